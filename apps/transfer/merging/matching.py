"""Matches incoming failure modes and experts with those of a project."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from functools import cached_property

from rapidfuzz import fuzz

from apps.projects.models import Expert, FailureMode
from apps.transfer.merging.three_way import Incoming
from apps.worksheets.baseline import BLANK, cell_hash, comparable
from apps.worksheets.columns import COLUMNS
from apps.worksheets.project_file import ExpertRecord, FailureModeRecord

_PLACES = [column.key for column in COLUMNS if column.family == "item"]
_TEXTS = (("name", "item", "cause", "effect"), ("name", "item", "cause"), ("name", "cause"))
# These are weaker keys. They count only if exactly one row on each side has them.
_HINTS = (("name", "item"), ("name",), ("item", "cause", "effect"))
MOST_COMPARISONS = 40_000


def _key(mode: FailureMode | FailureModeRecord, fields: Sequence[str]) -> tuple[str, ...]:
    return tuple(comparable(_text(mode, field)).casefold() for field in fields)


def _text(mode: FailureMode | FailureModeRecord, field: str) -> str:
    """The item stands for its whole family, which older imports joined in that one column."""
    if field != "item":
        return str(getattr(mode, field))
    return " / ".join(filter(None, (getattr(mode, key) for key in _PLACES)))


def _keys(fields: Sequence[str]) -> list[str]:
    return [key for field in fields for key in (_PLACES if field == "item" else (field,))]


def _is(record: FailureModeRecord, fields: Sequence[str]) -> tuple[str, ...]:
    return tuple(cell_hash(getattr(record, key)) for key in _keys(fields))


def _likeness(record: FailureModeRecord, mode: FailureMode) -> float:
    """0 unless place, failure mode and cause are each nearly the same. Valve 1 is not valve 2."""
    total, fields = 0.0, ("name", "cause", "item")
    for new, old in zip(_key(record, fields), _key(mode, fields), strict=True):
        is_longer = bool(old) and new.startswith(f"{old} ")
        ratio = 0.9 if is_longer else fuzz.ratio(new, old) / 100
        if ratio < 0.8 or (not is_longer and re.findall(r"\d+", new) != re.findall(r"\d+", old)):
            return 0
        total += ratio
    return total


def without_zeros(text: str) -> str:
    """A number as a spreadsheet program saves it again: 7 for 007, and 1.1 for 1.10."""
    number = re.fullmatch(r"0*([0-9]+)(?:[.,]([0-9]*?)0*)?", text) if len(text) < 30 else None
    return ".".join(filter(None, number.groups())) if number else text


class Matches:
    """Which of the project's rows each incoming row is.

    A row without a known code is matched by its text, since a code made from its position would
    move to another failure mode as soon as a row is inserted.
    """

    def __init__(self, incoming: Incoming, existing: list[FailureMode]) -> None:
        self._incoming, self._existing = incoming, existing
        by_code = {mode.code: mode for mode in existing}
        # In a download, a code that the baseline lacks was typed, even if the project has it too.
        codes = [*incoming.baseline.rows] if incoming.baseline else []
        codes += by_code if incoming.is_foreign or not incoming.baseline else ()
        self._known = {code: by_code.get(incoming.local_codes.get(code, code)) for code in codes}
        self._origin_of = {mode.code: code for code, mode in self._known.items() if mode}
        # By the incoming code: the project's row, and the row's code in the baseline.
        self.rows: dict[str, FailureMode] = {}
        self.origins: dict[str, str] = {}
        records = incoming.file.failure_modes
        made = [record for record in records if record.code in incoming.made_codes]
        coded = [record for record in records if record.code not in incoming.made_codes]
        if self._as_last_imported(records, coded):
            made = records
        else:
            self._by_code(coded, made)
        for texts in _TEXTS:
            self._by_last_import(records, texts)
            self._by_text(records, texts)
        if made is not records:
            self._by_number(coded)
        for fields in _HINTS:
            self._by_last_import(made, fields)
            self._by_text(made, fields)
        self._by_spelling(made)
        self._added_again(records)
        # The rows that only their place could still match.
        self.unknown = self._left(made)

    def add(self, code: str, mode: FailureMode) -> None:
        self._pair(code, mode, self._origin_of.get(mode.code))

    def _pair(self, code: str, mode: FailureMode | None, origin: str | None) -> None:
        if mode:
            self.rows[code] = mode
        if origin:
            self.origins[code] = origin

    def _left(self, records: Iterable[FailureModeRecord]) -> list[FailureModeRecord]:
        return [r for r in records if r.code not in self.rows and r.code not in self.origins]

    def _as_last_imported(
        self, records: list[FailureModeRecord], coded: list[FailureModeRecord]
    ) -> bool:
        """Match the rows whose texts are as last imported. Says if the sheet was numbered anew.

        Then its codes are only positions. A code that lost its zeros is no sign of that.
        """
        texts = _TEXTS[0]
        for record in coded if self._last else ():
            if record.code in self._last and self._was(record.code, texts) == _is(record, texts):
                self._pair(record.code, self._known[record.code], record.code)
        self._by_last_import(records, texts)
        return any(
            record.code in self._last and without_zeros(origin) != without_zeros(record.code)
            for record in coded
            if (origin := self.origins.get(record.code))
        )

    @cached_property
    def _last(self) -> dict[str, dict[str, str]]:
        """The hashes of the texts that name a row, in the last import."""
        baseline = self._incoming.baseline
        if not baseline or not self._incoming.is_foreign:
            return {}
        rows, keys = ((c, baseline.hashes(c)) for c in baseline.rows), _keys(_TEXTS[0])
        return {code: {key: row.get((key,), BLANK) for key in keys} for code, row in rows}

    def _was(self, origin: str, fields: Sequence[str]) -> tuple[str, ...]:
        return tuple(self._last[origin][key] for key in _keys(fields))

    def _by_last_import(self, records: list[FailureModeRecord], fields: tuple[str, ...]) -> None:
        """This finds a row whatever the project has made of it since."""
        wanted, free = defaultdict(list), defaultdict(list)
        for record in self._left(records) if self._last else ():
            if "name" in fields or (record.cause and record.effect):
                wanted[_is(record, fields)].append(record.code)
        taken = set(self.origins.values())
        for origin in self._last if wanted else ():
            if origin not in taken:
                free[self._was(origin, fields)].append(origin)
        for key, codes in wanted.items():
            if fields in _TEXTS or len(codes) == len(free[key]) == 1:
                for code, origin in zip(codes, free[key], strict=False):
                    self._pair(code, self._known[origin], origin)

    def _by_spelling(self, records: list[FailureModeRecord]) -> None:
        """In the same sheet as last time, a new row that is nearly a missing one was reworded."""
        last = self._last.keys() - set(self._incoming.earlier)
        missing = last - set(self.origins.values())
        left = self._left(records)
        if 2 * len(missing) > len(last) or len(left) * len(missing) > MOST_COMPARISONS:
            return
        scored = (
            (-likeness, index, origin)
            for origin in missing
            if (mode := self._known[origin])
            for index, record in enumerate(left)
            if (likeness := _likeness(record, mode))
        )
        for _, index, origin in sorted(scored):
            if origin in missing and left[index].code not in self.origins:
                missing.remove(origin)
                self._pair(left[index].code, self._known[origin], origin)

    def _added_again(self, records: list[FailureModeRecord]) -> None:
        """A row that the project deleted may have come back under a new code, in an import."""
        gone = [r for r in records if r.code in self.origins and r.code not in self.rows]
        taken = {mode.code for mode in self.rows.values()} | self._origin_of.keys()
        new = (mode for mode in (self._existing if gone else ()) if mode.code not in taken)
        free = {_key(mode, _TEXTS[0]): mode for mode in new}
        for record in gone if self._incoming.is_own and not self._incoming.is_foreign else ():
            self._pair(record.code, free.pop(_key(record, _TEXTS[0]), None), None)

    def _by_code(self, coded: list[FailureModeRecord], made: list[FailureModeRecord]) -> None:
        """A code yields to the text if it may have been copied with a row, or have lost zeros."""
        padded = {without_zeros(code) for code in self._known if without_zeros(code) != code}
        uncoded = {_key(record, _TEXTS[0]) for record in made if self._incoming.baseline}
        free = self._known.keys() - self.origins.values()
        for record in (record for record in self._left(coded) if record.code in free):
            mode = self._known[record.code]
            if mode and (record.code in padded or uncoded):
                text = _key(mode, _TEXTS[0])
                if text != _key(record, _TEXTS[0]) and (record.code in padded or text in uncoded):
                    continue
            self._pair(record.code, mode, record.code)

    def _by_number(self, coded: list[FailureModeRecord]) -> None:
        taken = set(self.origins.values())
        free: defaultdict[str, deque[str]] = defaultdict(deque)
        for code in self._known:
            if code not in taken:
                free[without_zeros(code)].append(code)
        for record in self._left(coded):
            is_short = without_zeros(record.code) == record.code.replace(",", ".")
            if is_short and (codes := free[without_zeros(record.code)]):
                origin = codes.popleft()
                self._pair(record.code, self._known[origin], origin)

    def _by_text(self, records: list[FailureModeRecord], fields: tuple[str, ...]) -> None:
        wanted = defaultdict(list)
        for record in self._left(records):
            wanted[_key(record, fields)].append(record.code)
        taken = {mode.pk for mode in self.rows.values()}
        free = defaultdict(list)
        for mode in self._existing if wanted else ():
            if mode.pk not in taken:
                free[_key(mode, fields)].append(mode)
        for key, codes in wanted.items():
            is_unique = len(codes) == len(free[key]) == 1 and ("name" in fields or all(key[1:]))
            if fields in _TEXTS or is_unique:
                for code, mode in zip(codes, free[key], strict=False):
                    self.add(code, mode)


def match_expert(record: ExpertRecord, experts: list[Expert], *, by_code: bool) -> Expert | None:
    """Our own files carry codes. Others carry labels: a name, a code, or "Expert 2" for E2."""
    if by_code:
        return next((e for e in experts if record.code in (e.code, e.alias)), None)
    label = comparable(record.name).casefold()
    numbered = re.fullmatch(r"expert (\d+)", label)
    for found in (
        [expert for expert in experts if comparable(expert.name).casefold() == label],
        [expert for expert in experts if expert.code.casefold() == label],
        [expert for expert in experts if numbered and expert.code == f"E{numbered[1]}"],
    ):
        if len(found) == 1:
            return found[0]
    return None

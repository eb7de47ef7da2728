"""What an incoming row adds to a project, or changes in the project's row, apart from ratings."""

from collections import Counter
from collections.abc import Callable
from itertools import count
from typing import Any

from apps.projects.models import FailureMode
from apps.transfer.merging.matching import without_zeros
from apps.transfer.merging.three_way import DELETED, Change, Incoming, Merge
from apps.worksheets.baseline import (
    BLANK,
    SEVERITIES,
    Key,
    cell_hash,
    comparable,
    rating_value,
    severities,
)
from apps.worksheets.columns import BY_KEY, COLUMNS, KEYS, SEVERITY, Column
from apps.worksheets.project_file import FailureModeRecord, Rating
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.ratings.cells import rating_cell
from apps.worksheets.standing import RATING_FIELDS, convert_ratings, effects_text
from apps.worksheets.structure import SHARED

Values = dict[str, Any]


def rating_text(value: Rating) -> str:
    return text_of(rating_cell(value))


class RowMerger:
    """`conflict` says why the edits cannot be applied together, if they cannot."""

    def __init__(
        self,
        incoming: Incoming,
        merge: Merge,
        existing: list[FailureMode],
        convert: Callable[[Rating, str], Rating],
        factors: set[str],
    ) -> None:
        self.convert, self.factors = convert, factors
        self.incoming, self.merge = incoming, merge
        self.conflict = ""
        # The project's spelling of each heading of its own columns.
        self._headings = {h: h for row in existing for h in row.notes}
        self._headings = {comparable(h): h for h in self._headings} | self._headings
        self._given_headings = {self._headings.get(h, h) for h in incoming.headings}
        keys = [((f, getattr(row, f)), row) for row in existing for f in SHARED if getattr(row, f)]
        self._stored, self._sizes = dict(keys), Counter(key for key, _ in keys)
        # By group and field: the first row that changes it, and the new value.
        self._edited: dict[tuple[str, str, str], tuple[str, Any]] = {}
        # By failure mode group: the agreed values of a row that changes their severity.
        self._agreed: dict[str, Values] = {}

    def new_values(
        self,
        record: FailureModeRecord,
        beside: list[tuple[FailureModeRecord, FailureMode, dict[Key, str]]],
    ) -> Values:
        """The row joins a stored group only if it holds the same values.

        `beside` has its neighbours: as given, as stored, and their hashes. It joins their groups
        too if it repeats their texts, as they are now or as they were in the baseline.
        """
        record = self._converted(record)
        values = {f: getattr(record, f) for f in (*KEYS, "notes", *RATING_FIELDS)}
        joined: list[str] = []
        for field, shared in SHARED.items():
            key = values[field] = getattr(record, field)
            near = beside
            if self.incoming.is_foreign and not self.incoming.is_own:
                # The reader made the key, and gives rows of unequal severity different ones.
                if field == "mode_group":
                    near = [each for each in beside if key and each[0].mode_group == key]
                key = values[field] = self._unused(field, key)
            mate = next((r for _, r, base in near if self._repeats(values, r, base, field)), None)
            if mate:
                values |= {name: self._planned(mate, name) for name in shared}
                key = values[field] = getattr(mate, field)
            if stored := self._stored.get((field, key)):
                if any(values[name] != self._planned(stored, name) for name in shared):
                    values[field] = ""
                else:
                    joined += shared
                    if field == "mode_group":
                        own = {f: v for f, v in values["agreed"].items() if f != SEVERITY}
                        agreed = self._agreed.get(key, stored.agreed)
                        values["agreed"] = own | {f: agreed[f] for f in agreed.keys() & {SEVERITY}}
        # The writer takes what a group shares from the group, after the edits.
        return {name: v for name, v in values.items() if name in SHARED or name not in joined}

    def _unused(self, field: str, key: str) -> str:
        keys = (f"{key}.{number}" if number else key for number in count())
        return next(each for each in keys if (field, each) not in self._stored)

    def _repeats(self, values: Values, row: FailureMode, base: dict[Key, str], field: str) -> bool:
        texts = [name for name in SHARED[field] if name in BY_KEY]
        return bool(getattr(row, field) and any(values[name] for name in texts)) and all(
            cell_hash(values[name])
            in (cell_hash(self._planned(row, name)), base.get((name,), BLANK))
            for name in texts
        )

    def edits(self, record: FailureModeRecord, row: FailureMode, base: dict[Key, str]) -> Values:
        """`base` has the row's hashes. They are of the ratings as given, on the copy's scale."""
        given, record = record, self._converted(record)
        edits: Values = {}

        def takes(key: Key, what: str, values: tuple[object, object], *texts: str) -> bool:
            name = "effects" if key == ("agreed", SEVERITY) else key[0]
            group = self._group_of(row, name)
            if group and self._sizes[group] > 1:
                what += f", shared by {self._sizes[group]} rows"
            side = self.merge.side(base, key, *values)
            return self.merge.takes(side, Change("text", row.code, what, *texts), group)

        for column in COLUMNS:
            old, new = getattr(row, column.key), getattr(record, column.key)
            if self._differs(old, new) and self._is_given(column, record, row):
                what = "Wording" if column.key == "name" else column.heading
                if takes((column.key,), what, (old, new), old, new):
                    edits[column.key] = new
        if (record.effects or self.incoming.is_exact) and severities(row) != severities(record):
            values = severities(row), severities(given)
            what = "Severity of each effect"
            if takes(SEVERITIES, what, values, effects_text(row), effects_text(record)):
                edits |= _with_severities(record, row, is_reworded="effect" in edits)
        elif "effect" in edits and record.effects:
            edits["effects"] = record.effects
        is_three_way = self.merge.has_base
        cleared = (h for h in row.notes if is_three_way and h in self._given_headings)
        for heading in dict.fromkeys((*record.notes, *cleared)):
            old, new = row.notes.get(heading, ""), record.notes.get(heading, "")
            key = ("notes", heading)
            if self._differs(old, new) and takes(key, f"Note: {heading}", (old, new), old, new):
                _put(edits.setdefault("notes", dict(row.notes)), heading, record.notes)
        for field in RATING_FIELDS[1:]:
            stored, wanted = getattr(row, field), getattr(record, field)
            for factor in wanted | (stored if self.incoming.is_exact else {}):
                ours = rating_value(stored, factor)
                texts = (rating_text(by[factor]) if factor in by else "" for by in (stored, wanted))
                if ours != rating_value(wanted, factor) and takes(
                    (field, factor),
                    f"{field.title()} {factor}",
                    (ours, rating_value(getattr(given, field), factor)),
                    *texts,
                ):
                    _put(edits.setdefault(field, dict(stored)), factor, wanted)
            for factor in (f for f in stored if f not in wanted and not self.incoming.is_exact):
                if self._deletes(record, row, (field, factor), base):
                    del edits.setdefault(field, dict(stored))[factor]
        if edits.get("agreed", row.agreed).get(SEVERITY) != row.agreed.get(SEVERITY):
            self._agreed[row.mode_group] = edits["agreed"]
        elif "agreed" in edits and row.mode_group in self._agreed:
            _put(edits["agreed"], SEVERITY, self._agreed[row.mode_group])
        for name, value in edits.items():
            self._note_shared(row, name, value)
        return edits

    def _deletes(
        self, record: FailureModeRecord, row: FailureMode, key: Key, base: dict[Key, str]
    ) -> bool:
        """Whether an agreed, revised or predicted rating goes that the row lacks."""
        if not self.incoming.has_emptied(record.code, key, base):
            return False
        field, factor = key
        stored = getattr(row, field)
        what, before = f"{field.title()} {factor}", rating_text(stored[factor])
        return self.merge.deletes(
            Change("text", row.code, what, before, DELETED),
            self._group_of(row, "effects") if key == ("agreed", SEVERITY) else None,
            is_changed=cell_hash(rating_value(stored, factor)) != base[key],
        )

    def _differs(self, old: str, new: str) -> bool:
        if old == new or comparable(old) == comparable(new):
            return False
        return not (self.incoming.loses_zeros and without_zeros(old) == new)

    def _converted(self, record: FailureModeRecord) -> FailureModeRecord:
        notes = {self._headings.get(h, h): text for h, text in record.notes.items()}
        record = record.model_copy(update={"notes": notes})
        convert_ratings(record, self.convert, self.factors)
        return record

    def _is_given(self, column: Column, record: FailureModeRecord, row: FailureMode) -> bool:
        if column.role in self.incoming.roles:
            # The reader names a row without a failure mode after its code or its cause.
            return not (column.key == "name" and record.name in ("", record.code, row.cause))
        # Release 1.0 joined a family's columns in one. That text goes when they arrive apart.
        parts = [getattr(record, other.key) for other in COLUMNS if other.family == column.role]
        rest = getattr(row, column.key)
        for part in sorted(parts, key=len, reverse=True):
            rest = rest.replace(part, "", 1)
        return any(parts) and all(
            not line.strip(" /") or line.endswith(": ") for line in rest.split("\n")
        )

    def _group_of(self, row: FailureMode, name: str) -> tuple[str, str] | None:
        """The widest of the row's groups that shares this field."""
        groups = ((field, getattr(row, field)) for field in SHARED if name in SHARED[field])
        return next((group for group in groups if group[1]), None)

    def _planned(self, row: FailureMode, name: str) -> Any:
        group = self._group_of(row, name)
        edit = self._edited.get((*group, name)) if group else None
        return edit[1] if edit else getattr(row, name)

    def _note_shared(self, row: FailureMode, name: str, value: Any) -> None:
        """Remember an edit of a shared value. Two different ones cannot both be made."""
        if group := self._group_of(row, name):
            code, other = self._edited.setdefault((*group, name), (row.code, value))
            if other != value:
                what = BY_KEY.get(name, BY_KEY["effect"]).heading.lower()
                self.conflict = (
                    f"{code} and {row.code} share their {what}, but the sheet gives them two "
                    "different ones. Make them the same in the sheet, or ungroup the rows in the "
                    "worksheet."
                )


def _put(target: Values, key: str, source: Values) -> None:
    if key in source:
        target[key] = source[key]
    else:
        target.pop(key, None)


def _with_severities(record: FailureModeRecord, row: FailureMode, *, is_reworded: bool) -> Values:
    """The incoming severities, beside the project's texts where those stand and match up."""
    effects = record.effects
    if effects and not is_reworded and len(effects) == len(row.effects):
        pairs = zip(row.effects, effects, strict=True)
        rated = [{**ours, "severity": theirs["severity"]} for ours, theirs in pairs]
        return {"effects": rated, "effect": row.effect}
    return {"effects": effects, "effect": record.effect if effects or is_reworded else row.effect}

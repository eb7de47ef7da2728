"""The rules that tie a process FMEA to its design FMEA: 6 and 17. Both match texts by words."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from apps.engine.criteria import SEVERITY, half_up
from apps.reviews.findings.work import Finding, RatedRows, special_of, words
from apps.worksheets.project_file.fields import quoted

_CHARACTERISTICS = ("requirement", "process_characteristic")
# A process FMEA often says whom an effect hits: "End user: the brake fails".
_WHOM = re.compile(r"^[\w -]{0,20}\b(plant|user|customer)\s*:", re.IGNORECASE)


class _Effect(NamedTuple):
    """Its severity on 1–10 is `most`, or, where it shares one rating with others, up to that."""

    is_only: bool
    least: int
    most: int
    code: str
    text: str

    def __str__(self) -> str:
        return f"{self.most}" if self.least == self.most else f"at most {self.most}"


def findings(process: RatedRows, design: RatedRows, design_id: int) -> Iterator[Finding]:
    for rule, code, column, message, design_failure_mode in (
        *_special_characteristics(process.rows, design.rows),
        *_shared_effects(process, design),
    ):
        yield Finding(
            rule, code, column, message, design=design_id, design_failure_mode=design_failure_mode
        )


_Fault = tuple[int, str, str, str, str]


def _special_characteristics(process: Sequence[Any], design: Sequence[Any]) -> Iterator[_Fault]:
    """The symbols are not compared: some customers write YC in the design for CC in the process."""
    names, reported = _Names(process), set()
    for row in filter(special_of, design):
        own = [text for key in _CHARACTERISTICS if (text := getattr(row, key).strip())]
        own = own or [row.function.strip() or row.name.strip() or row.code]
        if (key := tuple(map(words, own))) in reported:
            continue
        reported.add(key)
        found = [process[index] for index in sorted({i for each in key for i in names.find(each)})]
        what = f"{quoted(own[0])} is special ({special_of(row)}) in the design FMEA"
        if not found:
            yield 6, "", "requirement", f"{what}, and no row here names it.", row.code
        elif not any(map(special_of, found)):
            message = f"{what}, and is not marked here."
            yield 6, found[0].code, "special_characteristic", message, row.code


class _Names:
    """Finds the rows that name a characteristic."""

    def __init__(self, rows: Sequence[Any]) -> None:
        self.rows = defaultdict(list)
        for index, row in enumerate(rows):
            for key in (*_CHARACTERISTICS, "function", "name"):
                self.rows[frozenset(words(getattr(row, key)))].append(index)
        self.with_word = defaultdict(list)
        for name in self.rows:
            for word in name:
                self.with_word[word].append(name)

    def find(self, name: Sequence[str]) -> Iterator[int]:
        """One name has all words of the other. A single word, such as "length", is not enough."""
        wanted = frozenset(name)
        shared = Counter(other for word in wanted for other in self.with_word.get(word, ()))
        for other, count in shared.items():
            if other == wanted or 1 < count == min(len(wanted), len(other)):
                yield from self.rows[other]


def _shared_effects(process: RatedRows, design: RatedRows) -> Iterator[_Fault]:
    worst: dict[tuple[str, ...], _Effect] = {}
    for key, effect in _effects(design):
        other = worst.setdefault(key, effect)
        if (effect.least, effect.most) > (other.least, other.most):
            worst[key] = effect
    for key, here in _effects(process):
        if (there := worst.get(key)) and (here.least > there.most or here.most < there.least):
            message = (
                f"{quoted(here.text)} has severity {here} here, and {there} in the design FMEA."
            )
            yield (
                17,
                here.code,
                SEVERITY if here.is_only else "effect",
                message,
                there.code,
            )


def _effects(sheet: RatedRows) -> Iterator[tuple[tuple[str, ...], _Effect]]:
    """Each rated effect with its words. The rows of one failure mode count once."""
    scale = sheet.scale.of(SEVERITY)
    seen: set[str] = set()
    for row, levels in zip(sheet.rows, sheet.levels, strict=True):
        if SEVERITY not in levels or row.mode_group in seen:
            continue
        seen.update(filter(None, [row.mode_group]))
        listed = [(each["text"], each["severity"]) for each in row.effects]
        listed = listed or [(line, None) for line in row.effect.splitlines() if line.strip()]
        for text, rating in listed:
            level = scale.position(rating) if rating else levels[SEVERITY]
            most = int(half_up(scale.points(level)))
            least = most if rating or len(listed) == 1 else 1
            if key := words(_WHOM.sub("", text)):
                yield key, _Effect(len(listed) == 1, least, most, row.code, text.strip())

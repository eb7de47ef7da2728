"""A legend: what each level of a factor means, and which way the levels run."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from apps.worksheets.spreadsheets.files.grid import Sheet
from apps.worksheets.spreadsheets.legends.meanings import risk_of, trend_of_figures
from apps.worksheets.spreadsheets.ratings.cells import grade_in
from apps.worksheets.spreadsheets.vocabulary import (
    LIKELY,
    factor_certainty,
    factor_named,
    factors_by_letter,
    is_word,
)

SPAN = r"(\d{1,2})(?: ?(?:[-–~,/]|to) ?(\d{1,2}))?"
_LEVEL = re.compile(
    rf"(?s)[SODPL]?{SPAN}(?:\.0|[.)分点级])?"
    r"(?: means|(?: ?[-–—:=(]\s*|(?<=\d) (?=[A-Z][a-z]))([^\W\d].*?)\)?)?"
)
_GRADES = [*"ABCDEF", "I", "II", "III", "IV", "V"]
Cells = dict[tuple[int, int], str]


class Level(NamedTuple):
    """`codes` has several numbers for a range such as 7-8. `texts` begins with the shortest."""

    codes: tuple[str, ...]
    texts: tuple[str, ...]


@dataclass
class Legend:
    """The levels of one factor, or of every factor if `factor` is empty."""

    factor: str
    sheet: Sheet
    row: int
    levels: list[Level] = field(default_factory=list)
    # Instead of levels: a sentence which says that low ratings are the risky ones.
    reversal: str = ""

    @classmethod
    def of_cells(cls, factor: str, texts: Iterable[str]) -> "Legend":
        """What ratings such as "II - Critical" say of their own scale."""
        levels = list(
            {each.codes: each for each in map(level_in, texts) if each and each.texts}.values()
        )
        return cls(factor, Sheet(""), 0, levels)

    @property
    def ordered(self) -> list[Level]:
        return sorted(self.levels, key=lambda level: position_of(level.codes[0]))

    @property
    def codes(self) -> list[str]:
        return [code for level in self.ordered for code in level.codes]

    @property
    def top(self) -> int | None:
        """The highest number, if the legend gives both ends of a range of numbers."""
        numbers = [int(code) for code in self.codes if code.isdecimal()]
        is_whole = len(numbers) > 2 or numbers[-1:] in ([4], [5], [10])
        return numbers[-1] if is_whole and numbers[0] <= 1 else None

    @property
    def figures(self) -> int:
        return trend_of_figures([level.texts for level in self.ordered], self.factor)

    @property
    def direction(self) -> int:
        """1 if the risk rises with the level, -1 if it falls, and 0 if the legend does not say."""
        risks = [risk_of(level.texts, self.factor) for level in self.ordered]
        if not risks:
            return -bool(self.reversal)
        if len(risks) == 1:
            sign = {"1": -1, "5": 1, "10": 1}.get(self.codes[0], 0)
            return sign * ((risks[0] > 0) - (risks[0] < 0))
        # Figures may measure anything, so they count where the words leave an end open.
        if risks[0] * risks[-1] >= 0 and self.figures:
            return self.figures
        slope = sum(risk * (n - (len(risks) - 1) / 2) for n, risk in enumerate(risks))
        if slope < 0 and (risks[0] >= 0.5 or risks[-1] < 0 or min(risks) < 0 < max(risks)):
            return -1
        return int(slope > 0)


def position_of(code: str) -> int:
    return int(code) if code.isdecimal() else _GRADES.index(code)


def span_codes(low: str, high: str | None) -> tuple[str, ...]:
    ends = sorted((int(low), int(high or low)))
    return tuple(map(str, range(ends[0], ends[1] + 1)))


def names_level(word: str) -> bool:
    """Whether it may stand before a level's number, as "Class" and "Sev" do."""
    return is_word(word, "headings", "level") or factor_certainty(word) >= LIKELY


def level_in(text: str) -> Level | None:
    if (named := re.match(r"([^\W\d]{3,12})\.? ?(?=\d|I)", text)) and names_level(named[1]):
        text = text[named.end() :]
    if match := _LEVEL.fullmatch(text):
        return Level(span_codes(match[1], match[2]), tuple(filter(None, [match[3]])))
    if grade := grade_in(text):
        return Level((grade,), tuple(filter(None, [text[len(grade) :].strip(" -–:()")])))
    return None


def factor_of(text: str) -> str:
    """The factor that a heading, or the words before a list of levels, name last."""
    for piece in (re.split(r"\. ", text)[-1], text, *reversed(re.split(r"[,.;]", text))):
        words = piece.split()
        for part in (" ".join(words[n : n + 6]) for n in range(0, min(len(words), 24), 3)):
            if (named := factor_named(part)) and named[1] >= LIKELY - 1:
                return named[0]
    letter = text.strip(" :=").lower()
    return factors_by_letter({letter}).get(letter, "")


def legend_of(legends: list[Legend], factor: str) -> Legend | None:
    """The fullest of the factor's own legends, or else of those for all factors."""
    own = [each for each in legends if each.factor == factor and each.levels]
    own = own or [each for each in legends if not each.factor and each.levels]
    return max(own, key=lambda each: len(each.levels), default=None)

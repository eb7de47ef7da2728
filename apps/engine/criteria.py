"""Risk criteria: the rule that gives a row its verdict, from that row's own ratings alone."""

import csv
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from apps.engine.fuzzy.numbers import Floats
from apps.engine.fuzzy.terms import Scale, rescale
from apps.engine.result import Result, Verdict
from apps.engine.scoring.ordering import TIE, Integers
from apps.engine.wording import listing, number_text

SEVERITY = "S"
# From mild to grave. Arrays hold a verdict's position here.
VERDICTS: tuple[Verdict, ...] = ("low", "medium", "high")
LETTERS = "LMH"
# Mean levels by factor code. The arrays have one shape.
Levels = Mapping[str, Floats]
# The lowest and highest S, O and D of a block of the priority table, and its letter.
Block = tuple[int, int, int, int, int, int, str]


def half_up(values: Any) -> Integers:
    """The small extra covers the rounding error of a weighted mean."""
    return np.floor(np.asarray(values) + 0.5 + TIE).astype(np.intp)


def is_severe(level: Any, scale: Scale) -> Any:
    """Whether a mean severity is 9 or 10, or as high on another scale."""
    return half_up(scale.of(SEVERITY).points(level)) >= 9


def reaches(values: Floats, limit: float) -> Any:
    """At least the limit. 0.01 × 0.01 must reach 0.0001, whatever its last bits are."""
    return values >= limit * (1 - 1e-9)


@cache
def standard_table() -> tuple[Block, ...]:
    text = files("apps.engine").joinpath("data/action_priority.csv").read_text("utf-8")
    lines: list[Any] = [(*map(int, line[:6]), line[6]) for line in csv.reader(text.split()[1:])]
    return tuple(lines)


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """`severe` is the least verdict of a severity of 9 or 10. Empty `factors` means all."""

    severe: Verdict = "low"
    factors: tuple[str, ...] = ()

    def needs(self, factors: Collection[str]) -> list[str]:
        """The factors that must be rated, in a project that has these."""
        return list(self.factors or factors)

    def fits(self, factors: Collection[str]) -> bool:
        return bool(factors) and set(self.needs(factors)) <= set(factors)

    def grades(self, levels: Levels, scale: Scale) -> Integers:
        grades = self._grades(levels, scale)
        if SEVERITY not in levels:
            return grades
        return np.maximum(grades, is_severe(levels[SEVERITY], scale) * VERDICTS.index(self.severe))

    def verdict(self, levels: Mapping[str, float], scale: Scale) -> Verdict | None:
        """One row's verdict. `levels` has each of the project's factors."""
        if not self.fits(levels):
            return None
        arrays = {code: np.array([level]) for code, level in levels.items()}
        return VERDICTS[self.grades(arrays, scale)[0]]

    def describe(self, scale: Scale | None = None) -> str:
        """With a scale, it names that scale's top severities."""
        floor = {"medium": "is never low", "high": "is always high"}.get(self.severe)
        top = "9 or 10, or as high on another scale,"
        if scale:
            terms = enumerate(scale.of(SEVERITY).terms, 1)
            top = " or ".join(term.code for level, term in terms if is_severe(level, scale))
        return self._describe() + (f" A severity of {top} {floor}." if floor else "")

    def to_json(self) -> dict[str, Any]:
        """As a project file holds it. It is hashed: write a new key only when set."""
        factors = {"factors": list(self.factors)} if self.factors else {}
        return {**self._to_json(), **factors, "severe": self.severe}

    def _grades(self, levels: Levels, scale: Scale) -> Integers:
        raise NotImplementedError

    def _describe(self) -> str:
        raise NotImplementedError

    def _to_json(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class PriorityTable(Criteria):
    """S, O and D are placed on 1–10, rounded and looked up. No `table` means the standard one."""

    table: tuple[Block, ...] = ()

    @cached_property
    def cube(self) -> Integers:
        """Grades by S, O and D from 1, or -1 where no block covers them."""
        cube = np.full((11, 11, 11), -1)
        for s_min, s_max, o_min, o_max, d_min, d_max, letter in self.table or standard_table():
            cube[s_min : s_max + 1, o_min : o_max + 1, d_min : d_max + 1] = LETTERS.index(letter)
        return cube

    def needs(self, factors: Collection[str]) -> list[str]:
        return ["S", "O", "D"]

    def _grades(self, levels: Levels, scale: Scale) -> Integers:
        s, o, d = (half_up(scale.of(code).points(levels[code])).clip(1, 10) for code in "SOD")
        return self.cube[s, o, d]

    def _describe(self) -> str:
        whose = "The project's own" if self.table else "The action"
        return f"{whose} priority table gives the verdict from S, O and D."

    def _to_json(self) -> dict[str, Any]:
        table = {"table": [list(block) for block in self.table]} if self.table else {}
        return {"kind": "priority", **table}


@dataclass(frozen=True, kw_only=True)
class Thresholds(Criteria):
    """Limits on the product of the factors, such as the RPN.

    With `levels`, each rating is first placed on 1 to that number, whatever its scale.
    """

    high: float
    medium: float | None = None
    levels: int | None = None

    def _grades(self, levels: Levels, scale: Scale) -> Integers:
        product = np.ones(1)
        for code in self.needs(levels):
            own, level = scale.of(code), levels[code]
            placed = rescale(level, len(own.terms), self.levels) if self.levels else None
            product = product * (own.number_at(level) if placed is None else placed)
        medium = reaches(product, self.high if self.medium is None else self.medium)
        return np.where(reaches(product, self.high), 2, medium.astype(np.intp))

    def _describe(self) -> str:
        product = " × ".join(self.factors) or "The product of the ratings"
        product += f", each from 1 to {self.levels}," if self.levels else ""
        medium = "" if self.medium is None else f", and medium from {number_text(self.medium)}"
        return f"{product} is high from {number_text(self.high)}{medium}."

    def _to_json(self) -> dict[str, Any]:
        levels = {"levels": self.levels} if self.levels else {}
        return {"kind": "thresholds", "high": self.high, "medium": self.medium, **levels}


class Band(NamedTuple):
    """A line of a matrix: likelihoods from `start` up, and a verdict for each severity."""

    label: str
    start: float
    verdicts: tuple[Verdict, ...]


@dataclass(frozen=True, kw_only=True)
class Matrix(Criteria):
    """Severity against likelihood, which is the product of `factors` (by default all but S).

    Probabilities are multiplied first and banded afterwards. Bands run from the least likely up.
    """

    bands: tuple[Band, ...]

    def needs(self, factors: Collection[str]) -> list[str]:
        return [SEVERITY, *(self.factors or (code for code in factors if code != SEVERITY))]

    def band_indexes(self, levels: Levels, scale: Scale) -> Integers:
        likelihood = np.ones(np.shape(levels[SEVERITY]))
        for code in self.needs(levels)[1:]:
            own = scale.of(code)
            likelihood *= own.number_at(levels[code]) if own.numbers else half_up(levels[code])
        return np.sum([reaches(likelihood, band.start) for band in self.bands[1:]], axis=0)

    def severity_indexes(self, levels: Levels, scale: Scale) -> Integers:
        """By relative position, so that the matrix outlives a change of the scale."""
        count, terms = len(self.bands[0].verdicts), len(scale.of(SEVERITY).terms)
        return half_up(rescale(levels[SEVERITY], terms, count)).clip(1, count) - 1

    def _grades(self, levels: Levels, scale: Scale) -> Integers:
        grades = np.array([list(map(VERDICTS.index, band.verdicts)) for band in self.bands])
        return grades[self.band_indexes(levels, scale), self.severity_indexes(levels, scale)]

    def _describe(self) -> str:
        likelihood = " × ".join(self.factors) or "the likelihood"
        bands = listing([band.label for band in self.bands], len(self.bands))
        return f"A matrix gives the verdict from severity and {likelihood}, in the bands {bands}."

    def _to_json(self) -> dict[str, Any]:
        bands = [
            {"label": band.label, "from": band.start, "verdicts": list(band.verdicts)}
            for band in self.bands
        ]
        return {"kind": "matrix", "bands": bands}


# For a project that has S, O and D and says nothing else. Release 1.0.0 stored only such projects.
DEFAULT = PriorityTable(severe="medium")


def in_force(criteria: Criteria | None, factors: Collection[str]) -> Criteria | None:
    """These criteria if the project has their factors, else the default ones, else none."""
    return next((each for each in (criteria, DEFAULT) if each and each.fits(factors)), None)


def verdicts_of(result: Result) -> dict[str, Verdict | None]:
    """By code. A result of release 1.0.0 holds none, and gets those of the default criteria."""
    rows = result["ranking"]
    if not rows or "verdict" in rows[0] or not DEFAULT.fits(rows[0]["levels"]):
        return {row["code"]: row.get("verdict") for row in rows}
    s, o, d = (_points(result, code) for code in "SOD")
    grades = np.maximum(DEFAULT.cube[s, o, d], s >= 9).tolist()
    return {row["code"]: VERDICTS[grade] for row, grade in zip(rows, grades, strict=True)}


def severe_rows(result: Result) -> set[str]:
    """The codes of the ranked rows with a severity of 9 or 10, or as high on another scale."""
    rows = result["ranking"]
    if not rows or SEVERITY not in rows[0]["levels"]:
        return set()
    return {rows[index]["code"] for index in np.flatnonzero(_points(result, SEVERITY) >= 9)}


def term_count(result: Result, factor: str) -> int:
    return result["scale"].get("factor_terms", {}).get(factor, result["scale"]["terms"])


def _points(result: Result, factor: str) -> Integers:
    levels = np.array([row["levels"][factor] for row in result["ranking"]])
    # Stored levels have six decimals, so a half may have become slightly less.
    return half_up(rescale(levels, max(term_count(result, factor), 2), 10) + 1e-5).clip(1, 10)

"""Compares the rows of two tables: are they the same failure modes, and rated alike?"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, islice

from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.layout import Layout, Remarks
from apps.worksheets.spreadsheets.ratings.cells import number_in
from apps.worksheets.spreadsheets.tables.row_kinds import RowSorter
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import mentions, plain

_ROWS_COMPARED = 30


@dataclass(eq=False, slots=True)
class Subject:
    """A row, with its texts in plain form."""

    row: int
    code: str
    name: str
    item: str
    cause: str
    ratings: dict[str, str]
    # The product of its ratings, if they are numbers.
    risk: float

    def is_rated_like(self, other: "Subject") -> bool:
        shared = self.ratings.keys() & other.ratings.keys()
        return bool(shared) and all(self.ratings[f] == other.ratings[f] for f in shared)


@lru_cache(maxsize=4096)
def code_key(text: str) -> str:
    """FM-01 and FM1 are one code."""
    return " ".join(
        part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\d ]+", plain(text[:80]))
    )


@dataclass(eq=False)
class Contents:
    table: Table

    @cached_property
    def _own(self) -> dict[int, Subject]:
        table = self.table
        codes, items, causes = table.having("code"), table.having("item"), table.having("cause")
        names = table.having("mode") or codes
        ratings = table.having("rating")
        own, name, item = {}, "", ""
        for row, kind in RowSorter(table, Layout(), Remarks()):
            if kind != "item":
                continue
            code, named, placed, cause = (
                plain(text_of(table.sheet.shown(row, columns[0].index))) if columns else ""
                for columns in (codes, names, items, causes)
            )
            name, item = named or name, placed or item
            cells = [(c.factor, table.sheet.shown(row, c.index)) for c in ratings]
            marks = {
                f: plain(text_of(number_in(cell) or cell)) for f, cell in cells if cell is not None
            }
            risk = math.prod(number_in(cell) or 1 for _, cell in cells)
            own[row] = Subject(row, code_key(code), name, item, cause, marks, risk)
        return own

    @cached_property
    def subjects(self) -> list[Subject]:
        following = (s for part in self.table.following for s in Contents(part).subjects)
        return [*self._own.values(), *following]

    @cached_property
    def rated(self) -> list[Subject]:
        return [subject for subject in self.subjects if len(subject.ratings) > 1]

    def rated_among(self, rows: list[int]) -> list[Subject]:
        return [self._own[row] for row in rows if row in self._own and row in self._rated_rows]

    @cached_property
    def _rated_rows(self) -> set[int]:
        return set(self.table.rated_rows)

    @property
    def name(self) -> str:
        return self.table.sheet.name

    @property
    def factors(self) -> set[str]:
        return {column.factor for column in self.table.having("rating")}

    @cached_property
    def has_later_headings(self) -> bool:
        headings = [column.heading for column in self.table.having("rating")]
        return sum(mentions(text, "ratings", "after") for text in headings) * 2 > len(headings)

    @property
    def is_rerating(self) -> bool:
        """Whether its name or its headings say that it has the ratings after the actions."""
        return self.has_later_headings or is_later_title(self.name)


def is_later_title(title: str) -> bool:
    # A "Revised FMEA" may as well replace the first one.
    is_edition = plain(title).startswith("revised") and "fmea" in plain(title)
    return mentions(title, "rows", "rerated") and not is_edition


@lru_cache(maxsize=4096)
def _stems(name: str) -> set[str]:
    """Chinese and Japanese have no spaces, so each of their characters counts as a word."""
    return {word[:4] for word in re.findall(r"[\u3040-\u9fff]|[^\s\u3040-\u9fff]{3,}|\d+", name)}


def likeness(one: str, other: str) -> float:
    """The share of the shorter name's words that the longer one has too."""
    first, second = _stems(one[:200]), _stems(other[:200])
    return 1.0 if one == other else len(first & second) / max(min(len(first), len(second)), 1)


class Index:
    """Finds rows again, even if their names were shortened."""

    def __init__(self, subjects: list[Subject]) -> None:
        self._known: dict[str, list[Subject]] = {}
        for subject in subjects:
            for key in _keys(subject):
                self._known.setdefault(key, []).append(subject)

    def pairs(
        self, rows: list[Subject], is_wanted: Callable[[Subject], bool] = bool
    ) -> list[tuple[Subject, Subject]]:
        """Those of the rows that it has too, each with its row here."""
        found = []
        for row in rows:
            # Only the rows that share its rarest words are compared.
            lists = sorted((self._known[key] for key in _keys(row) if key in self._known), key=len)
            near = filter(is_wanted, islice(chain(*lists), 10 * _ROWS_COMPARED))
            scores = {each: _sameness(row, each) for each in islice(near, _ROWS_COMPARED)}
            if max(scores.values(), default=0) >= 1:
                found.append((row, max(scores, key=scores.__getitem__)))
        return found


def _keys(subject: Subject) -> list[str]:
    return sorted({subject.code, subject.name, *_stems(subject.name[:200])} - {""})


def _sameness(one: Subject, other: Subject) -> float:
    """1 or more for the same row. Each of several tables may count from 1 or FM1."""
    is_same_code = bool(one.code) and one.code == other.code
    if one.item and other.item and not is_same_code and likeness(one.item, other.item) < 0.6:
        return 0
    is_keyed = is_same_code and not one.code.isdigit()
    if one.code in ("", code_key(one.name)) or other.code in ("", code_key(other.name)):
        is_keyed |= code_key(one.name) == other.code or one.code == code_key(other.name)
    # "Valve 1 leaks" is not "Valve 2 leaks". A number in front may be only a rank.
    own, others = (set(re.findall(r"(?<=\D)\d+", each.name[:200])) for each in (one, other))
    if own - others and others - own and not is_keyed:
        return 0
    score = likeness(one.name, other.name) * 1.25 + 0.5 * is_keyed + 0.1 * is_same_code
    if one.cause and other.cause and likeness(one.cause, other.cause) < 0.3:
        score -= 0.5
    return score + 0.5 * one.is_rated_like(other) + 0.05 * (one.name == other.name)

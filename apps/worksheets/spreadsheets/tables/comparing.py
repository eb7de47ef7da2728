"""Compares the rows of two tables: are they the same failure modes, and rated alike?"""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, islice
from typing import NamedTuple

from apps.worksheets.spreadsheets.files import cards
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.layout import Layout, Remarks
from apps.worksheets.spreadsheets.ratings.cells import number_in
from apps.worksheets.spreadsheets.tables.row_kinds import RowSorter
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import mentions, plain

_ROWS_COMPARED = 30
_CODE = re.compile(r"\w+(?:[-.]\w+)*")


class Subject(NamedTuple):
    """A row, with its texts in plain form."""

    row: int
    code: str
    name: str
    item: str
    ratings: dict[str, str]

    def is_rated_like(self, other: "Subject") -> bool:
        shared = self.ratings.keys() & other.ratings.keys()
        return bool(shared) and all(self.ratings[f] == other.ratings[f] for f in shared)


@dataclass(eq=False)
class Contents:
    table: Table

    @classmethod
    def of(cls, parts: list["Contents"]) -> "Contents":
        """The rows of them all, under the first one's headings."""
        whole = cls(parts[0].table)
        whole.subjects = [subject for part in parts for subject in part.subjects]
        return whole

    @cached_property
    def subjects(self) -> list[Subject]:
        table = self.table
        found = [s for part in table.following for s in Contents(part).subjects]
        codes, items = table.having("code"), table.having("item")
        names = table.having("mode") or codes
        ratings = table.having("rating")
        own, name, item = [], "", ""
        for row, kind in RowSorter(table, Layout(), Remarks()):
            if kind != "item":
                continue
            code, named, placed = (
                plain(text_of(table.sheet.shown(row, columns[0].index))) if columns else ""
                for columns in (codes, names, items)
            )
            name, item = named or name, placed or item
            cells = ((c.factor, table.sheet.shown(row, c.index)) for c in ratings)
            marks = {f: plain(text_of(number_in(cell) or cell)) for f, cell in cells if cell}
            own.append(Subject(row, code, name, item, marks))
        return own + found

    @cached_property
    def rated(self) -> list[Subject]:
        return [subject for subject in self.subjects if len(subject.ratings) > 1]

    @property
    def name(self) -> str:
        return self.table.sheet.name

    @property
    def factors(self) -> set[str]:
        return {column.factor for column in self.table.having("rating")}

    @property
    def is_rerating(self) -> bool:
        """Whether its name or its headings say that it has the ratings after the actions."""
        headings = [column.heading for column in self.table.having("rating")]
        later = sum(mentions(heading, "ratings", "after") for heading in headings)
        # A "Revised FMEA" may as well replace the first one.
        is_edition = plain(self.name).startswith("revised") and "fmea" in plain(self.name)
        return later * 2 > len(headings) or (
            mentions(self.name, "rows", "rerated") and not is_edition
        )


@lru_cache(maxsize=4096)
def _stems(name: str) -> set[str]:
    """Chinese and Japanese have no spaces, so each of their characters counts as a word."""
    return {word[:4] for word in re.findall(r"[\u3040-\u9fff]|[^\s\u3040-\u9fff]{3,}|\d+", name)}


def likeness(one: str, other: str) -> float:
    """The share of the shorter name's words that the longer one has too."""
    first, second = _stems(one[:200]), _stems(other[:200])
    return 1.0 if one == other else len(first & second) / max(min(len(first), len(second)), 1)


def repeats(rows: list[Subject], main: list[Subject]) -> list[tuple[Subject, Subject]]:
    """Those of the rows that `main` has too, even if shortened, each with its row there."""
    known: dict[str, list[Subject]] = {}
    for subject in main:
        for key in _keys(subject):
            known.setdefault(key, []).append(subject)
    found = []
    for row in rows:
        # Only the rows that share its rarest words are compared.
        lists = sorted((known[key] for key in _keys(row) if key in known), key=len)
        near = list(islice(chain(*lists), _ROWS_COMPARED))
        best = max(near, key=lambda subject: _sameness(row, subject), default=None)
        if best and _sameness(row, best) >= 1:
            found.append((row, best))
    return found


def _keys(subject: Subject) -> list[str]:
    return sorted({subject.code, subject.name, *_stems(subject.name[:200])} - {""})


def _sameness(one: Subject, other: Subject) -> float:
    """1 or more for the same failure mode. Each of several tables may count from 1 or FM1."""
    is_same_code = bool(one.code) and one.code == other.code
    if one.item and other.item and not is_same_code and likeness(one.item, other.item) < 0.6:
        return 0
    is_keyed = is_same_code and not one.code.isdigit()
    if one.code in ("", one.name) or other.code in ("", other.name):
        is_keyed |= one.name == other.code or one.code == other.name
    alike = likeness(one.name, other.name)
    return alike * 1.25 + 0.5 * is_keyed + 0.1 * is_same_code + 0.5 * one.is_rated_like(other)


def _cites_rows(part: Contents, main: Contents) -> bool:
    """Whether most of its rows give the code of a row of `main`, and repeat that row's ratings."""
    coded = {s.code: s for s in main.rated if s.code and not s.code.replace(" ", "").isdigit()}

    def cites(row: Subject) -> bool:
        text = " ".join(text_of(cell)[:200] for _, cell in part.table.sheet.filled(row.row))
        codes = {plain(code) for code in _CODE.findall(text[:2000])} - {row.code}
        return any(row.is_rated_like(coded[code]) for code in codes & coded.keys())

    rows = part.rated[:_ROWS_COMPARED] if coded else []
    return sum(map(cites, rows)) > max(len(rows) / 2, 1)


def is_extract(part: Contents, main: Contents) -> bool:
    """Whether it only gives rows of `main` again: a top ten, a translation, later ratings."""
    rows = part.rated
    pairs = repeats(rows, main.subjects)
    # Sections only describe what a table of the same document rates, unless they are more.
    if cards.SHEET_NAME in (part.name, main.name) and len(pairs) * 2 > len(rows):
        return (len(rows), main.name == cards.SHEET_NAME) < (
            len(main.rated),
            part.name == cards.SHEET_NAME,
        )
    if part.is_rerating and not main.is_rerating and pairs:
        return True
    if len(rows) > len(main.rated) or not part.factors <= main.factors:
        return False
    ratings = [tuple(s.ratings.get(f) for f in sorted(part.factors)) for s in rows]
    whole = [tuple(s.ratings.get(f) for f in sorted(part.factors)) for s in main.rated]
    if ratings == whole and len(set(ratings)) > 2:
        return True
    # A summary is often reworded, and not always kept up to date.
    is_titled = mentions(part.name, "rows", "extract")
    is_narrow = len(part.table.columns) < len(main.table.columns)
    is_known = set(ratings) <= set(whole)
    is_repeated = len(pairs) * 2 > len(rows) or _cites_rows(part, main)
    if (is_titled and (is_known or is_repeated)) or (is_narrow and is_known and is_repeated):
        return True
    return len(pairs) == len(rows) and all(row.is_rated_like(same) for row, same in pairs)

"""Reads a row that lists several causes in one cell, with a line for each in its rating cells."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.ratings.cells import listed_numbers, number_in
from apps.worksheets.spreadsheets.rows.actions import ACTION_ROLES
from apps.worksheets.spreadsheets.rows.entries import Entry
from apps.worksheets.spreadsheets.tables.table import Table

_BULLET = r"(?:[-–•*·▪]|\(?(?:\d\d?|[a-z])\)|\d\d?\.(?!\d)|\d\d?、)[ \t]*"
# A text may run over several lines, so plain lines are tried last.
_SEPARATORS = (rf"(?:^|\n){_BULLET}", r"\n\s*\n", r"\n")


def split_causes(table: Table, entries: Iterable[Entry], remarks: Remarks) -> Iterator[Entry]:
    """An entry for each cause. A row stays whole unless its causes and ratings pair up."""
    causes = [column.index for column in table.having("cause")]
    if table.settings or not causes or table.having("expert", "factor"):
        yield from entries
        return
    of_cause = [column.index for column in table.having("rating") if column.factor != "S"]
    for entry in entries:
        counts = {len(listed_numbers(entry.marks[i].cell)) for i in of_cause if i in entry.marks}
        count = max(counts, default=0)
        if count and counts <= {0, count} and _parts(entry.texts.get(causes[0], ""), count):
            message = f"It lists {count} causes, each with its ratings, so it became {count} rows."
            remarks.note("causes-listed", message, table.sheet.place(entry.row), entry.row)
            yield from _split(table, entry, count)
        else:
            yield entry


def _parts(text: str, count: int) -> list[str]:
    """Nothing, unless the text has that many parts."""
    for separator in _SEPARATORS:
        parts = [" ".join(part.split()) for part in re.split(separator, text) if part.strip()]
        if len(parts) == count:
            return parts
    return []


def _pairs_effects(table: Table, entry: Entry, count: int) -> bool:
    """Whether each line has a severity of its own, which that line's RPN confirms."""

    def numbers(index: int) -> list[float]:
        cell = entry.marks[index].cell if index in entry.marks else None
        return list(map(float, listed_numbers(cell))) or [number_in(cell) or 0] * count

    ratings = table.having("rating")
    lines = zip(*(numbers(column.index) for column in ratings), strict=False)
    is_varied = any(len(set(numbers(c.index))) > 1 for c in ratings if c.factor == "S")
    products = [math.prod(line) for line in lines]
    return is_varied and any(numbers(column.index) == products for column in table.having("rpn"))


def _split(table: Table, entry: Entry, count: int) -> list[Entry]:
    rows = [
        replace(entry, texts=dict(entry.texts), marks=dict(entry.marks), further_actions=[])
        for _ in range(count)
    ]
    rows[0].further_actions = entry.further_actions
    has_actions_each = any(
        _parts(entry.texts.get(column.index, ""), count) for column in table.having("action")
    )
    is_paired = _pairs_effects(table, entry, count)
    split = ("cause", "controls", "effect") if is_paired else ("cause", "controls")
    for column in table.columns:
        index, is_of_action = column.index, column.family in ACTION_ROLES
        if index in entry.marks:
            mark = entry.marks[index]
            numbers = listed_numbers(mark.cell)
            # Severities that are not paired with the causes are left to `EffectLists`.
            if len(numbers) == count and (is_paired or column.factor != "S"):
                for row, number in zip(rows, numbers, strict=True):
                    row.marks[index] = mark._replace(cell=number)
            elif column.family == "rpn":
                for row in rows:
                    del row.marks[index]
        elif is_of_action and not has_actions_each:
            for row in rows[1:]:
                row.texts.pop(index, None)
        elif is_of_action or column.family in split:
            for row, part in zip(rows, _parts(entry.texts.get(index, ""), count), strict=False):
                row.texts[index] = part
    return rows

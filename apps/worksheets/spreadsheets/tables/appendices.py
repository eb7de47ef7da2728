"""Finds legends and logs below and within a table, which could be mistaken for its rows."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.legends.in_tables import legends_in_tables
from apps.worksheets.spreadsheets.ratings.cells import (
    is_blank,
    is_number,
    looks_like_rating,
)
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    CERTAIN,
    LIKELY,
    factor_certainty,
    is_filler,
    is_word,
    mentions,
    starts_with,
)

# An appendix is short, and looking further up would make long sheets slow.
_ROWS_SEARCHED = 400
_LONGEST_LEGENDS = 60
_SPAN = re.compile(r"[<>≤≥=]+ ?\d+|\d+ ?(?:-|–|to|a|à|bis) ?\d+")


def appendix_rows(table: Table) -> dict[int, str]:
    """The reason to skip each such row: "legend" or "footer"."""
    found: dict[int, str] = {}
    if table.settings or not table.rated_rows or table.having("expert", "factor"):
        return found
    rated = set(table.rated_rows)
    for block in reversed(list(_blocks(table, rated))):
        own = [row for row in block if row in rated]
        if _lists_levels(table, block) or _explains_factor(table, block):
            verdict = "legend"
        elif not own:
            verdict = "footer" if _starts_footer(table, block[0]) else ""
        else:
            verdict = "legend" if table.is_scale_legend(own) else ""
        if verdict:
            found |= dict.fromkeys(block, verdict)
        elif own and own[0] not in table.surplus:
            break
    return dict.fromkeys(_legends_within(table, rated), "legend") | found


def _legends_within(table: Table, rated: set[int]) -> Iterator[int]:
    """The legends between rated rows, as at the foot of each page, from their titles on."""
    sheet, first, last = table.sheet, table.rated_rows[0], table.rated_rows[-1]
    inside = (row for row in table.rows if first < row < last)
    for is_rated, group in groupby(inside, rated.__contains__):
        run = [] if is_rated else list(group)[:_LONGEST_LEGENDS]
        titles = [row for row in run if _names_factor(table, row)] if len(run) > 3 else []
        if not titles:
            continue
        cells = {(row, i): text_of(cell) for row in run for i, cell in sheet.filled(row)}
        for legend in legends_in_tables(sheet, cells):
            start = next((row for row in titles if 0 <= legend.row - row < 4), None)
            if start is not None:
                yield from (row for row in run if start <= row < legend.row)
                yield from [row for row in run if row >= legend.row][: len(legend.levels)]


def _names_factor(table: Table, row: int) -> bool:
    """Whether a cell is a factor's name, alone or in a title such as "Severity criteria"."""
    return any(
        factor_certainty(text) >= (LIKELY if mentions(text, "headings", "scale") else CERTAIN)
        for text in _texts(table, row)
        if 3 < len(text) < 40
    )


def _texts(table: Table, row: int) -> list[str]:
    cells = (table.sheet.own(row, c.index) for c in table.columns if c.role != "ignore")
    return [text_of(cell) for cell in cells if cell is not None]


def _blocks(table: Table, rated: set[int]) -> Iterator[list[int]]:
    """The runs of rows after the first. One begins after a gap, or where ratings stop."""
    rows = [row for row in table.rows[-_ROWS_SEARCHED:] if row >= table.rated_rows[0]]
    rows = [row for row in rows if _texts(table, row)]
    block: list[int] = []
    for above, row in pairwise(rows):
        is_parted = row > above + 1
        is_title = above in rated and row not in rated and row < table.rated_rows[-1]
        # A title and a gap belong to the rated rows under them.
        is_led = bool(block) and rated.isdisjoint(block) and row <= table.rated_rows[-1]
        if (is_parted or is_title) and not is_led:
            if block:
                yield block
            block = [row]
        elif block:
            block.append(row)
    if block:
        yield block


def _lists_levels(table: Table, block: list[int]) -> bool:
    """Whether numbers, or words such as "High", stand where the failure modes had their names."""

    def is_level(cell: Cell) -> bool:
        return is_number(cell) or looks_like_rating(cell) or bool(_SPAN.fullmatch(text_of(cell)))

    for column in table.having("mode"):
        cells = [cell for row in block if (cell := table.sheet.own(row, column.index)) is not None]
        if not is_level(table.sheet.shown(table.rated_rows[0], column.index)):
            return sum(map(is_level, cells)) * 2 > max(len(cells), 2)
    return False


def _explains_factor(table: Table, block: list[int]) -> bool:
    """Whether it begins with a factor's name, or a remark on its levels, and rates nothing."""
    first, ratings = _texts(table, block[0])[0], table.having("rating")
    levels = _texts(table, block[0])[1:]
    if is_filler(first) and len(levels) > 2 and levels == [str(n + 1) for n in range(len(levels))]:
        return True
    if any(is_number(table.sheet.own(row, c.index)) for row in block for c in ratings):
        return False
    certainty = factor_certainty(" ".join(first.split()[:3]))
    is_title = not levels and len(first.split()) < 3 and len(block) > 2
    return certainty >= CERTAIN or (
        certainty >= LIKELY and (is_title or bool(re.search(r"\b1\b", first)))
    )


def _starts_footer(table: Table, row: int) -> bool:
    """Whether an unrated row after a gap heads another table, or defines a term."""
    sheet = table.sheet
    if any(sheet.merge_at(row, c.index) and sheet.own(row, c.index) is None for c in table.columns):
        return False
    texts = _texts(table, row)
    return (
        any(is_number(sheet.own(row, c.index)) and len(texts) < 4 for c in table.having("mode"))
        or all(re.match(r"[^=]{1,25}=\s*\S", text) for text in texts)
        or _heads_ratings(table, row)
        or is_word(texts[0], "rows", "footer")
        or starts_with(texts[0], "rows", "statistic")
        or sum(is_word(text, "rows", "aside") for text in texts) * 2 > len(texts)
    )


def _heads_ratings(table: Table, row: int) -> bool:
    """Whether the row has short texts from its first column on, even where numbers belong."""
    cells = table.sheet.rows[row]
    numeric = [c.index for c in table.having("rating", "code")]
    numeric = [i for i in numeric if is_number(table.sheet.shown(table.rated_rows[0], i))]
    worded = [i for i in numeric if not is_blank(table.sheet.own(row, i))]
    is_short = all(isinstance(cell, str) and len(cell) < 30 for cell in cells)
    return len(cells) > 1 and is_short and bool(worded) and not any(map(is_number, cells))


def heads_next_codes(table: Table, row: int) -> bool:
    """Whether its code, such as 2 or 2.00, is the start of the next row's, such as 2.01."""
    sheet = table.sheet
    numbered = table.having("code") or [c for c in table.columns if c.role == "step_number"]
    for column in numbered[:1]:
        if re.fullmatch(r"\d+(\.\d+)*\.00+", text_of(sheet.own(row, column.index))):
            return True
        for below in sheet.rows_between(row + 1, row + 4)[:1]:
            own, following = (text_of(sheet.own(r, column.index)) for r in (row, below))
            stem = re.sub(r"([-._]0+)*\.?$", "", own)
            is_inside = re.match(rf"{re.escape(stem)}([-._]\w|(?<=[^\W\d])\d)", following)
            return bool(stem and is_inside and own != following)
    return False

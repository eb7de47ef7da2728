"""Reads ways of writing ratings that are clear only from a whole column, such as "4/5"."""

import re
from dataclasses import replace

from apps.worksheets.spreadsheets.files.grid import Cell, Sheet, text_of
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.ratings.cells import is_blank, number_in
from apps.worksheets.spreadsheets.tables.header import factor_columns
from apps.worksheets.spreadsheets.vocabulary import is_filler, mentions, names_product

_ROWS_JUDGED = 200
_OUT_OF = re.compile(r"(?s)([1-9]) ?/ ?([3-9])(?!\d)(?:\s*[-–—:(]\D.*)?")
_EXPLAINED = re.compile(r"(?s)(10|[1-9])[.)]?\s+[^\W\d].*")
_CHANGE = re.compile(r"(\d+) ?(?:→|->|=>|⇒|➔|➜|⟶) ?(\d+)")
# New cells, by row and column.
_Cells = dict[tuple[int, int], Cell]


def plain_ratings(sheet: Sheet, header: list[int], rows: list[int], remarks: Remarks) -> Sheet:
    """The sheet with bare numbers. Ratings after the actions get new columns on the right."""
    top = next(
        (row for row in header[::-1] if row in sheet.rows and factor_columns(sheet, row)), -1
    )
    if top < 0 or not rows:
        return sheet
    factors = factor_columns(sheet, top)
    changed = _bare_numbers(sheet, top, rows, list(factors))
    if len(set(factors.values())) == len(factors):
        later = _after_arrows(sheet, top, rows, list(factors), changed)
        later = later or _in_later_rows(sheet, header[-1], rows, list(factors), changed)
        width = max(len(sheet.rows.get(row, ())) for row in (*header, *rows)) if later else 0
        for new, (index, factor) in enumerate(factors.items() if later else (), width):
            changed[top, new] = f"Revised {factor}"
            changed |= {(row, new): cell for (row, i), cell in later.items() if i == index}
        if later:
            message = "Where a rating is given twice, the second is read as that after the actions."
            remarks.note("column-spread", message, sheet.place())
    return _with_cells(sheet, changed) if changed else sheet


def _with_cells(sheet: Sheet, changed: _Cells) -> Sheet:
    rows = {row: list(cells) for row, cells in sheet.rows.items()}
    for (row, column), cell in changed.items():
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = cell
    return replace(sheet, rows={r: c for r, c in rows.items() if c.count(None) < len(c)})


def _matches(
    sheet: Sheet, rows: list[int], index: int, pattern: re.Pattern[str]
) -> dict[int, re.Match[str]]:
    cells = ((row, sheet.own(row, index)) for row in rows)
    return {r: m for r, cell in cells if isinstance(cell, str) and (m := pattern.fullmatch(cell))}


def _bare_numbers(sheet: Sheet, top: int, rows: list[int], columns: list[int]) -> _Cells:
    """One column of "1. Visual check" is a list, but two such columns of factors are ratings."""
    judged = rows[:_ROWS_JUDGED]
    for pattern in (_OUT_OF, _EXPLAINED):
        styled = {}
        for index in columns:
            filled = [row for row in judged if not is_blank(sheet.own(row, index))]
            found = _matches(sheet, filled, index, pattern)
            is_new = any(number_in(match[0]) is None for match in found.values())
            if (
                is_new
                and len(found) > 0.8 * len(filled)
                and {m[1] for m in found.values()} != {"1"}
            ):
                styled[index] = _matches(sheet, rows, index, pattern)
        tops = {m[2] for found in styled.values() for m in found.values() if pattern is _OUT_OF}
        if len(styled) > 1 and len(tops) < 2:
            cells: _Cells = {(r, i): m[1] for i, found in styled.items() for r, m in found.items()}
            spans = ((index, span) for index in styled for span in tops)
            return cells | {(top, i): f"{text_of(sheet.own(top, i))} (1-{n})" for i, n in spans}
    return {}


def _after_arrows(
    sheet: Sheet, top: int, rows: list[int], columns: list[int], changed: _Cells
) -> _Cells:
    """Cells such as "8 → 3". A single one may as well be a correction."""
    totals = [index for index, cell in sheet.filled(top) if names_product(text_of(cell))]
    found = {
        (row, index): match
        for index in (*columns, *totals)
        for row, match in _matches(sheet, rows, index, _CHANGE).items()
    }
    if len(found) < 2:
        return {}
    changed |= {place: match[1] for place, match in found.items()}
    return {place: match[2] for place, match in found.items()}


def _in_later_rows(
    sheet: Sheet, top: int, rows: list[int], columns: list[int], changed: _Cells
) -> _Cells:
    """A column that says "Before" and "After" by turns. The second row goes into the first."""

    def is_stage(row: int, index: int, stage: str) -> bool:
        text = text_of(sheet.own(row, index))
        is_bare = is_filler(re.sub(r"(?i)mitigation|actions?", "", text[:40]))
        return 2 < len(text) < 30 and is_bare and mentions(text, "ratings", stage)

    width = min(len(sheet.rows.get(top, ())), 60)
    for index in (i for i in range(width) if is_stage(rows[0], i, "before")):
        afters = [row for row in rows if is_stage(row, index, "after")]
        if not all(is_stage(row - 1, index, "before") for row in afters):
            continue
        for row in afters:
            for column, cell in sheet.filled(row):
                above = sheet.own(row - 1, column)
                if column != index and cell != above and number_in(cell) is None:
                    changed[row - 1, column] = f"{text_of(above)}\n{text_of(cell)}".strip()
                changed[row, column] = None
        return {(row - 1, i): sheet.own(row, i) for row in afters for i in columns}
    return {}

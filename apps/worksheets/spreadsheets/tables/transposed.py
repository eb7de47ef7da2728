"""Turns a table that lies on its side, with a failure mode in each column."""

from dataclasses import replace

from apps.worksheets.spreadsheets.files import cards
from apps.worksheets.spreadsheets.files.grid import Cell, Merge, Sheet, text_of
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.ratings.cells import is_mark
from apps.worksheets.spreadsheets.vocabulary import (
    CERTAIN,
    LIKELY,
    factor_certainty,
    factor_named,
    text_roles,
)

# Its rows become columns, and a worksheet has no more of those.
_MAX_ROWS = 120


def upright(sheet: Sheet, remarks: Remarks) -> Sheet:
    """The sheet with its table turned if the headings stand down a column. Titles stay above."""
    if stacked := _stacked(sheet, remarks):
        return stacked
    if len(sheet.rows) > _MAX_ROWS:
        return sheet
    lines = {row: [cell for _, cell in sheet.filled(row)] for row in sheet.row_numbers}
    lines = {row: cells for row, cells in lines.items() if len(cells) > 1}
    named = [
        found[0]
        for label, *cells in lines.values()
        if (found := factor_named(text_of(label))) and found[1] >= LIKELY
        if all(map(is_mark, cells))
    ]
    subjects = [
        (row, cells)
        for row, (label, *cells) in lines.items()
        if text_roles(text_of(label))[:1] in (("mode",), ("failure",), ("subject",))
    ]
    # A header row above ratings names the factors itself.
    subjects = [
        (row, cells)
        for row, cells in subjects
        if sum(factor_certainty(text_of(cell)) >= LIKELY for cell in cells) < 2
        if not {"factor", "rating"} & {r for cell in cells for r in text_roles(text_of(cell))}
    ]
    if not subjects or not {"S", "O"} <= set(named) or max(map(named.count, named)) > 2:
        return sheet
    top = subjects[0][0]
    while top - 1 in lines:
        top -= 1
    rows = {row: cells for row, cells in sheet.rows.items() if row < top}
    for row in sheet.rows_between(top):
        for column, cell in sheet.filled(row):
            turned: list[Cell] = rows.setdefault(top + column, [])
            turned += [*[None] * (row - top - len(turned)), cell]
    merges = [
        m if m.top < top else Merge(top + m.left, m.top - top, top + m.right, m.bottom - top)
        for m in sheet.merges
    ]
    message = (
        "The table lies on its side, and was turned. "
        f"In these notes, row {top + 1} is your column A, and column A is your row {top + 1}."
    )
    remarks.note("table-turned", message, sheet.place())
    return replace(sheet, rows=dict(sorted(rows.items())), merges=merges)


def _stacked(sheet: Sheet, remarks: Remarks) -> Sheet | None:
    """A table of the failure modes, if each has a block of labels with their values beside them."""
    labels = (next(sheet.filled(row), (0, None))[1] for row in sheet.row_numbers[:_MAX_ROWS])
    if sum(factor_named(text_of(label)) == ("S", CERTAIN) for label in labels) < 2:
        return None
    blocks: list[cards.Block] = []
    for row in sheet.row_numbers:
        cells = [cell for _, cell in sheet.filled(row)]
        if len(cells) == 1 and row - 1 not in sheet.rows:
            blocks.append(cards.Block(text_of(cells[0]), 1))
        else:
            blocks.append(cards.Block(rows=[["Field"], cells]))
    rows = cards.card_table(blocks)[0]
    if not rows or any(sum(map(is_mark, cells)) > 2 for cells in sheet.rows.values()):
        return None
    message = "Each failure mode has a block of its own. In these notes, the first block is row 2."
    remarks.note("table-turned", message, sheet.place())
    return replace(sheet, rows=dict(enumerate(rows)), merges=[], made_from=0)

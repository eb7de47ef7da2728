"""Finds a title block that stands apart: on a cover sheet, or in a document's table of its own."""

from collections.abc import Iterator
from itertools import islice
from statistics import median

from apps.worksheets.spreadsheets.context.title_block import TitleBlock, key_of, read_fields
from apps.worksheets.spreadsheets.files.grid import Cell, Sheet, text_of
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.vocabulary import factor_named, is_only

_MAX_COVERS = 5
_MAX_ROWS = 40
_MAX_WIDTH = 12


def read_covers(
    sheets: list[Sheet], worksheet: Sheet, block: TitleBlock, remarks: Remarks
) -> set[str]:
    """Add their fields to `block`. Gives the names of the sheets that were read."""
    used = set()
    for sheet, rows in islice(_candidates(sheets, worksheet), _MAX_COVERS):
        if cover := _cover(sheet, rows):
            block.extend(cover)
            used.add(sheet.name)
            remarks.note("title-block", "Read as the title block.", sheet.place())
    return used


def _is_known(cell: Cell) -> bool:
    return bool(key_of(text_of(cell).partition(":")[0]))


def _candidates(sheets: list[Sheet], worksheet: Sheet) -> Iterator[tuple[Sheet, list[int]]]:
    """Known labels start their rows, or head a single row. A list of revisions has neither."""
    for sheet in sheets:
        if sheet.prose or sheet.hidden or len(sheet.rows) > _MAX_ROWS:
            continue
        # A document's first lines stand above each of its tables.
        rows = [row for row in sheet.row_numbers if sheet.rows[row] != worksheet.rows.get(row)]
        lines = [[cell for _, cell in sheet.filled(row)] for row in rows]
        if not lines or max(map(len, lines)) > _MAX_WIDTH or is_only(sheet.name, "sheets", "spare"):
            continue
        is_across = len(lines) < 3 and sum(map(_is_known, lines[0])) > 2
        if is_across or sum(_is_known(line[0]) for line in lines if line) > 1:
            yield sheet, rows


def _cover(sheet: Sheet, rows: list[int]) -> TitleBlock | None:
    for row in rows:
        texts = [text_of(cell) for _, cell in sheet.filled(row)]
        if sum(bool(factor_named(text)) for text in texts if len(text) < 30) > 1:
            return None
    block = read_fields(sheet, rows)
    values = [value for key, value in block.values.items() if key_of(block.labels[key])]
    # Long values explain how to fill the fields in.
    is_filled = len(values) > 1 and median(map(len, values)) < 70
    return block if is_filled and len(block.remarks) <= 2 * len(block.values) else None

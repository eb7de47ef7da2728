"""Looks for legends on every sheet, outside the rows of failure modes."""

from apps.worksheets.spreadsheets.files.grid import Sheet, text_of
from apps.worksheets.spreadsheets.legends.in_tables import legends_in_tables
from apps.worksheets.spreadsheets.legends.in_texts import legends_in_texts
from apps.worksheets.spreadsheets.legends.legend import (
    Cells,
    Legend,
)
from apps.worksheets.spreadsheets.tables.appendices import appendix_rows
from apps.worksheets.spreadsheets.tables.table import Table

_ROWS_SEARCHED, _COLUMNS_SEARCHED = 400, 80


def find_legends(sheets: list[Sheet], tables: list[Table]) -> list[Legend]:
    read = {t.sheet.name: t for table in tables for t in (table, *table.following)[::-1]}
    found: list[Legend] = []
    for sheet in sheets:
        table = read.get(sheet.name)
        cells = _outside(table) if table else _cells(sheet, sheet.row_numbers)
        found += legends_in_tables(sheet, cells)
        found += legends_in_texts(sheet, cells, table)
    return found


def _cells(sheet: Sheet, rows: list[int]) -> Cells:
    return {
        (row, column): text_of(cell)[:4000]
        for row in rows[:_ROWS_SEARCHED]
        for column, cell in sheet.filled(row)
        if column < _COLUMNS_SEARCHED
    }


def _outside(table: Table) -> Cells:
    """The cells above, below and beside the rated rows."""
    sheet, inside = table.sheet, {c.index for c in table.columns if c.role != "ignore"}
    parts = [part for part in (table, *table.following) if part.sheet.name == sheet.name]
    rated = {row for part in parts for row in part.rated_rows}
    rated -= appendix_rows(table).keys()
    beside = _cells(sheet, sorted(rated)[:60])
    cells = _cells(sheet, [row for row in sheet.row_numbers if row not in rated])
    return dict(sorted((cells | {k: t for k, t in beside.items() if k[1] not in inside}).items()))

"""Looks for legends on every sheet, outside the rows of failure modes."""

from apps.worksheets.spreadsheets.files.grid import Sheet, text_of
from apps.worksheets.spreadsheets.legends.in_tables import legends_in_tables
from apps.worksheets.spreadsheets.legends.in_texts import legends_in_texts
from apps.worksheets.spreadsheets.legends.legend import (
    Cells,
    Legend,
)
from apps.worksheets.spreadsheets.ratings.cells import number_in
from apps.worksheets.spreadsheets.tables.appendices import appendix_rows
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import mentions

_ROWS_SEARCHED, _COLUMNS_SEARCHED = 400, 80


def find_legends(sheets: list[Sheet], tables: list[Table]) -> list[Legend]:
    read = {t.sheet.name: t for table in tables for t in (table, *table.following)[::-1]}
    found: list[Legend] = []
    for sheet in sheets:
        table = read.get(sheet.name)
        cells = _outside(table) if table else _cells(sheet, sheet.row_numbers)
        found += legends_in_tables(sheet, cells)
        found += legends_in_texts(sheet, cells, table)
    used = _numbers_used(tables[0]) if tables else {}
    return [legend for legend in found if _fits(legend, used)]


def _numbers_used(table: Table) -> dict[str, list[float]]:
    cells = {
        column.factor: [table.sheet.shown(row, column.index) for row in table.rated_rows[:100]]
        for column in table.having("rating")
    }
    return {factor: list(filter(None, map(number_in, own))) for factor, own in cells.items()}


def _fits(legend: Legend, used: dict[str, list[float]]) -> bool:
    """Whether it has an end of a scale, and is not of a shorter scale than the ratings are."""
    numbers = [int(code) for code in legend.codes if code.isdecimal()]
    if not numbers:
        return True
    # Bands of the RPN are numbered too.
    if sum(mentions(" ".join(each.texts), "headings", "rpn") for each in legend.levels) > 1:
        return False
    own = used.get(legend.factor, [])
    is_short = len(numbers) > 2 and sum(n > numbers[-1] + 1 for n in own) > len(own) / 3
    has_end = numbers[0] <= 1 or numbers[-1] in (5, 10)
    is_in_range = numbers[-1] <= max([10, *own]) or numbers[-1] <= min(len(legend.levels), 20)
    return has_end and is_in_range and not (legend.top and is_short)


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

"""Writes flat tables, in which text stays text."""

from __future__ import annotations

import csv
import datetime as dt
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from apps.worksheets import progress
from apps.worksheets.spreadsheets.formula_quotes import quote_formulas
from apps.worksheets.spreadsheets.own_format import SETTINGS_HEADING

if TYPE_CHECKING:
    from pandas import DataFrame
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

Value = str | float | dt.date | None

_ROWS_OF_A_SHEET = 1_048_575
# In characters: any more would be printed too small to read.
_WIDTH_OF_A_PAGE = 230
_A3, _A4 = 8, 9
HEADER_STYLE = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#1F3A5F",
    "text_wrap": True,
    "valign": "vcenter",
}


@dataclass(frozen=True)
class FlatTable:
    """One header row, no merges. `title` names the sheet."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Value]]
    # If set, only this many columns are printed, and on one page across.
    printed: int = 0

    @classmethod
    def of(cls, title: str, frame: DataFrame) -> FlatTable:
        cells = frame.astype(object).where(frame.notna(), None)
        return cls(title, list(frame.columns), cells.to_numpy().tolist())


def write_csv(rows: FlatTable | Iterable[Sequence[Value]]) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that could run as a formula gets a quote."""
    if isinstance(rows, FlatTable):
        rows = [rows.headings, *rows.rows]
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_field, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_field(value: Value) -> Value | int:
    if isinstance(value, str):
        return quote_formulas(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


@contextmanager
def new_workbook(output: io.BytesIO) -> Iterator[Workbook]:
    # Imported here, because `fmea rank` loads this module and never writes XLSX.
    import xlsxwriter

    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        yield workbook
        progress.begin("Packing the workbook")


def write_xlsx(*tables: FlatTable) -> bytes:
    """A sheet for each table, with filters and a frozen header."""
    output = io.BytesIO()
    with new_workbook(output) as workbook:
        for table in tables:
            starts = range(0, max(len(table.rows), 1), _ROWS_OF_A_SHEET)
            for number, start in enumerate(starts, 1):
                title = table.title if number == 1 else f"{table.title} {number}"
                rows = table.rows[start : start + _ROWS_OF_A_SHEET]
                add_table(workbook, replace(table, title=title, rows=rows))
    return output.getvalue()


def add_table(workbook: Workbook, table: FlatTable, *, top: int = 0) -> Worksheet:
    sheet = workbook.add_worksheet(table.title)
    header = workbook.add_format(HEADER_STYLE)
    # The text format keeps "=..." from becoming a formula when someone edits the cell.
    text = workbook.add_format({"text_wrap": True, "valign": "top", "num_format": "@"})
    unwrapped = workbook.add_format({"valign": "top"})
    numeric = workbook.add_format({"valign": "top", "align": "right", "indent": 1})
    date = workbook.add_format({"valign": "top", "num_format": "yyyy-mm-dd"})
    styles: list[Any] = []
    widths: list[float] = []
    upright = workbook.add_format(HEADER_STYLE | {"rotation": 90, "align": "center"})
    is_crowded = table.printed > 20
    for column, heading in enumerate(table.headings):
        is_settings = heading.startswith(SETTINGS_HEADING)
        values = [row[column] for row in table.rows if column < len(row)]
        width, style = _width(heading, values[:200]), header
        if is_crowded:
            # To fit one page, ratings and empty columns are narrow, under a turned heading.
            longest = max((len(str(_csv_field(v))) for v in values if v is not None), default=0)
            width, style = (
                (max(longest + 2, 5), upright) if longest < 7 else (min(width, 18), header)
            )
        sheet.write_string(top, column, heading, unwrapped if is_settings else style)
        sheet.set_column(column, column, width, None, {"hidden": is_settings})
        styles.append(unwrapped if is_settings else text)
        widths.append(0 if is_settings else width)
    for number, row in enumerate(progress.counted(table.rows, "Writing the rows"), top + 1):
        if (lines := _lines(row, widths)) > 1:
            sheet.set_row(number, min(15 * lines, 405))
        for column, value in enumerate(row):
            if isinstance(value, str):
                if value:
                    write_text(sheet, number, column, value, styles[column])
            elif isinstance(value, dt.date):
                sheet.write_datetime(number, column, value, date)
            elif value is not None:
                sheet.write_number(number, column, value, numeric)
    sheet.autofilter(top, 0, top + len(table.rows), len(table.headings) - 1)
    sheet.freeze_panes(top + 1, 1)
    sheet.set_row(top, 110 if is_crowded else 32)
    sheet.set_landscape()
    sheet.fit_to_pages(1 if table.printed else math.ceil(sum(widths) / _WIDTH_OF_A_PAGE) or 1, 0)
    if table.printed:
        sheet.print_area(0, 0, top + len(table.rows), table.printed - 1)
        sheet.set_paper(_A3 if sum(widths[: table.printed]) > _WIDTH_OF_A_PAGE else _A4)
        sheet.set_margins(0.4, 0.4, 0.4, 0.6)
        sheet.hide_gridlines(0)  # prints them
    sheet.set_footer("&R&P / &N")  # Without words, since an expert's form may be in any language.
    sheet.repeat_columns(0)
    sheet.repeat_rows(top)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    return sheet


def write_text(sheet: Worksheet, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes a string of this shape for ready-made XML, and would not escape it.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _lines(row: Sequence[Value], widths: list[float]) -> int:
    """How many lines the row's texts wrap to. Not every program fits a row's height by itself."""
    return max(
        (
            sum(len(line) // int(width * 0.95) + 1 for line in value.split("\n"))
            for value, width in zip(row, widths, strict=False)
            if width and isinstance(value, str)
        ),
        default=1,
    )


def _width(heading: str, values: list[Value]) -> float:
    longest = max((len(str(v)) for v in values if isinstance(v, str | dt.date)), default=0)
    word = max(map(len, heading.split()), default=0)
    return min(max(longest + 2, word + 4, math.ceil(len(heading) / 2) + 5, 9), 42)

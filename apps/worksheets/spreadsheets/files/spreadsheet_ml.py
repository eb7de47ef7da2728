"""Reads Excel 2003 XML (SpreadsheetML). Many business systems export it under the name `.xls`."""

import contextlib
import datetime as dt

from apps.worksheets.spreadsheets.files.archive import XmlHandler, is_true, local_name
from apps.worksheets.spreadsheets.files.grid import (
    MAX_COLUMNS,
    NO_VALUE,
    Cell,
    Collector,
    Merge,
    Sheet,
)
from apps.worksheets.spreadsheets.files.number_formats import formatted

# The formats that have a name instead of a code, as far as they matter.
_NAMED = {"Fixed": "0.00", "Percent": "0.00%", "Currency": "", "Euro Currency": "", "Yes/No": ""}


class Worksheets(XmlHandler):
    def __init__(self, collector: Collector) -> None:
        self.collector = collector
        self.sheet = Sheet("")
        self.style = ""
        self.formats: dict[str, str] = {}
        self.row = self.span = self.column = self.ignoring = 0
        self.cells: list[Cell] = []
        # The attributes of the cell and of its data.
        self.cell: dict[str, str] = {}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self.ignoring or name in ("Comment", "PhoneticText"):
            self.ignoring += 1
            self.sheet.has_comments |= name == "Comment"
            return
        own = {local_name(key): value for key, value in attributes.items()}
        if name == "Cell":
            self.column = int(own.get("Index", self.column + 1)) - 1
            self.cell, self.text = own, None
        elif name == "Data":
            self.cell, self.text = self.cell | own, []
        elif name == "Row":
            self.row = max(int(own.get("Index", 0)) - 1, self.row)
            self.column, self.cells, self.span = 0, [], max(int(own.get("Span", 0)), 0)
        elif name == "Worksheet":
            self.sheet, self.row = self.collector.add_sheet(own.get("Name", "Sheet")), 0
        elif name == "Visible":
            self.text = []
        elif name == "Style":
            self.style = own.get("ID", "")
        elif name == "NumberFormat":
            self.formats[self.style] = _NAMED.get(code := own.get("Format", ""), code)

    def end(self, name: str) -> None:
        if self.ignoring:
            self.ignoring -= 1
        elif name in ("Data", "Visible"):
            text, self.text = "".join(self.text or ()), None
            self.cell["text"] = text
            self.sheet.hidden |= name == "Visible" and "Hidden" in text
        elif name == "Cell":
            self._add_cell()
        elif name == "Row":
            self.collector.add_row(self.sheet, self.row, self.cells)
            self.row += 1 + self.span

    def _add_cell(self) -> None:
        down, across = (max(int(self.cell.get(f"Merge{to}", 0)), 0) for to in ("Down", "Across"))
        value, row, column = self._value(), self.row, self.column
        self.column += 1 + across
        if value is not None and not 0 <= column < MAX_COLUMNS:
            self.sheet.too_wide = True
        elif value is not None:
            self.cells.extend([None] * (column + 1 - len(self.cells)))
            self.cells[column] = value
            if down or across:
                merge = Merge(row, column, row + down, column + across)
                self.collector.add_merge(self.sheet, merge)

    def _value(self) -> Cell:
        kind, text = self.cell.get("Type"), self.cell.get("text", "")
        if "Formula" in self.cell and not text and kind != "String":
            return NO_VALUE
        if kind == "Boolean":
            return "TRUE" if is_true(text) else "FALSE"
        with contextlib.suppress(ValueError):
            if kind == "DateTime":
                return dt.date.fromisoformat(text[:10])
            if kind == "Number":
                return formatted(float(text), self.formats.get(self.cell.get("StyleID", ""), ""))
        return self.collector.text(text)

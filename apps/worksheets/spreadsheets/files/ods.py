"""Reads ODS cell by cell, with its merged ranges, which calamine does not report."""

import contextlib
import datetime as dt
import re
from zipfile import ZipFile

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files.archive import (
    PASSWORD,
    XmlHandler,
    find_elements,
    local_name,
    stream_xml,
)
from apps.worksheets.spreadsheets.files.grid import (
    DAY_ZERO,
    MAX_COLUMNS,
    NO_VALUE,
    Cell,
    Collector,
    Merge,
    Sheet,
)
from apps.worksheets.spreadsheets.files.number_formats import as_displayed

_MANIFEST = "META-INF/manifest.xml"
_CELLS = ("table-cell", "covered-table-cell")
# Comments, and every kind of shape (OpenDocument 1.3 part 3, 10.3 to 10.6). They have labels.
_NOT_CELL_TEXT = {
    *("annotation", "note", "ruby-text", "tracked-changes", "content-validations", "dde-links"),
    *("shapes", "frame", "custom-shape", "g", "rect", "line", "polyline", "polygon", "path"),
    *("regular-polygon", "circle", "ellipse", "connector", "caption", "measure", "scene"),
}
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}


def read_ods(archive: ZipFile, collector: Collector) -> None:
    if _MANIFEST in archive.namelist() and find_elements(archive, _MANIFEST, "encryption-data"):
        raise InputError("file", PASSWORD)
    stream_xml(archive, "content.xml", Tables(collector))


class Tables(XmlHandler):
    def __init__(self, collector: Collector) -> None:
        self.collector = collector
        self.sheet = Sheet("")
        self.style = ""
        self.hidden_styles: set[str] = set()
        self.row = self.column = self.ignoring = 0
        self.row_repeats = 1
        self.cells: list[Cell] = []
        self.cell: dict[str, str] = {}
        self.paragraphs: list[str] = []
        self.has_text = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self.ignoring or name in _NOT_CELL_TEXT:
            self.ignoring += 1
            self.sheet.has_comments |= name == "annotation"
            self.sheet.has_text_boxes |= name in ("text-box", "custom-shape")
            self.sheet.has_pictures |= name == "image"
            return
        attributes = {local_name(key): value for key, value in attributes.items()}
        if name in _CELLS:
            self.cell, self.paragraphs, self.has_text = attributes, [], False
        elif name in ("p", "h"):
            self.text, self.has_text = self.paragraphs, True
            if self.paragraphs:
                self.paragraphs.append("\n")
        elif name in _SPACING and self.text is not None:
            self.text.append(_SPACING[name] * min(int(attributes.get("c", 1)), 100))
        elif name == "table-row":
            self.column, self.cells = 0, []
            self.row_repeats = int(attributes.get("number-rows-repeated", 1))
        elif name == "table":
            hidden = attributes.get("style-name") in self.hidden_styles
            self.sheet = self.collector.add_sheet(attributes.get("name", "Sheet"), hidden=hidden)
            self.row = 0
        elif name == "style":
            self.style = attributes.get("name", "")
        elif name == "table-properties" and attributes.get("display") == "false":
            self.hidden_styles.add(self.style)

    def end(self, name: str) -> None:
        if self.ignoring:
            self.ignoring -= 1
        elif name in ("p", "h"):
            self.text = None
        elif name in _CELLS:
            self._add_cell(covered=name != "table-cell")
        elif name == "table-row":
            for row in range(self.row, self.row + self.row_repeats if self.cells else 0):
                if self.sheet.too_long:
                    break
                self.collector.add_row(self.sheet, row, list(self.cells))
            self.row += self.row_repeats

    def _add_cell(self, *, covered: bool) -> None:
        repeats = max(int(self.cell.get("number-columns-repeated", 1)), 1)
        value = None if covered or self.sheet.too_long else self._value()
        if value is not None and self.column >= MAX_COLUMNS:
            self.sheet.too_wide = True
        elif value is not None:
            self.cells.extend([None] * (self.column - len(self.cells)))
            self.cells.extend([value] * min(repeats, MAX_COLUMNS - self.column))
            bottom = self.row + int(self.cell.get("number-rows-spanned", 1)) - 1
            right = self.column + int(self.cell.get("number-columns-spanned", 1)) - 1
            if (bottom, right) != (self.row, self.column):
                self.collector.add_merge(self.sheet, Merge(self.row, self.column, bottom, right))
        self.column += repeats

    def _value(self) -> Cell:
        text = "".join(self.paragraphs) or self.cell.get("string-value", "")
        # A value that cannot be held, such as a date in the year 32767, is kept as text.
        with contextlib.suppress(ValueError):
            if "date-value" in self.cell:
                text = text or self.cell["date-value"]
                date = dt.date.fromisoformat(self.cell["date-value"][:10])
                # A small number formatted as a date falls a day earlier here than in Excel.
                return date + dt.timedelta(1) if 0 <= (date - DAY_ZERO).days < 59 else date
            is_text = self.cell.get("value-type") in ("string", "error")
            if "value" in self.cell and not is_text and not re.match(r"#[NVDR]|Err:", text):
                return as_displayed(float(self.cell["value"]), text.strip())
        if "formula" in self.cell and not (text or self.has_text or "string-value" in self.cell):
            return NO_VALUE
        return self.collector.text(text)

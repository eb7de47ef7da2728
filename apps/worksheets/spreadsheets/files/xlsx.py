"""Reads XLSX cell by cell.

Calamine would allocate the whole rectangle around the cells, so that one stray value far from the
table aborts the process.
"""

import re
from zipfile import ZipFile

from apps.worksheets.spreadsheets.files.archive import (
    XmlHandler,
    find_elements,
    is_true,
    related_parts,
    stream_xml,
)
from apps.worksheets.spreadsheets.files.grid import (
    MAX_COLUMNS,
    NO_VALUE,
    Cell,
    Collector,
    Merge,
    Sheet,
    column_index,
)
from apps.worksheets.spreadsheets.files.number_formats import BUILT_IN, formatted

# A cell or row without an address counts on from the one before it, which must then stay.
_EMPTY_CELLS = re.compile(rb'<c r="[A-Z0-9]+"(?: [st]="\w+")*(?: ?/>|></c>)(?=<c r="|</row>)')
_EMPTY_ROWS = re.compile(rb'<row r="[^<>]*+(?:(?<=/)>|></row>)(?=<row r=")')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,7})")


def read_xlsx(archive: ZipFile, workbook_path: str, collector: Collector) -> None:
    parts = related_parts(archive, workbook_path)
    by_kind = dict(parts.values())
    strings = _SharedStrings(collector)
    if by_kind.get("sharedStrings"):
        stream_xml(archive, by_kind["sharedStrings"], strings)
    formats = _formats(archive, by_kind["styles"]) if by_kind.get("styles") else {}
    from_1904, seen = False, set()
    for name, attributes in find_elements(archive, workbook_path, "workbookPr", "sheet"):
        if name == "workbookPr":
            from_1904 |= is_true(attributes.get("date1904"))
            continue
        kind, path = parts.get(attributes.get("id", ""), ("", ""))
        if kind == "worksheet" and path not in seen:
            seen.add(path)
            hidden = attributes.get("state", "visible") != "visible"
            sheet = collector.add_sheet(attributes["name"], hidden=hidden)
            linked = dict(related_parts(archive, path).values())
            sheet.has_comments = "comments" in linked
            cells = _Cells(collector, sheet, strings.strings, formats, from_1904)
            stream_xml(archive, path, cells, thin=_without_empty_cells)
            if linked.get("drawing"):
                with archive.open(linked["drawing"]) as drawing:
                    _note_drawing(sheet, drawing.read(1024**2))


def _note_drawing(sheet: Sheet, xml: bytes) -> None:
    """One picture at the top of a sheet with cells is taken for a logo."""
    sheet.has_text_boxes = b"<a:t>" in xml
    pictures = len(re.findall(rb"</(?:\w+:)?pic>", xml))
    is_at_top = sheet.rows and re.search(rb"(?s)from>.{0,200}?row>[0-4]<", xml)
    sheet.has_pictures = pictures > bool(is_at_top)


def _without_empty_cells(xml: bytes) -> bytes:
    """Formatting down to the last row is millions of elements, too many to visit in Python."""
    return _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", xml))


def _unescape(text: str) -> str:
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _formats(archive: ZipFile, path: str) -> dict[str, str]:
    """The number format of each cell style that has one."""
    codes = {str(number): code for number, code in BUILT_IN.items()}
    formats: list[str] = []
    section = ""
    for name, attributes in find_elements(
        archive, path, "numFmt", "cellStyleXfs", "cellXfs", "dxfs", "xf"
    ):
        if name == "numFmt":
            if section != "dxfs":
                codes[attributes["numFmtId"]] = attributes.get("formatCode", "")
        elif name != "xf":
            section = name
        elif section == "cellXfs":
            formats.append(attributes.get("numFmtId", "0"))
    return {str(style): codes[number] for style, number in enumerate(formats) if number in codes}


class _RichText(XmlHandler):
    """Joins the runs of a string, without the reading aids that Japanese Excel adds."""

    def __init__(self) -> None:
        self.runs: list[str] = []
        self._phonetic = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "t" and not self._phonetic:
            self.text = self.runs
        elif name == "rPh":
            self._phonetic = True

    def end(self, name: str) -> None:
        self.text = None
        if name == "rPh":
            self._phonetic = False

    def take_runs(self) -> str:
        text, self.runs = "".join(self.runs), []
        return text


class _SharedStrings(_RichText):
    def __init__(self, collector: Collector) -> None:
        super().__init__()
        self.collector = collector
        self.strings: list[str | None] = []

    def end(self, name: str) -> None:
        super().end(name)
        if name == "si":
            self.strings.append(self.collector.text(_unescape(self.take_runs())))


class _Cells(_RichText):
    def __init__(
        self,
        collector: Collector,
        sheet: Sheet,
        strings: list[str | None],
        formats: dict[str, str],
        from_1904: bool,
    ) -> None:
        super().__init__()
        self.collector, self.sheet, self.strings = collector, sheet, strings
        self.formats, self.from_1904 = formats, from_1904
        self.row = self.column = -1
        self.cells: list[Cell] = []
        self.attributes: dict[str, str] = {}
        self.has_formula = self.has_value = self.row_is_counted = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            address = attributes.get("r", "")
            letters = address.rstrip("0123456789")
            self.column = column_index(letters.strip("$")[:4]) if letters else self.column + 1
            if self.row_is_counted and address != letters:
                self.row = int(address[len(letters) :]) - 1
            self.attributes, self.has_formula, self.has_value = attributes, False, False
        elif name == "v":
            self.text, self.has_value = self.runs, True
        elif name == "f":
            self.has_formula = True
        elif name == "row":
            self.row = int(attributes.get("r", self.row + 2)) - 1
            self.column, self.cells, self.row_is_counted = -1, [], "r" not in attributes
        elif name == "mergeCell":
            corners = _REFERENCE.findall(attributes.get("ref", ""))
            if len(corners) == 2:
                (left, top), (right, bottom) = corners
                merge = Merge(
                    int(top) - 1, column_index(left), int(bottom) - 1, column_index(right)
                )
                self.collector.add_merge(self.sheet, merge)
        else:
            super().start(name, attributes)

    def end(self, name: str) -> None:
        super().end(name)
        if name == "c" and (self.runs or self.has_formula):
            value = self._value(self.take_runs())
            if not 0 <= self.column < MAX_COLUMNS:
                self.sheet.too_wide = True
            else:
                self.cells.extend([None] * (self.column + 1 - len(self.cells)))
                self.cells[self.column] = value
        elif name == "row":
            self.collector.add_row(self.sheet, self.row, self.cells)
            self.finished = self.sheet.too_long

    def _value(self, text: str) -> Cell:
        kind = self.attributes.get("t", "n")
        if not text.strip():
            # A formula whose result is empty text says so; any other has no result.
            is_empty = kind == "inlineStr" or (kind == "str" and self.has_value)
            return NO_VALUE if self.has_formula and not is_empty else None
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return "TRUE" if is_true(text) else "FALSE"
        if kind == "d":
            return self.collector.text(text.partition("T")[0])
        if kind != "n":
            return self.collector.text(_unescape(text))
        try:
            number = float(text)
        except ValueError:
            return self.collector.text(text)
        code = self.formats.get(self.attributes.get("s", "0"))
        return formatted(number, code, from_1904=self.from_1904) if code else number

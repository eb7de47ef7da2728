"""Reads the tables of a Word document (ECMA-376 part 1, 17.4), as if its changes were accepted."""

import re
from zipfile import ZipFile

from apps.worksheets.spreadsheets.files.archive import XmlHandler, local_name, stream_xml
from apps.worksheets.spreadsheets.files.document import Document
from apps.worksheets.spreadsheets.files.grid import Collector

# Shapes, reading aids, tab stops, and what tracked changes have removed or replaced.
_NOT_TEXT = {"drawing", "pict", "object", "Fallback", "rt", "tabs", "del", "moveFrom"}
_NOT_TEXT |= {"pPrChange", "tcPrChange", "trPrChange"}
_CHARACTERS = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# Word names a style in its own language, and drops the letters that are not ASCII.
_HEADING = re.compile(r"(?i)heading|tit[lreo]|berschrift|ttulo|kop\d|nagwek|rubrik|balk|\d$")


def read_docx(archive: ZipFile, path: str, collector: Collector) -> None:
    document = Document(collector)
    stream_xml(archive, path, _Body(document))
    document.finish()


class _Body(XmlHandler):
    def __init__(self, document: Document) -> None:
        self.document = document
        self.ignoring = 0
        self.level = 0
        # A cell's properties come before its content, so it is opened when that starts.
        self.cell: dict[str, str] | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self.ignoring or name in _NOT_TEXT:
            self.ignoring += 1
            return
        value = next((v for key, v in attributes.items() if local_name(key) == "val"), "")
        if name in ("p", "tbl") and self.cell is not None:
            span = max(int(self.cell.get("gridSpan", 1)), 1)
            self.document.open_cell(span, continues=self.cell.get("vMerge") in ("", "continue"))
            self.cell = None
        if name == "t":
            self.text = []
        elif name in _CHARACTERS:
            self.document.write(_CHARACTERS[name])
        elif name == "tbl":
            self.document.open_table()
        elif name == "tr":
            self.document.open_row()
        elif name == "tc":
            self.cell = {}
        elif name in ("gridSpan", "vMerge") and self.cell is not None:
            self.cell[name] = value
        elif name == "gridBefore" and int(value) > 0:
            self.document.open_cell(int(value))
        elif name == "outlineLvl" or (name == "pStyle" and _HEADING.match(value)):
            digit = value[-1:] if value[-1:].isdecimal() else "1"
            self.level = int(digit) + (name == "outlineLvl")

    def end(self, name: str) -> None:
        if self.ignoring:
            self.ignoring -= 1
        elif name == "t":
            self.document.write("".join(self.text or ()))
            self.text = None
        elif name == "p":
            self.document.end_paragraph(heading=self.level)
            self.level = 0
        elif name == "tc":
            self.document.close_cell()
        elif name == "tbl":
            self.document.close_table()

"""Reads the tables of a Word document (ECMA-376 part 1, 17.4), as if its changes were accepted."""

import re
from zipfile import ZipFile

from apps.worksheets.spreadsheets.files.archive import (
    XmlHandler,
    local_name,
    related_parts,
    stream_xml,
)
from apps.worksheets.spreadsheets.files.document import RAISED, Document
from apps.worksheets.spreadsheets.files.docx_numbers import ListNumbers
from apps.worksheets.spreadsheets.files.grid import Collector

# Reading aids, tab stops, second copies of shapes, and what tracked changes have replaced.
_NOT_TEXT = {"object", "Fallback", "rt", "tabs", "del", "moveFrom"}
_NOT_TEXT |= {"pPrChange", "rPrChange", "tcPrChange", "trPrChange"}
_COMMENT, _PICTURES = "commentReference", {"pic", "imagedata"}
_SHAPES = ("drawing", "pict")
_CHARACTERS = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# Word names a style in its own language, and drops the letters that are not ASCII.
_HEADING = re.compile(r"(?i)heading|tit[lreo]|berschrift|ttulo|kop\d|nagwek|rubrik|balk|\d$")
_OF_RUN = ("strike", "dstrike", "vanish", "vertAlign", "result")


def read_docx(archive: ZipFile, path: str, collector: Collector) -> None:
    parts = [part for part in related_parts(archive, path).values() if part[1]]
    numbers = ListNumbers(archive, dict(parts).get("numbering"))
    document = Document(collector)
    stream_xml(archive, path, body := _Body(document, numbers))
    document.finish()
    for sheet in collector.sheets:
        sheet.has_comments = _COMMENT in body.seen
        sheet.has_pictures = bool(body.seen & _PICTURES)
    # A form's title block is often a table at the top of each page.
    if headers := [name for kind, name in parts if kind == "header"]:
        top = Document(collector, "Page header")
        fullest = max(headers, key=lambda name: archive.getinfo(name).file_size)
        stream_xml(archive, fullest, _Body(top, numbers))
        if top.has_tables:
            top.finish()


class _Body(XmlHandler):
    def __init__(self, document: Document, numbers: ListNumbers) -> None:
        self.document, self.numbers = document, numbers
        self.ignoring = self.level = 0
        # The properties of a row or cell come before its content, so it is opened when that starts.
        self.row: dict[str, str] | None = None
        self.cell: dict[str, str] | None = None
        self.paragraph: dict[str, str] = {}
        self.run: dict[str, str] = {}
        self.entries = 0
        # Whether a content control is still empty, and shows a prompt such as "Choose an item".
        self.is_prompt = False
        self.seen: set[str] = set()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == _COMMENT or name in _PICTURES:
            self.seen.add(name)
        if name == "del" and "trPr" in (self.row or ()) and not self.ignoring:
            # The mark, the row's properties, and the whole row.
            self.ignoring, self.row = 3, None
        elif self.ignoring or name in _NOT_TEXT or (name in _SHAPES and self.document.in_cell):
            self.ignoring += 1
        else:
            value = next((v for key, v in attributes.items() if local_name(key) == "val"), "")
            self._start_structure(name, value)
            self._start_text(name, value)

    def _start_structure(self, name: str, value: str) -> None:
        if name in ("p", "tbl") and self.cell is not None:
            span = max(int(self.cell.get("gridSpan", 1)), 1)
            self.document.open_cell(span, continues=self.cell.get("vMerge") in ("", "continue"))
            self.cell = None
        if name == "tbl":
            self.document.open_table()
        elif name == "tr":
            self.row = {}
        elif name == "tc":
            if self.row is not None:
                self.document.open_row()
                if (before := int(self.row.get("gridBefore", 0))) > 0:
                    self.document.open_cell(before)
            self.row, self.cell = None, {}
        elif name in ("gridSpan", "vMerge") and self.cell is not None:
            self.cell[name] = value
        elif name in ("trPr", "gridBefore") and self.row is not None:
            self.row[name] = value
        elif name == "outlineLvl" or (name == "pStyle" and _HEADING.match(value)):
            digit = value[-1:] if value[-1:].isdecimal() else "1"
            self.level = int(digit) + (name == "outlineLvl")

    def _start_text(self, name: str, value: str) -> None:
        if name == "t":
            self.text = []
        elif name == "r":
            self.run, self.entries = {}, 0
        elif name in _CHARACTERS:
            self.document.write(_CHARACTERS[name])
        elif name in _OF_RUN and value not in ("0", "false", "off"):
            self.run[name] = value
        elif name in ("numId", "ilvl"):
            self.paragraph[name] = value
        elif name == "showingPlcHdr":
            self.is_prompt = value not in ("0", "false", "off")
        elif name == "listEntry":
            # An old drop-down field stores its choices, and the number of the chosen one.
            self._write(value if str(self.entries) == self.run.get("result", "0") else "")
            self.entries += 1

    def _write(self, text: str) -> None:
        if self.is_prompt or "vanish" in self.run or not text.strip():
            self.document.write(" " * text.isspace())
            return
        self.paragraph["text"] = text
        text = text.translate(RAISED) if self.run.get("vertAlign") == "superscript" else text
        self.document.write(text, struck="strike" in self.run or "dstrike" in self.run)

    def end(self, name: str) -> None:
        if self.ignoring:
            self.ignoring -= 1
        elif name == "t":
            self._write("".join(self.text or ()))
            self.text = None
        elif name == "p":
            number = self.numbers.next(self.paragraph.get("numId"), self.paragraph.get("ilvl"))
            if "text" not in self.paragraph and self.document.in_empty_cell:
                self.document.write(number)
            self.document.end_paragraph(heading=self.level)
            self.level, self.paragraph = 0, {}
        elif name == "sdt":
            self.is_prompt = False
        elif name == "tr":
            self.row = None
        elif name == "tc":
            self.document.close_cell()
        elif name == "tbl":
            self.document.close_table()

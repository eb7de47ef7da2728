"""Reads the tables of an HTML page. Many programs export one under the name `.xls`."""

import codecs
import email
import re
from html.parser import HTMLParser

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files.document import MAX_TABLE_CELLS, Document
from apps.worksheets.spreadsheets.files.grid import Collector

_START = re.compile(
    r"\s*<(?:!doctype html|!--|\?xml|(?:html|head|body|meta|style|table|div|h1|p)\b)"
)
_MAX_TAGS = 2 * MAX_TABLE_CELLS
_MAX_TAG = 4 << 20
_NOT_TEXT = {"script", "style", "title", "template", "svg", "xml", "rt", "button"}
_RAISED = str.maketrans("0123456789-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻")
_HEADINGS = {"h1": 1, "h2": 2, "h3": 3, "h4": 4, "h5": 5, "h6": 6, "caption": 7}
_BLOCKS = {"p", "div", "br", "li", "dt", "dd", "pre", "blockquote", *_HEADINGS}


def is_web_page(text: str) -> bool:
    return bool(_START.match(text[:2_000].lower()))


def has_table_markup(text: str) -> bool:
    """Whether a table starts a line, as it does inside Markdown."""
    return bool(re.search(r"(?im)^ {0,8}<table\b[^<>]{0,500}>\s{0,50}<(?:t[rhb]|c[ao])", text))


def unpack_web_archive(data: bytes) -> bytes:
    """The pages of what Excel and Word save as "Single File Web Page"; other data unchanged."""
    if not data.startswith(b"MIME-Version:"):
        return data
    if data.count(b"\n--") > 2_000 or data.lower().count(b"multipart/") > 20:
        raise InputError("file", "it is past the limit of 2,000 packed parts")
    parts = email.message_from_bytes(data).walk()
    pages = (p.get_payload(decode=True) for p in parts if p.get_content_type() == "text/html")
    return b"\n".join(page for page in pages if isinstance(page, bytes)) or data


def declared_charset(data: bytes) -> str | None:
    """What a page says of itself, unless its bytes are UTF-8: editors leave the old name in."""
    found = re.search(rb"(?i)<meta[^<>]{0,200}charset=[\"']?([\w-]{1,30})", data[:4_096])
    if not found or data.decode("utf-8", "ignore").encode() == data:
        return None
    try:
        name = codecs.lookup(found[1].decode()).name
    except LookupError:
        return None
    # Browsers read these names as the larger code pages.
    wider = {"iso8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
    return None if name.startswith(("utf", "ascii")) else wider.get(name, name)


def read_web_page(text: str, collector: Collector) -> None:
    if text.lstrip().startswith("<?xml") and "<html" not in text[:2_000].lower():
        raise InputError("file", "it is XML. Open it and save it as XLSX or CSV")
    if text.count("<") > _MAX_TAGS:
        raise InputError("file", f"it is past the limit of {_MAX_TAGS:,} HTML tags")
    if re.search(r"(?i)<frameset", text) and not re.search(r"(?i)<td[^<>]{0,200}class=.?xl", text):
        cause = "it is a web page whose sheets are in other files. Open it and save it as XLSX"
        raise InputError("file", cause)
    parser = _Page(Document(collector))
    try:
        for start in range(0, len(text), _MAX_TAG // 4):
            parser.feed(text[start : start + _MAX_TAG // 4])
            if len(parser.rawdata) > _MAX_TAG and not parser.ignoring:
                raise InputError("file", "one of its tags is past the limit of 4 MB")
    except InputError:
        raise
    except (AssertionError, ValueError):
        raise InputError(f"line {parser.getpos()[0]}", "this is not valid HTML") from None
    # What is left is a tag that never closes. `close` would search it again and again.
    if parser.rawdata.count("<") > 1 and not parser.ignoring:
        raise InputError(f"line {parser.getpos()[0]}", "a tag opens and is never closed")
    if "<" not in parser.rawdata:
        parser.close()
    parser.document.finish()


def _span(value: str | None) -> int | None:
    digits = re.match(r"\s*([0-9]{1,7})", value or "")
    return int(digits[1]) if digits else None


class _Page(HTMLParser):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.ignoring = ""
        self.is_raised = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if self.ignoring in ("button", "rt") and tag in ("tr", "td", "th"):
            self.ignoring = ""
        if self.ignoring:
            return
        self.is_raised = tag == "sup" or (self.is_raised and tag == "a")
        if tag in _NOT_TEXT:
            self.ignoring = tag
        elif tag in ("td", "th"):
            columns, rows = (_span(dict(attrs).get(key)) for key in ("colspan", "rowspan"))
            # A rowspan of 0 reaches to the table's end.
            self.document.open_cell(columns or 1, 1 if rows is None else rows or 10**6)
        elif tag == "tr":
            self.document.open_row()
        elif tag == "table":
            self.document.open_table()
        elif tag == "input" and dict(attrs).get("type", "text") in ("text", "number"):
            self.document.write(dict(attrs).get("value") or "")
        elif tag in _BLOCKS:
            self.document.end_paragraph()

    def handle_endtag(self, tag: str) -> None:
        self.is_raised = False
        if self.ignoring:
            self.ignoring = "" if tag == self.ignoring else self.ignoring
        elif tag in ("td", "th", "tr"):
            self.document.close_cell()
        elif tag == "table":
            self.document.close_table()
        elif tag in _BLOCKS:
            self.document.end_paragraph(heading=_HEADINGS.get(tag, 0))

    def handle_data(self, data: str) -> None:
        if not self.ignoring:
            data = data.translate(_RAISED) if self.is_raised else data
            self.document.write(re.sub(r"[ \t\r\n\f]+", " ", data))

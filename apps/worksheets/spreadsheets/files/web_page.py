"""Reads the tables of an HTML page. Many programs export one under the name `.xls`."""

import codecs
import email
import re
from html.parser import HTMLParser

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files.document import MAX_TABLE_CELLS, RAISED, Document
from apps.worksheets.spreadsheets.files.grid import Collector

_START = re.compile(
    r"\s*<(?:!doctype html|!--|\?xml|(?:html|head|body|meta|link|title|style|script|table|div|span"
    r"|center|font|form|h[1-6]|p|br?)[\s/>])"
)
_ARCHIVE = re.compile(rb"(?i)(?:[\w-]++:.*+\n(?:[ \t].*+\n)*+)*?MIME-Version:")
_MAX_TAGS = 2 * MAX_TABLE_CELLS
_MAX_TAG = 4 << 20
_NOT_TEXT = {"script", "style", "title", "template", "svg", "xml", "rt", "button"}
# Office's comments and footnote marks, and the link that site generators put after a heading.
_NOT_TEXT_CLASS = re.compile(r"(?i)msocom|Mso(?:Foot|End)noteReference|headerlink")
_INLINE = ("button", "rt", "span", "a", "option")
_STRUCK = ("del", "s", "strike")
_HEADINGS = {"h1": 1, "h2": 2, "h3": 3, "h4": 4, "h5": 5, "h6": 6, "caption": 7}
_BLOCKS = {"p", "div", "br", "li", "dt", "dd", "pre", "blockquote", *_HEADINGS}


def is_web_page(text: str) -> bool:
    return bool(_START.match(text[:2_000].lower()))


def unpack_web_archive(data: bytes) -> bytes:
    """The pages of what Excel and Word save as "Single File Web Page"; other data unchanged."""
    if not _ARCHIVE.match(data[:4_096]):
        return data
    if data.count(b"\n--") > 2_000 or data.lower().count(b"multipart/") > 20:
        raise InputError("file", "it is past the limit of 2,000 packed parts")
    parts = email.message_from_bytes(data).walk()
    pages = (p.get_payload(decode=True) for p in parts if p.get_content_type() == "text/html")
    # Excel adds a page of frames, and one that holds only the sheets' tabs.
    texts = (page for page in pages if isinstance(page, bytes))
    return b"\n".join(t for t in texts if not re.search(rb'<frameset|target="frSheet', t)) or data


def declared_charset(data: bytes) -> str | None:
    """What a page says of itself, unless its bytes are UTF-8: editors leave the old name in."""
    pattern = rb"(?i)(?:<meta[^<>]{0,200}charset|<\?xml[^<>]{0,50}encoding)=[\"']?([\w-]{1,30})"
    found = re.search(pattern, data[:4_096])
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
    check_tags(text)
    if re.search(r"(?i)<frameset", text):
        cause = "it is a web page whose sheets are in other files. Open it and save it as XLSX"
        raise InputError("file", cause)
    document = Document(collector)
    read_html(text, document)
    document.finish()


def check_tags(text: str) -> None:
    if text.count("<") > _MAX_TAGS:
        raise InputError("file", f"it is past the limit of {_MAX_TAGS:,} HTML tags")


def read_html(text: str, document: Document) -> None:
    parser = _Page(document, is_excel="schemas-microsoft-com:office:excel" in text[:4_096])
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


def _span(value: str | None) -> int | None:
    digits = re.match(r"\s*([0-9]{1,7})", value or "")
    return int(digits[1]) if digits else None


class _Page(HTMLParser):
    def __init__(self, document: Document, *, is_excel: bool) -> None:
        super().__init__()
        self.document, self.is_excel = document, is_excel
        # The tag whose content is left out, and how many of its name are open.
        self.ignoring, self.depth = "", 0
        self.is_raised = self.is_struck = self.after_space = False

    def _is_hidden(self, tag: str, own: dict[str, str | None]) -> bool:
        """Hidden rows and cells are read. Excel also hides the text that overflows a cell."""
        if tag == "option":
            return "selected" not in own
        if tag in ("span", "a", "div") and _NOT_TEXT_CLASS.search(own.get("class") or ""):
            return True
        is_unseen = "hidden" in own or "display:none" in (own.get("style") or "").replace(" ", "")
        return tag == "span" and is_unseen and not self.is_excel

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "td", "th"):
            self.is_struck = False
            # An inline tag that was never closed ends with its cell.
            self.ignoring = "" if self.ignoring in _INLINE else self.ignoring
        if self.ignoring and not tag == self.ignoring == "option":
            self.depth += tag == self.ignoring
            return
        own, self.ignoring = dict(attrs), ""
        self.is_raised = tag == "sup" or (self.is_raised and tag == "a")
        self.is_struck |= tag in _STRUCK
        if tag in _NOT_TEXT or self._is_hidden(tag, own):
            self.ignoring, self.depth = tag, 1
        elif tag in ("td", "th"):
            columns, rows = _span(own.get("colspan")), _span(own.get("rowspan"))
            # A rowspan of 0 reaches to the table's end.
            self.document.open_cell(columns or 1, 1 if rows is None else rows or 10**6)
        elif tag == "tr":
            self.document.open_row()
        elif tag == "table":
            self.document.open_table()
        elif tag == "input" and own.get("type", "text") in ("text", "number", "date"):
            self.document.write(own.get("value") or "")
        elif tag in _BLOCKS:
            self.document.end_paragraph()

    def handle_endtag(self, tag: str) -> None:
        self.is_raised = False
        self.is_struck &= tag not in _STRUCK
        if self.ignoring:
            self.depth -= tag == self.ignoring or (tag, self.ignoring) == ("select", "option")
            self.ignoring = self.ignoring if self.depth else ""
        elif tag in ("td", "th", "tr"):
            self.document.close_cell()
        elif tag == "table":
            self.document.close_table()
        elif tag in _BLOCKS:
            self.document.end_paragraph(heading=_HEADINGS.get(tag, 0))

    def handle_data(self, data: str) -> None:
        if not self.ignoring:
            text = re.sub(r"[ \t\r\n\f]+", " ", data.translate(RAISED) if self.is_raised else data)
            self.document.write(
                text.lstrip(" ") if self.after_space else text, struck=self.is_struck
            )
            self.after_space = text.endswith(" ") and not self.is_struck

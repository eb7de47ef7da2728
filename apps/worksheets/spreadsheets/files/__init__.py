"""Opens a spreadsheet of any format. The content decides the format, never the file's name."""

import io
import re
import zlib
from itertools import islice
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from apps.engine.errors import InputError
from apps.engine.limits import MAX_FAILURE_MODES, check_upload_size
from apps.worksheets.spreadsheets.files import markdown, web_page
from apps.worksheets.spreadsheets.files.archive import (
    DAMAGED,
    NOT_A_TABLE,
    check_archive,
    parse_xml,
    related_parts,
    root_name,
)
from apps.worksheets.spreadsheets.files.binary import read_binary
from apps.worksheets.spreadsheets.files.code_pages import decode
from apps.worksheets.spreadsheets.files.delimited import read_delimited, split_lines
from apps.worksheets.spreadsheets.files.docx import read_docx
from apps.worksheets.spreadsheets.files.grid import Collector, Sheet, Workbook
from apps.worksheets.spreadsheets.files.ods import Tables, read_ods
from apps.worksheets.spreadsheets.files.spreadsheet_ml import Worksheets
from apps.worksheets.spreadsheets.files.xlsx import read_xlsx
from apps.worksheets.spreadsheets.vocabulary import text_roles

_MAX_ENTRIES = 20_000
_MALFORMED = (
    BadZipFile,
    zlib.error,
    ExpatError,
    EOFError,
    LookupError,
    NotImplementedError,
    OverflowError,
    ValueError,
)
_XML_ROOT = re.compile(r"((?:\s*+<(?:\?|!--)[^<>]*+>)*+)\s*<(?:\w+:)?([\w.-]+)(\s+xmlns)?")
_NOT_READ = {
    r"%PDF": "it is a PDF, not a spreadsheet",
    r"\{\\rtf": "it is RTF. Open it in Word and save it as DOCX",
    r"ID;P\w*\b.{0,20}\n[BCFOP];": "it is SYLK. Open it and save it as XLSX or CSV",
    r"TABLE\s+0,1\s": "it is DIF. Open it and save it as XLSX or CSV",
}


def open_workbook(data: bytes, *, encoding: str | None = None) -> Workbook:
    check_upload_size(len(data))
    if not data.strip():
        raise InputError("file", "it is empty")
    collector = Collector(_lists_ratings)
    workbook = Workbook(collector.sheets)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        try:
            _read_archive(data, collector)
        except InputError:
            raise
        except _MALFORMED:
            raise InputError("file", DAMAGED) from None
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        read_binary(data, collector)
    else:
        data = web_page.unpack_web_archive(data)
        encoding = encoding or web_page.declared_charset(data)
        text, workbook.encoding, workbook.encoding_guessed = decode(data, encoding)
        _read_text(text.lstrip("\ufeff").rstrip("\x1a\x00"), collector)
    for sheet in workbook.sheets:
        split_lines(sheet, collector)
    if not any(sheet.rows for sheet in workbook.sheets):
        raise InputError("file", "it is empty")
    return workbook


def _read_text(text: str, collector: Collector) -> None:
    for start, cause in _NOT_READ.items():
        if re.match(start, text):
            raise InputError("file", cause)
    root = _XML_ROOT.match(text[:4_096])
    if root and (root[3] or "<?xml" in root[1]) and root[2].lower() not in ("html", "table", "div"):
        _read_xml(text, root[2], collector)
        return
    # Markdown may start with a tag too, but not with that of a whole page.
    is_page = web_page.is_web_page(text)
    is_whole = re.search(r"(?i)<(?:html|body)\b", text[:4_096]) and re.search("(?i)<table", text)
    if is_page and (is_whole or (not markdown.find_rule(text) and re.search("(?i)<table", text))):
        web_page.read_web_page(text, collector)
    elif markdown.is_markdown(text):
        markdown.read_markdown(text, collector)
    elif is_page:
        web_page.read_web_page(text, collector)
    else:
        read_delimited(text, collector)


def _read_xml(text: str, root: str, collector: Collector) -> None:
    """Excel 2003 XML, and the flat form of ODS."""
    if root not in ("Workbook", "document") or (root == "document" and ":office" not in text[:999]):
        raise InputError("file", "it is XML. Open it and save it as XLSX, DOCX or CSV")
    # The text is decoded already, and the declaration may name another encoding.
    source = io.BytesIO(re.sub(r"^\s*<\?xml[^<>]*>", "", text, count=1).encode(errors="replace"))
    try:
        parse_xml(source, Worksheets(collector) if root == "Workbook" else Tables(collector))
    except InputError:
        raise
    except _MALFORMED:
        raise InputError("file", DAMAGED) from None


def _read_archive(data: bytes, collector: Collector) -> None:
    if data.count(b"PK\x01\x02") > _MAX_ENTRIES:
        raise InputError("file", f"it is past the limit of {_MAX_ENTRIES:,} packed parts")
    with ZipFile(io.BytesIO(data)) as archive:
        check_archive(archive)
        names = {name.lower(): name for name in archive.namelist()}
        main = dict(related_parts(archive).values()).get("officeDocument")
        main = main or names.get("xl/workbook.xml") or names.get("xl/workbook.bin")
        kind = main and ("binary" if main.lower().endswith(".bin") else root_name(archive, main))
        if main and kind == "workbook":
            read_xlsx(archive, main, collector)
        elif main and kind == "document":
            read_docx(archive, main, collector)
        elif kind == "binary":
            read_binary(data, collector)
        elif "content.xml" in names or "encrypted-package" in names:
            read_ods(archive, collector)
        elif any(name.endswith((".xlsx", ".xls", ".ods", ".csv", ".docx")) for name in names):
            raise InputError("file", "it is a ZIP archive. Unpack it, and choose one of its files")
        else:
            raise InputError("file", NOT_A_TABLE)


def _lists_ratings(sheet: Sheet) -> bool:
    """Whether it has a column of experts or factors, and so far not too many failure modes."""
    columns: dict[str, int] = {}
    for row in islice(sheet.rows, 50):
        for column, cell in sheet.filled(row):
            for role in text_roles(cell)[:1] if isinstance(cell, str) else ():
                columns.setdefault(role, column)
    named = {sheet.own(row, columns["mode"]) for row in sheet.rows} if "mode" in columns else ()
    return bool({"expert", "factor"} & set(columns)) and len(named) < MAX_FAILURE_MODES + 100

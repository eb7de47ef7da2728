"""Opens a spreadsheet of any format. The content decides the format, never the file's name."""

import io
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
    related_parts,
    root_name,
)
from apps.worksheets.spreadsheets.files.binary import read_binary
from apps.worksheets.spreadsheets.files.code_pages import decode
from apps.worksheets.spreadsheets.files.delimited import read_delimited, split_lines
from apps.worksheets.spreadsheets.files.docx import read_docx
from apps.worksheets.spreadsheets.files.grid import Collector, Sheet, Workbook
from apps.worksheets.spreadsheets.files.ods import read_ods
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
    is_page = web_page.is_web_page(text)
    if not (is_page and "<table" in text.lower()) and markdown.is_markdown(text):
        markdown.read_markdown(text, collector)
    elif is_page or web_page.has_table_markup(text):
        web_page.read_web_page(text, collector)
    else:
        read_delimited(text, collector)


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

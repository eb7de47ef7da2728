"""Streams XML, such as that inside an XLSX, ODS or DOCX file, in constant memory."""

import posixpath
from collections.abc import Callable
from functools import lru_cache
from typing import IO
from urllib.parse import unquote
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from apps.engine.errors import InputError
from apps.engine.limits import MAX_UNPACKED_BYTES

NOT_A_TABLE = "it is not a spreadsheet (XLSX, XLS, ODS, CSV, TSV) or a DOCX, Markdown or HTML file"
PASSWORD = "it is protected by a password. Save a copy without one"
DAMAGED = "it is damaged or incomplete. Open it in your spreadsheet program and save it again"

_CHUNK = 1 << 18
_MAX_TOKEN = 4 << 20
_MAX_DEPTH = 200
_MAX_ELEMENTS = 16_000_000
# Real sheets pack 10 to 100 times; a run of one byte packs 1,000 times.
_MAX_RATIO = 400


def check_archive(archive: ZipFile) -> None:
    """`zipfile` never yields more than an entry declares, so the declared sizes can be trusted."""
    entries = archive.infolist()
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise InputError(
            "file", f"unpacked, it is past the limit of {MAX_UNPACKED_BYTES // 1024**2} MB"
        )
    for entry in entries:
        if entry.flag_bits & 1:
            raise InputError("file", PASSWORD)
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise InputError("file", DAMAGED)
        if entry.file_size > 20 * 1024**2 and entry.file_size > _MAX_RATIO * entry.compress_size:
            raise InputError(
                "file", f"it unpacks to over {_MAX_RATIO} times its size, past the limit (zip bomb)"
            )


@lru_cache(maxsize=512)
def local_name(name: str) -> str:
    return name.rpartition(":")[2]


class XmlHandler:
    """Receives elements without their prefix. Text is gathered while `text` is a list."""

    text: list[str] | None = None
    finished = False

    def start(self, name: str, attributes: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...


class _Elements(XmlHandler):
    def __init__(self, names: set[str]) -> None:
        self.names = names
        self.found: list[tuple[str, dict[str, str]]] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in self.names:
            self.found.append((name, {local_name(k): v for k, v in attributes.items()}))
            self.finished = len(self.found) > 200_000


def find_elements(archive: ZipFile, path: str, *names: str) -> list[tuple[str, dict[str, str]]]:
    handler = _Elements(set(names))
    stream_xml(archive, path, handler)
    return handler.found


def related_parts(archive: ZipFile, path: str = "") -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this part, or the whole file, names; by their ids."""
    folder, file_name = posixpath.split(path.replace("\\", "/"))
    stored = {unquote(name).lower().replace("\\", "/"): name for name in archive.namelist()}
    links = stored.get(unquote(posixpath.join(folder, "_rels", f"{file_name}.rels")).lower())
    parts = {}
    for _, link in find_elements(archive, links, "Relationship") if links else ():
        target = posixpath.normpath(posixpath.join(folder, link["Target"].replace("\\", "/")))
        found = stored.get(unquote(target).lstrip("/").lower(), "")
        parts[link["Id"]] = (link["Type"].rpartition("/")[2], found)
    return parts


class _Root(XmlHandler):
    name = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.name, self.finished = self.name or name, True


def root_name(archive: ZipFile, path: str) -> str:
    handler = _Root()
    stream_xml(archive, path, handler)
    return handler.name


def stream_xml(
    archive: ZipFile, path: str, handler: XmlHandler, thin: Callable[[bytes], bytes] | None = None
) -> None:
    """Feed one part to `handler`. `thin` may drop whole elements from each piece beforehand."""
    with archive.open(path) as part:
        parse_xml(part, handler, thin)


def parse_xml(
    source: IO[bytes], handler: XmlHandler, thin: Callable[[bytes], bytes] | None = None
) -> None:
    depth = elements = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth += 1
        elements += 1
        if depth > _MAX_DEPTH:
            raise InputError("file", DAMAGED)
        handler.start(local_name(name), attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        handler.end(local_name(name))

    def characters(text: str) -> None:
        if handler.text is not None:
            handler.text.append(text)

    def refuse_doctype(*_: object) -> None:
        raise InputError("file", "it holds an XML document type, which no spreadsheet has")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters
    parser.StartDoctypeDeclHandler = refuse_doctype
    fed = 0
    while not handler.finished and (piece := source.read(_CHUNK)):
        piece = thin(piece) if thin else piece
        parser.Parse(piece, False)
        fed += len(piece)
        if elements > _MAX_ELEMENTS:
            raise InputError("file", f"it is past the limit of {_MAX_ELEMENTS:,} XML elements")
        unparsed = fed - max(parser.CurrentByteIndex, 0)
        if max(unparsed, sum(map(len, handler.text or ()))) > _MAX_TOKEN:
            raise InputError("file", "one of its cells is past the limit of 4 MB")
    if not handler.finished:
        parser.Parse(b"", True)


def is_true(value: str | None) -> bool:
    return value in ("1", "true")

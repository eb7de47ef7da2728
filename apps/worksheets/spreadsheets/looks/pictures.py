"""The logo in the title block of an XLSX sheet (ECMA-376 part 1, 20.5)."""

from xml.etree.ElementTree import Element
from zipfile import ZipFile

from apps.engine.errors import InputError
from apps.worksheets.project_file.logo import MAX_LOGO_BYTES, logo_of
from apps.worksheets.spreadsheets.files.archive import related_parts
from apps.worksheets.spreadsheets.files.grid import Merge
from apps.worksheets.spreadsheets.looks.xml_tree import read_tree

_TRIED = 3


def first_picture(archive: ZipFile, sheet_path: str, rows: int) -> tuple[Merge, str] | None:
    """The cells under the highest picture that starts in these rows, and its stored form."""
    drawing = dict(related_parts(archive, sheet_path).values()).get("drawing")
    if not drawing:
        return None
    parts, found = related_parts(archive, drawing), []
    for anchor in read_tree(archive, drawing):
        start, end, picture = (anchor.find(path) for path in ("from", "to", "pic/blipFill/blip"))
        if start is not None and picture is not None and picture.get("embed") in parts:
            area = Merge(*_place(start), *_place(start if end is None else end))
            found.append((area, parts[picture.attrib["embed"]][1]))
    for area, path in sorted(found)[:_TRIED]:
        if path and area.top < rows and archive.getinfo(path).file_size <= MAX_LOGO_BYTES:
            try:
                return area, logo_of(archive.read(path))
            except InputError:
                # Office also stores pictures in formats of its own.
                continue
    return None


def _place(corner: Element) -> tuple[int, int]:
    return int(corner.findtext("row", "0")), int(corner.findtext("col", "0"))

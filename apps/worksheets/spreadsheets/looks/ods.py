"""The formats of a sheet in ODS (OpenDocument 1.3 part 3, chapters 9 and 20)."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice, repeat
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from apps.worksheets.project_file.look import MAX_LOOK_COLUMNS, CellStyle
from apps.worksheets.spreadsheets.looks.formats import MM_PER_POINT, Formats, cell_style
from apps.worksheets.spreadsheets.looks.xml_tree import read_tree

_UNITS = {"mm": 1, "cm": 10, "in": 25.4, "pt": MM_PER_POINT, "px": 25.4 / 96}
_ALIGN = {"start": "left", "left": "left", "center": "center", "end": "right", "right": "right"}


def ods_formats(archive: ZipFile, sheet_name: str, rows: int) -> Formats:
    def is_other(element: Element) -> bool:
        is_table = element.tag == "table" and element.get("name") != sheet_name
        return is_table or element.tag == "table-cell"

    content = read_tree(archive, "content.xml", ("table-row", rows), is_other)
    shared = [read_tree(archive, "styles.xml")] if "styles.xml" in archive.namelist() else []
    named = {each.get("name"): each for root in (*shared, content) for each in root.iter("style")}

    @cache
    def properties(name: str | None, depth: int = 0) -> dict[str, str]:
        if name not in named or depth > 20:
            return {}
        own = {key: value for part in named[name] for key, value in part.items()}
        return properties(named[name].get("parent-style-name"), depth + 1) | own

    def size(element: Element, key: str) -> float:
        is_shown = element.get("visibility", "visible") == "visible"
        return is_shown * (_length(properties(element.get("style-name")).get(key, "")) or 5)

    style = cache(lambda name: _style(properties(name)))
    table = {each.get("name"): each for each in content.iter("table")}[sheet_name]
    formats = Formats(style("Default"))
    for x, column in _repeated(table.iter("table-column"), "columns", MAX_LOOK_COLUMNS):
        formats.widths[x] = size(column, "column-width")
        formats.columns[x] = style(column.get("default-cell-style-name", "Default"))
    for y, row in _repeated(table.iter("table-row"), "rows", rows):
        formats.heights[y] = size(row, "row-height")
        for x, cell in _repeated(row, "columns", MAX_LOOK_COLUMNS):
            if name := cell.get("style-name"):
                formats.cells[y, x] = style(name)
    return formats


def _repeated(elements: Iterable[Element], what: str, most: int) -> Iterator[tuple[int, Element]]:
    runs = (repeat(each, int(each.get(f"number-{what}-repeated", 1))) for each in elements)
    return enumerate(islice(chain.from_iterable(runs), most))


def _length(text: str) -> float:
    found = re.search(r"(\d*\.?\d+)(mm|cm|in|pt|px)", text[:60])
    return float(found[1]) * _UNITS[found[2]] if found else 0


def _colour(text: str) -> str:
    return "".join(re.findall("#[0-9A-F]{6}", text.upper())[:1])


def _style(own: dict[str, str]) -> CellStyle:
    sides = [
        own.get(f"border-{side}", own.get("border", ""))
        for side in ("left", "top", "right", "bottom")
    ]
    angle = float(own.get("rotation-angle", "0").removesuffix("deg"))
    return cell_style(
        own.get("font-name", "").rstrip("0123456789"),
        round(_length(own.get("font-size", "")) / MM_PER_POINT, 1) or 10,
        bold=own.get("font-weight") in ("bold", "600", "700", "800", "900"),
        italic=own.get("font-style") == "italic",
        underline=own.get("text-underline-style", "none") != "none",
        colour=_colour(own.get("color", "")),
        fill=_colour(own.get("background-color", "")),
        align=_ALIGN.get(own.get("text-align", ""), ""),
        valign={"top": "top", "middle": "center"}.get(own.get("vertical-align", ""), "bottom"),
        wrap=own.get("wrap-option") == "wrap",
        turned=own.get("direction") == "ttb" or 45 <= angle % 180 <= 135,
        borders="".join(str((_length(side) > 0) + (_length(side) > 0.5)) for side in sides),
        border_colour=max(map(_colour, sides)),
    )

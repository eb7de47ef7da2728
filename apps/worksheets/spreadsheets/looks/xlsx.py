"""The formats of a sheet in XLSX (ECMA-376 part 1, 18.3 and 18.8)."""

import colorsys
from functools import cache
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from apps.worksheets.project_file.look import MAX_LOOK_COLUMNS, CellStyle
from apps.worksheets.spreadsheets.files.archive import find_elements, is_true, related_parts
from apps.worksheets.spreadsheets.files.grid import column_index
from apps.worksheets.spreadsheets.looks.formats import (
    MM_PER_POINT,
    Formats,
    cell_style,
    excel_width,
)
from apps.worksheets.spreadsheets.looks.pictures import first_picture
from apps.worksheets.spreadsheets.looks.xml_tree import read_tree

_THEME = ("lt1", "dk1", "lt2", "dk2", *(f"accent{n}" for n in range(1, 7)), "hlink", "folHlink")
_ALIGN = {"left": "left", "center": "center", "centerContinuous": "center", "right": "right"}
_VALIGN = {"top": "top", "justify": "top", "center": "center", "distributed": "center"}
_NOTHING = Element("")


def xlsx_formats(archive: ZipFile, sheet_name: str, rows: int, title_rows: int) -> Formats:
    main = dict(related_parts(archive).values()).get("officeDocument", "xl/workbook.xml")
    parts = related_parts(archive, main)
    ids = {found["name"]: found["id"] for _, found in find_elements(archive, main, "sheet")}
    style = cache(_Styles(archive, dict(parts.values())).style)
    path = parts[ids[sheet_name]][1]
    sheet = read_tree(archive, path, stop=("row", rows))
    formats = Formats(style("0"), logo=first_picture(archive, path, title_rows))
    sizes = _child(sheet, "sheetFormatPr")
    formats.usual_width = excel_width(float(sizes.get("defaultColWidth", 9.14)), formats.usual)
    for found in sheet.iterfind("cols/col"):
        width = excel_width(float(found.get("width", 9.14)), formats.usual)
        for x in range(
            int(found.attrib["min"]), min(int(found.attrib["max"]), MAX_LOOK_COLUMNS) + 1
        ):
            formats.widths[x - 1] = 0 if is_true(found.get("hidden")) else width
            formats.columns[x - 1] = style(found.get("style", "0"))
    y = -1
    for row in sheet.iterfind("sheetData/row"):
        y, x = int(row.get("r", y + 2)) - 1, -1
        if is_true(row.get("hidden")):
            formats.heights[y] = 0
        elif "ht" in row.attrib:
            formats.heights[y] = float(row.attrib["ht"]) * MM_PER_POINT
        if is_true(row.get("customFormat")):
            formats.rows[y] = style(row.get("s", "0"))
        for cell in row.iterfind("c"):
            letters = cell.get("r", "").rstrip("0123456789").strip("$")[:4]
            x = column_index(letters) if letters else x + 1
            formats.cells[y, x] = style(cell.get("s", "0"))
    return formats


def _child(parent: Element, path: str) -> Element:
    return next(parent.iterfind(path), _NOTHING)


class _Styles:
    def __init__(self, archive: ZipFile, paths: dict[str, str]) -> None:
        # Imported here, because few imports need it.
        from xlrd.formatting import excel_default_palette_b8

        self.root = read_tree(archive, paths["styles"])
        theme = read_tree(archive, paths["theme"]) if paths.get("theme") else _NOTHING
        colours = (_child(theme, f"themeElements/clrScheme/{name}/*") for name in _THEME)
        self.theme = [each.get("lastClr") or each.get("val", "") for each in colours]
        usual = [bytes(rgb).hex() for rgb in excel_default_palette_b8]
        own = [each.get("rgb", "") for each in self.root.iterfind("colors/indexedColors/rgbColor")]
        self.palette = own[:64] or usual[:8] + usual

    def _listed(self, name: str, index: str) -> Element:
        entries = _child(self.root, name)
        return entries[int(index)] if int(index) < len(entries) else _NOTHING

    def style(self, index: str) -> CellStyle:
        own = self._listed("cellXfs", index)
        font, fill, border = (
            self._listed(f"{name}s", own.get(f"{name}Id", "0"))
            for name in ("font", "fill", "border")
        )
        place, pattern = _child(own, "alignment"), _child(fill, "patternFill")
        sides = [_child(border, side) for side in ("left", "top", "right", "bottom")]
        lines = [side.get("style", "none") for side in sides]
        flags = {e.tag for e in font if e.get("val") not in ("0", "false", "none")}
        ground = _child(pattern, "fgColor") if pattern.get("patternType") == "solid" else None
        return cell_style(
            _child(font, "name").get("val", ""),
            float(_child(font, "sz").get("val", 11)),
            bold="b" in flags,
            italic="i" in flags,
            underline="u" in flags,
            colour=self._colour(_child(font, "color")),
            fill=self._colour(_child(fill, "*/stop/color") if ground is None else ground),
            align=_ALIGN.get(place.get("horizontal", ""), ""),
            valign=_VALIGN.get(place.get("vertical", ""), "bottom"),
            wrap=is_true(place.get("wrapText")),
            turned=45 <= int(place.get("textRotation", 0)) <= 90
            or int(place.get("textRotation", 0)) >= 135,
            borders="".join(
                "0" if line == "none" else "2" if line.startswith(("med", "thick", "dou")) else "1"
                for line in lines
            ),
            border_colour=max(self._colour(_child(side, "color")) for side in sides),
        )

    def _colour(self, found: Element) -> str:
        digits = found.get("rgb", "")
        for key, listed in (("theme", self.theme), ("indexed", self.palette)):
            if key in found.attrib:
                digits = "".join(listed[int(found.attrib[key]) :][:1])
        if len(digits) < 6:
            return ""
        rgb = bytes.fromhex(digits[-6:])
        if tint := float(found.get("tint", 0)):
            hue, light, saturation = colorsys.rgb_to_hls(*(part / 255 for part in rgb))
            light = light * (1 - abs(tint)) + max(tint, 0)
            rgb = bytes(round(part * 255) for part in colorsys.hls_to_rgb(hue, light, saturation))
        return f"#{rgb.hex().upper()}"

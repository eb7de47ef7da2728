"""The formats of a sheet in XLS. A child process has already read the same file without harm."""

import io
from functools import cache

from apps.worksheets.project_file.look import MAX_LOOK_COLUMNS, CellStyle
from apps.worksheets.spreadsheets.looks.formats import (
    MM_PER_POINT,
    Formats,
    cell_style,
    excel_width,
)

# Medium, thick and double lines, as xlrd numbers them.
_THICK = (2, 5, 6, 8, 10, 12)
_TWIPS = 20


def xls_formats(data: bytes, sheet_name: str, rows: int) -> Formats:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )

    def colour(index: int) -> str:
        rgb = book.colour_map.get(index)
        return f"#{bytes(rgb).hex().upper()}" if rgb else ""

    @cache
    def style(index: int) -> CellStyle:
        own = book.xf_list[index]
        font, place = book.font_list[own.font_index], own.alignment
        sides = ("left", "top", "right", "bottom")
        lines = {side: getattr(own.border, f"{side}_line_style") for side in sides}
        inks = (getattr(own.border, f"{side}_colour_index") for side in sides if lines[side])
        return cell_style(
            font.name,
            font.height / _TWIPS,
            bold=font.weight > 500,
            italic=bool(font.italic),
            underline=bool(font.underline_type),
            colour=colour(font.colour_index),
            fill=colour(own.background.pattern_colour_index) * (own.background.fill_pattern == 1),
            align={1: "left", 2: "center", 3: "right", 6: "center"}.get(place.hor_align, ""),
            valign={0: "top", 1: "center"}.get(place.vert_align, "bottom"),
            wrap=bool(place.text_wrapped),
            turned=45 <= place.rotation <= 90 or place.rotation >= 135,
            borders="".join(str((line > 0) + (line in _THICK)) for line in lines.values()),
            border_colour=max(map(colour, inks), default=""),
        )

    sheet, formats = book.sheet_by_name(sheet_name), Formats(style(0))
    for x in range(MAX_LOOK_COLUMNS):
        formats.widths[x] = excel_width(sheet.computed_column_width(x) / 256, formats.usual)
        if column := sheet.colinfo_map.get(x):
            formats.widths[x] *= not column.hidden
            formats.columns[x] = style(column.xf_index)
    for y in range(min(rows, sheet.nrows)):
        if row := sheet.rowinfo_map.get(y):
            formats.heights[y] = (not row.hidden) * row.height / _TWIPS * MM_PER_POINT
        for x in range(min(sheet.row_len(y), MAX_LOOK_COLUMNS)):
            formats.cells[y, x] = style(sheet.cell_xf_index(y, x))
    return formats

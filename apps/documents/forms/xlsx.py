"""A filled form as a workbook. The form is its first sheet."""

import base64
import datetime as dt
import io
import math
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import Any

from django.utils import timezone

from apps.documents.forms.bands import FOOT, MARGIN, MM_PER_POINT, Band, Cell
from apps.documents.forms.declarations import AS_IMPORTED
from apps.documents.forms.filling import Filled
from apps.documents.forms.layout import Layout, lay_out
from apps.worksheets import progress
from apps.worksheets.baseline import Baseline
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.look import CellStyle
from apps.worksheets.spreadsheets import own_form
from apps.worksheets.spreadsheets.export import FlatTable, worksheet_table
from apps.worksheets.spreadsheets.export.writing import add_table, new_workbook, write_text

_PIXELS_PER_MM = 96 / 25.4
# Excel's tallest row is 409 points. A taller line takes several rows.
_TALLEST = 140
_PAPERS = {297: 9, 420: 8}
# Frozen rows that are taller than this, in mm, would leave little of a screen for the rest.
_FROZEN = 100


@cache
def _character_width(character: str) -> float:
    """In em, a little more than in Arial."""
    if unicodedata.east_asian_width(character) in "WF" or character in "mwMW@%":
        return 1.0 if ord(character) > 127 else 0.9
    if character in " iljtfrI.,:;'!|()/-":
        return 0.31
    return 0.72 if character.isupper() else 0.58


def _width(text: str) -> float:
    """In em. A spreadsheet shows 8e-5 as 8.0E-05."""
    return sum(map(_character_width, text)) + 2 * (text[:1].isdigit() and "e-" in text)


def form_xlsx(filled: Filled, file: ProjectFile, baseline: Baseline) -> bytes:
    """`file` goes into a hidden sheet, so that an FMEA form imports back whole."""
    layout = lay_out(filled, _width)
    output, count = io.BytesIO(), len(layout.widths)
    with new_workbook(output) as workbook:
        sheet = workbook.add_worksheet(filled.form.name[:31])

        @cache
        def style(name: str, number_format: str) -> Any:
            return workbook.add_format(_format(layout.styles[name]) | {"num_format": number_format})

        def write(band: Band, top: int) -> list[int]:
            """Gives the sheet's row of each of the band's rows, and the row after them."""
            counts = [math.ceil(height / _TALLEST) or 1 for height in band.heights]
            rows = list(accumulate(counts, initial=top))
            for row, height, parts in zip(rows, band.heights, counts, strict=False):
                for part in range(parts):
                    sheet.set_row(row + part, height / parts / MM_PER_POINT)
            for x, y, value, across, down, name, _ in band.cells:
                row, last = rows[y], rows[y + down] - 1
                if isinstance(value, dt.date):
                    own, put = style(name, "yyyy-mm-dd"), sheet.write_datetime
                elif isinstance(value, float):
                    is_tiny = 0 < value < 1e-4
                    own, put = (
                        style(name, "0.0##E+00" if is_tiny else "General"),
                        sheet.write_number,
                    )
                else:
                    # The text format keeps "=..." from becoming a formula when someone edits it.
                    own, put = style(name, "@" if len(value) < 256 else "General"), None
                if last > row or across > 1:
                    sheet.merge_range(row, x, last, x + across - 1, "", own)
                if put:
                    put(row, x, value, own)
                elif value:
                    write_text(sheet, row, x, str(value)[:32_767], own)
                else:
                    sheet.write_blank(row, x, None, own)
            return rows

        for x, width in enumerate(layout.widths):
            sheet.set_column_pixels(x, x, round(width * _PIXELS_PER_MM))
        headings = write(layout.headings, write(layout.title_block, 0)[-1])
        starts, rows = [headings[-1]], []
        for page in progress.counted(layout.pages, "Writing the pages"):
            *own_rows, end = write(page, starts[-1])
            rows += own_rows
            starts.append(end)
        if filled.logo:
            _add_logo(sheet, filled.logo, layout)
        sheet.hide_gridlines(2)
        if sum(layout.title_block.heights + layout.headings.heights) < _FROZEN:
            sheet.freeze_panes(headings[-1], 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_landscape()
        sheet.set_paper(_PAPERS[layout.paper[0]])
        sheet.set_margins(*[MARGIN / 25.4] * 3, (MARGIN + FOOT) / 25.4)
        sheet.fit_to_pages(1, 0)
        sheet.print_area(0, 0, starts[-1] - 1, count - 1)
        sheet.repeat_rows(headings[0], headings[-1] - 1)
        sheet.set_h_pagebreaks(starts[1:-1])
        # "&" starts a code in a footer, which holds 255 characters at most.
        about = " ".join(f"{filled.project[:50]} · {filled.status[:50]}".split()).replace("&", "&&")
        font = '&8&"Arial,Regular"'
        sheet.set_footer(f"&L{font}{about}&R{font}Page &P of &N", {"margin": MARGIN / 25.4})
        if filled.form.lines == "causes" and filled.lines:
            sheet.set_column(count, count, None, None, {"hidden": True})
            sheet.write_string(headings[-1] - 1, count, own_form.MARK_HEADING)
            for row, mark in zip(rows, _marks(filled), strict=True):
                sheet.write_string(row, count, mark)
            table = worksheet_table(file, baseline, zone=timezone.get_current_timezone())
            add_table(workbook, _data(filled, layout, table)).hide()
        progress.begin("Packing the workbook")
    return output.getvalue()


def _format(style: CellStyle) -> dict[str, Any]:
    options = {
        "font_name": style.font or "Arial",
        "font_size": style.points,
        "font_color": style.colour,
        "bg_color": style.fill,
        "bold": style.bold,
        "italic": style.italic,
        "underline": int(style.underline),
        "align": style.align,
        "valign": "vcenter" if style.valign == "center" else style.valign,
        "text_wrap": style.wrap,
        "rotation": 90 * style.turned,
        "border_color": style.border_colour,
        **dict(zip(("left", "top", "right", "bottom"), map(int, style.borders), strict=True)),
    }
    return {key: value for key, value in options.items() if value}


def _marks(filled: Filled) -> Iterator[str]:
    keys = {x: "".join(column.keys[:1]) for x, column in enumerate(filled.columns)}
    keys = {x: key for x, key in keys.items() if key.startswith("action.")}
    is_shared = filled.form.id == AS_IMPORTED and bool(filled.cells.source)
    for line, values in zip(filled.lines, filled.values, strict=True):
        shown = {x: filled.cells.actions_in(key, line) for x, key in keys.items() if is_shared}
        yield own_form.mark(line.row.mode.code, min(line.actions, default=0), values, shown)


def _data(filled: Filled, layout: Layout, table: FlatTable) -> FlatTable:
    shown, end = [""] * len(filled.columns), len(layout.headings.heights)
    for cell in (cell for cell in layout.headings.cells if cell.y + cell.down == end):
        shown[cell.x : cell.x + cell.across] = [str(cell.value)] * cell.across
    upper = [cell for cell in layout.headings.cells if cell.y < end - 1]
    bands = (sorted(each, key=lambda c: (c.y, c.x)) for each in (layout.title_block.cells, upper))
    described = own_form.description(
        [(heading, column.keys) for heading, column in zip(shown, filled.columns, strict=True)],
        list(_fields(layout.title_block.cells)),
        [(cell.x, cell.value) for band in bands for cell in band],
    )
    rows = [[described[:32_767] if n == 0 else None, *row] for n, row in enumerate(table.rows)]
    return FlatTable(own_form.DATA_SHEET, [own_form.FORM_HEADING, *table.headings], rows)


def _fields(cells: list[Cell]) -> Iterator[own_form.Field]:
    """A field's label is in its own cell, or is the nearest text on its left, or else above it."""
    labels = [cell for cell in cells if cell.value and not cell.field]
    for cell in sorted(cells, key=lambda cell: (cell.y, cell.x)):
        key, start = cell.field or ("", "")
        left = [c for c in labels if c.y == cell.y and 0 <= cell.x - c.x - c.across < 3]
        above = [c for c in labels if c.y + c.down == cell.y and c.x <= cell.x < c.x + c.across]
        if start:
            yield start, key, 0, 0
        elif key and (label := max(left or above, default=None, key=lambda c: c.x)):
            yield str(label.value), key, cell.y - label.y, cell.x - label.x - label.across + 1


def _add_logo(sheet: Any, logo: str, layout: Layout) -> None:
    from PIL import Image

    picture = io.BytesIO(base64.b64decode(logo))
    width, height = Image.open(picture).size
    box = layout.logo
    scale = min(box.width / width, box.height / height) * _PIXELS_PER_MM
    left = box.left * _PIXELS_PER_MM + (box.width * _PIXELS_PER_MM - width * scale) * box.side
    top = (box.top + box.height / 2) * _PIXELS_PER_MM - height * scale / 2
    options = {"x_offset": int(left), "y_offset": int(top), "x_scale": scale, "y_scale": scale}
    sheet.insert_image(0, 0, "logo.png", {"image_data": picture, "description": "Logo", **options})

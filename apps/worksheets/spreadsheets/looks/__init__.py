"""How a workbook's table looks. It is a second pass, since only a new project needs it."""

import io
import logging
from collections import Counter
from collections.abc import Iterator
from itertools import product
from zipfile import ZipFile

from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.fields import MAX_TEXT_LENGTH
from apps.worksheets.project_file.look import (
    MAX_LOOK_COLUMNS,
    MAX_LOOK_ROWS,
    CellStyle,
    Look,
    LookCell,
)
from apps.worksheets.spreadsheets.context.surroundings import without_names
from apps.worksheets.spreadsheets.files.grid import Merge, Sheet, text_of
from apps.worksheets.spreadsheets.looks.fields import place_fields
from apps.worksheets.spreadsheets.looks.formats import Formats
from apps.worksheets.spreadsheets.looks.ods import ods_formats
from apps.worksheets.spreadsheets.looks.xls import xls_formats
from apps.worksheets.spreadsheets.looks.xlsx import xlsx_formats
from apps.worksheets.spreadsheets.reader import Reading
from apps.worksheets.spreadsheets.tables.table import Table

logger = logging.getLogger(__name__)

# A column's style is the usual one of this many rows.
_SAMPLE = 30
_USUAL_HEIGHT = 5.0


def with_look(reading: Reading) -> ProjectFile:
    """The project with its sheet's look and logo, if the file has formats."""
    table, file = reading.table, reading.project()
    is_turned = any(note.code == "table-turned" for note in reading.notes)
    is_small = max(table.header_rows, default=MAX_LOOK_ROWS) < MAX_LOOK_ROWS
    if table.settings or is_turned or not is_small:
        return file
    sample = [row for row in table.rows[:_SAMPLE] if row < 10 * MAX_LOOK_ROWS]
    try:
        formats = _formats(reading.content, table, max(sample + table.header_rows) + 1)
        look = formats and _look(reading, formats, sample)
    except Exception as error:
        # The rows were read, and must not be refused for the sake of their colours.
        logger.info("A sheet is imported without its formats: %s", type(error).__name__)
        return file
    logo = formats.logo[1] if formats and formats.logo and look and look.logo else file.logo
    return file.model_copy(update={"source_look": look, "logo": logo})


def _formats(data: bytes, table: Table, rows: int) -> Formats | None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return xls_formats(data, table.sheet.name, rows)
    if not data.startswith(b"PK\x03\x04"):
        return None
    with ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return ods_formats(archive, table.sheet.name, rows)
        return xlsx_formats(archive, table.sheet.name, rows, min(table.header_rows))


def _look(reading: Reading, formats: Formats, sample: list[int]) -> Look | None:
    table, file = reading.table, reading.draft
    sheet, first, end = table.sheet, min(table.header_rows), max(table.header_rows) + 1
    merges = [merge for merge in sheet.merges if merge.top < end]
    while reaching := [merge.top for merge in merges if merge.top < first <= merge.bottom]:
        first = min(reaching)
    columns = enumerate(file.source_columns)
    last = max(x for x, column in columns if column["role"] != "ignore")
    titles = [x for y in sheet.rows_between(0, first) for x, _ in sheet.filled(y)]
    while any(sheet.shown(y, last + 1) for y in table.header_rows):
        last += 1
    titles += [merge.right for merge in merges if merge.top >= first and merge.left <= last]
    count = max([last, *(x for x in titles if x < last + 4)]) + 1
    if count > MAX_LOOK_COLUMNS:
        return None
    styles: dict[CellStyle, int] = {}
    cells = []
    for area in _areas(merges, end, count):
        is_shown = any(formats.heights.get(y, 1) for y in range(area.top, area.bottom + 1))
        text = text_of(sheet.own(area.top, area.left)) if is_shown else ""
        cell = LookCell(
            row=area.top,
            column=area.left,
            down=area.bottom - area.top + 1,
            across=area.right - area.left + 1,
            style=styles.setdefault(_area_style(formats, area), len(styles)),
            text=text[:MAX_TEXT_LENGTH],
        )
        cells.append(cell)
    widths = [formats.widths.get(x, formats.usual_width) for x in range(count)]
    place_fields([c for c in cells if c.row < first], widths, file.source_header, file.header)
    names = {expert.name: expert.code for expert in file.experts}
    for cell in cells:
        cell.text = without_names(cell.text, names)
    usual = [_column_style(formats, sheet, sample, x) for x in range(count)]
    column_styles = [styles.setdefault(style, len(styles)) for style in usual]
    bare = {n for s, n in styles.items() if s.borders == "0000" and s.fill in ("", "#FFFFFF")}
    heights = (formats.heights.get(y, _USUAL_HEIGHT) for y in range(end))
    return Look(
        styles=list(styles),
        widths=[round(min(max(width, 0.5), 500), 1) for width in widths],
        heights=[round(min(max(height, 0), 140), 1) for height in heights],
        heading_row=first,
        cells=[cell for cell in cells if cell.text or cell.field or cell.style not in bare],
        column_styles=column_styles,
        logo=_logo_cell(formats.logo[0], cells, first, count) if formats.logo else None,
    )


def _areas(merges: list[Merge], rows: int, columns: int) -> Iterator[Merge]:
    """Each cell or merged range once. A range that overlaps an earlier one is left unmerged."""
    starts = {(merge.top, merge.left): merge for merge in merges}
    taken: set[tuple[int, int]] = set()
    for y, x in product(range(rows), range(columns)):
        if (y, x) not in taken:
            merge = starts.get((y, x), Merge(y, x, y, x))
            area = Merge(y, x, min(merge.bottom, rows - 1), min(merge.right, columns - 1))
            own = set(product(range(y, area.bottom + 1), range(x, area.right + 1)))
            is_free = bool(own) and taken.isdisjoint(own)
            taken |= own if is_free else {(y, x)}
            yield area if is_free else Merge(y, x, y, x)


def _area_style(formats: Formats, area: Merge) -> CellStyle:
    """The lines on the right of a merged range and below it may be those of its last cell."""
    style, last = formats.at(area.top, area.left), formats.at(area.bottom, area.right)
    borders = style.borders[:2] + "".join(map(max, style.borders[2:], last.borders[2:]))
    return style.model_copy(update={"borders": borders})


def _column_style(formats: Formats, sheet: Sheet, rows: list[int], x: int) -> CellStyle:
    """Colours that mark only some rows are left out. A line on any side becomes a box."""
    rows = [y for y in rows if sheet.own(y, x) is not None] or rows
    found = [formats.at(y, x) for y in rows] or [formats.usual]
    style = Counter(found).most_common(1)[0][0]
    same = sum((each.fill, each.colour) == (style.fill, style.colour) for each in found)
    colours = {} if same >= 0.75 * len(found) else {"fill": "", "colour": ""}
    borders = "0000" if all(each.borders == "0000" for each in found) else "1111"
    # At the bottom, the text of a cell that many rows share would be hard to find.
    place = {"valign": style.valign.replace("bottom", "top"), "wrap": True, "turned": False}
    return style.model_copy(update={**colours, **place, "borders": borders})


def _logo_cell(area: Merge, cells: list[LookCell], rows: int, columns: int) -> LookCell | None:
    """The merged range that the picture starts in, or else the cells under it."""
    if area.top >= rows or area.left >= columns:
        return None
    for cell in cells:
        is_in = 0 <= area.top - cell.row < cell.down and 0 <= area.left - cell.column < cell.across
        if is_in and cell.down * cell.across > 1 and not (cell.text or cell.field):
            return cell
    down, across = min(area.bottom + 1, rows) - area.top, min(area.right + 1, columns) - area.left
    return LookCell(row=area.top, column=area.left, down=max(down, 1), across=max(across, 1))

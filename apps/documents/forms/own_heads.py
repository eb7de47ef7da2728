"""The title block and the headings of `as-imported`, in the cells of the user's own sheet."""

from itertools import product

from apps.documents.forms.bands import LOGO, PADDING, Band, Cell, Ruler
from apps.documents.forms.filling import Filled
from apps.documents.forms.heads import field_rows
from apps.worksheets.project_file.look import TITLE, Look


def own_heads(filled: Filled, look: Look, widths: list[float], ruler: Ruler) -> tuple[Band, Band]:
    """Fields that were added since the import stand between the two."""
    values = {key: text for _, key, text in filled.header} | {TITLE: filled.form.title}
    names, top = [ruler.named(style) for style in look.styles], look.heading_row
    cells = [
        Cell(
            *(own.column, own.row, own.text + values.get(own.field, ""), own.across, own.down),
            names[own.style],
            (own.field, own.text) if own.field not in ("", TITLE) else None,
        )
        for own in look.cells
    ]
    cells += _added_headings(filled, look, cells, ruler)
    cells = _spilled(cells, top, widths, ruler)
    heights = _grown(list(look.heights), cells, widths, ruler)
    placed = {own.field for own in look.cells}
    added = [field for field in filled.header if field[2] and field[1] not in placed]
    bands = [
        Band([LOGO[1] + 1] * bool(filled.logo and not look.logo), []),
        Band(heights[:top], [cell for cell in cells if cell.y < top]),
        field_rows(added, widths, ruler),
    ]
    if filled.note:
        note = Cell(0, 0, filled.note, len(widths), style="plain")
        bands.append(Band([ruler.height(filled.note, sum(widths))], [note]))
    block = Band([], [])
    for band in bands:
        block.cells.extend(cell._replace(y=cell.y + len(block.heights)) for cell in band.cells)
        block.heights.extend(band.heights)
    return block, Band(heights[top:], [c._replace(y=c.y - top) for c in cells if c.y >= top])


def heading_widths(look: Look, ruler: Ruler) -> list[float]:
    """By column: the width at which no word of its heading is cut, or nearly the sheet's."""
    widths = [0.0] * len(look.widths)
    for cell in look.cells:
        style, own = look.styles[cell.style], look.widths[cell.column]
        if cell.row >= look.heading_row and cell.across == 1 and cell.text and own > 2:
            word = ruler.widest_word("M" if style.turned else cell.text, ruler.named(style))
            widths[cell.column] = max(widths[cell.column], min(word + 2 * PADDING + 0.1, own + 15))
    return widths


def column_spans(filled: Filled, look: Look) -> dict[int, int]:
    """A column takes in the unused ones that its own heading is merged across."""
    return {
        cell.column: cell.across
        for cell in look.cells
        if cell.row + cell.down == len(look.heights) and cell.text
        if not any(c.keys for c in filled.columns[cell.column + 1 : cell.column + cell.across])
    }


def _added_headings(filled: Filled, look: Look, cells: list[Cell], ruler: Ruler) -> list[Cell]:
    """The columns that the project has gained are headed as the widest imported one is."""
    top, end = look.heading_row, len(look.heights)
    last = [cell for cell in cells if cell.y + cell.down == end and cell.value]
    widest = max(
        last, key=lambda cell: look.widths[cell.x], default=Cell(0, 0, "", style="heading")
    )
    style = ruler.styles[widest.style].model_copy(update={"wrap": True, "turned": False})
    return [
        Cell(x, top, filled.columns[x].heading, down=end - top, style=ruler.named(style))
        for x in range(len(look.widths), len(filled.columns))
    ]


def _spilled(cells: list[Cell], top: int, widths: list[float], ruler: Ruler) -> list[Cell]:
    """A title's line that runs on over empty cells is merged with them. Any other text wraps."""
    at = {
        place: cell
        for cell in cells
        for place in product(range(cell.x, cell.x + cell.across), range(cell.y, cell.y + cell.down))
    }

    def is_free(x: int, y: int) -> bool:
        other = at.get((x, y), Cell(x, y, ""))
        is_empty = not other.value and not other.field and other.across == other.down == 1
        return 0 <= x < len(widths) and is_empty

    for cell in (cell for cell in cells if cell.value):
        style, left, right = ruler.styles[cell.style], cell.x, cell.x + cell.across
        needed = ruler.width(str(cell.value), cell.style) + 2 * PADDING
        may_spill = cell.y < top and cell.across == cell.down == 1 and not style.wrap
        to_left, to_right = style.align in ("center", "right"), style.align != "right"
        while may_spill and not style.turned and sum(widths[left:right]) < needed:
            before = to_left and is_free(left - 1, cell.y)
            after = to_right and is_free(right, cell.y)
            left, right, may_spill = left - before, right + after, before or after
        name = ruler.named(style.model_copy(update={"wrap": True}))
        wide = cell._replace(x=left, across=right - left, style=name)
        at |= dict.fromkeys(product(range(left, right), range(cell.y, cell.y + cell.down)), wide)
    return sorted(set(at.values()), key=lambda cell: (cell.y, cell.x))


def _grown(
    heights: list[float], cells: list[Cell], widths: list[float], ruler: Ruler
) -> list[float]:
    """The rows are as high as in the sheet, or as their texts need."""
    for cell in sorted((cell for cell in cells if cell.value), key=lambda cell: cell.down):
        is_turned = ruler.styles[cell.style].turned
        needed = (ruler.turned_height if is_turned else ruler.height)(
            str(cell.value), sum(widths[cell.x : cell.x + cell.across]), cell.style
        )
        lacking = needed - PADDING - sum(heights[cell.y : cell.y + cell.down])
        heights[cell.y + cell.down - 1] += max(lacking, 0)
    return heights

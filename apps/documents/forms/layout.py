"""A filled form on its pages, in mm.

We break the pages ourselves, so that a merged cell is repeated on each page that it reaches.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

from apps.documents.forms.bands import FOOT, LOGO, MARGIN, Band, Box, Cell, Measure, Ruler
from apps.documents.forms.filling import Filled, text_of
from apps.documents.forms.heads import headings, title_block
from apps.documents.forms.own_heads import column_spans, heading_widths, own_heads
from apps.documents.forms.widths import own_widths, usual_widths, want_of
from apps.worksheets import progress
from apps.worksheets.project_file.look import CellStyle, Look

_TONES = {"H": "high", "M": "medium", "High": "high", "Medium": "medium"}
_TONES |= {"Unacceptable": "high", "Reduce further": "medium", "Proceed": "high"}
# In place of the grid lines of a user's sheet, which are not printed.
_FAINT = {"borders": "1111", "border_colour": "#D0D0D0"}


@dataclass(frozen=True)
class Layout:
    paper: tuple[int, int]
    # The form is laid out this much larger than its paper.
    zoom: float
    widths: list[float]
    # The usual size of its text before that.
    points: float
    styles: dict[str, CellStyle]
    title_block: Band
    headings: Band
    pages: list[Band]
    logo: Box


def lay_out(filled: Filled, measure: Measure, *, is_final: bool = False) -> Layout:
    """Nobody types into a form that `is_final`, so it is laid out only to be read."""
    ruler, look = Ruler(measure), filled.form.look
    texts = [list(map(text_of, line)) for line in filled.values]
    styles = _own_styles(look, filled, ruler) if look else ["text"] * len(filled.columns)
    wants = [
        want_of(column, [line[x] for line in texts if line[x]], len(texts), ruler, styles[x])
        for x, column in enumerate(filled.columns)
    ]
    points = median_low(ruler.styles[style].points for style in styles)
    if look:
        paper, zoom, widths, _ = own_widths(
            look.widths, heading_widths(look, ruler), wants, points, is_final=is_final
        )
        title, heads = own_heads(filled, look, widths, ruler)
    else:
        is_final &= bool(filled.lines)
        paper, zoom, widths, may_turn = usual_widths(
            filled.columns, wants, ruler, is_final=is_final
        )
        title, heads = title_block(filled, widths, ruler), headings(filled, widths, may_turn, ruler)
    for x, want in enumerate(wants):
        if styles[x] == "text" or not ruler.styles[styles[x]].align:
            align = {"align": "center" if want.is_narrow else "left"}
            styles[x] = ruler.named(ruler.styles[styles[x]].model_copy(update=align))
    room = (paper[1] - 2 * MARGIN - FOOT) * zoom * 0.97 - sum(heads.heights)
    body = _Pages(filled, texts, widths, styles, column_spans(filled, look) if look else {}, ruler)
    pages = body.all(room, room - sum(title.heights))
    return Layout(
        paper,
        zoom,
        widths,
        points,
        ruler.styles,
        title,
        heads,
        list(pages),
        _logo(look, widths, title),
    )


def _logo(look: Look | None, widths: list[float], title: Band) -> Box:
    if look and (cell := look.logo):
        width = sum(widths[cell.column : cell.column + cell.across])
        height = sum(title.heights[cell.row : cell.row + cell.down])
        left, top = sum(widths[: cell.column]), sum(title.heights[: cell.row])
        return Box(left + 0.5, top + 0.5, max(width - 1, 5), max(height - 1, 5), 0.5)
    return Box(max(sum(widths) - LOGO[0] - 1, 0), 0, *LOGO, 1)


def _own_styles(look: Look, filled: Filled, ruler: Ruler) -> list[str]:
    """A column that was added since the import looks like the widest imported one."""
    own = [look.styles[index] for index in look.column_styles]
    own += [own[look.widths.index(max(look.widths))]] * (len(filled.columns) - len(own))
    return [
        ruler.named(style.model_copy(update=_FAINT) if is_bare else style)
        for style, column in zip(own, filled.columns, strict=True)
        for is_bare in [style.borders == "0000" and bool(column.heading or column.keys)]
    ]


@dataclass(frozen=True)
class _Pages:
    filled: Filled
    texts: list[list[str]]
    widths: list[float]
    # Of each column.
    styles: list[str]
    spans: dict[int, int]
    ruler: Ruler

    def _line(self, index: int) -> Iterator[Cell]:
        values, x = self.filled.values[index], 0
        while x < len(values):
            key, value = "".join(self.filled.columns[x].keys[:1]), values[x]
            style, across = self.styles[x], self.spans.get(x, 1)
            if key.endswith((".ap", ".verdict", ".decision")):
                style = _TONES.get(str(value), style)
            if key == "action.prevention" and value and values[x + 1 : x + 2] == [value]:
                across = 2
            yield Cell(x, 0, value, across, style=style)
            x += across

    def all(self, room: float, first_room: float) -> Iterator[Band]:
        start, left = 0, first_room
        stage = progress.begin("Placing the rows on pages", len(self.texts))
        while start < len(self.texts):
            page = self._page(start, left)
            yield page
            start, left = start + len(page.heights), room
            stage.done = start

    def _page(self, start: int, room: float) -> Band:
        joined, cells, height = self.filled.joined, list[Cell](), self.ruler.height
        # By column: the latest cell's index, and how far down its text reaches.
        latest: dict[int, int] = {}
        reach: dict[int, float] = {}
        bottoms, lowest = [0.0], 0.0
        least = max(height("", 10, style) for style in self.styles)
        for index in range(start, len(self.texts)):
            y, is_first = index - start, index == start
            ending = [reach[x] for x in reach if not joined[index][x]]
            top = max([bottoms[-1], *ending])
            new = [cell for cell in self._line(index) if is_first or not joined[index][cell.x]]
            needs = {
                x: top + height(self.texts[index][x], sum(self.widths[x : x + across]), style)
                for x, _, _, across, _, style, _ in new
            }
            bottom = top + least
            if not is_first and max([bottom, lowest, *needs.values()]) > room:
                break
            bottoms[-1:] = [top, bottom]
            reach |= needs
            lowest = max([bottom, *reach.values()])
            for x in (x for x in latest if joined[index][x]):
                cells[latest[x]] = cells[latest[x]]._replace(down=cells[latest[x]].down + 1)
            for cell in new:
                latest[cell.x] = len(cells)
                cells.append(cell._replace(y=y))
        bottoms[-1] = lowest
        return Band([b - a for a, b in pairwise(bottoms)], cells)

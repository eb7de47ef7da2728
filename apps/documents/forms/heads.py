"""The title block and the headings of a standard form."""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby

from apps.documents.forms.bands import LOGO, PADDING, Band, Cell, Ruler
from apps.documents.forms.filling import Filled

_LABEL = 46


def title_block(filled: Filled, widths: list[float], ruler: Ruler) -> Band:
    count, width = len(widths), sum(widths)
    about = " · ".join(filter(None, [filled.project, filled.status, filled.note]))
    cells = [Cell(0, 0, filled.form.title, count, style="title")]
    cells.append(Cell(0, 1, about, count, style="plain"))
    title = ruler.height(filled.form.title, width - LOGO[0] - 5, "title")
    heights = [max(title, (LOGO[1] + 1) * bool(filled.logo)), ruler.height(about, width) + 1.5]
    fields = field_rows(filled.header, widths, ruler)
    cells += [cell._replace(y=cell.y + 2) for cell in fields.cells]
    return Band([*heights, *fields.heights, 2.5], cells)


def field_rows(fields: Sequence[tuple[str, str, str]], widths: list[float], ruler: Ruler) -> Band:
    """The fields run down in blocks, whose edges are those of the table's columns."""
    most = min(3, len(widths) // 2, len(fields))
    if not most:
        return Band([], [])
    edges = min(_edges(widths, blocks) for blocks in range(1, most + 1))[1]
    blocks, cells = len(edges) // 2, []
    heights = [0.0] * math.ceil(len(fields) / blocks)
    for index in range(blocks * len(heights)):
        label, key, text = fields[index] if index < len(fields) else ("", "", "")
        block, y = divmod(index, len(heights))
        left, middle, right = edges[2 * block : 2 * block + 3]
        cells.append(Cell(left, y, label, middle - left, style="label"))
        cells.append(Cell(middle, y, text, right - middle, field=(key, "") if key else None))
        heights[y] = max(
            heights[y],
            ruler.height(label, sum(widths[left:middle]), "label"),
            ruler.height(text, sum(widths[middle:right])),
        )
    return Band(heights, cells)


def _edges(widths: list[float], blocks: int) -> tuple[float, list[int]]:
    """How badly they fit, and the columns at which labels and values start, then the end."""
    places = list(accumulate(widths, initial=0))
    # By the last edge so far. Fewer blocks start with a cost, since they take more height.
    best = {0: (0.7 * (3 - blocks) ** 2, [0])}
    for wanted in [_LABEL, max(places[-1] / blocks - _LABEL, 1)] * blocks:
        best = {
            end: min(
                (cost + math.log((places[end] - places[x]) / wanted) ** 2, [*edges, end])
                for x, (cost, edges) in best.items()
                if x < end
            )
            for end in range(min(best) + 1, len(places))
        }
    return best[len(widths)]


def headings(filled: Filled, widths: list[float], may_turn: list[bool], ruler: Ruler) -> Band:
    """A heading is turned if it may be, and a word of it is wider than its column."""
    columns, cells = filled.columns, []
    last = int(any(column.group for column in columns))
    heights = [0.0] * (last + 1)
    for group, own in groupby(range(len(columns)), lambda x: columns[x].group):
        places = list(own)
        if group:
            cells.append(Cell(places[0], 0, group, len(places), style="group"))
            width = sum(widths[x] for x in places)
            heights[0] = max(heights[0], ruler.height(group, width, "group"))
        for x in places:
            heading, style = columns[x].heading, "heading"
            needed = ruler.height(heading, widths[x], style)
            if may_turn[x] and ruler.widest_word(heading, style) > widths[x] - 2 * PADDING:
                needed, style = ruler.turned_height(heading, widths[x]), "turned"
            heights[last] = max(heights[last], needed)
            top = last * bool(group)
            cells.append(Cell(x, top, heading, down=last + 1 - top, style=style))
    return Band(heights, cells)

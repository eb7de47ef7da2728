"""The cells of a form on paper, their styles, and the room that their texts take, in mm."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from apps.documents.forms.cells import Value
from apps.worksheets.project_file.look import CellStyle

# As in form.typ.
POINTS, MARGIN, FOOT, PADDING = 8, 10, 6, 1.0
MM_PER_POINT = 25.4 / 72
LINE = 1.22 * POINTS * MM_PER_POINT
# The room that a logo has.
LOGO = (50, 13)
_BOLD = 1.1

# A text's width in em.
Measure = Callable[[str], float]


def _style(**values: Any) -> CellStyle:
    return CellStyle(**{"font": "Arial", "points": POINTS, "valign": "top", "wrap": True} | values)


_BOX = {"borders": "1111", "border_colour": "#55666F"}
_HEADING = {**_BOX, "bold": True, "align": "center", "valign": "center", "fill": "#EEF2F4"}
STYLES = {
    "title": _style(bold=True, points=14, valign="center"),
    "plain": _style(),
    "label": _style(**_BOX, bold=True, fill="#EEF2F4"),
    "group": _style(**_HEADING | {"fill": "#D3E2E7"}),
    "heading": _style(**_HEADING),
    "turned": _style(**_HEADING, turned=True),
    "text": _style(**_BOX, align="left"),
    "centred": _style(**_BOX, align="center"),
    "high": _style(**_BOX, align="center", bold=True, fill="#F6C9C4"),
    "medium": _style(**_BOX, align="center", fill="#FDEBC0"),
}


class Cell(NamedTuple):
    x: int
    y: int
    value: Value
    across: int = 1
    down: int = 1
    style: str = "text"
    # For the value of a field of the title block: its key, and the text before it in the cell.
    field: tuple[str, str] | None = None


class Band(NamedTuple):
    """Some rows of cells. `y` counts from the band's first row."""

    heights: list[float]
    cells: list[Cell]


class Box(NamedTuple):
    """The logo's place. The picture stands at its `side`: 0.5 for the middle, 1 for the right."""

    left: float
    top: float
    width: float
    height: float
    side: float


class Ruler:
    """Measures texts. `styles` has ours by name, and takes those of an imported sheet."""

    def __init__(self, measure: Measure) -> None:
        self.styles = dict(STYLES)
        self._width = cache(lambda text: measure(text) * POINTS * MM_PER_POINT)
        self.height = cache(self._height)

    def named(self, style: CellStyle) -> str:
        name = next((n for n, own in self.styles.items() if own == style), str(len(self.styles)))
        self.styles[name] = style
        return name

    def _scale(self, style: str) -> float:
        own = self.styles[style]
        return own.points / POINTS * (_BOLD if own.bold else 1)

    def width(self, text: str, style: str = "text") -> float:
        """Of its longest line, without the cell's padding."""
        return max(map(self._width, text.split("\n"))) * self._scale(style)

    def widest_word(self, text: str, style: str = "text") -> float:
        return max(map(self._width, set(text.split())), default=0) * self._scale(style)

    def _height(self, text: str, width: float, style: str = "text") -> float:
        """Of a cell of this width."""
        room = max(width - 2 * PADDING, 1) / self._scale(style)
        space, count = self._width(" "), 0
        for paragraph in text.split("\n"):
            used, count = -space, count + 1
            for size in map(self._width, paragraph.split()):
                if used > 0 and used + space + size > room:
                    used, count = -space, count + 1
                more, used = divmod(used + space + size, room + 0.01)
                count += int(more)
        return count * LINE * self.styles[style].points / POINTS + 2 * PADDING

    def turned_height(self, text: str, width: float, style: str = "turned") -> float:
        """The least at which a turned text fits a cell of this width, but 60 at most."""
        heights = range(min(int(self.widest_word(text, style) + 2 * PADDING) + 1, 60), 60)
        return next((h for h in heights if self.height(text, h, style) <= width + 1.4), 60) + 0.5

"""The formats of a sheet's first rows, whatever file they came from."""

from dataclasses import dataclass, field
from typing import Any

from apps.worksheets.project_file.look import CellStyle
from apps.worksheets.spreadsheets.files.grid import Merge

MM_PER_POINT = 25.4 / 72


@dataclass
class Formats:
    """Sizes are in mm, and 0 for what is hidden. Rows and columns count from 0."""

    usual: CellStyle = field(default_factory=CellStyle)
    usual_width: float = 18
    widths: dict[int, float] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    rows: dict[int, CellStyle] = field(default_factory=dict)
    columns: dict[int, CellStyle] = field(default_factory=dict)
    cells: dict[tuple[int, int], CellStyle] = field(default_factory=dict)
    # The cells under a picture above the headings, and the picture as a stored logo.
    logo: tuple[Merge, str] | None = None

    def at(self, row: int, column: int) -> CellStyle:
        own = self.cells.get((row, column))
        return own or self.rows.get(row) or self.columns.get(column) or self.usual


def cell_style(font: str = "", points: float = 10, **values: Any) -> CellStyle:
    font = "".join(each for each in font[:60] if each.isalpha() or each in "0123456789 .-")
    return CellStyle(font=font, points=min(max(points, 4), 72), **values)


def excel_width(characters: float, usual: CellStyle) -> float:
    """Excel counts in digits of the workbook's usual font: 7 pixels at 10 or 11 points."""
    return characters * max(round(usual.points * 0.66), 5) * 25.4 / 96

"""How an imported sheet looked, for the form `as-imported`. Rows and columns count from 0."""

from itertools import product
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, StringConstraints, model_validator

from apps.worksheets.project_file.fields import OptionalCode, Record, Text

MAX_LOOK_ROWS, MAX_LOOK_COLUMNS = 50, 150
_MAX_CELLS = MAX_LOOK_ROWS * MAX_LOOK_COLUMNS
# In place of a field's key, for the sheet's title.
TITLE = "Title of the sheet"
Colour = Annotated[str, StringConstraints(pattern=r"^(#[0-9A-F]{6})?$")]
_Index = Annotated[int, Field(ge=0, le=_MAX_CELLS)]
_Span = Annotated[int, Field(ge=1, le=MAX_LOOK_COLUMNS)]


class CellStyle(Record):
    model_config = ConfigDict(extra="forbid", frozen=True)

    font: Annotated[str, StringConstraints(pattern=r"^[\w .-]{0,60}$")] = ""
    points: Annotated[float, Field(ge=4, le=72)] = 10
    bold: bool = False
    italic: bool = False
    underline: bool = False
    colour: Colour = ""
    fill: Colour = ""
    align: Literal["", "left", "center", "right"] = ""
    valign: Literal["top", "center", "bottom"] = "bottom"
    wrap: bool = False
    # Whether the text runs upwards.
    turned: bool = False
    # The lines on the left, top, right and bottom: 0 for none, 1 for thin, 2 for thick.
    borders: Annotated[str, StringConstraints(pattern=r"^[012]{4}$")] = "0000"
    border_colour: Colour = ""


class LookCell(Record):
    model_config = ConfigDict(extra="forbid")

    row: _Index
    column: _Index
    down: _Span = 1
    across: _Span = 1
    style: _Index = 0
    text: Text = ""
    # The key of the title block's field whose value follows the text, or TITLE.
    field: OptionalCode = ""


class Look(Record):
    """The cells above the first failure mode, and a style for each column below them."""

    model_config = ConfigDict(extra="forbid")

    styles: Annotated[list[CellStyle], Field(max_length=_MAX_CELLS + MAX_LOOK_COLUMNS)]
    # In mm.
    widths: Annotated[
        list[Annotated[float, Field(ge=0.5, le=500)]],
        Field(min_length=1, max_length=MAX_LOOK_COLUMNS),
    ]
    heights: Annotated[list[Annotated[float, Field(ge=0, le=140)]], Field(max_length=MAX_LOOK_ROWS)]
    # The first row of the headings, which are repeated on each page.
    heading_row: _Index
    cells: Annotated[list[LookCell], Field(max_length=_MAX_CELLS)]
    column_styles: list[_Index]
    # Where the logo stands.
    logo: LookCell | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.column_styles) != len(self.widths) or self.heading_row >= len(self.heights):
            raise ValueError("needs a style for each width, and a height for its heading row")
        if max(*self.column_styles, 0, *(cell.style for cell in self.cells)) >= len(self.styles):
            raise ValueError("names a style that it does not have")
        free = set(product(range(len(self.heights)), range(len(self.widths))))
        for cell in self.cells:
            rows = range(cell.row, cell.row + cell.down)
            own = set(product(rows, range(cell.column, cell.column + cell.across)))
            if not own <= free or self.heading_row in rows[1:]:
                raise ValueError("has cells that overlap, or that leave their rows and columns")
            free -= own
        return self

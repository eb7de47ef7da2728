"""A table in a sheet: its header, its columns and its rows."""

from dataclasses import dataclass, field
from functools import cached_property

from apps.worksheets.project_file import ProjectFile
from apps.worksheets.spreadsheets.files.grid import Sheet
from apps.worksheets.spreadsheets.layout import Column, Remarks, Role
from apps.worksheets.spreadsheets.own_format import Settings
from apps.worksheets.spreadsheets.ratings.cells import is_mark, number_in
from apps.worksheets.spreadsheets.vocabulary import is_filler, text_roles


@dataclass(eq=False)
class Table:
    """Rows count from 0. A table with `settings` is one of ours, and needs no guessing."""

    sheet: Sheet
    header_rows: list[int]
    columns: list[Column]
    rows: list[int]
    remarks: Remarks = field(default_factory=Remarks)
    settings: Settings | None = None
    # The row at which a table with other columns begins.
    end: int | None = None
    # The further parts of the worksheet: below it, beside it or on other sheets.
    following: list["Table"] = field(default_factory=list)
    # The line over a following table.
    title: str = ""
    # The sheets in which some of its columns were looked up.
    linked: list[str] = field(default_factory=list)
    # The rows that are an example or come a second time, each with the reason.
    surplus: dict[int, str] = field(default_factory=dict)

    @property
    def project(self) -> ProjectFile | None:
        return self.settings.project if self.settings else None

    def having(self, *roles: Role) -> list[Column]:
        """The columns of these families."""
        return [column for column in self.columns if column.family in roles]

    @property
    def raters(self) -> set[tuple[str, str]]:
        """The factor and the expert of each column of ratings."""
        return {(column.factor, column.expert) for column in self.having("rating")}

    @cached_property
    def rated_rows(self) -> list[int]:
        """The rows that show at least two ratings, or the only one that a row can have."""
        indexes = [column.index for column in self.having("rating")]
        need = min(len(indexes), 2)

        def is_rated(row: int) -> bool:
            count = 0
            for index in indexes:
                count += is_mark(self.sheet.shown(row, index))
                if count == need:
                    return True
            return False

        return list(filter(is_rated, self.rows))

    @cached_property
    def names_failures(self) -> bool:
        """Whether a heading mentions failure modes. The headings of a legend do not."""
        return any(
            {"mode", "failure", "subject", "cause", "code"} & set(text_roles(column.heading))
            for column in self.having("mode", "cause", "code")
        )

    def is_scale_legend(self, rows: list[int]) -> bool:
        """Whether the ratings count up or down through the same levels, as a legend's do."""
        if not 2 < len(rows) < 12:
            return False

        def numbers(index: int) -> list[float]:
            return [number_in(self.sheet.shown(row, index)) or 0 for row in rows]

        if any(all(numbers(column.index)) for column in self.having("rpn")):
            return False
        columns = [own for column in self.having("rating") if any(own := numbers(column.index))]
        steps = sorted(set(columns[0])) if columns else [0]
        return steps[0] == 1 and all(column in (steps, steps[::-1]) for column in columns)

    def _lists_levels(self) -> bool:
        """Whether a column headed "Rating" or "Level" counts through a scale, a level a row."""
        if not 2 < len(self.rows) < 15:
            return False
        for column in self.columns:
            if column.role != "rating" and column.heading and is_filler(column.heading):
                cells = (self.sheet.shown(row, column.index) for row in self.rows)
                levels = [number for cell in cells if (number := number_in(cell))]
                steps = list(range(1, len(levels) + 1))
                is_level = text_roles(column.heading)[:1] == ("rating",)
                if len(levels) > 2 and (levels == steps[::-1] or (is_level and levels == steps)):
                    return True
        return False

    @property
    def is_worksheet(self) -> bool:
        """A table with S, O, D and an RPN is one, whatever it calls its rows."""
        return self.quality[1] or bool(
            self.quality[2] > 2 and self.having("rpn") and self.having("mode")
        )

    @property
    def quality(self) -> tuple[bool, bool, int, bool]:
        factors = 3 if self.having("factor") else len({c.factor for c in self.having("rating")})
        is_rated = factors > 1 and bool(self.rated_rows)
        has_mode = any(text_roles(c.heading)[:1] == ("mode",) for c in self.having("mode"))
        is_legend = not has_mode and (self.is_scale_legend(self.rated_rows) or self._lists_levels())
        is_worksheet = is_rated and self.names_failures and not is_legend
        return is_rated, is_worksheet, min(factors, 3), has_mode

"""What each column of a table holds, judged from a sample of its rows."""

from dataclasses import dataclass, replace
from functools import cached_property

from apps.worksheets.spreadsheets.files.grid import Cell, Sheet, text_of
from apps.worksheets.spreadsheets.ratings.cells import (
    amount_in,
    grade_in,
    is_blank,
    is_number,
    listed_numbers,
    looks_like_rating,
    number_in,
)
from apps.worksheets.spreadsheets.tables.header import Heading
from apps.worksheets.spreadsheets.tables.legends import table_rows, table_width
from apps.worksheets.spreadsheets.vocabulary import text_roles

_SAMPLE = 150
_WHOLE = 50_000


@dataclass(frozen=True, eq=False)
class Profile:
    heading: Heading
    cells: list[Cell]
    sheet: Sheet
    rows: list[int]

    def filled_down(self) -> list[Cell]:
        """The whole column, not its sample, with each blank as the cell above it."""
        cells: list[Cell] = [None]
        for row in self.rows[:_WHOLE]:
            cell = self.sheet.own(row, self.index)
            cells.append(cells[-1] if cell is None else cell)
        return cells[1:]

    @property
    def index(self) -> int:
        return self.heading.index

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def numbers(self) -> list[float | None]:
        return [number_in(cell) for cell in self.cells]

    @cached_property
    def is_empty(self) -> bool:
        return all(number_in(cell) == 0 for cell in self.filled)

    @cached_property
    def is_numeric(self) -> bool:
        count = sum(number is not None for number in self.numbers)
        return count > 0 and count * 2 >= len(self.filled)

    @cached_property
    def is_plain_numbers(self) -> bool:
        return bool(self.filled) and sum(map(is_number, self.filled)) * 2 > len(self.filled)

    @cached_property
    def is_ratings(self) -> bool:
        count = sum(map(looks_like_rating, self.filled))
        return count > 0 and count * 2 >= len(self.filled)

    @cached_property
    def is_graded(self) -> bool:
        """Whether it holds letters, Roman numerals, percentages or points up to 100."""
        count = sum(
            bool(grade_in(cell)) or 0 <= (-1 if (n := amount_in(cell)) is None else n) <= 100
            for cell in self.filled
        )
        return not self.is_empty and count >= 0.8 * len(self.filled)

    @cached_property
    def is_counter(self) -> bool:
        """Whether it numbers the rows."""
        numbers = [number for number in self.numbers[:30] if number is not None]
        return len(numbers) > 1 and numbers == [n + 1.0 for n in range(len(numbers))]

    @cached_property
    def is_text(self) -> bool:
        return bool(self.filled) and not self.is_plain_numbers

    @property
    def is_flags(self) -> bool:
        """Whether it holds only short answers, such as yes and no."""
        is_short = all(len(text) < 4 for text in self.distinct)
        return is_short and len(self.distinct) < min(len(self.filled), 4)

    @cached_property
    def distinct(self) -> set[str]:
        return set(map(text_of, self.filled))

    @cached_property
    def roles(self) -> tuple[str, ...]:
        heading = self.heading
        leaf, whole = text_roles(heading.leaf), text_roles(heading.text)
        # Prefer the lowest heading. Use the group's name only if that heading is too general.
        if leaf[:1] in ((), ("failure",), ("subject",), ("rating",)):
            return whole or leaf or text_roles(heading.full)
        return leaf


def profile_columns(sheet: Sheet, heads: list[Heading], rows: list[int]) -> list[Profile]:
    """Sample rated rows first, so that a long legend cannot dominate a short table."""
    width = table_width(sheet, heads, rows)
    heads = [*heads[:width], *(Heading(h.index, ("",) * len(h.levels), ()) for h in heads[width:])]
    every, rows = rows, table_rows(sheet, rows, width)
    step = max(len(rows) // _SAMPLE, 1)
    rows = sorted({*rows[:_SAMPLE], *rows[::step]})
    rated = [row for row in rows if sum(map(looks_like_rating, sheet.rows[row][:width])) > 1]
    # Rows of nothing but numbers under the table are a risk matrix.
    worded = [row for row in rated if any(map(_is_wording, sheet.rows[row]))]
    rated = [row for row in rated if row <= worded[-1]] if len(worded) > 2 else rated
    sample = rated if len(rated) * 10 > len(rows) or len(rated) > 2 else rows

    def cell(row: int, column: int) -> Cell:
        merge = sheet.merge_at(row, column)
        own = sheet.own(merge.top if merge else row, column)
        # A list of ratings, one for each cause or effect, is judged by its first.
        return next(iter(listed_numbers(own)), own)

    profiles = [
        Profile(head, [cell(row, head.index) for row in sample], sheet, every) for head in heads
    ]
    return [
        profile if profile.filled else _from_all_rows(sheet, profile, rows) for profile in profiles
    ]


def _is_wording(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell)


def _from_all_rows(sheet: Sheet, profile: Profile, rows: list[int]) -> Profile:
    """A column that is empty in the rated rows may hold the text of the rows between them."""
    texts = [sheet.own(row, profile.index) for row in rows]
    texts = [text for text in texts if isinstance(text, str) and not is_number(text)]
    if not texts or not {"mode", "failure", "item", "area"} & set(profile.roles[:1]):
        return profile
    return replace(profile, cells=[*texts, *profile.cells][: len(profile.cells)])

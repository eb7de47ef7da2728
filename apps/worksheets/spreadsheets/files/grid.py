"""The cells of a sheet, whatever file they came from. Rows and columns count from 0."""

import datetime as dt
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from apps.engine.errors import InputError
from apps.engine.limits import MAX_FAILURE_MODES, MAX_RATINGS
from apps.worksheets import progress

Cell = str | float | dt.date | None

MAX_COLUMNS = 2_000
MAX_SHEETS = 250
MAX_CELLS = 16_000_000
MAX_CHARACTERS = 100_000_000
MAX_MERGED_CELLS = 1_000_000
# Row counts at which a sheet's length is checked. The lowest allows for spacers and headings.
_CHECKPOINTS = {4**n * MAX_FAILURE_MODES for n in (1, 2, 3)}
_ROWS_OF_A_RATING_LIST = MAX_RATINGS + 1_000
_LAST_ROW = 10_000_000
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u00ad\x00"))
_NO_BREAK = dict.fromkeys(map(ord, "\xa0\u202f\u2007"), " ")
_CLEANED = _INVISIBLE | _NO_BREAK
_EDGES = " \t\r\n\u200c\u200d\u200e\u200f\u3000\u2009"
# Excel counts days from here until its imaginary 29 February 1900.
DAY_ZERO = dt.date(1899, 12, 31)
# Stands for a formula that was saved without its result. It is unreadable, as Excel's errors are.
NO_VALUE = "#NO VALUE (uncalculated formula)"


class FormattedNumber(float):
    """A number that its format shows in another way, such as 1.10 or 007."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, number: float, text: str = "") -> "FormattedNumber":
        self = super().__new__(cls, number)
        self.text = text
        return self


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


def clean_text(text: str) -> str:
    if not text.isascii() or "\x00" in text:
        text = unicodedata.normalize("NFC", text.translate(_CLEANED))
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.strip(_EDGES)


def text_of(cell: Cell) -> str:
    """A cell as its author sees it: 7 for 7.0, and ISO dates."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return cell.text if isinstance(cell, FormattedNumber) else f"{cell:.15g}"
    return cell if isinstance(cell, str) else cell.isoformat()


def column_letter(column: int) -> str:
    higher, rest = divmod(column, 26)
    return (column_letter(higher - 1) if higher else "") + chr(ord("A") + rest)


def column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


@dataclass(eq=False)
class Sheet:
    """Only rows that hold something are stored. A CSV file is one sheet without a name."""

    name: str
    hidden: bool = False
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    too_long: bool = False
    too_wide: bool = False
    has_comments: bool = False
    has_text_boxes: bool = False
    has_pictures: bool = False
    # Only on the sheet that holds a document's paragraphs: the first that is no title or heading.
    prose: str = ""
    # From this column on, the reader put the cells together. A blank there is not "as above".
    made_from: int = MAX_COLUMNS

    @cached_property
    def row_numbers(self) -> list[int]:
        return sorted(self.rows)

    def rows_between(self, first: int, stop: int | None = None) -> list[int]:
        numbers = self.row_numbers
        end = None if stop is None else bisect_left(numbers, stop)
        return numbers[bisect_left(numbers, first) : end]

    def own(self, row: int, column: int) -> Cell:
        """The value stored in this cell, ignoring merged ranges."""
        cells = self.rows.get(row)
        return cells[column] if cells and column < len(cells) else None

    def shown(self, row: int, column: int) -> Cell:
        """What a reader sees here, which may come from a merged range."""
        merge = self.merge_at(row, column)
        return self.own(merge.top, merge.left) if merge else self.own(row, column)

    def filled(self, row: int) -> Iterator[tuple[int, Cell]]:
        return ((c, cell) for c, cell in enumerate(self.rows.get(row, ())) if cell is not None)

    def merge_at(self, row: int, column: int) -> Merge | None:
        return self._merged.get((row, column))

    @cached_property
    def _merged(self) -> dict[tuple[int, int], Merge]:
        covered: dict[tuple[int, int], Merge] = {}
        numbers, size = self.row_numbers, 0
        width = max(map(len, self.rows.values()), default=0)
        for merge in self.merges:
            if self.own(merge.top, merge.left) is None:
                continue
            rows = numbers[bisect_left(numbers, merge.top) : bisect_right(numbers, merge.bottom)]
            columns = range(merge.left, min(merge.right + 1, width))
            size += len(rows) * len(columns)
            if size > MAX_MERGED_CELLS:
                raise InputError(
                    self.place(), f"it is past the limit of {MAX_MERGED_CELLS:,} merged cells"
                )
            covered.update(((row, column), merge) for row in rows for column in columns)
        return covered

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [f'sheet "{self.name.strip()}"'] if self.name else []
        if row is not None:
            parts.append(f"row {row + 1}")
        if column is not None:
            parts.append(f"column {column_letter(column)}")
        return ", ".join(parts) or "file"


@dataclass
class Workbook:
    sheets: list[Sheet]
    encoding: str | None = None
    encoding_guessed: bool = False


class Collector:
    """Gathers a file's rows, and stops at the limits before memory runs out.

    A sheet with too many rows is cut short and marked, not refused: it may be a data dump beside
    the worksheet. `lists_ratings` tells the sheets with a row per rating, which may be longer.
    """

    def __init__(self, lists_ratings: Callable[[Sheet], bool]) -> None:
        self.sheets: list[Sheet] = []
        self._lists_ratings = lists_ratings
        self._cells = 0
        self._characters = 0
        self._texts: dict[str, str | None] = {}
        self._stage = progress.begin("Finding the rows in the file")

    def add_sheet(self, name: str, *, hidden: bool = False) -> Sheet:
        if len(self.sheets) == MAX_SHEETS:
            raise InputError("file", f"it is past the limit of {MAX_SHEETS} sheets")
        self.sheets.append(Sheet(name, hidden))
        return self.sheets[-1]

    def text(self, raw: str) -> str | None:
        """Cleaned text, stored once however often it is repeated."""
        if raw in self._texts:
            return self._texts[raw]
        self._characters += len(raw) + 30
        if self._characters > MAX_CHARACTERS:
            raise InputError(
                "file", f"it is past the limit of {MAX_CHARACTERS:,} characters of text"
            )
        cleaned = self._texts[raw] = clean_text(raw) or None
        return cleaned

    def add_row(self, sheet: Sheet, row: int, cells: list[Cell]) -> None:
        while cells and cells[-1] is None:
            cells.pop()
        if not cells or sheet.too_long:
            return
        if cells[-1] is NO_VALUE and all(cell in (None, NO_VALUE) for cell in cells):
            # A template's empty rows hold only the formula of the RPN.
            return
        if not 0 <= row < _LAST_ROW:
            raise InputError(sheet.place(), f"its rows must be numbered from 1 to {_LAST_ROW:,}")
        self._cells += len(cells)
        if self._cells > MAX_CELLS:
            raise InputError("file", f"it is past the limit of {MAX_CELLS:,} cells")
        sheet.rows[row] = cells
        self._stage.done += 1
        if len(sheet.rows) in _CHECKPOINTS:
            sheet.too_long = not self._lists_ratings(sheet)
        elif len(sheet.rows) == _ROWS_OF_A_RATING_LIST:
            sheet.too_long = True
        if sheet.too_long:
            # Keep the first rows only. They are enough to decide whether it is the worksheet.
            sheet.rows = dict(islice(sheet.rows.items(), 300))

    def add_merge(self, sheet: Sheet, merge: Merge) -> None:
        if len(sheet.merges) == MAX_MERGED_CELLS // 2:
            raise InputError(
                sheet.place(), f"it is past the limit of {MAX_MERGED_CELLS:,} merged cells"
            )
        sheet.merges.append(merge)

"""Reads the rows of a table as entries: texts with blanks filled in, and rating cells."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from apps.worksheets.columns import BY_ROLE
from apps.worksheets.spreadsheets.files.grid import Cell, Sheet, column_letter, text_of
from apps.worksheets.spreadsheets.layout import Column, Layout, Remarks, Role
from apps.worksheets.spreadsheets.ratings.cells import is_blank, number_in
from apps.worksheets.spreadsheets.rows.actions import ACTION_ROLES
from apps.worksheets.spreadsheets.tables.row_kinds import RowSorter
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import is_word

_DITTO_MARKS = ('"', "''", "〃", "”", "“", "„", "↑", "↳", "└", "^", '-"-')
_NOT_TEXT = ("rating", "revised", "rpn", "ignore")
_OF_CAUSE = ("work_element", "process_characteristic")
# The texts that each factor rates. If all of them repeat the row above, a blank rating does too.
_JUDGED = {"S": ("mode", "effect"), "O": ("mode", "cause"), "D": ("mode", "cause", "controls")}


class Mark(NamedTuple):
    """A rating as it was typed, and where."""

    cell: Cell
    sheet: Sheet
    row: int
    column: int

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)


@dataclass(slots=True)
class Entry:
    row: int
    section: str
    # Both by the column's index.
    texts: dict[int, str] = field(default_factory=dict)
    marks: dict[int, Mark] = field(default_factory=dict)
    # The failure mode's effects, each with its severity, if they are listed apart from its causes.
    effects: list[tuple[str, Mark | None]] = field(default_factory=list)
    # The rows below it that hold only an action, with an owner, date or status of its own.
    further_actions: list[dict[int, str]] = field(default_factory=list)


class EntryReader:
    def __init__(self, table: Table, layout: Layout, remarks: Remarks) -> None:
        self.table, self.sheet, self.layout, self.remarks = table, table.sheet, layout, remarks
        self.columns = {column.index: column for column in table.columns}
        self.roles = {index: column.family for index, column in self.columns.items()}
        self.text_columns = [i for i, role in self.roles.items() if role not in _NOT_TEXT]
        self.mark_columns = [i for i, role in self.roles.items() if role in _NOT_TEXT[:3]]
        self.fill_down = table.settings is None if layout.fill_down is None else layout.fill_down
        self.weights: dict[int, float] = {}
        self.filled = 0
        self._above = Entry(-1, "")
        # A work element belongs to the cause, so a new one does not end the failure mode.
        self._elements = {c.index for c in table.columns if c.role in _OF_CAUSE}
        self._beside_outline = self._elements | {
            c.index for c in table.columns if c.role in ("item_function", "hazard")
        }
        outer = [c.index for c in table.having("area", "item") if c.index not in self._elements]
        self._outline = outer + [column.index for column in table.having("mode")]
        self._outline = [index for index in self._outline if index < self.sheet.made_from]
        # In AIAG-VDA order, functions and effects come before the failure mode and vary within it.
        order = [column.family for column in table.having("effect", "mode")]
        is_vda = order[:1] == ["effect"]
        self._ending = {i for i in outer if not is_vda or _level(self.columns[i]) == "step"}
        self._is_outline = any(
            self.sheet.shown(row, index) is None and self.sheet.shown(first, index) is not None
            for first in table.rated_rows[:1]
            for row in table.rated_rows[:500]
            for index in self._outline
        )

    def __iter__(self) -> Iterator[Entry]:
        section, held = self.table.title, None
        for row, kind in RowSorter(self.table, self.layout, self.remarks):
            if kind == "section":
                section = self._start_section(row) or section
            elif kind == "weights":
                self._read_weights(row)
            elif kind == "continuation" and held:
                self._continue(held, row)
            else:
                if held:
                    yield held
                held = self._above = self._entry(row, section)
        if held:
            yield held

    def _note(self, code: str, message: str, row: int) -> None:
        self.remarks.note(code, message, self.sheet.place(row), row)

    def _start_section(self, row: int) -> str:
        """A heading in a column of areas or items fills down; any other names the area."""
        cells = {i: text_of(cell) for i, cell in self.sheet.filled(row) if number_in(cell) != 0}
        own = {i: text for i, text in cells.items() if self.roles.get(i) in ("area", "item")}
        worded = [text for i, text in cells.items() if self.roles.get(i) != "code"]
        title = " ".join(next(iter(own.values() or worded or cells.values()), "").split())
        self._note("section", f'Read as a heading, not a failure mode: "{title[:70]}".', row)
        outer = {i: text for i, text in self._above.texts.items() if i < min(own, default=0)}
        self._above = Entry(row, "", outer | own)
        return title

    def _read_weights(self, row: int) -> None:
        weights = {i: weight_in(self.sheet.shown(row, i)) for i in self.mark_columns}
        self.weights = {i: weight for i, weight in weights.items() if weight is not None}
        self._note("weights", "Read as weights, not as a failure mode.", row)

    def _continue(self, entry: Entry, row: int) -> None:
        texts = {i: text for i in self.text_columns if (text := text_of(self.sheet.own(row, i)))}
        of_action = [i for i in self.text_columns if self.roles[i] in ACTION_ROLES]
        # Text that only runs on has no second owner, date or status.
        roles = {self.roles[i] for i in of_action if i in texts and i in entry.texts}
        if roles - {"action", "taken"} and any(self.roles[i] == "action" for i in texts):
            shown = {i: text_of(self._shown(row, i)) for i in of_action}
            entry.further_actions.append(
                {i: text for i, text in shown.items() if i in texts or self.roles[i] != "action"}
            )
            texts = {i: text for i, text in texts.items() if i not in shown}
        gap = " " if any(self.roles[index] == "mode" for index in texts) else "\n"
        for index, text in texts.items():
            if self.roles[index] != "code":
                entry.texts[index] = gap.join(filter(None, (entry.texts.get(index), text)))
        self._note(
            "row-joined", f"It has no ratings; its text was added to row {entry.row + 1}.", row
        )

    def _shown(self, row: int, index: int) -> Cell:
        """A range merged sideways belongs to its first column of the table only."""
        merge = self.sheet.merge_at(row, index)
        if not merge:
            return self.sheet.own(row, index)
        if merge.top in self.table.header_rows:
            return None
        if merge.left != index and self.roles.get(merge.left, "ignore") != "ignore":
            is_shared = self.roles[index] == self.roles[merge.left] == "rating"
            return self.sheet.own(merge.top, merge.left) if is_shared else None
        return self.sheet.own(merge.top, merge.left)

    def _entry(self, row: int, section: str) -> Entry:
        entry, above = Entry(row, section), self._above
        for index in self.text_columns:
            text = text_of(self._shown(row, index))
            if self.fill_down and index in above.texts and _is_ditto(text):
                text = above.texts[index]
            if text:
                entry.texts[index] = text
        for index in self.mark_columns:
            cell = self._shown(row, index)
            if (
                self.fill_down
                and index in above.marks
                and isinstance(cell, str)
                and _is_ditto(cell)
            ):
                cell = above.marks[index].cell
            if cell is not None:
                entry.marks[index] = Mark(cell, self.sheet, row, index)
        if self.fill_down:
            own = {self.roles[i] for i in entry.texts if self.sheet.own(row, i) is not None}
            self._fill_texts(entry)
            self._fill_ratings(entry, own)
        elif self.layout.fill_down is None and self._is_inserted(entry):
            self._continue_groups(entry)
        return entry

    def _is_inserted(self, entry: Entry) -> bool:
        """In a downloaded worksheet, only a row that was typed in has no code."""
        codes = self.table.having("code")
        return bool(codes) and codes[0].index not in entry.texts

    def _continue_groups(self, entry: Entry) -> None:
        """As in the grid, a new row stays in the step, function and failure mode that it omits."""
        for level in ("step", "function", "mode"):
            shared = [
                i for i, c in self.columns.items() if c.role in BY_ROLE and _level(c) == level
            ]
            if any(index in entry.texts for index in shared):
                return
            entry.texts |= {i: text for i, text in self._above.texts.items() if i in shared}

    def _fill_texts(self, entry: Entry) -> None:
        """Blanks repeat the row above, until an outer column starts something new."""
        texts, above = entry.texts, self._above.texts
        before = len(texts)
        is_new = is_ended = same_mode = False
        for index in self._outline:
            is_mode = self.roles[index] == "mode"
            if index in texts:
                is_new |= not is_mode and texts[index] != above.get(index)
                is_ended |= index in self._ending and texts[index] != above.get(index)
                same_mode = is_mode and self.sheet.own(entry.row, index) is None
            elif index in above and not (is_ended if is_mode else is_new):
                texts[index], same_mode = above[index], is_mode
        for index in self.text_columns:
            role = self.roles[index]
            if index in texts or index not in above or index >= self.sheet.made_from:
                continue
            if (
                role in ("expert", "factor")
                or (role == "code" and same_mode)
                or (index in self._beside_outline and not is_new)
                or (
                    role in ("effect", "cause") and (same_mode or (self._is_outline and not is_new))
                )
            ):
                texts[index] = above[index]
        self.filled += len(texts) - before

    def _fill_ratings(self, entry: Entry, own_texts: set[Role]) -> None:
        """Carry a rating down a failure mode's rows, as a merged cell would."""
        ratings = [i for i in self.mark_columns if self.roles[i] == "rating"]
        blank = [i for i in ratings if i not in entry.marks and i in self._above.marks]
        blank = [index for index in blank if index < self.sheet.made_from]
        if not blank or len(blank) == len(ratings) or not any(i in entry.marks for i in ratings):
            return
        if self.table.having("expert", "factor") or self.columns[blank[0]].expert:
            return
        marks = {**self._above.marks, **entry.marks}
        stored = next((m.cell for i, m in entry.marks.items() if self.roles[i] == "rpn"), None)
        numbers = [number_in(marks[i].cell) or 0 if i in marks else 0 for i in ratings]
        # An RPN of 0 is the sheet's own product with the blank.
        if number_in(stored) is not None:
            is_carried = number_in(stored) == math.prod(numbers)
        else:
            judged = {
                role for i in blank for role in _JUDGED.get(self.columns[i].factor, ("mode",))
            }
            is_carried = not judged & own_texts and self._above.row >= 0
        for index in blank if is_carried else ():
            cell = marks[index].cell
            if not is_blank(cell):
                entry.marks[index] = Mark(cell, self.sheet, entry.row, index)
                message = (
                    f"Column {column_letter(index)} is blank; read as {text_of(cell)}, as above."
                )
                self._note("rating-carried", message, entry.row)


def _level(column: Column) -> str:
    return BY_ROLE[column.role].level


def _is_ditto(text: str) -> bool:
    return 0 < len(text) < 15 and (text in _DITTO_MARKS or is_word(text, "rows", "ditto"))


def weight_in(cell: Cell) -> float | None:
    text = text_of(cell)
    number = number_in(text.removesuffix("%").strip())
    return number / 100 if number is not None and text.endswith("%") else number

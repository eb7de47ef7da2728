"""Reads the title and the labelled fields above a table."""

import re
from dataclasses import dataclass, field

from apps.worksheets.project_file.fields import MAX_CODE_LENGTH
from apps.worksheets.project_file.records import MAX_HEADER_FIELDS
from apps.worksheets.spreadsheets.files.grid import Sheet, text_of
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    LIKELY,
    factor_certainty,
    is_heading,
    is_word,
    mentions,
    names_product,
    plain,
    which_word,
)

_LONGEST = 400
_LABELLED = re.compile(r"(?s)([^\W\d][^:：=\n]{0,50}?)\s*[:：](?!//)[-–]?\s*(.*)")
_ASKS_FOR_NUMBER = re.compile(r"(?i)[^\d:：\n]{2,40}[ ./-](?:no\.|nr\.?|number)\s*")


@dataclass
class TitleBlock:
    title: str = ""
    # Both by the field's key: its value, and its label as the sheet has it.
    values: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    # The lines that are neither the title nor a field.
    remarks: list[str] = field(default_factory=list)

    def add(self, label: str, value: str, key: str | None = None) -> None:
        label = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", label).split()).rstrip(":：-– ")
        value = value if _is_filled(value) else ""
        key = key or key_of(label) or label[:MAX_CODE_LENGTH].strip()
        if self.values.get(key, value) != value:
            key = label[:MAX_CODE_LENGTH].strip()
        if is_word(label.removesuffix(" of"), "rows", "page") or not key:
            return
        is_remark = len(value) > _LONGEST or (not key_of(label) and _explains_ratings(label))
        if (
            is_remark
            or self.values.get(key, value) != value
            or len(self.labels) == MAX_HEADER_FIELDS
        ):
            self.remarks.append(f"{label}: {value}")
        elif value or key not in self.values:
            self.labels[key] = label
            self.values |= {key: value} if value else {}

    def extend(self, other: "TitleBlock") -> None:
        for key, value in other.values.items():
            self.add(other.labels[key], value)
        self.remarks += [other.title] if self.title and other.title not in ("", self.title) else []
        self.remarks += other.remarks
        self.title = self.title or other.title


def _is_filled(text: str) -> bool:
    """Whether it is more than a line or dashes to write on."""
    return bool(text.strip(" \n-–—_./"))


def _explains_ratings(label: str) -> bool:
    return names_product(label) or factor_certainty(label) >= LIKELY


def key_of(label: str) -> str | None:
    return which_word(label.replace("(s)", "").replace("(S)", ""), "title_block")


def _is_label(text: str) -> bool:
    if text.rstrip("-– ").endswith((":", "：")):
        return len(text) < 60
    is_other = is_word(text, "headings", "title_label") or is_word(text, "rows", "page")
    return is_other or bool(key_of(text) or _ASKS_FOR_NUMBER.fullmatch(text))


def read_title_block(table: Table) -> TitleBlock:
    return read_fields(table.sheet, table.sheet.rows_between(0, min(table.header_rows, default=0)))


def _take_list(cells: dict[tuple[int, int], str]) -> list[str]:
    """Take out a numbered list, such as the revisions, whose cells are no labels and values."""
    numbers = {at: int(text) for at, text in cells.items() if re.fullmatch("[0-9]{1,2}", text)}
    for (row, column), number in numbers.items():
        rows = [row - 1]
        while numbers.get((rows[-1] + 1, column)) == number + len(rows) - 1:
            rows.append(rows[-1] + 1)
        if len(rows) > 3 and (row - 1, column) in cells:
            taken = [[at for at in cells if at[0] == r and at[1] >= column] for r in rows]
            return [" | ".join(filter(_is_filled, map(cells.pop, line))) for line in taken]
    return []


def read_fields(sheet: Sheet, rows: list[int]) -> TitleBlock:
    block = TitleBlock()
    cells = {(r, c): text_of(cell) for r in rows[:60] for c, cell in sheet.filled(r)}
    listed = _take_list(cells)
    listed += [" | ".join(text_of(cell) for _, cell in sheet.filled(r)) for r in rows[60:250]]

    def may_be_title(place: tuple[int, int]) -> bool:
        is_first = not block.title and place[0] in rows[:3]
        return is_first and mentions(cells.get(place, ""), "headings", "title")

    def is_value(place: tuple[int, int]) -> bool:
        text = cells.get(place, "")
        inner = _LABELLED.fullmatch(text)
        is_title = len(text) > 20 and may_be_title(place)
        return bool(text) and not (_is_label(text) or (inner and _is_label(inner[1])) or is_title)

    def value_of(row: int, column: int) -> str:
        """The next cell to the right, if it is near, or else the one below."""
        merge = sheet.merge_at(row, column)
        end, bottom = (merge.right, merge.bottom) if merge else (column, row)
        right = next(((row, c) for c in range(end + 1, end + 4) if (row, c) in cells), None)
        if right and is_value(right) and (right[1] - end < 3 or not merge):
            # A label that is merged down may have a value in each of its rows.
            places = [(r, right[1]) for r in range(row, min(bottom, row + 20) + 1)]
            return "\n".join(cells.pop(place) for place in places if is_value(place))
        is_free = not any(_is_label(cells.get((bottom + 1, column - n), "")) for n in (1, 2))
        is_row_of_labels = right is not None and is_value((bottom + 1, right[1]))
        below = (bottom + 1, column)
        is_below = is_value(below) and is_free and (is_row_of_labels or not right)
        return cells.pop(below) if is_below and ":" not in cells[below] else ""

    while cells:
        (row, column), text = next(iter(cells.items()))
        del cells[row, column]
        inner = _LABELLED.fullmatch(text)
        is_title = not block.title and mentions(text[:120], "headings", "title")
        merge = sheet.merge_at(row, column)
        beside = (row, (merge.right if merge else column) + 1)
        is_pair = len(text) < 30 and text[0] != "(" and is_value(beside)
        is_pair = is_pair and not (may_be_title(beside) or (is_title and row in rows[:3]))
        if is_pair and plain(text) == "field":
            # The headings of a table of fields and their values.
            del cells[beside]
        elif _is_label(text) or (is_pair and not inner and any(map(str.isalpha, text))):
            if is_word(text.rstrip(" :"), "rows", "page"):
                cells = {
                    k: t for k, t in cells.items() if k[0] != row or k[1] < column or len(t) > 3
                }
            else:
                block.add(text, value_of(row, column))
        elif inner and is_title and mentions(inner[2], "headings", "title"):
            block.title = " ".join(inner[2].split())
        elif inner and (_is_label(inner[1]) or (len(inner[1].split()) < 5 and not is_title)):
            block.add(inner[1], inner[2])
        elif is_title and len(text) < 200:
            block.title = " ".join(text.split())
        elif not (row == rows[-1] and column > 2 and len(text) < 30 and is_heading(text)):
            # That would be a band over some of the columns, such as "Action results".
            block.remarks.append(text)
    if not block.title and block.remarks and re.fullmatch(r"(?s)[^(].{0,118}", block.remarks[0]):
        block.title = " ".join(block.remarks.pop(0).split())
    block.remarks += listed
    return block

"""Separates the failure modes of a table from its help rows, headings, totals and footers."""

import re
from collections.abc import Iterator
from typing import Literal

from apps.worksheets import progress
from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.layout import Layout, Remarks
from apps.worksheets.spreadsheets.ratings.cells import (
    is_blank,
    is_mark,
    is_number,
    looks_like_rating,
    number_in,
)
from apps.worksheets.spreadsheets.tables.appendices import appendix_rows, heads_next_codes
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    consists_of,
    is_summary,
    is_word,
    mentions,
    starts_with,
)

Kind = Literal["item", "continuation", "section", "weights"]

_SKIPPED = {
    "declared": "declared",
    "help": "it explains the columns",
    "example": "it is an example",
    "header": "it repeats the header",
    "total": "it is a total",
    "footer": "it stands below the table",
    "furniture": "it is a page's header or footer",
    "legend": "it explains the scale",
    "extract": "it repeats other rows",
    "unclear": "it may repeat other rows, or be an example",
    "revised": "it rates other rows again, after the actions",
    "nameless": "it has ratings, but no text",
    "stray": "it names no failure mode",
}
_RANGE = re.compile(r"[(\[]?\s*[01]\s*(?:-|–|to|à|a|bis|\.\.+)\s*\d+\s*[)\]]?")
_PAGE = re.compile(r"([^\W\d]+)\.?(?: no\.?)? ?:? ?\d+ ?(?:/|[^\W\d]{1,3}) ?\d+\b")
_NUMBERED_TITLE = re.compile(
    r"(?i)(section|step|phase|stage|part|area|process|subsystem)\b ?[\w.]*[:.–-]"
)


class RowSorter:
    def __init__(self, table: Table, layout: Layout, remarks: Remarks) -> None:
        self.table, self.sheet, self.remarks = table, table.sheet, remarks
        self.skip = {row - 1 for row in layout.skip_rows}
        self.keep = {row - 1 for row in layout.keep_rows}
        self.roles = {c.index: c.family for c in table.columns if c.role != "ignore"}
        self.ratings = [index for index, role in self.roles.items() if role == "rating"]
        self.mode = next((index for index, role in self.roles.items() if role == "mode"), None)
        self.texts = [
            index
            for index, role in self.roles.items()
            if role not in ("rating", "revised", "rpn", "code", "weight", "status")
        ]
        self.appendix = table.surplus | appendix_rows(table)
        self.rated = set(table.rated_rows) - set(self.appendix)
        self.last_rated = max(self.rated, default=None)
        above = self.sheet.rows_between(0, table.rows[0] if table.rows else 0)[-30:]
        self.header_cells = {pair for row in above for pair in self.sheet.filled(row)}
        self.previous: int | None = None
        self.in_footer = False
        self.rates_causes = any(
            not self._own(row, "mode") and self._own(row, "cause") for row in table.rated_rows
        )

    def __iter__(self) -> Iterator[tuple[int, Kind]]:
        for row in progress.counted(self.table.rows, "Reading the rows"):
            verdict = self._sort(row)
            if verdict in _SKIPPED:
                text = " | ".join(text_of(cell) for _, cell in self.sheet.filled(row))
                shown = " ".join(text[:200].split())
                shown = shown if len(shown) < 70 else f"{shown[:67]}..."
                message = f'Skipped, as {_SKIPPED[verdict]}: "{shown}".'
                self.remarks.note("row-skipped", message, self.sheet.place(row), row)
            elif verdict != "empty":
                if verdict == "item" and self.previous is None:
                    self._warn_if_help_row(row)
                if verdict in ("item", "continuation"):
                    self.previous, self.in_footer = row, False
                yield row, verdict  # type: ignore[misc]

    def _warn_if_help_row(self, row: int) -> None:
        numbers = {number_in(self.sheet.own(row, index)) for index in self.ratings}
        if (
            numbers == {10}
            and len(self.ratings) > 2
            and row not in self.keep
            and not self.table.settings
        ):
            message = "It is rated 10 throughout. If it only explains the columns, leave it out."
            self.remarks.note("row-doubtful", message, self.sheet.place(row), row)

    def _own(self, row: int, role: str) -> bool:
        return any(
            self.sheet.own(row, index) is not None
            for index in self.texts
            if self.roles[index] == role
        )

    def _sort(self, row: int) -> str:
        if row in self.skip:
            return "declared"
        cells = {index: cell for index, cell in self.sheet.filled(row) if index in self.roles}
        if row in self.keep or self.table.settings:
            return ("item" if row in self.keep else self._sort_own(cells)) if cells else "empty"
        words = {
            index: text_of(cells[index])
            for index in self.texts
            if index in cells and self._has_content(index, cells[index])
        }
        ratings = [cells[index] for index in self.ratings if not is_blank(cells.get(index))]
        is_rated = any(map(is_mark, ratings))
        if not words and not is_rated and all(number_in(cell) == 0 for cell in ratings):
            return "empty"
        if row in self.appendix:
            return self.appendix[row]
        if self.previous is None and (verdict := self._before_first(cells, words, ratings)):
            return verdict
        if row not in self.rated and self._repeats_header(cells):
            return "header"
        labels = [text_of(c) for i, c in cells.items() if i in words or self.roles[i] == "code"]
        if len(labels) == 1 and is_word(labels[0], "labels", "weight"):
            return "weights"
        if len(words) <= 1 and labels and self.rated and any(map(_labels_total, labels)):
            return "total"
        if row not in self.rated and self._is_furniture(row, words):
            return "furniture"
        if is_rated:
            return self._sort_rated(row, cells, words, ratings)
        return self._sort_unrated(row, cells, words)

    def _sort_own(self, cells: dict[int, Cell]) -> str:
        """In our own table, every row that we wrote is a failure mode."""
        settings = self.table.settings
        labels = {
            i: text_of(c) for i, c in cells.items() if i in self.texts or self.roles[i] == "code"
        }
        codes = [text for index, text in labels.items() if self.roles[index] == "code"]
        if not settings or not settings.baseline or any(c in settings.baseline.rows for c in codes):
            return "item"
        if len(labels) == 1 and is_summary(*labels.values()):
            return "total"
        return "item" if labels or "code" not in self.roles.values() else "stray"

    def _is_furniture(self, row: int, words: dict[int, str]) -> bool:
        """Whether it gives a page number, and is not a failure mode that mentions a page."""
        line = " ".join(text_of(cell) for _, cell in self.sheet.filled(row))[:400]
        is_paged = any(is_word(word, "rows", "page") for word in _PAGE.findall(line))
        rest = re.sub(r"\d+", " ", line)
        is_paged |= rest != line and consists_of(rest, ("rows", "page"), ("rows", "page_filler"))
        is_paged |= is_word(rest, "rows", "stamp") or bool(re.fullmatch(r"[-–] ?\d+ ?[-–]", line))
        about = [i for i in words if self.roles[i] in ("mode", "cause", "effect")]
        is_paged |= bool(self.rated) and mentions(line, "rows", "document_control")
        return (is_paged and len(about) < 2) or starts_with(line, "rows", "document_control")

    def _has_content(self, index: int, cell: Cell) -> bool:
        if self.roles[index] in ("mode", "expert"):
            return any(map(str.isalnum, text_of(cell))) and cell not in (0.0, "0")
        return not is_blank(cell) and not is_number(cell)

    def _repeats_header(self, cells: dict[int, Cell]) -> bool:
        return sum(pair in self.header_cells for pair in cells.items()) * 2 > len(cells)

    def _before_first(
        self, cells: dict[int, Cell], words: dict[int, str], ratings: list[Cell]
    ) -> str:
        numbers = [text_of(cell).strip("()") for cell in cells.values()]
        if len(numbers) > 3 and all(map(str.isdecimal, numbers)):
            counted = list(map(int, numbers))
            if counted == sorted(set(counted)) and self.mode in cells:
                return "help"
        # A form may key its columns to a manual: a1, a2, b, c.
        if re.fullmatch(r"(?i)(a\d? )+b\d? c\d?( [a-z]\d?){2,}", " ".join(numbers)):
            return "help"
        texts = list(words.values())
        asks = sum(
            text.endswith(("?", "？")) or bool(re.fullmatch(r"[<\[(].*[>\])]", text))
            for text in texts
        )
        guides = sum("?" in text or starts_with(text, "rows", "instruction") for text in texts)
        is_uniform = len({text_of(cell) for cell in ratings}) == 1 and len(ratings) > 1
        is_wordy = any(
            isinstance(cell, str) and (_RANGE.fullmatch(cell) or len(cell) > 25 or "=" in cell)
            for cell in ratings
        ) and not all(map(looks_like_rating, ratings))
        in_mode = self.mode in words and "?" in words[self.mode]
        if is_wordy and not any(map(is_number, ratings)):
            return "help"
        revised = [
            number_in(cell) for index, cell in cells.items() if self.roles[index] == "revised"
        ]
        if is_uniform and number_in(ratings[0]) == 10 and revised == [10] * len(ratings):
            return "help"
        is_guiding = max(asks, guides) * 2 >= max(len(texts), 3)
        if (is_uniform and (is_guiding or in_mode)) or (
            is_guiding and not any(map(is_mark, ratings))
        ):
            return "help"
        marked = [
            text for text in map(text_of, cells.values()) if starts_with(text, "rows", "example")
        ]
        if any(
            re.match(r"(?i)\W*(e\.g\.|z\. ?b\.|[^\W\d]+\.?\s*([:：)]|$))", text) for text in marked
        ):
            in_front = (
                text_of(next(iter(cells.values()))) in marked or words.get(self.mode or 0) in marked
            )
            return "example" if in_front else ""
        return ""

    def _after_gap(self, row: int) -> bool:
        if self.previous is None:
            return False
        merges = [self.sheet.merge_at(self.previous, index) for index in self.roles]
        return row > max([self.previous, *(merge.bottom for merge in merges if merge)]) + 1

    def _sort_rated(
        self, row: int, cells: dict[int, Cell], words: dict[int, str], ratings: list[Cell]
    ) -> str:
        is_last = self.last_rated is None or row > self.last_rated
        words = {index: text for index, text in words.items() if self.roles[index] != "note"}
        is_whole = len(ratings) == len(self.ratings) and self._own(row, "cause")
        if self.in_footer and not (row in self.rated and (self.mode in words or is_whole)):
            return "footer"
        if is_last and self.rated and self.mode not in words and self._after_gap(row):
            return "footer"
        if words or (self.mode is not None and self.sheet.merge_at(row, self.mode)):
            return "item"
        has_code = any(self.roles[index] == "code" for index in cells)
        if self.mode is None:
            return "item" if has_code else "nameless"
        numbers = [number_in(cell) for cell in ratings]
        is_preset = all(number == 1 for number in numbers)
        is_computed = any(number and (number > 10 or number % 1) for number in numbers)
        if is_preset or is_computed or self.previous is None or self._after_gap(row):
            return "nameless"
        return "item"

    def _sort_unrated(self, row: int, cells: dict[int, Cell], words: dict[int, str]) -> str:
        first_index, first = next((i, text_of(cell)) for i, cell in cells.items())
        merge = self.sheet.merge_at(row, first_index)
        is_wide = bool(merge and sum(merge.left <= i <= merge.right for i in self.roles) > 2)
        is_below = self.last_rated is not None and row > self.last_rated
        is_remark = starts_with(first, "rows", "footer") and (
            bool(re.search("[:：=]", first[:30]))
            or is_word(first, "rows", "footer")
            or bool(re.match(r"(?i)\w+ (by|par|por)\b", first))
        )
        is_remark |= is_below and bool(re.match(r"[^\W\d]{1,3} ?= ?[^\W\d]", first))
        is_label = is_word(first, "rows", "footer") and (is_below or first[-1] in ":：")
        is_remark &= is_label or len(words) < 3 or self.mode not in words
        if is_remark and self.previous is not None:
            self.in_footer = True
        elif is_below and self._after_gap(row) and (self.mode not in words or len(cells) < 2):
            self.in_footer |= len(self.texts) > 1 or is_wide or self._is_sentence(first)
        if self.in_footer and (is_below or is_remark or self.mode not in words):
            return "footer" if is_below or not self.rated else "stray"
        lone = [index for index, cell in cells.items() if number_in(cell) != 0]
        if len(lone) == 1 and self.rated and (title := self._title_over(row)) is not None:
            return "section" if row == title else "stray"
        if len(lone) == 1 and not is_below and self._is_section(lone[0], first, is_wide, row):
            return "section"
        if len(words) == 1 and self.rated and heads_next_codes(self.table, row):
            return "section"
        if is_wide:
            return "footer" if is_below else "stray"
        if self.mode in words:
            return "continuation" if self._wraps(row, cells) else "item"
        if self._own(row, "cause") and (self.rates_causes or row in self.rated or not self.rated):
            return "item"
        if any(self.roles[index] in ("expert", "factor") for index in words):
            return "item"
        if words and all(self.roles[index] in ("area", "item") for index in words):
            return "section"
        has_ratings = any(not is_blank(cells.get(index)) for index in self.ratings)
        is_aside = all(self.roles[index] == "note" for index in words)
        if self.previous is None or self._after_gap(row) or is_aside:
            return "stray"
        return "item" if has_ratings else "continuation"

    def _is_sentence(self, text: str) -> bool:
        """Whether it is written as a remark, unlike the last failure mode's name."""
        name = text_of(self.sheet.shown(self.last_rated or 0, self.mode or 0))
        is_long = len(text.split()) > 2 * len(name.split()) + 4
        return is_long or (text[-1] in ".!:。" and name[-1:] != text[-1])

    def _wraps(self, row: int, cells: dict[int, Cell]) -> bool:
        """Whether the texts of the row above run on here, as where each line was given a row."""
        if self.previous != row - 1 or not self.rated or not cells.keys() <= set(self.texts):
            return False
        pairs = [(text_of(self.sheet.own(row - 1, i)), text_of(cell)) for i, cell in cells.items()]
        start = max((above for above in range(row - 6, row) if above in self.rated), default=row)
        is_upper = text_of(self.sheet.own(start, self.mode or 0))[:1].isupper()
        if start == row or not all(above for above, _ in pairs):
            return False
        name = text_of(cells[self.mode or 0])
        return (is_upper and name[0].islower()) or any(_is_cut(above) for above, _ in pairs)

    def _title_over(self, row: int) -> int | None:
        """The first of the lines that stand, after a gap, over a repeat of the header."""
        if self.previous is None:
            return None
        lines = self.sheet.rows_between(self.previous + 1, row + 8)[:6]
        for count, line in enumerate(lines):
            cells = dict(self.sheet.filled(line))
            if len(cells) > 1:
                is_title = count > 1 and row < line and self._after_gap(lines[0])
                return lines[0] if is_title and self._repeats_header(cells) else None
        return None

    def _is_section(self, index: int, text: str, is_wide: bool, row: int) -> bool:
        if is_wide or self.roles[index] in ("area", "item", "code"):
            return True
        if index != self.mode or not self.rated:
            return False
        decorated = re.search(r"^[-=#*\[]{2}|^[#\[]|:$", text) or _NUMBERED_TITLE.match(text)
        following = self.sheet.rows_between(row + 1, row + 3)[:1]
        if following and self._repeats_header(dict(self.sheet.filled(following[0]))):
            return bool(decorated) or text.isupper() or self._after_gap(row)
        below = text_of(self.sheet.own(following[0], index)) if following else "x"
        return bool(decorated or (text.isupper() and below and not below.isupper()))


def _is_cut(text: str) -> bool:
    """Whether it stops in the middle of a phrase."""
    is_open = text.count("(") > text.count(")") or bool(re.search(r"\w ?[,&/]$|\w-$", text))
    return is_open or is_word(text.rpartition(" ")[2] if " " in text else "", "rows", "joining")


def _labels_total(label: str) -> bool:
    is_subtotal = label[:9].lower() == "subtotal "
    return is_subtotal or is_summary(label) or is_word(label, "rows", "statistic")

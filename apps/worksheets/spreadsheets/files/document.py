"""Turns a document's tables into sheets. Word, HTML and Markdown share it.

Each table is a sheet, named after the heading above it. Tables with the same column headings are
one sheet, with a column for the section of each row. The other text is a sheet too, since it may
explain the scale.
"""

import re
from dataclasses import dataclass, field
from functools import cached_property

from apps.engine.errors import InputError
from apps.engine.limits import MAX_FAILURE_MODES
from apps.worksheets.spreadsheets.files import cards
from apps.worksheets.spreadsheets.files.grid import (
    MAX_COLUMNS,
    MAX_SHEETS,
    Cell,
    Collector,
    Merge,
    text_of,
)
from apps.worksheets.spreadsheets.vocabulary import (
    factor_named,
    is_example,
    is_only,
    is_word,
    mentions,
    text_roles,
)

MAX_TABLE_ROWS = 4 * MAX_FAILURE_MODES
MAX_TABLE_CELLS = 1_000_000
_MAX_PARAGRAPHS = 2_000
_MAX_BLOCKS = 100_000
_MAX_NESTING = 50
_MAX_TOP = 12
_CONTINUED = re.compile(
    r"(?i)[ ,(–-]+(?:cont(?:inued|'?d|\.)|fortsetzung|suite\)|continuación)\W*$"
)
# A raised digit, such as a footnote's mark, must not become a digit of the number before it.
RAISED = str.maketrans("0123456789-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻")
_LABELLED = re.compile(r"[^\W\d][^:：\n]{1,40}[:：]\s*\S.{0,120}")


@dataclass(eq=False)
class _Table:
    heading: str
    rows: list[list[Cell]] = field(default_factory=list)
    # Each row's line, where the file is text that its author edits by lines.
    lines: list[int] = field(default_factory=list)
    # The ranges by their first cell, and the range that last covered each column.
    merges: dict[tuple[int, int], Merge] = field(default_factory=dict)
    above: dict[int, Merge] = field(default_factory=dict)
    column: int = 0
    cell: Merge | None = None
    text: list[str] = field(default_factory=list)
    struck: list[str] = field(default_factory=list)
    too_wide: bool = False

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def words(self, row: int) -> tuple[str, ...]:
        return tuple(" ".join(text_of(cell).casefold().split()) for cell in self.rows[row] if cell)

    @cached_property
    def subjects(self) -> set[tuple[str, ...]]:
        rows = (self.words(row) for row in range(1, len(self.rows)))
        return {tuple(word for word in row if len(word) > 4) for row in rows} - {()}

    @property
    def stands_apart(self) -> bool:
        """Whether its heading may announce an example, or rows that were given before."""
        is_named = is_example(self.heading) or mentions(self.heading, "rows", "rerated")
        lists = (("sheets", "spare"), ("rows", "extract"))
        return is_named or any(is_only(self.heading, *words) for words in lists)

    @property
    def is_rated(self) -> bool:
        return _names_factors(self.words(0))


def _names_factors(words: tuple[str, ...]) -> bool:
    return sum(bool(factor_named(word)) for word in words[:60]) > 1


def _is_data(words: tuple[str, ...]) -> bool:
    return sum(word.isdigit() for word in words) > 1


class Document:
    """Receives the parts in reading order. What is left open is closed by what follows."""

    def __init__(self, collector: Collector, heading: str = "") -> None:
        self._collector = collector
        self._open: list[_Table] = []
        self._tables: list[_Table] = []
        self._text: list[str] = []
        self._paragraphs: list[str] = []
        self._title_block: list[str] = []
        self._blocks: list[cards.Block] = []
        self._heading = heading
        self._path: list[cards.Block] = []
        self._in_cards: set[str] = set()
        self._count = self._rows = self._cells = 0

    @property
    def in_cell(self) -> bool:
        return bool(self._open and self._open[-1].cell)

    @property
    def in_empty_cell(self) -> bool:
        return self.in_cell and not self._open[-1].text

    @property
    def has_tables(self) -> bool:
        return bool(self._tables)

    def write(self, text: str, *, struck: bool = False) -> None:
        """Text that is struck out counts only where its cell holds nothing else."""
        if self.in_cell and text:
            (self._open[-1].struck if struck else self._open[-1].text).append(text)
        elif text and not struck:
            self._text.append(text)

    def end_paragraph(self, *, heading: int = 0) -> None:
        """`heading` is its level, from 1."""
        if self.in_cell:
            self.write("\n")
            return
        text, self._text = " ".join("".join(self._text).split()), []
        if not text:
            return
        text = text[:-30] + _CONTINUED.sub("", text[-30:]) if heading else text
        is_front = not self._tables and len(self._title_block) < 15
        is_title = not self._paragraphs and (
            heading or (" " in text and len(text) < 100 and mentions(text, "headings", "title"))
        )
        if is_front and (is_title or _LABELLED.fullmatch(text)):
            self._title_block.append(text)
        if len(self._paragraphs) < _MAX_PARAGRAPHS:
            self._paragraphs.append(text)
        if len(self._blocks) < _MAX_BLOCKS:
            self._blocks.append(cards.Block(text, heading))
        if heading:
            self._path = [each for each in self._path if each.level < heading]
            # "FMEA" under "Pump" says less than "Pump" does.
            is_bare = len(self._path) > 1 and is_word(text, "headings", "worksheet")
            self._heading = (self._path[-1].text if is_bare else text)[:100]
            self._path.append(cards.Block(text, heading))
            if self._open and not self._open[-1].rows:
                self._open[-1].heading = self._heading

    def open_table(self) -> None:
        self.end_paragraph()
        if len(self._open) == _MAX_NESTING:
            raise InputError("file", f"its tables are nested past the limit of {_MAX_NESTING}")
        self._count += 1
        if self._count > MAX_TABLE_ROWS:
            raise InputError("file", f"it is past the limit of {MAX_TABLE_ROWS:,} tables")
        self._open.append(_Table(self._heading))

    def open_row(self, line: int | None = None) -> None:
        if not self._open:
            self.open_table()
        self.close_cell()
        self._rows += 1
        if self._rows > MAX_TABLE_ROWS:
            raise InputError("file", f"its tables are past the limit of {MAX_TABLE_ROWS:,} rows")
        table = self._open[-1]
        table.rows.append([])
        table.lines += [] if line is None else [line]
        table.column = 0

    def open_cell(self, columns: int = 1, rows: int = 1, *, continues: bool = False) -> None:
        """With `continues`, the cell above grows down into this one."""
        if not self._open or not self._open[-1].rows:
            self.open_row()
        self.close_cell()
        table = self._open[-1]
        row, column = len(table.rows) - 1, table.column
        while column in table.above and table.above[column].bottom >= row:
            column = table.above[column].right + 1
        columns = min(columns, MAX_COLUMNS)
        self._cells += column + columns - table.column
        if self._cells > MAX_TABLE_CELLS:
            raise InputError("file", f"its tables are past the limit of {MAX_TABLE_CELLS:,} cells")
        cell = table.cell = Merge(row, column, row + rows - 1, column + columns - 1)
        above = table.above.get(column)
        if continues and above and (above.left, above.bottom) == (column, row - 1):
            cell = above._replace(bottom=row)
        if cell[:2] != cell[2:]:
            table.merges[cell.top, cell.left] = cell
        table.above |= dict.fromkeys(range(column, column + columns), cell)
        table.column = column + columns

    def close_cell(self) -> None:
        if not self._open or not (cell := self._open[-1].cell):
            return
        table = self._open[-1]
        text = "".join(table.text).strip() or "".join(table.struck)
        lines = (line.strip() for line in text.split("\n"))
        value = self._collector.text("\n".join(filter(None, lines)))
        table.cell, table.text, table.struck = None, [], []
        if value and cell.left >= MAX_COLUMNS:
            table.too_wide = True
        elif value:
            row = table.rows[cell.top]
            row += [*[None] * (cell.left - len(row)), value]

    def close_table(self) -> None:
        if not self._open:
            return
        self.close_cell()
        table = self._open.pop()
        if self.in_cell and (table.width < 3 or len(table.rows) < 2):
            # A small table inside a cell only arranges that cell's text.
            self.write("".join(" ".join(map(text_of, row)) + "\n" for row in table.rows))
        elif table.width:
            self._tables.append(table)
            self._blocks.append(cards.Block(rows=table.rows))

    def finish(self) -> None:
        while self._open:
            self.close_table()
        self.end_paragraph()
        self._gather_cards()
        if not self._tables:
            raise InputError("file", "it holds no table")
        for number, tables in enumerate(_joined(self._tables), 1):
            name = tables[0].heading or f"Table {number}"
            self._add_sheet(name, tables)
        used = {*self._title_block, *self._in_cards, *(table.heading for table in self._tables)}
        if prose := next((text for text in self._paragraphs if text not in used), ""):
            sheet = self._collector.add_sheet(self._unused("Text"))
            sheet.prose = prose
            for row, text in enumerate(self._paragraphs):
                self._collector.add_row(sheet, row, [self._collector.text(text)])

    def _gather_cards(self) -> None:
        rows, used = cards.card_table(self._blocks)
        if not rows:
            return
        if len(self._blocks) >= _MAX_BLOCKS:
            raise InputError("file", f"it is past the limit of {_MAX_BLOCKS:,} paragraphs")
        tables = {id(block.rows) for block in used}
        # Other text may explain the scale, but "Detection: 1 (at once)" is one rating.
        texts = {block.text for block in used if block.is_rating}
        self._in_cards = {block.text for block in used}
        self._tables = [table for table in self._tables if id(table.rows) not in tables]
        self._tables.append(_Table(cards.SHEET_NAME, rows))
        self._paragraphs = [text for text in self._paragraphs if text not in texts]
        titles = {block.text for block in used if block.level == 1}
        self._title_block = [
            text for text in self._title_block if text not in self._in_cards - titles
        ]

    def _unused(self, name: str) -> str:
        names = {sheet.name for sheet in self._collector.sheets}
        return f"{name} ({len(names) + 1})" if name in names else name

    def _add_sheet(self, name: str, tables: list[_Table]) -> None:
        collector, first = self._collector, tables[0]
        sheet = collector.add_sheet(self._unused(name))
        if name == cards.SHEET_NAME:
            sheet.made_from = 0
        sheet.too_wide = any(table.too_wide for table in tables)
        width = max(table.width for table in tables)
        has_sections = len({table.heading for table in tables}) > 1 and width < MAX_COLUMNS
        label, titles = _sections(tables)
        front = self._title_block[: first.lines[0] if first.lines else None]
        for row, text in enumerate(front):
            collector.add_row(sheet, row, [collector.text(text)])
        start = len(front) + bool(front)
        for table in tables:
            repeated = _repeated_rows(first, table) if table is not first else 0
            is_free = table.lines and (table is first or table.lines[0] >= start)
            # A table that only goes on from the last page leaves no gap.
            start -= 0 if has_sections else repeated
            numbers = table.lines if is_free else range(start, start + len(table.rows))
            start = numbers[-1] + 1
            for row, cells in list(enumerate(table.rows))[repeated:]:
                if has_sections and sum(cell is not None for cell in cells) > 1:
                    section = label if table is first and not row else titles[table] or None
                    cells = [*cells, *[None] * (width - len(cells)), section]
                collector.add_row(sheet, numbers[row], list(cells))
            for merge in table.merges.values():
                if merge.top >= repeated:
                    bottom = numbers[min(merge.bottom, len(numbers) - 1)]
                    collector.add_merge(
                        sheet, merge._replace(top=numbers[merge.top], bottom=bottom)
                    )


def _sections(tables: list[_Table]) -> tuple[str, dict[_Table, str]]:
    """The heading of the column of sections, and each table's text in it."""
    is_named = ("mode",) in (text_roles(word)[:1] for word in tables[0].words(0))
    if not is_named and all(
        re.match(r"(?i)[\d. ]*(failure mode|fm\W?\d)", t.heading) for t in tables
    ):
        return "Failure mode", {table: cards.split_title(table.heading)[1] for table in tables}
    return "Section", {table: table.heading for table in tables}


def _repeated_rows(first: _Table, table: _Table) -> int:
    """How many rows of headings `table` repeats. It may leave out the title block above them."""
    top = [first.words(row) for row in range(min(len(first.rows), _MAX_TOP))]
    top = top[top.index(table.words(0)) :] if table.words(0) in top else []
    count = 0
    for words in top[: len(table.rows)]:
        if words != table.words(count) or (
            _is_data(words) and any(map(_names_factors, top[:count]))
        ):
            break
        count += 1
    return count


def _goes_on(group: list[_Table], table: _Table) -> bool:
    """Whether it is the rest of the table before it, which was split at the end of a page."""
    first, last = group[0], group[-1]
    if last.heading != table.heading:
        return False
    if _is_data(table.words(0)):
        return last.width == table.width or last.column == table.column
    repeated = [table.words(row) for row in range(_repeated_rows(first, table))]
    is_new = len(first.subjects & table.subjects) < len(repeated)
    return is_new and any(map(_names_factors, repeated))


def _joined(tables: list[_Table]) -> list[list[_Table]]:
    """Parts of one table go together. Tables about the same rows are versions, and stay apart."""
    groups: list[list[_Table]] = []
    by_headings: dict[tuple[str, ...], tuple[list[_Table], set[tuple[str, ...]]]] = {}
    last: list[_Table] = []
    for table in tables:
        headings, subjects = table.words(0), table.subjects
        group, seen = by_headings.get(headings, ([], set()))
        is_alike = group and not table.stands_apart and not group[0].stands_apart
        is_alike = is_alike or (group and group[-1].heading == table.heading)
        if (
            is_alike
            and len(headings) > 1
            and (len(group) > 1 or 2 * len(subjects & seen) <= len(subjects))
        ):
            seen |= subjects
        elif last and _goes_on(last, table):
            group = last
        else:
            groups.append(group := [])
            if len(groups) > MAX_SHEETS:
                raise InputError("file", f"it is past the limit of {MAX_SHEETS} different tables")
            if table.is_rated:
                # Rows keep their order, so a later table does not join one from before this one.
                by_headings = {k: v for k, v in by_headings.items() if not v[0][0].is_rated}
            by_headings[headings] = group, set(subjects)
        group.append(table)
        last = group
    return groups

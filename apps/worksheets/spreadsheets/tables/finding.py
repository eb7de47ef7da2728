"""Finds the table in a sheet, and any tables that follow it."""

import math

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.columns.profiles import profile_columns
from apps.worksheets.spreadsheets.columns.roles import map_columns
from apps.worksheets.spreadsheets.files.grid import Sheet, column_letter, text_of
from apps.worksheets.spreadsheets.layout import Column, Layout, Question, Remarks
from apps.worksheets.spreadsheets.own_format import own_columns, read_settings
from apps.worksheets.spreadsheets.ratings.cells import (
    is_blank,
    is_number,
    looks_like_rating,
    number_in,
)
from apps.worksheets.spreadsheets.tables.header import (
    factor_columns,
    header_around,
    header_candidates,
    headings,
)
from apps.worksheets.spreadsheets.tables.packed_ratings import spread_packed_ratings
from apps.worksheets.spreadsheets.tables.rating_styles import plain_ratings
from apps.worksheets.spreadsheets.tables.shifted_header import align_header
from apps.worksheets.spreadsheets.tables.shifted_rows import align_rows
from apps.worksheets.spreadsheets.tables.side_by_side import side_by_side
from apps.worksheets.spreadsheets.tables.spelt_headings import join_spelt_headings
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.tables.transposed import upright
from apps.worksheets.spreadsheets.vocabulary import (
    is_filler,
    plain,
    text_roles,
)

_MAX_TABLES = 250
_FOLLOWS = "It is read as a further part."


def find_table(sheet: Sheet, layout: Layout) -> Table:
    if own := _own_table(sheet, layout):
        return own
    remarks = Remarks()
    sheet = join_spelt_headings(upright(sheet, remarks))
    table = _first_table(sheet, layout)
    if beside := side_by_side(sheet, table.header_rows):
        header = Layout(header_rows=[row + 1 for row in table.header_rows])
        table = _first_table(beside[0][1], header.model_copy(update={"columns": layout.columns}))
        for column, own_cells in beside[1:]:
            _add_beside(table, _first_table(own_cells, header), sheet.place(column=column))
    table.remarks.extend(remarks)
    return table


def continuation(above: Table, sheet: Sheet) -> Table | None:
    """The sheet as more rows of that table, if it has no header and its cells fit the columns."""
    table = Table(sheet, [], above.columns, sheet.row_numbers)
    rows, ratings, modes = table.rated_rows[:100], above.having("rating"), above.having("mode")
    if above.settings or not rows or not modes or table.is_scale_legend(rows):
        return None

    def fits(row: int) -> bool:
        numbers = [number_in(sheet.shown(row, column.index)) or 0 for column in ratings]
        stored = [number_in(sheet.shown(row, column.index)) for column in above.having("rpn")]
        # A legend has cells such as "1 = daily".
        is_plain = all(is_number(sheet.shown(row, column.index)) for column in ratings)
        return all(numbers) and (stored == [math.prod(numbers)] if stored else is_plain)

    is_named = len(text_of(sheet.own(rows[0], modes[0].index))) > 3
    is_bare = all(len(list(sheet.filled(row))) < 2 for row in sheet.rows_between(0, rows[0]))
    is_bare &= len(above.having("rating", "rpn")) > 2
    if not (is_named and is_bare) or sum(map(fits, rows)) < 0.8 * len(rows):
        return None
    table.rows = sheet.rows_between(rows[0])
    message = f"It has no header, and was read like {above.sheet.place()}."
    table.remarks.note("no-header", message, sheet.place())
    return table


def _add_beside(first: Table, table: Table, place: str) -> None:
    if table.raters == first.raters:
        table.remarks.note("other-table", "Another table begins here. " + _FOLLOWS, place)
        first.following += [table, *table.following]
    else:
        first.remarks.note("other-table", "Another table begins here and was not read.", place)


def _first_table(sheet: Sheet, layout: Layout) -> Table:
    if layout.header_rows is not None:
        rows = sorted({row - 1 for row in layout.header_rows})
        if rows and not any(row in sheet.rows for row in rows):
            raise InputError(sheet.place(rows[0]), "it is empty, so it cannot be the header")
        table = _table_under(sheet, rows, layout.columns)
    else:
        tables = [_table_under(sheet, rows, []) for rows in header_candidates(sheet)]
        table = _best_table(tables) or _unnamed_table(sheet)
        if layout.columns:
            table = _table_under(sheet, table.header_rows, layout.columns)
    table = align_rows(table)
    table.following = _following(table, table.remarks)
    return table


def _following(first: Table, remarks: Remarks) -> list[Table]:
    """The tables below that rate the same factors."""
    found: list[Table] = []
    sheet, above = first.sheet, first
    while above.end is not None:
        if len(found) + 1 == _MAX_TABLES:
            cause = f"it is past the limit of {_MAX_TABLES} tables with changing columns on a sheet"
            raise InputError(sheet.place(above.end), cause)
        header = [row for row in header_around(sheet, above.end) if row not in above.rated_rows]
        table = align_rows(_table_under(sheet, header or [above.end], []))
        above.rows = [row for row in above.rows if row not in header]
        last = above.rows[-1] if above.rows else -1
        if last - 1 not in sheet.rows and len(cells := list(sheet.filled(last))) == 1:
            table.title = " ".join(text_of(cells[0][1]).split())
            above.rows.pop()
        is_alike = table.quality[0] and table.raters == first.raters and not first.having("expert")
        if is_alike and table.is_worksheet and not table.remarks.questions:
            message = "A table with other columns begins here. " + _FOLLOWS
            table.remarks.note("other-table", message, sheet.place(above.end), above.end)
            found.append(table)
        else:
            _note_other_table(sheet, above.end, remarks)
        above = table
    return found


def _best_table(tables: list[Table]) -> Table | None:
    if not tables:
        return None
    best = max(tables, key=lambda table: table.quality)
    if not best.quality[0]:
        best = tables[0]
        if len({c.family for c in best.columns if text_roles(c.heading)} - {"note"}) > 3:
            return best
        # In a bare list, "Seal failure" further down is a failure mode, not a heading.
        is_plain = best.quality[2] > 1 or _has_plain_headings(best)
        is_late = len(best.sheet.rows_between(0, best.header_rows[0])) > len(best.rows)
        return best if is_plain and not (is_late and best.quality[2] < 2 and best.rows) else None
    rivals = [table for table in tables if table.quality[:2] == best.quality[:2]]
    top = best.header_rows[0]
    for rival in sorted(rivals, key=lambda table: table.header_rows[0]):
        if rival.is_scale_legend([row for row in rival.rated_rows if row < top]):
            continue
        # A header repeated on each page, or a longer table above a summary of it.
        if rival.rated_rows[0] < top and len(rival.rated_rows) >= len(best.rated_rows):
            best = rival
            break
    skipped = [t for t in rivals if t.rows[-1] < best.header_rows[0] and t.quality[1]]
    for table in sorted(skipped, key=lambda table: table.header_rows[0]):
        if any(best.rows[0] in later.rows for later in _following(table, Remarks())):
            return _table_under(table.sheet, table.header_rows, [])
    if skipped:
        _note_other_table(best.sheet, skipped[0].header_rows[0], best.remarks)
    return best


def _has_plain_headings(table: Table) -> bool:
    def is_plain(text: str) -> bool:
        known = (text_roles(word) or is_filler(word) for word in plain(text).split())
        return bool(text_roles(text)) and all(known) and not any(map(str.isdigit, text))

    texts = [column.heading for column in table.columns if column.heading]
    return table.quality[3] or sum(map(is_plain, texts)) >= min(max(len(texts) / 2, 1), 3)


def _unnamed_table(sheet: Sheet) -> Table:
    """A bare list, or a table whose headings are all unknown."""
    rated = [r for r in sheet.row_numbers[:250] if sum(map(looks_like_rating, sheet.rows[r])) > 1]
    above = sheet.rows_between(0, rated[0])[-1:] if rated else []
    header = [row for row in above if sum(not is_blank(cell) for cell in sheet.rows[row]) > 2]
    table = _table_under(sheet, header, [])
    used = [column for column in table.columns if column.role not in ("code", "ignore")]
    if not header and len(used) > 1 and not table.remarks.questions:
        message = (
            "No header was recognised. Which row heads the table, and what do its columns hold?"
        )
        table.remarks.questions.append(Question("header_rows", message))
    elif not header:
        table.remarks.note("no-header", "No header was found, so each row is a failure mode.")
    return table


def _table_under(sheet: Sheet, header: list[int], declared: list[Column]) -> Table:
    rows = sheet.rows_between(header[-1] + 1 if header else 0)
    other = _next_table(sheet, header, rows)
    rows = rows if other is None else rows[: rows.index(other)]
    remarks = Remarks()
    sheet = align_header(sheet, header, rows, remarks)
    sheet = spread_packed_ratings(sheet, header, rows, remarks)
    sheet = plain_ratings(sheet, header, rows, remarks)
    rows = [row for row in rows if row in sheet.rows]
    width = max((len(sheet.rows.get(row, ())) for row in (*header, *rows[:2000])), default=0)
    profiles = profile_columns(sheet, headings(sheet, header, width), rows)
    return Table(sheet, header, map_columns(profiles, declared, remarks), rows, remarks, end=other)


def _note_other_table(sheet: Sheet, row: int, remarks: Remarks) -> None:
    message = "Another table, with other columns, begins here and was not read."
    remarks.note("other-table", message, sheet.place(row), row)


def _text_columns(sheet: Sheet, row: int) -> set[tuple[int, str]]:
    named = ((column, text_roles(text_of(cell))[:1]) for column, cell in sheet.filled(row))
    return {(c, roles[0]) for c, roles in named if roles in (("mode",), ("cause",), ("effect",))}


def _next_table(sheet: Sheet, header: list[int], rows: list[int]) -> int | None:
    """The row at which a header with other columns ends this table."""
    if not header:
        return None
    own = [factor_columns(sheet, row) for row in header if row in sheet.rows]
    known = {pair for columns in own for pair in columns.items()}
    texts = {pair for row in header for pair in _text_columns(sheet, row)}
    width = max(len(sheet.rows.get(row, ())) for row in header)
    for row in rows[:50_000] if known else ():
        found = factor_columns(sheet, row)
        own_texts = _text_columns(sheet, row) if found else set()
        # A wider table may follow. Without columns of text, it is a legend beside this one.
        inside = {pair for pair in found.items() if pair[0] < width or len(own_texts) > 1}
        if len(inside) > 1 and inside <= known:
            if texts and len(own_texts) > 1 and not own_texts <= texts:
                return row
        elif len(inside) > 1 and not inside <= known:
            cells = [text_of(cell) for cell in sheet.rows[row]]
            if sum(map(looks_like_rating, cells)) < 2 and not _table_continues(
                sheet, row, known, inside
            ):
                return row
    return None


def _table_continues(
    sheet: Sheet, row: int, old: set[tuple[int, str]], new: set[tuple[int, str]]
) -> bool:
    """Whether the next ratings are in the old columns, as after a legend at the foot of a page."""

    def rated(below: int, columns: set[tuple[int, str]]) -> int:
        return sum(looks_like_rating(sheet.shown(below, column)) for column, _ in columns)

    for below in sheet.rows_between(row + 1, row + 40):
        if rated(below, new) == len(new):
            return False
        if rated(below, old) >= len({factor for _, factor in old}):
            return True
    return False


def _own_table(sheet: Sheet, layout: Layout) -> Table | None:
    found = read_settings(sheet)
    if not found:
        return None
    row, settings = found
    texts = [text_of(cell) for cell in sheet.rows[row]]
    columns = own_columns(texts, settings)
    for declared in layout.columns:
        named = [c for c in columns if declared.column in (c.column, c.heading)]
        if not named:
            last = column_letter(len(texts) - 1)
            raise InputError("columns", f'"{declared.column}" is not a column from A to {last}')
        update = {"role": declared.role, "factor": declared.factor, "expert": declared.expert}
        columns[columns.index(named[0])] = named[0].model_copy(update=update)
    table = Table(sheet, [row], columns, sheet.rows_between(row + 1), settings=settings)
    if lost := settings.missing_ratings(columns):
        message = f"Columns of ratings were removed or renamed since the export: {', '.join(lost)}."
        table.remarks.note("column-missing", message)
    return table

"""Moves a header that has a cell too few, as R writes one over its row names, or one too many."""

from dataclasses import replace

from apps.worksheets.spreadsheets.columns.factor_candidates import is_total
from apps.worksheets.spreadsheets.columns.factor_columns import agreement, find_factors
from apps.worksheets.spreadsheets.columns.profiles import profile_columns
from apps.worksheets.spreadsheets.files.grid import Sheet, text_of
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.ratings.cells import is_number, looks_like_rating
from apps.worksheets.spreadsheets.tables.header import headings
from apps.worksheets.spreadsheets.vocabulary import (
    CERTAIN,
    factor_named,
    is_heading,
    letter_of,
    text_roles,
)

_ROWS_JUDGED = 150


def align_header(sheet: Sheet, header: list[int], rows: list[int], remarks: Remarks) -> Sheet:
    """The sheet with its header moved by one column, if the ratings fit it better there."""
    rows = rows[:_ROWS_JUDGED]
    if len(header) != 1 or not rows or sheet.merges:
        return sheet
    (top,) = header
    cells = sheet.rows[top]
    if all(len(sheet.rows[row]) < len(cells) for row in rows):
        return _shortened(sheet, top, rows, remarks)
    names = {sheet.own(row, 0) for row in rows} - {None}
    if max(len(sheet.rows[row]) for row in rows) != len(cells) + 1 or len(names) < len(rows):
        return sheet
    moved = replace(sheet, rows={**sheet.rows, top: [None, *cells]})
    if _fit(moved, top, rows) <= max(_fit(sheet, top, rows), 1):
        return sheet
    message = (
        "The header is one cell shorter than the rows, and fits them only from their second "
        "column on. It was moved there."
    )
    remarks.note("header-moved", message, sheet.place(top), top)
    return moved


def _shortened(sheet: Sheet, top: int, rows: list[int], remarks: Remarks) -> Sheet:
    """Without one heading, if each factor's numbers stand under the heading before its own."""
    cells = sheet.rows[top]
    named = {index: factor_named(text_of(cell)) for index, cell in sheet.filled(top)}
    factors = {index: found[0] for index, found in named.items() if found and found[1] == CERTAIN}

    def is_numbers(index: int) -> bool:
        own = (sheet.own(row, index) for row in rows)
        return sum(is_number(cell) and looks_like_rating(cell) for cell in own) * 2 > len(rows)

    def is_off(index: int) -> bool:
        left = text_of(cells[index - 1])
        is_free = bool(left) and text_roles(left)[:1] != ("rating",) and not letter_of(left)
        return index > 0 and is_free and is_numbers(index - 1) and not is_numbers(index)

    off = list(filter(is_off, factors))
    if len({factors[index] for index in off}) < 2 or any(map(is_numbers, factors)):
        return sheet
    # The rows most likely lack one of the first columns, which name the part.
    roles = (text_roles(text_of(cell))[:1] for cell in cells)
    cut = next((i for i, role in enumerate(roles) if role not in (("area",), ("item",))), 1)
    cut = max(min(cut, off[0]) - 1, 0)
    message = (
        f'The rows are one cell shorter than the header, so "{text_of(cells[cut])[:60]}" was '
        "left out. Check that the texts are in the right columns."
    )
    remarks.note("header-moved", message, sheet.place(top), top)
    return replace(sheet, rows={**sheet.rows, top: [*cells[:cut], *cells[cut + 1 :]]})


def _fit(sheet: Sheet, top: int, rows: list[int]) -> int:
    """A point for each factor's heading over ratings, and one for an RPN over their product."""
    width = max(len(sheet.rows[row]) for row in rows)
    profiles = profile_columns(sheet, headings(sheet, [top], width), rows)
    found = find_factors([p for p in profiles if is_heading(p.heading.leaf)], Remarks())
    columns = [p for p in found.ratings.values() if p.is_ratings and not p.is_counter]
    totals = [profile for profile in profiles if is_total(profile)]
    return len(columns) + any(agreement(columns, total) > 0.5 for total in totals)

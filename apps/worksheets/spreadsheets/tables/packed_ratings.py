"""Spreads ratings that share a cell, as in "S: 7 O: 4 D: 3" or "7/4/3", over columns."""

import re
from collections import Counter
from dataclasses import replace

from apps.worksheets.spreadsheets.files.grid import Cell, Sheet, column_letter, text_of
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.ratings.cells import is_blank
from apps.worksheets.spreadsheets.tables.header import factor_columns
from apps.worksheets.spreadsheets.vocabulary import (
    LIKELY,
    factor_named,
    factors_by_letter,
)

_ROWS_JUDGED = 40
_BETWEEN = r"\s*[/×x*·,;|–-]\s*"
_NAMED = re.compile(r"([^\W\d_]+) ?[:=：]? ?(\d{1,2})(?![.,/–-]?\d)")
_RUN = rf"\d\d?(?:{_BETWEEN}\d\d?){{1,2}}"
# With the product before or after them, or with the ratings after the actions.
_IN_ORDER = re.compile(
    rf"(?:\d+ ?[(=] ?)?({_RUN})\)?(?:\s*(?:→|->)\s*({_RUN})|\s*(?:=|→|\()\D{{0,6}}\d+\)?)?"
)


def spread_packed_ratings(
    sheet: Sheet, header: list[int], rows: list[int], remarks: Remarks
) -> Sheet:
    """The sheet with a new column for each such rating, on the right so that no letter changes."""
    if not header or any(factor_columns(sheet, row) for row in header if row in sheet.rows):
        return sheet
    top = header[-1]
    packed = {
        column: factors
        for column in range(min(len(sheet.rows.get(top, ())), 60))
        if (factors := _factors_in(sheet, top, rows[:_ROWS_JUDGED], column))
    }
    # "Pump stops (S=7)" in one column and "Wear (O=3)" in another count only together.
    packed = {c: factors for c, factors in packed.items() if len(factors) > 1} or packed
    if len({factor for factors in packed.values() for factor in factors}) < 2:
        return sheet
    width = max(len(sheet.rows.get(row, ())) for row in (*header, *rows))
    spread = dict(sheet.rows)
    for column, factors in list(packed.items())[:3]:
        order = _order_in(sheet.shown(top, column))
        for row in (top, *rows):
            cell = sheet.shown(row, column)
            ratings = _ratings_in(cell, order)
            cells: list[Cell] = [code if row == top else ratings.get(code) for code in factors]
            if any(cells):
                spread[row] = [*spread[row], *[None] * (width - len(spread[row])), *cells]
        message = (
            f"Column {column_letter(column)} holds {', '.join(factors)} together. They are read as "
            f"columns {column_letter(width)} to {column_letter(width + len(factors) - 1)}."
        )
        remarks.note("column-spread", message, sheet.place(column=column))
        width += len(factors)
    return replace(sheet, rows=spread)


def _factors_in(sheet: Sheet, top: int, rows: list[int], column: int) -> tuple[str, ...]:
    """The factors that most of the column's cells rate."""
    order = _order_in(sheet.shown(top, column))
    cells = [cell for row in rows if not is_blank(cell := sheet.shown(row, column))]
    found = Counter(tuple(_ratings_in(cell, order)) for cell in cells)
    factors, count = found.most_common(1)[0] if found else ((), 0)
    return factors if count * 2 > len(cells) else ()


def _codes_of(words: list[str]) -> list[str | None]:
    by_letter = factors_by_letter({word.lower() for word in words})
    return [
        by_letter.get(word.lower())
        or (named[0] if (named := factor_named(word)) and named[1] >= LIKELY else None)
        for word in words
    ]


def _order_in(heading: Cell) -> list[str]:
    """The factors that a heading such as "S/O/D" or "Risk (G x F x D)" lists."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[A-Z])x(?=[A-Z])", " ", text_of(heading)[:80]))
    codes = [code for code in _codes_of(words) if code]
    return codes if len(set(codes)) == len(codes) else []


def _ratings_in(cell: Cell, order: list[str]) -> dict[str, str]:
    """By factor; nothing if the cell rates one twice, or has more or fewer than its heading."""
    if not isinstance(cell, str) or len(cell) > 80:
        return {}
    if match := _IN_ORDER.fullmatch(cell):
        numbers = re.split(_BETWEEN, match[1])
        signs = {sign.strip() for sign in re.findall(_BETWEEN, match[1])}
        is_clear = len(numbers) == len(order) and len(signs) == 1
        if match[2] and len(later := re.split(_BETWEEN, match[2])) == len(numbers):
            numbers = [" → ".join(pair) for pair in zip(numbers, later, strict=True)]
        return dict(zip(order, numbers, strict=True)) if is_clear else {}
    pairs = _NAMED.findall(cell)
    codes = _codes_of([word for word, _ in pairs])
    found = [(code, number) for code, (_, number) in zip(codes, pairs, strict=True) if code]
    return dict(found) if len(dict(found)) == len(found) else {}

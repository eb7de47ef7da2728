"""Parts tables that stand side by side on one sheet."""

from dataclasses import replace
from itertools import pairwise

from apps.worksheets.spreadsheets.files.grid import Sheet, text_of
from apps.worksheets.spreadsheets.tables.header import factor_columns
from apps.worksheets.spreadsheets.vocabulary import plain, text_roles


def side_by_side(sheet: Sheet, header: list[int]) -> list[tuple[int, Sheet]]:
    """Each table's first column, and the sheet with only its cells. Nothing if there is one."""
    header = [row for row in header if row in sheet.rows]
    factors = {c for row in header for c in factor_columns(sheet, row)}
    texts = {c: text_of(cell) for row in header for c, cell in sheet.filled(row)}
    modes = [c for c in sorted(texts) if text_roles(texts[c])[:1] in (("mode",), ("failure",))]
    modes = [c for c in modes if plain(texts[c]) == plain(texts[modes[0]])] if modes else []
    if not 1 < len(modes) < 10:
        return []
    starts = [0]
    for number, (left, mode) in enumerate(pairwise(modes), 1):
        # After an empty column, or else as far from its failure modes as the first table begins.
        cuts = [c + 1 for c in range(mode - 1, left, -1) if c not in texts]
        cuts.append(mode - (modes[0] - min(texts)))
        share = len(factors) * number / len(modes)
        starts.append(min(cuts, key=lambda cut: abs(sum(c < cut for c in factors) - share)))
    spans = list(pairwise([*starts, max(map(len, sheet.rows.values()))]))
    if any(sum(start <= c < stop for c in factors) < 2 for start, stop in spans):
        return []
    rows = sheet.rows_between(header[-1] + 1)
    # The same failure modes again are rated later, or by someone else.
    if all(sheet.own(row, modes[1]) in (None, sheet.own(row, modes[0])) for row in rows):
        return []
    return [(start, _columns(sheet, start, stop)) for start, stop in spans]


def _columns(sheet: Sheet, start: int, stop: int) -> Sheet:
    rows = {
        row: [*[None] * start, *cells[start:stop]]
        for row, cells in sheet.rows.items()
        if any(cell is not None for cell in cells[start:stop])
    }
    return replace(sheet, rows=rows, merges=[m for m in sheet.merges if start <= m.left < stop])

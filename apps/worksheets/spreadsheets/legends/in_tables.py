"""Finds legends that are tables: a column of levels, with their meanings beside it."""

import re
from collections.abc import Iterator
from itertools import pairwise

from apps.worksheets.spreadsheets.files.grid import Sheet, text_of
from apps.worksheets.spreadsheets.legends.legend import (
    Cells,
    Legend,
    Level,
    factor_of,
    level_in,
    position_of,
    span_codes,
)
from apps.worksheets.spreadsheets.legends.meanings import risk_of
from apps.worksheets.spreadsheets.ratings.cells import is_number
from apps.worksheets.spreadsheets.vocabulary import (
    LIKELY,
    factor_certainty,
    factor_named,
    is_filler,
    is_word,
    level_named,
    mentions,
    names_product,
    text_roles,
)


def _runs(cells: Cells) -> Iterator[tuple[int, dict[int, Level]]]:
    """Each column's stretches of levels that count up or down, with the levels by row."""
    columns: dict[int, dict[int, Level]] = {}
    for (row, column), text in cells.items():
        if level := level_in(text):
            columns.setdefault(column, {})[row] = level
    for column, levels in columns.items():
        runs: list[list[int]] = []
        for row in levels:
            run = [*runs[-1], row] if runs and row - runs[-1][-1] < 3 else []
            places = [position_of(levels[each].codes[0]) for each in run]
            steps = {(b > a) - (b < a) for a, b in pairwise(places)}
            if steps in ({1}, {-1}) and (run[-2] + 1 == row or (row - 1, column) not in cells):
                runs[-1] = run
            else:
                runs.append([row])
        spans: dict[int, set[str]] = {}
        for run in runs:
            codes = {code for row in run for code in levels[row].codes}
            spans.update((row, codes) for row in run)
        for run in runs:
            codes = spans[run[0]]
            # A worksheet's column of ratings has such stretches by chance, but not the same twice.
            is_apart = all(spans.get(row, codes) == codes for row in (run[0] - 1, run[-1] + 1))
            is_whole = 2 < len(run) < 21 or codes in ({"1", "5"}, {"1", "10"})
            if is_apart and is_whole and codes & {"1", "A", "I"}:
                yield column, {row: levels[row] for row in run}


def legends_in_tables(sheet: Sheet, cells: Cells) -> Iterator[Legend]:
    yield from _upright_legends(sheet, cells)
    # The levels may also run along a row, with a row for each factor below them.
    swapped = {(column, row): text for (row, column), text in cells.items() if row < 50_000}
    turned = Sheet(sheet.name)
    for (row, column), text in sorted(swapped.items()):
        line = turned.rows.setdefault(row, [])
        line += [*[None] * (column - len(line)), text]
    for legend in _upright_legends(turned, dict(sorted(swapped.items()))):
        if legend.factor and (legend.direction or legend.top):
            words = legend.levels[0].texts[:1]
            row = next((row for (row, _), text in cells.items() if text in words), 0)
            yield Legend(legend.factor, sheet, row, legend.levels)


def _upright_legends(sheet: Sheet, cells: Cells) -> Iterator[Legend]:
    runs: list[tuple[int, dict[int, Level]]] = []
    upper_ends: set[tuple[int, int]] = set()
    for column, levels in sorted(_runs(cells), key=lambda run: run[0]):
        if ranges := _ranges(levels, [cells.get((row, column + 1), "") for row in levels]):
            upper_ends.add((min(levels), column + 1))
        if (min(levels), column) not in upper_ends:
            runs.append((column, ranges or levels))
    for column, levels in runs:
        beside = {other for other, rows in runs if other != column and rows.keys() & levels.keys()}
        said = {
            index: [text_of(sheet.shown(row, index)) for row in levels]
            for index in _text_columns(sheet, cells, column, list(levels), beside)
        }
        # Legends that follow each other without a gap share the headings of the first.
        head = top = min(levels)
        for other, rows in runs[::-1]:
            head = min(rows) if other == column and head - 1 in rows else head
        for factor, own in _by_factor(sheet, cells, top, head, column, said).items():
            legend = Legend(factor, sheet, top)
            for n, level in enumerate(levels.values()):
                words = dict.fromkeys((*level.texts, *(said[index][n] for index in own)))
                kept = sorted(
                    filter(_is_meaning, words), key=lambda word: not any(map(str.isalpha, word))
                )
                legend.levels.append(Level(level.codes, tuple(kept)))
            legend.factor = _by_labels(legend) if factor == "?" else factor
            if legend.factor != "-" and any(level.texts for level in legend.levels):
                yield legend


def _ranges(levels: dict[int, Level], beside: list[str]) -> dict[int, Level]:
    """Levels as ranges, if the next column has their upper ends."""
    lows = [level.codes[0] for level in levels.values()]
    if lows == beside or not all(text.isdecimal() and len(text) < 3 for text in (*lows, *beside)):
        return {}
    spans = [span_codes(low, high) for low, high in zip(lows, beside, strict=True)]
    codes = sorted(int(code) for span in spans for code in span)
    if codes != list(range(1, len(codes) + 1)):
        return {}
    return {row: levels[row]._replace(codes=span) for row, span in zip(levels, spans, strict=True)}


def _by_labels(legend: Legend) -> str:
    """The factor of a legend without a title, if its labels are that factor's own words."""
    labels = [" ".join(level.texts[:1]) for level in legend.levels]
    for factor in "SO":
        own = [level_named(label, factor) and not level_named(label, "") for label in labels]
        if sum(map(bool, own)) > len(labels) / 2:
            return factor
    return "-"


def _by_factor(
    sheet: Sheet, cells: Cells, top: int, head: int, column: int, said: dict[int, list[str]]
) -> dict[str, list[int]]:
    """Each factor's columns among those beside a column of levels."""
    above = head - 1 if head - 1 in sheet.rows else head - 2
    heads = {c: cells.get((above, c), "") for c in (column, *said)}
    # Under a row of levels is the body of a risk matrix.
    is_matrix = re.match(r"\d+\b(?![-–])", heads[column]) and len(heads[column].split()) < 4
    if is_matrix or any({"mode", "code"} & set(text_roles(head)[:1]) for head in heads.values()):
        return {}
    # One text beside all the levels is their title.
    titles = [own[0] for own in said.values() if len(set(own)) == 1]
    texts = [c for c, own in said.items() if len(set(own)) > 1 and not level_in(heads[c])]
    # A list that is ranked from 1 has ratings under a factor's name, and not their meanings.
    naming = [c for c in texts if _are_meanings(said[c])]
    by_factor: dict[str, list[int]] = {}
    for index in naming:
        if factor := factor_of(heads[index]):
            by_factor.setdefault(factor, []).append(index)
    if len(by_factor) > 1 and not factor_of(heads[column]):
        return by_factor
    if mentions(heads[column], "ratings", "order"):
        naming = [c for c in naming if abs(c - column) == 1]
    around = range(max(min(heads) - 1, 0), max(heads) + 1)
    labels = [text for c in around if _names_only(text := cells.get((top, c), ""))]
    over = [
        cells.get((row, c), "")
        for row in range(head - 1, head - 5, -1)
        for c in around
        if row != above or c not in said or not heads[column]
    ]
    return {_subject([*labels, *titles], [heads[c] for c in (column, *naming)], over, sheet): texts}


def _is_meaning(text: str) -> bool:
    is_figure = re.search(r"[%<>≤≥$€£]|\d ?[:/] ?\d", text)
    # "No harm" is made of fillers.
    is_empty = is_filler(text) and not (is_figure or risk_of((text,), "S") < 0)
    return not (is_empty or is_number(text) or _names_only(text))


def _are_meanings(texts: list[str]) -> bool:
    return len(set(filter(_is_meaning, texts))) > 0.5 * sum(map(bool, texts))


def _names_only(text: str) -> bool:
    return factor_certainty(text) > LIKELY and len(text.split()) < 3


def _text_columns(
    sheet: Sheet, cells: Cells, column: int, rows: list[int], others: set[int]
) -> list[int]:
    """The columns of text on both sides of the levels, but not those of a legend beside it."""

    def walk(step: int, start: int) -> tuple[list[int], bool]:
        found: list[int] = []
        index = start + step
        while index >= 0 and index not in others:
            if sum(sheet.shown(row, index) is not None for row in rows) * 2 < len(rows):
                return found, False
            found.append(index)
            index += step
        return found, index >= 0

    (left, is_left_shared), (right, is_right_shared) = walk(-1, column), walk(1, column)
    if (
        is_left_shared
        and right
        and (not is_right_shared or (rows[0], min(others) - 1) not in cells)
    ):
        return right
    if left and is_right_shared:
        return left[::-1]
    return [*left[::-1], *right] or walk(1, column + 1)[0] or walk(-1, column - 1)[0][::-1]


def _subject(labels: list[str], heads: list[str], titles: list[str], sheet: Sheet) -> str:
    """The first factor named: "" for all, "-" for none, "?" if none says."""
    # "Likelihood of prevention" says less than a title does.
    vague = [head for head in heads if (factor_named(head) or ("", LIKELY))[1] < LIKELY]
    texts = [text for text in (*labels, *heads, *titles) if text and text not in vague]
    texts = [text for text in texts if not level_in(text)]
    for text in (*texts, sheet.name, *vague):
        if factor := factor_of(text[:120]):
            return factor
        if names_product(text) or (text_roles(text)[:1] in (("action",), ("advice",))):
            return "-"
    if any(mentions(text, "headings", "scale") for text in texts):
        return ""
    return "-" if any(is_word(text, "headings", "verdict") for text in texts) else "?"

"""Recognises a factor that needs a scale of its own: letters, probabilities, large numbers."""

import math
from collections import Counter

from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.layout import Question, Remarks
from apps.worksheets.spreadsheets.legends.legend import Legend
from apps.worksheets.spreadsheets.ratings.cells import (
    amount_in,
    grade_in,
    looks_like_rating,
    number_in,
)
from apps.worksheets.spreadsheets.ratings.scale_names import RANGE
from apps.worksheets.spreadsheets.vocabulary import FACTOR_NAMES, level_named, plain

_LETTERS, _NUMERALS = list("ABCDEF"), ["I", "II", "III", "IV", "V"]
# The ends of MIL-STD-1629A's classes and levels.
MILITARY = {
    "S": Legend.of_cells("S", ["I - Catastrophic", "IV - Minor"]),
    "O": Legend.of_cells("O", ["A - Frequent", "E - Extremely unlikely"]),
}


def own_scale(
    factor: str, cells: Counter[Cell], heading: str, legend: Legend | None, remarks: Remarks
) -> str | None:
    """The scale's name, or None for ordinary ratings."""
    subject = FACTOR_NAMES.get(factor, factor)
    if codes := _grades(cells, legend):
        return _graded(factor, codes, cells, legend, remarks)
    if legend and (words := _legend_words(factor, cells, legend)):
        remarks.note("scale-own", f"{subject} is read on its legend's scale: {words}.")
        return words
    amounts = [n for cell in cells.elements() if (n := number_in(cell) or amount_in(cell) or 0) > 0]
    if not amounts or len(amounts) < 0.6 * (cells.total() - cells[0.0] - cells["0"]):
        return None
    span = RANGE.search(heading)
    top = int(span[2]) if span else 100 * ("%" in heading)
    is_spread = max(amounts) >= 100 * min(amounts)
    if max(amounts) <= 1 and min(amounts) < 1:
        name, kind = "0-1 log" if is_spread or max(amounts) < 0.01 else "0-1", "probabilities"
    elif max(amounts) <= top and top > 20:
        name, kind = f"0-{top}", f"numbers up to {top}"
    elif factor in ("lambda", "t"):
        name, kind = f"0-{10 ** min(math.ceil(math.log10(max(amounts))), 6)} log", "plain numbers"
    elif (
        not span
        and 20 < max(amounts) <= 100
        and sum(n > 10 for n in amounts) > max(len(amounts) / 4, 1)
    ):
        name, kind = "0-100", "numbers up to 100"
    else:
        return None
    remarks.note("scale-own", f"The ratings of {subject.lower()} are read as {kind}.")
    return name


def _grades(cells: Counter[Cell], legend: Legend | None) -> list[str]:
    """The letters or Roman numerals from the first to the last one in use, if it has those."""
    grades = Counter(grade for cell in cells.elements() if (grade := grade_in(cell)))
    if grades.total() < 0.8 * cells.total():
        return []
    for series, least in ((_LETTERS, 3), (_NUMERALS, 4)):
        if set(grades) <= set(series):
            used = [code for code in (*grades, *(legend.codes if legend else ())) if code in series]
            return series[: max(least, *(series.index(code) + 1 for code in used))]
    return []


def _graded(
    factor: str, codes: list[str], cells: Counter[Cell], legend: Legend | None, remarks: Remarks
) -> str:
    """Letters run both ways in practice, so only a legend or the cells' own words settle it."""
    direction = legend.direction if legend and legend.codes[0] in codes else 0
    direction = direction or Legend.of_cells(factor, map(text_of, cells)).direction
    rising, falling = ",".join(codes), ",".join(codes[::-1])
    subject = FACTOR_NAMES.get(factor, factor)
    if direction:
        worst = codes[-1] if direction > 0 else codes[0]
        remarks.note("scale-own", f"{subject} is read with {worst} as the riskiest.")
    else:
        message = (
            f"{subject} is rated from {codes[0]} to {codes[-1]}. Which is the riskiest? The scale "
            f'is "{factor}={falling}" if {codes[0]} is, and "{factor}={rising}" if {codes[-1]} is.'
        )
        remarks.questions.append(Question("scale", message))
    return rising if direction > 0 else falling


def _legend_words(factor: str, cells: Counter[Cell], legend: Legend) -> str:
    """The legend's labels in order, if they are the ratings and no usual words are."""
    texts = {text_of(cell) for cell in cells}
    labels = [level.texts[0] for level in legend.ordered if level.texts]
    if all(looks_like_rating(text) or level_named(text, factor) for text in texts):
        return ""
    is_usable = all(len(label) <= 32 and not set(label) & set(",;=") for label in labels)
    known = set(map(plain, labels))
    if not is_usable or len(known) < max(len(labels), 2) or not set(map(plain, texts)) <= known:
        return ""
    return ",".join(labels[::-1] if legend.direction < 0 else labels)

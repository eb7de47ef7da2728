"""Looks for signs that a scale runs the other way. Ratings are only ever reversed if declared."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from apps.engine.scales import Scale
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.layout import Question, Remarks
from apps.worksheets.spreadsheets.legends.legend import Legend, legend_of
from apps.worksheets.spreadsheets.ratings.cells import number_in
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    FACTOR_NAMES,
    is_word,
    level_named,
    level_words,
    mentions,
    names_product,
    which_word,
)

_DIRECTION = re.compile(
    r"(?i)\b(revers\w+|invert\w+|inverse)\b|\bhigh(er)? (is|=) (better|safer|good)"
    r"|\blow(er)? (is|=) (worse|riskier|bad)"
)


def check_direction(table: Table, legends: list[Legend], scale: Scale, remarks: Remarks) -> None:
    factors = list(dict.fromkeys(c.factor for c in table.having("rating") if c.factor))
    signs = dict(_in_legends(table, legends)) | dict(_in_headings(table, legends))
    signs |= dict(_computed(table, scale))
    signs = signs or dict(_in_verdicts(table))
    own = scale.of("D")
    if "D" in factors and own.level("High") and own.level("Low") and not _rates_ease(table):
        signs["D"] = '"High" may mean that a failure is easy to detect, or that the risk is high'
    elif "D" in factors and own.numbers and not (legend_of(legends, "D") or _is_multiplied(table)):
        signs["D"] = "a high number may be a good chance to detect a failure"
    if signs:
        names = ", ".join(f"{FACTOR_NAMES.get(code, code).lower()} ({code})" for code in signs)
        reasons = "; ".join(dict.fromkeys(signs.values()))
        message = (
            f"The scale of {names} may run the other way, with the lowest rating the riskiest: "
            f"{reasons}. Which factors are reversed, if any?"
        )
        remarks.questions.append(Question("reversed", message))
    for legend in (legend_of(legends, factor) for factor in factors if factor not in signs):
        if legend and legend.top and not legend.direction:
            message = (
                f'"{_said(legend)}" is read as the lowest risk. '
                "If it is the highest, declare the factor reversed."
            )
            remarks.note("scale-assumed", message, legend.sheet.place(legend.row))


def _heads_difficulty(table: Table) -> bool:
    columns = [column for column in table.having("rating") if column.factor == "D"]
    return all(mentions(column.heading, "headings", "difficulty") for column in columns)


def _says_difficulty(table: Table, legend: Legend) -> bool:
    """Whether "Low" in a legend of detection is a low difficulty, and not a low chance."""
    sheet = legend.sheet
    above = (
        cell for row in sheet.rows_between(legend.row - 2, legend.row) for cell in sheet.rows[row]
    )
    is_headed = any(mentions(text_of(cell)[:40], "headings", "difficulty") for cell in above)
    is_bare = all(level_named(" ".join(level.texts[:1]), "") for level in legend.levels)
    return bool(legend.levels) and is_bare and (is_headed or _heads_difficulty(table))


def _rates_ease(table: Table) -> bool:
    """Whether detection is rated from easy to difficult, which leaves no doubt."""
    if _heads_difficulty(table):
        return True
    columns = [column.index for column in table.having("rating") if column.factor == "D"]
    texts = {text_of(table.sheet.shown(row, index)) for row in table.rows for index in columns}
    levels = {level_named(text, "") for text in texts} - {None, "Medium"}
    return not levels and any(which_word(text, "ease") for text in texts)


def _in_legends(table: Table, legends: list[Legend]) -> Iterator[tuple[str, str]]:
    """Words and letters are put in their legend's order, so only numbers can run the other way."""
    for column in table.having("rating"):
        cells = [table.sheet.shown(row, column.index) for row in table.rated_rows[:100]]
        if not any(map(number_in, cells)):
            continue
        # For detection, "2 - Low" may be about the risk or about the chance to detect.
        labelled = Legend.of_cells(column.factor, (text_of(c) for c in cells if number_in(c)))
        if column.factor != "D" and len(labelled.levels) > 1 and labelled.direction < 0:
            yield column.factor, f'column {column.column} says "{_said(labelled)}"'
        own = [each for each in legends if each.factor == column.factor and each.direction]
        for legend in own or [each for each in legends if not each.factor]:
            # "1 low, 5 high" for every factor alike is about the risk, also for detection.
            is_shared = any(each.levels == legend.levels and each.direction > 0 for each in legends)
            if column.factor == "D" and not is_shared and _says_difficulty(table, legend):
                is_shared = replace(legend, factor="S").direction > 0
            if legend.direction < 0 and all(map(str.isdecimal, legend.codes)) and not is_shared:
                yield column.factor, f'{legend.sheet.place(legend.row)} says "{_said(legend)}"'


def _said(legend: Legend) -> str:
    lowest = [f"{level.codes[0]} is {' '.join(level.texts[:1])}" for level in legend.ordered]
    return " ".join((legend.reversal or lowest[0]).split())[:70]


def _in_headings(table: Table, legends: list[Legend]) -> Iterator[tuple[str, str]]:
    explained = {legend.factor for legend in legends if legend.row in table.header_rows}
    for column in table.having("rating"):
        said = None if column.factor in explained else _DIRECTION.search(column.heading)
        # The usual detection is often called inverse; an RPN shows whether it is the usual one.
        if said and not (said[1] and column.factor == "D" and table.having("rpn")):
            yield column.factor, f'column {column.column} is headed "{column.heading}"'


def _in_verdicts(table: Table) -> Iterator[tuple[str, str]]:
    """A column of risk levels that says "High" where the ratings are low."""
    columns, order = table.having("rating"), level_words()
    for verdict in table.having("note", "rpn"):
        if not (names_product(verdict.heading) or is_word(verdict.heading, "headings", "verdict")):
            continue
        rows = [
            (order.index(word), product)
            for row in table.rated_rows[:60]
            if (word := level_named(text_of(table.sheet.shown(row, verdict.index)), "S"))
            and (
                product := math.prod(
                    number_in(table.sheet.shown(row, c.index)) or 0 for c in columns
                )
            )
        ]
        pairs = [
            (a - b) * (x - y) < 0 for (a, x), (b, y) in combinations(rows, 2) if a != b and x != y
        ]
        if len(pairs) > 2 and sum(pairs) > 0.9 * len(pairs):
            reason = f"column {verdict.column} gives the highest risk to the lowest ratings"
            yield from ((column.factor, reason) for column in columns if column.factor)
        return


def _stored_products(table: Table) -> list[list[float]]:
    """The RPN and the ratings of the rows that have them all."""
    columns, totals = table.having("rating"), table.having("rpn")[:1]
    rows = [
        [number_in(table.sheet.shown(row, column.index)) or 0 for column in (*totals, *columns)]
        for row in table.rated_rows[:100]
    ]
    return [row for row in rows if all(row)] if totals and 1 < len(columns) < 5 else []


def _is_multiplied(table: Table) -> bool:
    """Whether the sheet's own RPN rises with every rating as it is written."""
    rows = _stored_products(table)
    hits = sum(math.isclose(stored, math.prod(rest), rel_tol=0.01) for stored, *rest in rows)
    return hits > 0.8 * len(rows)


def _computed(table: Table, scale: Scale) -> Iterator[tuple[str, str]]:
    """A stored RPN that is the product only if some factors are reversed."""
    columns, totals, rows = table.having("rating"), table.having("rpn"), _stored_products(table)

    def share(turned: tuple[int, ...], top: int) -> float:
        hits = sum(
            stored == math.prod(top + 1 - v if i in turned else v for i, v in enumerate(values))
            for stored, *values in rows
        )
        return hits / len(rows)

    if len(rows) < 2 or share((), 0) >= 0.6:
        return
    for size in range(1, len(columns) + 1):
        for turned in combinations(range(len(columns)), size):
            if any(share(turned, top) >= 0.8 for top in {len(scale.terms), 5, 10}):
                reason = f"the RPN in column {totals[0].column} is the product only when reversed"
                yield from ((columns[i].factor, reason) for i in turned)
                return

"""Numbers outside the scale that the sheet counts all the same: a 0, or one above the top."""

import math
from collections import Counter

from apps.engine.wording import counted
from apps.worksheets.spreadsheets.layout import Question, Remarks
from apps.worksheets.spreadsheets.ratings.cells import number_in
from apps.worksheets.spreadsheets.ratings.scale_names import join_names, scale_named, split_name
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import FACTOR_NAMES

_ROWS_JUDGED = 2_000


def fit_to_rows(name: str, table: Table, remarks: Remarks) -> str:
    """The scale's name, with a level 0 for each factor that uses one."""
    columns, totals = table.having("rating"), table.having("rpn")[:1]
    if len(table.raters) != len({column.factor for column in columns}) or len(columns) < 2:
        return name
    names, scale = split_name(name), scale_named(name)
    tops = [
        int(own) if (own := scale.of(c.factor).terms[-1].code).isdecimal() else 0 for c in columns
    ]
    rows = table.rated_rows[:_ROWS_JUDGED]
    zeros, counted_zeros, above = Counter[str](), Counter[str](), Counter[str]()
    for row in rows:
        cells = [number_in(table.sheet.shown(row, column.index)) for column in columns]
        numbers = [number for number in cells if number is not None]
        stored = number_in(table.sheet.shown(row, totals[0].index)) if totals else None
        if len(numbers) < len(cells) or numbers.count(0) > 1:
            continue
        is_counted = stored is not None and abs(math.prod(numbers) - stored) < 0.51
        for column, number, top in zip(columns, numbers, tops, strict=True):
            zeros[column.factor] += number == 0
            counted_zeros[column.factor] += is_counted and number < 1
            above[column.factor] += is_counted and 0 < top < number
    for column, top in zip(columns, tops, strict=True):
        factor, subject = column.factor, FACTOR_NAMES.get(column.factor, column.factor)
        is_used = any(number_in(table.sheet.shown(row, column.index)) for row in rows)
        starts_at_one = top and scale.of(factor).terms[0].code == "1" and scale.kind == "crisp"
        # Without an RPN, an odd 0 more likely stands for "not rated yet".
        is_meant = counted_zeros[factor] or zeros[factor] > max(len(rows) / 5, 2)
        if is_meant and is_used and starts_at_one:
            names[factor] = f"0-{top}"
            remarks.note("scale-own", f"{subject} has ratings below 1, so its scale starts at 0.")
        # One or two in a long sheet are more likely slips.
        if above[factor] >= min(len(rows) / 10, 3) > 0 and not any(
            q.key == "scale" for q in remarks.questions
        ):
            message = (
                f"{subject} is above {top} in {counted(above[factor], 'row')}, and the RPN counts "
                "that. Is its scale wider, or are they to stay unranked?"
            )
            remarks.questions.append(Question("scale", message))
    return join_names(names)

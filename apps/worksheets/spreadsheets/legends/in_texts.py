"""Finds legends in running text: headings, remarks and lists."""

import re
from collections.abc import Iterator

from apps.worksheets.spreadsheets.files.grid import Sheet
from apps.worksheets.spreadsheets.legends.legend import (
    SPAN,
    Cells,
    Legend,
    Level,
    factor_of,
    risk_of,
    span_codes,
)
from apps.worksheets.spreadsheets.ratings.cells import is_number
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    first_mention,
    mentions,
    names_product,
)

# A level and its meaning in running text: "1 = rare", "from 1 (worst) to 5", or a list's "1. Rare".
_ANCHOR = re.compile(
    rf"(?<![\w.,/%–-])(?:[SODP]?{SPAN}|\b([A-F]|I{{1,3}}|IV))\s*"
    r"(?:[=:(–—]|-(?=\s)|(?<=\s)-|\b(?:is|means|being)\b)\s*(?=[^\W\d])"
    rf"|^\W*{SPAN}[-.)]?\s*(?=[^\W\d]{{2}})"
)
_BETWEEN_FACTORS = re.compile(r"[×*·,/&=:]|\b(?:x|and)\b|\. ")
_REVERSAL = re.compile(
    r"(?i)\b(low|lower|lowest|smaller)(?: (?:the )?(?:number|score|rating|value)s?,?)?"
    r" (?:is|are|=|means?|indicates?|the)(?: the| a)? "
    r"(worse|worst|riskier|more (?:severe|serious|critical|risk)|(?:higher|greater) (?:the )?risk)"
    r"|\bhigher(?: (?:the )?(?:number|score|rating|value)s?,?)? "
    r"(?:is|are|=|means?|the) (better|safer)"
)


def legends_in_texts(sheet: Sheet, cells: Cells, table: Table | None) -> Iterator[Legend]:
    """Levels in running text belong to the factor that was named last, or to their column's."""
    by_column = {c.index: c.factor for c in table.having("rating")} if table else {}
    last_rated = max(table.rated_rows, default=-1) if table else -1
    found: list[Legend] = []
    numbered: set[int] = set()
    # By column: the row of the latest text, and the factor that it named.
    named: dict[int, tuple[int, str]] = {}
    label = (-1, "")
    for (row, column), text in cells.items():
        above, factor = named.get(column, (-9, ""))
        factor = factor if row - above < 3 else ""
        if label[0] == row and label[1]:
            factor = label[1]
        elif not factor and row <= last_rated:
            factor = by_column.get(column, "")
        for line in text.split("\n")[:60]:
            anchors = list(_ANCHOR.finditer(line)) if not is_number(line) else []
            starts = [anchor.start() for anchor in anchors]
            lead = line[: starts[0]] if anchors else line
            factor = "" if _lists_factors(lead) else _topic(lead) or factor
            if factor != "-" and _REVERSAL.search(line):
                yield Legend(factor, sheet, row, reversal=line)
            for anchor, end in zip(anchors, [*starts[1:], len(line)], strict=False):
                meaning, lead = [
                    *re.split(r"[.;|)] +(?=\D*$)", line[anchor.end() : end], maxsplit=1),
                    "",
                ][:2]
                low, high = (anchor[1], anchor[2]) if anchor[1] else (anchor[4], anchor[5])
                codes = span_codes(low, high) if low else (anchor[3],)
                last = found[-1] if found else None
                if not last or last.factor != factor or codes[0] in last.codes:
                    found.append(Legend(factor, sheet, row))
                meaning = re.sub(r"\W+(to|and)\s*$", "", meaning).strip(" ,;.)|")
                if anchor[4]:
                    numbered.add(id(found[-1]))
                found[-1].levels.append(Level(codes, (meaning,)))
                factor = _topic(lead) or factor
        named[column] = row, factor
        is_header = table and row in table.header_rows
        if label[0] != row:
            label = row, _topic(text) if len(text) < 40 and not is_header else ""
    for legend in found:
        is_one_kind = len({code.isdecimal() for code in legend.codes}) == 1
        is_scale = len(legend.levels) > 1 or (legend.codes[0].isdecimal() and _is_end(legend))
        # A numbered list of steps or findings has words of a scale in few of its lines.
        need = 0.75 if not legend.factor else 0.5 if id(legend) in numbered else 0.25
        is_scale &= id(legend) not in numbered or len(legend.levels) > 2 or bool(legend.top)
        if legend.factor != "-" and is_one_kind and is_scale and _has_scale_words(legend, need):
            yield legend


def _topic(text: str) -> str:
    """The factor that the text is about, or "-" if it is about the RPN or a priority."""
    if not any(map(str.isalpha, text)):
        return ""
    is_other = names_product(text[:60]) or mentions(text[:60], "ratings", "order")
    return factor_of(text[-200:]) or ("-" if is_other and len(text) < 60 else "")


def _lists_factors(text: str) -> bool:
    """Whether it ends by naming all three, as a formula does. What follows is about them all."""
    parts = [part for part in _BETWEEN_FACTORS.split(text[-200:]) if part.strip()]
    if len(parts) < 3 or any(len(part.split()) > 4 for part in parts[-2:]):
        return False
    return {factor_of(part) for part in parts[-3:]} == {"S", "O", "D"}


def _is_end(legend: Legend) -> bool:
    """A single level counts if it is plainly an end: "1 = worst", or a named factor's."""
    lists = [("riskiest", "any"), ("safest", "any")]
    # "D=5: caught by eye" gives the reason for one rating, which may be halfway to 10.
    is_end = legend.factor and legend.codes[0] != "5"
    return bool(is_end or first_mention(legend.levels[0].texts[0][:25], lists))


def _has_scale_words(legend: Legend, need: float) -> bool:
    worded = sum(bool(risk_of((level.texts[0][:40],), legend.factor)) for level in legend.levels)
    return bool(legend.direction) and worded >= need * len(legend.levels)

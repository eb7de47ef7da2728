"""Finds legends in running text: headings, remarks and lists."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from apps.worksheets.spreadsheets.files.grid import Sheet
from apps.worksheets.spreadsheets.legends.legend import (
    SPAN,
    Cells,
    Legend,
    Level,
    factor_of,
    names_level,
    span_codes,
)
from apps.worksheets.spreadsheets.legends.meanings import risk_of, says_reversed
from apps.worksheets.spreadsheets.ratings.cells import is_number
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    first_mention,
    is_word,
    mentions,
    names_product,
    starts_with,
)

_MEANS = (
    r"is|means|being|represents|indicates|denotes|stands for|for|when|ist|bedeutet|est|signifie"
    r"|es|significa|[èé]|betekent|oznacza|är|betyder"
)
# A level and its meaning in running text: "1 = rare", "from 1 (worst) to 5", or a list's "1. Rare".
_ANCHOR = re.compile(
    rf"(?<![^\W\u3040-\ud7af])(?<![.,/%–-])(?:[SODP]?{SPAN}|\b([A-F]|I{{1,3}}|IV))\s*"
    rf"(?:[=＝:：(（–—→]|-(?=\s|[^\W\d]{{4}})|(?<=\s)-|\b(?:{_MEANS})\b"
    r"|[分点]?(?:[为為がは은는]|表示))\s*"
    rf"(?=[^\W\d]|[<>≤≥$€£])|^\W*{SPAN}[-.)\]]?\s*(?=[^\W\d]{{2}})"
)
_LABEL_FIRST = re.compile(r"([^\W\d][^\d,;:=()]{1,25}?) ?(?:\((\d\d?)\)|= ?(\d\d?)\b(?![.,]\d))")
_BARE_ENDS = re.compile(r"\b1 ([^\W\d][^\d,]{1,20}?) (?:[-–…]|to) (4|5|10) (?=[^\W\d])")
_BARE_LIST = re.compile(r"\b1 [^\W\d][^\d=]{1,40}2 [^\W\d][^\d=]{1,40}3 [^\W\d]")
_BETWEEN_FACTORS = re.compile(r"[×*·,/&=:]|\b(?:x|and)\b|\. ")
# How many lines without a level may stand between a factor's name and its levels.
_REACH = 3


class _Topic(NamedTuple):
    factor: str
    row: int
    # The lines since it was named, or since its latest level.
    age: int = 0


def legends_in_texts(sheet: Sheet, cells: Cells, table: Table | None) -> Iterator[Legend]:
    found: list[Legend] = []
    numbered: set[int] = set()
    latest = -9
    for row, factor, level, is_listed in _levels(sheet, cells, table):
        if not level.codes:
            yield Legend(factor, sheet, row, reversal=level.texts[0])
            continue
        last = found[-1] if found and row - latest <= _REACH else None
        if not last or last.factor != factor or level.codes[0] in last.codes:
            found.append(Legend(factor, sheet, row))
        found[-1].levels.append(level)
        numbered |= {len(found) - 1} if is_listed else set()
        latest = row
    for index, legend in enumerate(found):
        is_one_kind = len({code.isdecimal() for code in legend.codes}) == 1
        is_scale = len(legend.levels) > 1 or (legend.codes[0].isdecimal() and _is_end(legend))
        # A numbered list of steps or findings has words of a scale in few of its lines.
        need = 0.75 if not legend.factor else 0.5 if index in numbered else 0.25
        is_scale &= index not in numbered or len(legend.levels) > 2 or bool(legend.top)
        is_whole = legend.factor and legend.top and len(legend.levels) > 2 and index not in numbered
        if is_one_kind and is_scale and (is_whole or _has_scale_words(legend, need)):
            yield legend


def _levels(
    sheet: Sheet, cells: Cells, table: Table | None
) -> Iterator[tuple[int, str, Level, bool]]:
    """Each level's row and factor, and whether only a list's number gives it.

    It belongs to the factor that was named last, or to its column's. A level without codes is a
    sentence which says that low ratings are the risky ones.
    """
    by_column = {c.index: c.factor for c in table.having("rating")} if table else {}
    first_rated = min(table.rated_rows, default=-1) if table else -1
    named: dict[int, _Topic] = {}
    label = _Topic("", -1)
    for (row, column), text in cells.items():
        factor, above, age = named.get(column, _Topic("", -9))
        factor = factor if row - above < 3 else ""
        if label.row == row and label.factor:
            factor, age = label.factor, 0
        elif not factor and row < first_rated:
            factor, age = by_column.get(column, ""), 0
        for line in text.split("\n")[:60]:
            lead, levels = _split(line)
            factor = factor if age <= _REACH else ""
            topic = _topic(lead)
            factor = "" if _lists_factors(lead) else topic or factor
            age = 0 if topic or levels else age + 1
            if says_reversed(line, factor):
                yield row, factor.strip("-"), Level((), (line,)), False
            for level, is_listed, after in levels:
                if factor != "-":
                    yield row, factor, level, is_listed
                factor = _topic(after) or factor
        named[column] = _Topic(factor, row, age)
        if label.row != row:
            is_label = len(text) < 40 and not (table and row in table.header_rows)
            label = _Topic(_topic(text) if is_label else "", row)


def _split(line: str) -> tuple[str, list[tuple[Level, bool, str]]]:
    """The text before the line's levels; each level, if it is listed, and the text after it."""
    line = re.sub("^[①-⑩]", lambda circled: f"{ord(circled[0]) - ord('①') + 1}. ", line)
    line = _BARE_ENDS.sub(r"1 = \1, \2 = ", line)
    if not _ANCHOR.search(line[1:]) and _BARE_LIST.search(line):
        line = re.sub(r"\b(\d\d?) (?=[^\W\d])", r"\1 = ", line)
    is_label_first = not _ANCHOR.search(line)
    line = _LABEL_FIRST.sub(_number_first, line) if is_label_first else line
    anchors = [] if is_number(line) else list(_ANCHOR.finditer(line))
    # "D = Detection" is no level.
    anchors = [a for a in anchors if not (a[3] and names_level(line[a.end() :].split()[0]))]
    starts = [anchor.start() for anchor in anchors]
    # "Phase 1" and "Gap 2" are names.
    name = re.search(r"([^\W\d]{3,}) $", line[: starts[0]]) if anchors else None
    if not anchors or (name and name[1][0].isupper() and not _may_lead(name[1])):
        return line, []
    levels = []
    for anchor, end in zip(anchors, [*starts[1:], len(line)], strict=True):
        text = ("(" if anchor[0].rstrip()[-1] in "(（" else "") + line[anchor.end() : end]
        meaning, after = [*re.split(r"(?:[.;|]|(?<=\))) +(?=\D*$)", text, maxsplit=1), ""][:2]
        low, high = (anchor[1], anchor[2]) if anchor[1] else (anchor[4], anchor[5])
        level = Level(span_codes(low, high) if low else (anchor[3],), (_tidy(meaning),))
        levels.append((level, is_label_first or bool(anchor[4]), after))
    return line[: starts[0]], levels


def _number_first(match: re.Match[str]) -> str:
    """ "Critical (1)" as "1 = Critical". "Severity = 1" is a rating."""
    is_rating = names_level(match[1]) or names_product(match[1])
    return match[0] if is_rating else f"{match[2] or match[3]} = {match[1]}"


def _may_lead(word: str) -> bool:
    return names_level(word) or is_word(word, "headings", "before_level")


def _tidy(meaning: str) -> str:
    """Without the words that lead to the next level, and without brackets that lack their pair."""
    meaning = re.sub(r"\W+(to|and)\s*$", "", meaning).strip(" ,;.|，；。")
    meaning = re.sub(r"^\(([^()]*)\)?", r"\1", meaning)
    return meaning.rstrip(" )") if meaning.count(")") > meaning.count("(") else meaning


def _topic(text: str) -> str:
    """The factor that the text is about, or "-" if it is about the RPN, a priority or a top 5."""
    if not any(map(str.isalpha, text)):
        return ""
    if starts_with(text, "rows", "extract") and not mentions(text, "headings", "scale"):
        return "-"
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
    risks = [risk_of((level.texts[0][:40],), legend.factor) for level in legend.levels]
    # A list of effects has words of harm only.
    is_one_sided = not legend.factor and len(risks) > 1 and min(risks) >= 0
    worded = 0 if is_one_sided else sum(map(bool, risks))
    return bool(legend.figures or (legend.direction and worded >= need * len(legend.levels)))

"""Finds the rows that head a table, and the heading of each column."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

from apps.worksheets.spreadsheets.files.grid import Cell, Sheet, text_of
from apps.worksheets.spreadsheets.ratings.cells import (
    grade_in,
    is_blank,
    is_number,
    is_prefixed,
    looks_like_rating,
)
from apps.worksheets.spreadsheets.vocabulary import (
    CERTAIN,
    LIKELY,
    factor_certainty,
    factor_named,
    factors_by_letter,
    is_filler,
    is_heading,
    is_word,
    letter_of,
    mentions,
    names_product,
    starts_with,
    text_roles,
    which_word,
)

_ROWS_SEARCHED = 250
_EXPERT = re.compile(
    r"(?:e|ex|exp|dm|tm|fm?t|r|p|m|x|(?:team ?)?member|expert[a-z]*|rater|assessor|evalua[a-z]+|"
    r"reviewer|judge|respondent|participant|panell?ist|decision[ -]?maker|especialista|avaliador|"
    r"bewerter|专家|專家)[ _.#-]*\d{1,3}\b.*|"
    r"(?:expert[a-z]*|rater|assessor|evaluator|专家)[ _:-]+\w.*",
    re.IGNORECASE | re.DOTALL,
)


def names_expert(text: str) -> bool:
    return bool(_EXPERT.fullmatch(text.strip()))


@dataclass(frozen=True)
class Heading:
    """`levels` has a text for each header row, with a group's text repeated over its columns."""

    index: int
    levels: tuple[str, ...]
    own: tuple[str, ...]

    @cached_property
    def parts(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.levels)))

    @property
    def leaf(self) -> str:
        return self.parts[-1] if self.parts else ""

    @property
    def text(self) -> str:
        """The heading without the groups above it."""
        return " ".join(self.own) or self.leaf

    @property
    def full(self) -> str:
        return " ".join(self.parts)


def _texts(sheet: Sheet, row: int) -> dict[int, str]:
    """The texts seen in a row, each once, including those merged down from above."""
    found = {}
    for column in range(max(len(sheet.rows.get(row, ())), 60)):
        merge = sheet.merge_at(row, column)
        cell = sheet.shown(row, column)
        if isinstance(cell, str) and (not merge or merge.left == column) and not is_number(cell):
            found[column] = cell
    return found


def _holds_prefixed_levels(sheet: Sheet, row: int) -> bool:
    """Whether cells like S3 or II are ratings, not headings: an adjacent row has them too."""

    def is_level(cell: Cell) -> bool:
        return is_prefixed(cell) or bool(grade_in(cell))

    columns = [column for column, cell in enumerate(sheet.rows[row]) if is_level(cell)]
    return len(columns) > 1 and any(
        sum(is_level(sheet.own(other, column)) for column in columns) > 1
        for other in (row - 1, row + 1)
    )


def factor_columns(sheet: Sheet, row: int) -> dict[int, str]:
    """The columns in which this row plainly names a factor, if it may be a header at all."""
    cells = sheet.rows[row]
    if any(map(is_number, cells)) or _holds_prefixed_levels(sheet, row):
        return {}
    texts = {c: t for c, t in enumerate(cells) if isinstance(t, str) and len(t) < 40}
    by_letter = factors_by_letter({text.lower() for text in texts.values()})
    found = {}
    for column, text in texts.items():
        if looks_like_rating(text):
            continue
        named = factor_named(text)
        if named and named[1] >= LIKELY:
            found[column] = named[0]
        elif text.lower() in by_letter:
            found[column] = by_letter[text.lower()]
    return found if len(set(found.values())) > 1 else {}


def _score(sheet: Sheet, row: int) -> float:
    values = sum(is_number(cell) or looks_like_rating(cell) for cell in sheet.rows[row])
    if sum(map(is_number, sheet.rows[row])) > 2 or _holds_prefixed_levels(sheet, row):
        return 0
    texts = [text for text in _texts(sheet, row).values() if not looks_like_rating(text)]
    by_letter = factors_by_letter({letter_of(text) for text in texts})
    found: dict[str, float] = {}
    for text in filter(is_heading, texts[:80]):
        named, roles = factor_named(text), text_roles(text)
        if named and named[1] >= LIKELY - 1 and not {"effect", "cause"} & set(roles[:1]):
            name, worth = named[0], 2.0
        elif letter_of(text) in by_letter:
            name, worth = by_letter[letter_of(text)], 2.0
        elif names_product(text):
            name, worth = "rpn", 1.5
        elif roles:
            name, worth = roles[0], 3.0 if roles[0] == "mode" else 1.0
        else:
            continue
        # Titles, labels of a title block and lines of help use the same words as headings do.
        wordy = len(text.split()) > 6 or bool(re.search(r"[:：=?]", text))
        found[name] = max(found.get(name, 0), worth / 2 if wordy else worth)
    return sum(found.values()) + 2 * any(map(names_expert, texts)) - 1.5 * min(values, 4)


def header_candidates(sheet: Sheet) -> list[list[int]]:
    """The likeliest headers, each as its rows, best first."""
    scores = {row: _score(sheet, row) for row in sheet.row_numbers[:_ROWS_SEARCHED]}
    found: list[list[int]] = []
    for row in sorted(scores, key=lambda row: -scores[row]):
        if scores[row] < 1 or len(found) == 6:
            break
        if not any(row in rows for rows in found):
            found.append(header_around(sheet, row))
    # Repeats of a later table's header may have filled the list.
    first = next((row for row in scores if scores[row] > 5 and factor_columns(sheet, row)), None)
    if first is not None and not any(first in rows for rows in found):
        found.append(header_around(sheet, first))
    return found


def header_around(sheet: Sheet, anchor: int) -> list[int]:
    rows = [anchor]
    for row in sheet.rows_between(anchor + 1, anchor + 16):
        if not _continues_header(sheet, row, rows):
            break
        rows.append(row)
    above = sheet.rows_between(max(anchor - 15, 0), anchor)
    for row in reversed(above):
        if not _merged_down(sheet, row, rows[0]) and (
            rows[0] - row > 1 + _names_experts(sheet, row)
            or anchor - row > 3
            or not _heads_groups(sheet, row, rows)
        ):
            break
        rows.insert(0, row)
    return rows


def _names_experts(sheet: Sheet, row: int) -> bool:
    return sum(names_expert(text_of(cell)) for _, cell in sheet.filled(row)) > 1


def _merged_down(sheet: Sheet, upper: int, lower: int) -> bool:
    """Whether headings that begin at or above `upper` are merged down into `lower`."""
    merges = {sheet.merge_at(lower, column) for column in range(60)}
    return any(
        merge and merge.top <= upper and is_heading(text_of(sheet.own(merge.top, merge.left)))
        for merge in merges
    )


def _continues_header(sheet: Sheet, row: int, rows: list[int]) -> bool:
    cells = dict(sheet.filled(row))
    if _numbers_experts(sheet, row, rows[-1]):
        return True
    if not all(isinstance(cell, str) and not is_number(cell) for cell in cells.values()):
        return False
    if _holds_prefixed_levels(sheet, row):
        return False
    if _merged_down(sheet, rows[-1], row):
        return True
    texts = [text_of(cell) for cell in cells.values()]
    if row - rows[-1] > 1 or len(rows) > 3 or sum(text.endswith("?") for text in texts) > 1:
        return False
    if sum(map(looks_like_rating, texts)) > 1 or all(map(is_blank, texts)):
        return False
    if sum(map(names_expert, texts)) > 1 or factor_columns(sheet, row):
        return True
    above = {column: text_of(sheet.shown(rows[-1], column)) for column in cells}
    under_factors = [c for c, text in above.items() if factor_certainty(text) >= CERTAIN]
    if under_factors and all(is_filler(text_of(cells[c])) for c in under_factors):
        return all(len(text) < 30 for text in texts) and not any(map(is_blank, texts))
    if under_factors and len(texts) > len(set(texts)) + 1 and not all(above.values()):
        return True
    # Kinds of severity, say, under one heading that is not merged across them.
    beside = [column for column, text in above.items() if not text]
    if under_factors and beside and len(under_factors) + len(beside) == len(cells):
        return all(len(text) < 30 for text in texts) and min(cells) == under_factors[0] > 0
    # "Prevention" and "Detection" under "Controls", or the second line of a broken heading.
    subject = [c for c, text in above.items() if text_roles(text)[:1] in (("mode",), ("failure",))]
    short = [text for text in texts if len(text) < 30 and (is_heading(text) or is_filler(text))]
    if any(not re.match(r"(?i)(failure )?modes?\b|\(", text_of(cells[c])) for c in subject):
        return False
    return len(texts) > 1 and len(short) * 2 >= len(texts) and not under_factors


def _numbers_experts(sheet: Sheet, row: int, above: int) -> bool:
    """Whether the row is 1 2 3 1 2 3 under groups, with nothing beside them."""
    texts = [text_of(cell) for _, cell in sheet.filled(row)]
    groups = texts.count("1")
    size = len(texts) // max(groups, 1)
    return (
        min(groups, size) > 1
        and texts == [str(n + 1) for n in range(size)] * groups
        and len(factor_columns(sheet, above)) == groups
    )


def _heads_groups(sheet: Sheet, row: int, rows: list[int]) -> bool:
    """Whether a row belongs to the header below it, and not to the title block."""
    cells = dict(sheet.filled(row))
    below = {column for lower in rows for column, _ in sheet.filled(lower)}
    texts = [text_of(cell) for cell in cells.values()]
    if not below or not all(isinstance(cell, str) for cell in cells.values()):
        return False
    if any(re.search(r"[:：=]\s*\S|[:：]$", text) for text in texts if not names_expert(text)):
        return False
    if len(texts) > 1 and _is_field(*texts[:2]):
        return False
    if len(cells) == 1:
        (column,), (text,) = cells, texts
        staged = mentions(text, "ratings", "after") or mentions(text, "ratings", "before")
        return column > min(below) and len(text) < 40 and (staged or is_heading(text))
    if factor_columns(sheet, row):
        return all(len(text) < 40 for text in texts)
    named = sum(is_heading(text) or names_expert(text) or is_filler(text) for text in texts)
    leaves = [text_of(cell) for _, cell in sheet.filled(rows[0])]
    starts = [text_of(sheet.own(rows[0], column)) for column in cells if column in below]
    repeats = len(leaves) > len(set(leaves)) + 1 and len(starts) > len(set(starts))
    return (
        repeats
        or named * 2 > len(texts)
        or (any(column not in below for column in cells) and named > 0)
    )


def _is_field(label: str, value: str) -> bool:
    """Whether two cells are a field of the title block, such as "Part name" and "Cover"."""
    is_label = which_word(label, "title_block") or is_word(label, "headings", "title_label")
    return bool(is_label) and not (is_heading(value) or is_filler(value) or names_expert(value))


def _explains(sheet: Sheet, row: int, above: int) -> bool:
    """Whether the row puts a question under each heading, as templates do to guide their users."""
    cells = {column: text_of(cell) for column, cell in sheet.filled(row)}
    upper = {column: sheet.merge_at(above, column) for column in cells}
    asks = sum("?" in text or starts_with(text, "rows", "instruction") for text in cells.values())
    return asks * 2 > max(len(cells), 2) and all(
        sheet.shown(above, column) is not None and not (merge and merge.right > merge.left)
        for column, merge in upper.items()
    )


def headings(sheet: Sheet, rows: list[int], width: int) -> list[Heading]:
    found: list[Heading] = []
    if len(rows) > 1 and _explains(sheet, rows[-1], rows[-2]):
        rows = rows[:-1]
    for column in range(width):
        levels: list[str] = []
        own: list[str] = []
        lowest = max((row for row in rows if sheet.shown(row, column) is not None), default=-1)
        grouped = True
        for depth, row in enumerate(rows):
            merge, text = sheet.merge_at(row, column), text_of(sheet.shown(row, column))
            if text and not (merge and merge.right > merge.left) and text not in own:
                own.append(text)
            # Without merges, as in CSV, a group's text stands over its first column only.
            if not text and row < lowest and found and grouped:
                left = found[-1]
                # A merged group on the left ends where its merge ends.
                if any(left.levels[depth + 1 :]) and not sheet.merge_at(row, column - 1):
                    text = left.levels[depth]
            elif text and found and text != found[-1].levels[depth]:
                grouped = False
            levels.append(text)
        found.append(Heading(column, tuple(levels), tuple(own)))
        if column and (spread := set(levels[:-1]) - set(own)):
            left = found[-2]
            found[-2] = replace(left, own=tuple(text for text in left.own if text not in spread))
    return found

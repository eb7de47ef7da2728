"""Finds labelled fields, such as "Severity: 7", in a document's paragraphs and small tables."""

import re
from collections.abc import Iterator, Sequence

from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.ratings.cells import is_mark
from apps.worksheets.spreadsheets.vocabulary import (
    LIKELY,
    factor_named,
    is_heading,
    mentions,
    text_roles,
)

Field = tuple[str, Cell]
REASONS = "Why it is rated so"
_FIELD = re.compile(r"(?s)([^\W\d][^:：=\n]{0,40}?)\s*[:：=]\s*(.*)")
_NEXT_FIELD = re.compile(r"(?:\s[|·•/×]\s|[,;]\s|(?<=\d)\s)\s*(?=[^\W\d][\w ()]{0,20}[:：=]\s*\d)")
_RATING = re.compile(r"\b([^\W\d]+) ?[:=：]? ?(\d\d?)(?![.,–-]?\d| ?%| ?=(?! ?\d))")
_EXPLAINED = re.compile(r"(?s)(\d\d?(?:/\d\d?)?)\s*(?:[-–—:.,]\s|(?=\())\s*(\(?[^\W\d].*)")
# A legend, such as "1 = worst" or "1 (none) to 10".
_LEVELS = re.compile(r"\d\d? ?=|(?:1|5|10) ?\([^()]*\)\W+(?:to\W+)?\d\d? ?(?:\(|$)")


def factor_of(label: str) -> str:
    named = factor_named(label) or (("O", LIKELY) if label.strip() in ("L", "P") else None)
    return named[0] if named and named[1] >= LIKELY else ""


def ratings_in(text: str) -> list[Field]:
    """Those of a short text such as "RPN 84 (S=7, O=3, D=4)", if it rates several factors once."""
    pairs = _RATING.findall(text) if len(text) < 160 else []
    found = [(label, number) for label, number in pairs if factor_of(label)]
    return found if len({factor_of(label) for label, _ in found}) == len(found) > 1 else []


def fields_in_text(text: str) -> list[Field]:
    text = re.sub(r"^[^\w(]+", "", text[:5000])
    matches = [_FIELD.fullmatch(part) for part in _NEXT_FIELD.split(text)[:10]]
    fields = [(m[1], m[2].rstrip(" |") or None) for m in matches if m and len(m[1].split()) < 5]
    fields = fields if len(fields) == len(matches) else []
    rated = [value for label, value in fields if factor_of(label)]
    if sum(map(is_mark, rated)) < len(ratings := ratings_in(text)):
        return ratings
    return [each for field in fields for each in _with_reason(*field)]


def fields_in_table(rows: Sequence[list[Cell]]) -> list[Field]:
    """Labels down the first column, or across a table that has one row of ratings."""
    head = [text_of(cell) for cell in rows[0]]
    if len(set(map(factor_of, head[:60])) - {""}) < 2:
        return [each for field in _down(rows) for each in _with_reason(*field)]
    if ("mode",) in (text_roles(text)[:1] for text in head):
        return []
    is_staged = len(rows) == 3 and mentions(text_of([*rows[2], None][0]), "ratings", "after")
    if len(rows) != 2 and not is_staged:
        return []
    first = [(text, cell) for text, cell in zip(head, rows[1], strict=False) if text]
    later = zip(head, rows[2] if is_staged else (), strict=False)
    return first + [(f"Revised {text}", cell) for text, cell in later if factor_of(text)]


def _down(rows: Sequence[list[Cell]]) -> Iterator[Field]:
    if len(rows) > 60 or max(map(len, rows)) > 4:
        return
    lines = [cells for row in rows if (cells := [cell for cell in row if cell is not None])]
    for number, (first, *values) in enumerate(lines):
        label = text_of(first)
        if not number and (not is_heading(label) or mentions(label, "headings", "field")):
            continue
        if values and len(label) < 50:
            yield label, values[0]
        if len(values) == 3 and is_heading(text_of(values[1])):
            yield text_of(values[1]), values[2]
        elif values[1:] and factor_of(label):
            yield REASONS, f"{label}: {' '.join(map(text_of, values[1:]))}"


def _with_reason(label: str, value: Cell) -> list[Field]:
    if factor_of(label) and _LEVELS.match(text_of(value)):
        return [(REASONS, f"{label}: {text_of(value)}")]
    match = _EXPLAINED.fullmatch(text_of(value))
    if not match or not factor_of(label):
        return [(label, value)]
    return [(label, match[1]), (REASONS, f"{label}: {match[2]}")]

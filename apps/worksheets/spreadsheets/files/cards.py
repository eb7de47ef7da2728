"""Makes a table of failure modes that are written one after another, each as labelled fields."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.ratings.cells import is_mark
from apps.worksheets.spreadsheets.vocabulary import (
    LIKELY,
    factor_named,
    is_heading,
    mentions,
    plain,
    text_roles,
)

# A heading, a paragraph, or a table's rows.
Block = tuple[str, list[list[Cell]]]
HEADING, PARAGRAPH, TABLE = "heading", "paragraph", "table"
_MAX_LABELS = 60
_FIELD = re.compile(r"(?s)([^\W\d][^:：=\n]{0,40}?)\s*[:：=]\s*(.*)")
_NEXT_FIELD = re.compile(r"(?:\s[|·•/×]\s|[,;]\s|(?<=\d)\s)\s*(?=[^\W\d][\w ()]{0,20}[:：=]\s*\d)")
_EXPLAINED = re.compile(r"(?s)(\d\d?(?:/\d\d?)?)\s*(?:[-–—:.,]\s|(?=\())\s*(\(?[^\W\d].*)")
# A legend names further levels, as in "1 (none) to 10".
_LEVELS = re.compile(r"\b\d\d? ?[=(]|\bto (5|10)\b")
_TITLE = re.compile(
    r"(?:\d+(?:\.\d+)*[.)]?\s+)?(?:(?i:failure mode|risk)\s*#?\d*\s*[:.–—-]\s*)?"
    r"(?:\[?([A-Z]{1,6}(?:[-_. ]?[A-Z]{1,6})?[-_.]?\d[\w.-]{0,8}?)\]?"
    r"(?:\s*[:.–—·]\s*|\s+-?\s*|$))?(.*)"
)


@dataclass
class _Card:
    area: str
    title: str
    # By the label's plain form: the label, and its value.
    fields: dict[str, tuple[str, Cell]] = field(default_factory=dict)
    sources: set[int] = field(default_factory=set)

    def add(self, label: str, value: Cell) -> None:
        label = label.rstrip(":： ")
        explained = _EXPLAINED.fullmatch(text_of(value))
        if explained and _factor(label) and ":" not in label and not _LEVELS.search(explained[2]):
            self.add(label, explained[1])
            label, value = f"{label}: reason", explained[2]
        if plain(label) in self.fields and is_mark(value) != is_mark(self.fields[plain(label)][1]):
            label += " rating" if is_mark(value) else " description"
        if before := self.fields.get(plain(label), ("", None))[1]:
            value = f"{text_of(before)}\n{text_of(value)}"
        self.fields[plain(label)] = label, value

    @property
    def is_rated(self) -> bool:
        fields = self.fields.values()
        return len({_factor(label) for label, value in fields if is_mark(value)} - {""}) > 1 or any(
            re.match(r"\d\d? ?[/×x,] ?\d", text_of(value))
            and len({_factor(word) for word in re.split(r"[/×,()]| x ", label)} - {""}) > 1
            for label, value in fields
        )


def _factor(label: str) -> str:
    named = factor_named(label) or (("O", LIKELY) if label.strip() in ("L", "P") else None)
    return named[0] if named and named[1] >= LIKELY else ""


def card_table(blocks: list[Block]) -> tuple[list[list[Cell]], set[int]]:
    """The table with its header, and the places of the blocks in it. Nothing without two cards."""
    cards = [card for card in _cards(blocks) if card.is_rated]
    if len(cards) < 2:
        return [], set()
    has_areas = len({card.area for card in cards}) > 1
    for card in cards:
        _add_title(card)
        if has_areas:
            card.add("Section", card.area or None)
    counts = Counter(key for card in cards for key in card.fields)
    common = dict(counts.most_common(_MAX_LABELS))
    labels = {key: label for card in cards[::-1] for key, (label, _) in card.fields.items()}
    keys = [key for key in counts if key in common]
    rows = [[card.fields.get(key, ("", None))[1] for key in keys] for card in cards]
    return [[labels[key] for key in keys], *rows], set().union(*(c.sources for c in cards))


def split_title(title: str) -> tuple[str, str]:
    """The code and the name in a heading such as "3.1 FM-02: Seal leaks"."""
    match = _TITLE.fullmatch(title)
    return (match[1] or "", match[2]) if match else ("", title)


def _add_title(card: _Card) -> None:
    code, name = split_title(card.title)
    roles = {text_roles(label)[:1] for label, _ in card.fields.values()}
    own, card.fields = card.fields, {}
    if code and ("code",) not in roles:
        card.add("ID", code)
    if name:
        card.add("Title" if {("mode",), ("failure",)} & roles else "Failure mode", name)
    card.fields |= own


def _cards(blocks: list[Block]) -> Iterator[_Card]:
    """A card begins at a heading, or where its first label comes again."""
    titles = Counter(text_of(rows[0][0]) for kind, rows in blocks if kind == HEADING)
    card, label = _Card("", ""), ""
    for place, (kind, rows) in enumerate(blocks):
        text = text_of(rows[0][0]) if kind != TABLE else ""
        # A heading that every card has is the label of the text under it.
        if kind == HEADING and (titles[text] > 1 or text.endswith(":")):
            label = text
        elif kind == HEADING:
            yield card
            card, label = _Card(card.area if card.is_rated else card.title, text), ""
        else:
            fields = list(_in_table(rows) if kind == TABLE else _in_text(text))
            if kind == PARAGRAPH and not fields:
                fields = [(label or "Description", text)] if card.title else []
            for name, value in fields:
                if card.is_rated and plain(name) == next(iter(card.fields)) != "description":
                    yield card
                    card = _Card(card.area, card.title)
                if len(card.fields) < _MAX_LABELS:
                    card.add(name, value)
                    card.sources.add(place)
                label = name if kind == PARAGRAPH and not is_mark(value) else ""
    yield card


def _in_text(text: str) -> Iterable[tuple[str, Cell]]:
    matches = [_FIELD.fullmatch(part) for part in _NEXT_FIELD.split(text[:5000])[:10]]
    fields = [(m[1], m[2].rstrip(" |") or None) for m in matches if m and len(m[1].split()) < 5]
    return fields if len(fields) == len(matches) else []


def _in_table(rows: list[list[Cell]]) -> Iterator[tuple[str, Cell]]:
    """Labels down the first column, or across a table of one row."""
    lines = [cells for row in rows if (cells := [cell for cell in row if cell is not None])]
    head = [text_of(cell) for cell in rows[0]]
    if len({_factor(text) for text in head} - {""}) > 1:
        if len(rows) == 2 and ("mode",) not in (text_roles(text)[:1] for text in head):
            yield from ((t, cell) for t, cell in zip(head, rows[1], strict=False) if t)
        return
    if not lines or max(map(len, lines)) > 4:
        return
    for number, (first, *values) in enumerate(lines):
        label = text_of(first)
        if not number and (not is_heading(label) or mentions(label, "headings", "field")):
            continue
        if values and len(label) < 50:
            yield label, values[0]
        if len(values) == 3 and is_heading(text_of(values[1])):
            yield text_of(values[1]), values[2]
        elif values[1:]:
            yield f"{label}: reason", " ".join(map(text_of, values[1:]))

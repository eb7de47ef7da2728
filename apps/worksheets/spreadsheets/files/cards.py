"""Makes a table of failure modes that are written as cards: sections with labelled fields."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from apps.worksheets.project_file.fields import MAX_TEXT_LENGTH
from apps.worksheets.spreadsheets.files.card_fields import (
    Field,
    factor_of,
    fields_in_table,
    fields_in_text,
    ratings_in,
)
from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.ratings.cells import is_mark, number_in
from apps.worksheets.spreadsheets.vocabulary import is_heading, mentions, plain, text_roles

SHEET_NAME = "Failure mode sections"
_DESCRIPTION = "Description"
_MAX_LABELS = 60
_TEXTS = {"cause", "effect", "controls", "action", "advice"}
_TITLE = re.compile(
    r"(?:\d+(?:\.\d+)*[.)]?\s+)?(?:(?i:failure mode|risk)\s*#?[\d.]*\s*[:.–—-]\s*)?"
    r"(?:\[?([A-Z]{1,6}(?:[-_. ]?[A-Z]{1,6})?[-_.]?\d[\w.-]{0,8}?)\]?"
    r"(?:\s*[:.–—·]\s*|\s+-?\s*|$))?(.*)"
)
# A mark before a title, or its ratings after it.
_AROUND_TITLE = re.compile(r"^[^\w\[]+|\s*[(\[](?:RPN|S|Sev\w*)\b ?[:=]? ?\d[^()]*[)\]]\W*$")


@dataclass(eq=False)
class Block:
    """A table's rows, or a paragraph. A heading has a level from 1."""

    text: str = ""
    level: int = 0
    rows: Sequence[list[Cell]] = ()

    @cached_property
    def fields(self) -> list[Field]:
        return fields_in_table(self.rows) if self.rows else fields_in_text(self.text)

    @property
    def is_rating(self) -> bool:
        return not self.level and any(
            factor_of(label) and is_mark(value) for label, value in self.fields
        )


@dataclass(eq=False)
class _Card:
    area: str
    title: str
    # By the label's plain form.
    fields: dict[str, Field] = field(default_factory=dict)
    blocks: set[Block] = field(default_factory=set)

    def add(self, label: str, value: Cell) -> None:
        label = label.rstrip(":： ")
        before = self.value(plain(label))
        if is_mark(value) and (first := self._rating(label)):
            if number_in(first) == number_in(value) is not None:
                return
            label = f"Revised {label}"
        elif before and value and factor_of(label) and is_mark(value) != is_mark(before):
            label += " rating" if is_mark(value) else " description"
        if before := self.value(plain(label)):
            value = f"{text_of(before)}\n{text_of(value)}".strip()[:MAX_TEXT_LENGTH]
        if len(self.fields) < _MAX_LABELS or before:
            self.fields[plain(label)] = label, value

    def _rating(self, label: str) -> Cell:
        """The rating that it has already, if the label is that of a first rating."""
        stage = factor_of(label), False
        own = (value for name, value in self.fields.values() if _stage(name) == stage)
        return next(filter(is_mark, own), None) if stage[0] and _stage(label) == stage else None

    def value(self, key: str) -> Cell:
        return self.fields[key][1] if key in self.fields else None

    @property
    def is_rated(self) -> bool:
        fields = self.fields.values()
        rated = {factor_of(label) for label, value in fields if is_mark(value)} - {""}
        return len(rated) > 1 or any(
            re.match(r"\d\d? ?[/×x,] ?\d", text_of(value))
            and len(set(map(factor_of, re.split(r"[/×,()]| x ", label))) - {""}) > 1
            for label, value in fields
        )

    @property
    def is_described(self) -> bool:
        roles = {_role(label) for label, value in self.fields.values() if value} & _TEXTS
        return bool(self.title) and len(roles) > 1 and bool(roles & {"cause", "effect"})


def _role(label: str) -> str:
    return "".join(text_roles(label)[:1])


def _stage(label: str) -> tuple[str, bool]:
    """The factor, and whether it is rated after the actions."""
    return factor_of(label), mentions(label, "ratings", "after")


def card_table(blocks: list[Block]) -> tuple[list[list[Cell]], set[Block]]:
    """The table with its header, and the blocks that are in it. Nothing without two cards."""
    cards = _best_cards(blocks)
    spellings: dict[tuple[str, bool], str] = {}
    for card in cards:
        for key, (label, value) in list(card.fields.items()):
            if factor_of(label) and is_mark(value) and not label.endswith(" rating"):
                usual = spellings.setdefault(_stage(label), label)
                if plain(usual) not in card.fields:
                    card.fields[plain(usual)] = usual, card.fields.pop(key)[1]
    counts = Counter(key for card in cards for key in card.fields)
    has_areas = len({card.area for card in cards}) > 1
    labels: dict[str, str] = {}
    for card in cards:
        for key, (label, value) in list(card.fields.items()):
            is_column = is_heading(label) if counts[key] > 1 else factor_of(label)
            if not (is_column or counts[key] * 2 > len(cards) or label == _DESCRIPTION):
                del card.fields[key]
                card.add(_DESCRIPTION, value and f"{label}: {text_of(value)}")
        _add_title(card)
        card.add("Section", card.area if has_areas else None)
        labels |= {k: each[0] for k, each in card.fields.items() if each[1] and k not in labels}
    rows = [[card.value(key) or None for key in labels] for card in cards]
    used = {block for card in cards for block in card.blocks}
    return [list(labels.values()), *rows] if cards else [], used


def _best_cards(blocks: list[Block]) -> list[_Card]:
    """Cut at the level of heading that gives the most cards. Deeper headings are labels."""

    def merit(cards: list[_Card]) -> tuple[int, int, int]:
        rated = [card for card in cards if card.is_rated]
        if len(rated) > 1:
            return 1, len({card.title for card in rated}), len(rated)
        return 0, len({card.title for card in cards if card.is_described}), 0

    labels = {label for block in blocks for label, _ in block.fields}
    labels |= {text for text, n in Counter(b.text for b in blocks if b.level).items() if n > 1}
    if not any(factor_of(label) or _role(label) in _TEXTS for label in labels):
        return []
    levels = sorted({block.level for block in blocks} - {0}) or [1]
    found = max((list(_cards(blocks, level)) for level in levels), key=merit)
    is_rated, *counts = merit(found)
    if max(counts) < 2:
        return []
    # A section like the others is a failure mode too, even if its ratings are missing.
    areas = {card.area for card in found if card.is_rated}
    usual = {key for card in found if card.is_rated for key in card.fields if _role(key) in _TEXTS}

    def is_alike(card: _Card) -> bool:
        return not is_rated or (card.area in areas and len(usual & card.fields.keys()) > 1)

    return [card for card in found if card.is_rated or (card.is_described and is_alike(card))]


def _cards(blocks: list[Block], level: int) -> Iterator[_Card]:
    """A card begins at a title, or where its first label comes again."""
    card, label, heading, is_later = _Card("", ""), "", "", False
    path: list[Block] = []
    counts = Counter(block.text for block in blocks if block.level)
    labels = {text for text, n in counts.items() if n > 1 and mentions(text, "ratings", "after")}
    for block in blocks:
        if 0 < block.level <= level and not (block.text.endswith(":") or block.text in labels):
            yield card
            path = [*(each for each in path if each.level < block.level), block]
            card = _Card(path[-2].text if len(path) > 1 else "", block.text)
            card.fields = {plain(name): (name, value) for name, value in ratings_in(block.text)}
            card.blocks.update(path)
            label, heading, is_later = "", "", False
        elif block.level:
            heading = block.text.rstrip(":： ")
            card.blocks.add(block)
            is_later = mentions(block.text, "ratings", "after") and card.is_rated
            # A bold line in a list of causes is one of the causes.
            label = label if block.level > 7 and _role(label) in _TEXTS else block.text
            if label != block.text:
                card.add(label, block.text)
        else:
            for name, value in _fields_under(label, block, is_titled=bool(card.title)):
                is_first = plain(name) == next(iter(card.fields), "") and not is_later
                is_first &= not (card.title and factor_of(name) and split_title(card.title)[0])
                if factor_of(heading) and _role(name) == "rating":
                    name = heading
                if is_first and name not in (label, _DESCRIPTION) and card.is_rated:
                    yield card
                    card = _Card(card.area, card.title)
                card.add(f"Revised {name}" if is_later and factor_of(name) else name, value)
                card.blocks.add(block)
                heading = name if value is None else heading
                if name != label:
                    label = "" if block.rows or factor_of(name) else name + ":" * (value is None)
    yield card


def _fields_under(label: str, block: Block, *, is_titled: bool) -> list[Field]:
    # Under "Causes:", a line such as "Wear: after a year" is a cause.
    is_listed = label.endswith(":") and _role(label) in _TEXTS and not block.rows
    if block.fields and not (is_listed and not any(is_heading(n) for n, _ in block.fields)):
        return block.fields
    return [(label or _DESCRIPTION, block.text)] if block.text and is_titled else []


def split_title(title: str) -> tuple[str, str]:
    """The code and the name in a heading such as "3.1 FM-02: Seal leaks"."""
    match = _TITLE.fullmatch(_AROUND_TITLE.sub("", title[:300]))
    return (match[1] or "", match[2]) if match else ("", title)


def _add_title(card: _Card) -> None:
    """A heading such as "Pump" is not the failure mode's name if a field gives that."""
    code, name = split_title(card.title)
    own, card.fields = list(card.fields.values()), {}
    roles = [_role(label) for label, _ in own]
    is_name = "mode" not in roles or bool(code or re.match(r"(?i)[\W\d]*failure mode", card.title))
    if code and "code" not in roles:
        card.add("ID", code)
    if name:
        card.add("Failure mode" if is_name else "Title", name)
    for (label, value), role in zip(own, roles, strict=True):
        card.add(_DESCRIPTION if name and is_name and role == "mode" else label, value)

"""Judges each block of rated rows: is it more of the FMEA, or does it give other rows again?

A block is the rows under one title, be it a sheet, a document's section or a stretch of a sheet.
Ids, names and ratings decide. A title alone only ever marks an example.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Literal

from apps.worksheets.spreadsheets.files.cards import SHEET_NAME
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.tables.comparing import (
    Contents,
    Index,
    Subject,
    code_key,
    is_later_title,
    likeness,
)
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import is_example, is_only, mentions, plain

Verdict = Literal["extract", "revised", "example", "unclear"]
# Past these, only the blocks with a telling title are judged.
_MAX_BLOCKS, _MAX_ROWS = 60, 2_000
_CODE = re.compile(r"\w+(?:[-.]\w+)*")


@dataclass(eq=False)
class Block:
    contents: Contents
    title: str
    # From its title on.
    lines: list[int]
    # Whether it is all of its sheet.
    is_sheet: bool = False
    # Whether it is its sheet's first or last.
    is_outer: bool = False

    @property
    def table(self) -> Table:
        return self.contents.table

    @cached_property
    def rows(self) -> list[Subject]:
        return self.contents.rated_among(self.lines)

    @cached_property
    def headings(self) -> list[str]:
        own = (c for c in self.table.columns if c.index < self.table.sheet.made_from)
        return [plain(column.heading) for column in own if column.heading not in ("", "Section")]

    @cached_property
    def says(self) -> str:
        """What its title or its headings announce."""
        if is_example(self.title) or is_only(self.title, "sheets", "spare"):
            return "example"
        if self.contents.has_later_headings or is_later_title(self.title):
            return "revised"
        is_extract = mentions(self.title, "rows", "extract") or self.title == SHEET_NAME
        return "extract" if is_extract else ""

    @cached_property
    def detail(self) -> int:
        """How many kinds of description it has. A summary drops them."""
        own = (c for c in self.table.columns if c.index < self.table.sheet.made_from)
        return len({column.family for column in own} & {"effect", "cause", "controls"})


def blocks_of(sheet: Table) -> list[Block]:
    found = [
        Block(contents, title, lines)
        for contents in map(Contents, (sheet, *sheet.following))
        for title, lines in _stretches(contents.table)
    ]
    found[0].is_outer = found[-1].is_outer = True
    if len(found) == 1:
        found[0].is_sheet, found[0].title = True, sheet.sheet.name
    return found


def _stretches(table: Table) -> list[tuple[str, list[int]]]:
    """A block begins at a line of its own, at the header's repeat, or with another section."""
    sheet, rated = table.sheet, table.rated_rows
    if not rated or table.settings or table.having("expert", "factor"):
        return [("", table.rows)]
    sections = [column.index for column in table.columns if column.heading == "Section"][-1:]
    header = [sheet.rows.get(row) for row in table.header_rows]

    def title(first: int, row: int) -> str:
        lines = (list(sheet.filled(line)) for line in sheet.rows_between(first, row)[-4:])
        texts = [text_of(sheet.own(row, index)) for index in sections]
        texts += [text_of(cells[0][1]) for cells in lines if len(cells) == 1][:1]
        return next(filter(None, texts), "")[:100]

    top = min(table.header_rows, default=0)
    starts = {0: table.title or title(top if sheet.name else top - 1, rated[0]) or sheet.name}
    for above, row in pairwise(rated):
        between = sheet.rows_between(above + 1, row) if row > above + 1 else []
        heads = [n for n in between if sheet.rows[n] in header or len(list(sheet.filled(n))) == 1]
        if heads or any(sheet.own(row, i) != sheet.own(above, i) for i in sections):
            starts[min(heads, default=row)] = title(above + 1, row)
    # A sorted copy may follow a gap, with neither title nor header.
    gaps = [row for row in rated[1:] if row - 1 not in sheet.rows]
    if len(gaps) == len(starts) == 1:
        starts[gaps[0]] = ""
    spans = pairwise([*starts, table.rows[-1] + 1])
    return [
        (starts[first], sheet.rows_between(max(first, table.rows[0]), stop))
        for first, stop in spans
    ]


def judge(blocks: list[Block], *, keeps_sheets: bool = False) -> dict[Block, Verdict]:
    """The blocks that are no further part of the FMEA, or not surely."""
    is_small = len(blocks) <= _MAX_BLOCKS and sum(len(b.lines) for b in blocks) <= _MAX_ROWS
    suspects = [
        block
        for block in (blocks if len(blocks) > 1 else ())
        if (not keeps_sheets if block.is_sheet else is_small or block.says) and block.rows
    ]
    if not suspects:
        return {}
    verdicts: dict[Block, Verdict] = {}
    for block in suspects:
        if block.says == "example" and (verdict := _as_example(block, blocks)):
            verdicts[block] = verdict
    owners = {row: block for block in blocks if block not in verdicts for row in block.rows}
    index = Index(list(owners))

    def evidence(block: Block) -> "_Evidence":
        rest = [each for each in blocks if each is not block and each not in verdicts]
        pairs = index.pairs(block.rows, lambda row: owners[row] in rest)
        sources = {owners[same] for row, same in pairs if row.is_rated_like(same)}
        return _Evidence(block, rest, pairs, sources)

    def likeliest_first(block: Block) -> tuple[int, ...]:
        """Of two copies, the one goes that has more signs of one, or else is the smaller."""
        own = evidence(block)
        signs = bool(own.says) + own.is_narrow + own.is_top + 2 * (len(own.sources) > 1)
        size = (len(block.rows), len(block.headings), -blocks.index(block))
        return own.says != "revised", -signs, *size

    for block in sorted((each for each in suspects if each not in verdicts), key=likeliest_first):
        if verdict := evidence(block).verdict():
            verdicts[block] = verdict
    return verdicts


def _as_example(block: Block, blocks: list[Block]) -> Verdict | None:
    """A section called "Sample" may as well be a step in a laboratory."""
    rest = [each for each in blocks if each.says != "example" and each.rows]
    if not rest or _Evidence(block, rest, [], set()).continues_codes:
        return None
    places = [blocks.index(each) for each in rest if each.headings == block.headings]
    is_plain = is_example(block.title)
    if places and not is_plain and places[0] < blocks.index(block) < places[-1]:
        return None
    is_short = len(block.rows) < 4 or is_only(block.title, "sheets", "spare")
    is_lone = block.is_sheet and len(places) < 2 and len(block.rows) < 2 * len(rest[0].rows) + 2
    is_sure = (is_short or not places) if is_plain else is_lone
    return "example" if is_sure else "unclear"


@dataclass
class _Evidence:
    block: Block
    rest: list[Block]
    # The block's rows that the rest has too, each with its row there, and the blocks
    # that rate them alike.
    pairs: list[tuple[Subject, Subject]]
    sources: set[Block]

    @cached_property
    def others(self) -> list[Subject]:
        return list(chain.from_iterable(each.rows for each in self.rest))

    @cached_property
    def coded(self) -> dict[str, Subject]:
        return {row.code: row for row in self.others[::-1] if row.code}

    @cached_property
    def has_own_codes(self) -> bool:
        return bool(self.coded) and all(
            r.code and r.code not in self.coded for r in self.block.rows
        )

    @property
    def continues_codes(self) -> bool:
        series = {re.sub(r"\d+", "", code) for code in self.coded}
        return self.has_own_codes and re.sub(r"\d+", "", self.block.rows[0].code) in series

    @cached_property
    def _cited(self) -> list[tuple[Subject, Subject]]:
        """The rows that give another row's code. Any two lists may count from 1, however."""
        rows = self.block.rows
        pairs = [(row, self.coded[row.code]) for row in rows if row.code in self.coded]
        numbers = sorted({int(n) for row in rows for n in re.findall(r"\d{1,6}", row.code)[-1:]})
        is_counted = numbers == list(range(1, len(numbers) + 1))
        agree = sum(row.ratings.get("S") == same.ratings.get("S") for row, same in pairs)
        is_sure = not is_counted or len({row.ratings.get("S") for row in rows}) > 1
        if is_sure and agree >= max(0.8 * len(rows), 3 if is_counted else 1):
            return pairs
        keyed = {code for code in self.coded if not code.replace(" ", "").isdigit()}
        return [
            (row, self.coded[code])
            for row in (rows[:30] if keyed else ())
            for text in [" ".join(text_of(c)[:200] for c in self.block.table.sheet.rows[row.row])]
            for code in sorted(set(map(code_key, _CODE.findall(text[:2000]))) & keyed - {row.code})
            if row.ratings.get("S") == self.coded[code].ratings.get("S")
        ]

    @cached_property
    def is_alike(self) -> bool:
        return any(each.headings == self.block.headings for each in self.rest)

    @cached_property
    def says(self) -> str:
        """In the FMEA's own form, "Summary generation" is a subject like any other."""
        is_subject = self.is_alike and self.block.says != "example" and not self._is_titled
        return "" if is_subject and not self.block.contents.has_later_headings else self.block.says

    @cached_property
    def is_narrow(self) -> bool:
        most = max((each.detail for each in self.sources or self.rest), default=0)
        is_bare = not self.block.detail and (most or "rank" in self.block.headings)
        return not self.is_alike and bool(is_bare or self.block.detail < most - 1)

    @cached_property
    def is_top(self) -> bool:
        """Whether it lists the highest risks of the rest, in their order."""
        own = [row.risk for row in self.block.rows]
        shared = (Counter(own) & Counter(self._highest)).total()
        is_sorted = sum(upper < lower for upper, lower in pairwise(own)) <= len(own) // 5
        # Among like sections, one may well have the highest risks itself.
        is_placed = not self.is_alike or bool(self.says) or self.block.is_outer
        need = max(0.75 * len(own), 3) if self.is_alike else max(0.65 * len(own), 2)
        return is_sorted and is_placed and len(set(own)) > 1 and shared >= need

    @cached_property
    def _highest(self) -> list[float]:
        return sorted((row.risk for row in self.others), reverse=True)[: len(self.block.rows)]

    def _has_known_ratings(self) -> bool:
        """Whether the rest has nearly all its ratings, and more of them than chance would give."""
        rows, factors = self.block.rows, sorted(self.block.contents.factors)
        known = Counter(tuple(map(row.ratings.get, factors)) for row in self.others)
        own = Counter(tuple(map(row.ratings.get, factors)) for row in rows)
        # Good 1953: the share of values that come twice estimates how often a new one is known.
        chance = (sum(n for n in known.values() if n > 1) + 1) / (known.total() + 2)
        hits = len(own.keys() & known.keys())
        signs = (self.says == "extract") + self.is_top + self.is_narrow
        is_rare = math.comb(len(own), hits) * chance**hits < 0.002 * 50**signs
        is_rare &= hits > 2 or not self.has_own_codes
        is_ranked = self.is_top and hits > 2
        return (own & known).total() >= 0.65 * len(rows) and (is_rare or is_ranked)

    def verdict(self) -> Verdict | None:
        block, rows = self.block, self.block.rows
        is_larger = len(rows) > len(self.others) * (1.2 if block.title == SHEET_NAME else 1)
        is_kin = self.is_alike or self.continues_codes or not (self.is_narrow or self.says)
        if is_larger or (self.has_own_codes and is_kin and not self._cited):
            return None
        if len(self._matched) * 2 > len(rows) and self._same * 2 <= len(self._matched):
            return self._rated_otherwise()
        if block.is_sheet and self._is_twin():
            # "Left door" may be rated just like "Right door".
            is_copy = any(mentions(block.title, "sheets", name) for name in ("edition", "version"))
            is_copy |= any(likeness(plain(block.title), plain(b.title)) == 1 for b in self.rest)
            is_copy |= self._is_marked or self._is_keyed or not self.is_alike
            return self._copy if is_copy else "unclear"
        if self._same * 2 > len(rows) or self._has_known_ratings():
            return self._rated_alike()
        if self.says == "revised" and (self._matched or block.contents.has_later_headings):
            return "unclear" if self.is_alike and not self._is_titled else "revised"
        is_touched = self._is_marked and len(self._matched) * 3 > len(rows)
        is_titled = self._is_titled and not (self.is_alike and self.says == "extract")
        return "unclear" if is_titled or is_touched or (self.says and self.is_narrow) else None

    def _rated_otherwise(self) -> Verdict | None:
        """The same failure modes with other ratings: later ones, a version or a second machine."""
        says, pairs = self.says, self._matched
        lower = sum(row.risk < other.risk for row, other in pairs.items())
        is_lower = lower > 0 and lower + self._same >= 0.8 * len(pairs)
        if says == "revised" or (is_lower and self.is_narrow):
            return "revised"
        if says == "extract" and not self.is_alike and (self.is_narrow or self._is_titled):
            return "extract"
        return "unclear" if self._is_suspect or (is_lower and len(pairs) > 2) else None

    def _rated_alike(self) -> Verdict | None:
        """A summary may be out of date. A table in the FMEA's own form may lose no row, though."""
        rows, known = self.block.rows, {row.risk for row in self.others}
        is_whole = all(row in self._matched or row.risk in known for row in rows)
        is_exact = self._same == len(rows) and [row.risk for row in rows] == self._highest
        is_whole &= is_exact or bool(self.says)
        if self._is_marked and (is_whole or not self.is_alike):
            return self._copy
        if self._is_keyed and self._same >= len(rows) * (0.75 if len(self.sources) > 1 else 1):
            return self._copy
        return "unclear" if self._is_suspect else None

    @cached_property
    def _matched(self) -> dict[Subject, Subject]:
        return dict(self.pairs) | dict(self._cited)

    @cached_property
    def _same(self) -> int:
        return sum(row.is_rated_like(other) for row, other in self._matched.items())

    @property
    def _copy(self) -> Verdict:
        return "revised" if self.says == "revised" else "extract"

    @property
    def _is_marked(self) -> bool:
        return bool(self.says) or self.is_top or self.is_narrow

    @property
    def _is_keyed(self) -> bool:
        codes = (row.code for row, same in self._matched.items() if row.code == same.code)
        return any(re.search(r"[^\d ]", code) for code in codes)

    @property
    def _is_suspect(self) -> bool:
        """Sections for two like machines repeat each other, but have no other sign of a copy."""
        return self._is_marked or self._is_keyed or self.block.is_sheet

    @property
    def _is_titled(self) -> bool:
        is_band = bool(re.search(r"[<>≤≥]", self.block.title)) and self.is_alike
        kinds = ("extract", "rerated")
        return not is_band and any(is_only(self.block.title, "rows", kind) for kind in kinds)

    def _is_twin(self) -> bool:
        """Whether it is a copy or a translation of one whole block, or of them all."""
        own = [row.ratings for row in self.block.rows]
        wholes = [self.others, *(each.rows for each in self.rest)]
        is_telling = len(own) > 2 or len(self._matched) == len(own)
        return is_telling and any(own == [row.ratings for row in whole] for whole in wholes)

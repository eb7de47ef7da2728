"""Gathers the entries of one or more tables into failure modes, each with all its ratings."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

from apps.engine.errors import InputError
from apps.engine.limits import MAX_FAILURE_MODES, check_counts
from apps.engine.wording import counted
from apps.worksheets.spreadsheets.columns.panel_columns import factor_codes
from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.layout import Layout, Remarks, Role
from apps.worksheets.spreadsheets.ratings.cells import number_in
from apps.worksheets.spreadsheets.rows.causes import split_causes
from apps.worksheets.spreadsheets.rows.effects import EffectLists
from apps.worksheets.spreadsheets.rows.entries import Entry, EntryReader, Mark, weight_in
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import is_aggregate, plain

TEAM = "Team"

_WEIGHT_SUFFIX = re.compile(r"(?i)\s*\((?:w(?:eight)?\s*[=:]?\s*)?(0[.,]\d+|[\d.,]+ ?%)\)$")


@dataclass(slots=True)
class Draft:
    """A failure mode: the row that first names it, and its ratings by expert and factor."""

    table: Table
    entry: Entry
    marks: dict[tuple[str, str], Mark] = field(default_factory=dict)


class RowGroups:
    """`experts` and `factors` are in the sheet's order, each with any weight that it gives."""

    def __init__(self, tables: list[Table], layout: Layout, remarks: Remarks) -> None:
        self.remarks = remarks
        self.drafts: list[Draft] = []
        self.experts: dict[str, float | None] = {}
        self.factors: dict[str, float | None] = {}
        self._tables = tables
        self._by_identity: dict[tuple[str, ...], list[Draft]] = {}
        self._ratings = 0
        self._pairs: dict[tuple[str, str], tuple[str, str]] = {}
        self._is_listed = len(tables) > 1 or bool(tables[0].having("expert", "factor"))
        self._identity = self._identifying_roles()
        for table in tables:
            own = layout
            for part in (table, *table.following):
                self._read(part, EntryReader(part, own, remarks))
                # A row's number means the first part that has such a row.
                left = {
                    key: sorted(set(getattr(own, key)) - {row + 1 for row in part.rows})
                    for key in ("skip_rows", "keep_rows")
                }
                own = own.model_copy(update=left)
        if len(tables) > 1:
            self._note_unmatched()

    def tally(self) -> Counter[tuple[Cell, str]]:
        """How often each cell occurs under each factor."""
        marks = ((key[1], mark) for draft in self.drafts for key, mark in draft.marks.items())
        return Counter((mark.cell, factor) for factor, mark in marks)

    def _identifying_roles(self) -> list[Role]:
        def has(role: Role) -> bool:
            return all(
                any(t.sheet.own(row, c.index) is not None for c in t.having(role) for row in t.rows)
                for t in self._tables
            )

        if has("code") and (len(self._tables) == 1 or self._codes_agree()):
            return ["code", "cause"] if has("cause") and not self._tables[0].settings else ["code"]
        roles: list[Role] = ["mode", "item", "cause", "effect"]
        return list(filter(has, roles))

    def _codes_agree(self) -> bool:
        """Whether each code has one name on all sheets. An expert may have renumbered rows."""
        pairs = {
            tuple(plain(text_of(t.sheet.shown(row, c.index))) for c in t.having("code", "mode"))
            for t in self._tables
            for row in t.rated_rows
        }
        columns = [set(column) for column in zip(*pairs, strict=False)]
        return len(columns) < 2 or len(pairs) <= max(map(len, columns))

    def _read(self, table: Table, entries: EntryReader) -> None:
        ratings = [(c.index, c.expert, c.factor) for c in table.having("rating")]
        where = {
            role: [c.index for c in table.having(role)] for role in ("expert", "factor", "weight")
        }
        identity = [[c.index for c in table.having(role)] for role in self._identity]
        sheet_expert = table.sheet.name.strip() if len(self._tables) > 1 else TEAM
        factor_of = self._factor_codes(table)
        for _, expert, factor in ratings:
            if factor and (expert or not where["expert"]):
                self._pair(expert or sheet_expert, factor)
        by_cause = split_causes(table, entries, self.remarks)
        for entry in EffectLists(table, self.remarks).gather(by_cause):
            said = {role: entry.texts.get(at[0], "") for role, at in where.items() if at}
            if missing := [role for role in ("expert", "factor") if said.get(role) == ""]:
                raise InputError(table.sheet.place(entry.row), f"it names no {missing[0]}")
            if (
                any(
                    is_aggregate(said.get(role, "")) or said.get(role) == "RPN"
                    for role in ("expert", "factor")
                )
                and not table.settings
            ):
                place = table.sheet.place(entry.row)
                self.remarks.note("row-skipped", "Skipped, as it is a total.", place, entry.row)
                continue
            row_expert, row_factor = said.get("expert", sheet_expert), said.get("factor", "")
            pairs = {
                index: self._pair(
                    expert or row_expert, factor or factor_of.get(row_factor, row_factor)
                )
                for index, expert, factor in ratings
            }
            marks = {pairs[i]: mark for i, mark in entry.marks.items() if i in pairs}
            texts = ("|".join(entry.texts.get(i, "") for i in at) for at in identity)
            key = tuple(texts if table.settings else map(_comparable, texts))
            self._draft(table, entry, key, marks).marks.update(marks)
            self._ratings += len(marks)
            if (weight := weight_in(said.get("weight"))) is not None:
                self.experts[next(iter(pairs.values()))[0]] = weight
            if len(self.drafts) % 100 == 0:
                check_counts(ratings=self._ratings)
            if not self._is_listed:
                self._check_rpn(table, entry)
        self._take_weights(table, entries.weights)
        if entries.filled:
            message = f"Read {counted(entries.filled, 'blank text cell')} as the row above."
            self.remarks.note(
                "filled-down", message, table.sheet.place() if table.sheet.name else ""
            )

    def _factor_codes(self, table: Table) -> dict[str, str]:
        if table.settings:
            return {}
        texts = Counter(
            text_of(table.sheet.own(row, column.index))
            for column in table.having("factor")
            for row in table.rows
        )
        spelling: dict[str, str] = {}
        for text in filter(None, texts):
            spelling.setdefault(plain(text), text)
        codes = factor_codes(list(spelling.values())[:50])
        return {text: codes.get(spelling[plain(text)], text[:60]) for text in texts if text}

    def _pair(self, expert: str, factor: str) -> tuple[str, str]:
        """Register the expert and the factor. "e1" is the same expert as "E1"."""
        if (expert, factor) not in self._pairs:
            name, weight = expert, None
            if not self._tables[0].settings:
                if suffix := _WEIGHT_SUFFIX.search(expert[:200]):
                    name, weight = expert[: suffix.start()], weight_in(suffix[1])
                name = next((e for e in self.experts if e.casefold() == name.casefold()), name)
            self.experts.setdefault(name, weight)
            self.factors.setdefault(factor, None)
            check_counts(experts=len(self.experts), factors=len(self.factors))
            self._pairs[expert, factor] = name, factor
        return self._pairs[expert, factor]

    def _draft(
        self, table: Table, entry: Entry, key: tuple[str, ...], marks: dict[tuple[str, str], Mark]
    ) -> Draft:
        """The first failure mode of this identity that lacks these ratings, or else a new one."""
        same = self._by_identity.setdefault(key, []) if self._is_listed else []
        for draft in same:
            if draft.marks.keys().isdisjoint(marks) and (
                marks or draft.table is not table or len(self._tables) == 1
            ):
                return draft
        if same and len(self._tables) == 1:
            message = (
                f"It rates again what row {same[-1].entry.row + 1} and those like it rate, "
                "so it was read as a failure mode of its own."
            )
            self.remarks.note("rated-twice", message, table.sheet.place(entry.row), entry.row)
        if len(self.drafts) == MAX_FAILURE_MODES:
            cause = f"it is past the limit of {MAX_FAILURE_MODES:,} failure modes"
            raise InputError(table.sheet.place(entry.row), cause)
        same.append(Draft(table, entry))
        self.drafts.append(same[-1])
        return same[-1]

    def _check_rpn(self, table: Table, entry: Entry) -> None:
        stored = [entry.marks.get(column.index) for column in table.having("rpn")]
        if not stored or not stored[0] or (rpn := number_in(stored[0].cell)) is None:
            return
        marks = [entry.marks.get(column.index) for column in table.having("rating")]
        numbers = [number for mark in marks if mark and (number := number_in(mark.cell))]
        if len(numbers) == len(marks) and abs(math.prod(numbers) - rpn) > 0.5:
            message = (
                f"The stored RPN is {rpn:g}, but {' × '.join(f'{n:g}' for n in numbers)} is "
                f"{math.prod(numbers):g}. The ratings are used."
            )
            self.remarks.note("rpn-mismatch", message, table.sheet.place(entry.row), entry.row)

    def _take_weights(self, table: Table, weights: dict[int, float]) -> None:
        """Give a row of weights to the experts or the factors, whichever get one value each."""
        columns = [column for column in table.having("rating") if column.index in weights]
        for side, target in enumerate((self.experts, self.factors) if columns else ()):
            given = {
                (self._pair(c.expert or next(iter(self.experts)), c.factor)[side], weights[c.index])
                for c in columns
                if c.factor
            }
            if len(given) == len(dict(given)) == len(target) > 1:
                target.update(given)
                return
        if columns:
            message = (
                "The row of weights fits neither the experts nor the factors, and is not used."
            )
            self.remarks.note("weights-unused", message, table.sheet.place())

    def _note_unmatched(self) -> None:
        for draft in self.drafts:
            if len({expert for expert, _ in draft.marks}) == 1:
                row = draft.entry.row
                message = (
                    "Only this sheet rates this failure mode. Is it worded otherwise in the others?"
                )
                self.remarks.note("rated-once", message, draft.table.sheet.place(row), row)


def _comparable(text: str) -> str:
    return " ".join(text.casefold().split()).rstrip(".")

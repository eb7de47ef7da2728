"""Reads a failure mode that lists its effects and its causes side by side.

Such a sheet has a row for each effect or cause, not for each pair. The causes are the rows to rank,
and all of them take the worst severity.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import groupby

from apps.worksheets.project_file.records import MAX_EFFECTS
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.ratings.cells import is_blank, is_mark, number_in
from apps.worksheets.spreadsheets.rows.entries import Entry, Mark
from apps.worksheets.spreadsheets.tables.table import Table


class EffectLists:
    def __init__(self, table: Table, remarks: Remarks) -> None:
        self.table, self.sheet, self.remarks = table, table.sheet, remarks
        ratings = table.having("rating")
        self.severity = next((c.index for c in ratings if c.factor == "S" and not c.expert), -1)
        self.others = [c.index for c in ratings if c.index != self.severity]
        self.effects = [c.index for c in table.having("effect")]
        self.rpn = [c.index for c in table.having("rpn")]
        self.of_cause = [c.index for c in table.having("cause", "code")] + self.others
        self.outline = [
            c.index for c in table.having("area", "item", "mode") if c.role != "work_element"
        ]
        # The rows whose severity was not taken from the row above after all.
        self._pooled: set[int] = set()

    def gather(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        table = self.table
        is_fit = self.severity >= 0 and self.effects and self.others
        if not is_fit or table.settings or table.having("expert"):
            yield from entries
            return
        for _, group in groupby(entries, lambda e: [e.texts.get(i) for i in self.outline]):
            block = list(group)
            severities = {e.marks[self.severity].cell for e in block if self.severity in e.marks}
            texts = {entry.texts.get(index) for entry in block for index in self.effects[:1]}
            if len(severities) == len(texts) == 1 and "\n" not in str(*severities):
                yield from block
                continue
            for part in self._parts(block) if len(block) > 1 else [block]:
                yield from self._pool(part)
        self.remarks.notes = [
            note
            for note in self.remarks.notes
            if note.code != "rating-carried" or note.row not in self._pooled
        ]

    @cached_property
    def _takes_worst(self) -> bool:
        """Whether some RPN in the sheet has the higher severity of the row below it."""

        def number(row: int, index: int) -> float:
            return number_in(self.sheet.shown(row, index)) or 0

        return any(
            0 < number(row, self.severity) < (worse := number(row + 1, self.severity))
            and number(row, self.rpn[0]) == worse * math.prod(number(row, i) for i in self.others)
            for row in self.table.rated_rows
        )

    def _own(self, entry: Entry, columns: Iterable[int]) -> bool:
        cells = (self.sheet.own(entry.row, index) for index in columns)
        return any(not is_blank(cell) and number_in(cell) != 0 for cell in cells)

    def _is_effect_only(self, entry: Entry) -> bool:
        has_effect = self._own(entry, self.effects) and self._own(entry, [self.severity])
        return has_effect and not self._own(entry, self.of_cause + self.rpn)

    def _number(self, entry: Entry, index: int) -> float:
        return (number_in(entry.marks[index].cell) or 0) if index in entry.marks else 0

    def _severity_by_rpn(self, entry: Entry) -> float:
        """The severity that the row's stored RPN was computed with; 0 if it has none."""
        rest = math.prod(self._number(entry, index) for index in self.others)
        return self._number(entry, self.rpn[0]) / rest if self.rpn and rest else 0

    def _parts(self, block: list[Entry]) -> Iterator[list[Entry]]:
        """The rows that share a list of effects. An RPN shows whether all of them do."""
        worst = max(self._number(entry, self.severity) for entry in block)
        pairs = [(self._number(e, self.severity), self._severity_by_rpn(e)) for e in block]
        is_paired = any(0 < own == used < worst for own, used in pairs)
        is_listed = any(own < used == worst for own, used in pairs)
        is_listed |= len(self._listed(block[0])) > 1
        if not is_paired and (is_listed or any(map(self._is_effect_only, block))):
            yield block
            return
        part: list[Entry] = []
        for entry in block:
            if part and not self._is_effect_only(entry):
                yield part
                part = []
            part.append(entry)
        yield part

    def _listed(self, entry: Entry) -> list[tuple[str, Mark | None]]:
        """The row's effect, or its effects if both cells list several, line by line."""
        text = "\n".join(filter(None, map(entry.texts.get, self.effects)))
        mark = entry.marks.get(self.severity)
        ratings = mark.cell.split() if mark and isinstance(mark.cell, str) else []
        if mark and len(ratings) > 1 and "\n" in str(mark.cell) and all(map(is_mark, ratings)):
            lines = [line.strip() for line in text.split("\n") if line.strip()]
            if len(lines) == len(ratings):
                return [(t, mark._replace(cell=r)) for t, r in zip(lines, ratings, strict=True)]
        return [(text, mark)]

    def _pool(self, part: list[Entry]) -> list[Entry]:
        causes = [entry for entry in part if not self._is_effect_only(entry)]
        givers = [e for e in part if e is part[0] or self._own(e, [*self.effects, self.severity])]
        listed = [effect for entry in givers for effect in self._listed(entry)]
        effects = list({(t, m and m.cell): (t, m) for t, m in listed}.values())
        if not causes or not 1 < len(effects) <= MAX_EFFECTS:
            return part
        # One cause, merged over its effects, is a pair with each, unless one RPN takes the worst.
        if len(causes) == 1 < len(part) and self.sheet.merge_at(part[-1].row, self.of_cause[-1]):
            has_one_rpn = any(self.sheet.merge_at(part[-1].row, index) for index in self.rpn)
            is_varied = len({self._number(entry, self.severity) for entry in part}) > 1
            if not (has_one_rpn and (is_varied or self._takes_worst)):
                return part
        marks = [mark for _, mark in effects if mark]
        for entry in part:
            self._pooled.add(entry.row + 1)
            if entry not in causes:
                self._join(entry, next((c for c in causes[::-1] if c.row < entry.row), causes[0]))
        for entry in causes:
            entry.effects = effects
            if marks:
                entry.marks[self.severity] = max(marks, key=lambda m: number_in(m.cell) or 0)
        message = f"It has {len(effects)} effects. Each of its causes takes the worst severity."
        self.remarks.note("effects-listed", message, self.sheet.place(part[0].row), part[0].row)
        return causes

    def _join(self, entry: Entry, cause: Entry) -> None:
        """Keep what else the effect's row says, such as a second control."""
        cause.further_actions += entry.further_actions
        for index, text in entry.texts.items():
            is_new = self._own(entry, [index]) and text != cause.texts.get(index)
            if is_new and index not in self.effects:
                cause.texts[index] = "\n".join(filter(None, (cause.texts.get(index), text)))

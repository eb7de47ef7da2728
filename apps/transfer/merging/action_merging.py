"""What an incoming row adds to the actions of the project's row, or changes in them."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import Any

from rapidfuzz import fuzz

from apps.reviews.models import Action
from apps.transfer.merging.three_way import Change, Incoming, Merge
from apps.worksheets.baseline import ACTION_FIELDS, BLANK, Key, cell_hash
from apps.worksheets.project_file import ActionRecord

Values = dict[str, Any]
# The fields that an emptied cell clears, if the sheet has a column of this role.
# A due date is not among them: one that cannot be read is blank too.
_CLEARED_BY = {"owner": "owner", "evidence": "taken"}


class ActionMerger:
    def __init__(self, incoming: Incoming, merge: Merge) -> None:
        self.incoming, self.merge = incoming, merge
        self.edits: list[tuple[Action, Values]] = []
        # How many of the project's actions the copy held and no longer does.
        self.dropped = 0
        # The project's number of each action of the last row, if it has one.
        self.numbers: list[int | None] = []

    def plan(
        self,
        subject: str,
        records: Sequence[ActionRecord],
        stored: list[Action],
        base: dict[Key, str],
    ) -> list[Values]:
        """Gives the new actions. `base` has the hashes of the row."""
        slots = list(takewhile(lambda i: ("actions", i, "number") in base, map(str, count())))
        by_number = {cell_hash(action.number): action for action in stored}
        held = {slot: by_number.get(base["actions", slot, "number"]) for slot in slots}
        others = [action for action in stored if action not in held.values()]
        texts = [cell_hash(record.what) for record in records]
        exported = _pair(texts, [base.get(("actions", s, "what"), BLANK) for s in slots], True)
        if not self.incoming.is_own:
            exported = {
                i: slot
                for i, slot in exported.items()
                if texts[i] == base.get(("actions", slots[slot], "what"))
                or _is_rewording(records[i], held[slots[slot]])
            }
        added = [(i, text) for i, text in enumerate(texts) if i not in exported]
        is_reworded = self.incoming.is_own and not self.merge.has_base
        found = _pair([t for _, t in added], [cell_hash(a.what) for a in others], is_reworded)
        olds = {i: held[slots[slot]] for i, slot in exported.items()}
        olds |= {added[i][0]: others[other] for i, other in found.items()}
        if "action" in self.incoming.roles:
            self.dropped += sum(a is not None and a not in olds.values() for a in held.values())
        self.numbers = [old.number if (old := olds.get(i)) else None for i in range(len(records))]
        new = []
        for index, record in enumerate(records):
            slot = slots[exported[index]] if index in exported else ""
            values = self._values(record, is_exported=bool(slot))
            if old := olds.get(index):
                self._edit(subject, old, values, base, slot)
                continue
            change = Change("action", subject, "New action", "", record.what)
            if slot:
                was = {name: base.get(("actions", slot, name), BLANK) for name in values}
                is_same = all(cell_hash(values[name]) == was[name] for name in values)
                change = change._replace(what="Deleted action", before="(deleted)")
                is_taken = self.merge.takes("ours" if is_same else "both", change)
            else:
                is_taken = self.merge.takes("theirs", change)
            if is_taken:
                new.append(values)
        return new

    def _values(self, record: ActionRecord, *, is_exported: bool) -> Values:
        return {
            name: getattr(record, name)
            for name in ACTION_FIELDS
            if name in record.model_fields_set
            or (is_exported and _CLEARED_BY.get(name) in self.incoming.roles)
        }

    def _edit(
        self, subject: str, old: Action, values: Values, base: dict[Key, str], slot: str
    ) -> None:
        edits = {}
        for name, value in values.items():
            ours = getattr(old, name)
            if cell_hash(ours) != cell_hash(value):
                what = f"Action {old}: {name}"
                change = Change("action", subject, what, str(ours or ""), str(value or ""))
                if self.merge.takes(
                    self.merge.side(base, ("actions", slot, name), ours, value), change
                ):
                    edits[name] = value
        if edits:
            self.edits.append((old, edits))


def _is_rewording(record: ActionRecord, stored: Action | None) -> bool:
    """In a team's own sheet, the next action often takes the cell of the one before."""
    return stored is not None and fuzz.ratio(record.what, stored.what, processor=str.casefold) > 60


def _pair(new: list[str], old: list[str], in_order: bool) -> dict[int, int]:
    """Indexes of equal texts. With `in_order`, the rest are taken to be reworded, one by one."""
    pairs: dict[int, int] = {}
    left = list(range(len(old)))
    for index, text in enumerate(new):
        if (same := next((i for i in left if old[i] == text), None)) is not None:
            left.remove(same)
            pairs[index] = same
    if in_order:
        pairs |= zip([i for i in range(len(new)) if i not in pairs], left, strict=False)
    return pairs

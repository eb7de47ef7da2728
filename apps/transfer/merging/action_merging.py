"""What an incoming row adds to the actions of the project's row, or changes in them."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import Any

from rapidfuzz import fuzz

from apps.reviews.models import Action
from apps.transfer.merging.three_way import DELETED, Change, Incoming, Merge
from apps.worksheets.baseline import ACTION_FIELDS, BLANK, Key, cell_hash
from apps.worksheets.project_file import ActionRecord, FailureModeRecord
from apps.worksheets.spreadsheets.own_format import ACTION_COLUMNS, numbered

Values = dict[str, Any]
# The fields that an emptied cell clears, if the sheet has a column of this role.
# A due date is not among them: one that cannot be read is blank too.
_CLEARED_BY = {"owner": "owner", "evidence": "taken"}


class ActionMerger:
    def __init__(self, incoming: Incoming, merge: Merge) -> None:
        self.incoming, self.merge = incoming, merge
        self.edits: list[tuple[Action, Values]] = []
        self.removed: list[Action] = []
        # The project's numbers of the last row's actions, by the `id` of their records.
        self.numbers: dict[int, int] = {}

    def plan(
        self,
        subject: str,
        records: Sequence[ActionRecord],
        stored: list[Action],
        base: dict[Key, str],
    ) -> list[Values]:
        """Gives the new actions. `base` has the hashes of the row."""
        slots = action_slots(base)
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
        # One that the project deleted may have come back, with a new number, in an earlier import.
        present = {cell_hash(action.what) for action in others}
        exported = {i: s for i, s in exported.items() if held[slots[s]] or texts[i] not in present}
        added = [(i, text) for i, text in enumerate(texts) if i not in exported]
        is_reworded = self.incoming.is_own and not self.merge.has_base
        found = _pair([t for _, t in added], [cell_hash(a.what) for a in others], is_reworded)
        olds = {i: held[slots[slot]] for i, slot in exported.items()}
        olds |= {added[i][0]: others[other] for i, other in found.items()}
        for slot, action in held.items():
            if action and action not in olds.values():
                self._delete(subject, action, base, slot)
        self.numbers = {id(records[i]): old.number for i, old in olds.items() if old}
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
                change = change._replace(what="Deleted action", before=DELETED)
                is_taken = self.merge.takes("ours" if is_same else "both", change)
            else:
                is_taken = self.merge.takes("theirs", change)
            if is_taken:
                new.append(values)
        return new

    def _delete(self, subject: str, action: Action, base: dict[Key, str], slot: str) -> None:
        if ("actions", slot) not in self.incoming.columns:
            return
        is_changed = any(
            cell_hash(getattr(action, name)) != base.get(("actions", slot, name), BLANK)
            for name in ACTION_FIELDS
        )
        change = Change("action", subject, f"Action {action}", action.what, DELETED)
        if self.merge.deletes(change, is_changed=is_changed):
            self.removed.append(action)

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


def without_leftovers(record: FailureModeRecord, base: dict[Key, str]) -> FailureModeRecord:
    """Where only an action's text was deleted, the reader has kept its other cells as notes."""
    slots = action_slots(base)
    texts = {base.get(("actions", slot, "what")) for slot in slots}
    # It also reads an "Action taken" that stands alone as an action.
    results = {base.get(("actions", slot, "evidence")) for slot in slots} - texts
    actions = [action for action in record.actions if cell_hash(action.what) not in results]
    if len(actions) >= len(slots):
        return record
    given = {cell_hash(action.what) for action in actions}
    gone = [slot for slot in slots if base.get(("actions", slot, "what")) not in given]
    headings = {numbered(name, int(slot)) for slot in gone for name in ACTION_COLUMNS}
    values = {base.get(("actions", slot, name)) for slot in gone for name in ACTION_FIELDS}
    notes = {
        heading: text
        for heading, text in record.notes.items()
        if ("notes", heading) in base or (heading not in headings and cell_hash(text) not in values)
    }
    return record.model_copy(update={"actions": actions, "notes": notes})


def action_slots(base: dict[Key, str]) -> list[str]:
    """The index of each action that the row had."""
    return list(takewhile(lambda i: ("actions", i, "number") in base, map(str, count())))


def _is_rewording(record: ActionRecord, stored: Action | None) -> bool:
    """In a team's own sheet, the next action often takes the cell of the one before.

    If the project deleted the action, its text is not known, and so the user is asked.
    """
    return stored is None or fuzz.ratio(record.what, stored.what, processor=str.casefold) > 60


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

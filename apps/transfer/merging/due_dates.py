"""Reads the dates of a download that Excel has saved as 3/4/2031, by those that it held."""

import re
from collections.abc import Iterable

from apps.reviews.models import Action
from apps.transfer.merging.action_merging import action_slots
from apps.worksheets.baseline import Key, cell_hash
from apps.worksheets.project_file import FailureModeRecord
from apps.worksheets.spreadsheets.dates import date_in
from apps.worksheets.spreadsheets.own_format import numbered


def unclear_dates(record: FailureModeRecord, base: dict[Key, str]) -> dict[int, str]:
    """Excel saves a date in CSV as 3/4/2031. That is ambiguous, so the reader makes it a note.

    Gives the heading of each such note in a download's row, by the index of its action.
    """
    # Beside a note of the same name, the heading has its column's letter.
    new = {re.sub(r" \([A-Z]+\)$", "", h): h for h in record.notes if ("notes", h) not in base}
    return {
        index: heading
        for index, action in enumerate(record.actions)
        if not action.due
        and (heading := new.get(numbered("due", index)))
        and date_in(record.notes[heading], day_first=True)
    }


def date_order(rows: Iterable[tuple[FailureModeRecord, dict[Key, str]]]) -> bool | None:
    """Whether the day comes first, if the due dates that were not edited agree on it."""
    orders = {
        first
        for record, base in rows
        for index, heading in unclear_dates(record, base).items()
        for first in (True, False)
        if cell_hash(date_in(record.notes[heading], first))
        == base.get(("actions", str(index), "due"))
    }
    return orders.pop() if len(orders) == 1 else None


def with_due_dates(
    record: FailureModeRecord, base: dict[Key, str], *, day_first: bool
) -> FailureModeRecord:
    """Gives the actions their ambiguous due dates."""
    notes, actions = dict(record.notes), list(record.actions)
    # With an action's text emptied, the others no longer stand at the index of their columns.
    if len(actions) < len(action_slots(base)):
        return record
    for index, heading in unclear_dates(record, base).items():
        due = date_in(notes.pop(heading), day_first)
        actions[index] = actions[index].model_copy(update={"due": due})
    return record.model_copy(update={"actions": actions, "notes": notes})


def without_known_dates(
    record: FailureModeRecord, base: dict[Key, str], stored: list[Action]
) -> FailureModeRecord:
    """An ambiguous date is no edit if it can be read as one that the row's actions had."""
    if not (record.notes and record.actions):
        return record
    known = {base.get(("actions", slot, "due")) for slot in action_slots(base)}
    known |= {cell_hash(a.done_at.astimezone().date()) for a in stored if a.done_at}

    def is_known(text: str) -> bool:
        return any(cell_hash(date_in(text, first)) in known for first in (True, False))

    notes = {h: t for h, t in record.notes.items() if ("notes", h) in base or not is_known(t)}
    return record.model_copy(update={"notes": notes})

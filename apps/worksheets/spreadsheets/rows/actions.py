"""Turns a row's columns of actions, owners, dates and statuses into actions."""

import datetime as dt
import re
from typing import Any

from apps.worksheets.project_file.fields import MAX_NAME_LENGTH, MAX_TEXT_LENGTH
from apps.worksheets.spreadsheets.columns.follow_up_columns import asks_if_done, progress_in
from apps.worksheets.spreadsheets.columns.measure_columns import measure_kind
from apps.worksheets.spreadsheets.dates import is_day_first, split_date
from apps.worksheets.spreadsheets.files.grid import column_letter, text_of
from apps.worksheets.spreadsheets.layout import Column
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    consists_of,
    is_word,
    mentions,
    plain,
    starts_with,
    which_word,
)

ACTION_ROLES = ("action", "owner", "due", "done", "status", "taken")
_CLAUSES = re.compile(r"[,;:()\n–—，。、（）]|\.(?= |$)| - ")
_ROWS_SEARCHED = 2_000
Action = dict[str, Any]


def status_in(text: str) -> str | None:
    return which_word(text, "statuses")


def _says_none(text: str) -> bool:
    """Whether it is a "no", with nothing but words such as "further action is needed"."""
    return (
        not plain(text)
        or is_word(text, "rows", "missing")
        or consists_of(text, ("rows", "no_action"), ("rows", "no_action_filler"))
    )


def _explains_none(text: str) -> bool:
    """Whether it only says why nothing is to be done, as "None, since the risk is low" does."""
    parts = [part.strip() for part in _CLAUSES.split(text[:300]) if plain(part)]
    others = [p for p in parts if not (_says_none(p) or is_word(p, "rows", "no_change"))]
    # "None. Fit a sensor next year" is an action after all; "None required. It works" is not.
    is_firm = len(plain(parts[0]).split()) > 1 and _says_none(parts[0]) if parts else False
    is_reason = all(
        starts_with(part, "rows", "no_action_reason")
        or (is_firm and not mentions(part, "rows", "to_do"))
        for part in others
    )
    return len(text) <= 300 and len(others) < len(parts) and is_reason


class ActionReader:
    """In a table of our own, every text is taken as it stands."""

    def __init__(self, table: Table) -> None:
        self.columns = [column for column in table.columns if column.role in ACTION_ROLES]
        self.whats = [column.index for column in self.columns if column.role == "action"]
        self.exact = bool(table.settings)
        headings = {} if self.exact else {column.index: column.heading for column in table.columns}
        self._proceed = [i for i, text in headings.items() if is_word(text, "follow_up", "proceed")]
        self._or_reason = [
            i for i in self.whats if mentions(headings.get(i, ""), "follow_up", "or_reason")
        ]
        cells = (
            text_of(table.sheet.own(row, column.index))
            for column in self.columns
            for row in table.rows[:_ROWS_SEARCHED]
            if (column.role == "due" if self.exact else column.role != "action")
        )
        self.day_first = is_day_first(cells)

    def take_stop_reason(self, texts: dict[int, str]) -> str:
        """The VA's form has one column for the action or the reason to stop. Removes the latter."""
        is_stopped = any(is_word(texts.get(i, ""), "follow_up", "no") for i in self._proceed)
        return "\n".join(texts.pop(i) for i in self._or_reason if is_stopped and i in texts)

    def read(self, texts: dict[int, str]) -> tuple[list[Action], list[Column]]:
        """The actions, and the columns that say more than those hold and so stay notes.

        An owner, date or status belongs to the actions since the previous column of its kind.
        """
        actions, unplaced = self._begin(texts)
        previous: dict[str, int] = {}
        has_status = self.exact
        for column in (column for column in self.columns if column.role != "action"):
            start, previous[column.role] = previous.get(column.role, -1), column.index
            if not (text := texts.get(column.index, "")):
                continue
            has_status |= column.role == "status"
            owned = [index for index in self.whats if start < index < column.index] or self.whats
            targets = [actions[i] for i in actions if i in owned or i not in self.whats]
            values, rest = self._values(column, text)
            if column.index in actions:
                del values["evidence"]
            if column.role != "status" and not all(t.keys().isdisjoint(values) for t in targets):
                targets = []
            for target in targets:
                target |= values
            if rest or not targets:
                unplaced.append(column)
        for action in actions.values():
            if not has_status or "status" in action:
                _settle_status(action)
        return list(actions.values()), unplaced

    def _begin(self, texts: dict[int, str]) -> tuple[dict[int, Action], list[Column]]:
        """The actions by their column. One that was taken counts if none was planned."""
        actions: dict[int, Action] = {}
        unplaced = []
        for column in sorted(self.columns, key=lambda column: column.role != "action"):
            text, is_planned = texts.get(column.index, ""), column.role == "action"
            if not text or not (is_planned or (column.role == "taken" and not actions)):
                continue
            if not (self.exact and is_planned) and _says_none(text):
                continue
            if not self.exact and _explains_none(text):
                unplaced += [column] * is_planned
                continue
            action = actions[column.index] = {"what": text[:MAX_TEXT_LENGTH]}
            if not is_planned:
                is_plan = not self.exact and mentions(text, "follow_up", "not_yet")
                action["status"] = "open" if is_plan else "done"
            elif not self.exact:
                action["kind"] = measure_kind(column.heading)
            if not self.exact and (len(self.whats) > 1 or not is_planned):
                action["source_column"] = column_letter(column.index)
        return actions, unplaced

    def _values(self, column: Column, text: str) -> tuple[dict[str, str], str]:
        """What a cell says of an action, and what is left of its text."""
        # Forms ask for the owner and the target date, or the result and its date, in one cell.
        is_plain = self.exact and column.role in ("owner", "taken")
        date, rest = (None, text) if is_plain else split_date(text, self.day_first)
        is_past = date and date <= dt.datetime.now(dt.UTC).date()
        due, done = ({"due": f"{date}"}, {"done_at": f"{date}T12:00:00Z"}) if date else ({}, {})
        if column.role == "taken":
            is_dated = is_past and mentions(column.heading, "follow_up", "date")
            return {"evidence": text[:MAX_TEXT_LENGTH], **(done if is_dated else {})}, ""
        # People also write "Done" where the owner or a date belongs.
        if column.role == "status" or (not self.exact and status_in(rest) == "done"):
            values, rest = _status(column, rest)
            if values.get("status") == "done" and is_past:
                return values | done, rest
            return values, text if date else rest
        names_owner = date and mentions(column.heading, "texts", "owner")
        if column.role == "owner" or (column.role == "due" and names_owner):
            owner = " ".join(rest.split())
            if len(owner) > MAX_NAME_LENGTH:
                return {}, text
            return due | ({"owner": owner} if owner else {}), ""
        if not date and not self.exact:
            return _status(column, text)
        return done if column.role == "done" and is_past else due, rest and text


def _status(column: Column, text: str) -> tuple[dict[str, str], str]:
    """The status that the text is or begins with, and the text if it says more."""
    if status := status_in(text) or progress_in(text, is_question=asks_if_done(column.heading)):
        return {"status": status}, text if status == "in-progress" and "%" in text else ""
    status = status_in(_CLAUSES.split(text[:100])[0])
    return {"status": status} if status else {}, text


def _stated_status(text: str) -> str | None:
    """The status that a text gives itself: "Done: new jig", "New jig (ongoing)" or a tick."""
    last = re.search(r"(?:[(\[]| [-–—] )([^()\[\]–—-]+)[)\]]?\W*$", text[-60:])
    said = (text, _CLAUSES.split(text[:100])[0], last[1] if last else "")
    return next(filter(None, map(status_in, said)), progress_in(text[:1], is_question=False))


def _settle_status(action: Action) -> None:
    """Without a status of its own, an action is done if the sheet says when or how it was done."""
    result = action.get("evidence", "")
    if "status" not in action and ("done_at" in action or not _says_none(result)):
        lead = _stated_status(result) or status_in(plain(result[:100]).partition(" ")[0])
        is_plan = "done_at" not in action and mentions(result, "follow_up", "not_yet")
        action["status"] = lead or ("open" if is_plan else "done")
    elif "status" not in action and (status := _stated_status(action["what"])):
        action["status"] = status
    if action.get("status") != "done":
        action.pop("done_at", None)

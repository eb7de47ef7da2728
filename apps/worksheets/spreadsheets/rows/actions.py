"""Turns a row's columns of actions, owners, dates and statuses into actions."""

import datetime as dt
import re
from typing import Any

from apps.worksheets.project_file.fields import MAX_NAME_LENGTH, MAX_TEXT_LENGTH
from apps.worksheets.spreadsheets.columns.measure_columns import measure_kind
from apps.worksheets.spreadsheets.files.grid import DAY_ZERO, column_letter
from apps.worksheets.spreadsheets.layout import Column
from apps.worksheets.spreadsheets.vocabulary import (
    is_word,
    plain,
    starts_with,
    text_roles,
    which_word,
)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"\b(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})\b")
ACTION_ROLES = ("action", "owner", "due", "done", "status", "taken")


def date_in(text: str) -> dt.date | None:
    """The date, unless it could be read two ways, as 01/02/2024 can."""
    if iso := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T][\d:]+)?", text):
        year, month, day = map(int, iso.groups())
    elif local := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", text):
        day, month, year = int(local[1]), int(local[3]), int(local[4])
        if month > 12:
            day, month = month, day
        elif local[2] != "." and day <= 12 and day != month:
            return None
    elif re.fullmatch(r"[3-7]\d{4}", text):
        return DAY_ZERO + dt.timedelta(int(text) - 1)
    else:
        return _date_in_words(text)
    try:
        return dt.date(year, month, day) if 1900 <= year <= 9000 else None
    except ValueError:
        return None


def _date_in_words(text: str) -> dt.date | None:
    # Excel's own short form is 14-Mar-27.
    text = re.sub(r"^(\d\d?-[A-Za-z]{3}-)(\d\d)$", r"\g<1>20\2", text)
    words = re.findall(r"\d+|[a-z]{3,}", text.lower()[:40])
    months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    numbers = sorted((word for word in words if word.isdecimal()), key=len)
    if len(words) != 3 or len(months) != 1 or len(numbers) != 2:
        return None
    iso = f"{numbers[1]}-{months[0]}-{numbers[0]}"
    return date_in(iso) if len(numbers[1]) == 4 and len(numbers[0]) < 3 else None


def status_in(text: str) -> str | None:
    return which_word(text, "statuses")


def _says_none(text: str) -> bool:
    return not plain(text) or any(is_word(text, "rows", name) for name in ("no_action", "missing"))


def _explains_none(text: str) -> bool:
    """Whether it only says why nothing is to be done, as "None, since the risk is low" does."""
    parts = [part for part in re.split(r"[,;:.()\n–—]| - ", text[:300]) if plain(part)]
    others = [part for part in parts if not is_word(part.strip(), "rows", "no_action")]
    others = [part for part in others if plain(part) != "n a"]
    is_reason = all(starts_with(part.strip(), "rows", "no_action_reason") for part in others)
    is_unchanged = len(parts) == 1 and is_word(text, "rows", "no_change")
    return is_unchanged or (len(text) <= 300 and len(others) < len(parts) and is_reason)


def _values(column: Column, text: str, *, exact: bool) -> dict[str, str]:
    """What a cell says of an action. Nothing if it cannot be understood."""
    if column.role == "status":
        return {"status": status} if (status := status_in(text)) else {}
    if column.role in ("due", "done"):
        if not (date := date_in(text)):
            return {}
        is_past = column.role == "done" and date <= dt.datetime.now(dt.UTC).date()
        return {"done_at": f"{date}T12:00:00Z"} if is_past else {"due": date.isoformat()}
    # Forms ask for the owner and the target date, or the result and its date, in one cell.
    dates = [] if exact else _DATE.findall(text)
    date = date_in(dates[0]) if len(dates) == 1 else None
    if column.role == "taken":
        is_dated = date and "done" in text_roles(column.heading.replace("&", " ").replace("/", " "))
        done = {"done_at": f"{date}T12:00:00Z"} if is_dated else {}
        return {"evidence": text[:MAX_TEXT_LENGTH], **done}
    owner = " ".join((text.replace(dates[0], "").strip(" \n,;/&-–()") if date else text).split())
    values = {"owner": owner, "due": date.isoformat() if date else ""}
    return {k: v for k, v in values.items() if v} if len(owner) <= MAX_NAME_LENGTH else {}


def _settle_status(action: dict[str, Any]) -> None:
    """Without a status of its own, an action is done if the sheet says when or how it was done."""
    result = action.get("evidence", "")
    if "status" not in action and ("done_at" in action or not _says_none(result)):
        lead = status_in(result) or status_in(plain(result).partition(" ")[0])
        action["status"] = lead or "done"
    if action.get("status") != "done":
        action.pop("done_at", None)


def read_actions(
    columns: list[Column], texts: dict[int, str], *, exact: bool
) -> tuple[list[dict[str, Any]], list[Column]]:
    """The actions, and the columns whose text has no place in one and so stays a note.

    An owner, date or status belongs to the actions since the previous column of its kind.
    """
    actions: dict[int, dict[str, Any]] = {}
    whats = [column.index for column in columns if column.role == "action"]
    unplaced = []
    for column in columns:
        text = texts.get(column.index, "") if column.role == "action" else ""
        if not text or (not exact and _says_none(text)):
            continue
        if not exact and _explains_none(text):
            unplaced.append(column)
        else:
            kind = {} if exact else {"kind": measure_kind(column.heading)}
            actions[column.index] = {"what": text[:MAX_TEXT_LENGTH], **kind}
            if len(whats) > 1 and not exact:
                actions[column.index]["source_column"] = column_letter(column.index)
    for column in columns:
        text = texts.get(column.index, "") if column.role == "taken" else ""
        if not actions and not _says_none(text):
            actions[column.index] = {"what": text[:MAX_TEXT_LENGTH], "status": "done"}
            actions[column.index] |= {} if exact else {"source_column": column_letter(column.index)}
    previous: dict[str, int] = {}
    has_status = exact
    for column in (column for column in columns if column.role != "action"):
        start, previous[column.role] = previous.get(column.role, -1), column.index
        if not (text := texts.get(column.index, "")) or column.index in actions:
            continue
        has_status |= column.role == "status"
        owned = [index for index in whats if start < index < column.index] or whats
        targets = [actions[i] for i in actions if i in owned or i not in whats]
        values = _values(column, text, exact=exact)
        is_free = all(column.role == "status" or t.keys().isdisjoint(values) for t in targets)
        if values and targets and is_free:
            for target in targets:
                target |= values
        else:
            unplaced.append(column)
    for action in actions.values():
        if not has_status or "status" in action:
            _settle_status(action)
    return list(actions.values()), unplaced

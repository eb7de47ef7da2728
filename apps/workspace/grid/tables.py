"""Read a pasted table with headings through the importer, into edits for the worksheet."""

import re
import secrets
from collections.abc import Iterator
from typing import Any

from apps.engine.errors import InputError
from apps.projects.models import Project
from apps.worksheets.columns import COLUMNS, KEYS, SEVERITY
from apps.worksheets.project_file import FailureModeRecord
from apps.worksheets.project_file.fields import quoted
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.layout import Note
from apps.worksheets.spreadsheets.ratings.cells import is_blank
from apps.worksheets.spreadsheets.reader import Reading, read_spreadsheet
from apps.workspace.grid.cells import rating_text
from apps.workspace.grid.columns import ACTION, NOTE, REVISED, rating_key
from apps.workspace.grid.draft import SHARED_AT, Draft
from apps.workspace.grid.outline import DEPTHS, KEY_FIELDS, MODE

# The grid shows these as marked, empty or merged cells, or they do not apply to a paste.
_NEEDLESS_NOTES = (
    *("rating-unreadable", "rating-missing", "filled-down"),
    *("encoding-assumed", "codes-repeated"),
)
_MAX_NOTES = 20
# As a spreadsheet shows dates: 3/4/2031, 3/14/31, 14-Mar-31.
_SHORT_DATE = re.compile(r"\d\d?([-/. ])(\d\d?|[A-Za-z]{3})\1(\d\d){1,2}")


def read_table(project: Project, text: str, after: str | None) -> dict[str, Any]:
    """Change nothing. The rows go after the row `after`, at the top for "", at the end for None."""
    answer: dict[str, Any] = {"headings": False, "edits": [], "notes": [], "question": None}
    answer["unrated"] = []
    try:
        reading = read_spreadsheet(text.encode(), "pasted.tsv", expected_scale=project.rating_scale)
    except InputError as error:
        if "limit" in error.cause:
            raise InputError("text", error.cause) from None
        return answer
    if not _has_headings(reading):
        return answer
    answer["headings"] = True
    if question := _question(reading):
        return answer | {"question": question}
    table = _Table(project, reading)
    notes = [str(note) for note in reading.notes if _is_worth_saying(note, reading)]
    if not table.same_scale:
        notes = [note for note in notes if "scale" not in note]
        notes.insert(
            0, f"The ratings were read on this project's scale, {project.rating_scale.name}."
        )
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES:] = [f"There are {len(notes) - _MAX_NOTES:,} more notes."]
    edits = table.edits(_place(project, after))
    return answer | {"edits": edits, "notes": notes, "unrated": list(table.unrated(edits))}


def _is_worth_saying(note: Note, reading: Reading) -> bool:
    if note.code == "rating-carried" and note.row:
        # A severity that is taken from above shows as a merged cell.
        own = (column for column in reading.table.having("rating") if column.factor != SEVERITY)
        return not all(text_of(reading.table.sheet.shown(note.row - 1, c.index)) for c in own)
    return note.code not in _NEEDLESS_NOTES


def _has_headings(reading: Reading) -> bool:
    """Two cells of data, such as "Power failure" and "No effect", can pass for headings."""
    named = [c for c in reading.layout.columns if c.heading and c.role not in ("note", "ignore")]
    exact = {column.heading.casefold() for column in COLUMNS}
    is_clear = any(c.heading.casefold() in exact or "mode" in c.heading.casefold() for c in named)
    return bool(reading.layout.header_rows and reading.rows) and len(named) + is_clear >= 3


def _question(reading: Reading) -> str | None:
    if len(reading.draft.experts) > 1:
        return "This table has the ratings of several experts. Import it, to keep each one's own."
    asked = (q.message for q in reading.questions if q.required and q.key != "scale")
    return next(asked, None)


def _place(project: Project, after: str | None) -> dict[str, Any]:
    """A table that landed inside a group would overwrite what the group shares."""
    if not after:
        return {} if after is None else {"after": None}
    draft = Draft(project, texts_only=True)
    draft.prepare([after])
    code = draft.codes.get(after, after)
    return {"after": draft.group(code, 1)[-1] if code in draft.rows else after}


class _Table:
    def __init__(self, project: Project, reading: Reading) -> None:
        self.project, self.reading = project, reading
        self.factors = set(project.factors.values_list("code", flat=True))
        self.same_scale = reading.draft.scale == project.scale

    def edits(self, place: dict[str, Any]) -> list[dict[str, Any]]:
        edits: list[dict[str, Any]] = []
        headings: dict[str, bool] = {}
        previous = None
        for row in self.reading.draft.failure_modes:
            key, depth = "k" + secrets.token_hex(8), _shared_depth(previous, row)
            if previous and not depth:
                depth = self._continued_depth(previous, row)
            due = self._unread_date(row)
            cells = {
                column: value
                for column, value in self._cells(row)
                if value
                and column not in due
                and SHARED_AT.get(column.replace("effects", "effect"), 9) > depth
            }
            headings |= {c.removeprefix(NOTE): True for c in cells if c.startswith(NOTE)}
            share = {"share": list(DEPTHS)[depth - 1]} if depth else {}
            edits.append({"op": "insert", "key": key, **place, **share, "cells": cells})
            edits += _action_edits(key, row)
            edits += [
                {"op": "set", "row": key, "column": ACTION + "due", "index": 0, "value": text}
                for text in due.values()
            ]
            previous, place = row, {"after": key}
        new = [heading for heading in headings if heading not in self.project.extra_columns]
        return [{"op": "add_column", "heading": heading} for heading in new] + edits

    def unrated(self, edits: list[dict[str, Any]]) -> Iterator[dict[str, str]]:
        """Ratings such as "n/a" and "?", which are saved as blanks. A dash is simply a blank."""
        scale = self.project.rating_scale
        scales = {key: scale.of(f) for f in self.factors for key in (rating_key(f), REVISED + f)}
        for edit in edits:
            for column, own in scales.items():
                text = edit.get("cells", {}).get(column, "")
                if text.strip("-–— ") and is_blank(text) and not own.level(text):
                    message = f"{quoted(text)} is not a rating. Type one, or clear the cell."
                    yield {"row": edit["key"], "column": column, "value": text, "message": message}

    def _unread_date(self, row: FailureModeRecord) -> dict[str, str]:
        """A due date that the reader kept as a note, by that column. The browser can read it."""
        columns = self.reading.table.having("due")
        if len(columns) != 1 or len(row.actions) != 1 or row.actions[0].due:
            return {}
        text = row.notes.get(columns[0].heading, "")
        return {NOTE + columns[0].heading: text} if _SHORT_DATE.fullmatch(text) else {}

    def _continued_depth(self, previous: FailureModeRecord, row: FailureModeRecord) -> int:
        """How many levels the row leaves blank, as merged cells come from the clipboard."""
        table, line, found = self.reading.table, self.reading.rows[row.code] - 1, 0
        for depth in DEPTHS.values():
            keys = [key for key in KEYS if SHARED_AT.get(key) == depth]
            columns = [
                column
                for column in table.columns
                if column.role in keys
                or (depth == MODE and (column.role, column.factor) == ("rating", SEVERITY))
            ]
            if any(text_of(table.sheet.shown(line, column.index)) for column in columns) or any(
                getattr(row, key) not in ("", getattr(previous, key)) for key in keys
            ):
                break
            if any(getattr(row, key) for key in keys):
                found = depth
        return found

    def _cells(self, row: FailureModeRecord) -> Iterator[tuple[str, Any]]:
        reading = self.reading
        yield from ((key, getattr(row, key)) for key in KEYS if key != "effect" or not row.effects)
        yield (
            "effects",
            [{**e, "severity": e["severity"] and rating_text(e["severity"])} for e in row.effects],
        )
        yield from ((NOTE + heading, text) for heading, text in row.notes.items())
        # A new row gets a code of this project, so the table's own is kept beside it.
        for column in reading.table.having("code")[:1]:
            code = text_of(reading.table.sheet.shown(reading.rows[row.code] - 1, column.index))
            if not re.fullmatch(r"FM\d+", code):
                yield NOTE + column.heading, code
        given = next(iter(row.ratings.values()), {}) | row.agreed
        for column in reading.table.having("rating", "revised"):
            revised = column.role == "revised"
            rating = (row.revised if revised else given).get(column.factor)
            # What the reader could not use goes to the cell as it is, to be marked there.
            raw = text_of(reading.table.sheet.shown(reading.rows[row.code] - 1, column.index))
            text = rating_text(rating) if rating and (self.same_scale or not raw) else raw
            if column.factor not in self.factors:
                yield NOTE + column.heading, text
            elif not (column.factor == "S" and any(e["severity"] for e in row.effects)) or revised:
                yield REVISED + column.factor if revised else rating_key(column.factor), text


def _shared_depth(previous: FailureModeRecord | None, row: FailureModeRecord) -> int:
    shared = (
        depth
        for depth, field in enumerate(KEY_FIELDS, 1)
        if previous and getattr(row, field) and getattr(row, field) == getattr(previous, field)
    )
    return max(shared, default=0)


def _action_edits(key: str, row: FailureModeRecord) -> list[dict[str, Any]]:
    return [
        {"op": "set", "row": key, "column": ACTION + field, "index": index, "value": str(value)}
        for index, action in enumerate(row.actions)
        for field in ("what", "kind", "owner", "due", "status", "evidence")
        if (value := getattr(action, field))
    ]

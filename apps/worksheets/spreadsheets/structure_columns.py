"""Groups, effects' severities, agreed values, links and comments as columns of our own table.

People sort and edit an exported sheet. So the reader mends what no longer fits, with a note.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count, zip_longest
from operator import attrgetter
from typing import Any

from apps.engine.errors import InputError
from apps.worksheets.columns import KEY_HEADINGS, SEVERITY
from apps.worksheets.project_file import FailureModeRecord, ProjectFile, Rating
from apps.worksheets.project_file.fields import MAX_CODE_LENGTH, MAX_TEXT_LENGTH
from apps.worksheets.project_file.review_records import CommentRecord
from apps.worksheets.spreadsheets.dates import date_in
from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.layout import Column
from apps.worksheets.spreadsheets.own_format import (
    ACCEPTED,
    ACTION_COLUMNS,
    AGREED,
    COMMENTS,
    PREDICTED,
    SEVERITIES,
    numbered,
)
from apps.worksheets.spreadsheets.ratings.cells import rating_cell
from apps.worksheets.structure import SHARED

# A column's heading, and what it holds for a row.
Written = tuple[str, Callable[[FailureModeRecord], Any]]
Row = dict[str, Any]

# The severities stand line by line beside the effects. These mark the lines without one.
_UNRATED, _CONTINUED = "–", "…"
_FIELDS = {heading: field for field, heading in KEY_HEADINGS.items()}
_COMMENT = re.compile(
    r"\[(?P<column>[^\n]{1,300}?)\] (?P<by>\S*), (?P<at>[\d-]{10} [\d:]{8}) UTC"
    r"(?:, resolved by (?P<resolved_by>\S*))?(?:, exempt from rule (?P<exempts>[1-9][0-9]?))?"
    r": (?P<text>.*)",
    re.DOTALL,
)


def severity_column(modes: Sequence[FailureModeRecord]) -> list[Written]:
    def severities(mode: FailureModeRecord) -> str:
        lines = []
        for effect in mode.effects:
            rating = effect["severity"]
            lines.append(text_of(rating_cell(rating)) if rating else _UNRATED)
            lines += [_CONTINUED] * effect["text"].count("\n")
        return "\n".join(lines)

    return [(SEVERITIES, severities)] if any(mode.effects for mode in modes) else []


def structure_columns(project: ProjectFile) -> list[Written]:
    """Only those that hold something."""

    def agreed(factor: str) -> Written:
        def cell(mode: FailureModeRecord) -> Cell:
            return rating_cell(mode.agreed[factor]) if factor in mode.agreed else None

        return AGREED + factor, cell

    comments = defaultdict(list)
    for comment in project.comments:
        comments[comment.failure_mode].append(_comment_text(comment))
    columns = [agreed(factor.code) for factor in project.factors]
    columns.append((COMMENTS, lambda mode: "\n".join(comments[mode.code])[:MAX_TEXT_LENGTH]))
    columns += [(heading, attrgetter(field)) for field, heading in KEY_HEADINGS.items()]
    modes = project.failure_modes
    return [(name, cell) for name, cell in columns if any(cell(m) not in ("", None) for m in modes)]


def _comment_text(comment: CommentRecord) -> str:
    at = f"{comment.at:%Y-%m-%d %H:%M:%S} UTC" if comment.at else ""
    resolved = f", resolved by {comment.resolved_by}" if comment.resolved else ""
    exempt = f", exempt from rule {comment.exempts}" if comment.exempts else ""
    return f"[{comment.column}] {comment.by}, {at}{resolved}{exempt}: {comment.text}"


def read_structure(
    row: Row,
    cells: list[tuple[Column, str]],
    read: Callable[[Column, str, str], Rating],
    actions: dict[str, Row],
) -> list[Column]:
    """Put the cells' values in the row. Gives the columns that could not be read as such.

    `actions` are the row's, by the heading of their text.
    """
    row |= {**dict.fromkeys(KEY_HEADINGS, ""), "effects": [], "agreed": {}}
    others = []
    for column, text in cells:
        if column.heading in _FIELDS:
            row[_FIELDS[column.heading]] = " ".join(text.split())[:MAX_CODE_LENGTH]
        elif column.heading == SEVERITIES:
            effects = row["effects"]
            lines = row["effect"].split("\n")
            for line, mark in zip_longest(lines, text.split("\n"), fillvalue=""):
                if mark == _CONTINUED and effects:
                    effects[-1]["text"] += f"\n{line}"
                else:
                    is_rated = mark.strip() not in ("", _UNRATED, _CONTINUED)
                    rating = read(column, mark, SEVERITY) if is_rated else None
                    effects.append({"text": line, "severity": rating})
            row["effect"] = "\n".join(effect["text"] for effect in effects)
        elif column.heading.startswith(AGREED):
            factor = column.heading.removeprefix(AGREED)
            if rating := read(column, text, factor):
                row["agreed"][factor] = rating
        elif column.heading.startswith(PREDICTED):
            factor = column.heading.removeprefix(PREDICTED)
            if rating := read(column, text, factor):
                row.setdefault("predicted", {})[factor] = rating
        elif column.heading == ACCEPTED:
            row["acceptance"] = {"reason": text[:MAX_TEXT_LENGTH]}
        elif _read_action(actions, column.heading, text):
            continue
        elif column.heading != COMMENTS or not _read_comments(row, text):
            others.append(column)
    return others


def _read_action(actions: dict[str, Row], heading: str, text: str) -> bool:
    """Read an action's kind, its imported column, or the day on which it was completed."""
    name, number = (
        found.groups() if (found := re.fullmatch(r"(.+) (\d\d?)", heading)) else (heading, 1)
    )
    if action := actions.get(numbered("what", int(number) - 1)):
        if name == ACTION_COLUMNS["kind"] and text.lower() in ("prevention", "detection"):
            action["kind"] = text.lower()
            return True
        if name == ACTION_COLUMNS["source_column"] and re.fullmatch("[A-Z]{1,3}", text):
            action["source_column"] = text
            return True
        if name == ACTION_COLUMNS["done_at"] and (day := date_in(text)):
            # At noon it is the same day in nearly every time zone.
            action["done_at"] = f"{day}T12:00:00Z"
            return True
    return False


def _read_comments(row: Row, text: str) -> bool:
    comments = []
    for part in re.split(r"\n(?=\[[^\n]{1,300}?\] \S*, \d{4}-)", text):
        if not (found := _COMMENT.fullmatch(part)):
            return False
        values = found.groupdict() | {"resolved": found["resolved_by"] is not None}
        values["exempts"] = found["exempts"] and int(found["exempts"])
        try:
            comments.append(CommentRecord.read(values | {"failure_mode": "?"}).to_json())
        except InputError:
            return False
    row["comments"] = comments
    return True


def mend_structure(rows: list[Row], note: Callable[[int, str], None]) -> None:
    """Split a group whose rows are apart or differ, and end links that lead nowhere."""
    for field, shared in SHARED.items():
        taken, numbers = {row[field] for row in rows}, count(2)
        current: dict[str, str] = {}
        last = -1
        for index, row in enumerate(rows):
            if not (key := row[field]):
                continue
            above, is_next, last = rows[last], last == index - 1, index
            changed = {f for f in shared if above[f] != row[f]}
            # If an outer group was split here, that has had its note.
            fits = above[field] == current.get(key) and changed <= SHARED.keys()
            if field == "mode_group":
                fits = fits and above["agreed"].get(SEVERITY) == row["agreed"].get(SEVERITY)
            if key in current and (changed or not (fits and is_next)):
                current[key] = next(new for n in numbers if (new := f"{key[:40]}.{n}") not in taken)
            # An inserted row has no key. A merge puts it into the group, so that needs no note.
            if key in current and not fits:
                note(index, "It differs from the other rows of its group, or is not next to them.")
            row[field] = current.setdefault(key, key)
    codes = {row["code"] for row in rows}
    for index, row in enumerate(rows):
        if row["lower_mode"] and row["lower_mode"] not in codes:
            note(index, f'Its cause is linked to "{row["lower_mode"]}", which the sheet lacks.')
            row["lower_mode"] = ""

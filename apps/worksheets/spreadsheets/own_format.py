"""The columns of the tables that FMEA Panel writes, and the settings that travel in them.

A flat table has no place for a scale or for weights, and a CSV file has no second sheet. So the
last column holds them as JSON, in the first row and again in the last. Since any rows may be
deleted, the heading of the column before it holds a packed copy.
"""

import base64
import json
import re
import unicodedata
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from apps.engine.errors import InputError
from apps.worksheets.baseline import Baseline, field_hashes
from apps.worksheets.columns import COLUMNS, KEY_HEADINGS
from apps.worksheets.project_file import ProjectFile, parse
from apps.worksheets.project_file.fields import MAX_TEXT_LENGTH
from apps.worksheets.spreadsheets.files.grid import Sheet, column_letter, text_of
from apps.worksheets.spreadsheets.layout import Column, Role

SETTINGS_HEADING = "FMEA Panel settings"
TEXT_HEADINGS: dict[Role, str] = {"code": "Code", **{c.role: c.heading for c in COLUMNS}}
ACTION_HEADINGS: dict[Role, str] = {
    "action": "Recommended action",
    "owner": "Owner",
    "due": "Due date",
    "status": "Status",
    "taken": "Action taken",
}
# By an action's field. A row's second action has "Owner 2", and so on.
ACTION_COLUMNS = {
    **dict(
        zip(("what", "owner", "due", "status", "evidence"), ACTION_HEADINGS.values(), strict=True)
    ),
    "kind": "Kind of action",
    "done_at": "Completed on",
    "source_column": "Imported from column",
}
LIST_HEADINGS: dict[Role, str] = {"expert": "Expert", "factor": "Factor", "rating": "Rating"}
COMPUTED_HEADINGS = (
    "RPN",
    "Priority",
    "Revised RPN",
    "Revised priority",
    "Rank",
    "Score",
    "Level",
    "Label",
)
MEAN = ", panel mean"
RANKED = ", as ranked"
NOTE = "Note: "
AGREED = "Agreed "
PREDICTED = "Predicted "
ACCEPTED = "Risk accepted because"
SEVERITIES = "Severity of each effect"
COMMENTS = "Comments on cells"
# Of one row.
MOST_ACTIONS = 60

_KEPT = {
    "name",
    "header",
    "extra_columns",
    "source_title",
    "source_header",
    "source_columns",
    "source_look",
    "study",
    "criteria",
    "scale",
    "method",
    "options",
    "anonymous",
    "factors",
    "factor_weighting",
    "expert_weighting",
    "experts",
}
_PIECE = MAX_TEXT_LENGTH - 100
_COPY = f"{SETTINGS_HEADING} copy "
# Wider than the widest column of Excel or LibreOffice, so that they show only the words before it.
_OUT_OF_SIGHT = " " * 1100
_LONGEST_COPY = 50_000_000


def numbered(field: str, index: int) -> str:
    """The heading of a field of a row's action. `index` counts from 0."""
    return f"{ACTION_COLUMNS[field]} {index + 1}" if index else ACTION_COLUMNS[field]


def factor_heading(project: ProjectFile, code: str) -> str:
    name = next(factor.name for factor in project.factors if factor.code == code)
    return " ".join((f"{name} ({code})" if name and name != code else code).split())


def rating_headings(project: ProjectFile) -> dict[tuple[str, str], str]:
    """The heading of each column of ratings, by factor and expert."""
    if len(project.experts) == 1:
        expert = project.experts[0].code
        return {(f.code, expert): factor_heading(project, f.code) for f in project.factors}
    return {
        (factor.code, expert.code): f"{factor.code} · {expert.code}"
        for expert in project.experts
        for factor in project.factors
    }


@dataclass(frozen=True)
class Settings:
    """A project without its failure modes. `form` says whose rating form this is, if it is one."""

    project: ProjectFile
    form: dict[str, Any] = field(default_factory=dict)
    # What the rows held when they were written, so that an import can tell what was edited.
    baseline: Baseline | None = None

    def pieces(self) -> dict[str, str]:
        """The JSON by heading, cut to fit cells. Bars keep a piece's ends from being trimmed."""
        kept = self.project.model_dump(mode="json", exclude_defaults=True, include=_KEPT)
        for expert in kept["experts"]:
            expert.pop("email", None)
        if self.baseline:
            kept["baseline"] = _with_header(self.baseline, self.project).to_json()
        text = json.dumps(
            {**kept, **({"form": self.form} if self.form else {})}, separators=(",", ":")
        )
        pieces = [text[start : start + _PIECE] for start in range(0, len(text), _PIECE)]
        if len(pieces) == 1:
            return {SETTINGS_HEADING: text}
        return {f"{SETTINGS_HEADING} {n}": f"|{piece}|" for n, piece in enumerate(pieces, 1)}

    def missing_ratings(self, columns: list[Column]) -> list[str]:
        if any(column.role == "factor" for column in columns):
            return []
        present = {(column.factor, column.expert) for column in columns if column.role == "rating"}
        return [text for pair, text in rating_headings(self.project).items() if pair not in present]


def _with_header(baseline: Baseline, project: ProjectFile) -> Baseline:
    """Unless it knows an earlier one, its title block is the one that was written."""
    is_known = baseline.header is not None
    return baseline if is_known else replace(baseline, header=field_hashes(project.header))


def copy_headings(pieces: Iterable[str]) -> list[str]:
    """The headings of empty columns that hold the settings once more."""
    text = base64.b64encode(zlib.compress(_joined(pieces).encode(), 1)).decode()
    size = _PIECE - len(_OUT_OF_SIGHT)
    starts = enumerate(range(0, len(text), size), 1)
    return [f"{_COPY}{n} (keep){_OUT_OF_SIGHT}: {text[i : i + size]}" for n, i in starts]


def _joined(pieces: Iterable[str]) -> str:
    return "".join(piece.removeprefix("|").removesuffix("|") for piece in pieces)


def _starts(heading: str, start: str) -> bool:
    return heading[: len(start)].lower() == start.lower()


def _folded(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading).casefold().split())


def _as_written(headings: list[str], written: set[str]) -> list[str]:
    """A heading that was retyped in another case or width gets our spelling back."""
    lost = {_folded(text): text for text in sorted(written - set(headings))}
    return [text if text in written else lost.pop(_folded(text), text) for text in headings]


def _unpacked(headings: Iterable[str]) -> bytes:
    packed = "".join(text.partition(": ")[2] for text in headings if _starts(text, _COPY))
    return zlib.decompressobj().decompress(base64.b64decode(packed), _LONGEST_COPY)


def read_settings(sheet: Sheet) -> tuple[int, Settings] | None:
    """The header's row and the settings, if FMEA Panel wrote this sheet."""
    for row in sheet.row_numbers[:20]:
        texts = {c: text_of(cell) for c, cell in sheet.filled(row)}
        own = {c: text for c, text in texts.items() if _starts(text, SETTINGS_HEADING)}
        columns = [c for c, text in own.items() if not _starts(text, _COPY)]
        if not columns:
            continue
        below = sheet.rows_between(row + 1)
        if not below:
            return None
        pieces = [next(filter(None, (sheet.own(r, c) for r in below)), "") for c in columns]
        try:
            data = json.loads(_joined(map(text_of, pieces)) or _unpacked(own.values()))
            form = dict(data.pop("form", {}))
            baseline = Baseline.read(data["baseline"]) if "baseline" in data else None
            kept = {key: value for key, value in data.items() if key in _KEPT}
            project = parse({**kept, "format": "fmea-project", "version": 1, "failure_modes": []})
        except (ValueError, TypeError, AttributeError, RecursionError, zlib.error) as error:
            detail = f" ({error})" if isinstance(error, InputError) else ""
            raise InputError(
                sheet.place(column=columns[0]),
                f"the scale and weights stored here were changed or deleted{detail}. "
                "Export again, or delete the whole column to read the sheet without them",
            ) from None
        return row, Settings(project, form, baseline and _with_header(baseline, project))
    return None


def own_columns(headings: list[str], settings: Settings) -> list[Column]:
    project = settings.project
    known: dict[str, tuple[Role, str, str]] = dict.fromkeys(COMPUTED_HEADINGS, ("ignore", "", ""))
    # A rating form in another language says which of our headings each of its own stands for.
    if isinstance(originals := settings.form.get("headings"), dict):
        headings = [str(originals.get(text, text)) for text in headings]
    roles = TEXT_HEADINGS | ACTION_HEADINGS
    if set(LIST_HEADINGS.values()) <= set(headings):
        roles |= LIST_HEADINGS
    for factor in project.factors:
        known[f"Revised {factor.code}"] = ("revised", factor.code, "")
        known[factor_heading(project, factor.code) + MEAN] = ("ignore", "", "")
        known[factor_heading(project, factor.code) + RANKED] = ("ignore", "", "")
        known[AGREED + factor.code] = known[PREDICTED + factor.code] = ("structure", "", "")
    known |= dict.fromkeys(
        (SEVERITIES, COMMENTS, ACCEPTED, *KEY_HEADINGS.values()), ("structure", "", "")
    )
    known |= {text: ("rating", *pair) for pair, text in rating_headings(project).items()}
    known |= {text: (role, "", "") for role, text in roles.items()}
    repeated = dict.fromkeys(ACTION_COLUMNS.values(), "structure")
    repeated |= {text: role for role, text in ACTION_HEADINGS.items()}
    keys = settings.baseline.keys if settings.baseline else []
    notes = [NOTE + key[-1] for key in keys if key[0] == "notes"]
    actions = [numbered(name, n) for name in ACTION_COLUMNS for n in range(MOST_ACTIONS)]
    columns = []
    for index, text in enumerate(_as_written(headings, {*known, *notes, *actions})):
        other: Role = repeated.get(re.sub(r" \d+$", "", text), "note")
        if not text or _starts(text, SETTINGS_HEADING):
            other = "ignore"
        role, factor_code, expert = known.pop(text, (other, "", ""))
        heading = text.removeprefix(NOTE) if role == "note" else text
        columns.append(
            Column(
                column=column_letter(index),
                heading=heading[:MAX_TEXT_LENGTH],
                role=role,
                factor=factor_code,
                expert=expert,
            )
        )
    return columns

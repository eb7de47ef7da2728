"""What the keys of a form's columns show.

| Key | Shows |
|---|---|
| A declared column's key, `code`, `notes.HEADING` | The row's text |
| `original.X`, `revised.X`, `predicted.X` | A factor, `rpn`, `ap`, `verdict` or a figure |
| `action.X` | A field of the line's action; `prevention` and `detection` are its text |
| `action.taken` | Its evidence, or else its text once it is done |
| `answer`, `action.answer` | Why the risk is accepted; the second only if there is no action |
| `operation`, `symbol`, `control_method` | The step's name, its flow symbol, and all controls |
| `expert.FACTOR:CODE` | One expert's rating |
| `KEY:N:COUNT` | The share of one of several imported columns that were read into one |
"""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from django.utils import timezone

from apps.documents.forms.action_columns import ActionColumns
from apps.documents.forms.declarations import AS_IMPORTED, Form
from apps.engine.criteria import PriorityTable
from apps.engine.fuzzy.terms import rescale
from apps.engine.scales import load_scale
from apps.worksheets.columns import BY_KEY, SEVERITY, Level
from apps.worksheets.controls import all_controls
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.panel import criteria_in
from apps.worksheets.project_file.review_records import ActionRecord
from apps.worksheets.rated_rows import Rated, RatedRow, rating_at
from apps.worksheets.spreadsheets.ratings.cells import rating_cell
from apps.worksheets.standing import effects_text
from apps.worksheets.studies import STUDIES, figure_text

Value = str | float | dt.date
STAGES = ("original", "revised", "predicted")
_STATUSES = {
    "open": "Open",
    "in-progress": "Implementation pending",
    "done": "Completed",
    "cancelled": "Not implemented",
}
_SYMBOLS = {"inspection": "■", "transport": "►", "storage": "▼", "delay": "◗", "rework": "↺"}


class Line(NamedTuple):
    """A row of the worksheet has a line for each of its actions, and at least one."""

    row: RatedRow
    # The indexes of its actions. Only an imported layout has room for more than one.
    actions: tuple[int, ...] = ()


Getter = Callable[[Line], Value]


def level_of(key: str) -> Level | None:
    """The part of the worksheet that the key belongs to; None for an action."""
    key = key.partition(":")[0]
    if key in BY_KEY:
        return BY_KEY[key].level
    if key == f"original.{SEVERITY}":
        return "mode"
    if key in ("operation", "symbol"):
        return "step"
    return None if key.startswith("action.") else "cause"


class Cells:
    def __init__(self, form: Form, file: ProjectFile) -> None:
        self.form, self.scale = form, load_scale(file.scale)
        self.factors = [factor.code for factor in file.factors]
        self.study = STUDIES[form.study or file.study]
        self.source = file.source_columns
        self.action_columns = ActionColumns(self.source if form.id == AS_IMPORTED else [])
        # A column headed AP follows the table, even where other criteria give the verdict.
        criteria = criteria_in(file)
        self.table = PriorityTable(table=getattr(criteria, "table", ()))
        self.rating = cache(self._rating)

    def getter(self, key: str) -> Getter:
        kind, _, name = key.partition(".")
        if kind == "notes":
            return lambda line: line.row.mode.notes.get(name, "")
        if key == "revised.special":
            return lambda line: line.row.mode.special_characteristic if line.row.revised[0] else ""
        if kind in STAGES:
            return lambda line: self._rated(getattr(line.row, kind), name)
        if kind == "expert":
            factor, _, expert = name.partition(":")
            return lambda line: _own_rating(line.row.mode.ratings.get(expert, {}).get(factor))
        if ":" in key and kind != "action":
            whole, number, count = key.split(":")
            return self._share(whole, int(number), int(count))
        if key == "action.answer":
            return lambda line: "" if line.actions else _text(line, "answer")
        if kind == "action":
            as_shown = self.action_columns.as_shown
            return lambda line: next(
                (
                    _action(as_shown(line.row.mode.actions[n]), name)
                    for n in self.actions_in(key, line)
                ),
                "",
            )
        return lambda line: _text(line, key)

    def actions_in(self, key: str, line: Line) -> Sequence[int]:
        """The indexes of the line's actions that a key for actions shows."""
        (whole, *share), actions, columns = (
            key.split(":"),
            line.row.mode.actions,
            self.action_columns,
        )
        return [
            n
            for n in line.actions
            if not share or columns.number_of(whole, actions[n]) == int(share[0])
            if whole != "action.what" or columns.as_shown(actions[n]).what
        ]

    def _share(self, key: str, number: int, count: int) -> Getter:
        column = BY_KEY[key]
        own = [each for each in self.source if each["role"] == column.role]
        headings = [each["heading"] for each in own]

        def share(line: Line) -> str:
            text = getattr(line.row.mode, key)
            if column.family in ("area", "item"):
                return "".join(text.split(" / ", count - 1)[number : number + 1])
            place, kept = 0, []
            for part in text.split("\n"):
                label, _, rest = part.partition(": ")
                named = [n for n, each in enumerate(headings) if each and label.endswith(each)]
                place = named[0] if named else place
                if place == number:
                    kept.append(rest if named else part)
            return "\n".join(kept)

        return share

    def _rating(self, factor: str, level: float) -> Value:
        own = self.scale.of(factor)
        if own.numbers:
            return float(f"{own.number_at(level):.5g}")
        if self.form.ratings == "means":
            return round(rescale(level, len(own.terms), 4), 1) + 0.0
        rating = rating_at(level, own)
        return own.position(rating) + 0.0 if self.form.ratings == "whole" else _own_rating(rating)

    def _rated(self, rated: Rated, name: str) -> Value:
        levels = rated.levels
        if name in self.factors:
            return self.rating(name, levels[name]) if name in levels else ""
        if name == "rpn":
            codes = "SOD" if self.form.ratings == "whole" else self.factors
            if not all(code in levels for code in codes):
                return ""
            shown = ((self.rating(code, levels[code]), levels[code]) for code in codes)
            return (
                math.prod(n if isinstance(n, float) else round(level) for n, level in shown) * 1.0
            )
        if name == "ap":
            return (self.table.verdict(levels, self.scale) or "")[:1].upper()
        figure = rated.figures.get(name)
        if name == "verdict":
            return self.study.verdict_labels[figure] if figure else ""
        return float(f"{figure:.4g}") if isinstance(figure, int | float) else figure_text(figure)


def _own_rating(rating: str | list[float] | None) -> Value:
    if isinstance(rating, list) and len(rating) == 1:
        return rating[0]
    return (rating_cell(rating) or "") if rating else ""


def _action(action: ActionRecord, name: str) -> Value:
    name = name.partition(":")[0]
    if name == "taken":
        return action.evidence or (action.what if action.status == "done" else "")
    if name in ("prevention", "detection"):
        # An action of no kind stands across both columns.
        return action.what if action.kind in (name, "") else ""
    if name == "status":
        return _STATUSES[action.status]
    if name == "done_at":
        return timezone.localdate(action.done_at) if action.done_at else ""
    return getattr(action, name) or ""


def _text(line: Line, key: str) -> str:
    mode = line.row.mode
    if key == "effect":
        return effects_text(mode) if len(mode.effects) > 1 else mode.effect
    if key == "answer":
        return f"Risk accepted: {mode.acceptance.reason}" if mode.acceptance else ""
    if key == "operation":
        return mode.step or mode.item or mode.area
    if key == "symbol":
        return _SYMBOLS.get(mode.step_type, "●")
    if key == "control_method":
        return all_controls(mode)
    text: str = getattr(mode, key)
    return BY_KEY[key].shown(text) if text and key in BY_KEY else text

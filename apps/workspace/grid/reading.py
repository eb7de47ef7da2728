"""The worksheet as the grid shows it. `project` comes from `get_project`."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

from django.db.models import Count, Max, QuerySet
from django.db.models.functions import Length
from django.urls import reverse

from apps.engine.scales import Scale
from apps.panels.cells import has_panel, merged_levels, team_ratings
from apps.projects.models import FailureMode, Project
from apps.projects.records import light_rows
from apps.reviews.access import members_by_email
from apps.reviews.models import Action, Comment
from apps.worksheets.columns import HEADER_FIELDS, HEADER_LABELS, KEYS, PLAN_HEADER_FIELDS, SEVERITY
from apps.worksheets.standing import settled_cells
from apps.worksheets.studies import figure_text
from apps.workspace.grid.cells import rating_text
from apps.workspace.grid.columns import (
    NOTE,
    PREDICTED,
    REVISED,
    grid_columns,
    rating_key,
)
from apps.workspace.grid.outline import KEY_FIELDS
from apps.workspace.grid.results import add_results, codes_adding_up, latest_run, priority_table

_TEXTS = (*KEYS, "lower_mode")
_FIELDS = (*_TEXTS, "id", "code", *KEY_FIELDS, "effects", "agreed", "notes", "revised", "predicted")
_SOURCES = {"effects": "effects", "agreed": "agreed", "net": "above"}
# Which columns are in use is judged from this many rows, so that a long sheet opens as fast.
_SAMPLE = 500
# A row's `StandingRating` by factor code.
_Ratings = dict[str, dict[str, Any]]


def read_sheet(project: Project, total: int) -> dict[str, Any]:
    """All but the rows."""
    factors, scale, run = list(project.factors.all()), project.rating_scale, latest_run(project)
    lengths = project.failure_modes.all()[:_SAMPLE].aggregate(
        **{f"{key}_length": Max(Length(key)) for key in _TEXTS}
    )
    used = {key for key in _TEXTS if lengths[f"{key}_length"]}
    criteria, method = project.risk_criteria, run.method if run else None
    own_fields = {field: HEADER_LABELS.get(field, field) for field in project.header}
    plan_fields = PLAN_HEADER_FIELDS if "control-plan" in project.kind.forms else {}
    kind_fields = plan_fields | dict(project.kind.header_fields)
    return {
        "can_edit": project.editable,
        "can_comment": project.editable,
        "panel": has_panel(project),
        "columns": grid_columns(
            project.kind, criteria, factors, project.extra_columns, used, total, method
        ),
        "factors": [
            {
                "code": factor.code,
                "name": str(factor),
                "numbers": bool(scale.of(factor.code).numbers),
                "terms": [
                    {
                        "code": term.code,
                        "label": term.label_for(factor.code),
                        "meaning": factor.meanings.get(term.code, ""),
                        "level": level,
                        "points": round(scale.of(factor.code).points(level), 6),
                    }
                    for level, term in enumerate(scale.of(factor.code).terms, 1)
                ],
            }
            for factor in factors
        ],
        "priority_table": priority_table(criteria),
        "description": project.description,
        "header": project.header,
        "header_fields": [
            {"key": k, "label": v} for k, v in (HEADER_FIELDS | own_fields | kind_fields).items()
        ],
        "members": [
            {"name": str(user), "email": email} for email, user in members_by_email(project).items()
        ],
        "run": run
        and {
            "number": run.number,
            "method": run.method_name,
            "url": reverse("rankings:run", args=[project.pk, run.pk]),
        },
    }


def read_rows(project: Project, rows: QuerySet[FailureMode]) -> list[dict[str, Any]]:
    """The rows of this query, in a fixed number of queries."""
    stored = _records(rows)
    if not stored:
        return []
    scale, panel = project.rating_scale, has_panel(project)
    shown = {row.id: _shown(row, scale) for row in stored}
    if others := codes_adding_up(project, {r.item for r in stored}) - {r.code for r in stored}:
        stored += _records(project.failure_modes.filter(code__in=others))
    known = {row.id for row in stored}
    # Severity can come from above in the net, so the linked rows count even if they are not shown.
    stored += [row for row in _net(project) if row.id not in known]
    ratings = (_panel_ratings if panel else _typed_ratings)(project, [row.id for row in stored])

    def rated_severity(index: int) -> float | None:
        return ratings[index].get(SEVERITY, {}).get("level")

    for (index, factor), settled in settled_cells(stored, scale, rated_severity).items():
        cell = _cell(scale.of(factor).position(settled.rating), scale.of(factor))
        ratings[index].setdefault(factor, {}).update(cell, source=_SOURCES[settled.source])
    for row, cells in zip(shown.values(), ratings, strict=False):
        if cells:
            row["ratings"] = cells
        for factor, cell in () if panel else cells.items():
            if typed := cell.pop("typed", None):
                row["cells"].setdefault(rating_key(factor), typed)
    _add_actions_and_comments(rows, shown)
    levels = [{factor: cell["level"] for factor, cell in cells.items()} for cells in ratings]
    add_results(project, stored, levels, shown)
    return list(shown.values())


def _records(rows: QuerySet[FailureMode]) -> list[Any]:
    return light_rows(rows, _FIELDS)


def _net(project: Project) -> list[Any]:
    linked = _records(project.failure_modes.exclude(lower_mode="").order_by())
    lower = {row.lower_mode for row in linked} - {row.code for row in linked}
    return linked + (_records(project.failure_modes.filter(code__in=lower)) if lower else [])


def _shown(row: Any, scale: Scale) -> dict[str, Any]:
    cells = dict(compress(zip(_TEXTS, row, strict=False), row))
    shown: dict[str, Any] = {"code": row.code, "cells": cells}
    key = ""
    for field in reversed(KEY_FIELDS):
        # Rows that share a level share those above it too, even without a key for them.
        if key := getattr(row, field) or (key and f"{field[0]}:{key}"):
            shown[field] = key
    for heading, text in row.notes.items():
        if text:
            cells[NOTE + heading] = text
    for prefix, ratings in ((REVISED, row.revised), (PREDICTED, row.predicted)):
        if ratings:
            cells |= {prefix + f: rating_text(r, scale.of(f)) for f, r in ratings.items() if r}
    for factor, rating in row.agreed.items():
        cells[rating_key(factor)] = rating_text(rating, scale.of(factor))
    if row.effects:
        shown["effects"] = [
            {"text": each["text"], "severity": each["severity"] and rating_text(each["severity"])}
            for each in row.effects
        ]
    return shown


def _cell(level: float, scale: Scale) -> dict[str, Any]:
    cell = {"level": level, "points": round(scale.points(level), 6)}
    return cell | {"number": figure_text(float(scale.number_at(level)))} if scale.numbers else cell


def _panel_ratings(project: Project, ids: Sequence[int]) -> list[_Ratings]:
    merged = merged_levels(project, ids)
    rows: list[_Ratings] = [{} for _ in ids]
    for index, factor in enumerate(merged.factors):
        scale = project.rating_scale.of(factor)
        levels, *rest = (array[:, index].tolist() for array in merged[1:])
        # A panel's means take few different values.
        cells = {level: _cell(level, scale) for level in set(levels) if level}
        for row, level, low, high, count in zip(rows, levels, *rest, strict=True):
            if count:
                row[factor] = dict(cells[level], source="panel", low=low, high=high, count=count)
    return rows


def _typed_ratings(project: Project, ids: Sequence[int]) -> list[_Ratings]:
    rows: dict[int, _Ratings] = {row: {} for row in ids}
    for (row, factor), rating in team_ratings(project, ids).items():
        if rating:
            scale = project.rating_scale.of(factor)
            typed = {"source": "team", "typed": rating_text(rating, scale)}
            rows[row][factor] = _cell(scale.position(rating), scale) | typed
    return list(rows.values())


def _add_actions_and_comments(
    rows: QuerySet[FailureMode], shown: dict[int, dict[str, Any]]
) -> None:
    # A subquery is quicker to build than a long list of ids. It may find a newer row.
    fields, ids = (
        ("failure_mode", "number", "what", "kind", "owner", "due", "status"),
        rows.values("id"),
    )
    for action in Action.objects.filter(failure_mode__in=ids).values(*fields):
        action["due"] = action["due"] and action["due"].isoformat()
        shown.get(action.pop("failure_mode"), {}).setdefault("actions", []).append(action)
    unresolved = Comment.objects.filter(failure_mode__in=ids, resolved=False).order_by()
    counted = unresolved.values_list("failure_mode", "column").annotate(count=Count("id"))
    for row_id, column, count in counted:
        shown.get(row_id, {}).setdefault("comments", {})[column] = count

"""Ratings that a member types in the worksheet.

Without a panel they are the ratings of the expert "Team", as in an import. With a panel they are
agreed values, which stand for a cell beside the experts' own ratings.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db import transaction

from apps.accounts.actor import SYSTEM, Actor
from apps.engine.errors import InputError
from apps.panels.models import Round
from apps.panels.scope import add_to_scope, scope_ids
from apps.panels.services.rating_writes import (
    changes_for,
    equalize_severities,
    unequal_severities,
    write_changes,
)
from apps.panels.services.rounds import start_round
from apps.panels.severity import shared_severity
from apps.panels.snapshots import latest_round
from apps.panels.storage import hold_ratings
from apps.panels.values import to_stored
from apps.projects.access import lock_project_as_editor
from apps.projects.models import TEAM_CODE, Event, Expert, FailureMode, Project
from apps.projects.services.parts import create_parts
from apps.projects.services.rows import change_rows
from apps.worksheets.columns import SEVERITY
from apps.worksheets.project_file import Rating as Value
from apps.worksheets.project_file.fields import check_known, check_rating

# A row, a factor's code, and a term's code or degrees. None empties the cell.
Typed = tuple[FailureMode, str, Value]


@transaction.atomic
def set_typed_ratings(actor: Actor, project: Project, ratings: Iterable[Typed]) -> None:
    """Set all of them or none. Of two for one cell, or for one mode's severity, the last stands."""
    lock_project_as_editor(actor, project)
    write_typed_ratings(actor, project, ratings)


def write_typed_ratings(actor: Actor, project: Project, ratings: Iterable[Typed]) -> None:
    """`set_typed_ratings` for a service that has locked the project."""
    factors, scale = dict(project.factors.values_list("code", "id")), project.rating_scale
    checked = []
    for row, factor, value in ratings:
        place = f"{row.code}.{factor}"
        if row.project_id != project.pk:
            raise InputError(place, "is not a cell of this project")
        check_known(factor, factors, "a factor", place)
        checked.append((row, factor, check_rating(value, scale.of(factor), place)))
    if project.has_panel:
        write_agreed(actor, project, checked)
        return
    # An agreed value that a former panel left would hide what is typed now.
    hidden: list[Typed] = [
        (row, factor, None) for row, factor, _ in checked if factor in row.agreed
    ]
    write_agreed(actor, project, hidden)
    _set_for_team(actor, project, checked, factors)


def write_agreed(actor: Actor, project: Project, ratings: list[Typed]) -> None:
    """Set agreed values, with or without a panel. The caller has locked the project."""
    if not ratings:
        return
    rows = project.failure_modes.in_bulk({row.pk for row, _, _ in ratings})
    agreed = {pk: dict(row.agreed) for pk, row in rows.items()}
    # The rows that were named, by failure mode. `change_rows` reaches the others.
    named = defaultdict(list)
    for row in rows.values():
        named[row.mode_group or row.pk].append(row.pk)
    for row, factor, value in ratings:
        for pk in named[rows[row.pk].mode_group or row.pk] if factor == SEVERITY else [row.pk]:
            agreed[pk][factor] = value
    edits = (
        (rows[pk], {"agreed": {f: value for f, value in values.items() if value is not None}})
        for pk, values in agreed.items()
    )
    change_rows(actor, project, edits)


def _set_for_team(
    actor: Actor, project: Project, ratings: list[Typed], factors: dict[str, int]
) -> None:
    team = project.experts.first()
    if team is None:
        if all(value is None for _, _, value in ratings):
            return
        (team,) = create_parts(actor, project, Expert, [{"code": TEAM_CODE, "name": "Team"}])
    grouped = [row.pk for row, factor, _ in ratings if factor == SEVERITY and row.mode_group]
    groups = shared_severity(project, grouped).groups if grouped else {}
    wanted: dict[int, dict[tuple[int, int], dict[str, Any]]] = defaultdict(dict)
    scale = project.rating_scale
    for row, factor, value in ratings:
        level, degrees = (None, None) if value is None else to_stored(value, scale.of(factor))
        for mode in groups.get(row.pk, [row.pk]) if factor == SEVERITY else [row.pk]:
            wanted[mode][team.pk, factors[factor]] = {"level": level, "degrees": degrees}
    hold_ratings(project)
    round_ = latest_round(project)
    if not round_.is_open:
        changes = (change for chunk in changes_for(round_, wanted) for change in chunk)
        if all(old.choice == new.choice for old, new in changes):
            return
        round_ = start_round(actor, project)
    elif round_.scoped:
        _widen(round_, [(mode, factor) for mode in wanted for _, factor in wanted[mode]])
    for chunk in changes_for(round_, wanted):
        write_changes(actor, round_, chunk)


def _widen(round_: Round, cells: list[tuple[int, int]]) -> None:
    scope = scope_ids(round_, list({mode for mode, _ in cells}))
    if added := [(mode, factor) for mode, factor in cells if factor not in scope.get(mode, ())]:
        add_to_scope(round_, added)
        round_.version += 1
        round_.save(update_fields=["version"])


def on_rows_written(events: list[Event]) -> None:
    """Give rows that have joined a failure mode the same severity ratings as its other rows.

    A panel's closed round is left as it is. The next round evens them out when it opens.
    """
    codes = [event.failure_mode for event in events if (event.after or {}).get("mode_group")]
    if not codes:
        return
    project = Project.objects.get(pk=events[0].project_id)
    # A project without members is being imported, which evens out all its rows once.
    if not project.members.exists() and latest_round(project).is_open:
        return
    rows = list(project.failure_modes.filter(code__in=codes).values_list("id", flat=True))
    hold_ratings(project)
    round_ = latest_round(project)
    if round_.is_open:
        equalize_severities(round_, rows)
    elif not project.has_panel and unequal_severities(round_, rows):
        start_round(SYSTEM, project)

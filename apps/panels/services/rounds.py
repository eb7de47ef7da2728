"""Open, change and close rounds."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import connection, transaction
from django.utils import timezone

from apps.accounts.actor import SYSTEM, Actor
from apps.engine.errors import InputError
from apps.engine.scales import Scale, convert_level
from apps.panels.assignments import is_unused
from apps.panels.models import Round
from apps.panels.scope import (
    CellCodes,
    add_to_scope,
    cell_ids,
    newest_parts,
    scope_ids,
    whole_severity,
)
from apps.panels.services.rating_writes import equalize_severities
from apps.panels.services.waves import start_waves
from apps.panels.snapshots import convert_value, latest_round
from apps.panels.storage import COLUMNS, hold_ratings
from apps.panels.values import to_stored, to_value
from apps.projects import audit
from apps.projects.access import lock_project_as_lead
from apps.projects.errors import Conflict
from apps.projects.models import Project
from apps.worksheets.project_file.decoding import check_storable
from apps.worksheets.project_file.round_records import RoundRecord


@transaction.atomic
def open_round(
    actor: Actor,
    project: Project,
    *,
    cells: CellCodes | None = None,
    deadline: datetime | None = None,
    title: str = "",
    carry: bool = True,
    waves: Mapping[str, Any] | None = None,
) -> Round:
    """Close any open round and open the next, over `cells` or over every cell.

    `cells` are pairs of failure mode code and factor code. Ratings carry forward, converted if the
    project's scale has changed. Without `carry` the cells to rate start empty. With `waves`, the
    settings of `start_waves`, every cell starts empty and rows are handed out in waves.
    Waves take over round 1 if it is open and nothing has been done in it.
    """
    lock_project_as_lead(actor, project)
    values = _checked({"title": title, "deadline": deadline})
    scope = None if cells is None else cell_ids(project, cells)
    if scope == []:
        raise InputError("cells", "choose at least one cell to rate")
    if scope and waves is not None:
        raise InputError("cells", "a round in waves covers every cell")
    hold_ratings(project)
    if waves is not None and is_unused(first := latest_round(project)):
        round_ = _reopen(actor, first, values)
    else:
        round_ = start_round(actor, project, scope, carry=carry and waves is None, **values)
    if waves is not None:
        start_waves(actor, round_, waves)
    return round_


def start_round(
    actor: Actor,
    project: Project,
    scope: list[tuple[int, int]] | None = None,
    *,
    carry: bool = True,
    **values: Any,
) -> Round:
    """`open_round` for a service that has locked the project and called `hold_ratings`."""
    last = latest_round(project)
    if last.closed_at is None:
        _close(actor, last)
    round_ = Round.objects.create(
        project=project,
        number=last.number + 1,
        scale=project.scale,
        scoped=scope is not None,
        fresh=not carry,
        **values,
        **newest_parts(project),
    )
    add_to_scope(round_, whole_severity(project, scope) if scope else ())
    if carry or scope:
        _carry(last, round_)
        equalize_severities(round_)
    after = {**_described(round_), "cells": len(scope) if scope else "all", "carry": carry}
    audit.record(actor, project, "round.opened", subject=str(round_), after=after)
    return round_


@transaction.atomic
def close_round(actor: Actor, round_: Round) -> Round:
    """From now on it is read-only."""
    _reload_for_lead(actor, round_)
    if round_.closed_at:
        raise Conflict(f"{round_} is already closed.")
    _close(actor, round_)
    return round_


@transaction.atomic
def update_round(
    actor: Actor, round_: Round, changes: Mapping[str, Any], *, version: int | None = None
) -> Round:
    """Change the `title` or the `deadline` (None for none) of the open round."""
    _reload_for_lead(actor, round_)
    require_open(round_)
    for field in changes.keys() - {"title", "deadline"}:
        raise InputError(field, "cannot be changed here")
    before, after = audit.save_changes(round_, _checked(changes), version)
    if after:
        subject = str(round_)
        audit.record(
            actor, round_.project, "round.changed", subject=subject, before=before, after=after
        )
    return round_


@transaction.atomic
def extend_round(actor: Actor, round_: Round, cells: CellCodes) -> int:
    """Have the open round ask for these cells too. Gives how many it did not ask for yet."""
    _reload_for_lead(actor, round_)
    require_open(round_)
    scope = scope_ids(round_)
    added = [(m, f) for m, f in cell_ids(round_.project, cells) if f not in scope.get(m, ())]
    if added:
        add_to_scope(round_, added)
        round_.version += 1
        round_.save(update_fields=["version"])
        asked = sum(map(len, scope.values()))
        before, after = {"cells": asked}, {"cells": asked + len(added)}
        audit.record(
            actor, round_.project, "round.changed", subject=str(round_), before=before, after=after
        )
    return len(added)


@transaction.atomic
def ask_for(actor: Actor, round_: Round, cells: CellCodes) -> Round:
    """Add the cells to this round or, if it has closed, open the next one over them."""
    _reload_for_lead(actor, round_)
    if round_.is_open:
        extend_round(actor, round_, cells)
        return round_
    if (latest := latest_round(round_.project)) != round_:
        raise Conflict(f"{latest} was opened in the meantime.")
    return open_round(actor, round_.project, cells=cells)


def close_overdue_rounds() -> None:
    """Record the end of each round whose deadline has passed. Saves were refused from then on."""
    overdue = Round.objects.filter(closed_at=None, deadline__lte=timezone.now())
    for project_id in list(overdue.values_list("project_id", flat=True)):
        with transaction.atomic():
            for project in Project.objects.select_for_update(no_key=True).filter(pk=project_id):
                hold_ratings(project)
                for round_ in overdue.filter(project=project):
                    _close(SYSTEM, round_)


def require_open(round_: Round) -> None:
    if not round_.is_open:
        raise Conflict(f"{round_} is closed, and a closed round cannot be changed.")


def _reload_for_lead(actor: Actor, round_: Round) -> None:
    project = round_.project
    lock_project_as_lead(actor, project)
    hold_ratings(project)
    round_.refresh_from_db()
    round_.project = project


def _reopen(actor: Actor, round_: Round, values: Mapping[str, Any]) -> Round:
    project = round_.project
    changes = {**values, **newest_parts(project), "fresh": True, "opened_at": timezone.now()}
    audit.save_changes(round_, changes, None)
    after = {**_described(round_), "cells": "all", "carry": False}
    audit.record(actor, project, "round.opened", subject=str(round_), after=after)
    return latest_round(project)


def _checked(values: Mapping[str, Any]) -> dict[str, Any]:
    check_storable(dict(values))
    record = RoundRecord.read({"number": 1, **values})
    if record.deadline and record.deadline <= timezone.now():
        raise InputError("deadline", "must be in the future")
    return {field: getattr(record, field) for field in values}


def _described(round_: Round) -> audit.Values:
    return {
        "number": round_.number,
        "title": round_.title,
        "deadline": round_.deadline.isoformat() if round_.deadline else None,
    }


def _close(actor: Actor, round_: Round) -> None:
    if round_.scoped:
        # Failure modes and factors that joined it while it was open.
        scope = scope_ids(round_)
        add_to_scope(round_, ((mode, factor) for mode in scope for factor in scope[mode]))
    now = timezone.now()
    closed_at = min(now, round_.deadline or now)
    audit.save_changes(round_, {"closed_at": closed_at, **newest_parts(round_.project)}, None)
    after = {**_described(round_), "closed_at": closed_at.isoformat()}
    audit.record(actor, round_.project, "round.closed", subject=str(round_), after=after)


def _carry(last: Round, round_: Round) -> None:
    source, target = last.rating_scale, round_.rating_scale
    level, degrees = "level", "degrees"
    changed = {
        pk: (source.of(code), target.of(code))
        for pk, code in round_.project.factors.values_list("id", "code")
        if not source.of(code).has_numbers_of(target.of(code))
    }
    if changed:
        cases = " ".join(
            f"WHEN factor_id = {pk:d} AND level = {old} THEN {convert_level(old, *scales)}"
            for pk, scales in changed.items()
            for old in range(1, len(scales[0].terms) + 1)
        )
        level = f"CASE {cases} ELSE level END"
        degrees = (
            f"CASE WHEN factor_id IN ({', '.join(map(str, changed))}) THEN NULL ELSE degrees END"
        )
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            INSERT INTO panels_rating ({COLUMNS})
            SELECT %s, expert_id, failure_mode_id, factor_id, {level}, {degrees}, reason,
                level IS NOT NULL, 0, 0
            FROM panels_rating rating
            WHERE round_id = %s AND (level IS NOT NULL OR reason <> '') AND (%s OR NOT EXISTS (
                SELECT 1 FROM panels_scopecell cell WHERE cell.round_id = %s
                AND cell.failure_mode_id = rating.failure_mode_id
                AND cell.factor_id = rating.factor_id
            ))
            """,
            [round_.pk, last.pk, not round_.fresh, round_.pk],
        )
    for pk, (old, new) in changed.items():
        if old.numbers and new.numbers:
            _carry_numbers(last, round_, pk, old, new)


def _carry_numbers(last: Round, round_: Round, factor: int, old: Scale, new: Scale) -> None:
    """A plain number keeps its value, and not its position on the scale."""
    given = last.ratings.filter(factor=factor, level__gt=0)
    fields = ("expert", "failure_mode", "level", "degrees")
    values = {(e, m): to_value(n, own, old) for e, m, n, own in given.values_list(*fields)}
    carried = list(round_.ratings.filter(factor=factor, level__gt=0))
    for rating in carried:
        value = convert_value(values[rating.expert_id, rating.failure_mode_id], old, new)
        rating.level, rating.degrees = to_stored(value, new)
    round_.ratings.model.objects.bulk_update(carried, ["level", "degrees"], batch_size=500)

"""Change an existing project whole or not at all, while experts go on rating."""

import logging
from collections.abc import Callable
from contextlib import closing
from typing import TypeVar

from django.db import DatabaseError, connection, transaction
from django.db.models import Max, QuerySet

from apps.engine.limits import check_counts
from apps.panels.services.rating_writes import unequal_severities
from apps.panels.snapshots import latest_round
from apps.panels.storage import Cell, hold_ratings, not_holding_ratings
from apps.projects.access import lock_project
from apps.projects.batches import is_large
from apps.projects.models import Event, Project
from apps.projects.private_copy import Collision, PrivateCopy
from apps.worksheets import progress

T = TypeVar("T")
_Recorder = Callable[[T], object]

_ATTEMPTS = 2
_LOCK_MILLISECONDS = 500
# PostgreSQL's codes for a lock that timed out, a deadlock, and a rating of a row that is removed.
_COLLISIONS = ("55P03", "40P01", "23503")
_log = logging.getLogger(__name__)


def run_update(project: Project, update: Callable[[], T], record: _Recorder[T], *, rows: int) -> T:
    """Call `update`, which locks and changes the project and reads no other, as one transaction.

    `record` gets its result, and writes the event that sums it up. `rows` is how many come in.
    During a large update, experts go on rating. If that or another change collides with it, it is
    called again, and the last time everyone waits for it.
    """
    if is_large(max(rows, project.failure_modes.count())):
        attempt = _in_private_copy if connection.vendor == "sqlite" else _holding_ratings_last
        for _ in range(_ATTEMPTS):
            try:
                return attempt(project, update, record)
            except Collision as cause:
                _log.info("An update starts again: %s", cause)
    with transaction.atomic():
        _hold(project)
        result = update()
        record(result)
    return result


def _hold(project: Project) -> None:
    lock_project(project, archived=True)
    hold_ratings(project)


def _holding_ratings_last(project: Project, update: Callable[[], T], record: _Recorder[T]) -> T:
    """For PostgreSQL, where only the experts' saves do not wait for the project's lock."""
    with transaction.atomic():
        # No save is under way now, so each later one has a later event.
        _hold(project)
        seen = _last_event(project)
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            with not_holding_ratings() as written:
                result = update()
            progress.begin("Saving the changes")
            # Or the commit would check every new foreign key while the experts wait.
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            # A save of a cell that we wrote waits for us, so we must not wait for it for long.
            cursor.execute(f"SET LOCAL lock_timeout = {_LOCK_MILLISECONDS}")
            hold_ratings(project)
            if rated := _require_other_cells(project, seen, written):
                _check_ratings(project, seen, rated)
            # Caches go by the newest event, so this one must come after the experts' last.
            record(result)
    except DatabaseError as error:
        if getattr(error.__cause__, "sqlstate", None) in _COLLISIONS:
            raise Collision("an expert rated a cell or row that it changes") from error
        raise
    return result


def _require_other_cells(project: Project, seen: int, written: set[Cell]) -> set[str]:
    """Gives the codes of the rows that experts have rated since the event `seen`."""
    events = project.events.filter(id__gt=seen, via="link", kind__startswith="rating.")
    rated = list(events.values_list("expert", "failure_mode", "before", "after"))
    codes = {mode for _, mode, *_ in rated}
    modes = dict(project.failure_modes.filter(code__in=codes).values_list("code", "id"))
    experts = dict(project.experts.values_list("code", "id"))
    factors = dict(project.factors.values_list("code", "id"))
    for expert, mode, before, after in rated:
        for factor in before or after or ():
            cell = (experts.get(expert), modes.get(mode), factors.get(factor))
            if None in cell or cell in written:
                raise Collision(f"an expert rated {mode}, which it changes or removes")
    return codes


def _in_private_copy(project: Project, update: Callable[[], T], record: _Recorder[T]) -> T:
    """For SQLite."""
    with closing(PrivateCopy(project)) as copy:
        progress.begin("Loading the project")
        with copy.changing():
            seen = _last_event(project)
            result = update()
            record(result)
            progress.begin("Saving the changes")
        meanwhile = project.events.filter(id__gt=seen)
        # Checked early too, since storing in vain would hold up the others.
        _require_only_ratings(meanwhile)
        with copy.storing() as store:
            rated = _require_only_ratings(meanwhile)
            store()
            if rated:
                _check_ratings(project, seen, rated)
    return result


def _last_event(project: Project) -> int:
    return project.events.aggregate(last=Max("id"))["last"] or 0


def _require_only_ratings(events: QuerySet[Event]) -> set[str]:
    """Gives the rated rows' codes. An expert's rating counts as given just after the update."""
    if events.exclude(via="link", kind__startswith="rating.").exists():
        raise Collision("the project has changed")
    return set(events.values_list("failure_mode", flat=True))


def _check_ratings(project: Project, seen: int, codes: set[str]) -> None:
    """The rules that the update and the experts' ratings can only break together."""
    round_ = latest_round(project)
    check_counts(ratings=round_.ratings.exclude(level=None).count())
    rows = project.failure_modes.filter(code__in=codes).exclude(mode_group="")
    if (ids := list(rows.values_list("id", flat=True))) and unequal_severities(round_, ids):
        raise Collision("a severity was rated while its failure mode got another cause")
    if project.anonymous:
        # A lead may answer under an expert's own code only until that expert answers.
        own, new = project.events.filter(via="link"), project.events.filter(id__gt=seen)
        first = own.filter(id__gt=seen).exclude(
            expert__in=own.filter(id__lte=seen).values("expert")
        )
        for_them = new.exclude(via="link").filter(expert__in=first.values("expert"))
        if for_them.filter(kind__startswith="rating.").exists():
            raise Collision("an anonymous expert for whom it answers has begun to answer")

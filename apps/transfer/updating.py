"""Change an existing project whole or not at all, without holding up SQLite's other writers."""

import logging
from collections.abc import Callable
from contextlib import closing
from typing import TypeVar

from django.db import transaction
from django.db.models import Max, QuerySet

from apps.engine.limits import check_counts
from apps.panels.services.rating_writes import unequal_severities
from apps.panels.snapshots import latest_round
from apps.projects.batches import is_too_long
from apps.projects.models import Event, Project
from apps.projects.private_copy import CopyNotStored, PrivateCopy
from apps.worksheets import progress

T = TypeVar("T")

_ATTEMPTS = 2
_log = logging.getLogger(__name__)


def run_update(project: Project, update: Callable[[], T], *, rows: int) -> T:
    """Call `update`, which locks and changes the project and reads no other, as one transaction.

    `rows` is how many come in. A large update on SQLite is made in a private copy. If somebody
    changes the project meanwhile, it is called again, and the last time under the write lock.
    """
    if is_too_long(max(rows, project.failure_modes.count())):
        for _ in range(_ATTEMPTS):
            try:
                return _in_private_copy(project, update)
            except CopyNotStored as cause:
                _log.info("An update starts again: %s", cause)
    with transaction.atomic():
        return update()


def _in_private_copy(project: Project, update: Callable[[], T]) -> T:
    with closing(PrivateCopy(project)) as copy:
        progress.begin("Loading the project")
        with copy.changing():
            seen = _last_event(project)
            result = update()
            progress.begin("Saving the changes")
        meanwhile = project.events.filter(id__gt=seen)
        # Checked early too, since storing in vain would hold up the others.
        _require_only_ratings(meanwhile)
        with copy.storing() as store:
            rated = _require_only_ratings(meanwhile)
            store()
            if rated:
                _check_ratings(project, rated)
    return result


def _last_event(project: Project) -> int:
    return project.events.aggregate(last=Max("id"))["last"] or 0


def _require_only_ratings(events: QuerySet[Event]) -> set[str]:
    """Gives the rated rows' codes. An expert's rating counts as given just after the update."""
    if events.exclude(via="link", kind__startswith="rating.").exists():
        raise CopyNotStored("the project has changed")
    return set(events.values_list("failure_mode", flat=True))


def _check_ratings(project: Project, codes: set[str]) -> None:
    """The rules that the update and the experts' ratings can only break together."""
    round_ = latest_round(project)
    check_counts(ratings=round_.ratings.exclude(level=None).count())
    rows = project.failure_modes.filter(code__in=codes).exclude(mode_group="")
    if (ids := list(rows.values_list("id", flat=True))) and unequal_severities(round_, ids):
        raise CopyNotStored("a severity was rated while its failure mode got another cause")

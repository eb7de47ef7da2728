"""How many audit findings are open. Every open worksheet asks, so the answer is kept and shared."""

import math
import time
from typing import NamedTuple

from django.core.cache import cache

from apps.accounts.actor import Actor
from apps.projects.access import get_project
from apps.projects.models import Project
from apps.reviews.findings import open_findings
from apps.reviews.selectors.designs import readable_links
from apps.reviews.selectors.findings import current_findings

# The audit reads every row, so it rests in proportion: 3 seconds for 100 rows, 300 for 10,000.
_REST_PER_ROW = 0.03
_SECONDS_KEPT = 3600
_SECONDS_TO_COUNT = 10


class FindingCount(NamedTuple):
    # None while someone else's request counts for the first time.
    open: int | None
    # 0 if the count is up to date. Else the seconds until it will be counted again.
    retry_after: int


def finding_count(actor: Actor, project: Project) -> FindingCount:
    project = get_project(actor, project.pk)
    read = [project, *(link.design for link in readable_links(actor, project).order_by("pk"))]
    # Only those who may read the same design FMEAs share a count.
    key = f"findings:{project.pk}:{hash(tuple(each.pk for each in read))}"
    latest = [each.events.order_by("-id").values_list("id", flat=True).first() for each in read]
    count, counted, rested_at = cache.get(key, (None, None, 0))
    if counted == latest:
        return FindingCount(count, 0)
    if (wait := rested_at - time.time()) > 0:
        return FindingCount(count, math.ceil(wait))
    rest = _REST_PER_ROW * sum(each.failure_modes.count() for each in read)
    # Of the colleagues who ask at the same moment, one counts.
    if not cache.add(f"{key}:counting", True, _SECONDS_TO_COUNT + rest):
        return FindingCount(count, 3)
    count = len(open_findings(current_findings(actor, project)))
    cache.set(key, (count, latest, time.time() + rest), _SECONDS_KEPT)
    cache.delete(f"{key}:counting")
    return FindingCount(count, 0)

"""What the worker does with a run or a comparison.

A job may be done twice, even at once. Every step is therefore an UPDATE on the condition that the
calculation has not ended, and only the one that ends it stores a result and records the event.
"""

import time
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.accounts.actor import SYSTEM, Actor
from apps.engine import VERSION
from apps.engine.comparison import compare_methods
from apps.engine.errors import InputError
from apps.engine.ranking import Progress, rank
from apps.jobs import queue
from apps.jobs.models import Job
from apps.projects import audit
from apps.projects.models import Project
from apps.rankings import paper, storage
from apps.rankings.charts.drawing import draw_all
from apps.rankings.models import (
    PENDING,
    Calculation,
    Comparison,
    Document,
    Run,
    Status,
)
from apps.worksheets.project_file.panel import to_panel, with_figures

CALCULATE = "rankings.calculate"
COMPARE = "rankings.compare"
DRAW = "rankings.draw"
CANCELLED = "It was cancelled."
MODELS: dict[str, type[Run] | type[Comparison]] = {"run": Run, "comparison": Comparison}

_GAVE_UP = "The worker gave up: "
_SECONDS_BETWEEN_REPORTS = 0.3


class _Ended(Exception):
    """It was cancelled, deleted or finished by another worker."""


def payload_of(calculation: Calculation) -> dict[str, Any]:
    return {"kind": calculation.kind, "id": calculation.pk}


def subject_of(job: Job) -> Run | Comparison | None:
    """None if its project has been deleted."""
    return _row_of(job).first()


def calculate(job: Job) -> None:
    calculation = subject_of(job)
    if calculation is None or not _while_pending(calculation).update(
        status=Status.RUNNING, progress=0, started_at=timezone.now(), engine_version=VERSION
    ):
        return
    progress = _reporter(calculation)
    try:
        if isinstance(calculation, Run):
            result = _rank(calculation, progress)
        else:
            result = _compare(calculation, progress)
    except _Ended:
        return
    except InputError as error:
        fail(calculation, str(error))
        return
    documents = storage.to_documents(calculation, result)
    with transaction.atomic():
        if _end(calculation, SYSTEM, status=Status.DONE, progress=1):
            Document.objects.bulk_create(documents)
            if settings.DRAW_CHARTS_AHEAD:
                # In the heavy lane, where it holds up no small run.
                queue.enqueue(DRAW, payload_of(calculation), lane="heavy")


def draw(job: Job) -> None:
    """Prepare what the pages of a result would otherwise compute on their first visit."""
    if calculation := subject_of(job):
        draw_all(calculation)
        if isinstance(calculation, Run):
            paper.outline_of(calculation)
        else:
            paper.comparison_latex(calculation)


def give_up(job: Job, reason: str) -> None:
    if calculation := subject_of(job):
        fail(calculation, _GAVE_UP + reason)


def reopen(job: Job) -> bool:
    """Queue a calculation again that was given up. It keeps its number and its snapshot."""
    given_up = _row_of(job).filter(status=Status.FAILED, error__startswith=_GAVE_UP)
    if not given_up.update(
        status=Status.QUEUED, error="", progress=0, started_at=None, finished_at=None
    ):
        return False
    record(SYSTEM, _row_of(job).get(), "started")
    return True


def is_pending(job: Job) -> bool:
    return _row_of(job).filter(status__in=PENDING).exists()


@transaction.atomic
def fail(calculation: Calculation, reason: str, actor: Actor = SYSTEM) -> bool:
    """False if it had already ended."""
    return _end(calculation, actor, status=Status.FAILED, error=reason)


def record(actor: Actor, calculation: Calculation, verb: str) -> None:
    after = {
        "id": calculation.pk,
        "number": calculation.number,
        "status": str(calculation.status),
        "round": calculation.round_number,
        "error": calculation.error,
    }
    if isinstance(calculation, Run):
        after["method"] = calculation.method
    elif isinstance(calculation, Comparison):
        after["methods"] = calculation.methods
    kind = f"{calculation.kind}.{verb}"
    audit.record(actor, calculation.project, kind, subject=str(calculation), after=after)


def _row_of(job: Job) -> QuerySet[Any]:
    return MODELS[job.payload["kind"]].objects.filter(pk=job.payload["id"])


def _while_pending(calculation: Calculation) -> QuerySet[Any]:
    return MODELS[calculation.kind].objects.filter(pk=calculation.pk, status__in=PENDING)


def _end(calculation: Calculation, actor: Actor, **fields: Any) -> bool:
    # The project is locked first, as by its deletion, so that one of them waits for the other.
    Project.objects.select_for_update(no_key=True).filter(pk=calculation.project_id).exists()
    if not _while_pending(calculation).update(finished_at=timezone.now(), stage="", **fields):
        return False
    calculation.refresh_from_db()
    record(actor, calculation, "finished")
    return True


def _reporter(calculation: Calculation) -> Progress:
    reported = time.monotonic()

    def report(share: float, stage: str) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _SECONDS_BETWEEN_REPORTS:
            if not _while_pending(calculation).update(progress=share, stage=stage):
                raise _Ended
            reported = time.monotonic()

    return report


def _rank(run: Run, progress: Progress) -> Any:
    file = storage.load_snapshot(run.snapshot_id)
    result = rank(
        to_panel(file),
        run.method,
        run.options,
        confidence=run.confidence,
        top=run.top,
        seed=run.seed,
        baseline=storage.load_result(run.baseline)["baseline"] if run.baseline else None,
        progress=progress,
    )
    return with_figures(result, file)


def _compare(comparison: Comparison, progress: Progress) -> Any:
    options = {method: comparison.options[method] for method in comparison.methods}
    return compare_methods(storage.load_panel(comparison), options, progress)

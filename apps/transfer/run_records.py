"""Runs and comparisons into and out of a project file."""

from typing import Any

from apps.projects.batches import write_in_batches
from apps.projects.models import Project
from apps.rankings import selectors, storage
from apps.rankings.models import PENDING, Calculation, Document, Status
from apps.worksheets.progress import counted
from apps.worksheets.project_file import ProjectFile, to_panel
from apps.worksheets.project_file.fingerprint import fingerprint
from apps.worksheets.project_file.run_records import CalculationRecord, ComparisonRecord, RunRecord

# The fields that a row and its record have in common.
_BOTH = (
    "number", "fingerprint", "status", "error", "requested_by", "options",
    "created_at", "started_at", "finished_at",
)  # fmt: skip
_RUN = (*_BOTH, "method", "confidence", "top", "seed")
_COMPARISON = (*_BOTH, "methods")


def _values(source: object, fields: tuple[str, ...]) -> dict[str, Any]:
    return {field: getattr(source, field) for field in fields}


def _runs_in_use(project: Project) -> set[int]:
    """The ids of the latest run that is done, and of each baseline that it or a re-rating needs."""
    done = project.runs.filter(status=Status.DONE).order_by("-number")
    used = set(project.reratings.values_list("baseline", flat=True))
    for index, (run, baseline) in enumerate(done.values_list("id", "baseline")):
        if index == 0 or run in used:
            used |= {run, baseline}
    return set(filter(None, used))


def export_records(project: Project, file: ProjectFile, *, earlier_runs: bool = True) -> None:
    """Those that are still queued or running are left out."""
    runs, comparisons = project.runs.all(), project.comparisons.all()
    if not earlier_runs:
        runs, comparisons = runs.filter(pk__in=_runs_in_use(project)), comparisons.none()
    positions: dict[int, int] = {}
    file.snapshots = []

    def shared(calculation: Calculation) -> dict[str, Any]:
        if calculation.snapshot_id not in positions:
            positions[calculation.snapshot_id] = len(file.snapshots)
            snapshot = selectors.readable_snapshot(calculation)
            snapshot.method, snapshot.options = None, {}
            file.snapshots.append(snapshot.to_json())
        return {
            "round": calculation.round_number,
            "snapshot": positions[calculation.snapshot_id],
            "engine_version": calculation.engine_version or None,
        }

    file.runs = [
        RunRecord(
            **_values(run, _RUN),
            **shared(run),
            baseline=run.baseline.number if run.baseline else None,
            result=selectors.readable_result(run),
        )
        for run in runs.exclude(status__in=PENDING).order_by("number")
    ]
    file.comparisons = [
        ComparisonRecord(
            **_values(comparison, _COMPARISON),
            **shared(comparison),
            result=selectors.readable_comparison(comparison),
        )
        for comparison in comparisons.exclude(status__in=PENDING).order_by("number")
    ]


def import_records(project: Project, file: ProjectFile) -> None:
    """Call it after the import's own events, so that they do not mark these runs as outdated."""
    if not file.runs and not file.comparisons:
        return
    snapshots = [
        storage.store_snapshot(project, ProjectFile.read(each))
        for each in counted(file.snapshots, "Saving the inputs of the runs")
    ]
    current, last_event = fingerprint(to_panel(file)), storage.last_event(project)

    def shared(record: CalculationRecord) -> dict[str, Any]:
        return {
            "imported": True,
            "round_number": record.round,
            "snapshot_id": snapshots[record.snapshot],
            "engine_version": record.engine_version or "",
            "progress": float(record.status == "done"),
            "last_event": last_event if record.fingerprint == current else 0,
        }

    def store_result(calculation: Calculation, record: CalculationRecord) -> None:
        if calculation.is_done:
            documents = storage.to_documents(calculation, record.result)
            write_in_batches(Document.objects.bulk_create, documents, 1)

    ids: dict[int | None, int] = {}
    for record in counted(file.runs, "Saving the runs"):
        run = project.runs.create(
            **_values(record, _RUN), **shared(record), baseline_id=ids.get(record.baseline)
        )
        ids[run.number] = run.pk
        store_result(run, record)
    for compared in counted(file.comparisons, "Saving the comparisons"):
        comparison = project.comparisons.create(
            **_values(compared, _COMPARISON), **shared(compared)
        )
        store_result(comparison, compared)

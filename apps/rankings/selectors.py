"""Read runs and comparisons.

Get one through the functions that take an actor; the `readable_` ones then give its large parts
as the project's anonymity setting allows.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet
from django.http import Http404

from apps.accounts.actor import Actor
from apps.engine.result import Result
from apps.projects.access import get_project, projects_of
from apps.projects.models import Project
from apps.rankings import storage
from apps.rankings.anonymity import mask_snapshot, masked_result
from apps.rankings.duplicate_names import add_causes
from apps.rankings.models import Calculation, Comparison, Run, Status
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.result_checks import ComparisonResult

_M = TypeVar("_M", bound=Model)
_R = TypeVar("_R", bound=Mapping[str, Any])


def visible(model: type[_M], actor: Actor, project: Project | None) -> QuerySet[_M]:
    """The model's rows in the actor's projects, or in just one of them."""
    rows = model._default_manager.filter(project__in=projects_of(actor).values("pk"))
    return rows.filter(project=project) if project else rows


def get_visible(rows: QuerySet[_M], actor: Actor, pk: int, project: Project | None) -> _M:
    """One of these rows, or a 404. Its `project` has the actor's role."""
    found: Any = rows.filter(pk=pk).first()
    if found is None:
        raise Http404(f"There is no such {rows.model._meta.verbose_name}.")
    found.project = project or get_project(actor, found.project_id)
    return found


def runs_of(actor: Actor, project: Project | None = None) -> QuerySet[Run]:
    """The runs of one project, or of all that the actor may read; newest first."""
    if project:
        # Read through the project, each run holds it without a query of its own.
        return project.runs.filter(project__in=projects_of(actor).values("pk"))
    return visible(Run, actor, None)


def get_run(actor: Actor, run_id: int, project: Project | None = None) -> Run:
    """The run, whose `project` has the actor's role. With `project`, it must be that one's."""
    return get_visible(runs_of(actor, project), actor, run_id, project)


def finished_runs(actor: Actor, project: Project) -> QuerySet[Run]:
    return runs_of(actor, project).filter(status=Status.DONE)


def latest_comparison(actor: Actor, project: Project) -> Comparison | None:
    """The newest comparison that has a result."""
    return comparisons_of(actor, project).filter(status=Status.DONE).first()


def latest_run(actor: Actor, project: Project) -> Run | None:
    """The newest run that has a result."""
    run = finished_runs(actor, project).first()
    if run:
        run.project = project
    return run


def comparisons_of(actor: Actor, project: Project | None = None) -> QuerySet[Comparison]:
    return visible(Comparison, actor, project)


def get_comparison(actor: Actor, comparison_id: int, project: Project | None = None) -> Comparison:
    return get_visible(comparisons_of(actor, project), actor, comparison_id, project)


def readable_result(run: Run, *, working: bool = True) -> Result | None:
    """The engine's result; None until the run is done. Without `working`, tables have no rows."""
    if not run.is_done:
        return None
    return masked_result(run.project, storage.load_result(run, working=working))


def with_distinct_names(calculation: Calculation, result: _R) -> _R:
    """The result for pages: failure modes with the same name also show their cause."""
    return add_causes(result, lambda: storage.load_causes(calculation.snapshot_id))


def working_rows(run: Run, index: int) -> list[list[Any]]:
    """The rows of one table of a finished run's working."""
    return storage.load_part(run, f"rows/{index}")


def readable_comparison(comparison: Comparison) -> ComparisonResult | None:
    """The engine's comparison, with the methods that were left out; None until it is done."""
    return storage.load_result(comparison) if comparison.is_done else None


def readable_snapshot(calculation: Calculation) -> ProjectFile:
    """The input, as a project file. For a run, it includes the method and options."""
    file = storage.load_snapshot(calculation.snapshot_id)
    mask_snapshot(calculation.project, file)
    if isinstance(calculation, Run):
        file.method, file.options = calculation.method, calculation.options
    return file


def factor_codes(project: Project) -> list[str]:
    return list(project.factors.values_list("code", flat=True))


def expert_names(run: Run) -> dict[str, str]:
    """Names by the codes in the readable result and snapshot. Show any other code as it is."""
    if run.project.anonymous:
        return {}
    return {expert.code: str(expert) for expert in run.project.experts.all()}


def changed_since(calculation: Calculation) -> str:
    """A sentence on what has changed since the snapshot was taken; empty if nothing has."""
    project = calculation.project
    events = project.events.filter(id__gt=calculation.last_event, imported=False)
    # A profile is personal, so an event does not say whether it was the profile that changed.
    by_profile = project.expert_weighting.get("by") == "profile"
    changes = {
        "The ratings have": Q(kind__startswith="rating.")
        | Q(kind__startswith="importance.")
        | Q(kind="failure_mode.changed", after__has_any_keys=["agreed", "effects"]),
        "The project has": Q(kind="project.imported"),
        "The failure modes have": Q(kind__in=["failure_mode.added", "failure_mode.removed"])
        | Q(kind="failure_mode.restored")
        | Q(kind="failure_mode.changed", after__has_any_keys=["name", "area"])
        | Q(kind="failure_mode.changed", after__has_any_keys=["mode_group", "lower_mode"]),
        "The factors have": Q(kind__in=["factor.added", "factor.removed"])
        | Q(kind="factor.changed", after__has_any_keys=["name", "weight"]),
        "The panel has": Q(kind__in=["expert.added", "expert.removed"])
        | Q(kind="expert.changed") & (Q() if by_profile else Q(after__has_key="weight"))
        | Q(kind="project.changed", after__has_key="expert_weighting"),
        "The factors' weights have": Q(kind="project.changed", after__has_key="factor_weighting"),
        "The risk criteria have": Q(kind="project.changed", after__has_key="criteria"),
        "The kind of study has": Q(kind="project.changed", after__has_key="study"),
        "The scale has": Q(kind="project.changed", after__has_key="scale"),
    }
    for what, change in changes.items():
        if events.filter(change).exists():
            return f"{what} changed since this {calculation.kind}."
    return ""

"""A spreadsheet into a new project, or into one that exists. Each saves all or nothing."""

from dataclasses import replace
from functools import partial

from apps.accounts.actor import Actor
from apps.projects import audit
from apps.projects.access import lock_project_as_lead
from apps.projects.errors import Stale
from apps.projects.models import Project
from apps.projects.records import source_of
from apps.transfer.importing import import_project
from apps.transfer.merging.plan import Plan, apply_plan
from apps.transfer.merging.planning import plan_merge
from apps.transfer.merging.three_way import Choices, Incoming, Merge
from apps.transfer.updating import run_update
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.spreadsheets import Layout, Reading, read_spreadsheet
from apps.worksheets.spreadsheets.looks import with_look


def read_for(
    project: Project | None, data: bytes, file_name: str = "", layout: Layout | None = None
) -> Reading:
    """Read a sheet. For an existing project, its scale is tried first."""
    scale = project.rating_scale if project else None
    return read_spreadsheet(data, file_name, layout, expected_scale=scale)


def import_spreadsheet(actor: Actor, reading: Reading, *, name: str = "") -> Project:
    """A new project. A question that must be answered is an InputError at its key in the layout."""
    file = with_look(reading)
    if name.strip():
        frame = file.model_copy(update={"failure_modes": []}).to_json()
        file = file.model_copy(update={"name": ProjectFile.read(frame | {"name": name}).name})
    return import_project(actor, file)


def plan_update(
    actor: Actor, project: Project, reading: Reading, choices: Choices | None = None
) -> Plan:
    """The merge is three-way if the sheet was downloaded from this project."""
    settings, columns = reading.table.settings, reading.layout.columns
    baseline = settings.baseline if settings else None
    incoming = Incoming(
        file=reading.draft,
        roles={column.role for column in columns},
        headings={column.heading for column in columns if column.role == "note"},
        baseline=baseline if baseline and baseline.source == source_of(project) else None,
        made_codes=reading.made_codes,
        rows=reading.rows,
        form=reading.form,
        is_own=settings is not None,
        loses_zeros=reading.layout.encoding is not None,
    )
    return plan_merge(actor, project, incoming, Merge(incoming.baseline, choices or Choices()))


def update_from_spreadsheet(
    actor: Actor,
    project: Project,
    reading: Reading,
    *,
    digest: str | None = None,
    choices: Choices | None = None,
) -> Plan:
    """Apply what `plan_update` shows. With the `digest` of a preview, only if that still holds."""
    update = partial(_update, actor, project, reading, digest, choices)
    return run_update(project, update, rows=len(reading.draft.failure_modes))


def _update(
    actor: Actor, project: Project, reading: Reading, digest: str | None, choices: Choices | None
) -> Plan:
    lock_project_as_lead(actor, project)
    reading.project()
    plan = plan_update(actor, project, reading)
    if digest not in (None, plan.digest) and not plan.blocker:
        raise Stale("The project has changed since this preview. Check what will change now.")
    if choices and choices != Choices():
        plan = plan_update(actor, project, reading, choices)
    actor = replace(actor, via="import")
    apply_plan(actor, project, plan)
    if plan.changes:
        after = {"changes": len(plan.changes)}
        audit.record(actor, project, "project.updated_from_sheet", after=after)
    return plan

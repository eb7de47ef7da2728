"""A spreadsheet into a new project, or into one that exists. Each saves all or nothing."""

from dataclasses import replace
from functools import partial

from apps.accounts.actor import Actor
from apps.projects import audit
from apps.projects.access import lock_project_as_lead
from apps.projects.errors import Stale
from apps.projects.models import Project
from apps.transfer.importing import import_project
from apps.transfer.merging import last_import
from apps.transfer.merging.plan import Plan, apply_plan
from apps.transfer.merging.planning import plan_merge
from apps.transfer.merging.three_way import Choices, Merge
from apps.transfer.spreadsheets.incoming import incoming_of
from apps.transfer.spreadsheets.naming import project_name
from apps.transfer.updating import run_update
from apps.worksheets import progress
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
    progress.begin("Preparing the project")
    file = with_look(reading)
    frame = file.model_copy(update={"failure_modes": []}).to_json()
    name = ProjectFile.read(frame | {"name": name.strip() or project_name(reading)}).name
    file = file.model_copy(update={"name": name})
    return import_project(actor, last_import.as_first_import(file))


def plan_update(
    actor: Actor, project: Project, reading: Reading, choices: Choices | None = None
) -> Plan:
    """A download is merged with what it held then, and any other sheet with the last import.

    The plan's digest does not depend on the choices.
    """
    incoming = incoming_of(project, reading)
    plan = plan_merge(actor, project, incoming)
    if choices and (choices.take or choices.keep or plan.conflicts or plan.deletions):
        digest = plan.digest
        plan = plan_merge(actor, project, incoming, Merge(incoming.baseline, choices))
        plan.digest = digest
    return plan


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
    return run_update(
        project, update, partial(_record, actor, project), rows=len(reading.draft.failure_modes)
    )


def _update(
    actor: Actor, project: Project, reading: Reading, digest: str | None, choices: Choices | None
) -> Plan:
    lock_project_as_lead(actor, project)
    reading.project()
    plan = plan_update(actor, project, reading, choices)
    if digest is not None and digest != plan.digest and not plan.blocker:
        raise Stale("The project has changed since this preview. Check what will change now.")
    actor = replace(actor, via="import")
    codes = apply_plan(actor, project, plan)
    if plan.read:
        progress.begin("Remembering the sheet for its next import")
        last_import.remember(project, incoming_of(project, reading), plan, codes)
    return plan


def _record(actor: Actor, project: Project, plan: Plan) -> None:
    if plan.changes:
        after = {"changes": len(plan.changes)}
        audit.record(
            replace(actor, via="import"), project, "project.updated_from_sheet", after=after
        )

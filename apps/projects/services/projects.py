"""Create, change, archive and delete a project."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from apps.accounts.actor import Actor
from apps.engine.criteria_json import load_criteria
from apps.engine.errors import InputError
from apps.engine.scales import load_scale
from apps.engine.wording import listing
from apps.projects import audit
from apps.projects.access import lock_project_as_lead, require_writer
from apps.projects.anonymity import anonymity_is_binding
from apps.projects.batches import write_in_batches
from apps.projects.errors import Conflict
from apps.projects.models import Expert, Factor, FailureMode, Logo, Project, Role, SourceLook
from apps.projects.records import answers_of, values_of
from apps.worksheets.project_file import FORMAT, VERSION, ProjectFile
from apps.worksheets.project_file.decoding import check_storable
from apps.worksheets.project_file.fields import quoted
from apps.worksheets.project_file.logo import logo_of
from apps.worksheets.project_file.reading import check_method

_SETTINGS = (
    "name",
    "description",
    "header",
    "extra_columns",
    "anonymous",
    "method",
    "options",
    "criteria",
    "factor_weighting",
    "independent_review",
)


def create_structure(actor: Actor, file: ProjectFile) -> Project:
    """The project's own rows.

    A part of `apps.transfer.importing.import_project`, which adds the lead, rounds and event.
    """
    require_writer(actor)
    if actor.only_project_id is not None:
        raise PermissionDenied("This token is for one project, and cannot create another.")
    project = Project.objects.create(
        name=file.name,
        description=file.description,
        study=file.study,
        criteria=file.criteria,
        header=file.header,
        source_title=file.source_title,
        source_header=file.source_header,
        source_columns=file.source_columns,
        extra_columns=file.extra_headings,
        scale=load_scale(file.scale).to_json(),
        method=file.method or "",
        options=file.options,
        anonymous=file.anonymous,
        independent_review=file.independent_review,
        factor_weighting=file.factor_weighting,
        expert_weighting=file.expert_weighting.stored(),
    )
    project.role = Role.LEAD
    if file.logo:
        Logo.objects.create(project=project, png=file.logo)
    if file.source_look:
        SourceLook.objects.create(project=project, content=file.source_look.to_json())
    Factor.objects.bulk_create(
        Factor(project=project, position=index, **values_of(Factor, record))
        for index, record in enumerate(file.factors)
    )
    Expert.objects.bulk_create(
        Expert(
            project=project,
            position=index,
            **answers_of(record),
            **values_of(Expert, record),
        )
        for index, record in enumerate(file.experts)
    )
    write_in_batches(
        FailureMode.objects.bulk_create,
        (
            FailureMode(project=project, position=index, **values_of(FailureMode, record))
            for index, record in enumerate(file.failure_modes)
        ),
        size=500,
        words="Saving the rows",
        total=len(file.failure_modes),
    )
    return project


@transaction.atomic
def update_project(
    actor: Actor, project: Project, changes: Mapping[str, Any], *, version: int | None = None
) -> Project:
    """Change any of `_SETTINGS`."""
    lock_project_as_lead(actor, project)
    for field in changes.keys() - _SETTINGS:
        raise InputError(field, "cannot be changed here")
    check_storable(dict(changes))
    if changes.get("method", project.method) != project.method:
        changes = {"options": {}, **changes}
    file = ProjectFile.read(
        {field: getattr(project, field) for field in _SETTINGS}
        | {"format": FORMAT, "version": VERSION, "scale": project.scale, **changes}
        | {"factors": [{"code": "S"}], "experts": [], "failure_modes": []}
    )
    check_method(file)
    if project.anonymous and not file.anonymous:
        _require_no_promise_of_anonymity(project)
    values = {field: getattr(file, field) for field in changes}
    if "method" in values:
        values["method"] = file.method or ""
    if values.get("criteria") is not None:
        values["criteria"] = _checked_criteria(project, file.criteria)
    if "extra_columns" in values:
        _require_unused(project, set(project.extra_columns) - set(file.extra_columns))
        values["extra_columns"] = file.extra_headings
    before, after = audit.save_changes(project, values, version)
    if after:
        audit.record(actor, project, "project.changed", before=before, after=after)
    return project


@transaction.atomic
def set_logo(actor: Actor, project: Project, picture: bytes | None) -> None:
    """Put a picture on the project's forms. None takes it away."""
    lock_project_as_lead(actor, project)
    removed, _ = Logo.objects.filter(project=project).delete()
    if picture is not None:
        Logo.objects.create(project=project, png=logo_of(picture))
    if removed or picture:
        before = {"logo": "A picture" if removed else ""}
        after = {"logo": "A new picture" if picture else ""}
        audit.record(actor, project, "project.changed", before=before, after=after)


def _checked_criteria(project: Project, spec: object) -> dict[str, Any]:
    criteria, codes = load_criteria(spec), project.factor_codes
    if missing := [code for code in criteria.needs(codes) if code not in codes]:
        raise InputError("criteria", f"the project has no factor coded {listing(missing)}")
    return criteria.to_json()


def _require_unused(project: Project, headings: set[str]) -> None:
    """Leaving a heading out of the list must not hide what is written under it."""
    rows = project.failure_modes.exclude(notes={}).values_list("code", "notes") if headings else ()
    for code, notes in rows:
        for heading in filter(notes.get, headings):
            cause = f"{quoted(heading)} still has a text in {code}; clear the column first"
            raise InputError("extra_columns", cause)


def _require_no_promise_of_anonymity(project: Project) -> None:
    if anonymity_is_binding(project):
        raise Conflict("Experts have answered anonymously, so their names stay hidden.")
    # Invitations that were sent, and pages that are open, still promise anonymity.
    if project.experts.filter(erased_at=None, links__isnull=False).exists():
        raise Conflict(
            "Experts who hold a link are told that their names are hidden. "
            "To show names, first revoke the links, under Panel."
        )


@transaction.atomic
def set_archived(actor: Actor, project: Project, archived: bool) -> Project:
    """An archived project can be read and exported, but not changed or rated."""
    lock_project_as_lead(actor, project, archived=True)
    if archived != bool(project.archived_at):
        changes = {"archived_at": timezone.now() if archived else None}
        before, after = audit.save_changes(project, changes, None)
        kind = "project.archived" if archived else "project.restored"
        audit.record(actor, project, kind, before=before, after=after)
    return project


@transaction.atomic
def delete_project(actor: Actor, project: Project) -> None:
    """Delete an archived project for good, history included."""
    lock_project_as_lead(actor, project, archived=True)
    if project.archived_at is None:
        raise Conflict("Archive the project before you delete it.")
    # The event goes with the project. Its subscriber may refuse, and keeps a lasting record.
    audit.record(actor, project, "project.deleted")
    for tries_left in reversed(range(5)):
        try:
            with transaction.atomic():
                Project.objects.filter(pk=project.pk).delete()
                # A job may have added a chart or a delivery since the rows were collected.
                if connection.vendor == "postgresql":
                    connection.check_constraints()
            return
        except IntegrityError:
            if not tries_left:
                raise

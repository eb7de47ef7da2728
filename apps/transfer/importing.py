"""A project file into the database, whole or not at all. Every new project is made this way."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta

from django.db import connection, transaction
from django.utils import timezone

from apps.accounts.actor import Actor
from apps.panels.services.rating_writes import equalize_severities
from apps.panels.snapshots import latest_round
from apps.projects import audit
from apps.projects.access import require_writer
from apps.projects.batches import is_large
from apps.projects.models import Member, Project, Role
from apps.projects.services.projects import create_structure
from apps.reviews.services.designs import import_designs
from apps.transfer import history_records, review_records, round_records, run_records
from apps.transfer.merging import last_import
from apps.transfer.signals import project_imported
from apps.worksheets.project_file import ProjectFile


def import_project(actor: Actor, file: ProjectFile, *, created: bool = False) -> Project:
    """`file` is one that `parse` has accepted. `created` says that it was typed, not uploaded."""
    # In steps, the bulk is committed bit by bit. Nobody can see the project until the last step
    # gives it a lead, and `delete_unfinished` removes it if that step never comes.
    in_steps = connection.vendor == "sqlite" and is_large(len(file.failure_modes))
    with nullcontext() if in_steps else transaction.atomic():
        project = create_structure(actor, file)
        _import_bulk(actor, project, file, created=created)
        with transaction.atomic():
            Member.objects.create(project=project, user=require_writer(actor), role=Role.LEAD)
            review_records.queue_comparisons(project)
            project_imported.send(Project, actor=actor, project=project, file=file)
    return project


def delete_unfinished() -> None:
    yesterday = timezone.now() - timedelta(days=1)
    Project.objects.filter(members=None, created_at__lt=yesterday).delete()


def _import_bulk(actor: Actor, project: Project, file: ProjectFile, *, created: bool) -> None:
    history_records.import_records(project, file)
    round_records.import_records(project, file)
    last_import.import_records(project, file)
    audit.record(
        actor if created else replace(actor, via="import"),
        project,
        "project.created" if created else "project.imported",
        after={
            "name": file.name,
            "scale": project.scale,
            "anonymous": file.anonymous,
            "factors": [factor.code for factor in file.factors],
            "experts": len(file.experts),
            "failure_modes": len(file.failure_modes),
        },
    )
    history_records.record_added_rows(actor, project, file)
    if any(row.mode_group for row in file.failure_modes):
        round_ = latest_round(project)
        if round_.is_open:
            equalize_severities(round_)
    run_records.import_records(project, file)
    review_records.import_actions(actor, project, file)
    review_records.import_records(project, file)
    import_designs(actor, project, file.design_fmeas)

"""Actions, accepted risks, comments, re-ratings and revisions into and out of a project file."""

from dataclasses import replace
from functools import partial
from itertools import count

from django.utils import timezone

from apps.accounts.actor import Actor
from apps.projects.access import require_writer
from apps.projects.batches import write_in_batches
from apps.projects.models import Project
from apps.reviews.dossier import Dossier
from apps.reviews.models import Acceptance, Action, Comment
from apps.reviews.records import (
    acceptance_records,
    action_records,
    comment_records,
    rerating_records,
)
from apps.reviews.selectors.revisions import readable_content
from apps.reviews.services.actions import FIELDS, highest_number, record_added
from apps.reviews.services.reratings import queue_comparison
from apps.worksheets.progress import counted
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.fields import MAX_NAME_LENGTH, check_number
from apps.worksheets.project_file.review_records import RevisionRecord

# The fields that a revision and its record have in common.
_REVISION = ("number", "status", "note", "submitted_by", "submitted_at", "ended_at")


def export_actions(project: Project, file: ProjectFile) -> None:
    """With the accepted risks and the comments."""
    file.comments = comment_records(project)
    actions, acceptances = action_records(project), acceptance_records(project)
    for mode in file.failure_modes:
        mode.actions = actions.get(mode.code, [])
        mode.acceptance = acceptances.get(mode.code)


def import_actions(actor: Actor, project: Project, file: ProjectFile) -> None:
    """Into a new project, whose only member will be the actor."""
    lead = require_writer(actor).email
    codes = {mode.code for mode in file.failure_modes if mode.actions or mode.acceptance}
    rows = project.failure_modes.filter(code__in=codes | {c.failure_mode for c in file.comments})
    modes = {mode.code: mode for mode in rows.only("code", "project")}
    given = [record.number or 0 for mode in file.failure_modes for record in mode.actions]
    free = count(max([highest_number(project), *given]) + 1)
    actions, acceptances = [], []
    for mode in file.failure_modes:
        for record in mode.actions:
            action = Action(
                project=project,
                failure_mode=modes[mode.code],
                number=record.number or check_number(next(free), "actions"),
                done_at=record.done_at,
                source_column=record.source_column,
                **{field: getattr(record, field) for field in FIELDS},
            )
            if not action.owner_email and action.owner.lower() == lead:
                action.owner_email = lead
            action.owner = action.owner or action.owner_email[:MAX_NAME_LENGTH]
            actions.append(action)
        if mode.acceptance:
            values = mode.acceptance.model_dump(include={"reason", "by", "at"})
            acceptances.append(Acceptance(failure_mode=modes[mode.code], imported=True, **values))
    write_in_batches(Action.objects.bulk_create, actions, 1000, "Saving the actions")
    write_in_batches(Acceptance.objects.bulk_create, acceptances, 1000)
    write_in_batches(
        Comment.objects.bulk_create,
        (
            Comment(
                failure_mode=modes[record.failure_mode],
                at=record.at or timezone.now(),
                **record.model_dump(exclude={"failure_mode", "at"}),
            )
            for record in file.comments
        ),
        1000,
    )
    in_history = {event.subject for event in file.history if event.kind == "action.added"}
    unrecorded = [action for action in actions if str(action) not in in_history]
    write_in_batches(
        partial(record_added, replace(actor, via="import"), project),
        unrecorded,
        1000,
        "Writing the history of the actions",
    )


def export_records(project: Project, file: ProjectFile) -> None:
    file.reratings = rerating_records(project)
    file.revisions = [
        RevisionRecord(
            **{field: getattr(revision, field) for field in _REVISION},
            reviews=revision.reviews,
            imported=revision.imported,
            content=readable_content(revision).to_record(),
        )
        for revision in project.revisions.order_by("id").iterator(chunk_size=1)
    ]


def import_records(project: Project, file: ProjectFile) -> None:
    """Call it after the rounds and the runs. Fingerprints are computed, not read from the file."""
    for record in file.reratings:
        project.reratings.create(
            round=project.rounds.get(number=record.round),
            baseline=project.runs.get(number=record.baseline),
            failure_modes=record.failure_modes,
            actions=record.actions,
            stored_outcome=record.outcome.model_dump_json() if record.outcome else "",
            imported=record.outcome is not None,
        )
    for revision in counted(file.revisions, "Saving the revisions"):
        project.revisions.create(
            **{field: getattr(revision, field) for field in _REVISION},
            **Dossier.of_record(revision.content).revision_fields(),
            stored_reviews=[review.to_json() for review in revision.reviews],
            imported=True,
        )


def queue_comparisons(project: Project) -> None:
    """For the re-ratings whose file was written before their outcome was known."""
    for rerating in project.reratings.filter(stored_outcome=""):
        if rerating.status == "comparing":
            queue_comparison(rerating)

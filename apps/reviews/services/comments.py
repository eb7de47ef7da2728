"""Comment on a cell of the worksheet, or resolve a comment."""

from django.db import transaction
from django.http import Http404

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.projects import audit
from apps.projects.access import lock_project_as_editor
from apps.projects.models import FailureMode
from apps.projects.services.parts import reload
from apps.reviews.models import Comment

MAX_PER_ROW = 500


@transaction.atomic
def add_comment(actor: Actor, row: FailureMode, column: str, text: str) -> Comment:
    lock_project_as_editor(actor, row.project)
    reload(row)
    if not text.strip():
        raise InputError("text", "must not be empty")
    if row.comments.count() >= MAX_PER_ROW:
        raise InputError("row", f"it has reached the limit of {MAX_PER_ROW} comments")
    comment = row.comments.create(column=column, text=text.strip(), by=actor.who)
    record_comment(actor, comment, "added")
    return comment


@transaction.atomic
def resolve_comment(actor: Actor, comment: Comment, *, resolved: bool) -> Comment:
    lock_project_as_editor(actor, comment.failure_mode.project)
    try:
        comment.refresh_from_db(fields=["resolved", "resolved_by"])
    except Comment.DoesNotExist:
        raise Http404("Someone has removed this comment's row.") from None
    if comment.resolved != resolved:
        comment.resolved, comment.resolved_by = resolved, actor.who if resolved else ""
        comment.save(update_fields=["resolved", "resolved_by"])
        record_comment(actor, comment, "resolved" if resolved else "reopened")
    return comment


def record_comment(actor: Actor, comment: Comment, verb: str) -> None:
    row, after = comment.failure_mode, {"column": comment.column, "comment": comment.text}
    after |= {"rule": str(comment.exempts)} if comment.exempts else {}
    audit.record(
        actor, row.project, f"comment.{verb}", subject=row.code, failure_mode=row.code, after=after
    )

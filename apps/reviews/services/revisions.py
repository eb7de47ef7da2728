"""Submit a run for review, decide on it, or withdraw it.

Each takes the project's lock, so decisions made at the same moment count one after the other.
"""

from collections.abc import Sequence
from dataclasses import replace

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.projects import audit
from apps.projects.access import lock_project_as_lead, require_writer
from apps.projects.errors import Conflict
from apps.projects.models import Project
from apps.rankings.models import Run
from apps.reviews.access import lock_project_as_member, member_with, members_by_email
from apps.reviews.dossier import Dossier
from apps.reviews.findings import open_findings
from apps.reviews.models import Revision
from apps.reviews.selectors.designs import links_of
from apps.reviews.selectors.findings import design_findings
from apps.reviews.selectors.revisions import under_review
from apps.reviews.services import mail
from apps.worksheets.project_file.decoding import check_storable
from apps.worksheets.project_file.fields import MAX_TEXT_LENGTH, check_number
from apps.worksheets.project_file.review_records import MAX_REVIEWERS, DesignCounts, ReviewRecord

_Status = Revision.Status


def next_number(project: Project) -> int:
    approved = project.revisions.filter(status=_Status.APPROVED)
    return (approved.aggregate(last=Max("number"))["last"] or 0) + 1


@transaction.atomic
def submit_run(actor: Actor, run: Run, reviewers: Sequence[str], *, note: str = "") -> Revision:
    """Copy the run and today's actions, and ask these members, by email, to review the copy."""
    project = run.project
    lock_project_as_lead(actor, project)
    note = _checked_text(note, "note")
    members = members_by_email(project)
    users = dict.fromkeys(member_with(members, email, "reviewers") for email in reviewers)
    if not 1 <= len(users) <= MAX_REVIEWERS:
        raise InputError("reviewers", f"name between 1 and {MAX_REVIEWERS} reviewers")
    if project.independent_review and all(user == require_writer(actor) for user in users):
        raise InputError("reviewers", "this project needs a reviewer other than who submits")
    if not run.is_done:
        raise Conflict(f"{run} has no result to review.")
    if under_review(actor, project):
        raise Conflict("Another submission awaits review. Withdraw it to submit this one.")
    dossier = Dossier.of_run(run)
    if not dossier.result["ranking"]:
        raise Conflict(f"{run} ranked nothing, so there is nothing to approve.")
    findings = []
    if links := links_of(project):
        findings = design_findings(dossier.work, links)
        count = len(open_findings(findings))
        counts = DesignCounts(open=count, exempt=len(findings) - count)
        dossier = replace(dossier, design_findings=counts)
    revision = Revision.objects.create(
        project=project,
        number=check_number(next_number(project), "revision"),
        note=note,
        submitted_by=require_writer(actor).email,
        stored_reviews=[ReviewRecord(reviewer=u.email, name=u.name).to_json() for u in users],
        design_findings=[each.to_json() for each in findings],
        **dossier.revision_fields(),
    )
    _record(actor, revision, "revision.submitted", note=note)
    for user in users:
        mail.notify(user.email, revision)
    return revision


@transaction.atomic
def decide(actor: Actor, revision: Revision, decision: str, *, comment: str = "") -> Revision:
    """Give a named reviewer's `decision`, "approved" or "rejected", which is final.

    One rejection rejects the submission; the last approval makes it a revision.
    """
    user = lock_project_as_member(actor, revision.project)
    _reload(revision)
    reviews = revision.reviews
    review = next((each for each in reviews if each.reviewer == user.email), None)
    if review is None:
        raise PermissionDenied("Only a named reviewer can decide on this submission.")
    _require_under_review(revision)
    if review.decision:
        raise Conflict(f"You have already {review.decision} this submission.")
    if decision not in (_Status.APPROVED, _Status.REJECTED):
        raise InputError("decision", "must be approved or rejected")
    comment = _checked_text(comment, "comment")
    if decision == _Status.REJECTED and not comment:
        raise InputError("comment", "say why you reject it")
    review.decision = "approved" if decision == _Status.APPROVED else "rejected"
    review.name, review.comment, review.decided_at = user.name, comment, timezone.now()
    _update(revision, stored_reviews=[each.to_json() for each in reviews])
    _record(actor, revision, f"review.{review.decision}", comment=comment)
    if decision == _Status.REJECTED or all(each.decision for each in reviews):
        _end(actor, revision, review.decision)
        if revision.submitted_by != user.email:
            mail.notify(revision.submitted_by, revision)
    return revision


@transaction.atomic
def withdraw(actor: Actor, revision: Revision) -> Revision:
    """End a review that is not decided. The submission stays on record."""
    lock_project_as_lead(actor, revision.project)
    _reload(revision)
    _require_under_review(revision)
    _end(actor, revision, _Status.WITHDRAWN.value)
    return revision


def _checked_text(text: str, place: str) -> str:
    check_storable(text, (place,))
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(place, f"is longer than the limit of {MAX_TEXT_LENGTH:,} characters")
    return text.strip()


def _reload(revision: Revision) -> None:
    revision.refresh_from_db(fields=["status", "stored_reviews", "ended_at"])


def _require_under_review(revision: Revision) -> None:
    if revision.imported:
        raise Conflict("This submission was imported, and cannot be changed here.")
    if not revision.is_under_review:
        raise Conflict(f"This submission has been {revision.status}, and can no longer change.")


def _update(revision: Revision, **fields: object) -> None:
    Revision.objects.filter(pk=revision.pk).update(**fields)
    _reload(revision)


def _end(actor: Actor, revision: Revision, status: str) -> None:
    _update(revision, status=status, ended_at=timezone.now())
    _record(actor, revision, f"revision.{status}")


def _record(actor: Actor, revision: Revision, kind: str, **texts: str) -> None:
    after: audit.Values = {"id": revision.pk, "number": revision.number}
    if kind.startswith("revision."):
        after |= {
            "status": str(revision.status),
            "run": revision.run_number,
            "reviewers": [review.reviewer for review in revision.reviews],
            "fingerprint": revision.fingerprint,
        }
    after |= {field: text for field, text in texts.items() if text}
    subject = f"Revision {revision.number}"
    audit.record(actor, revision.project, kind, subject=subject, after=after)

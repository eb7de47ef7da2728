"""Mail about actions that fall due, and about reviews. It only ever goes to a project's members."""

from collections import defaultdict
from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from apps.accounts.actor import Actor
from apps.accounts.models import User
from apps.engine.wording import counted
from apps.jobs import queue
from apps.jobs.mail import absolute_url, mail_enabled, send_now
from apps.jobs.models import Job
from apps.projects.models import Member, Role
from apps.reviews.models import Action, Revision
from apps.reviews.selectors.actions import actions_of, overdue
from apps.reviews.selectors.revisions import revisions_of

REMINDER = "reviews.reminder"
REVIEW = "reviews.review_mail"
DAYS_AHEAD = 3
_LISTED = 50


@transaction.atomic
def remind() -> None:
    """Queue one mail per person. Each action is mailed once when nearly due, once when overdue.

    It goes to the owner; where the owner is not a member, to the project's leads.
    """
    if not mail_enabled():
        return
    soon = Q(due__lte=timezone.localdate() + timedelta(days=DAYS_AHEAD))
    due = list(
        Action.objects.select_for_update(of=["self"], skip_locked=True)
        .filter(status__in=Action.UNFINISHED, project__archived_at=None)
        # A project that is still being imported has no member to remind yet.
        .filter(project__in=Member.objects.values("project"))
        .filter(
            soon & Q(reminded=Action.Reminded.NOT_YET)
            | overdue() & Q(reminded=Action.Reminded.DUE_SOON)
        )
        .only("project", "owner_email", "status", "due")
    )
    roles: defaultdict[int, dict[str, str]] = defaultdict(dict)
    members = Member.objects.filter(project__in={a.project_id for a in due}, user__is_active=True)
    for project_id, email, role in members.values_list("project", "user__email", "role"):
        roles[project_id][email] = role
    by_recipient = defaultdict(list)
    for action in due:
        action.reminded = Action.Reminded.OVERDUE if action.is_overdue else Action.Reminded.DUE_SOON
        team = roles[action.project_id]
        leads = [email for email, role in team.items() if role == Role.LEAD]
        for email in [action.owner_email] if action.owner_email in team else leads:
            by_recipient[email].append(action.pk)
    Action.objects.bulk_update(due, ["reminded"], batch_size=500)
    for email, ids in by_recipient.items():
        queue.enqueue(REMINDER, {"to": email, "actions": ids}, lane="outbound")


def send_reminder(job: Job) -> None:
    wanted = set(job.payload["actions"])
    unfinished = actions_of(_recipient(job)).filter(status__in=Action.UNFINISHED).exclude(due=None)
    actions = [action for action in unfinished.order_by("due", "id") if action.pk in wanted]
    if not actions:
        return
    late = sum(action.is_overdue for action in actions)
    counts = {"overdue": late, "due soon": len(actions) - late}
    subject = ", ".join(f"{counted(n, 'action')} {state}" for state, n in counts.items() if n)
    context = {
        "actions": [
            (action, absolute_url(reverse("reviews:action", args=[action.project_id, action.pk])))
            for action in actions[:_LISTED]
        ],
        "more": max(len(actions) - _LISTED, 0),
        "url": absolute_url(reverse("reviews:my_actions")),
    }
    send_now(job.payload["to"], f"FMEA: {subject}", "reviews/mail/reminder.txt", context)


def notify(email: str, revision: Revision) -> None:
    """Ask a reviewer for a decision, or tell the submitter how the review ended."""
    if mail_enabled():
        payload = {"to": email, "id": revision.pk, "status": str(revision.status)}
        queue.enqueue(REVIEW, payload, lane="outbound")


def send_review_mail(job: Job) -> None:
    revisions = revisions_of(_recipient(job)).filter(status=job.payload["status"])
    if revision := revisions.filter(pk=job.payload["id"]).first():
        news = "awaits your review" if revision.is_under_review else f"was {revision.status}"
        path = reverse("reviews:revision", args=[revision.project_id, revision.pk])
        send_now(
            job.payload["to"],
            f"Revision {revision.number} {news}: {revision.project.name}",
            "reviews/mail/review.txt",
            {"revision": revision, "url": absolute_url(path)},
        )


def _recipient(job: Job) -> Actor:
    """The recipient as an actor, so that the mail omits what they can no longer access."""
    return Actor(user=User.objects.filter(email=job.payload["to"], is_active=True).first())

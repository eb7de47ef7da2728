"""Keep approved revisions for `FMEA_RETENTION_YEARS`, and a record of each deleted project."""

from calendar import monthrange
from datetime import date

from django.conf import settings
from django.utils import timezone

from apps.projects.errors import Conflict
from apps.projects.models import Event, Project
from apps.reviews.models import Deletion, Revision


def why_retained(project: Project) -> str:
    """Empty if it is not. An imported approval does not count, since a file can claim any date."""
    approved = project.revisions.filter(status=Revision.Status.APPROVED, imported=False)
    last = approved.order_by("ended_at").values_list("number", "ended_at").last()
    if not last or not settings.RETENTION_YEARS:
        return ""
    until = _years_after(timezone.localdate(last[1]), settings.RETENTION_YEARS)
    if timezone.localdate() > until:
        return ""
    return (
        f"Revision {last[0]} is approved, and this server keeps it until {until}. "
        "The project can be archived, but not deleted before then."
    )


def require_not_retained(project: Project) -> None:
    if reason := why_retained(project):
        raise Conflict(reason)


def on_project_deleted(events: list[Event]) -> None:
    """Runs in the deleting transaction, while the project still exists."""
    for event in events:
        project = event.project
        require_not_retained(project)
        approved = project.revisions.filter(status=Revision.Status.APPROVED).order_by("number")
        Deletion.objects.create(
            who=event.who,
            via=event.via,
            project_number=project.pk,
            project_name=project.name,
            failure_modes=project.failure_modes.count(),
            revisions=list(approved.values("number", "fingerprint", "imported")),
        )


def _years_after(day: date, years: int) -> date:
    year = day.year + years
    return day.replace(year=year, day=min(day.day, monthrange(year, day.month)[1]))

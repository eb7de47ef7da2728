"""A foundation's mark, and a project's link to its foundation, into and out of a project file."""

from apps.accounts.actor import Actor
from apps.projects.access import projects_of
from apps.projects.models import Member, Project, Role
from apps.reuse.foundations import digest_of, foundation_id
from apps.reuse.models import Foundation, FoundationLink
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.merge_records import StartedFromRecord


def export_records(actor: Actor, project: Project, file: ProjectFile, **_: object) -> None:
    """The link has hashes of the foundation's cells, so only the foundation's readers get it."""
    if Foundation.objects.filter(project=project).exists():
        file.foundation_id = foundation_id(project)
    link = FoundationLink.objects.filter(project=project).first()
    if link and (not link.foundation_id or projects_of(actor).filter(pk=link.foundation_id)):
        file.started_from = StartedFromRecord.read(
            link.baseline | {"local_codes": link.local_codes}
        )


def import_records(actor: Actor, project: Project, file: ProjectFile, **_: object) -> None:
    """Either file may come first. Anyone can write an id, so only the actor's projects count."""
    if started := file.started_from:
        marked = projects_of(actor).filter(pk__in=Foundation.objects.values("project"))
        same = (each for each in marked.order_by("pk") if foundation_id(each) == started.source)
        baseline = {"source": started.source, "keys": started.keys, "rows": started.rows}
        FoundationLink.objects.create(
            project=project,
            foundation=next(same, None),
            baseline=baseline,
            digest=digest_of(baseline),
            local_codes=started.local_codes,
        )
    if file.foundation_id:
        Foundation.objects.create(project=project, imported_id=file.foundation_id)
        led = Member.objects.filter(user=actor.user, role=Role.LEAD).exclude(project=project)
        waiting = FoundationLink.objects.filter(foundation=None, project__in=led.values("project"))
        for link in waiting:
            if link.baseline["source"] == file.foundation_id:
                link.foundation = project
                link.save(update_fields=["foundation"])

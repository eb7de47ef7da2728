"""The design FMEAs of a process FMEA. Only who may read one learns anything of its content."""

from collections.abc import Iterable

from django.db.models import QuerySet

from apps.accounts.actor import Actor
from apps.projects.access import projects_of
from apps.projects.models import Project
from apps.projects.records import source_of
from apps.reviews.findings import Finding
from apps.reviews.models import DesignLink, Revision
from apps.worksheets.project_file.review_records import DesignRecord


def links_of(project: Project) -> QuerySet[DesignLink]:
    """All of them, whoever asks. They rest while the project is another kind of study."""
    links = project.design_links.select_related("design")
    return links if project.study == "pfmea" else links.none()


def readable_links(actor: Actor, project: Project) -> QuerySet[DesignLink]:
    return links_of(project).filter(design__in=projects_of(actor).values("pk"))


def hidden_count(actor: Actor, project: Project) -> int:
    return links_of(project).exclude(design__in=projects_of(actor).values("pk")).count()


def design_choices(actor: Actor, project: Project) -> list[Project]:
    """Those that the actor may name. One that is named stays, even if its kind has changed."""
    readable = projects_of(actor).exclude(pk=project.pk).order_by("name", "pk")
    named = readable.filter(pk__in=project.design_links.values("design"))
    return list(readable.filter(study="dfmea") | named)


def design_records(links: Iterable[DesignLink]) -> list[DesignRecord]:
    return [
        DesignRecord.read({"source": source_of(link.design), "exemptions": link.exemptions})
        for link in links
    ]


def submitted_findings(actor: Actor, revision: Revision) -> list[Finding]:
    """The findings against design FMEAs at submission, as far as the actor may read those now."""
    found = [Finding.from_json(each) for each in revision.design_findings]
    readable = projects_of(actor).filter(pk__in={each.design for each in found})
    ids = set(readable.values_list("pk", flat=True))
    return [each for each in found if each.design in ids]

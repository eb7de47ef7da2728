"""Name the design FMEAs of a process FMEA, and keep the exemptions from the rules about them.

Every member reads the history, so its events hold a design FMEA's id and nothing else of it.
"""

from collections.abc import Collection, Sequence

from django.db import transaction
from django.utils import timezone

from apps.accounts.actor import SYSTEM, Actor
from apps.engine.errors import InputError
from apps.projects import audit
from apps.projects.access import lock_project_as_lead, projects_of
from apps.projects.errors import Conflict
from apps.projects.models import Event, Project
from apps.projects.records import source_of
from apps.reviews.findings import Finding
from apps.reviews.models import DesignLink
from apps.reviews.selectors.designs import design_choices, readable_links
from apps.worksheets.project_file.review_records import (
    MAX_DESIGNS,
    DesignExemptionRecord,
    DesignRecord,
)


@transaction.atomic
def set_designs(
    actor: Actor, project: Project, ids: Collection[int], *, drop_hidden: bool = False
) -> None:
    """Those that the actor may not read stay, unless `drop_hidden`."""
    lock_project_as_lead(actor, project)
    if project.study != "pfmea":
        raise Conflict("Only a process FMEA can name a design FMEA.")
    choices = {each.pk for each in design_choices(actor, project)}
    for unknown in set(ids) - choices:
        raise InputError("projects", f"{unknown} is not a design FMEA that you may read")
    before = set(project.design_links.values_list("design", flat=True))
    after = {*ids, *(() if drop_hidden else before - choices)}
    if len(after) > MAX_DESIGNS:
        raise InputError("projects", f"name at most {MAX_DESIGNS} design FMEAs")
    if after == before:
        return
    project.design_links.exclude(design__in=after).delete()
    DesignLink.objects.bulk_create(
        DesignLink(project=project, design_id=each) for each in sorted(after - before)
    )
    was, now = {"projects": sorted(before)}, {"projects": sorted(after)}
    audit.record(actor, project, "design.named", before=was, after=now)


def import_designs(actor: Actor, project: Project, records: Sequence[DesignRecord]) -> None:
    """Link those that are in this installation, and that the actor may read."""
    exemptions = {each.source: each.exemptions for each in records}
    for design in projects_of(actor).only("created_at") if records else ():
        if (own := exemptions.get(source_of(design))) is not None:
            project.design_links.create(design=design, exemptions=[e.to_json() for e in own])


def on_project_deleted(events: list[Event]) -> None:
    """The link goes with the design FMEA. The process FMEA's history says why."""
    links = DesignLink.objects.filter(design__in=[event.project_id for event in events])
    for link in links.select_related("project"):
        audit.record(SYSTEM, link.project, "design.deleted", before={"project": link.design_id})


def set_exemption(actor: Actor, project: Project, finding: Finding, reason: str) -> None:
    """An empty reason withdraws it. The caller has locked the project."""
    link = readable_links(actor, project).get(design_id=finding.design)
    records = link.exemptions_by_key
    records.pop(finding.design_key, None)
    if reason:
        records[finding.design_key] = DesignExemptionRecord(
            rule=finding.rule,
            failure_mode=finding.failure_mode,
            design_failure_mode=finding.design_failure_mode,
            text=reason,
            by=actor.who,
            at=timezone.now(),
        )
    link.exemptions = [each.to_json() for each in records.values()]
    link.save(update_fields=["exemptions"])
    kind = "design.exempted" if reason else "design.exemption_ended"
    audit.record(actor, project, kind, after={"project": link.design_id, "rule": finding.rule})

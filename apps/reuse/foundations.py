"""A foundation's changes are offered to the projects that were started from it."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from django.db import transaction
from django.db.models import QuerySet

from apps.accounts.actor import Actor
from apps.projects import audit
from apps.projects.access import (
    get_project,
    lock_project_as_editor,
    lock_project_as_lead,
    projects_of,
)
from apps.projects.errors import Conflict, Stale
from apps.projects.models import Event, Project
from apps.projects.records import source_of, structure_file
from apps.reuse.models import Foundation, FoundationLink
from apps.transfer.merging.plan import Plan, apply_plan
from apps.transfer.merging.planning import plan_merge
from apps.transfer.merging.three_way import Change, Choices, Difference, Incoming, Merge
from apps.transfer.updating import run_update
from apps.worksheets.baseline import Baseline
from apps.worksheets.columns import BY_ROLE
from apps.worksheets.project_file import ProjectFile

NO_FOUNDATION = "This project has no foundation that you may read."

_Offered = tuple[ProjectFile, Baseline]


@dataclass(frozen=True)
class Status:
    """`foundation` is the project that this one was started from, if the asker may read it."""

    is_foundation: bool
    foundation: Project | None = None
    has_changed: bool = False


@dataclass(frozen=True)
class Update:
    """What a foundation offers."""

    foundation: Project
    baseline: Baseline
    plan: Plan

    @property
    def offers(self) -> list[Difference]:
        """Conflicts come first."""
        offers = (each for each in self.plan.differences if each.side != "ours")
        return sorted(offers, key=lambda each: each.side != "both")

    @property
    def digest(self) -> str:
        return digest_of([self.baseline.to_json(), [offer.id for offer in self.offers]])


def digest_of(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()


def foundation_id(project: Project) -> str:
    """It stays the same when the project moves to another installation."""
    marks = Foundation.objects.filter(project=project)
    return marks.values_list("imported_id", flat=True).first() or source_of(project)


def _offered(foundation: Project) -> _Offered:
    """What a copy gets. Ratings after actions belong to the actions, which stay behind."""
    file = structure_file(foundation)
    file.experts = []
    for row in file.failure_modes:
        row.revised, row.predicted = {}, {}
    return file, Baseline.of(foundation_id(foundation), file.failure_modes)


@lru_cache(maxsize=256)
def _current_digest(foundation: Project, stamp: str | None) -> str:
    return digest_of(_offered(foundation)[1].to_json())


@transaction.atomic
def set_foundation(actor: Actor, project: Project, is_foundation: bool) -> None:
    lock_project_as_lead(actor, project, archived=True)
    marks = Foundation.objects.filter(project=project)
    if is_foundation == marks.exists():
        return
    if is_foundation:
        Foundation.objects.create(project=project)
    else:
        marks.delete()
    before, after = {"foundation": not is_foundation}, {"foundation": is_foundation}
    audit.record(actor, project, "project.changed", before=before, after=after)


def _clear_identity(project: Project) -> None:
    """The foundation's number, dates and approvals are not those of the new document."""
    project.header = {
        key: text
        for key, text in project.header.items()
        if key not in ("number", "plan_number") and not key.endswith(("_date", "_approval"))
    }
    project.save(update_fields=["header"])


def link_copies(events: list[Event]) -> None:
    for event in (event for event in events if not event.imported):
        source = (event.after or {}).get("source")
        if mark := Foundation.objects.filter(project=source).select_related("project").first():
            _clear_identity(event.project)
            # From the copy itself, since the foundation may have changed in the meantime.
            baseline = replace(
                _offered(event.project)[1], source=foundation_id(mark.project)
            ).to_json()
            FoundationLink.objects.create(
                project=event.project,
                foundation=mark.project,
                baseline=baseline,
                digest=digest_of(baseline),
            )


def foundations_of(actor: Actor) -> list[Project]:
    marked = Foundation.objects.values("project")
    return list(projects_of(actor).filter(pk__in=marked, archived_at=None).order_by("name"))


def _links(project: Project) -> QuerySet[FoundationLink]:
    marked = Foundation.objects.values("project")
    return FoundationLink.objects.filter(project=project, foundation__in=marked)


def status_of(actor: Actor, project: Project) -> Status:
    is_foundation = Foundation.objects.filter(project=project).exists()
    link = _links(project).values_list("foundation", "foundation__stamp__value", "digest").first()
    if link is None:
        return Status(is_foundation)
    foundation = projects_of(actor).filter(pk=link[0]).first()
    current = _current_digest(foundation or Project.objects.get(pk=link[0]), link[1])
    return Status(is_foundation, foundation, current != link[2])


def _readable_foundation(actor: Actor, project: Project) -> Project:
    link = _links(get_project(actor, project.pk)).first()
    foundation = link and projects_of(actor).filter(pk=link.foundation_id or 0).first()
    if not link or not foundation:
        raise Conflict(NO_FOUNDATION)
    return foundation


def plan_update(actor: Actor, project: Project, choices: Choices | None = None) -> Update:
    """Only for those who may read the foundation too."""
    foundation = _readable_foundation(actor, project)
    return _plan(actor, project, foundation, _offered(foundation), choices)


def _plan(
    actor: Actor, project: Project, foundation: Project, offered: _Offered, choices: Choices | None
) -> Update:
    link = FoundationLink.objects.filter(project=project, foundation=foundation).first()
    if link is None:
        raise Conflict(NO_FOUNDATION)
    (file, baseline), before = offered, Baseline.read(link.baseline)
    incoming = Incoming(
        file=file,
        roles=BY_ROLE,
        headings={key[1] for key in before.keys if key[0] == "notes"},
        baseline=before,
        local_codes=link.local_codes,
        is_exact=True,
    )
    merge = Merge(before, choices or Choices())
    plan = plan_merge(actor, project, incoming, merge)
    gone = {link.local_codes.get(code, code) for code in before.rows if code not in baseline.rows}
    gone &= set(plan.absent)
    for row in project.failure_modes.all() if gone else ():
        change = Change("failure_mode", row.code, "Deleted row", row.name, "(deleted)")
        # Its ratings and actions would go too, so it is never taken without a choice.
        if row.code in gone and merge.takes("both", change):
            plan.removed.append(row)
    plan.differences = list(merge.differences.values())
    return Update(foundation, baseline, plan)


def update_from_foundation(
    actor: Actor, project: Project, choices: Choices, *, digest: str | None = None
) -> Update:
    """Take the changes that `choices` does not decline. None of them is offered again."""
    with transaction.atomic():
        lock_project_as_editor(actor, project)
    foundation = _readable_foundation(actor, project)
    # Read first, since the update itself may see no other project.
    offered = _offered(foundation)
    update = partial(_update, actor, project, foundation, offered, choices, digest)
    return run_update(
        project, update, partial(_record, actor, project), rows=len(offered[0].failure_modes)
    )


def _update(
    actor: Actor,
    project: Project,
    foundation: Project,
    offered: _Offered,
    choices: Choices,
    digest: str | None,
) -> Update:
    lock_project_as_editor(actor, project)
    if digest is not None and digest != _plan(actor, project, foundation, offered, None).digest:
        raise Stale("The foundation or the project has changed meanwhile. Check the changes again.")
    update = _plan(actor, project, foundation, offered, choices)
    codes = apply_plan(actor, project, update.plan)
    baseline = update.baseline.to_json()
    FoundationLink.objects.filter(project=project).update(
        baseline=baseline,
        digest=digest_of(baseline),
        local_codes={c: codes.get(c, "") for c in update.baseline.rows if codes.get(c) != c},
    )
    return update


def _record(actor: Actor, project: Project, update: Update) -> None:
    if offers := update.offers:
        taken = sum(bool(offer.taken) for offer in offers)
        after = {"taken": taken, "declined": len(offers) - taken}
        audit.record(actor, project, "project.updated_from_foundation", after=after)

"""Changes in mid-study. Each has a function that says beforehand what it does to the ratings."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import Count, QuerySet
from django.template.defaultfilters import pluralize

from apps.accounts.actor import Actor
from apps.panels.models import Rating
from apps.panels.snapshots import latest_round
from apps.panels.storage import hold_ratings
from apps.projects.access import get_project, lock_project_as_editor
from apps.projects.models import Expert, Factor, FailureMode, Part, Project
from apps.projects.services.parts import P, reload, remove_part, update_part
from apps.projects.services.rows import RowWriter, unlink_rows
from apps.workspace.grid import trash
from apps.workspace.grid.draft import Draft
from apps.workspace.grid.severities import keeping_severity

PAST_STAYS = "Past runs and approved revisions stay as they are."


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{pluralize(count)}"


def has_ratings(project: Project) -> bool:
    ratings = Rating.objects.filter(round__in=list(project.rounds.values_list("id", flat=True)))
    # For `exists()`, PostgreSQL reads the table from its start, other projects' ratings first.
    return ratings.order_by("round_id").values("id").first() is not None


def effects_of_adding(actor: Actor, project: Project, model: type[Part]) -> list[str]:
    """Nothing, before the first rating."""
    project = get_project(actor, project.pk)
    if not has_ratings(project):
        return []
    effect = {
        FailureMode: "A new failure mode is unranked until it has a rating on every factor.",
        Factor: "Every failure mode becomes unranked until it has a rating on the new factor.",
        Expert: "A new expert counts only in the cells that they rate.",
    }[model]
    effects = ["Existing ratings stay as they are.", effect]
    round_ = latest_round(project)
    if not project.has_panel:
        return effects
    if not round_.is_open:
        effects.append("No round is open, so open one to collect the new ratings.")
    elif round_.scoped and model is Expert:
        effects.append(f"{round_} asks only for chosen cells. For the rest, open the next round.")
    return effects


def effects_of_rewording(actor: Actor, part: P) -> list[str]:
    project = get_project(actor, part.project_id)
    # Each round holds a copy of the ratings before it.
    count = _given(part).values("expert", "failure_mode", "factor").distinct().count()
    if not count or (project.anonymous and isinstance(part, Expert)):
        return []
    given = counted(count, "rating")
    if isinstance(part, Expert):
        return [f"This expert has {given}, and keeps them. For another person, add a new expert."]
    return [
        f"The {given} given to the present wording will count for the new one. "
        "If the meaning changes, have it rated again."
    ]


def effects_of_removing(actor: Actor, part: P) -> list[str]:
    project = get_project(actor, part.project_id)
    totals = _given(part).aggregate(ratings=Count("id"), rounds=Count("round", distinct=True))
    if project.anonymous and isinstance(part, Expert):
        effects = [
            "All their ratings and reasons are deleted from every round. "
            "The panel is anonymous, so the history does not keep them.",
            "Their alias goes too, so past runs will show which answers were theirs. "
            "So an expert who has answered anonymously cannot be removed: erase their details.",
        ]
    elif totals["ratings"]:
        effects = [
            f"This deletes {counted(totals['ratings'], 'rating')} from "
            f"{counted(totals['rounds'], 'round') if project.has_panel else 'the worksheet'}, "
            "with any reasons. The history keeps a copy."
        ]
    else:
        effects = ["It has no ratings, so none are lost."]
    if isinstance(part, FailureMode):
        if actions := part.actions.count():
            effects.append(f"Its {counted(actions, 'action')} will be deleted too.")
        if hasattr(part, "acceptance"):
            effects.append("The recorded reason to accept its risk will be deleted too.")
    elif isinstance(part, Expert):
        effects.append("Their link stops working, and the other experts' weights grow to match.")
    else:
        effects.append("Votes on its importance go too, and new runs rank without it.")
        criteria = project.risk_criteria
        if criteria and part.code in criteria.needs(project.factor_codes):
            effects.append(
                "The risk criteria use it, so the verdicts change. Check them afterwards."
            )
    effects.append(PAST_STAYS)
    return effects


def effects_of_erasing(actor: Actor, expert: Expert) -> list[str]:
    project = get_project(actor, expert.project_id)
    effects = [
        "Their name, email and profile are erased, from the history too. This cannot be undone.",
        f"Their ratings and reasons stay, under the pseudonym “Former expert {expert.code}”.",
        "Their link stops working.",
    ]
    if project.expert_weighting["by"] == "profile":
        effects.append("The panel's present weights become manual ones, so no ranking moves.")
    return [*effects, "Exports, reports and backups made earlier are not changed."]


@transaction.atomic
def update_row(
    actor: Actor, row: FailureMode, changes: dict[str, Any], *, version: int | None = None
) -> FailureMode:
    """Change a row. As in the worksheet, a milder effect does not lower its severity."""
    if changes.get("effects"):
        lock_project_as_editor(actor, row.project)
        reload(row)
        read = RowWriter(row.project).new_values({"code": row.code, "effects": changes["effects"]})
        effects = keeping_severity(Draft(row.project), row.code, read["effects"])
        changes = changes | {"effects": effects}
    return update_part(actor, row, changes, version=version)


@transaction.atomic
def remove(actor: Actor, part: P, *, version: int | None = None) -> None:
    """Remove a factor, failure mode or expert, and keep its ratings in the history."""
    lock_project_as_editor(actor, part.project)
    hold_ratings(part.project)
    project, ratings = part.project, part.ratings.all()
    if isinstance(part, FailureMode):
        earlier = project.failure_modes.filter(position__lt=part.position)
        after = earlier.values_list("code", flat=True).last() or ""
        trash.keep(project, {part.code: {"after": after, "links": []}})
        trash.record_lost_ratings(actor, project, ratings)
    elif isinstance(part, Factor):
        trash.record_lost_ratings(actor, project, ratings, part.code)
    elif not project.anonymous:
        trash.record_lost_ratings(actor, project, ratings, "")
    remove_part(actor, part, version=version)


def remove_rows(actor: Actor, project: Project, rows: Sequence[FailureMode], **_: object) -> None:
    """`remove` for many rows, in a transaction that has locked the project."""
    unlink_rows(actor, project, rows)
    codes = list(project.failure_modes.values_list("code", flat=True))
    above = dict(zip(codes, ["", *codes], strict=False))
    trash.delete_rows(actor, project, {r.code: {"after": above[r.code], "links": []} for r in rows})


def _given(part: P) -> QuerySet[Rating]:
    return part.ratings.exclude(level=None)

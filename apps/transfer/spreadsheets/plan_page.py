"""What the preview page shows of a merge."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.projects.forms import sentence
from apps.projects.models import Project
from apps.projects.paging import page_of
from apps.transfer.merging.forms import questions
from apps.transfer.merging.plan import Plan
from apps.transfer.merging.three_way import Change, Choices
from apps.transfer.spreadsheets.incoming import is_download
from apps.transfer.spreadsheets.services import plan_update
from apps.worksheets.spreadsheets import Reading


def plan_context(
    request: HttpRequest, actor: Actor, project: Project, reading: Reading
) -> dict[str, Any]:
    try:
        plan = plan_update(actor, project, reading)
        answers = _answers_on_matches(plan, request.GET.get("same"))
        if same := [id_ for id_, answer in answers.items() if answer == "yes"]:
            plan = plan_update(actor, project, reading, Choices(take=frozenset(same)))
    except InputError as error:
        return {"blocker": sentence(error.cause), "can_import": False}
    # On this page, something deleted that the project has changed needs a choice.
    conflicts = plan.conflicts + [
        replace(each, taken=None) for each in plan.deletions if each.side == "both"
    ]
    deletions = [each for each in plan.deletions if each.side != "both"]
    offered = {each.subject for each in plan.deletions if each.kind == "failure_mode"}
    has_work = bool(plan.changes or plan.ratings or conflicts or plan.matches)
    page = page_of(request, _lines(plan), 50)
    rows = project.failure_modes.filter(code__in={change.subject for change in page})
    names = dict(rows.values_list("code", "name"))
    return {
        "plan": plan,
        "since": "the download" if is_download(project, reading) else "the last import",
        "blocker": plan.blocker,
        "page": page,
        "changes": [(change, names.get(change.subject, "")) for change in page],
        "matches": [
            (each, request.POST.get(f"same-{each.id}", answers.get(each.id)))
            for each in plan.matches
        ],
        "same": ".".join(same),
        "conflicts": questions(conflicts, request.POST),
        "conflict_count": len(conflicts),
        "deletions": questions(deletions, request.POST),
        "deletion_count": len(deletions),
        "kept": questions(plan.kept, request.POST),
        "absent": [code for code in plan.absent if code not in offered],
        "needs_tick": not has_work,
        "can_import": bool(has_work or deletions or plan.kept) and not plan.blocker,
    }


def _answers_on_matches(plan: Plan, same: str | None) -> dict[str, str]:
    """Until the user has answered, a likely match is proposed and a doubtful one is left open."""
    if same is None:
        return {each.id: "yes" for each in plan.matches if each.side != "both"}
    return {each.id: "yes" if each.id in same.split(".") else "no" for each in plan.matches}


def _lines(plan: Plan) -> list[Change]:
    """The changes by their subject. A new row is one line, with its texts and ratings."""
    groups: dict[str, list[Change]] = {}
    for change in plan.changes:
        groups.setdefault(change.subject, []).append(change._replace(after=plan.in_full(change)))
    lines = []
    for first, *rest in groups.values():
        if first.kind == "failure_mode" and all(each.kind != first.kind for each in rest):
            ratings = [each for each in rest if each.kind == "rating" and not each.before]
            rest = [each for each in rest if each not in ratings]
            text = " · ".join(f"{each.what}: {each.after}" for each in ratings)
            lines.append(first._replace(after=f"{first.after}\n{text}".strip()))
        else:
            lines.append(first)
        lines += rest
    return lines

"""A project's home page: the worksheet, ranking it, and the offer to group its rows."""

import secrets

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import get_token
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from apps.accounts.actor import Actor
from apps.documents.forms import forms_of, grid_views
from apps.projects.access import project_page
from apps.projects.models import Project
from apps.rankings.services import start_run, usual_top
from apps.workspace.grid import feed, viewers
from apps.workspace.grid.edits import edit_worksheet
from apps.workspace.grid.grouping import has_rows_to_group, preview_grouping

# Enough for the first screen. The page fetches the other rows by itself.
_FIRST_ROWS = 60
_PREVIEWED = 200
_LINKS = {
    "rank": "workspace:rank",
    "grouping": "workspace:grouping",
    "import": "transfer:update",
    "history": "reviews:history",
    "factors": "workspace:factors",
    "experts": "workspace:experts",
    "actions": "reviews:actions",
    "findings": "reviews:finding_count",
}


@project_page()
@require_safe
@never_cache
def index(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    start = feed.read_worksheet(project, 0, _FIRST_ROWS)
    urls = {name: reverse(route, args=[project.pk]) for name, route in _LINKS.items()}
    urls["help"] = reverse("documents:help_page", args=["worksheet"])
    start |= {
        "api": reverse("api:worksheet", args=[project.pk]),
        "csrf": get_token(request),
        "user": {"id": request.user.pk, "name": str(request.user)},
        "preferences": viewers.preferences_of(actor, project),
        "urls": urls | {"result": (start["sheet"]["run"] or {}).get("url")},
        "views": grid_views(project),
        "offer_grouping": project.editable and has_rows_to_group(project),
    }
    context = {"project": project, "tab": "worksheet", "start": start, "forms": forms_of(project)}
    return render(request, "grid/worksheet.html", context)


@project_page()
@require_safe
def old_address(request: HttpRequest, actor: Actor, project: Project, **_: str) -> HttpResponse:
    return redirect("workspace:worksheet", project.pk)


@project_page(editor=True)
@require_POST
def rank(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    """Rank with the project's own method. The page Results offers the others."""
    if not project.failure_modes.exists():
        messages.info(request, "There is nothing to rank yet. Type a failure mode and rate it.")
        return redirect("workspace:worksheet", project.pk)
    run = start_run(actor, project, top=usual_top(project))
    return redirect("rankings:run", project.pk, run.pk)


@project_page(editor=True)
@require_http_methods(["GET", "HEAD", "POST"])
def grouping(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    if undo := request.POST.get("undo", "").replace("\0", ""):
        kept = edit_worksheet(actor, project, undo_key=undo, partial=True)["problems"]
        rest = " What was changed since stays as it is." if kept else ""
        messages.success(request, f"The grouping is undone.{rest}")
        return redirect("workspace:grouping", project.pk)
    groups = preview_grouping(project)
    # Those that need a decision come first, and those past the limit go with the others.
    groups.sort(key=lambda group: not group["disagree"])
    if request.method == "POST":
        left_out = set(request.POST.getlist("shown")) - set(request.POST.getlist("chosen"))
        rows = [code for group in groups if (code := group["rows"][0]["code"]) not in left_out]
        if rows:
            key = secrets.token_hex(16)
            edit_worksheet(actor, project, [{"op": "group_alike", "rows": rows}], key=key)
            return redirect(f"{request.path}?done={key}")
        return redirect("workspace:worksheet", project.pk)
    context = {
        "project": project,
        "tab": "worksheet",
        "groups": groups[:_PREVIEWED],
        "count": len(groups),
        "more": max(len(groups) - _PREVIEWED, 0),
        "row_count": sum(len(group["rows"]) for group in groups),
        "disagreeing": sum(group["disagree"] for group in groups),
        "done": request.GET.get("done", ""),
    }
    return render(request, "workspace/grouping.html", context)

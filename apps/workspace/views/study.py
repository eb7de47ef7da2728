"""The kind of study, and the risk criteria."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.accounts.actor import Actor
from apps.engine.criteria import SEVERITY
from apps.engine.errors import InputError
from apps.projects.access import project_page
from apps.projects.forms import EditForm, posted
from apps.projects.models import Project
from apps.projects.services.projects import update_project
from apps.workspace import criteria_draft, study_change
from apps.workspace.forms import StudyChangeForm


@project_page(lead=True)
def kind(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    form = StudyChangeForm(posted(request), project)
    if form.is_valid():
        with form.saving() as version:
            study_change.change_study(
                actor,
                project,
                form.cleaned_data["study"],
                variant=form.variant(),
                add_factors=form.cleaned_data["add_factors"],
                version=version,
            )
            messages.success(request, f"The kind of study is now: {project.kind.name}.")
            return redirect("workspace:factors", project.pk)
    context = {
        "project": project,
        "tab": "settings",
        "form": form,
        "is_rated": study_change.is_rated(project),
    }
    return render(request, "workspace/kind.html", context)


@project_page()
def criteria(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    now, factors = project.risk_criteria, list(project.factors.all())
    kinds = criteria_draft.possible_kinds([factor.code for factor in factors])
    in_use = now.to_json()["kind"] if now else ""
    asked = request.GET.get("kind", "") if project.manageable else ""
    shown = asked if asked in kinds else in_use or "thresholds"
    form, data = EditForm(posted(request), project), posted(request)
    draft = criteria_draft.read_draft(data) if data else criteria_draft.draft_of(project, shown)
    if form.is_valid():
        with form.saving() as version:
            try:
                spec = None if "reset" in draft else criteria_draft.spec_of(project, shown, draft)
                update_project(actor, project, {"criteria": spec}, version=version)
            except InputError as error:
                limit = error.place.rpartition(".")[2]
                named = f"the limit for {limit} " if limit in ("high", "medium") else ""
                raise InputError("Not saved", named + error.cause) from None
            messages.success(request, "Saved. The worksheet uses them now; rank again for results.")
            return redirect("workspace:criteria", project.pk)
    grids = {"priority": criteria_draft.priority_grid, "matrix": criteria_draft.matrix_grid}
    context = {
        "project": project,
        "tab": "settings",
        "form": form,
        "now": now,
        "kinds": kinds,
        "in_use": in_use,
        "shown": shown,
        "draft": draft,
        "factors": [f for f in factors if shown != "matrix" or f.code != SEVERITY],
        "has_severity": any(factor.code == SEVERITY for factor in factors),
        "grid": grids[shown](project, draft) if shown in grids else None,
        "choices": project.kind.verdict_choices(),
    }
    return render(request, "workspace/criteria.html", context)

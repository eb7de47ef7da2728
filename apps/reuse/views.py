from dataclasses import replace

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from apps.accounts.actor import Actor
from apps.projects.access import project_page
from apps.projects.forms import refusals_on
from apps.projects.models import Project
from apps.reuse import foundations
from apps.transfer.merging.forms import choices_in, questions


@project_page(lead=True)
@require_POST
def mark(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    is_foundation = request.POST.get("foundation") == "yes"
    foundations.set_foundation(actor, project, is_foundation)
    messages.success(
        request, f"This project is {'now' if is_foundation else 'no longer'} a foundation."
    )
    return redirect("workspace:settings", project.pk)


@project_page(editor=True)
@require_http_methods(["GET", "HEAD", "POST"])
def changes(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    if not foundations.status_of(actor, project).foundation:
        messages.info(request, foundations.NO_FOUNDATION)
        return redirect("workspace:worksheet", project.pk)
    form = Form(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals_on(form):
            choices, digest = choices_in(request.POST), request.POST.get("digest", "")
            offers = foundations.update_from_foundation(
                actor, project, choices, digest=digest
            ).offers
            taken = sum(bool(offer.taken) for offer in offers)
            if offers:
                messages.success(
                    request, f"Changes taken: {taken}. Declined: {len(offers) - taken}."
                )
            return redirect("workspace:worksheet", project.pk)
    update = foundations.plan_update(actor, project)
    offers = [replace(each, after=update.plan.in_full(each)) for each in update.offers]
    context = {
        "project": project,
        "tab": "worksheet",
        "form": form,
        "update": update,
        "plan": update.plan,
        "rows": questions(offers, request.POST),
    }
    return render(request, "reuse/changes.html", context)

"""The lead opens, follows and closes rounds, and reads their ratings."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.jobs.mail import mail_enabled
from apps.panels import selectors, wave_selectors
from apps.panels.agreement import DISPUTED, agreement_in, unrated_left_out
from apps.panels.assignments import is_unused
from apps.panels.forms import NewRoundForm, RoundForm
from apps.panels.language import language_of
from apps.panels.models import Round
from apps.panels.rating_pages import RatingTable
from apps.panels.services.mail import mail_experts
from apps.panels.services.rounds import (
    ask_for,
    close_round,
    open_round,
    require_open,
    update_round,
)
from apps.panels.services.waves import next_wave
from apps.panels.views.page_context import render_tab, typed
from apps.projects.access import project_page, require_lead
from apps.projects.errors import Conflict
from apps.projects.forms import posted, refusals_on
from apps.projects.models import TEAM_CODE, Project
from apps.projects.paging import page_of

_STATES = {"disputed": DISPUTED, "split": ("split",)}


def _progress(actor: Actor, round_: Round) -> dict[str, Any]:
    progress = selectors.progress_of(actor, round_)
    asked = set(selectors.raters_of(actor, round_.project))
    progress = [each for each in progress if each.expert.code != TEAM_CODE or each.expert in asked]
    return {
        "round": round_,
        "waves": wave_selectors.status_of(actor, round_),
        "progress": progress,
        "finished": sum(each.finished for each in progress),
        "started": any(each.answered != 0 for each in progress),
        "cells": max(each.total for each in progress) if progress else None,
    }


@project_page()
@require_safe
def index(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    *earlier, latest = selectors.rounds_of(actor, project)
    asked = set(selectors.raters_of(actor, project))
    experts = [each for each in selectors.experts_with_links(actor, project) if each in asked]
    return render_tab(
        request,
        project,
        "rounds",
        "rounds",
        earlier=earlier[::-1],
        added=selectors.rows_added_after(actor, latest),
        team_counts=selectors.team_counts_in(actor, latest),
        unlinked=sum(not expert.link_count for expert in experts),
        can_mail=mail_enabled() and any(expert.email for expert in experts),
        **_progress(actor, latest),
    )


@project_page()
@require_safe
def progress(request: HttpRequest, actor: Actor, project: Project, number: int) -> HttpResponse:
    round_ = selectors.get_round(actor, project, number)
    context = {"project": project, **_progress(actor, round_)}
    response = render(request, "panels/standing.html", context)
    if not round_.is_open:
        response["HX-Refresh"] = "true"
    return response


def _mark(last: Round) -> int:
    """Differs once a round has been opened. Waves may take over round 1, and keep its number."""
    return 0 if last.number == 1 and last.in_waves else last.number


@project_page(lead=True)
def new(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    last = selectors.get_round(actor, project)
    initial = {"scope": request.GET.get("scope", "all"), "version": _mark(last)}
    experts, areas = selectors.raters_of(actor, project), wave_selectors.areas_of(actor, project)
    form = NewRoundForm(posted(request), experts, areas, initial=initial)
    if form.is_valid():
        values = form.cleaned_data
        with refusals_on(form), transaction.atomic():
            cells = values["cells"] if values["scope"] == "chosen" else None
            if values["scope"] in _STATES:
                cells = agreement_in(actor, last).cells(_STATES[values["scope"]])
            if cells == []:
                raise InputError("", "that leaves no cell to rate; choose at least one")
            round_ = open_round(
                actor,
                project,
                cells=cells,
                deadline=values["deadline"],
                title=values["title"],
                carry=not values["fresh"],
                waves=form.waves(),
            )
            # A form that is sent twice must not close the round that it has just opened.
            before = selectors.round_before(actor, round_)
            if values["version"] not in (None, _mark(before) if before else 1):
                raise Conflict(f"{before or round_} was opened in the meantime.")
            if values["invite"]:
                mail_experts(actor, project, "invitation", language=language_of(request))
            messages.success(request, f"{round_} is open. The experts’ links stay the same.")
            return redirect("panels:rounds", project.pk)
    context = {"form": form, "can_mail": mail_enabled(), "is_unused": is_unused(last)}
    return render_tab(request, project, "rounds", "new_round", **context, **_progress(actor, last))


@project_page(lead=True)
@require_safe
def disputed(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    """The new round's form asks for these counts once it is on screen."""
    agreement = agreement_in(actor, selectors.get_round(actor, project))
    context = {"tally": agreement.tally, "unrated": (agreement.states == "unrated").sum()}
    return render(request, "panels/disputed.html", context)


@project_page()
def unrated(request: HttpRequest, actor: Actor, project: Project, number: int) -> HttpResponse:
    """Say which unrated cells nobody is being asked for, and ask for them."""
    round_ = selectors.get_round(actor, project, number)
    if request.method == "POST":
        require_lead(project)
    cells = unrated_left_out(actor, round_)
    if request.method != "POST":
        context = {
            "project": project,
            "cells": len(cells),
            "modes": list(dict(cells)),
            "round": round_,
        }
        return render(request, "panels/unrated.html", context)
    if cells:
        asking = ask_for(actor, round_, cells)
        messages.success(request, f"{asking} asks for {len(cells):,} more cell{pluralize(cells)}.")
    return redirect("panels:rounds", project.pk)


@project_page(lead=True)
@require_safe
def picker(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    agreement = agreement_in(actor, selectors.get_round(actor, project))
    panel = agreement.panel
    states = dict(zip((m.code for m in panel.failure_modes), agreement.states, strict=True))
    page = page_of(request, selectors.find_rows(actor, project, typed(request, "find")), 25)
    rows = [(m, list(zip(panel.factors, states.get(m.code, ()), strict=False))) for m in page]
    context = {"project": project, "page": page, "rows": rows, "factors": panel.factors}
    return render(request, "panels/picker.html", context)


@project_page(lead=True)
def edit(request: HttpRequest, actor: Actor, project: Project, number: int) -> HttpResponse:
    round_ = selectors.get_round(actor, project, number)
    require_open(round_)
    initial = {"title": round_.title, "deadline": round_.deadline, "version": round_.version}
    form = RoundForm(posted(request), initial=initial)
    if form.is_valid():
        with refusals_on(form):
            changes = {field: form.cleaned_data[field] for field in ("title", "deadline")}
            update_round(actor, round_, changes, version=form.cleaned_data["version"])
            return redirect("panels:rounds", project.pk)
    return render_tab(request, project, "rounds", "edit_round", form=form, round=round_)


@project_page(lead=True)
def close(request: HttpRequest, actor: Actor, project: Project, number: int) -> HttpResponse:
    round_ = selectors.get_round(actor, project, number)
    if request.method == "POST":
        close_round(actor, round_)
        messages.success(request, f"{round_} is closed.")
    if not round_.is_open:
        return redirect("panels:rounds", project.pk)
    return render_tab(request, project, "rounds", "close_round", **_progress(actor, round_))


@project_page(lead=True)
@require_POST
def wave(request: HttpRequest, actor: Actor, project: Project, number: int) -> HttpResponse:
    after = request.POST.get("after", "")[:9]
    round_ = selectors.get_round(actor, project, number)
    next_wave(actor, round_, after=int(after) if after.isdecimal() else None)
    return redirect("panels:rounds", project.pk)


@project_page(lead=True)
@require_POST
def mail(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    kind, code = request.POST.get("kind", ""), request.POST.get("expert")
    experts, language = [code] if code else None, language_of(request)
    if count := len(mail_experts(actor, project, kind, experts=experts, language=language)):
        sent = f"The {kind} is" if count == 1 else f"{count} {kind}s are"
        messages.success(request, f"{sent} on the way.")
    elif mail_enabled():
        messages.info(request, f"Nobody with an email address needs this {kind}.")
    else:
        messages.info(request, "This server sends no mail. Create the links here, and copy them.")
    return redirect("panels:links", project.pk)


@project_page()
@require_safe
def ratings(request: HttpRequest, actor: Actor, project: Project, number: int) -> HttpResponse:
    round_ = selectors.get_round(actor, project, number)
    code = typed(request, "failure_mode")
    table = RatingTable(actor, round_)
    modes = selectors.find_rows(actor, project, typed(request, "find"), code)
    page = page_of(request, modes, table.page_size)
    context = {"page": page, "table": table.rows(page), "names": table.names.values(), "only": code}
    return render_tab(request, project, "rounds", "ratings", **context, **_progress(actor, round_))

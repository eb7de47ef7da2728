"""The audit's findings, exemptions from its rules, and the design FMEAs that it reads."""

import re
from collections import Counter

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.projects.access import project_page
from apps.projects.errors import Conflict
from apps.projects.forms import LongText, sentence
from apps.projects.models import Project
from apps.projects.paging import page_of
from apps.reviews.findings import DESIGN_RULES, open_findings, rules_of
from apps.reviews.selectors.designs import design_choices, hidden_count, readable_links
from apps.reviews.selectors.finding_count import finding_count
from apps.reviews.selectors.findings import current_findings
from apps.reviews.selectors.risks import modes_by_code
from apps.reviews.services import designs, exemptions


class _ExemptionForm(forms.Form):
    rule = forms.IntegerField()
    failure_mode = forms.CharField(required=False)
    column = forms.CharField()
    design = forms.IntegerField(required=False)
    design_failure_mode = forms.CharField(required=False)
    reason = LongText()


@require_safe
@project_page()
def audit(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    findings, show = current_findings(actor, project), request.GET.get("show", "")
    exempt, opened = [each for each in findings if each.exemption], open_findings(findings)
    counts, rules = Counter(each.rule for each in opened), rules_of(project.study)
    show = show if show in ("exempt", *map(str, rules)) else ""
    listed = exempt if show == "exempt" else [f for f in opened if show in ("", str(f.rule))]
    page = page_of(request, listed, 50)
    modes = modes_by_code(project, (each.failure_mode for each in page))
    named = {link.design_id: link.design for link in readable_links(actor, project)}
    hidden = hidden_count(actor, project)
    unchecked = DESIGN_RULES if hidden or not named else ()
    context = {
        "project": project,
        "tab": "audit",
        "show": show,
        "open_count": len(opened),
        "exempt_count": len(exempt),
        "rules": [(str(n), text, counts[n], n in unchecked) for n, text in rules.items()],
        "page": page,
        "rows": [
            (each, modes.get(each.failure_mode), named.get(each.design or 0)) for each in page
        ],
        "designs": list(named.values()),
        "hidden": hidden,
    }
    if project.study == "pfmea" and project.manageable:
        context["design_choices"] = design_choices(actor, project)
    return render(request, "reviews/audit.html", context)


@require_safe
@project_page()
def count(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    return JsonResponse(finding_count(actor, project)._asdict())


@require_POST
@project_page(lead=True)
def exempt(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    form = _ExemptionForm(request.POST)
    if form.is_valid():
        reason = form.cleaned_data.pop("reason")
        choice = exemptions.Choice(**form.cleaned_data)
        rule, code = choice.rule, choice.failure_mode or "this characteristic"
        try:
            if "end" in request.POST:
                exemptions.end_exemption(actor, project, choice)
                messages.success(request, f"Rule {rule} applies to {code} again.")
            else:
                exemptions.exempt(actor, project, choice, reason)
                messages.success(request, f"Rule {rule} no longer applies to {code}.")
        except InputError as error:
            messages.error(request, sentence(error.cause))
        except Conflict as conflict:
            messages.error(request, str(conflict))
    return redirect("reviews:audit", project.pk)


@require_POST
@project_page(lead=True)
def name_designs(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    ids = [
        int(each) for each in request.POST.getlist("projects") if re.fullmatch("[0-9]{1,18}", each)
    ]
    try:
        designs.set_designs(actor, project, ids, drop_hidden="drop_hidden" in request.POST)
        messages.success(request, "The design FMEAs are saved.")
    except InputError as error:
        messages.error(request, sentence(error.cause))
    except Conflict as conflict:
        messages.error(request, str(conflict))
    return redirect("reviews:audit", project.pk)

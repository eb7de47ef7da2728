"""Submit, review, read and compare revisions."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.actor import Actor
from apps.engine.criteria import verdicts_of
from apps.projects.access import project_page
from apps.projects.forms import posted, refusals_on
from apps.projects.models import Project
from apps.projects.paging import page_of
from apps.rankings.figures import score_format
from apps.rankings.presenting import rating_of
from apps.rankings.selectors import get_run, latest_run
from apps.reviews.access import members_by_email
from apps.reviews.findings import Finding, open_findings
from apps.reviews.forms import DecisionForm, SubmitForm
from apps.reviews.models import Revision
from apps.reviews.row_text import split_facts
from apps.reviews.selectors import revisions as selectors
from apps.reviews.selectors.designs import hidden_count, submitted_findings
from apps.reviews.selectors.findings import current_findings
from apps.reviews.selectors.risks import ranking_of, unanswered_needs
from apps.reviews.services import revisions as services
from apps.reviews.wording import revised_text
from apps.worksheets.studies import STUDIES, study_of


@require_safe
@project_page()
def revisions(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    return _render(
        request,
        project,
        "revisions",
        page=page_of(request, selectors.revisions_of(actor, project), 50),
        pending=selectors.under_review(actor, project),
        run=latest_run(actor, project),
    )


@project_page(lead=True)
def submit(request: HttpRequest, actor: Actor, project: Project, run_id: int) -> HttpResponse:
    run = get_run(actor, run_id, project)
    form = SubmitForm(posted(request), project)
    if form.is_valid():
        with refusals_on(form):
            reviewers, note = form.cleaned_data["reviewers"], form.cleaned_data["note"]
            revision = services.submit_run(actor, run, reviewers, note=note)
            messages.success(request, "Submitted. The reviewers find it on their first page.")
            return redirect("reviews:revision", project.pk, revision.pk)
    return _render(
        request,
        project,
        "submit",
        run=run,
        form=form,
        number=services.next_number(project),
        pending=selectors.under_review(actor, project),
        changed=selectors.out_of_date(run),
        unanswered=unanswered_needs(actor, project, ranking_of(run)),
        **_audit(current_findings(actor, project)),
        unread_designs=hidden_count(actor, project),
    )


@require_safe
@project_page()
def show(request: HttpRequest, actor: Actor, project: Project, revision_id: int) -> HttpResponse:
    return _revision_page(
        request, actor, selectors.get_revision(actor, revision_id, project), DecisionForm()
    )


@require_POST
@project_page()
def decide(request: HttpRequest, actor: Actor, project: Project, revision_id: int) -> HttpResponse:
    revision, form = selectors.get_revision(actor, revision_id, project), DecisionForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            decision = request.POST.get("decision", "")
            services.decide(actor, revision, decision, comment=form.cleaned_data["comment"])
            messages.success(request, f"You have {decision} it.")
            return redirect("reviews:revision", project.pk, revision.pk)
    return _revision_page(request, actor, revision, form)


@require_POST
@project_page(lead=True)
def withdraw(
    request: HttpRequest, actor: Actor, project: Project, revision_id: int
) -> HttpResponse:
    services.withdraw(actor, selectors.get_revision(actor, revision_id, project))
    messages.success(request, "The submission was withdrawn.")
    return redirect("reviews:revisions", project.pk)


@require_safe
@project_page()
def compare(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    """`first` and `second` are revisions' ids; without `second`, the current work."""
    choices = {str(revision.pk): revision for revision in selectors.revisions_of(actor, project)}
    if not choices:
        return redirect("reviews:revisions", project.pk)
    first = request.GET.get("first") or next(iter(choices))
    second = request.GET.get("second", "")
    if first not in choices or (second and second not in choices):
        raise Http404("There is no such revision.")
    found = selectors.compare_revisions(actor, choices[first], choices.get(second))
    return _render(
        request,
        project,
        "compare",
        choices=choices.values(),
        first=choices[first],
        second=choices.get(second),
        differences=found,
        page=page_of(request, found.failure_modes, 50),
    )


def _render(request: HttpRequest, project: Project, name: str, **context: Any) -> HttpResponse:
    context |= {"project": project, "tab": "revisions"}
    return render(request, f"reviews/{name}.html", context)


def _audit(findings: list[Finding]) -> dict[str, list[Finding]]:
    return {"findings": open_findings(findings), "exempt": [f for f in findings if f.exemption]}


def _revision_page(
    request: HttpRequest, actor: Actor, revision: Revision, form: DecisionForm
) -> HttpResponse:
    project, content = revision.project, selectors.shared_content(revision)
    modes = {mode.code: mode for mode in content.worksheet.failure_modes}
    ranked = {row["code"]: row for row in content.result["ranking"]}
    page = page_of(request, list({**ranked, **modes, **content.actions, **content.acceptances}))
    score = score_format(content.result["ranking"])
    # What was approved before there were verdicts is shown as it was signed.
    as_signed = revision.is_approved and "criteria" not in content.result
    verdicts, study = verdicts_of(content.result), study_of(content.result)
    of_designs, counts = submitted_findings(actor, revision), content.design_findings
    factors = [factor.code for factor in content.worksheet.factors]
    # The verdict says the same in words.
    is_scored = as_signed or not any(row["label"] for row in ranked.values())
    return _render(
        request,
        project,
        "revision",
        as_signed=as_signed,
        study=study,
        is_scored=is_scored,
        unanswered=list(content.unanswered.values()),
        **_audit([*content.findings, *of_designs]),
        withheld=counts.open - len(open_findings(of_designs)) if counts else 0,
        revision=revision,
        content=content,
        form=form,
        asked=actor.user and revision.awaits(actor.user.email) and not project.archived_at,
        members=members_by_email(project),
        previous=selectors.approved_before(actor, revision),
        page=page,
        rows=[
            {
                "code": code,
                "mode": modes.get(code),
                "facts": split_facts(modes.get(code), STUDIES[content.worksheet.study]),
                "revised": revised_text(modes[code].revised, factors) if code in modes else "",
                "row": ranked.get(code),
                "score": score(ranked[code]["score"]) if code in ranked else "",
                "verdict": verdicts.get(code),
                "need": None if as_signed else content.needs.get(code),
                "ratings": [
                    (study.symbols.get(f, f), rating_of(ranked[code], f))
                    for f in ranked[code]["levels"]
                ]
                if code in ranked
                else [],
                "actions": content.actions.get(code),
                "acceptance": content.acceptances.get(code),
            }
            for code in page
        ],
    )

"""The page of downloads, and the files on it."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from apps.accounts.actor import Actor
from apps.panels.language import language_of
from apps.panels.selectors import rounds_of
from apps.projects.access import project_page
from apps.projects.models import Project
from apps.projects.selectors import experts_of
from apps.rankings.selectors import latest_comparison, latest_run
from apps.transfer.spreadsheets import downloads as files


@project_page()
@require_safe
def downloads(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    *earlier, latest = rounds_of(actor, project)
    context = {
        "project": project,
        "tab": "settings",
        "round": latest,
        "earlier": earlier[::-1],
        "run": latest_run(actor, project),
        "comparison": latest_comparison(actor, project),
        "experts": experts_of(project),
    }
    return render(request, "transfer/downloads.html", context)


def _round_number(request: HttpRequest) -> int | None:
    text = request.GET.get("round")
    if text and not (text.isdecimal() and len(text) < 10):
        raise Http404("There is no such round.")
    return int(text) if text else None


@project_page()
@require_safe
def worksheet(
    request: HttpRequest, actor: Actor, project: Project, file_format: str
) -> HttpResponse:
    number, as_grid = _round_number(request), request.GET.get("columns") == "grid"
    return files.worksheet_file(
        actor, project, file_format, round_number=number, as_grid=as_grid
    ).response()


@project_page()
@require_safe
def ratings(request: HttpRequest, actor: Actor, project: Project, file_format: str) -> HttpResponse:
    number = _round_number(request)
    return files.ratings_file(actor, project, file_format, round_number=number).response()


@project_page()
@require_safe
def ranking(
    request: HttpRequest, actor: Actor, project: Project, run_id: int, file_format: str
) -> HttpResponse:
    return files.ranking_file(
        actor, run_id, file_format, project=project, class_names=False
    ).response()


@project_page()
@require_safe
def comparison(
    request: HttpRequest, actor: Actor, project: Project, comparison_id: int, file_format: str
) -> HttpResponse:
    return files.comparison_file(actor, comparison_id, file_format, project=project).response()


@project_page(lead=True)
@require_safe
def rating_form(
    request: HttpRequest, actor: Actor, project: Project, expert_id: int
) -> HttpResponse:
    expert = get_object_or_404(project.experts, pk=expert_id)
    return files.rating_form_file(actor, project, expert.code, language_of(request)).response()

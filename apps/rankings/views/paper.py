"""The weight study's page, and the page of what a paper needs, with its files."""

from django.core.validators import slug_re
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from apps.accounts.actor import Actor
from apps.engine.result import Result
from apps.engine.weighting.study import blend_of
from apps.engine.wording import the_top
from apps.projects.access import project_page
from apps.projects.models import Project
from apps.projects.paging import page_of
from apps.rankings import paper, presenting, selectors
from apps.rankings.charts.drawing import SENSITIVITY, chart_file, charts_of
from apps.rankings.models import Run
from apps.rankings.views.page_context import Context, calculation_of, result_page


@result_page("weights")
def weights(request: HttpRequest, run: Run, result: Result) -> Context:
    """The table has the pure weightings, or with `?blend=` the steps of one blend."""
    if (study := paper.study_of(run)) is None:
        return {}
    names = presenting.names_of(selectors.with_distinct_names(run, result))
    pure = [each for each in study["weightings"] if each["share"] in (0, 1)]
    pure.sort(key=lambda each: each["share"])
    blends = {
        f"{people['subjective']}.{ratings['objective']}": (people, ratings)
        for people in pure
        for ratings in pure
        if people["subjective"] and ratings["objective"]
    }
    chosen = request.GET.get("blend", "")
    subjective, _, objective = chosen.partition(".")
    shown = blend_of(study, objective, subjective) if chosen in blends else pure
    page = page_of(request, list(enumerate(study["rows"])))
    return {
        "study": study,
        "the_top": the_top(study["top"]),
        "always": [{"code": code, "name": names.get(code)} for code in study["always_top"]],
        "blends": [(key, f"{a['label']} → {b['label']}") for key, (a, b) in blends.items()],
        "blend": chosen if chosen in blends else "",
        "shown": shown,
        "factors": [
            (factor["name"], [100 * each["weights"][index] for each in shown])
            for index, factor in enumerate(result["factor_weights"])
        ],
        "page": page,
        "rows": [
            {
                **row,
                "name": names.get(row["code"]),
                "ranks": [each["ranks"][index] for each in shown],
                "percent": 100 * row["top_share"],
            }
            for index, row in page
        ],
    }


@result_page("downloads", "paper")
def for_the_paper(request: HttpRequest, run: Run, result: Result) -> Context:
    outline = paper.outline_of(run)
    return {
        "methods": outline["methods"],
        # An imported result's ids are anyone's text, which an address cannot hold.
        "tables": [{"id": id_, "title": t} for id_, t in outline["tables"] if slug_re.match(id_)],
        "charts": [*charts_of(run, result), *[SENSITIVITY] * outline["has_study"]],
    }


@project_page()
@require_safe
def working(request: HttpRequest, actor: Actor, project: Project, run_id: int) -> HttpResponse:
    return paper.working_file(selectors.get_run(actor, run_id, project)).response()


@project_page()
@require_safe
def table(
    request: HttpRequest, actor: Actor, project: Project, run_id: int, name: str, file_format: str
) -> HttpResponse:
    return paper.table_file(selectors.get_run(actor, run_id, project), name, file_format).response()


@project_page()
@require_safe
def figure(
    request: HttpRequest, actor: Actor, project: Project, name: str, file_format: str, **ids: int
) -> HttpResponse:
    return chart_file(calculation_of(actor, project, ids), name, file_format).response()

"""A project's tables as files. Experts appear as the project's anonymity setting allows."""

from django.http import Http404
from django.utils import timezone, translation

from apps.accounts.actor import Actor
from apps.panels.assignments import asked_codes_from
from apps.panels.language import built_in
from apps.panels.selectors import get_round
from apps.panels.snapshots import round_file
from apps.projects.access import get_project
from apps.projects.downloads import CONTENT_TYPES, Download, file_name
from apps.projects.errors import Conflict
from apps.projects.models import Project
from apps.projects.records import source_of
from apps.rankings.paper import comparison_latex
from apps.rankings.selectors import get_comparison, get_run, readable_comparison, readable_result
from apps.reviews.records import rerating_records
from apps.transfer import review_records
from apps.worksheets.baseline import Baseline
from apps.worksheets.project_file import ExpertRecord, ProjectFile
from apps.worksheets.spreadsheets import export


def worksheet_file(
    actor: Actor,
    project: Project,
    file_format: str,
    *,
    round_number: int | None = None,
    as_grid: bool = False,
) -> Download:
    """The worksheet with the ratings of a round, by default the latest. It imports back."""
    file = _round_file(actor, project, round_number)
    done = [
        each for each in rerating_records(project) if each.round <= (round_number or each.round)
    ]
    baseline = Baseline.of(source_of(project), file.failure_modes)
    zone = timezone.get_current_timezone()
    table = export.worksheet_table(file, baseline, done, as_grid=as_grid, zone=zone)
    return _download(project, "worksheet", file_format, table)


def ratings_file(
    actor: Actor, project: Project, file_format: str, *, round_number: int | None = None
) -> Download:
    """One row per rating."""
    file = _round_file(actor, project, round_number)
    rows = (mode.model_copy(update={"actions": []}) for mode in file.failure_modes)
    table = export.ratings_table(file, Baseline.of(source_of(project), rows))
    return _download(project, "ratings", file_format, table)


def ranking_file(
    actor: Actor,
    run_id: int,
    file_format: str,
    *,
    project: Project | None = None,
    class_names: bool = True,
) -> Download:
    run = get_run(actor, run_id, project)
    result = readable_result(run, working=False)
    if result is None:
        raise Conflict("This run has no result.")
    table = export.ranking_table(result, worded=file_format == "xlsx", class_names=class_names)
    return _download(run.project, f"run-{run.number}", file_format, table)


def comparison_file(
    actor: Actor, comparison_id: int, file_format: str, *, project: Project | None = None
) -> Download:
    """The ranks side by side; XLSX and LaTeX also have the Spearman matrix."""
    comparison = get_comparison(actor, comparison_id, project)
    what = f"comparison-{comparison.number}"
    if file_format == "tex" and comparison.is_done:
        name = file_name(comparison.project.name, what, file_format)
        return Download(name, CONTENT_TYPES[file_format], comparison_latex(comparison).encode())
    result = readable_comparison(comparison)
    if result is None:
        raise Conflict("This comparison has no result.")
    tables = export.comparison_table(result), export.spearman_table(result)
    return _download(comparison.project, what, file_format, *tables)


def rating_form_file(
    actor: Actor, project: Project, expert_code: str, language: str = "en"
) -> Download:
    """The form for the latest round, with the expert's own ratings unless they are anonymous.

    It is in the expert's language, or in `language` if that is not known.
    """
    project = get_project(actor, project.pk)
    expert = project.experts.filter(code=expert_code.replace("\x00", "")).first()
    if expert is None:
        raise Http404("There is no such expert.")
    round_ = get_round(actor, project)
    if project.anonymous and round_.in_waves:
        raise Conflict("The panel is anonymous. An expert's rows would show which alias is theirs.")
    file = round_file(round_)
    if project.anonymous:
        for mode in file.failure_modes:
            mode.ratings = {}
    with translation.override(expert.language or language):
        content = export.rating_form(
            file,
            ExpertRecord(code=expert.code, name=expert.name),
            origin={"project": project.pk, "round": round_.number},
            scope=asked_codes_from(round_, expert),
            translate=built_in,
        )
    name = file_name(project.name, f"form-{expert.code}-round-{round_.number}", "xlsx")
    return Download(name, CONTENT_TYPES["xlsx"], content)


def _round_file(actor: Actor, project: Project, number: int | None) -> ProjectFile:
    project = get_project(actor, project.pk)
    file = round_file(get_round(actor, project, number), personal=True)
    review_records.export_actions(project, file)
    return file


def _download(project: Project, what: str, file_format: str, *tables: export.FlatTable) -> Download:
    if file_format not in ("xlsx", "csv"):
        raise Http404("Tables come as xlsx or csv.")
    content = export.write_csv(tables[0]) if file_format == "csv" else export.write_xlsx(*tables)
    return Download(file_name(project.name, what, file_format), CONTENT_TYPES[file_format], content)

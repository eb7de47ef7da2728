"""The standard forms, as XLSX and PDF, for the current work or for a revision."""

from django.http import Http404
from django.utils import timezone

from apps.accounts.actor import Actor
from apps.documents.forms.declarations import AS_IMPORTED, FORMS, Form
from apps.documents.forms.filling import fill
from apps.documents.forms.own_layout import own_form
from apps.documents.forms.pdf import form_pdf
from apps.documents.forms.xlsx import form_xlsx
from apps.documents.report.blocks import day
from apps.engine.wording import listing
from apps.panels.snapshots import latest_round, round_file
from apps.projects.access import get_project
from apps.projects.downloads import CONTENT_TYPES, Download, file_name
from apps.projects.models import Project
from apps.projects.records import source_of, stored_logo, stored_look
from apps.reviews.records import acceptance_records, action_records, rerating_records
from apps.reviews.selectors.revisions import get_revision, readable_content
from apps.worksheets import progress
from apps.worksheets.baseline import Baseline
from apps.worksheets.rated_rows import as_on_paper, rated_rows

__all__ = ["FORMS", "form_file", "forms_of", "grid_views"]

_SOURCES = {
    "operation": ["step"],
    "symbol": [],
    # The failure mode tells the rows of a step apart.
    "control_method": ["name", "prevention_controls", "detection_controls"],
}


def forms_of(project: Project) -> list[Form]:
    """Those that suit the project's kind of study, the usual one first."""
    ids = list(project.kind.forms)
    if project.method == "rpn" and "aiag-4" in ids:
        ids.insert(0, "aiag-4")
    return [FORMS[form_id] for form_id in dict.fromkeys(ids)]


def grid_views(project: Project) -> dict[str, list[str]]:
    """By name, the keys of the grid's columns for each form that is no FMEA."""
    return {
        form.name: [k for c in form.columns for key in c.keys for k in _SOURCES.get(key, [key])]
        for form in forms_of(project)
        if form.lines != "causes"
    }


def form_file(
    actor: Actor, project: Project, form_id: str, file_format: str, revision_id: int | None = None
) -> Download:
    """Any form of any project. It names no expert, and holds no comment."""
    project = get_project(actor, project.pk)
    if form_id not in FORMS or file_format not in ("xlsx", "pdf"):
        raise Http404(f"There is no such form. These come as xlsx or pdf: {', '.join(FORMS)}.")
    progress.begin("Filling in the form")
    if revision_id is None:
        file, at, name = round_file(latest_round(project)), timezone.now(), form_id
        actions, acceptances = action_records(project), acceptance_records(project)
        reratings, status = rerating_records(project), "Working copy"
    else:
        revision = get_revision(actor, revision_id, project)
        content, at = readable_content(revision), revision.ended_at or revision.submitted_at
        file, name = content.worksheet, f"{form_id} {revision}"
        actions, acceptances, reratings = content.actions, content.acceptances, content.reratings
        status = f"{revision}, {revision.status_in_words.lower()}"
        if revision.is_approved and not revision.imported:
            status += f" by {listing([each.name or each.reviewer for each in revision.reviews])}"
            if not file.header.get("revision_date") and form_id != AS_IMPORTED:
                file.header["revision_date"] = timezone.localdate(at).isoformat()
    file.logo = stored_logo(project)
    for mode in file.failure_modes:
        mode.actions, mode.acceptance = actions.get(mode.code, []), acceptances.get(mode.code)
    form = FORMS[form_id]
    if form_id == AS_IMPORTED:
        file.source_look = stored_look(project)
        form = own_form(form, file)
    rows = rated_rows(file, reratings, form.study)
    filled = fill(form, file, rows, f"{status}, {day(timezone.localdate(at))}")
    if file_format == "pdf":
        data = form_pdf(filled, max(int(at.timestamp()), 0))
    else:
        data = form_xlsx(
            filled, as_on_paper(file, rows), Baseline.of(source_of(project), file.failure_modes)
        )
    return Download(file_name(file.name, name, file_format), CONTENT_TYPES[file_format], data)

"""Everything that a project holds, as a project file."""

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.panels.snapshots import latest_round, round_file
from apps.projects.access import get_project
from apps.projects.models import Project
from apps.projects.records import stored_logo, stored_look
from apps.rankings.storage import to_text
from apps.reviews.selectors.designs import design_records, readable_links
from apps.transfer import history_records, review_records, round_records, run_records
from apps.transfer.merging import last_import
from apps.transfer.signals import project_exported
from apps.worksheets import progress
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.decoding import check_size


def export_project(
    actor: Actor, project: Project, *, past: bool = True, earlier_runs: bool = True
) -> ProjectFile:
    """Without `past`, it leaves out runs, revisions and history, which can be very large.

    Without `earlier_runs`, it leaves out only comparisons and the runs that nothing builds on.
    """
    project = get_project(actor, project.pk)
    progress.begin("Loading the project")
    file = round_file(latest_round(project), personal=True)
    file.logo, file.source_look = stored_logo(project), stored_look(project)
    round_records.export_records(project, file)
    review_records.export_actions(project, file)
    file.design_fmeas = design_records(readable_links(actor, project))
    last_import.export_records(project, file)
    project_exported.send(Project, actor=actor, project=project, file=file)
    if past:
        run_records.export_records(project, file, earlier_runs=earlier_runs)
        review_records.export_records(project, file)
        history_records.export_records(actor, project, file)
    return file


def to_bytes(file: ProjectFile) -> bytes:
    progress.begin("Writing the file")
    return to_text(file.to_json()).encode()


def why_too_large(content: bytes) -> str:
    """The limit for which an import would refuse this file; empty if there is none."""
    try:
        check_size(content)
    except InputError as error:
        return error.cause
    return ""

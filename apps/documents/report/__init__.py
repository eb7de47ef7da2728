"""The PDF report of a run or a revision. Get either through a selector first."""

from dataclasses import dataclass

from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from apps.documents.pdf.printing import Busy
from apps.documents.report.contents import contents
from apps.documents.report.subject import Subject
from apps.documents.report.typesetting import typeset
from apps.projects.downloads import file_name
from apps.projects.errors import Conflict
from apps.rankings.models import Run
from apps.rankings.selectors import expert_names
from apps.reviews.dossier import Dossier
from apps.reviews.models import Revision
from apps.reviews.selectors.revisions import out_of_date, panel_names, readable_content
from apps.worksheets import progress

__all__ = ["Busy", "Report", "revision_report", "run_report"]


@dataclass(frozen=True)
class Report:
    pdf: bytes
    filename: str
    # About characters that could not be printed. The PDF says the same.
    warnings: list[str]

    def response(self) -> HttpResponse:
        headers = {"Content-Disposition": content_disposition_header(True, self.filename)}
        return HttpResponse(self.pdf, content_type="application/pdf", headers=headers)


def run_report(run: Run) -> Report:
    """The run with today's actions; a Conflict unless it is done."""
    if not run.is_done:
        state = "has not finished" if run.is_pending else "failed"
        raise Conflict(f"{run} {state}, so it has no report.")
    progress.begin("Loading the results")
    submissions = run.project.revisions.filter(
        run_number=run.number, input_fingerprint=run.fingerprint
    )
    return _report(
        Subject(
            title=str(run),
            dossier=Dossier.of_run(run).masked(run.project),
            names=expert_names(run),
            fingerprint=run.fingerprint,
            as_of=timezone.now(),
            submissions=list(submissions.defer("stored_content").order_by("id")),
            rounds=list(run.project.rounds.filter(number__lte=run.round_number)),
            changed_since=out_of_date(run),
        )
    )


def revision_report(revision: Revision) -> Report:
    """What was submitted, and what the reviewers have said."""
    progress.begin("Loading the results")
    dossier = readable_content(revision)
    return _report(
        Subject(
            title=str(revision),
            dossier=dossier,
            names=panel_names(revision),
            fingerprint=revision.input_fingerprint,
            as_of=revision.submitted_at,
            submissions=[revision],
            rounds=list(revision.project.rounds.filter(number__lte=dossier.run.round)),
            revision=revision,
        )
    )


def _report(subject: Subject) -> Report:
    progress.begin("Writing the sections")
    pdf, warnings = typeset(subject, contents(subject))
    name = file_name(subject.dossier.worksheet.name, subject.title, "pdf")
    return Report(pdf, f"fmea-{name}", warnings)

"""Downloads: project files, spreadsheets, charts and reports."""

from django.http import HttpResponse

from apps.api.endpoint import ProjectEndpoint, operation
from apps.api.responses import project_file_response
from apps.api.schemas.files import ExportQuery, FormQuery, WorksheetFileQuery
from apps.api.views.experts import ExpertEndpoint
from apps.api.views.revisions import RevisionEndpoint
from apps.api.views.rounds import RoundEndpoint
from apps.api.views.runs import ComparisonEndpoint, RunEndpoint
from apps.documents.forms import form_file
from apps.documents.report import revision_report, run_report
from apps.panels.language import language_of
from apps.rankings import paper
from apps.rankings.charts.drawing import chart_file
from apps.transfer.exporting import export_project, why_too_large
from apps.transfer.spreadsheets import downloads
from apps.worksheets.project_file import ProjectFile


class Export(ProjectEndpoint):
    tag = "Import and export"

    @operation("export_project", gives={"application/json": ProjectFile})
    def get(self, query: ExportQuery) -> HttpResponse:
        """Export everything that a project holds, as a project file.

        If the file is too large to be imported again, the header `FMEA-Warning` says so.
        """
        file = export_project(self.actor, self.project, **query.model_dump())
        response = project_file_response(file)
        if cause := why_too_large(response.content):
            response["FMEA-Warning"] = (
                f"This file cannot be imported: {cause}. Export with earlier_runs=false or "
                "past=false, or use fmea backup."
            )
        return response


class Worksheet(ProjectEndpoint):
    tag = "Import and export"

    @operation("export_worksheet")
    def get(self, query: WorksheetFileQuery) -> HttpResponse:
        """Download the worksheet, which imports back."""
        return downloads.worksheet_file(
            self.actor,
            self.project,
            self.file_format,
            round_number=query.round,
            as_grid=query.columns == "grid",
        ).response()


class Form(ProjectEndpoint):
    tag = "Import and export"

    @operation("export_form")
    def get(self, query: FormQuery) -> HttpResponse:
        """Download a standard form, of the current work or of a revision.

        The forms are `aiag-vda-pfmea`, `aiag-vda-dfmea`, `aiag-4`, `process-flow`, `control-plan`,
        `hfmea`, `iso-14971`, `mil-std-1629a` and `as-imported`.
        """
        form = self.kwargs["form"]
        return form_file(
            self.actor, self.project, form, self.file_format, query.revision
        ).response()


class Ratings(RoundEndpoint):
    tag = "Ratings"

    @operation("export_ratings")
    def get(self) -> HttpResponse:
        """Download a round's ratings, one a row."""
        return downloads.ratings_file(
            self.actor, self.project, self.file_format, round_number=self.round.number
        ).response()


class RatingForm(ExpertEndpoint):
    tag = "Ratings"

    @operation("export_rating_form", lead=True)
    def get(self) -> HttpResponse:
        """Download a form for an expert who works offline.

        Send it back, filled in, to the project's `import/`.
        """
        code, language = self.expert.code, language_of(self.http)
        return downloads.rating_form_file(self.actor, self.project, code, language).response()


class Ranking(RunEndpoint):
    @operation("export_ranking")
    def get(self) -> HttpResponse:
        """Download a finished run's ranking."""
        return downloads.ranking_file(self.actor, self.run.pk, self.file_format).response()


class Ranks(ComparisonEndpoint):
    @operation("export_comparison")
    def get(self) -> HttpResponse:
        """Download a finished comparison's ranks."""
        file = downloads.comparison_file(self.actor, self.comparison.pk, self.file_format)
        return file.response()


class Working(RunEndpoint):
    @operation("export_working")
    def get(self) -> HttpResponse:
        """Download every intermediate and sensitivity table of a finished run, a sheet each."""
        return paper.working_file(self.run).response()


class RunTable(RunEndpoint):
    @operation("export_run_table")
    def get(self) -> HttpResponse:
        """Download one table of `working.xlsx`.

        Its name is that of the sheet, in lower case and with hyphens, such as `weight-study`.
        """
        return paper.table_file(self.run, self.kwargs["name"], self.file_format).response()


class MethodsText(RunEndpoint):
    @operation("export_methods_text")
    def get(self) -> HttpResponse:
        """Download a paragraph on a finished run's method, with references."""
        return paper.methods_file(self.run).response()


class RunChart(RunEndpoint):
    @operation("export_run_chart")
    def get(self) -> HttpResponse:
        """Download a run's chart: `ranking`, `classes`, `areas`, `matrix` or `sensitivity`."""
        return chart_file(self.run, self.kwargs["name"], self.file_format).response()


class ComparisonChart(ComparisonEndpoint):
    @operation("export_rank_flow")
    def get(self) -> HttpResponse:
        """Download a finished comparison's rank-flow chart."""
        return chart_file(self.comparison, "flow", self.file_format).response()


class RunReport(RunEndpoint):
    @operation("export_run_report")
    def get(self) -> HttpResponse:
        """Download a finished run's report."""
        return run_report(self.run).response()


class RevisionReport(RevisionEndpoint):
    @operation("export_revision_report")
    def get(self) -> HttpResponse:
        """Download a revision's report, with its approvals."""
        return revision_report(self.revision).response()

"""Imports of project files and spreadsheets."""

from itertools import islice
from typing import Any

from apps.api.endpoint import Endpoint, ProjectEndpoint, operation
from apps.api.schemas import files as schemas
from apps.api.schemas.base import Notice
from apps.api.schemas.projects import ImportedProject
from apps.api.uploads import SPREADSHEET, UPLOAD_PARSERS, Upload, upload_in
from apps.engine.errors import InputError
from apps.projects.models import Project
from apps.transfer.importing import import_project
from apps.transfer.merging.plan import Plan
from apps.transfer.spreadsheets import services
from apps.transfer.spreadsheets.incoming import is_download
from apps.worksheets.project_file import ProjectFile, parse, unknown_keys
from apps.worksheets.spreadsheets import Reading

_MAX_UNKNOWN_KEYS = 100


def _read(upload: Upload[Any], project: Project | None = None) -> Reading:
    if upload.is_project_file:
        raise InputError("file", "this route takes a spreadsheet, not a project file")
    return services.read_for(project, upload.content, upload.name, upload.layout)


def _preview(reading: Reading) -> schemas.SheetPreview:
    rows = [
        schemas.SheetRow.of(mode, row=reading.rows.get(mode.code))
        for mode in reading.draft.failure_modes
    ]
    return schemas.SheetPreview.of(reading, failure_modes=rows)


def _update(reading: Reading, plan: Plan) -> schemas.SheetUpdate:
    changes = [schemas.SheetChange.of(change) for change in plan.changes]
    return schemas.SheetUpdate.of(
        plan,
        changes=changes,
        conflicts=[schemas.MergeDifference.of(each) for each in plan.conflicts],
        matches=[schemas.RowMatch.of(each, likely=each.side != "both") for each in plan.matches],
        kept=[schemas.MergeDifference.of(each) for each in plan.kept],
        deletions=[schemas.RowDeletion.of(d, changed=d.side == "both") for d in plan.deletions],
        blocker=plan.blocker or plan.unsettled,
        **dict(_preview(reading)),
    )


class _UploadEndpoint(Endpoint):
    tag = "Import and export"
    parser_classes = UPLOAD_PARSERS


class Import(_UploadEndpoint):
    @operation("import_project", status=201, takes={"application/json": ProjectFile, **SPREADSHEET})
    def post(self, query: schemas.ImportQuery) -> ImportedProject:
        """Import a project file or a spreadsheet as a new project.

        Send the file as the body, or as the part `file` of a form. A spreadsheet may be XLSX, XLS,
        ODS, CSV, TSV, DOCX, Markdown or HTML. One that is ambiguous is refused with a question,
        whose `place` is the key of the layout that answers it.
        """
        upload = upload_in(self.request, query)
        if upload.is_project_file:
            return self._import_project_file(upload)
        reading = _read(upload)
        project = services.import_spreadsheet(self.actor, reading, name=upload.query.name)
        warnings = [Notice(code=note.code, message=str(note)) for note in reading.notes]
        return ImportedProject.of(project, warnings=warnings)

    def _import_project_file(self, upload: Upload[schemas.ImportQuery]) -> ImportedProject:
        for key in upload.query.given().keys() - {"name"}:
            raise InputError(key, "is for spreadsheets, and this is a project file")
        file = parse(upload.content)
        file.name = upload.query.name or file.name
        warnings = [
            Notice(code="unknown-key", message=f"{place}: means nothing here, and was left out")
            for place in islice(unknown_keys(file), _MAX_UNKNOWN_KEYS)
        ]
        return ImportedProject.of(import_project(self.actor, file), warnings=warnings)


class ImportPreview(_UploadEndpoint):
    @operation("preview_import", writes=False, takes=SPREADSHEET)
    def post(self, query: schemas.SheetQuery) -> schemas.SheetPreview:
        """See how a spreadsheet would be read, without importing it."""
        return _preview(_read(upload_in(self.request, query)))


class Update(_UploadEndpoint, ProjectEndpoint):
    @operation("update_from_spreadsheet", takes=SPREADSHEET)
    def post(self, query: schemas.UpdateQuery) -> schemas.SheetUpdate:
        """Update a project from a spreadsheet or an expert's rating form.

        Rows are matched by code, and either all of it is saved or none. Only what was edited in
        the file since its download, or since the last import, is applied. `take`, `keep` and
        `conflicts` settle what both sides changed. A row, action or rating is removed only if you
        ask for it.
        """
        upload = upload_in(self.request, query)
        reading = _read(upload, self.project)
        plan = services.update_from_spreadsheet(
            self.actor,
            self.project,
            reading,
            digest=upload.query.digest,
            choices=upload.query.choices(is_download=is_download(self.project, reading)),
        )
        return _update(reading, plan)


class UpdatePreview(_UploadEndpoint, ProjectEndpoint):
    @operation("preview_update", writes=False, lead=True, takes=SPREADSHEET)
    def post(self, query: schemas.ChoicesQuery) -> schemas.SheetUpdate:
        """See what a spreadsheet would change in a project, without changing it."""
        upload = upload_in(self.request, query)
        reading = _read(upload, self.project)
        choices = upload.query.choices(is_download=is_download(self.project, reading))
        return _update(reading, services.plan_update(self.actor, self.project, reading, choices))

"""What the tests of merging do: download, edit on both sides, and import again."""

import csv
import io

from apps.panels.services.ratings import set_ratings
from apps.projects.services.parts import update_part
from apps.transfer.exporting import export_project
from apps.transfer.spreadsheets.downloads import worksheet_file
from apps.transfer.spreadsheets.services import (
    plan_update,
    read_for,
    update_from_spreadsheet,
)
from tests.worksheets.spreadsheets.sheets import as_csv

EFFECTS = [{"text": "Oil los", "severity": "7"}, {"text": "Fire", "severity": "9"}]


def row(code, name, cause, **more):
    ratings = {"TEAM": {"S": "5", "O": "3", "D": "4"}}
    return {"code": code, "name": name, "cause": cause, "ratings": ratings, **more}


def download(actor, project, table=worksheet_file):
    text = table(actor, project, "csv").content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def saved(sheet, write=as_csv):
    headings = list(max(sheet, key=len))
    return write([headings, *([line.get(heading) for heading in headings] for line in sheet)])


def merge(actor, project, sheet, write=as_csv, **options):
    return update_from_spreadsheet(
        actor, project, read_for(project, saved(sheet, write)), **options
    )


def preview(actor, project, sheet):
    return plan_update(actor, project, read_for(project, saved(sheet)))


def modes(actor, project):
    return {mode.code: mode for mode in export_project(actor, project).failure_modes}


def rate(actor, project, code, rating):
    entry = {"failure_mode": code, "expert": "TEAM", "factor": "S", "rating": rating}
    set_ratings(actor, project, [entry])


def change(actor, project, code, **values):
    update_part(actor, project.failure_modes.get(code=code), values)

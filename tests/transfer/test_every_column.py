"""Each declared column, and the worksheet's structure, through every way in and out."""

import datetime as dt
from csv import DictReader

import pytest

from apps.documents.report import revision_report
from apps.projects.access import get_project
from apps.projects.errors import Conflict
from apps.projects.history import events_of
from apps.projects.records import FIELDS
from apps.projects.services.parts import update_part
from apps.projects.services.projects import update_project
from apps.rankings.selectors import changed_since, readable_result
from apps.reviews.history.entries import entries
from apps.reviews.selectors.revisions import compare_revisions, out_of_date
from apps.transfer.exporting import export_project, to_bytes
from apps.transfer.importing import import_project
from apps.transfer.merging.three_way import Choices
from apps.transfer.spreadsheets.downloads import worksheet_file
from apps.transfer.spreadsheets.services import (
    import_spreadsheet,
    plan_update,
    read_for,
    update_from_spreadsheet,
)
from apps.worksheets.columns import COLUMNS, KEYS
from apps.worksheets.project_file import parse
from apps.workspace.changes import remove
from apps.workspace.example_pfmea import caliper_file
from apps.workspace.scale_change import change_scale
from apps.workspace.services import copy_project
from tests.api.conftest import api, api_as, charts_on_demand  # noqa: F401
from tests.reviews.steps import acted_on, approved, compared, ranked, text_of
from tests.worksheets.spreadsheets.sheets import as_csv


def values(columns, age):
    """A text that no other column has, or one of the column's choices."""
    return {
        column.key: column.choices[age == "New"][0] if column.choices else f"{age}{n:02}x text"
        for n, column in enumerate(columns)
    }


@pytest.mark.parametrize("study", sorted({s for c in COLUMNS for s in c.studies} | {"pfmea"}))
def test_every_declared_column_goes_everywhere(study, actor, api, lead_client):  # noqa: F811
    columns = [column for column in COLUMNS if study in (column.studies or [study])]
    first, second = values(columns, "Old"), values(columns, "New")

    def texts(project):
        return project.failure_modes.values(*first).get()

    project_id = api.post("projects/", {"name": "Pump", "study": study})["id"]
    project = get_project(actor, project_id)
    factors = list(project.factors.values_list("code", flat=True))

    def upload(row):
        headings = ["Code", *(column.heading for column in columns), *factors]
        sheet = as_csv([headings, ["FM1", *row.values(), *[1] * len(factors)]])
        reading = read_for(project, sheet, "pump.csv")
        update_from_spreadsheet(actor, project, reading)
        return reading

    upload(first)
    assert texts(project) == first
    assert texts(import_project(actor, parse(to_bytes(export_project(actor, project))))) == first
    assert texts(copy_project(actor, project, "Copy")) == first
    for file_format in ("csv", "xlsx"):
        download = worksheet_file(actor, project, file_format).content
        assert texts(import_spreadsheet(actor, read_for(None, download))) == first

    route = f"projects/{project.pk}/failure-modes/"
    row = api.get(f"{route}FM1/")
    revision = approved(actor, ranked(actor, project))
    report = text_of(revision_report(revision).pdf)
    risk = lead_client.get(f"/projects/{project.pk}/risk/?failure_mode=FM1").text
    signed = lead_client.get(f"/projects/{project.pk}/revisions/{revision.pk}/").text
    for column in columns:
        text = first[column.key]
        assert text in row[column.key]
        if not column.choices:
            assert api.column(f"{route}?search={text[:6]}", "code") == ["FM1"]
        shown = column.shown(text)
        assert (shown in report, shown in risk, shown in signed) == (True, True, True), column.key

    api.patch(f"{route}FM1/", second)
    assert texts(project) == second
    expected = {(c.shown(first[c.key]), c.shown(second[c.key])) for c in columns}
    (entry,) = entries(project, events_of(actor, project)[:1])
    assert {(change.before, change.after) for change in entry.changes} == expected
    (changed,) = compare_revisions(actor, revision).failure_modes
    assert {(change.before, change.after) for change in changed.changes} == expected

    sheet = upload(first)
    assert texts(project) == second
    kept = frozenset(each.id for each in plan_update(actor, project, sheet).kept)
    update_from_spreadsheet(actor, project, sheet, choices=Choices(take=kept))
    assert texts(project) == first


@pytest.fixture
def caliper(make_project):
    file = caliper_file(dt.date(2031, 3, 14))
    rows = file["failure_modes"]
    rows[0] |= {"agreed": {"O": "6"}, "notes": {"Shift": "Night"}}
    rows[2]["effects"] = [{"text": "Pads rub\nand wear", "severity": [6.5]}, {"text": "Noise"}]
    rows.append({"code": "FM20", "name": "", "step": "Ship"})
    comment = {"failure_mode": "FM2", "column": "cause", "by": "qa@example.org"}
    comment |= {"text": "Seen twice\nin May", "at": "2031-03-14T09:00:00Z"}
    comments = [comment, comment | {"resolved": True, "resolved_by": "lead@example.org"}]
    return make_project(file | {"extra_columns": ["Line", "Shift"], "comments": comments})


def worksheet(actor, project):
    file = export_project(actor, project, past=False)
    rows = list(project.failure_modes.values(*FIELDS[project.failure_modes.model]))
    return rows, project.header, project.extra_columns, file.to_json().get("comments")


def levels(run, code):
    return next(row["levels"] for row in readable_result(run)["ranking"] if row["code"] == code)


def test_the_structure_survives_every_copy(actor, caliper):
    revision = approved(actor, ranked(actor, caliper))
    expected = worksheet(actor, caliper)
    assert len(expected[3]) == 2
    again = import_project(actor, parse(to_bytes(export_project(actor, caliper))))
    assert worksheet(actor, again) == expected
    assert again.revisions.get().fingerprint == revision.fingerprint
    assert worksheet(actor, copy_project(actor, caliper, "Copy")) == expected
    for file_format in ("csv", "xlsx"):
        reading = read_for(caliper, worksheet_file(actor, caliper, file_format).content)
        assert reading.notes == []
        assert plan_update(actor, caliper, reading).changes == []
        assert worksheet(actor, import_spreadsheet(actor, reading)) == expected


def test_runs_revisions_and_the_report_hold_the_structure(actor, caliper):
    run = ranked(actor, caliper)
    assert levels(run, "FM1") == {"S": 8, "O": 6, "D": 3}
    assert levels(run, "FM7")["S"] == 9
    revision = approved(actor, run)
    report = text_of(revision_report(revision).pdf)
    for text in ("PFMEA-0042", "weeks (S 8)", "See FM6", "As FM1", "6 a", "9 n", "Seen twice"):
        assert text in report
    assert compare_revisions(actor, revision).failure_modes == []

    update_project(actor, caliper, {"header": caliper.header | {"customer": "Other"}})
    assert (changed_since(run), bool(out_of_date(run))) == ("", True)
    rows = {row.code: row for row in caliper.failure_modes.all()}
    update_part(actor, rows["FM1"], {"agreed": {"O": "7"}})
    update_part(actor, rows["FM9"], {"lower_mode": ""})
    update_part(actor, rows["FM14"], {"mode_group": ""})
    (entry,) = entries(caliper, events_of(actor, caliper)[:1])
    assert [(c.what, c.before, c.after) for c in entry.changes] == [
        ("Shares its failure mode", "yes", "")
    ]
    rows["FM2"].comments.update(resolved=True)
    assert changed_since(run)
    found = compare_revisions(actor, revision)
    assert [(c.what, c.after) for c in found.project] == [("Title block: Customer", "Other")]
    assert {
        row.code: [(c.before, c.after) for c in row.changes] for row in found.failure_modes
    } == {
        "FM1": [("6", "7")],
        "FM2": [("Seen twice\nin May", "Seen twice\nin May (resolved)")],
        "FM9": [("FM6", "")],
        "FM14": [("FM13 to FM14", "")],
    }


def test_a_new_scale_or_a_removed_factor_reaches_agreed_values_and_effects(actor, caliper):
    change_scale(actor, caliper, "classic-5")
    row = caliper.failure_modes.get(code="FM1")
    assert (row.agreed, [effect["severity"] for effect in row.effects]) == ({"O": "3"}, ["4", "3"])
    assert levels(ranked(actor, caliper, round_number=1), "FM13")["S"] == 10
    for code in "SO":
        remove(actor, caliper.factors.get(code=code))
    row.refresh_from_db()
    assert (row.agreed, [effect["severity"] for effect in row.effects]) == ({}, [None, None])
    parse(to_bytes(export_project(actor, caliper)))


def test_a_rerating_sees_a_changed_agreed_value(actor, caliper):
    ranked(actor, caliper)
    rerating = acted_on(actor, caliper, "FM1")
    update_part(actor, caliper.failure_modes.get(code="FM1"), {"agreed": {"O": "2"}})
    (row,) = compared(actor, rerating).rows
    assert (row.before.levels["O"], row.after.levels["O"]) == (6, 2)


def edited_download(actor, project, edit):
    content = worksheet_file(actor, project, "csv").content.decode("utf-8-sig")
    rows = list(DictReader(content.splitlines(keepends=True)))
    edit(rows)
    return read_for(project, as_csv([list(rows[0]), *(row.values() for row in rows)]))


def test_an_edited_download_changes_whole_groups_and_adds_rows_to_them(actor, caliper):
    def edit(rows):
        rows[0] |= {"Failure mode": "Oversize bore", "Severity of each effect": "9\n5"}
        rows.insert(5, rows[4] | {"Code": "", "Cause": "Dull tool", "Cause is failure mode": "FM1"})

    update_from_spreadsheet(actor, caliper, edited_download(actor, caliper, edit))
    rows = list(caliper.failure_modes.all())
    assert [(row.name, row.effects[0]["severity"]) for row in rows[:2]] == [
        ("Oversize bore", "9")
    ] * 2
    assert (rows[5].cause, rows[5].lower_mode) == ("Dull tool", "FM1")
    assert rows[5].mode_group == rows[4].mode_group


def test_two_different_edits_of_a_shared_cell_are_refused(actor, caliper):
    def edit(rows):
        rows[0]["Process step"], rows[1]["Process step"] = "Ream", "Bore"

    with pytest.raises(Conflict, match="FM1 and FM2 share their process step"):
        update_from_spreadsheet(actor, caliper, edited_download(actor, caliper, edit))


def test_a_row_typed_into_a_group_needs_no_note(actor, caliper):
    def edit(rows):
        rows.insert(1, dict.fromkeys(rows[0], "") | {"Cause": "Dull tool"})

    reading = edited_download(actor, caliper, edit)
    assert "structure-mended" not in {note.code for note in reading.notes}
    update_from_spreadsheet(actor, caliper, reading)
    (group,) = {row.mode_group for row in caliper.failure_modes.all()[:3]}
    assert group


def test_a_sorted_download_still_imports(actor, caliper):
    reading = edited_download(actor, caliper, lambda rows: rows.sort(key=lambda row: row["Cause"]))
    assert {note.code for note in reading.notes} == {"structure-mended"}
    assert levels(ranked(actor, import_spreadsheet(actor, reading)), "FM2")["S"] == 8


def test_a_sheet_replaces_the_texts_that_an_earlier_import_joined(actor, make_project):
    joined = {"item": "Fit / Seal", "controls": "Prevention: Jig\nDetection: Gauge"}
    project = make_project(failure_modes=[{"code": "FM7", "name": "Leak", **joined}])
    rows = [["Step", "Function", "Failure mode", "Prevention controls", "Detection controls"]]
    rows.append(["Fit", "Seal", "Leak", "Jig", "Gauge"])
    update_from_spreadsheet(actor, project, read_for(project, as_csv(rows)))
    filled = [text for text in project.failure_modes.values_list(*KEYS).get() if text]
    assert filled == rows[1]
    update_part(actor, project.failure_modes.get(), {"item": "Fitting"})
    assert plan_update(actor, project, read_for(project, as_csv(rows))).changes == []

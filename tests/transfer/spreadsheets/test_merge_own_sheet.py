"""A team imports its own sheet, goes on editing both it and the project, and imports it again."""

import io

import openpyxl
import pytest

from apps.documents.forms import FORMS, form_file
from apps.projects.errors import Conflict
from apps.projects.services.projects import update_project
from apps.reviews.services.actions import update_action
from apps.transfer.exporting import export_project, to_bytes
from apps.transfer.importing import import_project
from apps.transfer.merging.three_way import Choices
from apps.transfer.models import LastImport
from apps.transfer.spreadsheets.services import (
    import_spreadsheet,
    plan_update,
    read_for,
    update_from_spreadsheet,
)
from apps.worksheets.project_file import parse
from apps.workspace.changes import remove
from tests.transfer.spreadsheets.merging import change, merge, modes, preview, rate, saved
from tests.worksheets.spreadsheets.sheets import HEADER, ROWS, as_csv, as_xlsx


def line(step, name, cause, severity=5, action=""):
    texts = {"Process step": step, "Failure mode": name, "Cause": cause}
    return texts | {"S": severity, "O": 3, "D": 4, "Action": action}


@pytest.fixture
def sheet():
    return [
        line("Cut", "Too shrot", "Stop slips", action="Fit a gaurd"),
        line("Cut", "Burr", "Blunt blade"),
        line("Glue", "Peels", "Dust"),
        line("Glue", "Peels", "Cold"),
    ]


def imported(actor, sheet):
    return import_spreadsheet(actor, read_for(None, saved(sheet)))


@pytest.fixture
def pump(actor, sheet):
    return imported(actor, sheet)


def shown(differences):
    return [(each.subject, each.before, each.after) for each in differences]


@pytest.mark.parametrize("is_moved", [False, True])
def test_only_what_was_edited_in_the_sheet_is_applied(actor, pump, sheet, is_moved):
    if is_moved:
        pump = import_project(actor, parse(to_bytes(export_project(actor, pump, past=False))))
    rate(actor, pump, "FM1", "9")
    update_action(actor, pump.actions.get(), {"status": "done"})
    change(actor, pump, "FM2", name="Sharp edge", cause="Worn tool")
    remove(actor, pump.failure_modes.get(code="FM4"))
    expected = modes(actor, pump)
    expected["FM1"].name, expected["FM1"].actions[0].what = "Too short", "Fit a guard"
    sheet[0] |= {"Failure mode": "Too short", "Action": "Fit a guard"}
    sheet[1]["O"] = expected["FM2"].ratings["TEAM"]["O"] = "7"
    merge(actor, pump, sheet)
    assert modes(actor, pump) == expected
    assert merge(actor, pump, sheet).changes == []


def test_a_settled_conflict_is_not_asked_again(actor, pump, sheet):
    rate(actor, pump, "FM2", "9")
    sheet[1]["S"] = 2
    with pytest.raises(Conflict, match="FM2, S by Team"):
        merge(actor, pump, sheet)
    merge(actor, pump, sheet, choices=Choices(conflicts=False))
    plan = preview(actor, pump, sheet)
    assert (plan.changes, plan.conflicts, shown(plan.kept)) == ([], [], [("FM2", "9", "2")])


@pytest.mark.parametrize("has_base", [True, False])
def test_an_older_copy_does_not_undo_an_import_in_silence(actor, pump, sheet, has_base):
    merge(actor, pump, [sheet[0], sheet[1] | {"Cause": "Old blade", "O": 8}, *sheet[2:]])
    if not has_base:
        LastImport.objects.all().delete()
    conflicts = shown(preview(actor, pump, sheet).conflicts)
    assert conflicts == [("FM2", "Old blade", "Blunt blade"), ("FM2", "8", "3")]


def test_a_part_of_the_sheet_leaves_the_rest_remembered(actor, pump, sheet):
    change(actor, pump, "FM1", cause="No stop")
    change(actor, pump, "FM3", cause="Oil")
    part = [{key: row[key] for key in ("Failure mode", "S", "O", "D")} for row in sheet[:2]]
    assert [each.subject for each in merge(actor, pump, part).deletions] == ["FM3", "FM4"]
    assert preview(actor, pump, part).deletions == []
    plan = preview(actor, pump, sheet)
    assert (plan.changes, plan.conflicts, plan.notices, len(plan.kept)) == ([], [], [], 2)


def test_inserted_rows_join_their_groups(actor, pump, sheet):
    sheet.insert(3, line("Glue", "Peels", "Damp"))
    sheet.insert(4, line("Glue", "Peels", "Age"))
    sheet.append(line("Glue", "Peels", "Fire", severity=9))
    sheet[:0] = [line("Unpack", "Dent", "Dropped"), line("Unpack", "Dent", "Hit")]
    merge(actor, pump, sheet)
    rows = list(modes(actor, pump).values())
    assert [(r.cause, int(r.ratings["TEAM"]["S"])) for r in rows] == [
        (row["Cause"], row["S"]) for row in sheet
    ]
    steps, groups = [r.step_group for r in rows], [r.mode_group for r in rows]
    assert [steps.index(key) for key in steps] == [0, 0, 2, 2, 4, 4, 4, 4, 4]
    assert [groups.index(key) if key else "" for key in groups] == [0, 0, "", "", 4, 4, 4, 4, ""]


@pytest.mark.parametrize(("cause", "is_same"), [("Dusts", True), ("Dust 2", True), ("Oil", False)])
def test_a_reworded_row_is_told_from_a_new_one_beside_it(actor, pump, sheet, cause, is_same):
    sheet[2:3] = [line("Glue", "Peels", "Damp"), line("Glue", "Peels", cause)]
    merge(actor, pump, sheet)
    assert modes(actor, pump)["FM3"].cause == (cause if is_same else "Dust")


def test_rows_that_were_numbered_anew_keep_their_codes(actor, sheet):
    def numbered():
        return [{"ID": number, **row} for number, row in enumerate(sheet, 1)]

    project = imported(actor, numbered())
    sheet.insert(0, line("Unpack", "Dent", "Dropped"))
    sheet[2]["Cause"] = "Old blade"
    merge(actor, project, numbered())
    assert {code: mode.cause for code, mode in modes(actor, project).items()} == {
        "FM1": "Dropped",
        "1": "Stop slips",
        "2": "Old blade",
        "3": "Dust",
        "4": "Cold",
    }
    assert merge(actor, project, numbered()).changes == []


def test_another_action_in_the_same_cell_is_a_new_one(actor, pump, sheet):
    update_action(actor, pump.actions.get(), {"status": "done"})
    sheet[0]["Action"] = "Train the night shift"
    merge(actor, pump, sheet)
    assert [action.status for action in modes(actor, pump)["FM1"].actions] == ["done", "open"]


def test_without_a_base_what_was_edited_in_the_project_is_a_conflict(actor, pump, sheet):
    LastImport.objects.all().delete()
    rate(actor, pump, "FM1", "9")
    change(actor, pump, "FM2", cause="")
    remove(actor, pump.failure_modes.get(code="FM4"))
    sheet[0]["O"] = 8
    plan = preview(actor, pump, sheet)
    assert [change[1:] for change in plan.changes] == [("FM1", "O by Team", "3", "8")]
    assert shown(plan.conflicts) == [
        ("FM1", "9", "5"),
        ("FM2", "", "Blunt blade"),
        ("FM4", "(deleted)", "Peels"),
    ]
    merge(actor, pump, sheet, choices=Choices(conflicts=False))
    plan = preview(actor, pump, sheet)
    assert (plan.changes, plan.conflicts, len(plan.kept)) == ([], [], 3)


def test_the_api_asks_and_deletes_only_on_request(api, actor, pump, sheet):
    rate(actor, pump, "FM1", "9")
    sheet[0]["S"] = 2
    route, body = f"projects/{pump.pk}/import/", saved(sheet[:3])

    def post(tail, status=200):
        return api.post(route + tail, body, status, content_type="text/csv")

    seen = post("preview/")
    assert (seen["blocker"], seen["conflicts"][0]["taken"], seen["absent"]) == ("", True, ["FM4"])
    assert "FM1, S by Team" in post("?conflicts=ask", 409)["message"]
    post(f"?conflicts=keep&take={seen['deletions'][0]['id']}&digest={seen['digest']}")
    assert [mode.ratings["TEAM"]["S"] for mode in modes(actor, pump).values()] == ["9", "5", "5"]


def test_an_anonymous_projects_file_has_no_hashes_of_ratings(actor, pump):
    assert export_project(actor, pump).last_import
    update_project(actor, pump, {"anonymous": True})
    assert export_project(actor, pump).last_import is None


@pytest.mark.parametrize(
    ("above", "name"),
    [
        ([["PFMEA of the bottling line"], ["Part name: Cap"]], "PFMEA of the bottling line"),
        ([["POTENTIAL FAILURE MODE AND EFFECTS ANALYSIS (PFMEA)"], ["Part name: Cap"]], "Cap"),
        ([["Process FMEA sheet"]], "line 4"),
        ([], "line 4"),
    ],
)
def test_a_project_is_named_after_its_title_block(actor, above, name):
    reading = read_for(None, as_csv([*above, HEADER, *ROWS]), "line_4.csv")
    assert import_spreadsheet(actor, reading).name == name


def titled(part, customer, team):
    above = [[f"Part name: {part}"], [f"Customer: {customer}"], [f"Team: {team}"]]
    return read_for(None, as_csv([*above, HEADER, *ROWS]))


def test_the_title_block_merges_three_ways(actor):
    project = import_spreadsheet(actor, titled("Cap", "North", "Ann"))
    update_project(actor, project, {"header": project.header | {"team": "Bo"}})
    project = import_project(actor, parse(to_bytes(export_project(actor, project))))
    plan = update_from_spreadsheet(actor, project, titled("Cap", "South", "Ann"))
    assert [change[1:] for change in plan.changes] == [
        ("Title block", "Customer", "North", "South")
    ]
    header = export_project(actor, project).header
    assert (header["customer"], header["team"]) == ("South", "Bo")
    plan = plan_update(actor, project, titled("Cap", "East", "Cy"))
    assert (len(plan.changes), shown(plan.conflicts)) == (1, [("Title block", "Bo", "Cy")])
    LastImport.objects.all().delete()
    plan = plan_update(actor, project, titled("Cap", "East", ""))
    assert (plan.changes, shown(plan.conflicts)) == ([], [("Title block", "South", "East")])


@pytest.mark.parametrize("form", [id_ for id_, form in FORMS.items() if form.lines == "causes"])
def test_the_title_block_of_a_form_merges_three_ways(actor, form):
    project = import_spreadsheet(actor, titled("Cap", "North", "Ann"))
    data = form_file(actor, project, form, "xlsx").content
    assert plan_update(actor, project, read_for(project, data)).differences == []
    book = openpyxl.load_workbook(io.BytesIO(data))
    for cell in (cell for row in book.worksheets[0] for cell in row if isinstance(cell.value, str)):
        cell.value = cell.value.replace("North", "South")
    book.save(output := io.BytesIO())
    update_project(actor, project, {"header": project.header | {"team": "Bo"}})
    expected = export_project(actor, project).header | {"customer": "South"}
    plan = update_from_spreadsheet(actor, project, read_for(project, output.getvalue()))
    assert export_project(actor, project).header == expected
    assert shown(plan.kept) == [("Title block", "Bo", "Ann")]


def headed(title, company, customer):
    above = [[f"Title: {title}"], [company], [f"Customer: {customer}"]]
    return read_for(None, as_xlsx([*above, HEADER, *ROWS]))


def test_the_title_and_the_other_lines_merge_and_an_older_copy_asks(actor):
    old, new = headed("PFMEA of caps", "Acme", "North"), headed("PFMEA of lids", "Zenit", "South")
    project = import_spreadsheet(actor, old)
    assert len(update_from_spreadsheet(actor, project, new).changes) == 3
    file = export_project(actor, project)
    assert (file.source_title, file.description) == ("PFMEA of lids", "Zenit")
    assert (file.name, file.header) == ("PFMEA of caps", {"customer": "South"})
    data = form_file(actor, project, "as-imported", "xlsx").content
    assert openpyxl.load_workbook(io.BytesIO(data)).active["A1"].value == "Title: PFMEA of lids"
    assert plan_update(actor, project, read_for(project, data)).differences == []
    plan = plan_update(actor, project, old)
    assert plan.changes == []
    assert [each.after for each in plan.conflicts] == ["North", "PFMEA of caps", "Acme"]


def test_a_description_that_was_written_in_the_project_stays(actor):
    project = import_spreadsheet(actor, headed("PFMEA of caps", "Acme", "North"))
    project = update_project(actor, project, {"description": "Second line"})
    for _ in ("with a base", "without"):
        plan = plan_update(actor, project, headed("PFMEA of caps", "Acme", "North"))
        assert (plan.changes, shown(plan.kept)) == ([], [("Title block", "Second line", "Acme")])
        LastImport.objects.all().delete()


def test_an_older_copy_asks_even_if_the_project_changed_its_value_first(actor, pump, sheet):
    change(actor, pump, "FM2", cause="Old blade")
    newer = [sheet[0], sheet[1] | {"Cause": "Wrong blade"}, *sheet[2:]]
    merge(actor, pump, newer, choices=Choices(conflicts=True))
    assert shown(preview(actor, pump, sheet).conflicts) == [("FM2", "Wrong blade", "Blunt blade")]

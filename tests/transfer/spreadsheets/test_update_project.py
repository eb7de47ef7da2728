import io

import openpyxl
import pytest
from django.core.exceptions import PermissionDenied

from apps.accounts.actor import EXPERT, Actor
from apps.engine.errors import InputError
from apps.panels.services.rounds import close_round, open_round
from apps.panels.snapshots import latest_round
from apps.projects import audit
from apps.projects.errors import Conflict, Stale
from apps.projects.services.parts import update_part
from apps.transfer.exporting import export_project
from apps.transfer.spreadsheets.downloads import rating_form_file, worksheet_file
from apps.transfer.spreadsheets.services import (
    import_spreadsheet,
    plan_update,
    read_for,
    update_from_spreadsheet,
)
from tests.builders import case
from tests.worksheets.spreadsheets.sheets import HEADER, ROWS, as_csv, saved

BELT = ["Belt slips", "Noise", 3, "Oil", 4, 5, 60]


def reading(project, rows):
    return read_for(project, rows if isinstance(rows, bytes) else as_csv(rows), "pump.csv")


def modes(actor, project):
    return {mode.code: mode for mode in export_project(actor, project).failure_modes}


@pytest.fixture
def pump(actor):
    return import_spreadsheet(actor, reading(None, [HEADER, *ROWS]))


def test_rows_with_codes_update_by_code_and_nothing_is_removed(actor, pump):
    rows = [
        ["ID", "Failure mode", "S", "O", "D", "Action"],
        ["FM2", "Shaft snaps", 10, None, 6, "Thicker shaft"],
        ["B7", "Belt slips", 3, 4, 5],
    ]
    plan = plan_update(actor, pump, reading(pump, rows))
    assert [change[1:] for change in plan.changes][:4] == [
        ("FM2", "Wording", "Shaft breaks", "Shaft snaps"),
        ("FM2", "S by Team", "9", "10"),
        ("FM2", "New action", "", "Thicker shaft"),
        ("B7", "New failure mode", "", "Belt slips"),
    ]
    assert (plan.absent, modes(actor, pump)["FM2"].name) == (["FM1", "FM3"], "Shaft breaks")

    update_from_spreadsheet(actor, pump, reading(pump, rows), digest=plan.digest)
    after = modes(actor, pump)
    assert list(after) == ["FM1", "FM2", "FM3", "B7"]
    assert (after["FM2"].cause, after["FM2"].ratings) == (
        "Fatigue",
        {"TEAM": {"S": "10", "O": "2", "D": "6"}},
    )
    assert pump.events.filter(kind="failure_mode.changed", via="import").count() == 1
    assert plan_update(actor, pump, reading(pump, rows)).changes == []


def test_rows_without_codes_are_matched_by_text_not_by_position(actor, pump):
    changed = [*ROWS[1][:3], "Overload", 5, 6]
    update_from_spreadsheet(actor, pump, reading(pump, [HEADER, BELT, ROWS[2], changed, ROWS[0]]))
    after = modes(actor, pump)
    assert list(after) == ["FM4", "FM3", "FM2", "FM1"]
    assert [mode.name for mode in after.values()] == [row[0] for row in (BELT, *ROWS[::-1])]
    assert (after["FM2"].cause, after["FM2"].ratings["TEAM"]["O"]) == ("Overload", "5")


@pytest.mark.parametrize("file_format", ["xlsx", "csv"])
@pytest.mark.parametrize("anonymous", [False, True])
def test_its_own_worksheet_changes_nothing(actor, make_project, file_format, anonymous):
    file = case("marble") | {"anonymous": anonymous}
    file["failure_modes"][0]["actions"] = [
        {"what": "-Guard", "due": "2031-01-01"},
        {"what": "Train"},
    ]
    project = make_project(file)
    content = worksheet_file(actor, project, file_format).content
    plan = plan_update(actor, project, reading(project, content))
    assert (plan.changes, plan.notices, plan.absent) == ([], [], [])
    assert (b"Expert 1" in worksheet_file(actor, project, "csv").content) != anonymous


def test_numbers_are_read_on_the_projects_scale_or_converted_openly(actor, make_project):
    project = make_project(scale="classic-5", modes=1, experts=0, rated=False)
    low = plan_update(actor, project, reading(project, [HEADER, BELT]))
    assert ([r[3] for r in low.ratings], low.notices) == (["3", "4", "5"], [])
    high = plan_update(actor, project, reading(project, [HEADER, ROWS[1]]))
    assert [r[3] for r in high.ratings] == ["5", "1", "3"]
    assert "same relative position" in high.notices[0]


def test_a_preview_that_no_longer_holds_is_refused(actor, pump):
    rows = [["ID", "Failure mode"], ["FM1", "Seal weeps"]]
    digest = plan_update(actor, pump, reading(pump, rows)).digest
    update_part(actor, pump.failure_modes.get(code="FM1"), {"name": "Seal bursts"})
    with pytest.raises(Stale):
        update_from_spreadsheet(actor, pump, reading(pump, rows), digest=digest)


def test_a_closed_round_refuses_the_whole_import(actor, pump):
    close_round(actor, latest_round(pump))
    with pytest.raises(Conflict, match="Round 1 is closed"):
        update_from_spreadsheet(actor, pump, reading(pump, [HEADER, BELT]))
    assert pump.failure_modes.count() == 3


def test_a_late_failure_leaves_nothing_behind(actor, pump, monkeypatch):
    rows = reading(pump, [[*HEADER, "Action"], [*BELT, "Tension it"]])
    monkeypatch.setattr("apps.worksheets.project_file.review_records.MAX_ACTIONS", 0)
    events = pump.events.count()
    with pytest.raises(InputError, match="limit of 0 actions"):
        update_from_spreadsheet(actor, pump, rows)
    assert (pump.failure_modes.count(), pump.events.count()) == (3, events)


def test_a_viewer_cannot_update(project, viewer):
    with pytest.raises(PermissionDenied):
        update_from_spreadsheet(Actor(user=viewer), project, reading(project, [HEADER, BELT]))


def filled_form(actor, project, expert="E2"):
    """The form with the first row reworded, and all its ratings set to the top term."""
    workbook = openpyxl.load_workbook(io.BytesIO(rating_form_file(actor, project, expert).content))
    form = workbook["Ratings"]
    form["B5"] = "Reworded by the expert"
    for cell, source in zip("CDE", "ACE", strict=True):
        form[f"{cell}5"] = workbook["Scale"][f"{source}11"].value
    return reading(project, saved(workbook))


def test_a_rating_form_changes_only_that_experts_ratings(actor, project):
    expected = modes(actor, project)
    expected["FM1"].ratings["E2"] = dict.fromkeys("SOD", "10")
    update_from_spreadsheet(actor, project, filled_form(actor, project))
    assert modes(actor, project) == expected


def test_a_form_keeps_to_its_round_and_its_scope(actor, project, make_project):
    old = filled_form(actor, project)
    with pytest.raises(InputError, match="another project"):
        plan_update(actor, make_project(name="Other"), old)
    before = modes(actor, project)["FM2"].ratings["E2"]
    open_round(actor, project, cells=[("FM2", "O")])
    with pytest.raises(Conflict, match="form is for round 1"):
        update_from_spreadsheet(actor, project, old)
    plan = update_from_spreadsheet(actor, project, filled_form(actor, project))
    assert modes(actor, project)["FM2"].ratings["E2"] == before | {"O": "10"}
    assert "does not ask for" in plan.notices[0]


def test_an_anonymous_panel_gives_nothing_away(actor, make_project):
    project = make_project(anonymous=True)
    form = filled_form(actor, project)
    assert [bool(mode.ratings) for mode in form.draft.failure_modes] == [True, False, False]
    assert {change.before for change in plan_update(actor, project, form).changes} == {""}
    audit.record(EXPERT, project, "rating.set", expert="E2")
    with pytest.raises(InputError, match="answers anonymously"):
        plan_update(actor, project, form)

"""A download is edited while the project changes too, and is then imported."""

import io

import pytest

from apps.projects.errors import Conflict, Stale
from apps.projects.models import FailureMode
from apps.projects.services.parts import add_part
from apps.reviews.services.actions import add_action, remove_action, update_action
from apps.transfer.merging.three_way import Choices
from apps.transfer.spreadsheets.downloads import ratings_file
from apps.workspace.changes import remove
from apps.workspace.grid.edits import edit_worksheet
from tests.transfer.spreadsheets.merging import (
    EFFECTS,
    change,
    download,
    merge,
    modes,
    preview,
    rate,
    row,
    saved,
)
from tests.worksheets.spreadsheets.sheets import as_csv, as_xlsx


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
def test_only_what_was_edited_in_the_file_is_applied(actor, pump, write):
    sheet = download(actor, pump)
    rate(actor, pump, "FM1", "9")
    update_action(actor, pump.actions.get(what="Guard"), {"status": "done", "what": "Fit guard"})
    change(actor, pump, "FM2", cause="Overload", effect="Stops")
    expected = modes(actor, pump)
    expected["FM1"].name, expected["FM1"].notes = "Seal leaks", {}
    expected["FM1"].actions[0].owner = ""
    sheet[0] |= {"Failure mode": "Seal leaks", "Note: Line": "", "Owner": ""}
    plan = merge(actor, pump, sheet, write)
    assert modes(actor, pump) == expected
    assert (len(plan.changes), len(plan.kept), plan.conflicts) == (3, 5, [])
    assert merge(actor, pump, sheet, write).changes == []


def test_a_cell_changed_on_both_sides_waits_for_a_choice(actor, pump):
    sheet = download(actor, pump)
    rate(actor, pump, "FM1", "9")
    change(actor, pump, "FM2", cause="Overload")
    change(actor, pump, "FM3", cause="Sand")
    sheet[0]["S"], sheet[1]["Cause"], sheet[2]["Cause"] = "2", "Rust", "Sand"
    plan = preview(actor, pump, sheet)
    assert [(c.subject, c.before, c.after) for c in plan.conflicts] == [
        ("FM1", "9", "2"),
        ("FM2", "Overload", "Rust"),
    ]
    severity, cause = (frozenset([conflict.id]) for conflict in plan.conflicts)
    with pytest.raises(Conflict, match="FM1, S by"):
        merge(actor, pump, sheet, choices=Choices(take=cause))
    merge(actor, pump, sheet, digest=plan.digest, choices=Choices(take=cause, keep=severity))
    after = modes(actor, pump)
    assert (after["FM1"].ratings["TEAM"]["S"], after["FM2"].cause) == ("9", "Rust")


def test_a_choice_ends_when_the_project_changes_again(actor, pump):
    sheet = download(actor, pump)
    change(actor, pump, "FM2", cause="Overload")
    sheet[1]["Cause"] = "Rust"
    plan = preview(actor, pump, sheet)
    change(actor, pump, "FM2", cause="Shock")
    choices = Choices(take=frozenset([plan.conflicts[0].id]))
    with pytest.raises(Conflict):
        merge(actor, pump, sheet, choices=choices)
    with pytest.raises(Stale):
        merge(actor, pump, sheet, digest=plan.digest, choices=Choices(conflicts=True))


def test_what_the_project_deleted_stays_deleted_unless_it_was_edited(actor, pump):
    sheet = download(actor, pump)
    remove(actor, pump.failure_modes.get(code="FM2"))
    remove_action(actor, pump.actions.get(what="Guard"))
    add_action(actor, pump.failure_modes.get(code="FM1"), {"what": "Audit"})
    assert merge(actor, pump, sheet).changes == []
    sheet[0]["Owner"], sheet[1]["O"] = "Design", "8"
    conflicts = preview(actor, pump, sheet).conflicts
    assert [conflict.what for conflict in conflicts] == ["Deleted action", "Deleted row"]
    merge(actor, pump, sheet, choices=Choices(conflicts=True))
    after = modes(actor, pump)
    assert (list(after), after["FM4"].ratings["TEAM"]["O"]) == (["FM1", "FM4", "FM3"], "8")
    assert [action.what for action in after["FM1"].actions] == ["Train", "Audit", "Guard"]
    assert merge(actor, pump, sheet, choices=Choices(conflicts=True)).changes == []


def test_what_the_file_deleted_is_kept_and_named(actor, pump):
    sheet = download(actor, pump)
    sheet[0] |= {"S": "", "Recommended action 2": "", "Status 2": ""}
    plan = merge(actor, pump, [sheet[0], sheet[2]])
    assert (plan.changes, plan.absent) == ([], ["FM2"])
    assert [(each.subject, each.what, each.taken) for each in plan.deletions] == [
        ("FM1", "Action A2", False),
        ("FM2", "Row", False),
        ("FM1", "S by TEAM", False),
    ]


def test_a_row_deleted_in_the_file_goes_only_by_choice(actor, pump):
    sheet = download(actor, pump)[:1]
    rate(actor, pump, "FM3", "9")
    add_part(actor, pump, FailureMode, {"name": "Belt slips"})
    plain, changed = preview(actor, pump, sheet).deletions
    assert [(d.subject, d.side) for d in (plain, changed)] == [("FM2", "theirs"), ("FM3", "both")]
    assert merge(actor, pump, sheet, choices=Choices(conflicts=True)).changes == []
    with pytest.raises(Conflict, match="FM3, Row, changed in the project"):
        merge(actor, pump, sheet, choices=Choices(deletions="take"))
    plan = merge(actor, pump, sheet, choices=Choices(conflicts=False, deletions="take"))
    assert list(modes(actor, pump)) == ["FM1", *plan.absent] == ["FM1", "FM3", "FM4"]
    assert pump.events.get(kind="rating.removed").failure_mode == "FM2"
    edit_worksheet(actor, pump, [{"op": "restore", "rows": ["FM2"]}])
    assert modes(actor, pump)["FM2"].ratings["TEAM"]["S"] == "5"


def test_a_list_of_ratings_deletes_no_unrated_row(actor, pump):
    add_part(actor, pump, FailureMode, {"name": "Belt slips"})
    assert preview(actor, pump, download(actor, pump, ratings_file)).deletions == []


def test_order_and_inserted_rows_come_along(actor, pump):
    first, second, third = download(actor, pump)
    add_part(actor, pump, FailureMode, {"name": "Belt slips"})
    typed = {"Code": "FM4", "Failure mode": "Valve sticks", "S": 4, "O": 4, "D": 4}
    sheet = [third, typed, first, {"Failure mode": "Hose bursts", "S": 2, "O": 2, "D": 2}, second]
    merge(actor, pump, sheet)
    names = ["Filter clogs", "Valve sticks", "Seal leks", "Hose bursts", "Shaft breaks"]
    assert [mode.name for mode in modes(actor, pump).values()] == [*names, "Belt slips"]
    assert pump.events.filter(kind="failure_mode.moved").count() == 1
    assert merge(actor, pump, sheet).changes == []
    assert preview(actor, pump, [first, second, third]).changes == []
    assert [c.what for c in preview(actor, pump, [second, first, third]).conflicts] == ["Order"]


def test_a_row_that_the_project_moved_into_a_group_is_no_conflict(actor, grouped):
    sheet = download(actor, grouped)
    edit_worksheet(actor, grouped, [{"op": "ungroup", "rows": ["FM2"], "level": "mode"}])
    edit_worksheet(actor, grouped, [{"op": "group", "rows": ["FM1", "FM3"], "level": "step"}])
    plan = preview(actor, grouped, sheet)
    assert (plan.changes, plan.conflicts) == ([], [])


def test_the_api_refuses_a_conflict_until_it_is_settled(api, actor, pump):
    sheet = download(actor, pump)
    change(actor, pump, "FM2", cause="Overload")
    sheet[1]["Cause"] = "Rust"
    route, body = f"projects/{pump.pk}/import/", saved(sheet)
    seen = api.post(f"{route}preview/", body, 200, content_type="text/csv")
    assert (seen["three_way"], seen["changes"]) == (True, [])
    assert api.post(route, body, 409, content_type="text/csv")["message"] == seen["blocker"]
    settled = f"{route}?take={seen['conflicts'][0]['id']}&digest={seen['digest']}"
    assert api.post(settled, body, 200, content_type="text/csv")["changes"][0]["after"] == "Rust"


def test_a_row_copied_above_its_original_is_the_new_one(actor, pump):
    sheet = download(actor, pump)
    sheet.insert(1, sheet[1] | {"Cause": "Rust"})
    merge(actor, pump, sheet)
    causes = {code: mode.cause for code, mode in modes(actor, pump).items()}
    assert list(causes.items())[1:3] == [("FM4", "Rust"), ("FM2", "Fatigue")]


def test_a_shared_cell_is_one_choice_and_an_inserted_cause_joins_its_group(actor, grouped):
    sheet = download(actor, grouped)
    change(
        actor,
        grouped,
        "FM1",
        name="Seal weeps",
        effects=[EFFECTS[0], EFFECTS[1] | {"severity": "10"}],
    )
    sheet.insert(
        1, {"Failure mode": "Seal leaks", "Effect": "Oil loss\nFire", "Cause": "Age", "O": 2}
    )
    for line in sheet[0], sheet[2]:
        line |= {"Failure mode": "Seal leaks", "Effect": "Oil loss\nFire"}
    assert len(preview(actor, grouped, sheet).conflicts) == 1
    merge(actor, grouped, sheet, choices=Choices(conflicts=True))
    rows = list(modes(actor, grouped).values())[:3]
    assert [(r.cause, r.name, r.mode_group) for r in rows] == [
        (cause, "Seal leaks", "m") for cause in ("Wear", "Age", "Heat")
    ]
    assert rows[1].effects == [
        {"text": "Oil loss", "severity": "7"},
        EFFECTS[1] | {"severity": "10"},
    ]


def test_a_copied_cause_does_not_bring_an_old_severity_back(actor, make):
    project = make(*(row(f"FM{n}", "Leak", f"Wear {n}", mode_group="m") for n in (1, 2)))
    sheet = download(actor, project)
    rate(actor, project, "FM1", "9")
    sheet.insert(1, sheet[0] | {"Cause": "Age", "O": "7"})
    merge(actor, project, sheet)
    after = modes(actor, project)
    assert [mode.ratings["TEAM"]["S"] for mode in after.values()] == ["9"] * 3
    assert after["FM3"].ratings["TEAM"]["O"] == "7"
    sheet = download(actor, project)
    sheet[0]["S"], sheet[1]["S"] = "2", "3"
    assert "two different severities" in preview(actor, project, sheet).blocker


def test_sorting_does_not_tear_a_group_apart(actor, grouped):
    first, second, third = download(actor, grouped)
    plan = merge(actor, grouped, [second, third, first])
    assert list(modes(actor, grouped)) == ["FM2", "FM1", "FM3"]
    assert "stay together" in plan.notices[0]


@pytest.mark.parametrize("is_download", [True, False])
@pytest.mark.parametrize("codes", [("007", "008", "010"), ("1.10", "1.1", "1.20")])
def test_codes_that_lost_their_zeros_do_not_double_the_project(actor, make, codes, is_download):
    project = make(*(row(code, f"Leak {code}", "Wear", step_number="010") for code in codes))
    sheet = download(actor, project)
    for line in sheet:
        line |= {"Code": f"{float(line['Code']):g}", "Step no.": "10"}
        if not is_download:
            del line["FMEA Panel settings"], line["Priority"]
    sheet[2]["Cause"] = "Rust"
    assert [c[1:] for c in merge(actor, project, sheet).changes] == [
        (codes[2], "Cause", "Wear", "Rust")
    ]


def test_the_list_of_ratings_merges_too(actor, pump):
    sheet = download(actor, pump, ratings_file)
    rate(actor, pump, "FM1", "9")
    sheet[1]["Rating"] = "8"
    assert merge(actor, pump, sheet).notices == []
    assert modes(actor, pump)["FM1"].ratings["TEAM"] == {"S": "9", "O": "8", "D": "4"}


def test_another_projects_download_is_not_a_baseline(actor, pump, make):
    plan = merge(actor, make(), download(actor, pump))
    assert (plan.three_way, len(plan.new_modes)) == (False, 3)


def test_the_page_asks_and_applies(actor, pump, client):
    sheet = download(actor, pump)
    change(actor, pump, "FM2", cause="Overload")
    change(actor, pump, "FM1", cause="Age")
    sheet = [sheet[1] | {"Cause": "<Rust>", "FMEA Panel settings": sheet[0]["FMEA Panel settings"]}]
    client.force_login(actor.user)
    file = io.BytesIO(saved(sheet))
    url = client.post(f"/projects/{pump.pk}/import/", {"file": file}).url
    page = client.get(url)
    assert "&lt;Rust&gt;" in page.text
    plan = page.context["plan"]
    fields = {field.name: field.value() or "" for field in page.context["form"]}
    fields |= {"import": "", "digest": plan.digest}
    assert "Choose which stands" in client.post(url, fields).text
    fields[f"choice-{plan.conflicts[0].id}"] = fields[f"choice-{plan.deletions[1].id}"] = "take"
    assert "Choose which stands: FM1, Row" in client.post(url, fields).text
    client.post(url, fields | {f"choice-{plan.deletions[0].id}": "keep"})
    assert [mode.cause for mode in modes(actor, pump).values()] == ["Age", "<Rust>"]


def test_an_inserted_row_continues_what_it_leaves_blank(actor, make):
    cut = {"step": "Cut", "step_group": "s"}
    project = make(row("FM1", "Short", "Slip", **cut), row("FM2", "Burr", "Wear", **cut))
    first, second = download(actor, project)
    other = {"Process step": "Glue", "Failure mode": "Peels"}
    merge(actor, project, [first, {"Cause": "Stop moved"}, {"Failure mode": "Long"}, second, other])
    assert [(m.step, m.step_group, m.name, m.cause) for m in modes(actor, project).values()] == [
        ("Cut", "s", "Short", "Slip"),
        ("Cut", "s", "Short", "Stop moved"),
        ("Cut", "s", "Long", ""),
        ("Cut", "s", "Burr", "Wear"),
        ("Glue", "", "Peels", ""),
    ]


def test_a_sheet_without_its_failure_modes_does_not_name_them_after_their_causes(actor, pump):
    sheet = [{"Code": line["Code"], "Cause": line["Cause"]} for line in download(actor, pump)]
    assert preview(actor, pump, [line | {"S": 5, "O": 3, "D": 4} for line in sheet]).changes == []


def test_the_page_shows_a_new_row_in_one_line_and_names_a_shared_severity(actor, make, client):
    shared = {"mode_group": "m"}
    project = make(row("FM1", "Leak", "Wear", **shared), row("FM2", "Leak", "Heat", **shared))
    sheet = download(actor, project)
    sheet[1]["S"] = "8"
    sheet.append({"Failure mode": "Burr", "Cause": "Blunt saw", "S": "4", "O": "2"})
    client.force_login(actor.user)
    url = client.post(f"/projects/{project.pk}/import/", {"file": io.BytesIO(saved(sheet))}).url
    page = client.get(url)
    assert [(change.what, change.after) for change, _ in page.context["changes"]] == [
        ("S by TEAM, shared by 2 rows", "8"),
        ("New failure mode", "Burr\nCause: Blunt saw\nS by TEAM: 4 · O by TEAM: 2"),
    ]
    assert "2 changes to" in page.text

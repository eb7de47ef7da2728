import pytest

from apps.jobs import queue
from apps.reviews.history.entries import entries
from tests.workspace.grid.writer import insert, set_

LEAK = {"step": "Fill", "name": "Leak", "cause": "Worn seal", "S": "8", "O": "3", "D": "5"}


def test_a_typed_row_gets_a_code_an_rpn_and_a_priority(sheet):
    assert sheet.send(insert("k1", LEAK))["codes"] == {"k1": "FM1"}
    sheet.edit(set_("k1", "O", 6))
    (row,) = sheet.rows
    assert (row["cells"], row["rpn"], row["verdict"]) == (LEAK | {"O": "6"}, 240, "high")
    assert sheet.read()["rows"] == sheet.rows


def test_a_wrong_value_is_named_and_the_rest_is_kept_only_on_request(sheet):
    edits = [insert("k1", {"name": "Leak", "S": "11", "O": "7 - High"}), set_("k1", "rpn", "5")]
    error = sheet.api.post(f"{sheet.base}edits/", {"edits": edits}, 400)
    assert error["message"] == 'edits[0]: S: "11" is not on the scale, which runs from 1 to 10'
    assert sheet.read()["rows"] == []
    problems = sheet.send(*edits)["problems"]
    assert [(p["edit"], p["row"], p["column"], p["kind"]) for p in problems] == [
        (0, "k1", "S", "invalid"),
        (1, "k1", "rpn", "invalid"),
    ]
    assert sheet.rows[0]["cells"] == {"name": "Leak", "O": "7"}


def test_a_request_that_is_sent_again_changes_nothing(sheet, colleague):
    edits = [insert("k1", LEAK), set_("k1", "S", "x")]
    first = sheet.send(*edits, id="same")
    colleague.edit(set_("FM1", "name", "Drip"))
    again = sheet.send(*edits, id="same")
    assert (again["codes"], again["problems"]) == (first["codes"], first["problems"])
    assert sheet.column("name") == ["Drip"]


@pytest.mark.parametrize(
    ("column", "base", "theirs", "yours"),
    [("name", "Leak", "Drip", "Flood"), ("S", "8", "9", "2"), ("action.what", "", "Fix", "Test")],
)
def test_only_the_same_cell_conflicts_and_then_both_values_come(
    sheet, colleague, column, base, theirs, yours
):
    sheet.edit(insert("k1", LEAK))
    colleague.edit(set_("FM1", column, theirs, base=base))
    sheet.edit(set_("FM1", "cause", "Dirt", base="Worn seal"), set_("FM1", "O", "4", base="3"))
    late = set_("FM1", column, yours, base=base)
    (problem,) = sheet.send(late)["problems"]
    assert (problem["kind"], problem["yours"], problem["theirs"]) == ("conflict", yours, theirs)
    assert problem["by"] == "Ada"
    message = sheet.api.post(f"{sheet.base}edits/", {"edits": [late]}, 409)["message"]
    assert f'"{theirs}"' in message and f'"{yours}"' in message
    sheet.edit(set_("FM1", column, yours, base=theirs))


def test_the_released_route_and_the_grid_do_not_conflict_over_other_cells(sheet, colleague):
    sheet.edit(insert("k1", LEAK))
    colleague.api.patch(f"projects/{sheet.project.pk}/failure-modes/FM1/", {"cause": "Dirt"})
    sheet.edit(set_("FM1", "name", "Drip", base="Leak"))
    assert sheet.rows[0]["cells"] == LEAK | {"cause": "Dirt", "name": "Drip"}


def test_the_worst_effect_gives_the_severity_of_every_cause(sheet):
    sheet.edit(insert("a", LEAK), insert("b", after="a", share="mode"))
    effects = [{"text": "Wet floor", "severity": "4"}, {"text": "Short circuit", "severity": "9"}]
    sheet.edit(set_("b", "effects", effects, base=[]))
    assert [row["ratings"]["S"]["level"] for row in sheet.rows] == [9, 9]
    assert "worst of the effects" in sheet.send(set_("a", "S", "2"))["problems"][0]["message"]
    sheet.edit(set_("a", "effect", "Wet floor\nFire"))
    assert sheet.row("FM2")["effects"][1] == {"text": "Fire", "severity": "9"}


@pytest.mark.parametrize("route", ["worksheet", "failure-modes"])
@pytest.mark.parametrize(
    ("given", "stored", "level"),
    [
        ({"Smell": None, "Wet floor": None, "Noise": "3"}, [None, "8", "3"], 8),
        ({"Slippery floor": None, "Noise": "3"}, ["8", "3"], 8),
        ({"Wet floor": None, "Fire": "9"}, [None, "9"], 9),
        ({"Wet floor": "5", "Noise": "3"}, ["5", "3"], 5),
    ],
)
def test_a_milder_effect_does_not_lower_the_severity(sheet, route, given, stored, level):
    sheet.edit(insert("a", LEAK | {"effect": "Wet floor"}), insert("b", after="a", share="mode"))
    effects = [{"text": text, "severity": severity} for text, severity in given.items()]
    if route == "worksheet":
        sheet.edit(set_("b", "effects", effects))
    else:
        sheet.api.patch(f"projects/{sheet.project.pk}/failure-modes/FM2/", {"effects": effects})
        sheet.poll()
    assert [effect["severity"] for effect in sheet.row("FM1")["effects"]] == stored
    assert [row["ratings"]["S"]["level"] for row in sheet.rows] == [level, level]


def test_a_milder_effect_does_not_lower_a_panels_severity(open_sheet, project):
    sheet = open_sheet(project)
    row = max(sheet.rows, key=lambda row: row["ratings"]["S"]["level"])
    sheet.edit(set_(row["code"], "effects", [{"text": "Fall"}, {"text": "Noise", "severity": "1"}]))
    level = sheet.row(row["code"])["ratings"]["S"]["level"]
    assert level == int(row["ratings"]["S"]["level"] + 0.5) > 1


def test_an_owner_with_a_members_name_is_that_member(sheet, colleague):
    sheet.edit(insert("a", LEAK), set_("a", "action.what", "New seal"))
    owners = sheet.project.actions.values_list("owner", "owner_email")
    sheet.edit(set_("a", "action.owner", "ada"))
    assert owners.get() == ("Ada", "ada@example.org")
    sheet.edit(set_("a", "action.owner", "Adam", base="Ada"))
    assert owners.get() == ("Adam", "")


def test_severity_comes_down_the_net_which_has_no_circle(sheet):
    sheet.edit(insert("a", LEAK), insert("b", {"name": "Seal worn"}), insert("c", {"name": "Grit"}))
    sheet.edit(set_("a", "lower_mode", "b"), set_("b", "lower_mode", "FM3"))
    sheet.edit(set_("a", "S", "10"))
    assert sheet.row("FM3")["ratings"] == {"S": {"level": 10, "points": 10, "source": "above"}}
    assert sheet.api.get(f"{sheet.base}?offset=2")["rows"] == sheet.rows[2:]
    assert "its own cause" in sheet.send(set_("c", "lower_mode", "a"))["problems"][0]["message"]
    sheet.edit(set_("a", "lower_mode", ""))
    assert "ratings" not in sheet.row("FM3")


def test_a_row_holds_several_actions(sheet, lead):
    sheet.edit(insert("a", LEAK))
    assert sheet.send(set_("a", "action.owner", "Bo"))["problems"][0]["message"] == (
        "Write the action first."
    )
    sheet.edit(
        set_("a", "action.what", "New seal"),
        set_("a", "action.due", "14 March 2031"),
        set_("a", "action.kind", "Prevention"),
        set_("a", "action.what", "Leak test", index=1),
        set_("a", "action.owner", lead.email, index=1),
        set_("a", "action.status", "Done", index=1),
        set_("a", "revised.O", "2"),
    )
    first = {"number": 1, "what": "New seal", "owner": "", "due": "2031-03-14", "status": "open"}
    second = {"number": 2, "what": "Leak test", "owner": "Team lead", "due": None, "status": "done"}
    first["kind"], second["kind"] = "prevention", ""
    assert sheet.rows[0]["actions"] == [first, second]
    assert "clear date" in sheet.send(set_("a", "action.due", "3/4/2031"))["problems"][0]["message"]
    stored = sheet.project.actions.values("owner_email", "done_at").get(number=2)
    removal = sheet.edit(set_("a", "action.what", "", index=1))
    assert sheet.rows[0]["actions"] == [first]
    sheet.undo(removal)
    assert sheet.project.actions.values("owner_email", "done_at").get(number=2) == stored


def test_with_a_panel_a_typed_rating_is_agreed_and_the_experts_keep_theirs(open_sheet, project):
    sheet = open_sheet(project)
    merged = sheet.row("FM1")["ratings"]["O"]
    own = sheet.api.get(f"{sheet.base}ratings/?row=FM1&factor=O")["ratings"]
    levels = [int(each["rating"]) for each in own]
    assert (merged["low"], merged["high"], merged["count"]) == (min(levels), max(levels), 3)
    assert merged["level"] == pytest.approx(sum(levels) / 3)
    sheet.edit(set_("FM1", "O", "2", base=""))
    assert sheet.row("FM1")["ratings"]["O"] == merged | {
        "level": 2,
        "points": 2,
        "source": "agreed",
    }
    assert sheet.api.get(f"{sheet.base}ratings/?row=FM1&factor=O")["ratings"] == own


def test_a_new_cause_takes_the_agreed_severity_of_its_failure_mode(open_sheet, project):
    sheet = open_sheet(project)
    sheet.edit(set_("FM1", "S", "9"))
    sheet.edit({"op": "insert", "key": "a", "after": "FM1", "share": "mode"})
    sheet.edit({"op": "insert", "key": "b", "after": "FM1"})
    key = project.failure_modes.get(code="FM1").mode_group
    agreed = project.failure_modes.filter(mode_group=key).values_list("agreed", flat=True)
    assert list(agreed) == [{"S": "9"}] * 3


def test_own_columns_and_the_title_block(sheet, colleague):
    sheet.edit({"op": "add_column", "heading": "Lot"}, insert("a", {"notes.Lot": "7"}))
    sheet.edit({"op": "rename_column", "heading": "Lot", "to": "Batch"})
    sheet.edit({"op": "header", "field": "customer", "value": "Acme", "base": ""})
    late = {"op": "header", "field": "customer", "value": "Apex", "base": ""}
    assert colleague.send(late)["problems"][0]["theirs"] == "Acme"
    assert colleague.sheet["header"] == {"customer": "Acme"}
    removal = sheet.edit({"op": "remove_column", "heading": "Batch"})
    assert sheet.rows[0]["cells"] == {}
    sheet.undo(removal)
    assert sheet.rows[0]["cells"] == {"notes.Batch": "7"}
    assert sheet.sheet["columns"][-1]["heading"] == "Batch"


def test_one_click_ranks_and_the_grid_then_shows_the_score(sheet, lead_client):
    rank = f"/projects/{sheet.project.pk}/worksheet/rank/"
    assert "nothing to rank yet" in lead_client.post(rank, follow=True).text
    sheet.edit(insert("a", LEAK), insert("b", LEAK | {"name": "Jam", "O": "9"}))
    assert "/runs/" in lead_client.post(rank).url
    queue.run_due()
    assert sheet.poll()["reload"]
    assert sheet.column("rank") == [2, 1]
    assert not any(sheet.column("rank_outdated"))
    sheet.edit(set_("a", "O", "10"))
    assert sheet.column("rank_outdated") == [True, ""]
    sheet.edit(set_("a", "O", LEAK["O"]))
    assert not any(sheet.column("rank_outdated"))


def test_the_history_words_each_edit(sheet):
    sheet.edit(insert("a", {"name": "Leak"}), insert("b"))
    start = sheet.project.events.latest("id").pk
    sheet.edit(
        set_("a", "prevention_controls", "Torque tool"), insert("c", after="a", share="mode")
    )
    sheet.edit({"op": "move", "rows": ["b"], "after": None})
    sheet.undo(sheet.edit({"op": "delete", "rows": ["b"]}))
    told = list(entries(sheet.project, sheet.project.events.filter(id__gt=start).order_by("id")))
    assert [entry.what for entry in told] == [
        "changed the failure mode FM1",
        "added the failure mode FM3",
        "moved the failure mode FM2",
        "removed the failure mode FM2",
        "restored the failure mode FM2",
    ]

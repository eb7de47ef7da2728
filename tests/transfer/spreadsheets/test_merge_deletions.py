"""An action or a rating is deleted in a sheet, which is then imported."""

import pytest

from apps.panels.services.rounds import close_round
from apps.projects.errors import Conflict
from apps.reviews.services.actions import update_action
from apps.transfer.merging.three_way import Choices
from tests.transfer.spreadsheets.merging import (
    download,
    merge,
    modes,
    preview,
    rate,
    row,
    saved,
)
from tests.transfer.spreadsheets.test_merge_own_sheet import imported, line

ALL = Choices(deletions="take")
GUARD = {"what": "Guard", "kind": "prevention", "owner": "Quality", "due": "2031-03-14"}
TRAIN = {"what": "Train", "kind": "detection", "status": "done", "evidence": "Course held"}


@pytest.fixture
def pump(make):
    return make(
        row("FM1", "Leak", "Wear", actions=[GUARD, TRAIN], revised={"O": "2"}, agreed={"D": "6"}),
        row("FM2", "Break", "Fatigue", actions=[TRAIN], predicted={"O": "1"}),
    )


@pytest.mark.parametrize(
    ("index", "heading", "what", "delete"),
    [
        (0, "O", "O by TEAM", lambda mode: mode.ratings["TEAM"].pop("O")),
        (0, "Revised O", "Revised O", lambda mode: mode.revised.clear()),
        (0, "Agreed D", "Agreed D", lambda mode: mode.agreed.clear()),
        (1, "Predicted O", "Predicted O", lambda mode: mode.predicted.clear()),
        (0, "Recommended action", "Action A1", lambda mode: mode.actions.pop(0)),
        (0, "Recommended action 2", "Action A2", lambda mode: mode.actions.pop(1)),
        (1, "Recommended action", "Action A3", lambda mode: mode.actions.pop(0)),
    ],
)
def test_an_emptied_cell_is_deleted_only_by_choice(actor, pump, index, heading, what, delete):
    sheet, expected = download(actor, pump), modes(actor, pump)
    lacking = [{key: text for key, text in each.items() if key != heading} for each in sheet]
    if "action" not in heading:
        assert preview(actor, pump, lacking).deletions == []
    sheet[index][heading] = ""
    plan = merge(actor, pump, sheet)
    assert (plan.changes, [each.what for each in plan.deletions]) == ([], [what])
    choices = Choices(take=frozenset([plan.deletions[0].id]))
    merge(actor, pump, sheet, digest=plan.digest, choices=choices)
    delete(expected[sheet[index]["Code"]])
    assert modes(actor, pump) == expected
    again = preview(actor, pump, sheet)
    assert (again.differences, again.deletions) == ([], [])


def test_a_missing_column_of_actions_or_an_unreadable_rating_is_no_deletion(actor, pump):
    sheet = [
        {heading: text for heading, text in each.items() if not heading.endswith(" 2")}
        for each in download(actor, pump)
    ]
    sheet[0]["O"] = "3-4"
    assert merge(actor, pump, sheet, choices=ALL).changes == []


def test_what_the_project_has_changed_is_a_conflict(api, actor, pump):
    sheet = download(actor, pump)
    rate(actor, pump, "FM1", "9")
    update_action(actor, pump.actions.get(what="Guard"), {"status": "done"})
    sheet[0] |= {"S": "", "O": "", "Recommended action": ""}
    expected = modes(actor, pump)

    def post(tail, status=200):
        route = f"projects/{pump.pk}/import/{tail}"
        return api.post(route, saved(sheet), status, content_type="text/csv")

    seen = post("")["deletions"]
    assert [(each["kind"], each["changed"]) for each in seen] == [
        ("action", True),
        ("rating", True),
        ("rating", False),
    ]
    assert modes(actor, pump) == expected
    assert "Action A1, changed in the project" in post("?deletions=take", 409)["message"]
    post(f"?deletions=take&take={seen[0]['id']}&conflicts=keep")
    after = modes(actor, pump)["FM1"]
    assert (after.ratings["TEAM"], len(after.actions)) == ({"S": "9", "D": "4"}, 1)


def test_a_shared_severity_goes_only_if_all_its_rows_lack_it(actor, make):
    project = make(*(row(f"FM{n}", "Leak", f"Wear {n}", mode_group="m") for n in (1, 2)))
    sheet = download(actor, project)
    sheet[0]["S"] = ""
    assert preview(actor, project, sheet).deletions == []
    sheet[1]["S"] = ""
    assert len(merge(actor, project, sheet, choices=ALL).deletions) == 1
    assert [list(m.ratings["TEAM"]) for m in modes(actor, project).values()] == [["O", "D"]] * 2


def test_all_ratings_can_go_but_not_from_a_closed_round(actor, pump):
    sheet = [each | dict.fromkeys("SOD", "") for each in download(actor, pump)]
    assert len(preview(actor, pump, sheet).deletions) == 6
    close_round(actor, pump.rounds.get())
    with pytest.raises(Conflict, match="Round 1 is closed"):
        merge(actor, pump, sheet, choices=ALL)


@pytest.mark.parametrize("is_taken", [True, False])
def test_a_deletion_in_the_teams_own_sheet_is_offered_once(actor, is_taken):
    sheet = [line("Cut", "Short", "Slip", action="Guard") | {"Owner": "Bo"}]
    sheet += [line("Cut", "Burr", "Wear", action="Grind"), line("Glue", "Peels", "Dust")]
    project = imported(actor, sheet)
    sheet[0] |= {"Action": "", "D": ""}
    plan = merge(actor, project, sheet, choices=ALL if is_taken else None)
    assert [each.before for each in plan.deletions] == ["Guard", "4"]
    after = modes(actor, project)["FM1"]
    assert (not after.actions, "D" not in after.ratings["TEAM"]) == (is_taken, is_taken)
    again = preview(actor, project, sheet)
    assert (again.changes, again.deletions, after.notes) == ([], [], {})

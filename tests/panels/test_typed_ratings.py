import pytest
from django.core.exceptions import PermissionDenied

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.panels.cells import cell_ratings, has_panel, merged_levels, team_ratings
from apps.panels.services.ratings import set_ratings
from apps.panels.services.rounds import close_round, open_round
from apps.panels.services.typed import set_typed_ratings
from apps.panels.snapshots import latest_round, ratings_of
from apps.projects.models import Expert, FailureMode
from apps.projects.services.members import add_member, set_role
from apps.projects.services.parts import add_part, remove_part, update_part
from tests.panels.experts import cell, group, stored


@pytest.fixture
def solo(make_project):
    return make_project(experts=0, rated=False)


def type_in(actor, project, *cells):
    rows = {row.code: row for row in project.failure_modes.all()}
    set_typed_ratings(actor, project, [(rows[code], *rest) for code, *rest in cells])


def test_without_a_panel_it_is_the_rating_of_team(solo, actor):
    type_in(actor, solo, ("FM1", "S", "7"), ("FM1", "O", "2"), ("FM1", "D", [2.5]))
    type_in(actor, solo, ("FM1", "O", None))
    assert stored(solo, expert="TEAM") == {"S": "7", "D": [2.5]}
    assert not has_panel(solo)
    row = solo.failure_modes.first().pk
    assert team_ratings(solo, [row]) == {(row, "S"): "7", (row, "D"): [2.5]}
    assert merged_levels(solo, [row]).by_factor() == [{"S": 7, "D": 2.5}]
    last = solo.events.latest("id")
    assert (last.kind, last.who, last.before) == ("rating.cleared", actor.who, {"O": "2"})


def test_a_wrong_value_saves_nothing(solo, actor):
    with pytest.raises(InputError, match=r"FM2\.O"):
        type_in(actor, solo, ("FM1", "S", "7"), ("FM2", "O", "11"))
    assert not solo.experts.exists()


def test_an_editor_may_type_and_a_viewer_may_not(solo, actor, outsider):
    member = add_member(actor, solo, outsider, "editor")
    close_round(actor, latest_round(solo))
    type_in(Actor(user=outsider), solo, ("FM1", "S", "7"))
    set_role(actor, member, "viewer")
    with pytest.raises(PermissionDenied):
        type_in(Actor(user=outsider), solo, ("FM1", "S", "8"))
    assert stored(solo, expert="TEAM") == {"S": "7"}


def test_a_closed_round_stays_as_it_was(solo, actor):
    type_in(actor, solo, ("FM1", "S", "7"))
    first = close_round(actor, latest_round(solo))
    type_in(actor, solo, ("FM1", "S", "7"))
    assert solo.rounds.count() == 1
    add_part(actor, solo, FailureMode, {"name": "Late"})
    type_in(actor, solo, ("FM4", "S", "3"))
    assert ratings_of(first) == {"FM1": {"TEAM": {"S": "7"}}}
    assert [stored(solo, code, "TEAM") for code in ("FM1", "FM4")] == [{"S": "7"}, {"S": "3"}]


def test_a_round_over_chosen_cells_takes_any_typed_cell(solo, actor):
    open_round(actor, solo, cells=[("FM1", "O")])
    type_in(actor, solo, ("FM2", "D", "4"))
    assert stored(solo, "FM2", "TEAM") == {"D": "4"}


@pytest.mark.parametrize("closed", [False, True])
def test_severity_reaches_every_cause_and_those_added_later(solo, actor, closed):
    group(actor, solo, "FM1", "FM2")
    type_in(actor, solo, ("FM2", "S", "9"), ("FM2", "O", "2"))
    if closed:
        close_round(actor, latest_round(solo))
    add_part(actor, solo, FailureMode, {"mode_group": "g"})
    assert [stored(solo, f"FM{n}", "TEAM").get("S") for n in (1, 2, 3, 4)] == ["9", "9", None, "9"]
    assert stored(solo, "FM1", "TEAM") == {"S": "9"}


def test_with_a_panel_it_is_agreed_and_the_ratings_stay(make_project, actor):
    project = make_project()
    group(actor, project, "FM1", "FM2")
    before = ratings_of(close_round(actor, latest_round(project)))
    type_in(actor, project, ("FM1", "S", "8"), ("FM2", "O", "3"), ("FM3", "D", "1"))
    type_in(actor, project, ("FM3", "D", None))
    agreed = [row.agreed for row in project.failure_modes.all()]
    assert agreed == [{"S": "8"}, {"S": "8", "O": "3"}, {}]
    assert ratings_of(latest_round(project)) == before


def test_an_agreed_value_of_a_former_panel_does_not_hide_a_typed_one(solo, actor):
    expert = add_part(actor, solo, Expert, {"name": "Ana"})
    type_in(actor, solo, ("FM1", "S", "8"))
    remove_part(actor, expert)
    type_in(actor, solo, ("FM1", "S", "2"))
    assert (solo.failure_modes.first().agreed, stored(solo, expert="TEAM")) == ({}, {"S": "2"})


def test_a_cell_shows_the_weighted_level_and_aliases(make_project, actor):
    project = make_project(rated=False, anonymous=True)
    update_part(actor, project.experts.get(code="E1"), {"weight": 3})
    given = [cell("2", reason="Rare"), cell("8", expert="E2"), cell(None, expert="E3")]
    set_ratings(actor, project, given)
    row = project.failure_modes.first()
    factors, *arrays = merged_levels(project, [row.pk])
    assert factors == ["S", "O", "D"]
    assert [each.tolist() for each in arrays] == [[[n, 0, 0]] for n in (3.5, 2, 8, 2)]
    answers = cell_ratings(project, row, "S")
    assert [each["name"] for each in answers] == sorted(e.alias for e in project.experts.all())
    assert {(each["rating"], each["reason"]) for each in answers} == {
        ("2", "Rare"),
        ("8", ""),
        (None, ""),
    }

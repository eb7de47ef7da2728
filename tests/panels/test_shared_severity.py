"""A panel is asked for severity once per failure mode."""

import io

import openpyxl
import pytest

from apps.engine.errors import InputError
from apps.panels.agreement import agreement_in
from apps.panels.rating_pages import RatingTable
from apps.panels.scope import asked_of
from apps.panels.selectors import progress_of
from apps.panels.services import workshop
from apps.panels.services.ratings import set_ratings
from apps.panels.services.rounds import close_round, open_round
from apps.panels.snapshots import latest_round, ratings_of
from apps.projects.models import FailureMode
from apps.projects.services.parts import add_part, remove_part, update_part
from apps.transfer.spreadsheets.downloads import rating_form_file
from apps.transfer.spreadsheets.services import read_for, update_from_spreadsheet
from tests.panels.experts import cell, group, stored


@pytest.fixture
def project(make_project, actor):
    """FM1 and FM2 are causes of one failure mode. FM3 takes its severity from its effects."""
    project = make_project(rated=False)
    group(actor, project, "FM1", "FM2")
    effects = [{"text": "Leak", "severity": "8"}]
    update_part(actor, project.failure_modes.get(code="FM3"), {"effects": effects})
    return project


def severities(project, expert="E1"):
    codes = project.failure_modes.values_list("code", flat=True)
    return [stored(project, code, expert).get("S") for code in codes]


def test_the_page_asks_once_and_progress_counts_once(project, as_expert, actor):
    expert = as_expert(project)
    sheet = expert.get("sheet/").json()
    assert [len(mode["factors"]) for mode in sheet["failure_modes"]] == [3, 2, 2]
    expert.save("FM1", "S", rating="6")
    assert severities(project) == ["6", "6", None]
    mine = progress_of(actor, latest_round(project))[0]
    assert (mine.answered, mine.total) == (1, 7)
    remove_part(actor, project.failure_modes.get(code="FM1"))
    assert [answer[2] for answer in expert.get("sheet/").json()["answers"]] == [6]


def test_the_leads_table_has_a_severity_line_only_where_it_was_asked(project, as_expert, actor):
    def lines():
        rows = RatingTable(actor, latest_round(project)).rows(project.failure_modes.all())
        return ["".join(factor.code for factor, _ in factors) for _, factors in rows]

    assert lines() == ["SOD", "OD", "OD"]
    as_expert(project).save("FM1", "S", rating="6")
    effects = [{"text": "Fire", "severity": "9"}]
    update_part(actor, project.failure_modes.get(code="FM1"), {"effects": effects})
    assert lines() == ["SOD", "OD", "OD"]


def test_every_way_of_writing_keeps_it_equal(project, as_expert, actor):
    as_expert(project).save("FM2", "S", rating="4")
    set_ratings(actor, project, [cell("9", "FM2", "E2")])
    assert [severities(project, e)[:2] for e in ("E1", "E2")] == [["4", "4"], ["9", "9"]]
    with pytest.raises(InputError, match="same failure mode's severity"):
        set_ratings(actor, project, [cell("1"), cell("2", "FM2")])
    set_ratings(actor, project, [cell(None, clear=True)])
    assert severities(project) == [None] * 3


def test_an_offline_form_has_one_cell_for_it(project, actor):
    book = openpyxl.load_workbook(io.BytesIO(rating_form_file(actor, project, "E1").content))
    rows = list(book["Ratings"].iter_rows(min_row=5))
    wanted = [[c for c in row if c.fill.fgColor.rgb.endswith("FFF8DC")] for row in rows]
    assert [len(cells) for cells in wanted] == [3, 2, 2]
    for each in (each for cells in wanted for each in cells):
        each.value = "7"
    book.save(filled := io.BytesIO())
    update_from_spreadsheet(actor, project, read_for(project, filled.getvalue(), "form.xlsx"))
    assert severities(project) == ["7", "7", None]
    assert progress_of(actor, latest_round(project))[0].finished


def test_a_round_over_any_of_its_rows_asks_on_the_first(project, as_expert, actor):
    round_ = open_round(actor, project, cells=[("FM2", "S"), ("FM2", "O"), ("FM3", "S")])
    assert asked_of(round_) == {"FM1": ["S"], "FM2": ["O"]}
    assert as_expert(project).save("FM1", "S", rating="3", round=2) == {"status": "saved"}
    mine = progress_of(actor, round_)[0]
    assert (mine.answered, mine.total) == (1, 2)


def test_a_dispute_about_it_is_one_cell(project, actor):
    set_ratings(actor, project, [cell("1"), cell("10", expert="E2")])
    found = agreement_in(actor, latest_round(project))
    assert (found.cells(), found.tally["compared"]) == ([("FM1", "S")], 1)
    assert ("FM3", "S") not in found.cells(("unrated",))


def test_the_workshop_votes_on_it_with_the_first_cause(project, actor):
    picked = [workshop.pick(actor, project, f"FM{n}").factors for n in (1, 2, 3)]
    assert picked == [["S", "O", "D"], ["O", "D"], ["O", "D"]]
    queued = workshop.set_queue(actor, project, [("FM2", "S"), ("FM2", "D"), ("FM3", "S")])
    assert queued.queue == [["FM1", ["S"]], ["FM2", ["D"]]]
    with pytest.raises(InputError, match="first cause"):
        workshop.pick(actor, project, "FM2", ["S"])


def test_grouping_takes_the_worst_and_leaves_a_closed_round_alone(make_project, actor):
    project = make_project(rated=False)
    set_ratings(actor, project, [cell("3"), cell("8", "FM2")])
    group(actor, project, "FM1", "FM2")
    assert severities(project) == ["8", "8", None]
    assert project.events.filter(kind="rating.set").latest("id").before == {"S": "3"}
    closed = close_round(actor, latest_round(project))
    add_part(actor, project, FailureMode, {"mode_group": "g"})
    open_round(actor, project)
    assert "FM4" not in ratings_of(closed)
    assert severities(project) == ["8", "8", "8", None]

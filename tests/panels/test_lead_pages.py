import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.engine.analysis.agreement import agreement
from apps.panels.agreement import agreement_in, rank_moves
from apps.panels.cells import team_ratings
from apps.panels.scope import scope_of
from apps.panels.selectors import ratings_in
from apps.panels.services import workshop
from apps.panels.services.ratings import set_ratings
from apps.panels.services.rounds import open_round
from apps.panels.snapshots import latest_round, round_file
from apps.worksheets.project_file import to_panel
from tests.builders import project_file
from tests.panels.experts import cell

PAGES = [
    "rounds/",
    "rounds/new/",
    "rounds/new/cells/",
    "rounds/new/disputed/",
    "rounds/1/",
    "rounds/2/",
    "rounds/2/progress/",
    "rounds/2/unrated/",
    "rounds/2/edit/",
    "rounds/2/close/",
    "rounds/2/movement/",
    "links/",
    "agreement/",
    "proposals/",
    "proposals/failure-modes/",
    "importance/",
    "workshop/",
    "workshop/count/",
]


def pages(client, project, query=""):
    responses = {path: client.get(f"/projects/{project.pk}/{path}{query}") for path in PAGES}
    assert {path for path, response in responses.items() if response.status_code != 200} == set()
    return {path: response.text for path, response in responses.items()}


def test_queries_do_not_grow_with_the_project(actor, make_project, lead_client, as_expert):
    counts = []
    for modes in (10, 1000):
        project = make_project(modes=modes, experts=2)
        open_round(actor, project, cells=[(f"FM{n + 1}", "S") for n in range(modes // 2)])
        workshop.pick(actor, project, "FM1")
        expert = as_expert(project)
        with CaptureQueriesContext(connection) as queries:
            pages(lead_client, project)
            for path in ("", "sheet/", "sheet/?whole", "last-round/", "state/?outline"):
                expert.get(path)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_ratings_are_not_searched_through_a_join(actor, project, lead_client):
    """With outdated statistics, PostgreSQL would read the joined table once for each rating."""
    round_ = latest_round(project)
    with CaptureQueriesContext(connection) as queries:
        assert lead_client.get(f"/projects/{project.pk}/rounds/").status_code == 200
        assert team_ratings(project, [project.failure_modes.first().pk]) == {}
        assert len(ratings_in(actor, round_, failure_mode="FM2", expert="E1", factor="O")) == 1
    reads = [query["sql"] for query in queries if 'FROM "panels_rating"' in query["sql"]]
    assert len(reads) >= 3
    assert [sql for sql in reads if '"."code" = ' in sql] == []


@pytest.mark.parametrize("size", [{"modes": 0}, {"experts": 0}, {"rated": False}, {"experts": 1}])
def test_pages_stand_an_empty_project_and_odd_queries(actor, make_project, lead_client, size):
    project = make_project(**size)
    open_round(actor, project)
    pages(lead_client, project, "?page=x&find=%00&failure_mode=%00&scope=z")


def test_users_text_stays_text(actor, make_project, lead_client, as_expert):
    text = "<i>'\"&"
    file = project_file(name=text)
    for part in (file["failure_modes"][0], file["factors"][0], file["experts"][0]):
        part["name"] = text
    project = make_project(file)
    expert = as_expert(project)
    expert.save(reason=text)
    expert.post("proposals/", {"name": text})
    open_round(actor, project, title=text)
    workshop.pick(actor, project, "FM1")
    seen = [expert.get(path).text for path in ("", "importance/", "proposals/")]
    assert not any("<i>" in page for page in [*seen, *pages(lead_client, project).values()])


def test_an_anonymous_panel_is_never_named_beside_its_answers(
    actor, make_project, lead_client, as_expert
):
    project = make_project(anonymous=True)
    expert = as_expert(project)
    expert.post("proposals/", {"name": "Flat battery"})
    expert.post("importance/", {f"factor-{project.factors.first().pk}": "9"})
    open_round(actor, project)
    before = pages(lead_client, project)["rounds/2/progress/"]
    expert.save(rating="1", round=2)
    seen = pages(lead_client, project)
    assert seen["rounds/2/progress/"] == before
    alias = project.experts.get(code="E1").alias
    assert {path for path in seen if alias in seen[path]} == {
        "rounds/1/",
        "rounds/2/",
        "importance/",
    }
    assert not any(alias in page and "Expert 1" in page for page in seen.values())
    assert "Expert 1" not in seen["proposals/"]


def test_agreement_reads_the_same_ratings_as_a_run(actor, make_project):
    project = make_project(modes=12, experts=4)
    project.failure_modes.filter(code="FM2").update(position=99)
    assert agreement_in(actor, latest_round(project)).figures.raters.min() == 4
    set_ratings(actor, project, [cell(None), cell(None, "FM3", clear=True)])
    round_ = latest_round(project)
    ours, theirs = agreement_in(actor, round_).figures, agreement(to_panel(round_file(round_)))
    assert (ours.counts == theirs.counts).all()
    assert ours.concordance == theirs.concordance


def test_rank_moves_compare_two_rounds(actor, make_project):
    project = make_project(modes=2, experts=1, factors=1, rated=False, method="rpn")
    set_ratings(actor, project, [cell("9"), cell("5", "FM2")])
    open_round(actor, project)
    assert [row["rise"] for row in rank_moves(actor, *project.rounds.all())["rows"]] == [0, 0]
    set_ratings(actor, project, [cell("2")])
    rows = rank_moves(actor, *project.rounds.all())["rows"]
    assert [(row["code"], row["before"], row["rise"]) for row in rows] == [
        ("FM2", 2, 1),
        ("FM1", 1, -1),
    ]


def test_the_form_opens_split_or_disputed_cells_once(actor, make_project, lead_client):
    project = make_project(experts=4, rated=False)
    entries = [
        cell(rating, mode, f"E{n}")
        for mode, ratings in (("FM1", "2468"), ("FM2", "2299"), ("FM3", "5556"))
        for n, rating in enumerate(ratings, 1)
    ]
    set_ratings(actor, project, entries)
    url = f"/projects/{project.pk}/rounds/new/"
    for data in ({"cells": "[]"}, {"cells": '[["FM1", []]]'}, {"cells": "7", "zone": "../x"}):
        assert lead_client.post(url, {"scope": "chosen", **data}).status_code == 200
    lead_client.post(url, {"scope": "split", "version": 1})
    assert "in the meantime" in lead_client.post(url, {"scope": "split", "version": 1}).text
    lead_client.post(url, {"scope": "disputed", "version": 2})
    assert [scope_of(round_) for round_ in project.rounds.all()] == [
        None,
        {"FM2": ["S"]},
        {"FM1": ["S"], "FM2": ["S"]},
    ]

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from django.db import IntegrityError, connection
from django.utils import timezone, translation

from apps.engine import limits
from apps.panels.services import saves
from apps.panels.services.ratings import set_ratings
from apps.panels.services.rounds import open_round
from apps.panels.snapshots import latest_round, ratings_of
from apps.panels.storage import stamp_now
from apps.projects import transactions
from apps.projects.models import FailureMode
from apps.projects.services.parts import add_part, remove_part
from tests.loopback import eventually
from tests.panels.experts import ExpertClient, cell, stored

SAVED = {"status": "saved"}


@pytest.fixture
def project(make_project):
    return make_project(rated=False)


@pytest.fixture
def expert(as_expert, project):
    return as_expert(project)


def history(project):
    events = project.events.filter(kind__startswith="rating.").order_by("id")
    return [(event.kind, event.before, event.after) for event in events]


def test_each_choice_is_stored_with_its_event(expert, project):
    steps = [{"reason": "Seen twice"}, {"rating": "7"}, {"rating": [6.5]}, {"rating": None}]
    expected = [{}, {"S": "7"}, {"S": [6.5]}, {"S": None}, {}]
    for step, ratings in zip([*steps, {"clear": True}], expected, strict=True):
        assert expert.save(**step) == SAVED
        assert stored(project) == ratings
    assert history(project) == [
        ("rating.explained", None, {"S": "Seen twice"}),
        ("rating.set", None, {"S": "7"}),
        ("rating.set", {"S": "7"}, {"S": [6.5]}),
        ("rating.set", {"S": [6.5]}, {"S": "abstained"}),
        ("rating.cleared", {"S": "abstained"}, None),
    ]
    event = project.events.latest("id")
    assert (event.via, event.expert, event.failure_mode) == ("link", "E1", "FM1")
    assert abs((timezone.now() - event.at).total_seconds()) < 60


def test_a_late_or_repeated_request_overwrites_nothing(expert, project):
    first, late, newest = (expert.change(rating=rating) for rating in "123")
    old_reason, reason = expert.change(reason="Old"), expert.change(reason="New")
    for change in (reason, first, newest, newest):
        assert expert.send(change).json()["results"] == [SAVED]
    results = expert.send(late, first, old_reason).json()["results"]
    assert results[:2] == [{"status": "superseded", "rating": "3", "stamp": newest["stamp"]}] * 2
    assert results[2]["reason"] == "New"
    assert stored(project) == {"S": "3"}
    assert len(history(project)) == 3


def test_a_queued_choice_does_not_undo_what_the_lead_entered_later(expert, project, actor):
    queued = expert.change(rating="1", stamp=stamp_now() - 1000)
    set_ratings(actor, project, [cell("9")])
    assert expert.send(queued).json()["results"][0]["status"] == "superseded"


def test_a_stamp_from_the_future_cannot_block_later_choices(expert, project):
    assert expert.save(rating="1", stamp=10**30) == {"status": "early"}
    assert expert.save(rating="2") == SAVED


def test_a_closed_round_takes_nothing_yet_confirms_what_it_has(expert, project, actor):
    sent = expert.change(rating="4")
    expert.send(sent)
    open_round(actor, project)
    response = expert.send(sent, expert.change(rating="5"))
    assert response.status_code == 409
    assert response.json()["results"] == [
        SAVED,
        {"status": "closed", "cause": "Round 1 had closed."},
    ]
    assert [ratings_of(r)["FM1"]["E1"] for r in project.rounds.all()] == [{"S": "4"}] * 2
    project.rounds.filter(number=2).update(deadline=timezone.now())
    assert expert.save(rating="5", round=2)["status"] == "closed"


def test_keeping_confirms_a_carried_rating(expert, project, actor):
    expert.save(rating="4")
    second = open_round(actor, project)
    assert expert.save(rating="4", round=2) == SAVED
    assert not second.ratings.get().carried
    assert history(project)[-1] == ("rating.kept", {"S": "4"}, {"S": "4"})


def test_only_the_cells_of_the_round_can_be_rated(expert, project, actor):
    open_round(actor, project, cells=[("FM1", "S"), ("FM2", "S")])
    add_part(actor, project, FailureMode, {"name": "Late"})
    remove_part(actor, project.failure_modes.get(code="FM2"))
    places = [("FM1", "S"), ("FM1", "O"), ("FM2", "S"), ("FM4", "D"), ("FM1", "X")]
    results = expert.send(*(expert.change(*p, rating="3", round=2) for p in places)).json()
    statuses = [result["status"] for result in results["results"]]
    assert statuses == ["saved", "refused", "refused", "saved", "refused"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"rating": "11"}, "is not a term"),
        ({"rating": {"a": 1}}, "is not a term"),
        ({"rating": [11]}, "outside the scale"),
        ({"rating": [float("nan")]}, "must be a number"),
        ({"rating": [10**400]}, "must be a number"),
        ({"rating": "\ud800"}, "is not a term"),
        ({"reason": "x" * 2001}, "at most 2,000"),
        ({"reason": "\x00"}, "U+0000"),
        ({"rating": "1", "round": 2}, "no longer"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cause(expert, project, keys, cause):
    assert cause in expert.save(**keys)["cause"]
    assert not latest_round(project).ratings.exists()


def test_a_malformed_request_is_refused_whole(expert, project):
    good = expert.change(rating="1")
    faults = [{"stamp": "1"}, {"round": 2**70}, {"factor": "\ud800"}, {"reason": ""}]
    for changes in [[good, 5], [good] * 201, *([good, good | fault] for fault in faults)]:
        assert expert.send(*changes).status_code == 400
    for body in (b"", b"[]", b"\xff", b"[" * 100_000, b" " * 2_000_001):
        response = expert.client.post(f"{expert.link}save/", body, "application/json")
        assert response.status_code == 400
    assert stored(project) == {}


def test_the_limit_of_a_round_holds_for_experts_too(expert, project, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RATINGS", 2)
    monkeypatch.setattr(saves, "_counted", {})
    assert [expert.save("FM1", f, rating="1")["status"] for f in "SO"] == ["saved"] * 2
    assert "limit of 2 ratings" in expert.save("FM1", "D", rating="1")["cause"]
    assert expert.save(rating="5") == SAVED
    assert stored(project) == {"S": "5", "O": "1"}


def test_a_save_takes_at_most_four_statements(expert, django_assert_max_num_queries):
    expert.save(rating="1")
    # The other two are the test's own savepoint.
    with django_assert_max_num_queries(4 + 2):
        expert.save(rating="2")


@pytest.mark.django_db(transaction=True)
def test_every_acknowledged_rating_is_in_the_round_that_closes_under_it(
    as_expert, make_project, actor
):
    project = make_project(modes=300, experts=4, factors=1, rated=False)
    busy = threading.Barrier(5, timeout=60)

    def rate(expert):
        acknowledged = 0
        try:
            while expert.save(f"FM{acknowledged + 1}", rating="5") == SAVED:
                acknowledged += 1
                if acknowledged == 3:
                    busy.wait()
        finally:
            connection.close()
        return acknowledged

    with ThreadPoolExecutor(4) as pool:
        counts = pool.map(rate, [as_expert(project, f"E{n}") for n in range(1, 5)])
        busy.wait()
        second = open_round(actor, project)
    assert sum(counts) == project.rounds.get(number=1).ratings.count() == second.ratings.count()
    last_rating = project.events.filter(kind="rating.set").latest("id")
    assert last_rating.pk < project.events.get(kind="round.closed").pk


@pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite's one writer shares commits")
@pytest.mark.parametrize("broken", [False, True])
def test_saves_that_share_a_commit_keep_their_own_outcomes(
    transactional_db, as_expert, project, monkeypatch, broken
):
    first, second, third = (as_expert(project, f"E{n}") for n in (1, 2, 3))
    second.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "de"
    write, threads = saves._write, set()

    def watched(cursor, rating, events):
        threads.add(threading.get_ident())
        write(cursor, rating, events)
        if broken and rating.level == 7:
            raise IntegrityError

    def send(expert, change):
        with closing(connection):
            return expert.send(change)

    monkeypatch.setattr(saves, "_write", watched)
    requests = [
        (first, first.change(rating="3")),
        (second, second.change("FM9", rating="3")),
        (third, third.change(rating="7")),
        (ExpertClient("/r/unknown/"), first.change(rating="9")),
    ]
    replies = []
    with ThreadPoolExecutor(4) as pool, transactions.sqlite_writer:
        for request in requests:
            replies.append(pool.submit(send, *request))
            eventually(lambda: len(transactions._waiting) == len(replies))
    replies = [reply.result() for reply in replies]
    assert [reply.status_code for reply in replies] == [200, 409, 503 if broken else 200, 404]
    with translation.override("de"):
        german = translation.gettext("It is no longer part of the study.")
    assert replies[1].json()["results"][0]["cause"] == german and "study" not in german
    assert (stored(project), stored(project, expert="E3")) == (
        {"S": "3"},
        {} if broken else {"S": "7"},
    )
    assert project.events.filter(kind="rating.set").count() == (1 if broken else 2)
    assert len(threads) == (2 if broken else 1)

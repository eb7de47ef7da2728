"""A large update lets experts rate meanwhile, and is still saved whole or not at all."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from django.db import connection

from apps.accounts.models import User
from apps.engine.errors import InputError
from apps.jobs.models import Job
from apps.panels.services.links import new_link
from apps.panels.services.ratings import set_ratings
from apps.panels.services.saves import save_choices
from apps.panels.snapshots import latest_round, ratings_of
from apps.panels.storage import stamp_now
from apps.projects import batches, private_copy
from apps.projects.models import Event, Expert, FailureMode, Project
from apps.projects.services.parts import add_part, remove_part, update_part
from apps.reuse import foundations
from apps.reviews.services.actions import add_action
from apps.transfer import updating
from apps.transfer.exporting import export_project
from apps.transfer.merging.three_way import Choices
from apps.transfer.updating import run_update
from apps.webhooks.services import add_webhook
from apps.workspace.services import copy_project
from tests.builders import project_file
from tests.loopback import eventually

pytestmark = pytest.mark.django_db(transaction=True)
on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="it needs the private copy")


def elsewhere(function):
    """Call it on another connection. Gives its future, once it has ended or waits for a lock."""

    def call():
        with closing(connection):
            return function()

    def waits():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            )
            return cursor.fetchone()

    other = ThreadPoolExecutor(1)
    future = other.submit(call)
    other.shutdown(wait=False)
    eventually(lambda: future.done() or (connection.vendor == "postgresql" and waits()))
    return future


def rating(actor, project, mode, factor):
    """A function with which the expert rates this cell 9."""
    token = new_link(actor, project.experts.get()).split("/")[-2]

    def rate():
        change = {"round": 1, "failure_mode": mode, "factor": factor, "rating": "9"}
        assert save_choices(token, [change | {"stamp": stamp_now()}]) == [{"status": "saved"}]

    return rate


@pytest.fixture
def project(make_project, monkeypatch):
    file = project_file(experts=1)
    file["failure_modes"][0]["mode_group"] = "M1"
    for mode in file["failure_modes"]:
        mode["ratings"] = {"E1": {"S": "1", "O": "1"}}
    project = make_project(file)
    monkeypatch.setattr(batches, "_MANY_ROWS", 0)
    return project


@pytest.fixture
def update(actor, project):
    """`update(meanwhile)` changes, adds and removes, and gives the number of attempts.

    During the first attempt, another connection calls `meanwhile`, after the writes or `before`.
    """

    def run(meanwhile=lambda: None, then=lambda: None, *, before=False):
        attempts, others = [], []

        def work():
            if before and not attempts:
                others.append(elsewhere(meanwhile))
            update_part(actor, project.failure_modes.get(code="FM2"), {"cause": "Wear"})
            added = add_part(actor, project, FailureMode, {"mode_group": "M1", "cause": "Dirt"})
            add_action(actor, added, {"what": "Clean it"})
            remove_part(actor, project.failure_modes.get(code="FM3"))
            cell = {"failure_mode": "FM2", "expert": "E1", "factor": "O", "rating": "7"}
            set_ratings(actor, project, [cell])
            if not others:
                others.append(elsewhere(meanwhile))
            attempts.append(then())

        run_update(project, work, lambda _: None, rows=3)
        others[0].result(30)
        rows = list(project.failure_modes.values_list("code", "cause", "actions__what"))
        assert rows == [("FM1", "", None), ("FM4", "Dirt", "Clean it"), ("FM2", "Wear", None)]
        return len(attempts)

    return run


@pytest.mark.parametrize(
    ("mode", "factor", "attempts", "expected"),
    [
        ("FM2", "D", 1, {"FM2": {"S": "1", "O": "7", "D": "9"}}),
        ("FM2", "O", 2, {}),
        ("FM3", "D", 2, {}),
        ("FM1", "S", 2, {"FM1": {"S": "9", "O": "1"}, "FM4": {"S": "9"}}),
    ],
    ids=["another cell", "the same cell", "a row that goes", "a severity that gets another cause"],
)
@pytest.mark.parametrize("before", [True, False], ids=["before the writes", "after them"])
def test_an_expert_rates_meanwhile(
    actor, project, update, mode, factor, attempts, expected, before
):
    made = update(rating(actor, project, mode, factor), before=before)
    # On PostgreSQL the update sees an earlier severity, and copies it to the new cause.
    is_seen = connection.vendor == "postgresql" and before and factor == "S"
    assert made == (1 if is_seen else attempts)
    usual = {"FM1": {"S": "1", "O": "1"}, "FM2": {"S": "1", "O": "7"}, "FM4": {"S": "1"}}
    stored = ratings_of(latest_round(project))
    assert {code: by["E1"] for code, by in stored.items()} == usual | expected
    rated = project.events.get(via="link")
    assert rated.after == {factor: "9"}
    if connection.vendor == "sqlite":
        # There, open worksheets ask only for the events after the last that they have seen.
        assert rated.pk < project.events.get(kind="action.added").pk


def test_nobody_answers_for_an_anonymous_expert_who_begins_meanwhile(actor, project, update):
    Project.objects.update(anonymous=True)
    with pytest.raises(InputError, match="answers anonymously"):
        update(rating(actor, project, "FM1", "D"))
    assert project.events.filter(kind="rating.set").get().via == "link"


@pytest.mark.skipif(connection.vendor == "sqlite", reason="there, everyone waits")
def test_experts_wait_for_the_last_attempt(actor, project, update, monkeypatch):
    monkeypatch.setattr(updating, "_ATTEMPTS", 0)
    assert update(rating(actor, project, "FM2", "D"), before=True) == 1
    assert [e.via for e in project.events.filter(kind="rating.set")][-1] == "link"


def test_a_foundations_update_lets_experts_rate(actor, project, monkeypatch):
    foundations.set_foundation(actor, project, True)
    line = copy_project(actor, project, "Line 2")
    add_part(actor, line, Expert, {"name": "Ana"})
    update_part(actor, project.failure_modes.get(code="FM2"), {"cause": "Wear"})
    rate, apply, saved = rating(actor, line, "FM2", "O"), foundations.apply_plan, []
    monkeypatch.setattr(
        foundations, "apply_plan", lambda *a: (apply(*a), saved.append(elsewhere(rate).done()))[0]
    )
    digest = foundations.plan_update(actor, line).digest
    foundations.update_from_foundation(actor, line, Choices(), digest=digest)
    assert saved == [True]
    assert line.events.latest("id").kind == "project.updated_from_foundation"
    assert line.failure_modes.get(code="FM2").cause == "Wear"
    assert ratings_of(latest_round(line)) == {"FM2": {"E1": {"O": "9"}}}
    assert not foundations.status_of(actor, line).has_changed


@on_sqlite
def test_a_colleagues_edit_meanwhile_is_kept(actor, project, update):
    def edit():
        update_part(actor, FailureMode.objects.get(code="FM1"), {"effect": "Leak"})

    assert update(edit) == 2
    assert project.failure_modes.filter(effect="Leak").count() == 2


@on_sqlite
@pytest.mark.parametrize(("gap", "attempts"), [(1000, 1), (1, 2)])
def test_another_project_grows_meanwhile(make_project, update, monkeypatch, gap, attempts):
    monkeypatch.setattr(private_copy, "_ID_GAP", gap)
    assert update(lambda: make_project(name="Other")) == attempts
    assert FailureMode.objects.filter(project__name="Other").count() == 3


@on_sqlite
def test_a_failure_while_storing_leaves_nothing(actor, project, update, monkeypatch):
    add_webhook(actor, project, url="https://example.org/hook", events=["action.changed"])
    before, store = export_project(actor, project).to_json(), private_copy._Table.store
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(private_copy._Table, "store", lambda t: store(t) or 1 / (t.model != Event))
        update()
    assert export_project(actor, project).to_json() == before
    assert not Job.objects.exists()

    assert update() == 1
    assert Job.objects.get().payload["delivery"] == project.webhooks.get().deliveries.get().pk


@on_sqlite
def test_a_write_outside_the_copy_is_made_once_under_the_lock(update):
    assert update(then=lambda: User.objects.create_user("new@example.org")) == 1
    assert User.objects.filter(email="new@example.org").count() == 1

"""On SQLite a large update lets others write meanwhile, and is still saved whole or not at all."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from apps.accounts.models import User
from apps.jobs.models import Job
from apps.panels.services.links import new_link
from apps.panels.services.ratings import set_ratings
from apps.panels.services.saves import save_choices
from apps.panels.snapshots import latest_round, ratings_of
from apps.panels.storage import stamp_now
from apps.projects import batches, private_copy
from apps.projects.models import Event, FailureMode
from apps.projects.services.parts import add_part, remove_part, update_part
from apps.reviews.services.actions import add_action
from apps.transfer.exporting import export_project
from apps.transfer.updating import run_update
from apps.webhooks.services import add_webhook
from tests.builders import project_file

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL has many writers"),
]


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

    During the first attempt, another connection calls `meanwhile`.
    """

    def run(meanwhile=lambda: None, then=lambda: None):
        attempts = []

        def work():
            update_part(actor, project.failure_modes.get(code="FM2"), {"cause": "Wear"})
            added = add_part(actor, project, FailureMode, {"mode_group": "M1", "cause": "Dirt"})
            add_action(actor, added, {"what": "Clean it"})
            remove_part(actor, project.failure_modes.get(code="FM3"))
            cell = {"failure_mode": "FM2", "expert": "E1", "factor": "O", "rating": "7"}
            set_ratings(actor, project, [cell])
            if not attempts:
                with ThreadPoolExecutor(1) as other:
                    other.submit(meanwhile).result(10)
                    other.submit(lambda: connection.close()).result()
            attempts.append(then())

        run_update(project, work, rows=3)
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
def test_an_expert_rates_meanwhile(actor, project, update, mode, factor, attempts, expected):
    token = new_link(actor, project.experts.get()).split("/")[-2]

    def rate():
        assert project.failure_modes.get(code="FM2").cause == ""
        change = {"round": 1, "failure_mode": mode, "factor": factor, "rating": "9"}
        assert save_choices(token, [change | {"stamp": stamp_now()}]) == [{"status": "saved"}]

    assert update(rate) == attempts
    usual = {"FM1": {"S": "1", "O": "1"}, "FM2": {"S": "1", "O": "7"}, "FM4": {"S": "1"}}
    stored = ratings_of(latest_round(project))
    assert {code: by["E1"] for code, by in stored.items()} == usual | expected
    # Open worksheets ask for the events after the last that they have seen.
    assert project.events.get(via="link").pk < project.events.get(kind="action.added").pk


def test_a_colleagues_edit_meanwhile_is_kept(actor, project, update):
    def edit():
        update_part(actor, FailureMode.objects.get(code="FM1"), {"effect": "Leak"})

    assert update(edit) == 2
    assert project.failure_modes.filter(effect="Leak").count() == 2


@pytest.mark.parametrize(("gap", "attempts"), [(1000, 1), (1, 2)])
def test_another_project_grows_meanwhile(make_project, update, monkeypatch, gap, attempts):
    monkeypatch.setattr(private_copy, "_ID_GAP", gap)
    assert update(lambda: make_project(name="Other")) == attempts
    assert FailureMode.objects.filter(project__name="Other").count() == 3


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


def test_a_write_outside_the_copy_is_made_once_under_the_lock(update):
    assert update(then=lambda: User.objects.create_user("new@example.org")) == 1
    assert User.objects.filter(email="new@example.org").count() == 1

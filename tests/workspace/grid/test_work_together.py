from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.panels.services.links import new_link
from apps.panels.services.saves import save_choices
from apps.panels.storage import stamp_now
from apps.projects import transactions
from apps.projects.models import Event
from apps.workspace.grid import edits, feed
from apps.workspace.models import DeletedRow, Presence, SavedEdit
from tests.loopback import eventually
from tests.workspace.grid.writer import Writer, insert, on, set_


def test_an_experts_rating_and_an_api_change_reach_the_grid(open_sheet, make_project, actor):
    project = make_project(rated=False)
    sheet = open_sheet(project)
    token = new_link(actor, project.experts.first()).split("/")[-2]
    cell = {"round": 1, "failure_mode": "FM2", "factor": "O", "rating": "7", "stamp": stamp_now()}
    save_choices(token, [cell])
    sheet.api.post(f"projects/{project.pk}/failure-modes/", {"name": "Leak"})
    assert [row["code"] for row in sheet.poll()["rows"]] == ["FM2", "FM4"]
    assert sheet.row("FM2")["ratings"]["O"]["level"] == 7
    assert sheet.rows == sheet.read()["rows"]
    assert sheet.poll()["rows"] == []


def test_an_event_that_commits_late_is_not_missed(open_sheet, project, monkeypatch):
    monkeypatch.setattr(feed, "_settled_before", lambda: timezone.now() - timedelta(minutes=1))
    last = project.events.latest("id").pk
    change = {"project": project, "kind": "rating.set"}
    Event.objects.create(id=last + 2, failure_mode="FM1", **change)
    sheet = open_sheet(project)
    assert sheet.poll()["rows"] == []
    Event.objects.create(id=last + 1, failure_mode="FM2", **change)
    changes = sheet.poll()
    assert changes["reload"] or "FM2" in [row["code"] for row in changes["rows"]]
    assert not sheet.poll()["reload"]


def test_colleagues_see_who_is_in_which_cell_until_they_leave(sheet, colleague):
    for column in ("name", "S"):
        place = {"client": "tab", "row": "FM1", "column": column}
        colleague.api.put(f"{sheet.base}presence/", place, 204)
    sheet.api.put(f"{sheet.base}presence/", {"client": "me"}, 204)
    assert sheet.poll()["present"] == [{**place, "name": "Ada"}]
    Presence.objects.update(at=timezone.now() - timedelta(seconds=30))
    assert sheet.poll()["present"] == []


def test_a_comment_is_counted_in_its_cell_until_it_is_resolved(sheet, colleague):
    sheet.edit(insert("a", {"name": "Leak"}))
    route = f"{sheet.base}comments/"
    comment = colleague.api.post(route, {"row": "FM1", "column": "S", "text": "Too low?"})
    sheet.poll()
    assert (comment["by"], sheet.rows[0]["comments"]) == ("Ada", {"S": 1})
    sheet.api.patch(f"{route}{comment['id']}/", {"resolved": True})
    sheet.poll()
    assert "comments" not in sheet.rows[0]
    (resolved,) = sheet.api.get(f"{route}?row=FM1&column=S")["comments"]
    assert (resolved["resolved"], resolved["resolved_by"]) == (True, "Team lead")
    assert sheet.api.get(f"{route}?column=name")["comments"] == []


def test_a_viewer_reads_and_has_their_own_preferences(open_sheet, project, viewer, api_as):
    sheet, watching = open_sheet(project), Writer(api_as(viewer), project)
    assert (watching.rows, watching.sheet["can_edit"]) == (sheet.rows, False)
    watching.api.post(f"{sheet.base}edits/", {"edits": [set_("FM1", "name", "Mine")]}, 403)
    route, widths = f"{sheet.base}preferences/", {"preferences": {"widths": {"name": 300}}}
    watching.api.put(route, widths)
    assert (watching.api.get(route), sheet.api.get(route)) == (widths, {"preferences": {}})
    assert "limit" in sheet.api.put(route, {"preferences": {"a": "b" * 20_000}}, 400)["message"]


def test_queries_do_not_grow_with_a_paste_or_its_undo(sheet):
    def queries(rows):
        cells = {"name": "Leak", "S": "3", "action.what": "Test"}
        with CaptureQueriesContext(connection) as made:
            paste = sheet.edit(*(insert(cells=cells) for _ in range(rows)))
            sheet.undo(sheet.edit(*(set_(row["code"], "S", "5") for row in sheet.rows)))
            sheet.undo(paste)
        return len(made)

    queries(1)
    # SQLite takes a limited number of values in one statement.
    assert queries(60) <= queries(20) + 10


def test_old_undo_steps_and_deleted_rows_are_forgotten(sheet):
    sheet.edit(insert("a"), insert("b"))
    sheet.edit(on("delete", "a"))
    for model in (SavedEdit, DeletedRow):
        model.objects.update(at=timezone.now() - timedelta(days=31))
    sheet.edit(on("delete", "b"))
    edits.forget_old_edits()
    assert SavedEdit.objects.count() == 1
    assert sheet.send(on("restore", "a"))["problems"][0]["kind"] == "missing"
    sheet.edit(on("restore", "b"))


def test_a_late_edit_of_a_deleted_row_names_the_row(sheet):
    sheet.edit(insert("a"))
    sheet.edit(on("delete", "a"))
    (problem,) = sheet.send(set_("a", "cause", "Wear"))["problems"]
    assert problem["message"] == "Row FM1 does not exist. Someone may have deleted it."


@pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite's one writer shares commits")
@pytest.mark.parametrize(("partial", "status"), [(True, 200), (False, 409)])
def test_edits_that_share_a_commit_count_once_and_keep_their_authors(
    transactional_db, sheet, colleague, partial, status
):
    sheet.edit(insert("a", {"name": "Leak"}))

    def send(writer, status, *edits):
        body = {"edits": edits, "partial": partial}
        with closing(connection):
            return writer.api.post(f"{writer.base}edits/", body, status)

    requests = [
        (sheet, 200, set_("FM1", "cause", "Wear", base="")),
        (colleague, status, set_("FM1", "effect", "Noise"), set_("FM1", "cause", "Age", base="")),
        (colleague, 200, set_("FM1", "name", "Drip")),
    ]
    replies = []
    with ThreadPoolExecutor(3) as pool, transactions.sqlite_writer:
        for request in requests:
            replies.append(pool.submit(send, *request))
            eventually(lambda: len(transactions._waiting) == len(replies))
    assert ["Wear" in str(reply.result()) for reply in replies] == [False, True, False]
    row = sheet.project.failure_modes.get()
    assert (row.name, row.cause, row.effect) == ("Drip", "Wear", "Noise" if partial else "")
    authors = sheet.project.events.filter(kind="failure_mode.changed").values_list("who", flat=True)
    assert sorted(authors) == ["ada@example.org"] * (1 + partial) + ["lead@example.org"]

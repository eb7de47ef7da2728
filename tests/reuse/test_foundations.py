import pytest

from apps.accounts.actor import Actor
from apps.projects.errors import Conflict
from apps.projects.models import FailureMode, Member
from apps.projects.services.parts import add_part, update_part
from apps.reuse.foundations import (
    Status,
    plan_update,
    set_foundation,
    status_of,
    update_from_foundation,
)
from apps.transfer.exporting import export_project, to_bytes
from apps.transfer.importing import import_project
from apps.transfer.merging.three_way import Choices
from apps.worksheets.project_file import parse
from apps.workspace.changes import remove
from apps.workspace.grid.edits import edit_worksheet
from apps.workspace.services import copy_project
from tests.api.conftest import api, api_as  # noqa: F401
from tests.browser.grid import pfmea_file


@pytest.fixture
def foundation(actor, make_project):
    project = make_project(pfmea_file())
    set_foundation(actor, project, True)
    return project


@pytest.fixture
def line(actor, foundation):
    return copy_project(actor, foundation, "Line 2")


def change(actor, project, code, **values):
    update_part(actor, project.failure_modes.get(code=code), values)


def text(project, code, field):
    return getattr(project.failure_modes.get(code=code), field)


def test_each_change_is_taken_or_declined_once(api, actor, foundation, line):  # noqa: F811
    base = f"projects/{line.pk}/foundation/"
    change(actor, line, "FM8", cause="Feeder jams")
    change(actor, line, "FM9", cause="Ours")
    assert api.get(base) == {
        "is_foundation": False,
        "foundation": foundation.pk,
        "has_changed": False,
    }
    change(actor, foundation, "FM1", name="Bearing not seated")
    change(actor, foundation, "FM9", cause="Theirs")
    change(actor, foundation, "FM10", cause="Bag torn", agreed={"S": "6"})
    assert api.get(base)["has_changed"]
    listed = api.get(f"{base}changes/")
    ids = {each["after"]: each["id"] for each in listed["changes"]}
    assert list(ids) == ["Theirs", "Bearing not seated", "Bag torn", "6"]
    assert "FM9, Cause" in api.post(f"{base}changes/", {}, 409)["message"]
    choices = {"take": [ids["Theirs"]], "keep": [ids["Bag torn"]], "digest": listed["digest"]}
    api.post(f"{base}changes/", choices, 200)
    assert [text(line, f"FM{n}", "cause") for n in (8, 9, 10)] == [
        *("Feeder jams", "Theirs", "Bag left open")
    ]
    assert (text(line, "FM3", "name"), text(line, "FM10", "agreed")) == (
        "Bearing not seated",
        {"S": "6"},
    )
    assert (api.get(base)["has_changed"], api.get(f"{base}changes/")["changes"]) == (False, [])


def test_new_rows_keep_their_identity_when_their_code_is_taken(actor, foundation, line):
    add_part(actor, line, FailureMode, {"name": "Our own"})
    cause = {"op": "insert", "after": "FM1", "share": "mode", "cells": {"cause": "Ram worn"}}
    edit_worksheet(actor, foundation, [cause])
    update_from_foundation(actor, line, Choices())
    assert list(line.failure_modes.values_list("code", flat=True))[:3] == ["FM1", "FM12", "FM2"]
    assert text(line, "FM12", "mode_group") == text(line, "FM1", "mode_group")
    change(actor, foundation, "FM11", cause="Ram bent")
    update_from_foundation(actor, line, Choices())
    assert (text(line, "FM12", "cause"), text(line, "FM11", "name")) == ("Ram bent", "Our own")


def test_a_declined_row_is_not_mistaken_for_a_later_one_with_its_code(actor, foundation, line):
    add_part(actor, foundation, FailureMode, {"name": "Label missing"})
    offer = plan_update(actor, line).offers[0]
    update_from_foundation(actor, line, Choices(keep=frozenset([offer.id])))
    add_part(actor, line, FailureMode, {"name": "Our own"})
    assert plan_update(actor, line).offers == []
    remove(actor, foundation.failure_modes.get(code="FM11"))
    assert plan_update(actor, line).offers == []


def test_a_deleted_row_goes_only_by_choice(actor, foundation, line):
    remove(actor, foundation.failure_modes.get(code="FM10"))
    with pytest.raises(Conflict, match="FM10, Deleted row"):
        update_from_foundation(actor, line, Choices())
    update_from_foundation(actor, line, Choices(conflicts=True))
    assert line.failure_modes.count() == 9


def test_the_page_tells_and_shows_only_what_the_user_may_read(
    actor, foundation, line, outsider, client
):
    change(actor, foundation, "FM10", cause="Secret cause")
    Member.objects.create(project=line, user=outsider, role="editor")
    client.force_login(outsider)
    page = client.get(f"/projects/{line.pk}/worksheet/").text
    assert "foundation has changed" in page
    assert "Gearbox line" not in page
    assert client.get(f"/projects/{line.pk}/foundation/").status_code == 302
    with pytest.raises(Conflict, match="no foundation"):
        update_from_foundation(Actor(user=outsider), line, Choices())
    client.force_login(actor.user)
    digest = client.get(f"/projects/{line.pk}/foundation/").context["update"].digest
    assert "meanwhile" in client.post(f"/projects/{line.pk}/foundation/", {"digest": "old"}).text
    client.post(f"/projects/{line.pk}/foundation/", {"digest": digest})
    assert text(line, "FM10", "cause") == "Secret cause"


def test_a_plain_copy_has_no_foundation_and_never_reuses_a_retired_code(actor, make_project):
    source = make_project(pfmea_file())
    remove(actor, source.failure_modes.get(code="FM10"))
    copy = copy_project(actor, source, "Copy")
    assert status_of(actor, copy).foundation is None
    moved = import_project(actor, export_project(actor, copy_project(actor, copy, "Again")))
    assert add_part(actor, copy, FailureMode, {"name": "New"}).code == "FM11"
    edit_worksheet(actor, moved, [{"op": "insert", "cells": {"name": "New"}}])
    assert moved.failure_modes.last().code == "FM11"


def test_a_project_does_not_take_its_foundation_s_number(actor, make_project):
    header = {"number": "PF-1", "start_date": "2030-01-02", "other_approval": "Bo", "team": "Ann"}
    source = make_project(pfmea_file() | {"header": header})
    set_foundation(actor, source, True)
    line = copy_project(actor, source, "Line 2")
    line.refresh_from_db()
    assert line.header == {"team": "Ann"}


@pytest.mark.parametrize("step", [1, -1])
def test_the_link_travels_in_project_files(actor, foundation, line, viewer, step):
    change(actor, line, "FM9", cause="Ours")
    files = [parse(to_bytes(export_project(actor, each))) for each in (foundation, line)]
    other = Actor(user=viewer)
    assert status_of(other, import_project(other, files[1])).foundation is None
    moved, copy = [import_project(other, file) for file in files[::step]][::step]
    assert status_of(other, copy) == Status(False, moved, has_changed=False)
    change(other, moved, "FM8", cause="Theirs")
    assert [offer.after for offer in plan_update(other, copy).offers] == ["Theirs"]
    assert export_project(other, moved).foundation_id == files[0].foundation_id
    Member.objects.create(project=line, user=viewer, role="viewer")
    assert export_project(other, line).started_from is None


def test_the_page_shows_what_a_new_row_brings(actor, foundation, line, client):
    add_part(actor, foundation, FailureMode, {"name": "Dent", "cause": "Dropped"})
    client.force_login(actor.user)
    page = client.get(f"/projects/{line.pk}/foundation/").text
    assert "Dent<br>Cause: Dropped" in page
    assert "Leave it out" in page

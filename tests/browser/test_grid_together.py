"""Several people in the worksheet's grid, a lost connection, a panel, and a phone."""

import pytest
from playwright.sync_api import expect

from apps.accounts.models import User
from apps.projects.models import Member, Role
from tests.browser.checks import check_page
from tests.browser.grid import cell, open_grid, pfmea_file, press, saved, stored, type_in, type_keys
from tests.browser.relay import Relay


@pytest.fixture
def pfmea(make_project):
    return make_project(pfmea_file())


def member(project, name, role):
    user = User.objects.create_user(f"{role}@example.org", name=name)
    Member.objects.create(project=project, user=user, role=role)
    return user


def test_two_writers(page, new_page, pfmea):
    other = open_grid(new_page(member(pfmea, "Mei Lin", Role.EDITOR)), pfmea)
    open_grid(page, pfmea)

    # One row, two cells, at the same time.
    cell(page, "FM2", "cause").click()
    type_keys(page, "Hose leaks")
    type_in(other, "FM2", "O", "9")
    expect(cell(page, "FM2", "rpn")).to_have_text("144")
    expect(cell(page, "FM3", "O")).to_contain_text("Mei Lin")
    press(page, "Enter")
    expect(cell(other, "FM2", "cause")).to_have_text("Hose leaks")

    # The same cell, while a row is added above it.
    type_keys(page, "Dirt")
    type_in(other, "FM3", "cause", "Swarf")
    press(other, "Control+Home", "Control+i")
    expect(page.locator("[data-code=FM11]")).to_be_visible()
    press(page, "Enter", "ArrowUp")
    expect(cell(page, "FM3", "cause")).to_contain_text("Mei Lin: Swarf You: Dirt")
    assert "Swarf" in stored(page, pfmea, "cause")
    check_page(page, "grid-conflict")
    page.get_by_role("button", name="Keep mine").click()
    expect(cell(other, "FM3", "cause")).to_contain_text("Dirt")

    cell(page, "FM1", "name").click()
    press(page, "Shift+F2")
    type_keys(page, "Is this <i>two</i> failure modes?")
    press(page, "Control+Enter")
    cell(other, "FM1", "name").locator(".comment-flag").click()
    expect(other.get_by_role("dialog")).to_contain_text("Is this <i>two</i> failure modes?")
    check_page(other, "grid-comments")
    other.get_by_role("button", name="Resolve").click()
    expect(page.locator(".comment-flag")).to_have_count(0)


def test_edits_outlast_a_lost_connection_and_a_reload(page, live_server, pfmea):
    with Relay(live_server.url) as relay:
        address = f"{relay.url}/projects/{pfmea.pk}/worksheet/".replace("127.0.0.1", "localhost")
        with page.expect_request_finished(lambda request: "/help/" in request.url):
            page.goto(address)
        saved(page)
        relay.cut = True
        type_in(page, "FM1", "D", "10")
        expect(cell(page, "FM1", "rpn")).to_have_text("320")
        press(page, "Control+Enter")
        type_keys(page, "Wrong bearing\t\t2\t\t5\n")
        expect(page.locator("td[data-column=rpn]").nth(2)).to_have_text("80")
        cell(page, "FM10", "cause").click()
        press(page, "Control+Delete", "Control+z")
        expect(cell(page, "FM10", "rpn")).to_have_text("96")
        expect(page.locator("#saving")).to_have_text("Offline: 7 changes kept on this device")
        page.get_by_role("link", name="Help").click()
        expect(page.get_by_role("dialog")).to_contain_text("Copy, paste and undo")
        press(page, "Escape")
        cell(page, "FM5", "cause").click()
        type_keys(page, "Half typed")
        page.goto("about:blank")

        relay.cut = False
        page.goto(address)
        expect(cell(page, "FM11", "rpn")).to_have_text("80")
        causes = stored(page, pfmea, "cause")
        assert (len(causes), causes[2], causes[5]) == (11, "Wrong bearing", "Half typed")
        expect(cell(page, "FM1", "rpn")).to_have_text("320")
        page.goto("about:blank")


def test_a_panels_cell_and_a_viewer(page, new_page, project, viewer):
    open_grid(page, project)
    rating = cell(page, "FM1", "O")
    expect(rating.locator(".spread")).to_have_count(1)
    rating.click()
    expect(page.locator("#cell-note li")).to_contain_text(["Expert 1", "Expert 2", "Expert 3"])
    check_page(page, "grid-panel")
    type_in(page, "FM1", "O", "2")
    expect(rating).to_contain_text("2, agreed")
    assert stored(page, project, "agreed")[0] == {"O": "2"}

    reader = open_grid(new_page(viewer), project)
    expect(reader.get_by_role("grid")).to_have_attribute("aria-readonly", "true")
    expect(reader.get_by_role("button", name="Add cause")).to_be_hidden()
    type_in(reader, "FM1", "name", "x")
    press(reader, "Delete", "Control+Delete")
    expect(reader.get_by_text("You can view this worksheet, but not change it.")).to_be_visible()
    expect(reader.locator("[role=gridcell][data-column=name]")).to_contain_text(["1", "2", "3"])
    cell(reader, "FM1", "O").dblclick()
    expect(reader.get_by_role("dialog")).to_contain_text("Expert 3")


def test_cards_on_a_phone(new_page, lead, pfmea):
    page = open_grid(new_page(lead, phone=True), pfmea)
    check_page(page, "grid-cards")
    cell(page, "FM2", "O").tap()
    page.get_by_label("Occurrence", exact=True).select_option("9")
    page.get_by_label("Failure mode", exact=True).fill("Bearing proud")
    check_page(page, "grid-row-form")
    page.get_by_role("button", name="Done").tap()
    expect(cell(page, "FM2", "rpn")).to_contain_text("144")
    assert stored(page, pfmea, "name")[:3] == ["Bearing proud"] * 3

    assert page.locator(".toolbar").bounding_box()["height"] < 50
    cell(page, "FM4", "cause").tap()
    page.get_by_role("button", name="Done").tap()
    page.get_by_role("button", name="More", exact=True).tap()
    page.get_by_role("menuitem", name="Failure net").tap()
    expect(page.get_by_role("dialog", name="Failure net")).to_contain_text("Bearing tilted")
    page.get_by_role("button", name="Close").tap()

    page.get_by_role("button", name="Add a row").tap()
    page.get_by_label("Failure mode", exact=True).fill("Label missing")
    page.get_by_label("Cause", exact=True).fill("Printer jam")
    page.get_by_role("button", name="Done").tap()
    expect(cell(page, "FM11", "cause")).to_contain_text("Printer jam")

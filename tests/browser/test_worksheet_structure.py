from playwright.sync_api import expect

from apps.workspace.grid.edits import edit_worksheet
from tests.browser.checks import check_page
from tests.browser.grid import type_in

COLUMNS = ("step_number", "step", "function", "name", "effect", "S", "cause")
FLAT = [
    ("10", "Fill bottle", "Dose 500 ml", "Underfilled", "Complaint", "6", "Nozzle blocked"),
    ("10", "Fill bottle", "Dose 500 ml", "Foam over", "Sticky bottle", "3", "Fills too fast"),
    ("10", "Fill bottle", "Dose 500 ml", "Underfilled", "Fine by inspector", "8", "Pump worn"),
    ("20", "Cap bottle", "Seal the neck", "Cap loose", "Leak in transport", "7", "Low torque"),
    ("", "Service pump", "", "Impeller eroded", "", "", "Cavitation <b>"),
]


def test_group_reorder_link_and_fill_in_the_title_block(page, actor, make_project):
    project = make_project(modes=0, experts=0)
    cells = [dict(zip(COLUMNS, row, strict=True)) for row in FLAT]
    edit_worksheet(actor, project, [{"op": "insert", "cells": each} for each in cells])

    def saved(field="code"):
        expect(page.locator("#saving")).to_have_text("Saved")
        return list(project.failure_modes.values_list(field, flat=True))

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    page.goto(f"/projects/{project.pk}/")
    page.get_by_role("link", name="Group the rows that share a failure mode").click()
    expect(page.get_by_text("Severities 6, 8 → 8")).to_be_visible()
    check_page(page, "grouping")
    press("Group the rows")
    page.get_by_role("link", name="Open the worksheet").click()

    press("Tree")
    item = page.get_by_role("treeitem")
    item.filter(has_text="20 Cap bottle").click()
    page.keyboard.press("Alt+ArrowUp")
    expect(item.first).to_contain_text("20 Cap bottle")
    assert saved() == ["FM4", "FM1", "FM3", "FM2", "FM5"]
    top = {"x": 90, "y": 3}
    item.filter(has_text="Foam over").drag_to(
        item.filter(has_text="Cap loose"), target_position=top
    )
    expect(item.nth(2)).to_contain_text("Foam over")
    assert saved("step")[:3] == ["Cap bottle", "Cap bottle", "Fill bottle"]
    page.keyboard.press("Control+z")
    expect(item.nth(2)).to_contain_text("Cap loose")
    item.filter(has_text="Foam over").drag_to(item.filter(has_text="Seal the neck"))
    expect(item.nth(3)).to_contain_text("Foam over")
    assert saved("step")[:3] == ["Cap bottle", "Cap bottle", "Fill bottle"]
    item.filter(has_text="Underfilled").click()
    check_page(page, "worksheet-tree")

    press("Failure net")
    net = page.get_by_role("dialog", name="Failure net")
    press("Link Pump worn to a failure mode")
    page.keyboard.type("impel\n")
    expect(net.get_by_role("button", name="Impeller eroded")).to_contain_text("S 8, from above")
    press("Link Nozzle blocked to a failure mode")
    press("Add “Nozzle blocked” as a failure mode")
    assert saved("lower_mode") == ["", "", "FM6", "FM5", "", ""]
    check_page(page, "failure-net")
    net.get_by_role("button", name="Impeller eroded").click()
    press("Link Cavitation <b> to a failure mode")
    choices = page.get_by_role("dialog", name="Link to").get_by_role("listitem")
    expect(choices).to_contain_text(["Cap loose", "Foam over", "Nozzle blocked"])
    expect(choices).to_have_count(3)
    check_page(page, "failure-net-link")
    press("Cancel")
    press("Close")

    press("Title block")
    page.keyboard.type("PF-12\nBottling line 2")
    check_page(page, "title-block")
    page.keyboard.press("Escape")
    expect(page.locator("#title-block")).to_have_text("FMEA number PF-12Subject Bottling line 2")
    saved()
    page.reload()
    expect(page.locator("#title-block")).to_contain_text("Bottling line 2")
    expect(page.get_by_role("tree")).to_be_visible()
    press("Title block")
    page.get_by_label("Start date").fill("week 12")
    page.get_by_label("Key date").fill("14.3.2026")
    press("Done")
    expect(page.locator("#title-block")).to_contain_text("Start date week 12Key date 2026-03-14")

    expect(page.locator("#repeats")).to_be_hidden()
    type_in(page, "FM2", "name", "cap  loose")
    expect(page.locator("#repeats")).to_be_visible()

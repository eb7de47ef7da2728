from playwright.sync_api import expect

from apps.workspace.services import create_project
from tests.browser.grid import cell, open_grid, pfmea_file, press, stored, type_in


def test_take_a_suggestion_add_what_is_missing_and_hear_of_a_duplicate(page, actor, make_project):
    make_project(pfmea_file())
    rows = [{"code": "FM1", "step": "Fit the seal", "name": ""}]
    project = create_project(actor, {"name": "Pump line", "study": "pfmea", "failure_modes": rows})
    open_grid(page, project)
    expect(page.get_by_role("button", name="Suggest")).to_be_visible()
    cell(page, "FM1", "name").click()
    page.keyboard.type("cut sael")
    expect(page.locator("#suggestions li").first).to_contain_text("rated S 10, O 3, D 2")
    press(page, "Alt+ArrowDown", "Enter")
    expect(cell(page, "FM2", "cause")).to_have_text("No sleeve used")
    assert stored(page, project, "name", "effect", "prevention_controls") == [
        ("Seal cut", "Oil on the brake", "Deburring"),
        ("Seal cut", "Oil on the brake", "Work instruction"),
    ]
    assert not project.rounds.get().ratings.exists()

    page.get_by_role("row").filter(has_text="Blank row").first.locator("td").first.click()
    page.get_by_role("button", name="Suggest").click()
    page.locator("dialog li", has_text="Seal missing").get_by_role("button", name="Add").click()
    press(page, "Escape")
    assert stored(page, project, "step", "cause")[2] == ("Fit the seal", "Feeder empty")

    type_in(page, "FM3", "name", "Cut seals")
    expect(page.locator("#grid-message")).to_contain_text("FM1 says nearly the same")

    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_role("button", name="Add a row").click()
    page.get_by_label("Failure mode", exact=True).fill("reversed seal")
    expect(page.get_by_role("list", name="Similar rows")).to_contain_text("Keyed tool · Camera")
    page.get_by_label("Failure mode", exact=True).fill("tilted baering")
    page.get_by_role("list", name="Similar rows").get_by_text("Bearing tilted").click()
    expect(page.get_by_label("Cause", exact=True)).not_to_be_empty()
    page.get_by_role("button", name="Done").click()
    assert stored(page, project, "name")[3] == "Bearing tilted"

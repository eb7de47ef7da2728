from playwright.sync_api import expect

from tests.browser.checks import check_page
from tests.browser.grid import cell, open_grid, pfmea_file


def test_write_the_control_plan_in_the_grid_and_download_it(page, make_project):
    project = make_project(pfmea_file() | {"study": "pfmea"})
    open_grid(page, project)
    expect(cell(page, "FM1", "specification")).to_have_count(0)

    def type_over(column, text):
        cell(page, "FM1", column).click()
        page.keyboard.type(f"{text}\n")
        expect(page.locator("#saving")).to_have_text("Saved")

    type_over("action.what", "Harden the stop")
    type_over("action.kind", "Prevention")
    page.get_by_role("button", name="Control plan").click()
    expect(cell(page, "FM1", "S")).to_have_count(0)
    type_over("specification", "12 ± 0.1 mm")
    assert project.failure_modes.get(code="FM1").specification == "12 ± 0.1 mm"
    assert project.actions.get().kind == "prevention"
    open_grid(page, project, "?row=FM1&column=specification")
    expect(page.get_by_role("button", name="Control plan", pressed=True)).to_be_visible()

    page.get_by_role("button", name="Forms").click()
    check_page(page, "control-plan")
    with page.expect_download() as download:
        page.get_by_role("link", name="Control plan as XLSX").click()
    assert download.value.suggested_filename == "gearbox-line-control-plan.xlsx"
    page.get_by_role("link", name="Other forms").click()
    check_page(page, "forms")

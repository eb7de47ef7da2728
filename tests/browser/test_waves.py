from playwright.sync_api import expect

from apps.panels.assignments import asked_codes_from
from apps.panels.services.ratings import set_ratings
from apps.panels.services.waves import advance_waves
from apps.panels.snapshots import latest_round
from apps.worksheets.studies import STUDIES
from tests.browser.checks import check_page, save_screenshot
from tests.browser.rating import press
from tests.builders import project_file
from tests.panels.experts import cell, link_for


def test_an_expert_rates_a_wave_in_german_and_gets_more(page, new_page, make_project, actor):
    file = project_file(4, experts=4, rated=False) | STUDIES["pfmea"].set_up()
    for index, mode in enumerate(file["failure_modes"]):
        mode.update(area="AB"[index % 2], effect="Bremsflüssigkeit tritt aus", cause="Grat")
    project = make_project(file)
    page.goto(f"/projects/{project.pk}/rounds/")
    page.get_by_role("link", name="Rate in waves").click()
    page.get_by_text("Give experts their own areas").click()
    check_page(page, "waves-new")
    page.get_by_role("button", name="Open round 1").click()
    expect(page.get_by_text("Wave 1 of at most 3")).to_be_visible()

    phone = new_page(phone=True)
    phone.set_viewport_size({"width": 390, "height": 664})
    phone.goto(link_for(actor, project))
    expect(phone.get_by_text("2 more for you")).to_be_visible()
    phone.get_by_label("Language").select_option("de")
    expect(phone.get_by_text("Noch 2 für Sie")).to_be_visible()
    for choice in phone.get_by_role("region", name="Bedeutung").get_by_role("radio").all():
        expect(choice).to_be_in_viewport(ratio=0.99)
    save_screenshot(phone, "waves-german")
    pass_on = phone.locator("#mode-foot").get_by_role("button", name="Nicht mein Fachgebiet")
    expect(pass_on).to_be_in_viewport(ratio=0.99)
    pass_on.tap()
    press(phone, "555")
    expect(phone.get_by_text("Vorerst fertig")).to_be_in_viewport(ratio=0.99)
    expect(phone.locator("#save-status")).to_have_text("✓ Gespeichert")

    round_ = latest_round(project)
    for _ in range(2):
        others = project.experts.exclude(code="E1")
        asked = [(each.code, mode) for each in others for mode in asked_codes_from(round_, each)]
        set_ratings(actor, project, [cell("10", m, e, f) for e, m in asked for f in "SOD"])
        advance_waves()
    phone.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(phone.get_by_text("Noch 2 für Sie")).to_be_visible()
    expect(phone.get_by_role("radio", checked=True)).to_have_count(0)
    page.reload()
    check_page(page, "waves-lead")

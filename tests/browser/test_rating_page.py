"""What an expert does through their link."""

import time

from playwright.sync_api import expect

from apps.panels.services.ratings import set_ratings
from apps.panels.services.rounds import open_round
from tests.browser.checks import check_page, save_screenshot
from tests.browser.rating import all_saved, factor, press, pump_study, term
from tests.panels.experts import cell, group, link_for, stored


def test_a_phone_shows_whose_link_it_is_and_the_scope(new_page, make_project, actor):
    scope = "Only the day ward, from the prescription to the bedside.\nAssume the <new> pumps."
    project = make_project(pump_study(name="Giving chemotherapy " * 5, description=scope))
    phone = new_page(phone=True)
    phone.goto(link_for(actor, project))
    expect(phone.get_by_text("Expert 1", exact=True)).to_be_in_viewport(ratio=0.99)
    phone.get_by_text("Scope: Only the day ward").tap()
    expect(phone.locator(".scope p")).to_be_visible()
    assert phone.locator(".scope p").inner_text() == scope
    check_page(phone, "rate-scope")


def test_a_small_phone_shows_each_question_whole(new_page, make_project, actor):
    file = pump_study(description="The day ward, from the prescription to the bedside.")
    file["failure_modes"][0].update(
        name="Air in the line is not detected before it reaches the patient",
        controls="",
        step="Prime the line and start the infusion",
        function="Deliver the drug without air",
        prevention_controls="The sensor is cleaned between patients",
        detection_controls="Self-test at power-on, and a look at the line every hour",
    )
    project = make_project(file)
    group(actor, project, "FM1", "FM2")
    phone = new_page(phone=True)
    phone.set_viewport_size({"width": 390, "height": 664})
    phone.goto(link_for(actor, project))
    needs = {"Severity": ["Air embolism"], "Occurrence": ["fouled", "is cleaned"]}
    needs["Detection"] = ["fouled", "Self-test"]
    for number in (1, 2):
        expect(phone.get_by_text("0 of 5 rated")).to_be_visible()
        for name, texts in needs.items():
            region = factor(phone, name)
            shown = [phone.locator("#mode-name"), region.locator(".cell-description")]
            shown += [phone.get_by_text(text).first for text in texts]
            for part in [*shown, *region.get_by_role("radio").all()]:
                expect(part).to_be_in_viewport(ratio=0.99)
            # The page may still be scrolling to this factor.
            phone.wait_for_function(
                "([a, b]) => a.getBoundingClientRect().bottom <= b.getBoundingClientRect().top",
                arg=[term(phone, name, 0).element_handle(), phone.query_selector("#mode-foot")],
            )
            save_screenshot(phone, f"rate-small-{number}-{name}")
            term(phone, name, 7).tap()
        phone.get_by_role("button", name="Next", exact=True).tap()
        expect(factor(phone, "Severity")).to_have_count(0)
        press(phone, "110")
        expect(phone.get_by_text("You have finished")).to_be_in_viewport(ratio=0.99)
        all_saved(phone)
        assert stored(project, "FM2") == {"S": "7", "O": "1", "D": "10"}
        save_screenshot(phone, f"rate-small-{number}-finished")
        open_round(actor, project)


def test_the_newest_choice_wins_whatever_the_devices_clocks_say(new_page, make_project, actor):
    project = make_project(rated=False)
    link = link_for(actor, project)
    fast, slow = new_page(), new_page()
    for device, hours in ((fast, 5), (slow, -5)):
        device.add_init_script(
            f"const real = Date.now; window.off = {hours}; Date.now = () => real() + off * 36e5"
        )
        device.goto(link)
        expect(device.get_by_text("0 of 9 rated")).to_be_visible()
    press(slow, ["ArrowRight", "1"])
    all_saved(slow)
    fast.context.set_offline(True)
    # A device knows the server's time only to within a request's duration.
    time.sleep(0.5)
    press(fast, "99")
    fast.evaluate("off += 24")
    press(fast, "9")
    time.sleep(0.5)
    press(slow, ["ArrowLeft", "ArrowLeft", "2"])
    all_saved(slow)
    fast.context.set_offline(False)
    all_saved(fast)
    assert stored(project) == {"S": "2", "O": "9", "D": "9"}
    press(fast, ["PageUp"])
    expect(term(fast, "Severity", 2)).to_be_checked()

    # A second tab sends what the first could not, even through a newer link.
    fast.route("**/save/", lambda route: route.abort())
    press(fast, "7")
    expect(fast.locator("#save-status")).to_have_text("⚠ 1 not saved")
    tab = fast.context.new_page()
    tab.goto(link_for(actor, project))
    all_saved(tab)
    assert stored(project)["S"] == "7"
    expect(slow.get_by_text("This link no longer works")).to_be_visible()
    slow.reload()
    check_page(slow, "dead-link")


def test_a_large_sheet_takes_a_key_a_rating_and_draws_little(new_page, make_project, actor):
    project = make_project(modes=1000, factors=6, experts=1, rated=False)
    page, loads = new_page(), []
    page.on("framenavigated", loads.append)
    held = []
    page.route("**/sheet/?whole", lambda route: held.append(route), times=1)
    page.goto(link_for(actor, project))
    expect(page.get_by_text("Loading the rest")).to_be_visible()
    press(page, "123456" * 3 + "12")
    held[0].continue_()
    expect(page.get_by_text("20 of 6,000 rated")).to_be_visible()
    press(page, "3456" + "123456" * 2)
    expect(page.get_by_text("36 of 6,000 rated")).to_be_visible()
    expect(page.locator("#mode-name")).to_have_text("FM7 Failure mode 7")
    expect(factor(page, "Severity")).to_be_focused()
    page.get_by_label("Find a failure mode").fill("mode 1000")
    page.get_by_role("button", name="FM1000").click()
    press(page, "000000")
    expect(page.locator("#mode-name")).to_have_text("FM7 Failure mode 7")
    page.get_by_label("Find a failure mode").fill("")
    all_saved(page)
    assert list(stored(project, "FM6").values()) == list("123456")
    assert list(stored(project, "FM1000").values()) == ["10"] * 6
    assert page.evaluate("document.querySelectorAll('*').length") < 1500
    open_round(actor, project, cells=[("FM1000", "S")])
    expect(term(page, "Severity", 10).locator(".term-count")).to_have_text("1")
    assert len(loads) == 1


def test_a_returning_expert_goes_on_before_the_whole_list_is_there(new_page, make_project, actor):
    project = make_project(modes=300, factors=1, experts=1, rated=False)
    set_ratings(actor, project, [cell("5", f"FM{n}") for n in range(1, 201)])
    page = new_page()
    page.goto(link_for(actor, project))
    expect(page.get_by_text("200 of 300 rated")).to_be_visible()
    cut = [True]
    page.route("**/save/", lambda route: route.abort() if cut else route.continue_())
    page.get_by_label("Find a failure mode").fill("mode 99")
    page.get_by_role("button", name="FM99").click()
    press(page, "9")
    expect(page.locator("#save-status")).to_have_text("⚠ 1 not saved")

    # The whole list is read before that choice is sent, and arrives after it.
    whole, held = page.request.get(page.url + "sheet/?whole"), []
    page.route("**/sheet/?whole", lambda route: held.append(route), times=1)
    page.reload()
    expect(page.locator("#mode-name")).to_have_text("FM201 Failure mode 201")
    cut.clear()
    press(page, "7")
    all_saved(page)
    held[0].fulfill(response=whole)
    expect(page.get_by_text("201 of 300 rated")).to_be_visible()
    expect(page.locator("#mode-place")).to_have_text("202 of 300")
    page.get_by_label("Find a failure mode").fill("mode 99")
    expect(page.get_by_role("button", name="FM99")).to_contain_text("S 9")
    assert (stored(project, "FM99"), stored(project, "FM201")) == ({"S": "9"}, {"S": "7"})


def test_experts_give_degrees_votes_and_proposals(page, new_page, make_project, actor):
    project = make_project(modes=1, scale="spherical-10", rated=False)
    expert = new_page()
    expert.goto(link := link_for(actor, project))
    severity = factor(expert, "Severity")
    expect(term(expert, "Severity", 1)).to_be_visible()
    expect(severity.get_by_text("own degrees")).to_be_hidden()
    expert.goto(f"{link}?degrees")
    severity.get_by_text("Advanced: own degrees").click()
    for label, value in (("Degree for", "0.9"), ("Hesitation", "0.2"), ("Degree against", "0.9")):
        severity.get_by_label(label).fill(value)
    severity.get_by_role("button", name="Use these degrees").click()
    expect(severity.get_by_text("too strong together")).to_be_visible()
    severity.get_by_label("Degree against").fill("0,3")
    severity.get_by_role("button", name="Use these degrees").click()
    all_saved(expert)
    expect(term(expert, "Severity", 9)).to_be_checked()
    assert stored(project) == {"S": [0.9, 0.2, 0.3]}

    rating = expert.context.new_page()
    rating.goto(link)
    expert.get_by_role("link", name="Weigh factors").click()
    for name, code in (("Severity", "EH"), ("Occurrence", "SL"), ("Detection", "SL")):
        expert.get_by_label(name).select_option(code)
    expert.get_by_role("button", name="Save my votes").click()
    expect(expert.get_by_text("Your votes are saved")).to_be_visible()
    check_page(expert, "vote-importance")
    expert.get_by_role("link", name="Something missing?").click()
    expert.get_by_label("What could go wrong?").fill("The battery runs flat in transport")
    expert.get_by_role("button", name="Send proposal").click()
    check_page(expert, "propose")

    page.goto(f"/projects/{project.pk}/importance/")
    page.get_by_role("button", name="Adopt as factor weights").click()
    expect(page.get_by_role("row", name="Weight in use")).to_contain_text("50.0%")
    check_page(page, "importance")
    page.get_by_role("link", name="Proposals 1 waiting").click()
    check_page(page, "proposals")
    page.get_by_role("link", name="Decide").click()
    expect(page.locator("#failure-modes option")).to_have_count(1)
    check_page(page, "decide")
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_text("Added as FM2")).to_be_visible()
    expect(rating.get_by_role("button", name="The battery runs flat")).to_be_visible()

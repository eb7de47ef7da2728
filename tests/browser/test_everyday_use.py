"""What static/site does for every page."""

import threading

from playwright.sync_api import expect

from apps.projects.models import Project
from apps.transfer import export_views
from apps.worksheets import progress
from tests.browser.checks import save_screenshot

HEBREW = "משאבה P-101 ראשית"
LEFT_OF = """(element, [first, second]) => {
    const left = (word) => {
        const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
        while (!walker.nextNode().data.includes(word));
        const range = new Range(), at = walker.currentNode.data.indexOf(word);
        range.setStart(walker.currentNode, at);
        range.setEnd(walker.currentNode, at + word.length);
        return range.getBoundingClientRect().left;
    };
    return left(first) < left(second);
}"""


def test_names_numbers_unsaved_edits_and_slow_documents(page, project, monkeypatch):
    for code, name in (("E1", HEBREW), ("E2", "直骨门"), ("E3", "x" * 190)):
        project.experts.filter(code=code).update(name=name)
    root = f"/projects/{project.pk}"
    page.goto(f"{root}/experts/")
    assert page.get_by_role("rowheader", name=HEBREW).evaluate(LEFT_OF, ["ראשית", "משאבה"])
    assert page.get_by_text("直骨门").first.evaluate("name => name.matches(':lang(zh)')")
    assert page.locator(".table-box").evaluate("box => box.scrollWidth <= box.clientWidth")
    save_screenshot(page, "everyday-names")

    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    page.get_by_label("Name", exact=True).press_sequentially("Half typed")
    page.goto(f"{root}/experts/weights/")
    assert asked == ["beforeunload"]

    page.get_by_label("As I set it").check()
    page.get_by_label(f"Weight of {HEBREW}").press_sequentially("1,5")
    save_screenshot(page, "everyday-weights")
    page.get_by_role("button", name="Save").click()
    page.wait_for_url(f"**{root}/experts/")
    assert project.experts.get(code="E1").weight == 1.5
    assert asked == ["beforeunload"]

    # While a navigation is under way Playwright cannot look at the page, so the page reports.
    shown, to_bytes = threading.Event(), export_views.to_bytes

    def stop_at_a_third(file):
        progress.begin("Writing the rows", 3000).done = 1000
        return shown.wait(20) and to_bytes(file)

    expected = "Writing the rows… 1,000 of 3,000 0.33"
    page.on("console", lambda message: message.text == expected and shown.set())
    monkeypatch.setattr(export_views, "to_bytes", stop_at_a_third)
    page.goto(f"{root}/downloads/")
    page.evaluate("""() => { setInterval(() => {
        const bar = document.querySelector(".waiting progress");
        if (bar) console.log(bar.ariaLabel, bar.ariaValueText, bar.position.toFixed(2));
    }, 99) }""")
    with page.expect_download():
        page.locator('a[href$="project.json"]').first.click(no_wait_after=True)
    assert shown.is_set()
    expect(page.locator(".waiting")).to_have_count(0)


def test_a_double_click_on_a_slow_line_adds_one_project(page):
    page.goto("/projects/new/")
    page.get_by_label("Name", exact=True).fill("Pump")
    line = page.context.new_cdp_session(page)
    line.send("Network.enable")
    slow = {"offline": False, "latency": 300, "downloadThroughput": -1, "uploadThroughput": -1}
    line.send("Network.emulateNetworkConditions", slow)
    posts = []
    page.on("request", lambda request: request.method == "POST" and posts.append(request))
    button = page.get_by_role("button", name="Create project")
    button.evaluate("button => [0, 150].map((wait) => setTimeout(() => button.click(), wait))")
    expect(page.locator(".project-name")).to_contain_text("Pump")
    assert (len(posts), Project.objects.count()) == (2, 1)

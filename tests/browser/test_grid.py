"""One person in the worksheet's grid."""

import re

import pytest
from playwright.sync_api import expect

from apps.reviews.models import Action
from tests.browser.checks import check_page
from tests.browser.grid import (
    COLUMNS,
    PFMEA,
    active,
    cell,
    copy,
    open_grid,
    paste,
    pfmea_file,
    press,
    saved,
    stored,
    type_in,
    type_keys,
)
from tests.builders import project_file

CAUSES = [line[COLUMNS.index("cause")] for line in PFMEA]


@pytest.fixture
def empty(make_project):
    return make_project(modes=0, experts=0, name="Gearbox line")


@pytest.fixture
def pfmea(make_project):
    return make_project(pfmea_file())


def codes(page):
    return page.locator("[role=row][data-code] [role=rowheader]")


def test_typing_a_pfmea_takes_the_keys_of_a_spreadsheet_and_nothing_else(page, empty):
    open_grid(page, empty)
    check_page(page, "grid-empty")
    page.reload()
    expect(active(page)).to_have_attribute("data-column", COLUMNS[0])
    page.evaluate(
        """() => {
            window.used = {keydown: 0, pointerdown: 0};
            for (const type in used) addEventListener(type, () => used[type]++, true);
        }"""
    )
    # In a spreadsheet: each text, Tab to the next column, and Enter back to the first.
    keys = "".join("\t".join(line) + "\n" for line in PFMEA).replace("±", "+-")
    type_keys(page, keys)

    assert stored(page, empty, "cause") == CAUSES
    # A page load would have lost the counter.
    assert page.evaluate("used") == {"keydown": len(keys), "pointerdown": 0}
    expected = pfmea_file()["failure_modes"]
    assert stored(page, empty, "step", "function", "name", "effect") == [
        (row["step"], row["function"], row["name"], row["effect"]) for row in expected
    ]
    page.reload()
    rpns = ["96", "48", "280", "40", "90", "60", "120", "14", "72", "96"]
    expect(page.locator("[data-code] [data-column=rpn]")).to_have_text(rpns)
    for column, rows in (("step", "5"), ("name", "3"), ("S", "3")):
        expect(cell(page, "FM1", column)).to_have_attribute("rowspan", rows)
    check_page(page, "grid-typed")


def test_editing_cells(page, pfmea):
    open_grid(page, pfmea, "?row=FM2&column=cause")
    expect(active(page)).to_have_text("Low air pressure")
    press(page, "F2", "Home", "Delete", "l", "End", "Alt+Enter", "x", "Enter")
    type_keys(page, "never kept")
    press(page, "Escape")
    assert stored(page, pfmea, "cause")[1:3] == ["low air pressure\nx", "Chips on the seat"]

    # An input method: Enter chooses the characters, and only the next one ends the edit.
    session = page.context.new_cdp_session(page)
    session.send("Input.imeSetComposition", {"text": "qie", "selectionStart": 3, "selectionEnd": 3})
    session.send(
        "Input.dispatchKeyEvent",
        {"type": "rawKeyDown", "key": "Enter", "windowsVirtualKeyCode": 229},
    )
    session.send("Input.insertText", {"text": "切屑"})
    expect(page.locator("#cell-editor")).to_have_value("切屑")
    press(page, "Enter")
    assert stored(page, pfmea, "cause")[2] == "切屑"

    link = "https://example.org/" + "a" * 110
    type_in(page, "FM1", "name", f"<b>{link}</b>")
    assert stored(page, pfmea, "name")[:4] == [f"<b>{link}</b>"] * 3 + ["Bearing tilted"]
    expect(cell(page, "FM1", "name")).to_have_text(f"<b>{link}</b>")
    assert cell(page, "FM1", "name").evaluate("cell => cell.scrollWidth <= cell.offsetWidth")

    # A rating: its meaning, a wrong value, and the right one in full-width digits.
    cell(page, "FM1", "O").click()
    expect(page.locator("#cell-note")).to_contain_text("Relatively low")
    type_keys(page, "11")
    expect(page.locator("#cell-note")).to_contain_text("Repeated failures")
    press(page, "Enter", "ArrowUp")
    expect(cell(page, "FM1", "O")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#cell-note")).to_contain_text("a whole number from 1 to 10")
    check_page(page, "grid-wrong-value")
    type_in(page, "FM1", "O", "９")
    expect(cell(page, "FM1", "rpn")).to_have_text("216")
    expect(cell(page, "FM1", "verdict")).to_have_text("High")
    expect(page.locator("[aria-invalid]")).to_have_count(0)

    press(page, "Control+e")
    type_keys(page, "Gearbox seizes (10)\n")
    expect(cell(page, "FM3", "rpn")).to_have_text("350")
    assert stored(page, pfmea, "effects")[2] == [
        {"text": "Shaft wobbles", "severity": None},
        {"text": "Gearbox seizes", "severity": "10"},
    ]

    cell(page, "FM1", "prevention_controls").click()
    press(page, "Shift+ArrowDown", "Shift+ArrowDown", "Control+d")
    assert stored(page, pfmea, "prevention_controls")[:3] == ["Stop changed monthly"] * 3
    press(page, "Delete")
    assert stored(page, pfmea, "prevention_controls")[:4] == ["", "", "", "Torque marks"]
    press(page, "Control+z", "Control+z")
    assert stored(page, pfmea, "prevention_controls")[1] == "Regulator"

    cell(page, "FM3", "cause").click()
    press(page, "Control+k")
    type_keys(page, "Add a wash\tMei\t31.1.2031\tin\t\t2\t\t")
    press(page, "Control+k")
    type_keys(page, "Cover the seat\tte\n")
    press(page, "Control+k")
    type_keys(page, "Audit the wash\tMe")
    press(page, "Delete", "Enter")
    saved(page)
    actions = Action.objects.values_list("what", "owner", "due__month", "status")
    assert list(actions) == [
        ("Add a wash", "Mei", 1, "in-progress"),
        ("Cover the seat", "Team lead", None, "open"),
        ("Audit the wash", "Me", None, "open"),
    ]
    expect(cell(page, "FM3", "revised_rpn")).to_have_text("140")
    check_page(page, "grid-actions")

    press(page, "Escape", "Tab")
    expect(page.locator("#cell-editor")).not_to_be_focused()


def test_rows_and_groups_with_undo(page, pfmea):
    open_grid(page, pfmea)
    before = stored(page, pfmea, "code", "step", "name", "cause")

    cell(page, "FM5", "cause").click()
    press(page, "Control+Enter")
    type_keys(page, "Ram bent")
    press(page, "Control+Shift+Enter")
    type_keys(page, "Bearing cracked\n")
    assert stored(page, pfmea, "step", "name", "cause")[5:7] == [
        ("Press bearing", "Bearing tilted", "Ram bent"),
        ("Press bearing", "Bearing cracked", ""),
    ]

    cell(page, "FM6", "step").click()
    press(page, "Alt+ArrowUp")
    assert stored(page, pfmea, "code")[:5] == ["FM6", "FM7", "FM8", "FM9", "FM1"]
    cell(page, "FM1", "cause").click()
    press(page, "Alt+ArrowDown")
    assert stored(page, pfmea, "code")[4:7] == ["FM2", "FM1", "FM3"]

    cell(page, "FM6", "name").click()
    press(page, "Alt+Shift+ArrowDown")
    type_keys(page, "Seal torn\n")
    assert stored(page, pfmea, "name")[:4] == ["Seal cut"] * 2 + ["Seal torn"] * 2

    cell(page, "FM2", "name").click(button="right")
    check_page(page, "grid-menu")
    page.get_by_role("menuitem", name="Delete rows").click()
    assert "Bearing too shallow" not in stored(page, pfmea, "name")
    press(page, "Control+z")
    saved(page)
    expect(cell(page, "FM3", "rpn")).to_have_text("280")

    cell(page, "FM4", "name").click()
    press(page, "Control+Shift+g")
    type_in(page, "FM5", "name", "Bearing jams")
    assert stored(page, pfmea, "name").count("Bearing tilted") == 2
    cell(page, "FM10", "cause").click()
    press(page, "Control+i")
    after = stored(page, pfmea, "code", "step", "name", "cause")
    assert after[-2][1:] == ("", "", "")

    press(page, *["Control+z"] * 11)
    assert stored(page, pfmea, "code", "step", "name", "cause") == before
    expect(page.get_by_role("button", name="Undo").first).to_be_disabled()
    press(page, *["Control+y"] * 11)
    assert stored(page, pfmea, "code", "step", "name", "cause") == after
    expect(codes(page)).to_have_text([row[0] for row in after])


# Excel breaks long lines of its HTML, and gives a merged cell only in its first row.
# It may end in a hidden row.
EXCEL_HTML = """<html><head><style>td {white-space: nowrap}</style></head><body><table>
<tr><td rowspan=2 style='height:30pt'>Seal
  cut</td><td rowspan=2>Leak<br style='mso-data-placement:same-cell'>
  Smell</td><td rowspan=2 align=right>7</td><td></td><td>&quot;Sharp&quot; edge</td></tr>
<tr><td></td><td>No sleeve</td></tr>
<tr><td>Seal missing</td><td>Leak</td><td>high?</td><td></td><td>Feeder empty</td></tr>
<![if supportMisalignedColumns]><tr height=0 style='display:none'><td></td></tr><![endif]>
</table></body></html>"""
EXCEL_TEXT = (
    'Seal cut\t"Leak\nSmell"\t7\t\t"Sharp" edge\r\n\t\t\t\tNo sleeve\r\n'
    "Seal missing\tLeak\thigh?\t\tFeeder empty\r\n"
)


@pytest.mark.parametrize("html", [EXCEL_HTML, None], ids=["html", "text"])
def test_paste_and_copy(page, empty, html):
    open_grid(page, empty)
    page.locator("[role=gridcell][data-column=name]").first.click()
    paste(page, EXCEL_TEXT, html)
    expect(codes(page)).to_have_text(["FM1", "FM2", "FM3"])
    assert stored(page, empty, "name", "effect", "cause") == [
        ("Seal cut", "Leak\nSmell", '"Sharp" edge'),
        ("Seal cut", "Leak\nSmell", "No sleeve"),
        ("Seal missing", "Leak", "Feeder empty"),
    ]
    expect(cell(page, "FM3", "S")).to_contain_text("“high?” is not on the scale")
    expect(cell(page, "FM1", "effect").locator(".effect")).to_have_text(["Leak", "Smell"])

    text, copied = copy(page)
    assert text.splitlines()[:3] == [
        'Seal cut\t"Leak',
        'Smell"\t7\t\t"""Sharp"" edge"',
        "\t\t\t\tNo sleeve",
    ]
    assert re.search(r'<td rowspan="2"[^>]*>Leak<br[^>]*>Smell', copied)
    page.locator(".blank [data-column=name]").first.click()
    press(page, "Control+v")
    expect(cell(page, "FM4", "name")).to_have_attribute("rowspan", "2")
    rows = stored(page, empty, "name", "effect", "cause")
    assert rows[3:] == rows[:3]

    cell(page, "FM1", "name").click()
    paste(page, EXCEL_TEXT, html)
    expect(cell(page, "FM3", "cause")).to_have_attribute("aria-selected", "true")
    assert stored(page, empty, "name", "effect", "cause") == rows

    causes = stored(page, empty, "cause")
    cell(page, "FM2", "cause").click()
    press(page, "Control+x", "ArrowDown", "Control+v")
    moved = [causes[0], "", causes[1], *causes[3:]]
    assert stored(page, empty, "cause") == moved
    for key, expected in (("Control+z", causes), ("Control+y", moved), ("Control+z", causes)):
        press(page, key)
        assert stored(page, empty, "cause") == expected

    page.get_by_role("rowheader", name="FM6").click()
    press(page, "Control+x", "Control+Home", "Control+v")
    assert stored(page, empty, "code")[:2] == ["FM6", "FM1"]


def test_a_table_with_headings_lands_by_its_headings(page, empty):
    open_grid(page, empty)
    paste(
        page,
        "Potential Failure Mode\tSev\tPotential Cause\tOcc\tDet\tLine\tAction\tTarget date\n"
        "Seal cut\t7\tBurr\t3\t2\tNorth\tDeburr\t14-Mar-31\n"
        "Rust\t4\tBag open\t3\t8\tSouth\tSeal it\t3/4/2031\n"
        "Dent\t4\tDropped\tn/a\t8\t\t\t\n",
    )
    due = page.locator("[data-code] [data-column='action.due']")
    expect(due).to_have_text(["2031-03-14", "2031-03-04", ""])
    expect(page.get_by_role("columnheader", name="Target date")).to_have_count(0)
    expect(page.locator("[data-code] [data-column=rpn]")).to_have_text(["42", "96", ""])
    expect(cell(page, "FM3", "O")).to_contain_text('"n/a" is not a rating')
    expect(cell(page, "FM2", "notes.Line")).to_have_text("South")
    expect(page.locator("#grid-message")).to_contain_text("Pasted 3 rows")
    press(page, "Control+z")
    expect(page.locator("#attention")).to_be_hidden()
    assert page.locator("#grid-message").inner_text() == ""
    assert stored(page, empty, "code") == []
    press(page, "Control+y")
    findings = page.get_by_role("link", name=re.compile(r"^\d+ audit findings$"))
    expect(findings).to_have_attribute("href", f"/projects/{empty.pk}/audit/")


def test_a_milder_effect_keeps_the_severity_and_results_stay_in_view(page, pfmea):
    open_grid(page, pfmea)
    cell(page, "FM1", "effect").click()
    press(page, "Control+e")
    type_keys(page, "Noise (4)\n")
    assert stored(page, pfmea, "effects")[0] == [
        {"text": "Shaft wobbles", "severity": "8"},
        {"text": "Noise", "severity": "4"},
    ]
    expect(cell(page, "FM1", "rpn")).to_have_text("96")
    type_in(page, "FM4", "effect", "Hum (2)")
    expect(page.locator("#grid-message")).to_contain_text("The severity was 5. It is now 2")
    saved(page)
    open_grid(page, pfmea, "?row=FM1&column=revised.D")
    cell(page, "FM1", "revised.D").click()
    assert cell(page, "FM1", "cause").evaluate(
        """(cell) => {
            const {x, y} = cell.getBoundingClientRect();
            return cell.contains(document.elementFromPoint(x + 8, y + 8));
        }"""
    )
    expect(cell(page, "FM1", "revised_rpn")).to_be_in_viewport(ratio=0.9)


def test_find_filter_sort_and_columns(page, pfmea):
    open_grid(page, pfmea)
    press(page, "Control+f")
    type_keys(page, "leak test\n")
    expect(page.locator("#find-count")).to_have_text("2 of 2")
    type_keys(page, "\tHelium test ($1)")
    page.get_by_role("button", name="Replace all").click()
    assert stored(page, pfmea, "detection_controls").count("Helium test ($1)") == 2
    check_page(page, "grid-find")
    page.get_by_role("button", name="Close").click()

    def column_menu(key, item):
        page.locator(f"th[data-column='{key}']").click(button="right")
        page.get_by_role("menuitem", name=item).click()

    column_menu("rpn", "Sort highest first")
    page.get_by_label("Filter rows").fill("seal")
    expect(codes(page)).to_have_text(["FM7", "FM10", "FM9", "FM6", "FM8"])
    column_menu("step", "Filter…")
    page.get_by_role("checkbox", name="Pack").uncheck()
    check_page(page, "grid-filter")
    page.get_by_role("button", name="Apply").click()
    type_in(page, "FM8", "D", "10")
    expect(codes(page)).to_have_text(["FM7", "FM9", "FM6", "FM8"])
    assert stored(page, pfmea, "code") == [f"FM{n}" for n in range(1, 11)]
    page.locator(".blank [data-column=cause]").first.click()
    type_keys(page, "Bowl jams\n")
    assert stored(page, pfmea, "name", "cause")[8] == ("Seal missing", "Bowl jams")
    page.get_by_role("button", name="Clear filter and sort").click()

    column_menu("cause", "Add your own column")
    type_keys(page, "Line\n")
    type_keys(page, "North\n")
    assert {"Line": "North"} in stored(page, pfmea, "notes")
    column_menu("notes.Line", "Rename column")
    type_keys(page, "Plant\n")
    expect(page.locator("td[data-column='notes.Plant']", has_text="North")).to_be_visible()
    column_menu("notes.Plant", "Remove column")
    assert not any(stored(page, pfmea, "notes"))

    column_menu("requirement", "Hide column")
    edge = page.locator("th[data-column=name] .resizer")
    edge.hover()
    box, width = edge.bounding_box(), cell(page, "FM1", "name").bounding_box()["width"]
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 60, box["y"])
    with page.expect_response("**/preferences/"):
        page.mouse.up()
    page.reload()
    assert cell(page, "FM1", "name").bounding_box()["width"] == pytest.approx(width + 60, abs=1)
    expect(page.locator("th[data-column=requirement]")).to_have_count(0)
    press(page, "Control+/")
    check_page(page, "grid-keys")


def test_a_long_worksheet_draws_only_what_is_in_view(page, make_project):
    file = project_file(modes=600, experts=0)
    for n, row in enumerate(file["failure_modes"]):
        row |= {
            "step": f"Step {n // 200}",
            "step_group": f"s{n // 200}",
            "cause": "word " * (n % 23),
        }
    project = make_project(file)
    open_grid(page, project, "#FM333")
    expect(active(page)).to_have_text("Failure mode 333")
    expect(active(page)).to_be_in_viewport(ratio=0.95)
    expect(page.get_by_text("Step 1", exact=True).first).to_be_in_viewport()
    assert codes(page).count() < 60

    press(page, *["ArrowUp"] * 30, "End")
    expect(page.locator("[data-code=FM303] td.active")).to_be_in_viewport(ratio=0.95)
    expect(page.get_by_role("rowheader", name="FM303")).to_be_in_viewport()
    expect(page.get_by_role("columnheader", name="Process step")).to_be_in_viewport()
    press(page, "Control+End")
    expect(page.locator("[data-code=FM600] td.active")).to_be_in_viewport(ratio=0.95)

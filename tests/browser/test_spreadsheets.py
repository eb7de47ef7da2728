import io

import openpyxl
import pytest
from playwright.sync_api import expect

from apps.jobs import queue
from tests.browser.checks import check_page
from tests.worksheets.spreadsheets import test_judge_blocks as blocks
from tests.worksheets.spreadsheets.sheets import HEADER, ROWS, as_xlsx, saved


def send(page, content, name):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.get_by_label("Your file").set_input_files(file)
    page.get_by_role("button", name="Preview", exact=True).click()


def test_from_upload_to_ranking(page):
    sheet = [
        ["Feed pump FMEA"],
        [],
        [*HEADER, "Recommended action", "Supplier"],
        ["How can it fail?", "What happens?", 10, "Why?", 10, 10, 1000],
        [*ROWS[0], "Fit a ceramic seal", "North"],
        [None, None, None, "Heat", 5, 4, 104],
        *ROWS[1:],
        ["Belt slips", "Noise", "3-4", "Oil", 4, 5],
    ]
    data = as_xlsx(
        {"Pump": sheet, "Draft": [HEADER, ["Fan stalls", "Heat", 3, "Dust", 4, 5]]},
        ["A5:A6", "C5:C6"],
    )
    page.goto("/")
    page.get_by_role("link", name="Import a spreadsheet").first.click()
    check_page(page, "upload")
    send(page, data, "Feed_pump.xlsx")

    expect(page.get_by_text("Several sheets hold a worksheet")).to_be_visible()
    check_page(page, "preview-question")
    page.get_by_role("button", name="Confirm and preview").click()
    notes = page.get_by_role("region", name="Notes")
    for text in ("explains the columns", "The stored RPN is 104", '"3-4" is not a rating'):
        expect(notes).to_contain_text(text)
    expect(page.get_by_text("severity (column C), occurrence (column E) and")).to_be_visible()
    expect(page.get_by_label("Column C holds")).to_have_value("rating:S")
    page.get_by_label("Column I holds").select_option("area")
    page.get_by_role("button", name="Update the preview").click()
    expect(page.get_by_label("Column I holds")).to_have_value("area")
    check_page(page, "preview")
    page.get_by_role("button", name="Import", exact=True).click()

    expect(page.get_by_text("Imported 5 failure modes.")).to_be_visible()
    page.get_by_role("link", name="Results", exact=True).click()
    page.get_by_label("Method", exact=True).select_option("rpn")
    page.get_by_role("button", name="Rank", exact=True).click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    queue.run_due()
    codes = page.get_by_role("table", name="Ranking").locator(".code")
    expect(codes).to_have_text(["FM2", "FM3", "FM1", "FM4"])


def test_a_rating_form_goes_out_and_comes_back(page, project):
    page.goto(f"/projects/{project.pk}/downloads/")
    check_page(page, "downloads")
    with page.expect_download() as download:
        page.get_by_role("link", name="Form for Expert 2").click()
    workbook = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    workbook["Ratings"]["C5"] = workbook["Scale"]["A12"].value
    page.get_by_role("link", name="Import a file").click()
    check_page(page, "update")
    send(page, saved(workbook), "form.xlsx")
    expect(page.get_by_role("region", name="Changes")).to_contain_text("S by Expert 2")
    check_page(page, "preview-changes")
    page.get_by_role("button", name="Apply the changes").click()
    expect(page.get_by_text("Updated from form.xlsx.")).to_be_visible()
    rating = project.rounds.get().ratings.get(
        expert__code="E2", failure_mode__code="FM1", factor__code="S"
    )
    assert rating.level == 0


@pytest.mark.parametrize(("answer", "rows"), [("Leave them out", 6), ("Read them", 9)])
def test_doubtful_rows_are_one_question(page, answer, rows):
    head = blocks.HEAD
    tables = {"Laboratory": [head, *blocks.ROWS], "Second look": [head, *blocks.LOWER]}
    page.goto("/import/")
    send(page, blocks.as_one_sheet(tables), "Laboratory.csv")
    expect(page.get_by_text('Rows 12-14 ("Second look") may only be a summary')).to_be_visible()
    check_page(page, "preview-doubtful-rows")
    page.get_by_label("The rows in question").select_option(answer)
    page.get_by_role("button", name="Confirm and preview").click()
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text(f"Imported {rows} failure modes.")).to_be_visible()

"""The standard forms: what they show, and that they import back."""

import datetime as dt
import io
import subprocess

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.utils import timezone
from PIL import Image
from pypdf import PdfReader

from apps.documents.forms import FORMS, form_file
from apps.documents.pdf import glyphs, printing
from apps.engine.errors import InputError
from apps.projects.services.parts import update_part
from apps.transfer.exporting import export_project
from apps.transfer.importing import import_project
from apps.transfer.spreadsheets.downloads import worksheet_file
from apps.transfer.spreadsheets.services import import_spreadsheet, plan_update, read_for
from apps.worksheets.project_file import parse
from apps.worksheets.spreadsheets import read_spreadsheet
from apps.worksheets.spreadsheets.export.writing import FlatTable, write_xlsx
from apps.worksheets.studies import STUDIES
from apps.workspace.example_pfmea import caliper_file
from tests.api.conftest import api, api_as, charts_on_demand  # noqa: F401
from tests.builders import project_file
from tests.needs import missing
from tests.reviews.steps import acted_on, approved, compared, pages_of, ranked, rate, text_of
from tests.worksheets.spreadsheets.sheets import as_csv

SEAL = {
    "step_number": "20",
    "step": "Fit the seal",
    "equipment": "Press 2",
    "function": "Seat the seal",
    "requirement": "Flush within 0.1 mm",
    "name": "Seal leaks",
    "effects": [{"text": "Brakes fail", "severity": "10"}, {"text": "Stains", "severity": "3"}],
    **dict.fromkeys(("step_group", "function_group", "mode_group"), "seal"),
}


def seal_file(experts=1):
    def ratings(*levels):
        return {f"E{n + 1}": dict(zip("SOD", levels, strict=True)) for n in range(experts)}

    file = project_file(modes=0, experts=experts, study="pfmea", name="Суппорт")
    file["header"] = {"company": "Acme", "number": "PF-7", "Line": "North"}
    file["failure_modes"] = [
        {
            **SEAL,
            "code": "FM1",
            "cause": "Seal is twisted",
            "special_characteristic": "CC",
            "prevention_controls": "Guide sleeve",
            "detection_controls": "Leak test",
            "specification": "No drop in 5 s",
            "ratings": ratings("10", "5", "6"),
            "predicted": {"O": "2"},
            "actions": [
                {"what": "Add a cone", "kind": "prevention", "owner": "Ann", "due": "2027-03-01"},
                {"what": "Add a camera", "kind": "detection", "owner": "Bo"},
            ],
        },
        {**SEAL, "code": "FM2", "cause": "=Chip()", "ratings": ratings("10", "1", "2")},
        {"code": "FM3", "step": "Wash", "name": "Chips stay", "ratings": ratings("9", "1", "1")},
    ]
    return file


@pytest.fixture
def seal(make_project):
    return make_project(seal_file())


class Paper:
    """A form's first sheet, by its headings. A second column of one heading has a 2 after it."""

    def __init__(self, data):
        self.book = openpyxl.load_workbook(io.BytesIO(data))
        self.sheet = self.book.worksheets[0]
        self.top = int(self.sheet.print_title_rows.rpartition("$")[2])
        self.places = {}
        for cell in self.sheet[self.top]:
            heading = cell.value or self.sheet.cell(max(self.top - 1, 1), cell.column).value
            self.places[f"{heading} 2" if heading in self.places else heading] = cell.column

    def cell(self, line, start):
        named = (x for heading, x in self.places.items() if heading.startswith(start))
        return self.sheet.cell(self.top + line, self.places.get(start) or next(named))

    def line(self, line, *starts):
        return [self.cell(line, start).value for start in starts]

    def saved(self):
        self.book.save(output := io.BytesIO())
        return output.getvalue()


def paper(actor, project, form, revision=None):
    return Paper(form_file(actor, project, form, "xlsx", revision).content)


def rows_of(file):
    left_out = {"actions": {"__all__": {"number"}}}
    return [mode.model_dump(exclude=left_out) for mode in file.failure_modes]


def test_the_process_form_merges_what_rows_share_and_prints_one_page_wide(actor, seal):
    form = paper(actor, seal, "aiag-vda-pfmea")
    headings = ("2. Process Step", "Severity (S) of", "Occurrence (O) of", "PFMEA AP")
    assert form.line(1, *headings) == ["20\nFit the seal", 10, 5, "H"]
    actions = ("Prevention Action", "Detection Action", "Target")
    assert form.line(1, *actions) == ["Add a cone", None, dt.datetime(2027, 3, 1)]
    assert form.line(2, *actions) == [None, "Add a camera", None]
    assert form.line(1, "Occurrence (O)", "Predicted O", "Predicted AP") == [None, 2, "M"]
    assert form.line(4, "Severity (S) of", "PFMEA AP") == [9, "L"]
    assert form.cell(3, "3. Failure Cause").data_type == "s"
    first, last = (form.cell(line, "2. Failure Mode").coordinate for line in (1, 3))
    assert f"{first}:{last}" in map(str, form.sheet.merged_cells.ranges)
    assert form.sheet.sheet_properties.pageSetUpPr.fitToPage
    assert form.sheet.page_setup.fitToHeight == 0
    assert "Page &P of &N" in form.sheet.oddFooter.right.text


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_served_in_both_formats_and_an_fmea_form_imports_back(
    actor,
    seal,
    api,  # noqa: F811
    form,
):
    route = f"projects/{seal.pk}/forms/{form}"
    pdf, xlsx = (api.send("GET", f"{route}.{end}", status=200) for end in ("pdf", "xlsx"))
    text = text_of(pdf.content)
    assert all(each in text for each in (FORMS[form].title, "Acme", "North", "Page 1 of 1"))
    page = PdfReader(io.BytesIO(pdf.content)).pages[0]
    assert round(page.mediabox.width / 72 * 25.4) in (297, 420)
    assert "%D1%81%D1%83%D0%BF%D0%BF%D0%BE%D1%80%D1%82" in pdf["Content-Disposition"]
    if FORMS[form].lines == "causes":
        reading, stored = read_for(seal, xlsx.content), export_project(actor, seal)
        assert rows_of(reading.project()) == rows_of(stored)
        assert (reading.draft.header, reading.draft.study) == (stored.header, "pfmea")
        assert (plan_update(actor, seal, reading).changes, reading.notes) == ([], [])


def test_what_a_customer_changes_in_a_form_comes_back(actor, seal):
    form = paper(actor, seal, "aiag-4")
    form.cell(1, "Process Step").value = "20\nPress the seal in\nSeat the seal"
    form.cell(1, "Potential Effect").value = "Brakes fail (S 9)\nStains (S 3)"
    form.cell(1, "Occurrence").value = 7
    form.cell(1, "RPN").value = 1
    form.cell(2, "Responsibility").value = "Cy\n2027-05-06"
    form.cell(3, "Detection 2").value = 1
    form.cell(5, "Potential Failure").value = "Body is wet"
    next(c for row in form.sheet.iter_rows() for c in row if c.value == "PF-7").value = "PF-8"
    reading = read_spreadsheet(form.saved())
    first, second, _, new = reading.project().failure_modes
    assert (second.step_number, second.step, second.mode_group) == (
        "20",
        "Press the seal in",
        "seal",
    )
    assert second.effects[0] == {"text": "Brakes fail", "severity": "9"}
    assert (first.ratings["E1"]["O"], second.revised, new.name) == ("7", {"D": "1"}, "Body is wet")
    assert (first.actions[1].owner, first.actions[1].due) == ("Cy", dt.date(2027, 5, 6))
    assert reading.draft.header["number"] == "PF-8"
    assert [note.code for note in reading.notes] == ["form-cell-ignored"]
    form.cell(1, "FMEA Panel mark").value = "x"
    with pytest.raises(InputError, match="hidden data was changed"):
        read_spreadsheet(form.saved())


@pytest.mark.parametrize("experts", [1, 2])
def test_a_rerating_fills_the_revised_columns_and_importing_does_not_undo_it(
    actor, make_project, experts
):
    file = seal_file(experts)
    file["failure_modes"][0]["actions"] = []
    project = make_project(file)
    ranked(actor, project)
    rerating = acted_on(actor, project, "FM1")
    rate(actor, project, "FM1", O=3, D=2)
    compared(actor, rerating)
    form = paper(actor, project, "aiag-4")
    usual = ("Severity", "Occurrence", "Detection", "RPN")
    assert form.line(1, *usual, *(f"{h} 2" for h in usual)) == [10, 5, 6, 300, 10, 3, 2, 60]
    assert form.cell(1, "Actions Taken").value.startswith("Fit a guard\n")
    flat = Paper(worksheet_file(actor, project, "xlsx").content)
    assert flat.line(1, "Occurrence (O)", "Detection (D)", "RPN", "Priority") == [5, 6, 300, "High"]
    assert flat.line(1, "Revised O", "Revised D", "Revised priority") == [3, 2, "Low"]
    assert flat.sheet.page_setup.fitToWidth in (None, 1)
    for data in (form.saved(), flat.saved()):
        assert plan_update(actor, project, read_for(project, data)).changes == []
    again = paper(actor, import_project(actor, read_spreadsheet(form.saved()).project()), "aiag-4")
    assert again.line(1, "RPN", "RPN 2") == [300, 60]
    assert "Expert 1" not in str(list(form.book.worksheets[1].values))


def test_the_plan_and_the_flow_follow_the_worksheet_and_a_revision_freezes_them(actor, seal):
    revision = approved(actor, ranked(actor, seal))
    update_part(actor, seal.failure_modes.get(code="FM1"), {"specification": "No drop in 9 s"})
    headings = ("Process Name", "Product / Process Spec", "Control Method", "Special")
    method = "Prevention: Guide sleeve\nDetection: Leak test"
    for number, seconds in ((None, 9), (revision.pk, 5)):
        plan = paper(actor, seal, "control-plan", number)
        assert plan.line(1, *headings) == ["Fit the seal", f"No drop in {seconds} s", method, "CC"]
        assert plan.line(2, *headings) == ["Wash", None, None, None]
    above = [cell for row in plan.sheet.values for cell in row if cell]
    assert above[above.index("Date (Rev.)") + 1] == str(timezone.localdate(revision.ended_at))
    assert f"approved by {actor.user}" in above[1]
    flow = paper(actor, seal, "process-flow")
    assert [flow.cell(line, "Process Name").value for line in (1, 2)] == ["Fit the seal", "Wash"]


@pytest.mark.parametrize(
    ("study", "ratings", "shown"),
    [
        ("hfmea", {"S": "4", "O": "2"}, {"Hazard Score": 8, "Proceed?": "Open"}),
        (
            "iso14971",
            {"S": "5", "P1": [0.02], "P2": [0.03]},
            {"P1": 0.02, "P": "0.0006\nProbable", "Acceptable?": "Unacceptable"},
        ),
        (
            "fmeca",
            {"S": "II", "beta": "0.6", "alpha": [0.35], "lambda": [3e-6], "t": [250]},
            {"Severity Class": "II", "Failure Mode Criticality": 1.575e-4},
        ),
    ],
)
def test_each_kind_has_its_figures_on_its_form(actor, make_project, study, ratings, shown):
    file = project_file(modes=1, experts=1) | STUDIES[study].set_up()
    file["failure_modes"][0]["ratings"] = {"E1": ratings}
    project = make_project(file)
    form = paper(actor, project, STUDIES[study].forms[0])
    assert form.line(1, *shown) == list(shown.values())
    (back,) = read_spreadsheet(form.saved()).project().failure_modes
    assert back.ratings == parse(file).failure_modes[0].ratings


def test_without_steps_the_item_is_the_focus_element(actor, make_project):
    file = project_file(modes=1, experts=1)
    file["failure_modes"][0] |= {"area": "Kettle", "item": "Lid"}
    form = paper(actor, make_project(file), "aiag-vda-dfmea")
    assert form.line(1, "1. Next Higher Level", "2. Focus Element") == ["Kettle", "Lid"]


def test_a_long_form_repeats_headings_and_merged_cells_on_each_page(
    actor, make_project, monkeypatch
):
    file = project_file(modes=90, experts=1)
    for mode in file["failure_modes"]:
        mode |= {"step": "Grinding", "step_group": "a"}
    for name, size in (("_LARGE", 0), ("_HUGE", 0), ("_PART", 10**6)):
        monkeypatch.setattr(printing, name, size)
    pages = pages_of(form_file(actor, make_project(file), "aiag-4", "pdf").content)
    assert len(pages) > 2
    for number, page in enumerate(pages, 1):
        assert all(t in page for t in ("Grinding", "RPN", f"Page {number} of {len(pages)}"))
    assert " ".join(pages).count("Failure mode ") == 90


def test_a_logo_is_printed_and_travels_and_another_file_is_refused(actor, seal, lead_client):
    route = f"/projects/{seal.pk}/forms/"
    Image.new("RGB", (1600, 400), "teal").save(picture := io.BytesIO(), "JPEG")
    refused = lead_client.post(route, {"logo": SimpleUploadedFile("a.png", b"<svg/>")})
    assert "not a PNG" in refused.text
    lead_client.post(route, {"logo": SimpleUploadedFile("a.jpg", picture.getvalue())})
    copy = import_project(actor, parse(export_project(actor, seal).to_json()))
    assert len(paper(actor, copy, "control-plan").sheet._images) == 1
    pdf = lead_client.get(f"{route}control-plan.pdf").content
    assert PdfReader(io.BytesIO(pdf)).pages[0].images[0].image.size == (800, 200)
    lead_client.post(route, {"remove": ""})
    assert export_project(actor, seal).logo == ""


def test_the_api_sets_gives_and_removes_the_logo(seal, api):  # noqa: F811
    route = f"projects/{seal.pk}/logo"
    Image.new("RGB", (30, 10), "teal").save(picture := io.BytesIO(), "JPEG")
    as_form = encode_multipart(BOUNDARY, {"file": SimpleUploadedFile("a", picture.getvalue())})
    for body, kind in ((picture.getvalue(), "image/jpeg"), (as_form, MULTIPART_CONTENT)):
        api.get(f"{route}.png", 404)
        api.send("PUT", f"{route}/", body, 204, content_type=kind)
        assert "not a PNG" in str(api.put(f"{route}/", b"<svg/>", 400))
        assert "send one picture" in str(api.put(f"{route}/", b"", 400))
        stored = api.send("GET", f"{route}.png", status=200).content
        assert Image.open(io.BytesIO(stored), formats=["PNG"]).size == (30, 10)
        api.delete(f"{route}/")


def test_a_wide_form_keeps_its_text_large_by_narrowing_its_empty_columns(actor, make_project):
    project = make_project(caliper_file(dt.date(2027, 1, 4)))
    page = PdfReader(io.BytesIO(form_file(actor, project, "aiag-vda-pfmea", "pdf").content)).pages[
        0
    ]
    sizes = set()
    page.extract_text(visitor_text=lambda text, *state: text.strip() and sizes.add(state[-1]))
    assert min(sizes) >= 8
    assert round(page.mediabox.width / 72 * 25.4) == 420


def test_hebrew_keeps_its_order_and_chinese_has_a_chinese_font(actor, make_project):
    if glyphs.unprintable("泵א"):
        missing("fonts for Chinese and Hebrew")
    file = project_file(modes=2)
    file["failure_modes"][0]["name"] = "אאא P1 בבב"
    file["failure_modes"][1]["name"] = "泵体骨架泄漏"
    pdf = form_file(actor, make_project(file), "aiag-4", "pdf").content
    boxes = subprocess.check_output(["pdftotext", "-bbox", "-", "-"], input=pdf).decode()
    lefts = [
        next(float(line.split('"')[1]) for line in boxes.splitlines() if word in line)
        for word in ("בבב", "P1", "אאא")
    ]
    assert lefts == sorted(lefts)
    fonts = PdfReader(io.BytesIO(pdf)).pages[0]["/Resources"]["/Font"].values()
    assert any("CJKsc" in font["/BaseFont"] for font in fonts)


def test_as_imported_puts_an_action_and_its_owner_under_the_headings_they_came_from(actor):
    actions = ["Detection action", "Owner", "Prevention action", "Responsible"]
    lines = [
        ["Failure mode", "Cause", "S", "O", "D", *actions],
        ["Leak", "Burr", 7, 3, 4, "", "", "Deburr", "Ann"],
        ["Crack", "Heat", 8, 2, 5, "Add a camera", "Bo", "", ""],
    ]
    project = import_spreadsheet(actor, read_for(None, as_csv(lines), "a.csv"))
    form = paper(actor, project, "as-imported")
    assert form.line(1, *actions) == [None, None, "Deburr", "Ann"]
    assert form.line(2, *actions) == ["Add a camera", "Bo", None, None]


def test_empty_columns_take_little_of_the_printed_worksheet():
    rows = [["Seal leaks", 7, *[None] * 28]]
    table = FlatTable("Worksheet", [f"Recommended action {n}" for n in range(30)], rows, 30)
    sheet = openpyxl.load_workbook(io.BytesIO(write_xlsx(table))).active
    widths = sheet.column_dimensions.values()
    assert sum(each.width * (each.max - each.min + 1) for each in widths) < 200

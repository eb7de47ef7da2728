"""The form `as-imported`: the user's own sheet, with today's content."""

import io

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.style import Style, TableCellProperties, TableColumnProperties, TextProperties
from odf.table import Table, TableCell, TableColumn, TableRow
from odf.text import P
from openpyxl.drawing.image import Image as Picture
from openpyxl.styles import Alignment, Border, Color, Font, PatternFill, Side
from PIL import Image

from apps.documents.forms import form_file
from apps.engine.errors import InputError
from apps.projects.services.projects import update_project
from apps.reviews.services.actions import add_actions
from apps.transfer.exporting import export_project
from apps.transfer.importing import import_project
from apps.transfer.spreadsheets.services import import_spreadsheet, plan_update, read_for
from apps.worksheets.project_file import parse
from apps.workspace.services import copy_project
from tests.documents.test_forms import paper, rows_of
from tests.reviews.steps import text_of
from tests.worksheets.spreadsheets.sheets import as_csv

HEADINGS = ["Failure mode", "Cause", "S", "O", "D"]
LEAK = ["Leak", "Burr", 7, 3, 4]


def imported(actor, data):
    return import_spreadsheet(actor, read_for(None, data))


def saved(book):
    book.save(output := io.BytesIO())
    return output.getvalue()


def company_sheet():
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (
        [None, "Acme process FMEA"],
        ["Customer:", "Bikes Ltd", None, "Prepared by: Ann"],
        ["Key date:"],
        [None, None, "Rating"],
        [*HEADINGS, "Action"],
        [*LEAK, "Deburr"],
        ["Crack", "Heat", 8, 2, 5],
    ):
        sheet.append(row)
    for cells in ("B1:G1", "C4:E4", "F5:G5"):
        sheet.merge_cells(cells)
    sheet["B1"].font = Font(name="Georgia", size=18, color="FFCC0000")
    sheet["C4"].fill = PatternFill("solid", fgColor=Color(theme=4, tint=0.6))
    for cell in sheet[5]:
        cell.font, cell.fill = Font(bold=True, size=9), PatternFill("solid", fgColor="92D050")
        cell.border = Border(bottom=Side("medium"))
    sheet["C5"].alignment = Alignment(text_rotation=90)
    for cell in ("B6", "B7", "A6"):
        sheet[cell].fill = PatternFill("solid", fgColor=Color(indexed=43))
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 30, 45
    Image.new("RGB", (60, 20), "teal").save(picture := io.BytesIO(), "PNG")
    sheet.add_image(Picture(picture), "A1")
    return saved(book)


def test_the_sheet_comes_back_in_its_own_cells_and_styles_with_todays_values(actor):
    project = imported(actor, company_sheet())
    header = {"customer": "Cars Ltd", "prepared_by": "Bo", "key_date": "May", "number": "PF-9"}
    update_project(actor, project, {"header": header})
    form = paper(actor, project, "as-imported")
    sheet = form.sheet
    assert [sheet[at].value for at in ("B2", "D2", "B3")] == ["Cars Ltd", "Prepared by: Bo", "May"]
    assert "PF-9" in [cell.value for cell in sheet[4]]
    assert {"B1:G1", "C5:E5", "F6:G6", "F7:G7"} <= set(map(str, sheet.merged_cells.ranges))
    font = sheet["B1"].font
    assert (font.name, font.size, font.color.rgb) == ("Georgia", 18, "FFCC0000")
    fills = [sheet[at].fill.fgColor.rgb for at in ("C5", "A6", "B7", "A7")]
    assert fills == ["FFB9CDE5", "FF92D050", "FFFFFF99", "00000000"]
    assert (sheet["A6"].font.b, sheet["A6"].border.bottom.style) == (True, "medium")
    assert sheet["C6"].alignment.text_rotation == 90
    assert [round(sheet.column_dimensions[x].width) for x in "AB"] == [30, 45]
    assert [image.anchor._from.col for image in sheet._images] == [0]
    text = text_of(form_file(actor, project, "as-imported", "pdf").content)
    assert all(each in text for each in ("Acme process FMEA", "Cars Ltd", "by: Bo", "Deburr"))
    assert "Bikes" not in text
    sheet["B2"], sheet["D2"], sheet["B3"] = "Vans Ltd", "Prepared by: Cy", None
    back = read_for(project, form.saved())
    assert back.draft.header == {"customer": "Vans Ltd", "prepared_by": "Cy", "number": "PF-9"}
    stored = export_project(actor, project)
    assert (back.notes, rows_of(back.draft)) == ([], rows_of(stored))
    again = import_project(actor, parse(stored.to_json()))
    for other in (again, copy_project(actor, project, "Copy"), import_spreadsheet(actor, back)):
        assert export_project(actor, other).source_look == stored.source_look


def styled_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("FMEA")
    sheet.col(0).width = 256 * 27
    style = xlwt.easyxf("font: bold on, height 280; pattern: pattern solid, fore_colour yellow")
    for x, (heading, value) in enumerate(zip(HEADINGS, LEAK, strict=True)):
        sheet.write(0, x, heading, style)
        sheet.write(1, x, value)
    return saved(book)


def styled_ods():
    book, table = OpenDocumentSpreadsheet(), Table(name="FMEA")
    parent, wide = Style(name="Bold", family="table-cell"), Style(name="co", family="table-column")
    head = Style(name="ce", family="table-cell", parentstylename="Bold")
    parent.addElement(TextProperties(fontweight="bold", fontsize="14pt"))
    head.addElement(TableCellProperties(backgroundcolor="#ffff00"))
    wide.addElement(TableColumnProperties(columnwidth="5cm"))
    book.styles.addElement(parent)
    for style in (head, wide):
        book.automaticstyles.addElement(style)
    table.addElement(TableColumn(stylename=wide, numbercolumnsrepeated=5))
    for values, keys in ((HEADINGS, {"stylename": head}), (LEAK, {})):
        table.addElement(row := TableRow())
        for value in values:
            row.addElement(cell := TableCell(**keys))
            cell.addElement(P(text=value))
    book.spreadsheet.addElement(table)
    return saved(book)


@pytest.mark.parametrize("make", [styled_xls, styled_ods])
def test_other_formats_keep_their_styles_too(actor, make):
    sheet = paper(actor, imported(actor, make()), "as-imported").sheet
    cell = sheet["B1"]
    assert (cell.value, cell.font.b, cell.font.size) == ("Cause", True, 14)
    assert (cell.fill.fgColor.rgb, round(sheet.column_dimensions["A"].width)) == ("FFFFFF00", 27)


def test_a_look_that_no_sheet_could_have_is_refused(actor):
    file = export_project(actor, imported(actor, styled_ods())).to_json()
    file["source_look"]["cells"][0]["across"] = 2
    with pytest.raises(InputError, match=r"source_look.*overlap"):
        parse(file)
    file["source_look"]["styles"][0]["font"] = '"><x'
    with pytest.raises(InputError, match=r"source_look.styles\[0\].font"):
        parse(file)


def test_a_sheet_without_formats_gives_its_headings_and_title_block_back(actor):
    headings = ["Ursache", "Fehlerart", "Schicht", "B", "A", "E", "RPZ"]
    lines = [["Kunde:", "Acme"], [], headings, ["Grat", "Undicht", "Nacht", 7, 3, 4, 84]]
    form = paper(actor, imported(actor, as_csv(lines)), "as-imported")
    assert list(form.places)[:-1] == headings
    assert form.line(1, *headings) == lines[-1]
    above = [cell for row in list(form.sheet.values)[: form.top - 1] for cell in row if cell]
    assert [text.rstrip(":") for text in above[-2:]] == ["Kunde", "Acme"]


def test_each_action_goes_back_to_its_own_column_and_edits_reach_it(actor):
    actions = ["Action 1", "Owner", "Action 2", "Responsible", "Detection action", "Action taken"]
    lines = [
        [*LEAK, None, None, "Deburr", "Ann", None, None],
        ["Crack", "Heat", 8, 2, 5, "Cool it", "Bo", "Shield it", "Cy", None, None],
        ["Rust", "Rain", 4, 2, 5, None, None, None, None, None, "Painted"],
    ]
    project = imported(actor, as_csv([[*HEADINGS, *actions], *lines]))
    add_actions(actor, project, [("FM1", {"what": "Look", "kind": "detection", "owner": "Ann"})])
    lines[0][-2] = "Look"
    form = paper(actor, project, "as-imported")
    for shown in (form, paper(actor, imported(actor, form.saved()), "as-imported")):
        assert [shown.line(n, *actions) for n in (1, 2, 3)] == [line[5:] for line in lines]
    assert plan_update(actor, project, read_for(project, form.saved())).changes == []
    form.cell(1, "Action 1").value, form.cell(1, "Owner").value = "Ream", "Di"
    form.cell(1, "Responsible").value, form.cell(2, "Action 2").value = "Ed", "Cover it"
    leak, crack, _ = read_for(project, form.saved()).draft.failure_modes
    assert [(a.what, a.owner, a.source_column) for a in leak.actions + crack.actions] == [
        ("Deburr", "Ed", "H"),
        ("Look", "Ed", ""),
        ("Ream", "Di", "F"),
        ("Cool it", "Bo", "F"),
        ("Cover it", "Cy", "H"),
    ]


def test_the_revised_rpn_follows_the_revised_ratings(actor):
    revised = ["New S", "New O", "New D", "New RPN"]
    lines = [[*HEADINGS, "RPN", *revised], [*LEAK, 84, 7, 2, 4, 56]]
    project = imported(actor, as_csv(lines))
    project.failure_modes.update(revised={"O": "1"})
    assert paper(actor, project, "as-imported").line(1, *revised) == [7, 1, 4, 28]


def test_a_panels_layout_holds_codes_in_place_of_the_experts_names(actor):
    book = openpyxl.Workbook()
    book.active.append([None, "Ann Lee", None, None, "Bo Chen"])
    book.active.append(["Failure mode", *"SODSOD"])
    book.active.append(["Leak", 7, 3, 4, 6, 2, 5])
    for cells in ("B1:D1", "E1:G1"):
        book.active.merge_cells(cells)
    project = imported(actor, saved(book))
    file = export_project(actor, project)
    assert [expert.name for expert in file.experts] == ["Ann Lee", "Bo Chen"]
    assert "Ann" not in str([file.source_columns, file.source_look])
    rows = [row[:7] for row in paper(actor, project, "as-imported").sheet.values]
    assert (rows[-3][1], rows[-3][4], rows[-1]) == ("E1", "E2", ("Leak", 7, 3, 4, 6, 2, 5))

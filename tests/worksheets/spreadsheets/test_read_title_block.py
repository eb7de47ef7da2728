"""A title block or a control plan is read wherever it stands."""

import io
import zipfile

import PIL.Image
import pytest
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image

from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    ROWS,
    SOD,
    as_html,
    as_ods,
    as_xlsx,
    docx_with,
    grid,
    levels,
    new_workbook,
    packed,
    read,
    saved,
    word_table,
)

TABLE = [HEADER, *ROWS]
COVER = [["Field", "Value"], ["FMEA number", "PFMEA-31"], ["Customer", "Volta"], ["Line", "North"]]
FMEA = grid("Op. No. | Step | Failure mode | S | O | D\n10 | Press | Seal is tilted | 7 | 3 | 4")
PLAN = grid("""
    Control plan number: | CP-9 | Prepared by: | Ann
    Op | Operation | Characteristic | Spec | Sample size | Reaction plan
    10 | Press | Depth | 5 mm | 3 | Reset
""")


@pytest.mark.parametrize(
    "data",
    [
        as_xlsx({"Cover": COVER, "Pump": TABLE}),
        as_html(("", COVER), ("", TABLE)),
        docx_with(f"{word_table(COVER)}<w:p/>{word_table(TABLE)}"),
        docx_with(word_table(TABLE), header=f"<w:hdr>{word_table(COVER)}</w:hdr>"),
    ],
    ids=["sheet", "page", "word", "page header"],
)
def test_a_title_block_that_stands_apart(data):
    reading = read(data)
    assert reading.project().header == {"number": "PFMEA-31", "customer": "Volta", "Line": "North"}
    assert (reading.project().study, levels(reading)) == ("pfmea", SOD)
    assert [note.code for note in reading.notes] == ["title-block"]


@pytest.mark.parametrize(
    "picture",
    [
        "Date | Author | Change\n2030-01-15 | Ann | First\n2030-02-20 | Bo | Second",
        "Task | Owner | Proof\nChoose the scope | Team | Charter\nRate | Team | Form",
    ],
)
def test_a_list_is_no_title_block(picture):
    reading = read(as_xlsx({"Pump": TABLE, "List": grid(picture)}))
    assert reading.project().header == {}
    assert [note.message for note in reading.notes] == ['Not read: sheet "List".']


def test_the_revisions_beside_a_title_block_are_no_fields():
    top = grid("""
        Pump FMEA
        FMEA No. | PF-1 | Rev. | Date | Change
        Team | Ann | 0 | 2030-01-15 | First
        | Bo | 1 | 2030-02-20 | Second
        Key date | - | 2 | / /
    """)
    file = read(as_xlsx([*top, [], *TABLE], ["A3:A4"])).project()
    assert file.header == {"number": "PF-1", "team": "Ann\nBo"}
    assert file.description.splitlines()[:2] == ["Rev. | Date | Change", "0 | 2030-01-15 | First"]


def test_a_control_character_in_a_label():
    assert read([["Li\x1bne:", "North"], *TABLE]).project().header == {"Li ne": "North"}


@pytest.mark.parametrize("sheets", [{"PFMEA": FMEA, "Plan": PLAN}, [*FMEA, [], *PLAN]])
def test_a_control_plan_with_its_own_title_block(sheets):
    reading = read(as_xlsx(sheets))
    (row,) = reading.project().failure_modes
    assert (row.requirement, row.specification, row.reaction_plan) == ("Depth", "5 mm", "Reset")
    assert reading.project().header == {"plan_number": "CP-9", "Prepared by (control plan)": "Ann"}
    assert [note.code for note in reading.notes] == ["control-plan"]


def test_comments_are_named_as_left_out():
    workbook = new_workbook(TABLE)
    workbook.active["C2"].comment = Comment("Too low?", "Ann")
    notes = read(saved(workbook)).notes
    assert [note.message for note in notes] == ["Not read: the comments on cells."]


@pytest.mark.parametrize("save", [as_xlsx, as_ods])
def test_a_text_box_is_named_as_left_out(save):
    archive = zipfile.ZipFile(io.BytesIO(save(TABLE)))
    parts = {name: archive.read(name) for name in archive.namelist()}
    if save is as_ods:
        box = b"<draw:frame><draw:text-box><text:p>1 is worst</text:p></draw:text-box></draw:frame>"
        parts["content.xml"] = parts["content.xml"].replace(b"<text:p>", box + b"<text:p>", 1)
    else:
        link = '<Relationship Id="1" Type="relationships/drawing" Target="../drawing1.xml"/>'
        parts["xl/worksheets/_rels/sheet1.xml.rels"] = f"<Relationships>{link}</Relationships>"
        parts["xl/drawing1.xml"] = "<xdr:sp><a:p><a:r><a:t>1 is worst</a:t></a:r></a:p></xdr:sp>"
    reading = read(packed(parts))
    assert levels(reading) == SOD
    assert [note.message.split(".")[0] for note in reading.notes] == [
        "Not read: text boxes and shapes"
    ]


@pytest.mark.parametrize(
    ("sheet", "cell", "is_named"),
    [("FMEA", "A1", False), ("FMEA", "A9", True), ("Scale", "A1", True)],
)
def test_a_picture_is_named_as_left_out_unless_it_is_a_logo(sheet, cell, is_named):
    workbook, png = new_workbook({"FMEA": TABLE, "Scale": []}), io.BytesIO()
    PIL.Image.new("RGB", (40, 40)).save(png, "PNG")
    workbook[sheet].add_image(Image(png), cell)
    notes = [note.message.split(".")[0] for note in read(saved(workbook)).notes]
    assert notes == ["Not read: pictures"] * is_named


def test_the_comments_and_pictures_of_a_word_document_are_named_as_left_out():
    extras = "<w:p><w:r><w:commentReference/><w:drawing><w:pic/></w:drawing></w:r></w:p>"
    notes = read(docx_with(word_table(TABLE) + extras)).notes
    assert [note.message.split(".")[0] for note in notes] == [
        "Not read: the comments on cells",
        "Not read: pictures",
    ]


def test_a_title_beside_a_company_s_name_and_a_label_with_the_word_fmea():
    file = read([["Acme", "Process FMEA"], *TABLE]).project()
    assert (file.source_title, file.study, file.header) == ("Process FMEA", "pfmea", {})
    cover = [*COVER, ["FMEA facilitator", "Ann"]]
    file = read(as_xlsx({"Cover": cover, "Pump": TABLE})).project()
    assert file.header["FMEA facilitator"] == "Ann"


@pytest.mark.parametrize("rule", ["", "Above an RPN of 100 the team must agree on an action"])
def test_what_a_sheet_holds_beside_the_rating_criteria_is_named(rule):
    harm = "Harm of class {}, as the plant's safety manual describes it"
    criteria = [["Severity", "Meaning"], *([n, harm.format(n)] for n in range(1, 11))]
    notes = read(as_xlsx({"Pump": TABLE, "Scales": [*criteria, [], [rule]]})).notes
    left_out = [note.message for note in notes if note.code == "sheet-chosen"]
    assert left_out == [f'Not read: the rest of sheet "Scales", such as "{rule}"'] * bool(rule)

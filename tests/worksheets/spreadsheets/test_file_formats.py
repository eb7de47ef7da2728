"""Cells that are easy to misread, and tables in documents."""

import io
import quopri
import zipfile

import pytest
import xlwt

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files import open_workbook
from apps.worksheets.spreadsheets.files.grid import NO_VALUE, text_of
from apps.worksheets.spreadsheets.files.number_formats import as_displayed, formatted
from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    NAMES,
    ROWS,
    SOD,
    as_docx,
    as_html,
    as_markdown,
    as_ods,
    as_xlsx,
    docx_with,
    levels,
    names,
    new_workbook,
    packed,
    read,
    saved,
    texts,
    word_table,
)

SHEET = "xl/worksheets/sheet1.xml"


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def xlsx_with(rows):
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return packed(parts_of(as_xlsx([["x"]])) | {SHEET: sheet})


def ods_with(cell):
    row = f"<table-row><table-cell><p>a</p></table-cell>{cell}</table-row>"
    return packed(parts_of(as_ods([["x"]])) | {"content.xml": f"<table>{row}</table>"})


DOCUMENTS = [as_docx, as_html, as_markdown]


@pytest.mark.parametrize("write", DOCUMENTS)
def test_the_worksheet_is_found_among_a_documents_tables_and_its_parts_are_joined(write):
    history = [["Version", "Day", "Who"], ["0.1", "Monday", "Quality"]]
    reading = read(
        write(
            ("Versions", history),
            ("Seals", [HEADER, ROWS[0]]),
            ("Drive", [HEADER, *ROWS[1:]]),
            ("Approval", [["Role", "Name"], ["Lead", "Quality"]]),
        )
    )
    assert (names(reading), levels(reading)) == (NAMES, SOD)
    assert "Drive" in str(reading.project().failure_modes[2].to_json())


@pytest.mark.parametrize("write", DOCUMENTS)
def test_two_tables_of_the_same_rows_are_not_joined(write):
    other = [[*row[:2], 2, *row[3:6], 2 * row[4] * row[5]] for row in ROWS]
    data = write(("Pump 2023", [HEADER, *ROWS]), ("Pump 2024", [HEADER, *other]))
    assert levels(read(data, sheets=["Pump 2023"])) == SOD
    assert [row[0] for row in levels(read(data, sheets=["Pump 2024"]))] == [2, 2, 2]


def test_merged_cells_in_word_and_html():
    header = ["Failure mode", "S", "Cause", "O", "D"]
    down, more = '<w:vMerge w:val="restart"/>', "<w:vMerge/>"
    word = word_table(
        [
            [("Pump", '<w:gridSpan w:val="5"/>')],
            header,
            [("Leak", down), (7, down), "Wear", 3, 4],
            [("", more), ("", more), "Dirt", 5, 2],
        ]
    )
    page = (
        "<table><tr><th colspan=5>Pump<tr><th>" + "<th>".join(header) + "<tr><td rowspan=2>Leak"
        '<td rowspan="2">7<td>Wear<td>3<td>4<tr><td>Dirt<td>5<td>2</table>'
    )
    for data in (docx_with(word), page.encode()):
        assert open_workbook(data).sheets[0].merges == [(0, 0, 0, 4), (2, 0, 3, 0), (2, 1, 3, 1)]
        assert (names(read(data)), levels(read(data))) == (["Leak"] * 2, [(7, 3, 4), (7, 5, 2)])


def test_word_leaves_out_deleted_text_and_shapes():
    runs = "Le</w:t><w:del><w:t>x</w:t></w:del><w:drawing><w:t>y</w:t></w:drawing><w:t>ak"
    assert texts(docx_with(word_table([[runs, "a</w:t><w:br/><w:t>b"]]))) == {0: ["Leak", "a\nb"]}


def test_a_page_as_excel_saves_it():
    page = as_html(("Pompe", [HEADER, ["Fuite é&amp;<br>\n x", *ROWS[0][1:]]])).decode()
    page = page.replace("<html>", '<html><meta content="text/html; charset=iso-8859-1">')
    archive = (
        b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\n'
        b"Content-Transfer-Encoding: quoted-printable\nContent-Type: text/html\n\n%b\n--b--"
    ) % quopri.encodestring(page.encode("cp1252"))
    framed = f"<table><tr><td>{page}</td></tr></table>".encode()
    for data in (page.encode("cp1252"), page.encode(), page.encode("utf-16"), archive, framed):
        assert names(read(data)) == ["Fuite é&\nx"]


def test_markdown_gives_the_rendered_text_on_its_own_line_number():
    row = r"**Leak** | [seal](x.md) a\|b | `a || b` 5*3*2 <limit> | ~~9~~ 7 | a<br>b"
    assert texts(f"a|b|c|d|e\n-|-|-|-|-\n{row}".encode())[2] == [
        *("Leak", "seal a|b", "a || b 5*3*2 <limit>", "7", "a\nb")
    ]


def test_a_table_inside_a_csv_field_leaves_it_csv():
    assert levels(read([HEADER, ["Leak", "a|b\n-|-\n1|2", *ROWS[0][2:]]])) == SOD[:1]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"<table>" + b"<tr>" * 40_001, "40,000 rows"),
        (b"<table>" + b"<tr><td colspan=9999>" * 600, "1,000,000 cells"),
        (b"<table><td>" * 60, "nested"),
        (b"".join(b"<table><td>a%d<td>b</table>" % n for n in range(251)), "250 different tables"),
        (b"\\begin{tabular}{l}" + b"\\" * 2_000_000, "1,000,000 cells"),
        (b"<table><tr><td>a" + b"<a b='" * 1000, "never closed"),
        (b"<html><frameset>", "other files"),
        (b"a|b\n-|-" + b"\n" * 500_001, "500,000 lines"),
        (b"a|b\n-|-\n" + b"|" * 2_000_000, "cells"),
        (docx_with("<w:p/>"), "no table"),
        (xlsx_with('<row r="99999999999"><c><v>1</v></c></row>'), "numbered from 1 to"),
        (xlsx_with('<row r="0"><c><v>1</v></c></row>'), "numbered from 1 to"),
        (b'<?xml version="1.0"?><Orders/>', "XML"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_documents_are_refused_with_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        open_workbook(data)


@pytest.mark.parametrize(
    ("number", "code", "text"),
    [
        (1.1, "0.00", "1.10"),
        (7.0, "000", "007"),
        (1234.0, "000", "1234"),
        (7.0, '"FM-"000', "FM-007"),
        (7.0, '"R"General', "R7"),
        (102.0, r"00\.00", "01.02"),
        (0.07, "0%", "7%"),
        (1.1, "0.00_ ;[Red]-0.00", "1.10"),
        (1.234, "0.0", "1.234"),
        (1234.0, "#,##0", "1234"),
        (0.5, "h:mm", "0.5"),
    ],
)
def test_number_formats(number, code, text):
    workbook = new_workbook([[number]])
    workbook.active["A1"].number_format = code
    assert texts(saved(workbook)) == {0: [text]}
    assert formatted(number, code) == number
    assert text_of(as_displayed(number, text)) == text


def test_xls_keeps_errors_formats_and_dates():
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("FMEA")
    for column, (value, code) in enumerate([(1.1, "0.00"), (7, "000"), (45000, "DD.MM.YYYY")]):
        sheet.write(0, column, value, xlwt.easyxf(num_format_str=code))
    sheet.row(0).set_cell_error(3, "#DIV/0!")
    assert texts(saved(workbook)) == {0: ["1.10", "007", "2023-03-15", "#DIV/0!"]}


def test_a_formula_without_its_result_does_not_take_the_rating_above():
    rows = [[*row[:6], "=C2*E2*F2"] for row in ROWS]
    rows[1][:3] = [None, None, "=4+5"]
    reading = read(as_xlsx([HEADER, *rows, *[[None] * 6 + ["=C9*E9*F9"]] * 3]))
    assert levels(reading) == [SOD[0], (None, 2, 6), SOD[2]]
    assert any("formula" in note.message for note in reading.notes if note.row == 3)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ('<row><c r="B1" s="0"/><c><v>1</v></c></row>', {0: ["", "", "1"]}),
        ('<row r="3"/><row><c><v>1</v></c></row>', {3: ["1"]}),
        ('<row><c r="B5"><v>1</v></c></row>', {4: ["", "1"]}),
        ('<row><c t="str"><f>""</f><v/></c><c><v>1</v></c></row>', {0: ["", "1"]}),
        ('<row><c t="str"><f>A2</f></c><c><v>1</v></c></row>', {0: [NO_VALUE, "1"]}),
    ],
)
def test_xlsx_cells(rows, expected):
    assert texts(xlsx_with(rows)) == expected


def test_a_workbook_part_is_found_through_its_relationships():
    parts = parts_of(as_xlsx([HEADER, *ROWS]))
    moved = {name.replace("workbook.xml", "my book.xml"): xml for name, xml in parts.items()}
    moved["_rels/.rels"] = parts["_rels/.rels"].replace("xl/workbook.xml", "/xl/my%20book.xml")
    assert levels(read(packed(moved))) == SOD


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("<table-cell><p>Leak</p><rect><p>Label</p></rect></table-cell>", "Leak"),
        ("<table-cell><g><line><p>Label</p></line></g><p>Leak</p></table-cell>", "Leak"),
        ('<table-cell date-value="32767-12-31"/>', "32767-12-31"),
        ('<table-cell formula="of:=4+5"/>', NO_VALUE),
        ('<table-cell value="1.1"><p>1,10</p></table-cell>', "1.10"),
        ('<table-cell value="1.26"><p>1.3</p></table-cell>', "1.26"),
        ('<table-cell value="0" value-type="float"><p>#N/A</p></table-cell>', "#N/A"),
    ],
)
def test_ods_cells(cell, text):
    assert texts(ods_with(cell)) == {0: ["a", text]}

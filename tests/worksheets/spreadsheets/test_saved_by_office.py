"""What Excel, Word and other programs write gives the clean file's result."""

import quopri

import pytest

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets import is_project_file
from apps.worksheets.spreadsheets.files import open_workbook
from apps.worksheets.spreadsheets.files.grid import NO_VALUE
from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    NAMES,
    ROWS,
    SOD,
    as_csv,
    as_docx,
    as_html,
    as_markdown,
    docx_with,
    levels,
    names,
    packed,
    read,
    texts,
    word_table,
)

TABLE = [HEADER, *ROWS]
VERSIONS = as_markdown(("Versions", [["Version", "Who"], [1, "Ann"]]))


def excel_xml(rows, start='<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>'):
    styles = '<Styles><Style ss:ID="code"><NumberFormat ss:Format="000"/></Style></Styles>'
    sheet = f'<Worksheet ss:Name="FMEA"><Table>{rows}</Table></Worksheet>'
    return f'{start}<Workbook xmlns="urn:spreadsheet">{styles}{sheet}</Workbook>'


def xml_cell(value, kind="String", more=""):
    return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'


@pytest.mark.parametrize(
    ("start", "encoding"),
    [("", "utf-8"), ('\n<?xml version="1.0"?>', "utf-16"), ('<?xml encoding="cp1253"?>', "cp1253")],
)
def test_excel_2003_xml(start, encoding):
    rows = [*TABLE, ["Διαρροή", *ROWS[0][1:]]]
    xml = excel_xml("".join(f"<Row>{''.join(map(xml_cell, row))}</Row>" for row in rows), start)
    reading = read(xml.encode(encoding))
    assert (names(reading), levels(reading)) == ([*NAMES, "Διαρροή"], [*SOD, SOD[0]])


def test_the_cells_of_excel_2003_xml():
    cells = [
        xml_cell("<B>a</B>&#10;b", more='ss:Index="2" ss:MergeAcross="1" ss:MergeDown="1"'),
        xml_cell(7, "Number", 'ss:StyleID="code"'),
        xml_cell("2031-03-14T00:00:00.000", "DateTime"),
        '<Cell ss:Formula="=1+1"><Comment><ss:Data>Why?</ss:Data></Comment></Cell>',
    ]
    data = excel_xml(f'<Row ss:Index="2" ss:Span="1"/><Row>{"".join(cells)}</Row>').encode()
    assert texts(data) == {3: ["", "a\nb", "", "007", "2031-03-14", NO_VALUE]}
    assert open_workbook(data).sheets[0].merges == [(3, 1, 4, 2)]


def test_flat_ods():
    table = "<table><table-row><table-cell><p>Leak</p></table-cell></table-row></table>"
    data = f'<office:document xmlns:office="o">{table}</office:document>'
    assert texts(data.encode()) == {0: ["Leak"]}


@pytest.mark.parametrize("top", ["", "From: <Saved by a browser>\r\nSubject: A\r\n long one\r\n"])
def test_a_single_file_web_page(top):
    page = as_html(("Pompe", [HEADER, ["Fuite é", *ROWS[0][1:]]]))
    tabs = b'<table><tr><td><a href="sheet001.htm" target="frSheet">Pompe</a></table>'
    part = b"--b\nContent-Transfer-Encoding: quoted-printable\nContent-Type: text/html\n\n%b\n"
    data = f'{top}MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n'.encode()
    data += b"".join(part % quopri.encodestring(each) for each in (b"<frameset>", page, tabs))
    assert (names(read(data)), read(data).notes) == (["Fuite é"], [])


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("<del>5</del><ins>7</ins>", "7"),
        ("<s>Seal leaks</s>", "Seal leaks"),
        ("7<span class=msocomspan1><span><a>[1]</a></span>x</span>", "7"),
        ("7<span class=MsoFootnoteReference>[1]</span>", "7"),
        ("<select><option>1<option selected>7</option><option>9</select>", "7"),
        ("<span style='display: none'>007</span>7", "7"),
        ("7<span hidden>never closed", "7"),
        ("Seal <b> leaks</b>", "Seal leaks"),
    ],
)
def test_cells_of_a_web_page(cell, text):
    assert texts(f"<center><table><tr><td>{cell}<td>x</table>".encode()) == {0: [text, "x"]}


def test_excel_hides_the_text_that_overflows_a_cell():
    page = '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><table><tr><td>Seal le'
    assert texts(f"{page}<span style='display:none'>aks</span>".encode()) == {0: ["Seal leaks"]}


def run(text, properties=""):
    return f"<w:r><w:rPr>{properties}</w:rPr><w:t>{text}</w:t></w:r>"


def word_row(*paragraphs, properties=""):
    cells = "".join(f"<w:tc><w:p>{each}</w:p></w:tc>" for each in paragraphs)
    return f"<w:tr><w:trPr>{properties}</w:trPr>{cells}</w:tr>"


@pytest.mark.parametrize(
    ("runs", "text"),
    [
        (run(1, "<w:strike/>") + run(7, '<w:strike w:val="0"/>'), "7"),
        (run(1, "<w:vanish/>") + run(7), "7"),
        (run(7) + run(1, '<w:vertAlign w:val="superscript"/>'), "7¹"),
        (f"<w:sdt><w:sdtContent>{run(7)}</w:sdtContent></w:sdt>", "7"),
        (f"<w:sdt><w:showingPlcHdr/><w:sdtContent>{run('Choose')}</w:sdtContent></w:sdt>", ""),
        ('<w:r><w:result w:val="1"/><w:listEntry w:val="1"/><w:listEntry w:val="7"/></w:r>', "7"),
    ],
)
def test_cells_of_a_word_document(runs, text):
    assert texts(docx_with(f"<w:tbl>{word_row(runs, run('x'))}</w:tbl>")) == {0: [text, "x"]}


def test_a_row_that_was_deleted_in_word_leaves_no_gap():
    rows = word_row(run("a")) + word_row(run("b"), properties="<w:del/>") + word_row(run("c"))
    assert texts(docx_with(f"<w:tbl>{rows}</w:tbl>")) == {0: ["a"], 1: ["c"]}


def test_a_table_in_a_text_box():
    table = word_table(TABLE)
    body = f"<w:p><w:drawing>{table}</w:drawing><Fallback><w:pict>{table}</w:pict></Fallback></w:p>"
    assert levels(read(docx_with(body))) == SOD


def test_word_s_automatic_numbers_fill_only_empty_cells():
    formats = "".join(
        f'<lvl ilvl="{level}"><start val="1"/><numFmt val="{kind}"/><lvlText val="{text}"/></lvl>'
        for level, (kind, text) in enumerate([("decimal", "%1."), ("decimalZero", "R%1-%2")])
    )
    numbering = (
        f'<n><abstractNum abstractNumId="0">{formats}</abstractNum>'
        '<num numId="4"><abstractNumId val="0"/></num></n>'
    )
    item = '<w:pPr><w:ilvl w:val="{}"/><w:numId w:val="4"/></w:pPr>'.format
    row = word_row(item(0), item(1), item(1), item(0) + run("Seals"), item(1))
    data = docx_with(f"<w:tbl>{row}</w:tbl>", numbering=numbering)
    assert texts(data) == {0: ["1", "R1-01", "R1-02", "Seals", "R2-01"]}


def test_html_and_latex_tables_in_markdown_are_read_beside_its_own():
    lines = "".join(" & ".join(map(str, row)) + " \\\\ \\hline\n" for row in TABLE)
    latex = f"\\begin{{tabular}}{{|l|p{{2cm}}|}}\n{lines}\\end{{tabular}}".encode()
    html = b"<table>" + as_html(("", TABLE)).partition(b"<table>")[2]
    for table in (latex, b"$$%b$$" % latex.replace(b"tabular", b"array"), html):
        for data in (table, b"# Pump\n\n%b\n\n%b" % (table, VERSIONS)):
            assert (names(read(data)), levels(read(data))) == (NAMES, SOD)


def test_the_cells_of_a_latex_table():
    source = r"""\begin{longtable}[c]{@{}lll@{}} \caption{Pump} \\ \toprule
        \rowcolor{gray} \multicolumn{2}{|c|}{\textbf{Seal}} & S \\ \endfirsthead
        Again & & S \\ \endhead Continued \\ \endfoot
        % Old & row & 9 \\
        \multirow{2}{*}{R\&D, 5\%} & \makecell[l]{Caf\'e \\ 2$\times$} & \textcolor{red}{7} \\[2pt]
        \end{longtable}"""
    assert texts(source.encode()) == {0: ["Seal", "", "S"], 1: ["R&D, 5%", "Café\n2×", "7"]}


@pytest.mark.parametrize("start", ["{tabular}{ll}", r"{tabularx}{\textwidth}{lX}"])
def test_a_latex_table_may_start_with_a_brace(start):
    assert texts(rf"\begin{start} {{\bf Seal}} & 7".encode()) == {0: ["Seal", "7"]}


def test_markdown_rows_in_a_comment_are_left_out():
    lines = as_markdown(("Pump", TABLE)).splitlines()
    data = b"\n".join([*lines[:5], b"<!--", lines[5], b"-->", lines[6]])
    assert (levels(read(data)), list(read(data).rows.values())) == ([SOD[0], SOD[2]], [5, 9])


def test_two_rows_of_headings_in_markdown():
    rows = [["Failure mode", "Ann", "", "", "Bo", "", ""], ["", *"SODSOD"], ["Leak", *"734825"]]
    reading = read(as_markdown(("Pump", rows)))
    assert (levels(reading, "E1"), levels(reading, "E2")) == ([(7, 3, 4)], [(8, 2, 5)])


def test_csv_in_a_block_of_code_and_with_protected_zeros():
    assert texts(b'```csv\nID,Failure mode\n="007",Leak\n```') == {
        1: ["ID", "Failure mode"],
        2: ["007", "Leak"],
    }


def test_csv_from_an_old_mac():
    data = as_csv([HEADER, ["Café of Zoë Müller", *ROWS[0][1:]]], encoding="mac_roman")
    assert names(read(data)) == ["Café of Zoë Müller"]


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (rb"{\rtf1\ansi Leak}", "RTF. Open it in Word and save it as DOCX"),
        (b'ID;PWXL;N;E\r\nC;X1;Y1;K"Leak"', "SYLK. Open it and save it as XLSX"),
        (b'TABLE\r\n0,1\r\n"FMEA"', "DIF. Open it and save it as XLSX"),
        (b'<w:wordDocument xmlns:w="w"/>', "XML. Open it and save it as"),
        (excel_xml("<Row>R&D").encode(), "damaged"),
        (packed({"pump.csv": "Leak"}), "ZIP archive. Unpack it"),
    ],
    ids=lambda value: value[:3] if isinstance(value, str) else "",
)
def test_other_formats_are_refused_with_advice(data, advice):
    assert not is_project_file(data)
    with pytest.raises(InputError, match=advice):
        open_workbook(data)


@pytest.mark.parametrize("repeated", [0, 1, 2])
@pytest.mark.parametrize("heading", ["", "Pump (continued)"])
def test_a_table_that_was_split_at_the_end_of_a_page(repeated, heading):
    top = [["Customer: Volta"], [*HEADER, "Remark"]]
    rest = [[*row, ""] for row in ROWS[1:]]
    first = ("Pump", [*top, [*ROWS[0], "Worn"]])
    whole = read(as_docx(("Pump", first[1] + rest)))
    split = read(as_docx(first, (heading, top[2 - repeated :] + rest)))
    assert (split.project(), split.notes) == (whole.project(), whole.notes)
    assert levels(split) == SOD


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"| Filter", b"\n### Added later\n\n| Filter"),
        (b"| 9 |", b"| $9$ |"),
        (
            b"## Pump",
            b"Write:\n```\n%b```\n## Pump" % as_markdown(("", [HEADER, "x" + "5" * 6]))[5:],
        ),
    ],
    ids=["heading between rows", "maths", "example in code"],
)
def test_ways_to_type_a_markdown_table(old, new):
    reading = read(as_markdown(("Pump", TABLE)).replace(old, new))
    assert (names(reading), levels(reading)) == (NAMES, SOD)


@pytest.mark.parametrize("marks", [" (S {2}/O {4}/D {5} = {6})", "\n\n**S {2} · O {4} · D {5}**"])
def test_markdown_with_nothing_but_sections_is_no_csv(marks):
    text = "".join(f"### {row[0]}{marks.format(*row)}\n\nSeen.\n\n" for row in ROWS)
    assert (names(read(text.encode())), levels(read(text.encode()))) == (NAMES, SOD)

"""Small spreadsheets for tests, written with other libraries than those that the product uses."""

import csv
import io
import re
import zipfile

import openpyxl
import xlwt
from odf import opendocument, table, text
from openpyxl.utils import range_boundaries

from apps.worksheets.spreadsheets import Layout, read_spreadsheet
from apps.worksheets.spreadsheets.files import open_workbook
from apps.worksheets.spreadsheets.files.grid import text_of

HEADER = ["Failure mode", "Effect", "Severity", "Cause", "Occurrence", "Detection", "RPN"]
ROWS = [
    ["Seal leaks", "Oil loss", 7, "Wear", 3, 4, 84],
    ["Shaft breaks", "Pump stops", 9, "Fatigue", 2, 6, 108],
    ["Filter clogs", "Low flow", 4, "Dirt", 8, 2, 64],
]
SOD = [(7, 3, 4), (9, 2, 6), (4, 8, 2)]
NAMES = [row[0] for row in ROWS]


def grid(picture):
    """Rows from lines of cells between bars. Numbers become numbers, and ¶ a line break."""

    def cell(value):
        value = value.strip().replace("¶", "\n")
        return int(value) if re.fullmatch(r"\d+", value) else value or None

    return [[cell(value) for value in line.split("|")] for line in picture.strip("\n ").split("\n")]


def as_csv(rows, *, delimiter=",", encoding="utf-8"):
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows(rows)
    return output.getvalue().encode(encoding)


def saved(workbook):
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()


def new_workbook(sheets, merges=()):
    """`sheets` is rows, or rows by sheet name. `merges` are in the first."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in (sheets if isinstance(sheets, dict) else {"FMEA": sheets}).items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merges:
        workbook.worksheets[0].merge_cells(cells)
    return workbook


def as_xlsx(sheets, merges=()):
    return saved(new_workbook(sheets, merges))


def as_xls(rows, merges=()):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("FMEA", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if value is not None:
                sheet.write(r, c, value)
    for left, top, right, bottom in map(range_boundaries, merges):
        sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
    return saved(workbook)


def as_ods(rows, merges=()):
    spans = {(t - 1, c - 1): (b - t + 1, r - c + 1) for c, t, r, b in map(range_boundaries, merges)}
    document = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="FMEA")
    for r, row in enumerate(rows):
        line = table.TableRow()
        for c, value in enumerate(row):
            is_number = isinstance(value, int | float)
            cell = table.TableCell(**({"valuetype": "float", "value": value} if is_number else {}))
            if (r, c) in spans:
                cell.setAttribute("numberrowsspanned", spans[r, c][0])
                cell.setAttribute("numbercolumnsspanned", spans[r, c][1])
            for paragraph in str(value).split("\n") if value is not None else ():
                cell.addElement(text.P(text=paragraph))
            line.addElement(cell)
        line.addElement(table.TableCell(numbercolumnsrepeated=16000))
        sheet.addElement(line)
    padding = table.TableRow(numberrowsrepeated=1_048_576 - len(rows))
    padding.addElement(table.TableCell(numbercolumnsrepeated=16384))
    sheet.addElement(padding)
    document.spreadsheet.addElement(sheet)
    return saved(document)


def packed(parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return output.getvalue()


def texts(data):
    rows = open_workbook(data).sheets[0].rows
    return {number: list(map(text_of, cells)) for number, cells in rows.items()}


def docx_with(body, **parts):
    """`parts` are the XML of further parts, by their kind."""

    def links(**targets):
        link = '<Relationship Id="{0}" Type="relationships/{0}" Target="{1}"/>'.format
        return f"<Relationships>{''.join(link(*each) for each in targets.items())}</Relationships>"

    return packed(
        {
            "_rels/.rels": links(officeDocument="word/d.xml"),
            "word/_rels/d.xml.rels": links(**{kind: f"{kind}.xml" for kind in parts}),
            "word/d.xml": f'<w:document xmlns:w="w"><w:body>{body}</w:body></w:document>',
            **{f"word/{kind}.xml": xml for kind, xml in parts.items()},
        }
    )


def word_table(rows):
    def cell(value):
        text, properties = value if isinstance(value, tuple) else (value, "")
        return f"<w:tc><w:tcPr>{properties}</w:tcPr><w:p><w:r><w:t>{text}</w:t></w:r></w:p></w:tc>"

    return "<w:tbl>" + "".join(f"<w:tr>{''.join(map(cell, r))}</w:tr>" for r in rows) + "</w:tbl>"


def as_docx(*sections):
    heading = '<w:p><w:pPr><w:pStyle w:val="Heading1"/></w:pPr><w:r><w:t>{}</w:t></w:r></w:p>'
    return docx_with("".join(heading.format(name) + word_table(rows) for name, rows in sections))


def as_html(*sections):
    def table(rows):
        return "".join("<tr>" + "".join(f"<td>{cell}" for cell in row) + "\n" for row in rows)

    body = "".join(f"<h2>{name}</h2><table>{table(rows)}</table>" for name, rows in sections)
    return f"<html><style>td {{ color: red }}</style>{body}".encode()


def as_markdown(*sections):
    def table(rows):
        rows = [rows[0], [":--"] * len(rows[0]), *rows[1:]]
        return "".join("| " + " | ".join(map(str, row)) + " |\n" for row in rows)

    return "\n".join(f"## {name}\n\n{table(rows)}" for name, rows in sections).encode()


def read(source, **layout):
    """Read bytes, rows or a picture for `grid`."""
    rows = grid(source) if isinstance(source, str) else source
    data = rows if isinstance(rows, bytes) else as_csv(rows)
    return read_spreadsheet(data, "pump.csv", Layout.read(layout))


def levels(reading, expert="TEAM"):
    """One expert's term codes per failure mode, as numbers where they are. Open questions raise."""
    project = reading.project()

    def number(code):
        return int(code) if isinstance(code, str) and code.isdigit() else code

    return [
        tuple(number(mode.ratings.get(expert, {}).get(f.code)) for f in project.factors)
        for mode in project.failure_modes
    ]


def names(reading):
    return [mode.name for mode in reading.project().failure_modes]


def noted(reading, code):
    """The rows that have a note of this kind."""
    return [note.row for note in reading.notes if note.code == code]


def asked(reading):
    return [question.key for question in reading.questions if question.required]

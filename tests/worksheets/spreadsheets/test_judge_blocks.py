"""Which tables of a file are the FMEA, wherever they stand and whatever they are called."""

import pytest

from tests.worksheets.spreadsheets.sheets import as_csv, as_xlsx, asked, grid, levels, read
from tests.worksheets.spreadsheets.test_read_parts import markdown

HEAD, *ROWS = grid("""
    ID   | Failure mode     | Effect        | Cause        | S | O | D
    FM-1 | Tube unlabelled  | Redraw        | Printer down | 6 | 4 | 3
    FM-2 | Wrong patient    | Wrong therapy | Same name    | 9 | 3 | 7
    FM-3 | Specimen clots   | Delay         | Not mixed    | 4 | 6 | 2
    FM-4 | Reagent expired  | False result  | No rotation  | 8 | 2 | 5
    FM-5 | Analyser drifts  | Biased values | Lamp ages    | 7 | 5 | 4
    FM-6 | Report not filed | Missed alarm  | Fax jams     | 5 | 3 | 6
""")
SOD = [tuple(row[4:]) for row in ROWS]
TOP = [ROWS[1], ROWS[4], ROWS[5]]
REWORDED = [["Mix-up", 9, 3, 7], ["Calibration", 7, 5, 4], ["Paperwork", 5, 3, 6]]
LOWER = [[*row[:5], 1, 2] for row in TOP]
SHORT = ["Risk", "S", "O", "D"]


def as_document(tables):
    return markdown(*(part for title, rows in tables.items() for part in (f"## {title}", rows)))


def as_one_sheet(tables):
    return as_csv([line for title, rows in tables.items() for line in ([title], *rows, [])])


@pytest.fixture(params=[as_document, as_one_sheet, as_xlsx])
def save(request):
    return request.param


@pytest.mark.parametrize(
    ("title", "table"),
    [
        ("Fix these first", [HEAD, *TOP]),
        ("Fix these first", [["Rank", *SHORT], *([n, *row] for n, row in enumerate(REWORDED, 1))]),
        ("Summary", [["Failure mode", *"SOD"], [TOP[0][1], 9, 3, 7], [TOP[1][1], 7, 5, 3]]),
        ("Next year", [["ID", "Failure mode", *"SOD"], *([*r[:2], *r[4:]] for r in LOWER)]),
        ("How to score (example)", [HEAD, ["X-1", "Lamp fails", "Dark", "Age", 2, 2, 2]]),
    ],
    ids=range(5),
)
def test_a_copy_is_left_out_without_a_question(save, title, table):
    tables = {"Ward": [HEAD, *ROWS[:3]], "Bench": [HEAD, *ROWS[3:]], title: table}
    assert levels(read(save(tables))) == SOD


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("title", ["Sample", "Highest load", "Residual blood", "Backup fridge"])
def test_a_title_alone_drops_no_section(save, title, first):
    head, *rows = (row[first:] for row in (HEAD, *ROWS))
    tables = {"Ward": [head, *rows[:2]], title: [head, *rows[2:4]], "Bench": [head, *rows[4:]]}
    assert levels(read(save(tables))) == SOD


def test_a_doubtful_table_is_one_question_that_can_be_answered(save):
    again = [[code, name.split()[0], "", "", *sod] for code, name, _, _, *sod in LOWER]
    data = save({"Laboratory": [HEAD, *ROWS], "Second look": [HEAD, *again]})
    reading = read(data)
    assert len(asked(reading)) == 1
    assert levels(read(data, **reading.layout.to_json())) == SOD


def test_doubtful_rows_can_be_kept():
    data = as_one_sheet({"Laboratory": [HEAD, *ROWS], "Second look": [HEAD, *LOWER]})
    assert 'Rows 12-14 ("Second look")' in read(data).questions[0].message
    assert len(levels(read(data, keep_rows=[12, 13, 14]))) == 9


def test_a_list_of_project_risks_is_not_a_part():
    risks = grid("Risk | Likelihood | Impact\nLate delivery | Low | High\nCost | High | Low")
    assert levels(read(as_document({"FMEA": [HEAD, *ROWS], "Schedule": risks}))) == SOD


@pytest.mark.parametrize("save", [as_document, as_xlsx])
def test_a_part_without_a_header_is_read_like_the_one_before(save):
    data = save({"Ward": [HEAD, *ROWS[:3]], "Bench": ROWS[3:]})
    assert levels(read(data)) == levels(read(data, **read(data).layout.to_json())) == SOD

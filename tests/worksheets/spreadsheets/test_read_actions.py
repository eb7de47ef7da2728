"""Actions come with their owner, dates and status. "No action" is none, however it is put."""

import datetime as dt

import pytest

from apps.worksheets.spreadsheets.dates import date_in, is_day_first
from tests.worksheets.spreadsheets.sheets import HEADER, ROWS, grid, read


def rows_with(picture):
    """The three usual rows, with these further columns."""
    head, *lines = grid(picture)
    rows = [[*row, *line] for row, line in zip(ROWS, [*lines, [], []], strict=False)]
    return read([[*HEADER, *head], *rows]).project().failure_modes


def said(rows):
    return [
        (each.status, each.owner, str(each.due or ""), str(each.done_at or "")[:10])
        for row in rows
        for each in row.actions
    ]


@pytest.mark.parametrize(
    ("text", "is_action"),
    [
        ("No further action is needed at this time", False),
        ("keine weiteren Maßnahmen erforderlich", False),
        ("Ninguna por el momento", False),
        ("Pas d'action nécessaire", False),
        ("Ingen åtgärd", False),
        ("조치 불필요", False),
        ("无需采取措施", False),
        ("Risk accepted", False),
        ("None required. The filter copes with it.", False),
        ("None required, but monitor the trend", True),
        ("No-go gauge", True),
        ("Non-return valve", True),
        ("不良品隔离", True),
        ("Corrective action required", True),
    ],
)
def test_no_action_is_known_by_its_words(text, is_action):
    assert len(rows_with(f"Action\n{text}")[0].actions) == is_action


@pytest.mark.parametrize(
    "text",
    ["14 Mar 31", "Mar-14-31", "March 14th, 2031", "14. März 2031", "14 de marzo de 2031",
     "2031年3月14日", "2031. 3. 14.", "3/14/2031 0:00", "14.03.2031"],
)  # fmt: skip
def test_the_ways_to_write_a_date(text):
    assert date_in(text) == dt.date(2031, 3, 14)
    assert said(rows_with(f"Action | Owner and date\nJig | Ann¶{text.removesuffix(' 0:00')}")) == [
        ("open", "Ann", "2031-03-14", "")
    ]


@pytest.mark.parametrize("text", ["1/2/2031", "31.03.14", "March 2031", "30 Feb 2031", "14 Mars"])
def test_an_unclear_date_is_none(text):
    assert date_in(text) is None


@pytest.mark.parametrize(
    ("other", "due"),
    [("3/25/2031", "2031-04-01"), ("25/3/2031", "2031-01-04"), ("5/6/2031", "")],
)
def test_the_other_dates_show_whether_the_day_comes_first(other, due):
    assert said(rows_with(f"Action | Due\nJig | 4/1/2031\nLamp | {other}"))[0][2] == due
    assert is_day_first(["3/25/2031", "25/3/2031"]) is None


@pytest.mark.parametrize(
    "headings",
    [
        "Planned completion date | Actual completion date",
        "Soll | Ist",
        "Fecha compromiso | Realizado",
        "When | Closed",
        "计划完成日期 | 实际完成日期",
    ],
)
def test_the_target_date_and_the_real_one(headings):
    rows = rows_with(f"Action | {headings}\nJig | 2023-04-01 | 2023-05-02\nLamp | 2023-06-01")
    assert said(rows) == [("done", "", "2023-04-01", "2023-05-02"), ("open", "", "2023-06-01", "")]


def test_other_dates_and_answers_stay_notes():
    rows = rows_with("Action | Date opened | Audit | Funded?\nJig | 2023-04-01 | 2023-05-02 | Yes")
    assert (said(rows), len(rows[0].notes)) == ([("open", "", "", "")], 3)


@pytest.mark.parametrize(
    ("heading", "done", "other", "status"),
    [
        ("Done?", "Yes", "No", "open"),
        ("Action implemented (Y/N)", "Y", "N", "open"),
        ("% complete", "100%", "50%", "in-progress"),
        ("Status", "✔", "Not completed", "open"),
        ("Status", "Closed - verified by audit", "Ongoing (week 3)", "in-progress"),
        ("Stand", "erledigt", "verworfen", "cancelled"),
        ("Target date", "Done", "Ongoing", "in-progress"),
    ],
)
def test_the_ways_to_give_a_status(heading, done, other, status):
    rows = rows_with(f"Action | {heading}\nJig | {done}\nLamp | {other}")
    assert [each[0] for each in said(rows)] == ["done", status]


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("Jig | Fitted in May", "done"),
        ("Jig | Awaiting a quotation", "open"),
        ("Jig | Will be fitted in May", "open"),
        ("| Will be fitted in May", "open"),
        ("DONE: new jig", "done"),
        ("✅ New jig", "done"),
        ("New jig (ongoing)", "in-progress"),
        ("Complete the trial", "open"),
        ("Set the valve's default: closed", "open"),
    ],
)
def test_without_a_column_of_status_the_texts_tell(line, status):
    assert [each[0] for each in said(rows_with(f"Action | Actions taken\n{line}"))] == [status]


def test_a_status_keeps_its_date_and_what_else_it_says():
    rows = rows_with("Action | Owner | Status\nJig | Closed 10/21/99\nLamp | Bo | Open: no money")
    assert said(rows) == [("done", "", "", "1999-10-21"), ("open", "Bo", "", "")]
    assert [row.notes for row in rows[:2]] == [{}, {"Status": "Open: no money"}]


def test_a_row_with_only_an_action_and_its_owner_is_a_further_action():
    first, second = [*ROWS[0], "Jig", "Ann", "2031-04-01"], [None] * 7
    rows = [[*HEADER, "Action", "Owner", "Due"], first, [*second, "Lamp", "Bo", "soon"], *ROWS[1:]]
    row = read(rows).project().failure_modes[0]
    assert [(each.what, each.owner) for each in row.actions] == [("Jig", "Ann"), ("Lamp", "Bo")]
    assert (row.actions[0].due, row.notes) == (dt.date(2031, 4, 1), {"Due": "soon"})


def test_the_reason_to_stop_is_no_action():
    first, second, _ = rows_with("Proceed? | Actions or rationale for stopping\nY | Jig\nN | Seen")
    assert ([each.what for each in first.actions], first.stop_reason) == (["Jig"], "")
    assert (second.actions, second.stop_reason) == ([], "Seen")

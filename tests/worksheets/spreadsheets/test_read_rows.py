import datetime as dt

import pytest

from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    NAMES,
    ROWS,
    SOD,
    as_ods,
    as_xls,
    as_xlsx,
    grid,
    levels,
    names,
    noted,
    read,
)

MERGED = """
    Failure mode | Effect | Severity | Cause | Occurrence | Detection | RPN
    Seal leaks | Oil loss | 7 | Wear | 3 | 4 | 84
    | | | Heat | 5 | 2 | 70
    Shaft breaks | Pump stops | 9 | Fatigue | 2 | 6 | 108
    | | | | | |
    Filter clogs | Low flow | 4 | Dirt | 8 | 2 | 64
    """


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
def test_merged_ratings_count_for_each_cause_but_not_for_spacer_rows(write):
    merges = ["A2:A3", "B2:B3", "C2:C3", *(f"{c}4:{c}5" for c in "ABCDEFG")]
    reading = read(write(grid(MERGED), merges))
    assert names(reading) == [NAMES[0], *NAMES]
    assert (levels(reading), reading.notes) == ([SOD[0], (7, 5, 2), *SOD[1:]], [])


@pytest.mark.parametrize("width", [6, 7])
def test_merges_lost_in_csv_carry_the_severity_with_a_note(width):
    reading = read([row[:width] for row in grid(MERGED)])
    assert levels(reading) == [SOD[0], (7, 5, 2), *SOD[1:]]
    assert noted(reading, "rating-carried") == [3]


def test_a_new_failure_mode_never_inherits_a_rating():
    reading = read([HEADER, ROWS[0], ["Shaft breaks", None, None, "Fatigue", 2, 6, 0]])
    assert levels(reading) == [SOD[0], (None, 2, 6)]
    assert noted(reading, "rating-missing") == [3]


OUTLINE = """
    System | Component | Failure mode | Effect | Cause | S | O | D
    Pump | Seal | Leaks | Oil loss | Wear | 7 | 3 | 4
    | | | | Heat | 7 | 5 | 2
    | | Hardens | " | Age | 6 | 2 | 2
    | Shaft | Breaks | | Fatigue | 9 | 2 | 6
    """


def test_blank_text_means_as_above_until_something_new_begins():
    modes = read(OUTLINE).project().failure_modes
    assert [(m.area, m.item, m.name, m.effect, m.cause) for m in modes] == [
        ("Pump", "Seal", "Leaks", "Oil loss", "Wear"),
        ("Pump", "Seal", "Leaks", "Oil loss", "Heat"),
        ("Pump", "Seal", "Hardens", "Oil loss", "Age"),
        ("Pump", "Shaft", "Breaks", "", "Fatigue"),
    ]
    assert read(OUTLINE, fill_down=False).project().failure_modes[2].item == ""


@pytest.mark.parametrize(
    "row",
    [
        "In what ways can it fail? | What is the impact? | 10 | What causes it? | 10 | 10 | 1000",
        "Describe the failure | List the effects | 10 | List the causes | 10 | 10 | 1000",
        "How can it go wrong? | What happens? | 1-10 | Why? | 1-10 | 1-10 | S x O x D",
        "Wie kann es ausfallen? | Was passiert? | | Warum? | | |",
        "Example: bolt loose | Noise | 5 | Vibration | 5 | 5 | 125",
    ],
)
def test_help_rows_are_skipped_with_a_note_and_can_be_kept(row):
    rows = [HEADER, *grid(row), *ROWS]
    reading = read(rows)
    assert (levels(reading), noted(reading, "row-skipped")) == (SOD, [2])
    assert len(levels(read(rows, keep_rows=[2], skip_rows=[3, 4]))) == 2


@pytest.mark.parametrize(
    "name", ["Tank explodes", "Sample mislabelled", "Total loss", "Rate set wrong", "Key breaks"]
)
def test_a_real_row_rated_10_10_10_stays(name):
    reading = read([HEADER, [name, "Fire", 10, "Spark", 10, 10, 1000], *ROWS])
    assert levels(reading) == [(10, 10, 10), *SOD]


def test_sections_empty_rows_repeated_headers_totals_and_footers():
    below = grid("""
        | | | | | | 0
        | | 1 | | 1 | 1 | 1
        Average | | 6.7 | | 4.3 | 4 | 85

        Prepared by: Quality | | | Approved by: Plant
        Legend
        | Hazardous | 10 | Very high | 10
        """)
    rows = [HEADER, ["ASSEMBLY"], *ROWS[:2], [], HEADER, ["Operation:"], ROWS[2], *below]
    reading = read(rows)
    assert (names(reading), levels(reading)) == (NAMES, SOD)
    assert [m.area for m in reading.project().failure_modes] == ["ASSEMBLY"] * 2 + ["Operation:"]
    assert noted(reading, "section") == [2, 7]
    assert noted(reading, "row-skipped") == [6, 10, 11, 13, 14, 15]


def test_a_merged_section_heading():
    reading = read(as_xlsx([HEADER, ["Hydraulics"], *ROWS], ["A2:G2"]))
    assert (levels(reading), reading.project().failure_modes[2].area) == (SOD, "Hydraulics")


def test_a_second_table_with_other_columns_is_read_by_its_own_header():
    reading = read([HEADER, *ROWS, [], ["Failure mode", "D", "O", "S"], ["Belt slips", 1, 2, 3]])
    assert (levels(reading), noted(reading, "other-table")) == ([*SOD, (3, 2, 1)], [6])


@pytest.mark.parametrize(
    "cell", [7.0, "7.0", "7.00E+00", "7,0", " 7 ", "7\u200b", "７", "7 - High", "High (7)", "'7"]
)
def test_spellings_of_a_rating(cell):
    reading = read(as_xlsx([HEADER, ["Seal\u200b leaks", "", cell, "", 3, 4], *ROWS[1:]]))
    assert (names(reading), levels(reading)) == (NAMES, SOD)


@pytest.mark.parametrize(
    "cell",
    ["3-4", "7/8", "7 or 8", "5 minutes", "8→4", "hgih", 0, 11, -7, "#REF!", "4-Mar", "7 Jan"],
)
def test_an_unreadable_rating_leaves_its_row_in_place(cell):
    reading = read([HEADER, ROWS[0], ["Shaft breaks", "", cell, "", 2, 6], ROWS[2]])
    assert levels(reading) == [SOD[0], (None, 2, 6), SOD[2]]
    assert noted(reading, "rating-unreadable") == [3]


def test_unrated_rows_stay():
    unrated = [["Belt slips", "Noise", "TBD", "Oil", "TBD", "TBD"], ["Fan stalls"]]
    reading = read([HEADER, *unrated, *ROWS, *unrated])
    assert names(reading) == ["Belt slips", "Fan stalls", *NAMES, "Belt slips", "Fan stalls"]
    assert noted(reading, "rating-missing") == [2, 3, 7, 8]


def test_a_stored_rpn_that_is_not_the_product():
    reading = read([HEADER, *ROWS[:2], [*ROWS[2][:-1], 46]])
    assert levels(reading) == SOD
    assert [str(note) for note in reading.notes] == [
        "row 4: The stored RPN is 46, but 4 × 8 × 2 is 64. The ratings are used."
    ]


def test_actions_owners_and_other_columns_come_along():
    extra = ["Recommended action", "Responsible", "Due date", "Status", "Supplier"]
    rows = [
        [*HEADER, *extra],
        [*ROWS[0], "New seal", "Design", dt.date(2031, 2, 1), "Closed", "North"],
        [None] * 7 + ["and test it"],
        [*ROWS[1], "Thicker shaft", "Design", "01/02/2031", "Waiting"],
        [*ROWS[2], "None", "Service"],
    ]
    first, second, third = read(as_xlsx(rows)).project().failure_modes
    assert first.actions[0].to_json() == {
        "what": "New seal\nand test it",
        "owner": "Design",
        "due": "2031-02-01",
        "status": "done",
    }
    assert first.notes == {"Supplier": "North"}
    assert (second.actions[0].due, second.notes) == (
        None,
        {"Due date": "01/02/2031", "Status": "Waiting"},
    )
    assert (third.actions, third.notes) == ([], {"Responsible": "Service"})


def test_codes_are_kept_and_made_unique():
    ids = ["P-1", "P-1", "007"]
    reading = read([["ID", *HEADER], *([code, *row] for code, row in zip(ids, ROWS, strict=True))])
    assert [m.code for m in reading.project().failure_modes] == ["P-1.1", "P-1.2", "007"]


@pytest.mark.parametrize(
    "text",
    [
        "Failure mode\nSeal leaks, slowly\nShaft failure\nFilter clogs\n",
        "Seal leaks, slowly\nShaft failure\nFilter clogs\n",
        "ID;Name;Effect\nA1;Seal leaks, slowly;Oil loss\nA2;Shaft failure;\nA3;Filter clogs;\n",
        "Failure mode;S;O;D\nSeal leaks, slowly;;;\nShaft failure;;;\nFilter clogs;;;\n",
        "FM1;Seal leaks, slowly\nFM2;Shaft failure\nFM3;Filter clogs\n",
    ],
)
def test_a_bare_list(text):
    project = read(text.encode()).project()
    assert [m.name for m in project.failure_modes] == [
        "Seal leaks, slowly",
        "Shaft failure",
        "Filter clogs",
    ]
    assert ([f.code for f in project.factors], project.experts) == (["S", "O", "D"], [])


def test_a_page_break_inside_a_failure_mode():
    title = ["Pump FMEA", None, None, "Page 1"]
    cause = [None, None, 7, "Heat", 5, 2, 70]
    reading = read(
        [title, HEADER, ROWS[0], ["Prepared by: Quality"], [], title, HEADER, cause, ROWS[1]]
    )
    assert (names(reading), levels(reading)) == (
        [NAMES[0], *NAMES[:2]],
        [SOD[0], (7, 5, 2), SOD[1]],
    )


def test_a_template_that_is_mostly_zeros():
    zeros = [[f"Part {n} fails", "", 0, "", 0, 0, 0] for n in range(9)]
    assert levels(read([HEADER, *ROWS, *zeros])) == [*SOD, *[(None, None, None)] * 9]


@pytest.mark.parametrize(
    "text", ["21.2.2031", "2/21/2031", "21-Feb-2031", "February 21st, 2031", "47900"]
)
def test_due_dates(text):
    mode = (
        read([[*HEADER, "Action", "Due"], [*ROWS[0], "New seal", text]]).project().failure_modes[0]
    )
    assert mode.actions[0].due == dt.date(2031, 2, 21)


@pytest.mark.parametrize(
    "modes",
    [["Mode 1", "Mode 2", "Mode 3"], ["Open", "Low", "High"], ["1. Leak", "2 - Crack", "Unknown"]],
)
def test_failure_modes_that_sound_like_something_else(modes):
    rows = [[name, *sod] for name, sod in zip(modes, SOD, strict=True)]
    reading = read([["Failure mode", "S", "O", "D"], *rows])
    assert (names(reading), levels(reading)) == (modes, SOD)


def test_numbered_text_is_no_rating():
    header = ["Step", "Failure mode", "S", "O", "Detection", "D"]
    rows = [[f"{n + 1} - Fit", NAMES[n], s, o, "1 - Visual", d] for n, (s, o, d) in enumerate(SOD)]
    reading = read([header, *rows])
    mode = reading.project().failure_modes[0]
    assert (levels(reading), mode.step, mode.detection_controls) == (SOD, "1 - Fit", "1 - Visual")


def test_a_stored_rpn_of_zero_shows_that_a_blank_rating_is_not_the_one_above():
    reading = read([HEADER, ROWS[0], [None, None, 5, None, 2, None, 0], ROWS[1]])
    assert levels(reading) == [SOD[0], (5, 2, None), SOD[1]]
    assert (noted(reading, "rating-carried"), noted(reading, "rating-missing")) == ([], [3])


def test_names_that_run_on_in_the_next_row_are_joined():
    reading = read("""
        Failure mode   | Effect       | S | O | D
        Seal leaks     | Oil is lost  | 7 | 3 | 4
        at the shaft   | to the floor
        Crack in rim,  | Pump stops   | 9 | 2 | 6
        Hub or Spoke
        Filter clogs   | Low flow
    """)
    assert names(reading) == [
        "Seal leaks at the shaft",
        "Crack in rim, Hub or Spoke",
        "Filter clogs",
    ]
    assert reading.project().failure_modes[0].effect == "Oil is lost to the floor"


@pytest.mark.parametrize(
    "footer",
    [
        [["Uncontrolled when printed", "QA-31 Rev C"]],
        [["Prepared by:", "T. Novak", None, "Approved by:", "H. Klein"]],
        [[], ["References:", "A handbook"]],
        [[], ["Likelihood"], ["A", "Almost certain"], ["B", "Likely"]],
        [["Subtotal sealing"]],
        [["(continued on next page)"]],
    ],
    ids=range(6),
)
def test_footers_are_no_failure_modes(footer):
    rows = [[None if n else "Step", *row] for n, row in enumerate([HEADER, *ROWS])]
    assert names(read([*rows, *footer])) == names(read([HEADER, *ROWS, *footer])) == NAMES


def test_a_revised_rpn_is_kept_only_where_it_says_something_new():
    reading = read("""
        Failure mode | S | O | D | RPN | Action | S | O | D | RPN
        Seal leaks   | 7 | 3 | 4 | 84  | Test   | 7 | 1 | 2 | 14
        Shaft breaks | 9 | 2 | 6 | 108 | Harden |   |   |   | 40
    """)
    assert [mode.notes for mode in reading.project().failure_modes] == [{}, {"RPN": "40"}]


def test_a_column_of_actions_that_mostly_says_none():
    rows = [[*row, what] for row, what in zip(ROWS, ("None", "Harden", "None"), strict=True)]
    modes = read([[*HEADER, "Recommended action"], *rows]).project().failure_modes
    assert [(len(mode.actions), mode.notes) for mode in modes] == [(0, {}), (1, {}), (0, {})]


@pytest.mark.parametrize("doubt", ["7?", "High?"])
def test_a_rating_with_a_question_mark_is_left_open(doubt):
    reading = read([HEADER, *ROWS, ["Belt slips", "Noise", doubt, "Oil", 2, 3]])
    assert (levels(reading)[3], noted(reading, "rating-unreadable")) == ((None, 2, 3), [5])

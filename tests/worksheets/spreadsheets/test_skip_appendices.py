"""What stands under or beside a worksheet, and looks like more of it."""

import pytest

from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    NAMES,
    ROWS,
    SOD,
    as_xlsx,
    grid,
    levels,
    names,
    noted,
    read,
)

LEGEND = """
Catastrophic | | 10 | Frequent | 10 | 10
Moderate     | | 5  | At times | 5  | 5
Negligible   | | 1  | Remote   | 1  | 1
"""
BELOW = {
    "legend after a gap": [[], *grid(LEGEND)],
    "legend under a title": [["Rating guide"], *grid(LEGEND)],
    "extract": [[], ["Top 2 risks"], HEADER, ROWS[1], ROWS[0]],
    "ratings after actions": [
        [],
        ["After corrective actions"],
        HEADER,
        *([*row[:4], 1, 2] for row in ROWS),
    ],
    "counts": [[], ["Risk level", "Count"], ["High", 1], ["Low", 2]],
    "revision log": [[], ["Description", "Author"], ["First issue", "Quality"]],
    "definitions": [["S = severity of the effect", "RPN = their product"]],
    "risk matrix": [[], *([n, None, n, 2 * n, 3 * n, 4 * n] for n in (3, 2, 1))],
    "bands": [[], ["Band", "Meaning of it"], ["1 to 99", "Accept"], ["> 99", "Act"]],
    "team": [[], ["Team member", "Role"], ["Expert 1", "Quality"]],
    "statistics": [[], ["Number of failure modes", 3], ["Highest RPN", 108]],
    "signatures": [[], ["Prepared by", "Quality", None, "Checked"]],
    "several": [[], *grid(LEGEND), [], ["Risk level", "Count"], ["High", 1]],
}


@pytest.mark.parametrize("below", BELOW.values(), ids=BELOW)
def test_it_is_skipped_with_a_note(below):
    reading = read([HEADER, *ROWS, *below])
    assert (names(reading), levels(reading)) == (NAMES, SOD)
    assert noted(reading, "row-skipped") == [n for n, row in enumerate(below, 5) if row]


def test_a_long_legend_does_not_outvote_a_short_table():
    words = ("Very low", "Low", "Moderate", "High", "Very high")
    reading = read([HEADER, *ROWS[:2], [], *enumerate(words, 1)])
    assert (names(reading), levels(reading)) == (NAMES[:2], SOD[:2])


def test_a_legend_of_words_does_not_make_columns_of_numbers_look_like_text():
    header = ["Failure mode", "S", "O", "D", "S", "O", "D"]
    rows = [[name, *sod, sod[0], 1, 1] for name, sod in zip(NAMES, SOD, strict=True)]
    legend = [[None, level, "High", "Low"] for level in (10, 8, 5, 3, 1)]
    assert levels(read([header, *rows, [], *legend])) == SOD


def test_a_legend_above_the_table_in_the_same_columns():
    assert levels(read([["Description", *HEADER[1:]], *grid(LEGEND), [], HEADER, *ROWS])) == SOD


def test_a_legend_beside_the_table_supplies_no_factor():
    reading = read("""
        Failure mode | Severity | Occurrence | | Rating | Detection
        Seal leaks   | 7        | 3          | | 1      | High
        Shaft breaks | 9        | 2          | | 5      | Moderate
                     |          |            | | 10     | Low
    """)
    assert levels(reading) == [(7, 3), (9, 2)]


def test_revised_ratings_after_an_empty_column_are_no_legend():
    reading = read("""
        Failure mode | S | O | D | | Action | S | O | D
        Seal leaks   | 7 | 3 | 4 | | Test   | 7 | 1 | 2
        Shaft breaks | 9 | 2 | 6 | | Harden | 9 | 2 | 2
        Filter clogs | 4 | 8 | 2 | | Flush  | 4 | 3 | 1
    """)
    assert reading.project().failure_modes[0].revised == {"S": "7", "O": "1", "D": "2"}


def test_a_skipped_legend_can_be_kept():
    assert levels(read([HEADER, *ROWS, [], *grid(LEGEND)], keep_rows=[6])) == [*SOD, (10, 10, 10)]


def test_even_ratings_with_a_stored_rpn_are_no_legend():
    more = [[f"Crack {n}", "Leak", n, "Wear", n, n, n**3] for n in (9, 5, 1)]
    assert len(levels(read([HEADER, *ROWS, [], *more]))) == 6


@pytest.mark.parametrize(
    ("title", "more"),
    [("Second pump", ROWS), ("Top cover", [["Lid warps", "Gap", 3, "Heat", 4, 5, 60]])],
)
def test_a_further_section_is_read(title, more):
    assert len(levels(read([HEADER, *ROWS, [], [title], HEADER, *more]))) == 3 + len(more)


@pytest.mark.parametrize(
    "between",
    [["S = severity", "O = occurrence", "D = detection"], ["Late detection", "Severe damage"]],
)
def test_a_row_that_only_speaks_of_factors_does_not_end_the_table(between):
    found = levels(read([HEADER, ROWS[0], between, *ROWS[1:]]))
    assert [row for row in found if any(row)] == SOD


def test_an_unrated_failure_mode_after_a_gap_is_kept():
    assert names(read([HEADER, *ROWS, [], ["Belt slips", "Noise"]])) == [*NAMES, "Belt slips"]


def test_a_legend_with_its_own_headings_does_not_speak_of_the_columns_above_it():
    legend = grid("""
        Severity       | | Detection
        1 = No effect  | | 1 = High
        10 = Hazardous | | 10 = Low
    """)
    assert levels(read([HEADER, *ROWS, [], *legend])) == SOD


@pytest.mark.parametrize(
    "other",
    [
        """
        Probability of failure | Severity | Occurrence | Detection
        Nearly always          | 10       | 10         | 10
        Now and then           | 5        | 5          | 5
        Hardly ever            | 1        | 1          | 1
        """,
        "Failure mode | New S | New O | New D \n Seal leaks | 7 | 1 | 2",
    ],
)
def test_a_sheet_of_scales_or_of_revised_ratings_is_no_second_worksheet(other):
    assert levels(read(as_xlsx({"Other": grid(other), "Pump": [HEADER, *ROWS]}))) == SOD


def test_subsystems_with_the_same_failure_modes_are_no_experts():
    def sheet(part):
        modes = ("Open circuit", "Short circuit")
        return [["Item", "Failure mode", "S", "O", "D"], *([part, m, 7, 3, 2] for m in modes)]

    reading = read(as_xlsx({"Power": sheet("Fuse"), "Radio": sheet("Antenna")}))
    assert levels(reading) == [(7, 3, 2)] * 4


WITHIN = {
    "three factors": """
        Rating | Severity  | Occurrence | Detection
        1      | No effect | Rare       | Certain
        5      | Moderate  | At times   | Likely
        10     | Hazardous | Always     | Never
    """,
    "levels under the ratings": """
        Severity criteria
        No effect       | | 1
        Moderate effect | | 5
        Hazardous       | | 10
    """,
}


@pytest.mark.parametrize("legend", WITHIN.values(), ids=WITHIN)
@pytest.mark.parametrize("gap", [[], [[]]])
def test_a_legend_at_the_foot_of_a_page_is_skipped(legend, gap):
    reading = read([HEADER, *ROWS[:2], *gap, *grid(legend), *gap, ["Belt slips", "Noise"], ROWS[2]])
    assert names(reading) == [*NAMES[:2], "Belt slips", NAMES[2]]
    assert len(noted(reading, "row-skipped")) == 4
    assert reading.project().factors[0].meanings["10"] == "Hazardous"


def test_numbered_rows_that_are_not_rated_yet_are_no_legend():
    unrated = [[n, name] for n, name in enumerate(["No signal", "Late signal", "Noise"], 1)]
    rows = [[8, *ROWS[0]], [None, "Detection circuit fails"], *unrated, [9, *ROWS[1]]]
    assert len(names(read([["No.", *HEADER], *rows]))) == 6

"""Several causes in one cell, with a line for each in the cells of the ratings."""

import pytest

from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    as_csv,
    as_ods,
    as_xls,
    as_xlsx,
    grid,
    levels,
    noted,
    read,
)


@pytest.mark.parametrize("write", [as_csv, as_xlsx, as_xls, as_ods])
@pytest.mark.parametrize(
    "causes",
    ["Worn lip¶Heat", "1. Worn¶lip¶2. Heat", "• Worn¶lip¶• Heat", "Worn¶lip¶¶Heat"],
)
def test_it_gives_what_a_row_for_each_cause_gives(write, causes):
    listed = f"""
        Seal leaks   | Oil loss   | 7 | {causes}     | 3¶5  | 4¶2 | 84¶70
        Shaft breaks | Pump stops | 9 | Fatigue¶Rust | 2¶¶3 | 6   | 108¶162
    """
    apart = """
        Seal leaks   | Oil loss   | 7 | Worn lip | 3 | 4 | 84
        Seal leaks   | Oil loss   | 7 | Heat     | 5 | 2 | 70
        Shaft breaks | Pump stops | 9 | Fatigue  | 2 | 6 | 108
        Shaft breaks | Pump stops | 9 | Rust     | 3 | 6 | 162
    """
    reading, clean = (read(write([HEADER, *grid(rows)])) for rows in (listed, apart))
    assert reading.project().failure_modes == clean.project().failure_modes
    assert [(note.code, note.row) for note in reading.notes] == [
        ("causes-listed", 2),
        ("causes-listed", 3),
    ]


@pytest.mark.parametrize(
    ("rpn", "severities", "effect"),
    [
        ("48¶90", [4, 9], "Rework"),
        ("108¶90", [9, 9], "Rework\nFire"),
        ("", [9, 9], "Rework\nFire"),
    ],
)
def test_effects_pair_with_the_causes_only_if_the_rpn_says_so(rpn, severities, effect):
    reading = read([HEADER, *grid(f"Leak | Rework¶Fire | 4¶9 | Wear¶Heat | 3¶2 | 4¶5 | {rpn}")])
    assert levels(reading) == [(severities[0], 3, 4), (severities[1], 2, 5)]
    assert reading.project().failure_modes[0].effect == effect


def test_controls_and_actions_go_to_their_causes_and_no_action_is_doubled():
    rows = (
        read("""
        Failure mode | S | Cause     | Prevention    | O   | D | Action      | Owner
        Leak         | 7 | Wear¶Heat | Grease¶Shield | 3¶5 | 4 | Test a seal | Ann
        Crack        | 9 | Load¶Rust | Design rule   | 2¶3 | 6 | Ribs¶Paint  | Bo
    """)
        .project()
        .failure_modes
    )
    assert [row.prevention_controls for row in rows] == ["Grease", "Shield", *["Design rule"] * 2]
    assert [[(a.what, a.owner) for a in row.actions] for row in rows] == [
        [("Test a seal", "Ann")],
        [],
        [("Ribs", "Bo")],
        [("Paint", "Bo")],
    ]


@pytest.mark.parametrize("cells", ["Wear | 3¶5 | 4", "Wear¶Heat | 3¶5 | 4¶2¶1"])
def test_lines_that_do_not_pair_up_are_not_guessed(cells):
    reading = read([HEADER, *grid(f"Leak | Oil loss | 7 | {cells}")])
    assert [row[1] for row in levels(reading)] == [None]
    assert 2 in noted(reading, "rating-unreadable")

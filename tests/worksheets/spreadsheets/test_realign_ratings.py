"""Ratings that do not stand one to a cell under their own heading."""

import pytest

from tests.worksheets.spreadsheets.sheets import (
    NAMES,
    SOD,
    as_xlsx,
    levels,
    names,
    noted,
    read,
)


def rows_of(*patterns):
    return [
        [pattern.format(n=n, name=name, s=s, o=o, d=d, rpn=s * o * d) for pattern in patterns]
        for n, (name, (s, o, d)) in enumerate(zip(NAMES, SOD, strict=True), 1)
    ]


def assert_read_and_confirmed(source):
    reading = read(source)
    assert (names(reading), levels(reading)) == (NAMES, SOD)
    assert levels(read(source, **reading.layout.to_json())) == SOD
    return reading


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("S/O/D", "{s}/{o}/{d}"),
        ("O / S / D", "{o} / {s} / {d}"),
        ("RPN (SxOxD)", "{s}×{o}×{d} = {rpn}"),
        ("Criticité (F × G × D)", "{o} x {s} x {d}"),
        ("Severity, Occurrence, Detection", "{s}, {o}, {d}"),
        ("Risk", "S: {s} O: {o} D: {d} AP: Medium"),
        ("S/O/D", "D={d}\nS={s}\nO={o}"),
        ("Assessment", "Severity {s}, Occurrence {o}, Detection {d}, RPN {rpn}"),
        ("Rating", "S{s} O{o} D{d}"),
    ],
)
def test_ratings_that_share_a_cell(heading, cell):
    rows = [["Failure mode", heading, "Action"], *rows_of("{name}", cell, "Inspect")]
    reading = assert_read_and_confirmed(as_xlsx(rows))
    assert noted(reading, "column-spread") == [None]


def test_a_second_shared_cell_holds_the_revised_ratings():
    header = ["Failure mode", "S/O/D", "Action", "Residual S/O/D"]
    reading = read([header, *rows_of("{name}", "{s}/{o}/{d}", "Inspect", "{s}/1/2")])
    assert levels(reading) == SOD
    assert reading.project().failure_modes[0].revised == {"S": "7", "O": "1", "D": "2"}


@pytest.mark.parametrize("cell", ["7/3", "7-8/3", "7-8/3/4", "S: 7-8 O: 3-4", "S7 S8 O3 D4"])
def test_a_shared_cell_that_is_unclear_leaves_its_row_unrated(cell):
    rows = [["Failure mode", "S/O/D"], *rows_of("{name}", "{s}/{o}/{d}"), ["Belt slips", cell]]
    reading = read(rows)
    assert levels(reading) == [*SOD, (None, None, None)]
    assert noted(reading, "rating-missing") == [5]


def test_numbers_in_one_cell_whose_order_is_not_said_are_not_guessed():
    reading = read([["Failure mode", "Risk score"], *rows_of("{name}", "{s}/{o}/{d}")])
    assert levels(reading) == [(None, None, None)] * 3
    assert noted(reading, "column-not-rated") == [None]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Failure mode,S,O,D", "{n},{name},{s},{o},{d}"),
        ("ID,S,O,D,RPN,Failure mode", "r{n},{n},{s},{o},{d},{rpn},{name}"),
        ("ID,Failure mode,S,O,D,RPN", "{n},{n},{name},{s},{o},{d},{rpn}"),
    ],
)
def test_a_header_without_a_cell_for_the_row_names(header, cells):
    reading = assert_read_and_confirmed([header.split(","), *rows_of(*cells.split(","))])
    assert noted(reading, "header-moved") == [1]


@pytest.mark.parametrize("last", ["{rpn}", "See report", "{n}", "2"])
def test_a_last_column_without_a_heading_moves_nothing(last):
    rows = rows_of("{n}", "{name}", "{s}", "{o}", "{d}", last)
    reading = assert_read_and_confirmed([["No", "Failure mode", "S", "O", "D"], *rows])
    assert not noted(reading, "header-moved")


def test_rows_that_are_one_cell_shorter_than_the_header():
    reading = read("""
        Part | Part alias | Failure mode | Effect | Severity | Class | Cause | Occurrence | Notes
        Pump | Seal leaks   | Oil loss | 7 | Critical | Wear    | 3 | Seen
        Pump | Shaft breaks | Stop     | 9 | High     | Fatigue | 2 | Rare
    """)
    assert levels(reading) == [(7, 3), (9, 2)]
    assert reading.project().failure_modes[0].name == "Seal leaks"


def test_letters_that_mean_other_factors_in_a_kinney_list_are_asked_about():
    reading = read("Risk | E | B | W | R\nFall | 15 | 3 | 0.5 | 22.5\nCut | 3 | 6 | 1 | 18")
    assert "columns" in [question.key for question in reading.questions]


def test_hebrew_headings():
    reading = read("פונקציה | מצב כשל | השפעה | S | גורם | O\nSeal | Leak | Loss | 7 | Wear | 3")
    (mode,) = reading.project().failure_modes
    assert (mode.function, mode.name, mode.effect, mode.cause) == ("Seal", "Leak", "Loss", "Wear")

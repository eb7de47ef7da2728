import pytest

from apps.engine.errors import InputError
from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    NAMES,
    ROWS,
    SOD,
    as_csv,
    as_ods,
    as_xls,
    as_xlsx,
    asked,
    grid,
    levels,
    names,
    noted,
    read,
)

# Without an RPN, only the headings can tell. Each is a failure mode, then the order of S, O, D.
HEADINGS = """
Potential Failure Mode(s) | Severity (S) | Occurrence (O) | Detection (D) | SOD
FailureMode | SeverityRating | OccurrenceRating | DetectionRating | SOD
failure_mode | sev_score | occ_score | det_score | SOD
FAILURE MODE | SEV | Prob | DET | SOD
Faliure mode | Severety | Occurance | Dectection | SOD
Failure mode | Serverity | Ocurrence | Detectibility | SOD
Failure¶mode | S¶e¶v | O¶c¶c | D¶e¶t | SOD
Failure mode | Seve-¶rity | Occur-¶rence | Detec-¶tion | SOD
Failure mode | S (1-10) | O (1-10) | D (1-10) | SOD
Failure mode | Likelihood of detection | Likelihood of occurrence | Severity of effect | DOS
Failure mode | Severity Rate | Occurrence Rate | Detection difficulty | SOD
Failure mode | OR | SR | DR | OSD
Failure mode | Severity of the final effect | Occurrence | Detection | SOD
Risk | Likelihood | Impact | Detectability | OSD
What could go wrong? | How severe? | How often does it occur? | How easy to detect? | SOD
Möglicher Fehler | A | B | E | OSD
Fehlerart | Bedeutung | Auftretenswahrscheinlichkeit | Entdeckungswahrscheinlichkeit | SOD
Mode de défaillance | G | F | D | SOD
Mode de défaillance | F | G | D | OSD
Défaillance | Fréquence (F) | Non-détection (N) | Gravité (G) | ODS
Mode de défaillance | F | N | G | ODS
Modo de fallo | Gravedad | Frecuencia | Detección | SOD
Modo potencial de falla | Ocurrencia | Severidad | Probabilidad de no detección | OSD
Modo de falha | Severidade | Ocorrência | Detecção | SOD
Modo di guasto | P | G | R | OSD
潜在失效模式 | 严重度(S) | 频度(O) | 探测度(D) | SOD
失效模式 | 发生概率 | 严重程度 | 可探测性 | OSD
失效模式 | 严¶重¶度 | 频¶度 | 探¶测¶度 | SOD
"""


@pytest.mark.parametrize("line", grid(HEADINGS), ids=lambda line: "/".join(line[1:4]))
def test_headings(line):
    *header, order = line
    rows = [
        [name, *(sod["SOD".index(f)] for f in order)] for name, sod in zip(NAMES, SOD, strict=True)
    ]
    reading = read([header, *rows])
    assert (names(reading), levels(reading)) == (NAMES, SOD)


def test_title_block_legend_and_a_title_that_looks_like_a_header():
    reading = read(
        [
            *grid("""
            System | Pump | Potential Failure Mode and Effects Analysis | | FMEA number | 1
            Item: pump | Process: assembly | Responsible: Quality

            Rating | Severity | Occurrence | Detection
            1 | None | Remote | Almost certain
            10 | Hazardous | Very high | Absolute uncertainty
            SEV = How severe is the effect?
            """),
            HEADER,
            *ROWS,
        ]
    )
    assert (reading.layout.header_rows, names(reading), levels(reading)) == ([8], NAMES, SOD)


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods, lambda rows, _: as_csv(rows)])
def test_a_header_of_three_rows_with_text_detection_and_revised_ratings(write):
    rows = grid("""
        Step | | | | | | | | | Action results | | |
        | Failure¶mode | SEV | OCC | Current controls | | DET | RPN | Action | SEV | OCC | DET | RPN
        | | | | Prevention | Detection | | | | | | |
        Fit | Seal leaks | 7 | 3 | Jig | None | 4 | 84 | New seal | 7 | 1 | 2 | 14
        Run | Shaft breaks | 9 | 2 | Rating | Visual | 6 | 108 | Thicker shaft | 9 | 1 | 3 | 27
        """)
    merges = ["A1:A3", "J1:M1", "E2:F2", *(f"{c}2:{c}3" for c in "BCDGHIJKLM")]
    reading = read(write(rows, merges))
    assert levels(reading) == SOD[:2]
    mode = reading.project().failure_modes[1]
    assert mode.revised == {"S": "9", "O": "1", "D": "3"}
    assert (mode.prevention_controls, mode.detection_controls) == ("Rating", "Visual")
    assert (mode.step, mode.controls) == ("Run", "")
    assert [action.what for action in mode.actions] == ["Thicker shaft"]


@pytest.mark.parametrize(
    "header",
    [
        """
        Potential | Potential | S | Potential | O | D | R
        Failure | Effect(s) | e | Cause(s) | c | e | P
        Mode | of Failure | v | | c | t | N
        """,
        """
        x | | S | | O | D |
        | | E | | C | E |
        | | V | | C | T |
        Failure mode | Effect | E | Cause | U | E | RPN
        | | R | | R | C |
        | | I | | | T |
        | | T | | | |
        | | Y | | | |
        """,
    ],
)
def test_headings_spelt_one_letter_per_row(header):
    reading = read([*grid(header), *ROWS])
    assert (names(reading), levels(reading)) == (NAMES, SOD)
    assert reading.project().failure_modes[0].cause == "Wear"


@pytest.mark.parametrize(
    "header",
    [
        "Failure mode | Severity | Occurrence | Detection \n | (1-10) | (1-10) | (1-10)",
        "Failure mode | Severity | Occurrence | Detection \n | S | O | D",
        "Failure mode | Risk assessment | | \n | S | O | D",
        "Failure mode | Severity | Chance of | Chance of\n | | occurrence | detection",
        "Failure mode | Severity | Occurrence | Detection \n 失效模式 | 严重度 | 频度 | 探测度",
        "Failure mode | Severity | Occurrence | Detection \n 1 | 2 | 3 | 4",
    ],
)
def test_second_header_rows(header):
    reading = read([*grid(header), *([name, *sod] for name, sod in zip(NAMES, SOD, strict=True))])
    assert (names(reading), levels(reading)) == (NAMES, SOD)


def test_words_beside_numbers_under_one_heading():
    reading = read("""
        Failure mode | Severity | | Occurrence | | Detection |
        | Description | Rating | Description | Rating | Description | Rating
        Seal leaks | High | 7 | Low | 3 | High | 4
        Shaft breaks | Very high | 9 | Low | 2 | Low | 6
        """)
    assert levels(reading) == SOD[:2]


def test_numeric_decoys():
    reading = read("""
        Failure mode | Occurrences per year | Detection time (h) | Severity cost | Sev | Occ | Det
        Seal leaks | 2 | 8 | 3 | 7 | 3 | 4
        Shaft breaks | 1 | 2 | 10 | 9 | 2 | 6
        Filter clogs | 9 | 1 | 1 | 4 | 8 | 2
        """)
    assert levels(reading) == SOD
    assert reading.project().failure_modes[0].notes["Detection time (h)"] == "8"


TWO_SEVERITIES = """
    Failure mode | Severity (plant) | Severity (customer) | O | D | RPN
    Seal leaks | 5 | 7 | 3 | 4 | 84
    Shaft breaks | 6 | 9 | 2 | 6 | 108
    Filter clogs | 4 | 4 | 8 | 2 | 64
    """


def test_a_stored_rpn_settles_a_tie_and_without_one_it_asks():
    assert levels(read(TWO_SEVERITIES)) == SOD
    rows = [row[:-1] for row in grid(TWO_SEVERITIES)]
    assert asked(read(rows)) == ["columns"]
    declared = [{"column": "Severity (customer)", "role": "rating", "factor": "S"}]
    assert levels(read(rows, columns=declared)) == SOD


def test_a_stored_rpn_finds_one_unknown_column_and_asks_about_three():
    reading = read([["Failure mode", "Effect", "S", "Cause", "O", "Xyz", "Total"], *ROWS])
    assert levels(reading) == SOD
    assert noted(reading, "column-inferred")
    unknown = read([["Vika", "Seuraus", "Vak", "Syy", "Esi", "Hav", "Tulo"], *ROWS])
    assert asked(unknown) == ["columns"]
    assert (
        levels(
            read(
                as_csv([["Vika", "Seuraus", "Vak", "Syy", "Esi", "Hav", "Tulo"], *ROWS]),
                **unknown.layout.to_json(),
            )
        )
        == SOD
    )


@pytest.mark.parametrize(
    ("header", "swapped"),
    [
        ("S | O | D | S | O | D", False),
        ("G | F | D | G' | F' | D'", False),
        ("S1 | O1 | D1 | S2 | O2 | D2", False),
        ("Severity of effect | Occurrence of cause | Detection rating | Sev | Occ | Det", False),
        ("Residual S | Residual O | Residual D | Initial S | Initial O | Initial D", True),
        ("S_before | O_before | D_before | S_after | O_after | D_after", False),
        ("Before | | | After | | \n | S | O | D | S | O | D", False),
    ],
)
def test_ratings_before_and_after(header, swapped):
    pairs = [((s, 1, 2), (s, o, d)) if swapped else ((s, o, d), (s, 1, 2)) for s, o, d in SOD]
    rows = [[name, *a, *b] for name, (a, b) in zip(NAMES, pairs, strict=True)]
    reading = read([*grid(f"Failure mode | {header}"), *rows])
    assert levels(reading) == SOD
    assert reading.project().failure_modes[0].revised == {"S": "7", "O": "1", "D": "2"}


def test_without_a_detection_column_it_says_so():
    reading = read("""
        Hazard | Severity | Likelihood | Detection | Risk score
        Seal leaks | 7 | 3 | Daily walk-round | 21
        Shaft breaks | 9 | 2 | Vibration sensor | 18
        """)
    assert levels(reading) == [(7, 3), (9, 2)]
    assert noted(reading, "factor-missing")
    assert reading.project().failure_modes[1].detection_controls == "Vibration sensor"


def test_an_unexplained_column_in_place_of_detection_is_asked_about():
    assert asked(read("Failure mode | S | O | Xyz\nSeal leaks | 7 | 3 | 4\nCrack | 9 | 2 | 6")) == [
        "columns"
    ]


def test_a_fourth_factor_in_the_rpn():
    reading = read("""
        Failure mode | S | O | D | Cost | RPN
        Seal leaks | 7 | 3 | 4 | 2 | 168
        Shaft breaks | 9 | 2 | 6 | 3 | 324
        """)
    assert levels(reading) == [(7, 3, 4, 2), (9, 2, 6, 3)]


def test_a_table_without_a_header_is_asked_about_and_can_be_declared():
    assert asked(read(ROWS))
    columns = [
        {"column": c, "role": "rating", "factor": f} for c, f in zip("CEF", "SOD", strict=True)
    ]
    reading = read(ROWS, header_rows=[], columns=[*columns, {"column": "A", "role": "mode"}])
    assert (names(reading), levels(reading)) == (NAMES, SOD)


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ({"column": "Z", "role": "mode"}, "neither a heading nor a column from A to G"),
        ({"column": "C", "role": "rating"}, "column C: say which factor"),
        ({"column": "C", "role": "colour"}, r"columns\[0\].role"),
    ],
)
def test_wrong_declarations(column, cause):
    with pytest.raises(InputError, match=cause):
        read([HEADER, *ROWS], columns=[column])


def test_bare_rating_columns_rate_the_text_before_them():
    header = ["Failure mode", "Effect", "Rank", "Cause", "Rank", "Detection method", "Rank"]
    assert levels(read([header, *([*row[:5], "Visual check", row[5]] for row in ROWS)])) == SOD


def test_criticality_as_the_name_of_severity():
    rows = [
        ["Failure mode", "Effect", "Criticality", "Cause", "Probability", "Detection", "Score"],
        *ROWS,
    ]
    assert levels(read(rows)) == SOD
    assert asked(read([row[:6] for row in rows])) == ["columns"]


@pytest.mark.parametrize("write", [as_xlsx, as_ods])
def test_a_fine_grid_in_which_every_cell_is_merged(write):
    rows = []
    for row in (HEADER, *ROWS):
        rows += [[part for cell in row for part in (cell, None)], []]
    merges = [
        f"{a}{n}:{b}{n + 1}"
        for a, b in zip("ACEGIKM", "BDFHJLN", strict=True)
        for n in (1, 3, 5, 7)
    ]
    reading = read(write(rows, merges))
    assert (names(reading), levels(reading), reading.notes) == (NAMES, SOD, [])
    assert reading.project().failure_modes[0].effect == "Oil loss"


def test_two_groups_of_unknown_meaning_are_not_averaged_unasked():
    header = grid("Failure mode | Alpha | | | Omega | | \n | S | O | D | S | O | D")
    assert asked(read([*header, ["Seal leaks", 7, 3, 4, 7, 1, 2]])) == ["columns"]


def test_methods_of_detection_beside_ratings_in_words_are_text_even_if_some_repeat():
    reading = read("""
        Failure mode | Severity | Likelihood | Detection
        Seal leaks | High | Low | Visual
        Shaft breaks | High | Medium | Run test
        Filter clogs | Low | High | Gauge
        Bolt loosens | Medium | Low | Torque audit
        Paint peels | Low | Low | Visual
        Cable chafes | Medium | Medium | Pull test
        Fan stalls | High | Low | Run test
        Hose bursts | High | Low | Sampling
    """)
    assert [factor.code for factor in reading.project().factors] == ["S", "O"]
    assert noted(reading, "factor-missing")
    assert "Torque audit" in reading.project().failure_modes[3].model_dump_json()


def test_headings_that_are_everyday_questions():
    reading = read("""
        What might go wrong? | What would happen? | How bad? | How often? | Would we notice?
        Hole too big         | Bolt is loose      | 7        | 3          | 4
        Thread stripped      | Cover falls        | 8        | 2          | 5
    """)
    assert levels(reading) == [(7, 3, 4), (8, 2, 5)]
    assert reading.project().failure_modes[0].effect == "Bolt is loose"


def test_the_short_heading_of_a_hazard_score_is_no_factor():
    reading = read("""
        Failure mode | Severity | Probability | Haz Score
        Wrong tube   | 3        | 3           | 9
        Late result  | 2        | 1           | 3
    """)
    assert levels(reading) == [(3, 3), (2, 1)]


def test_names_on_rows_of_their_own_are_found_under_a_short_heading():
    reading = read("""
        Fehler     | Ursache | Vermeidung | B | A | E
        Kein Druck
                   | Bruch   | Berechnung | 9 | 4 | 5
                   | Abrieb  | Werkstoff  | 9 | 3 | 2
    """)
    assert set(names(reading)) == {"Kein Druck"}


def test_an_individual_control_is_not_taken_for_the_italian_detection():
    reading = read("Failure mode | S | O | D | Individual controls\nLeak | 7 | 3 | 4 | A guard")
    assert reading.project().failure_modes[0].controls == "A guard"

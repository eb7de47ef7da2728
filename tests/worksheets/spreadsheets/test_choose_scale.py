import pytest

from apps.engine.errors import InputError
from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    ROWS,
    SOD,
    as_xlsx,
    asked,
    grid,
    levels,
    noted,
    read,
)

LOW = [["Seal leaks", 4, 3, 1], ["Shaft breaks", 5, 2, 4]]
PLAIN = ["Failure mode", "S", "O", "D"]


def test_ratings_up_to_5_are_never_stretched_unless_declared():
    reading = read([PLAIN, *LOW])
    assert (reading.project().scale, levels(reading)) == ("classic-10", [(4, 3, 1), (5, 2, 4)])
    assert noted(reading, "scale-assumed")
    assert [(q.key, q.required) for q in reading.questions] == [("scale", False)]
    declared = read([PLAIN, *LOW], scale="1-5")
    assert (declared.project().scale, declared.notes, declared.questions) == ("classic-5", [], [])


def test_a_range_in_the_headings_declares_the_scale():
    reading = read([["Failure mode", "S (1-5)", "O (1–5)", "D (1 to 5)"], *LOW])
    assert (reading.project().scale, reading.notes) == ("classic-5", [])


def test_ratings_beyond_a_declared_scale_are_unreadable():
    assert levels(read([HEADER, *ROWS], scale="classic-5"))[0] == (None, 3, 4)


def test_numbers_are_levels_of_a_declared_fuzzy_scale():
    assert levels(read([HEADER, *ROWS], scale="spherical-10"))[0] == ("SH", "VL", "LI")


def test_numbers_of_no_known_scale_are_asked_about():
    rows = [
        PLAIN,
        *([name, 11 + n, 12 + n, 20 - n] for n, name in enumerate(["Leak", "Crack", "Clog"])),
    ]
    assert asked(read(rows)) == ["scale"]
    assert levels(read(rows, scale="1-20"))[0] == (11, 12, 20)
    with pytest.raises(InputError, match='scale: "percent" is not a scale'):
        read(rows, scale="percent")


def test_low_medium_high_asks_which_way_detection_runs():
    rows = [PLAIN, ["Seal leaks", "H", "medium", "Low"], ["Shaft breaks", "Medium", "L", "HIGH"]]
    assert asked(read(rows)) == ["reversed"]
    assert levels(read(rows, reversed=["D"])) == [
        ("High", "Medium", "High"),
        ("Medium", "Low", "Low"),
    ]


def test_words_that_fit_several_scales_are_asked_about():
    rows = [PLAIN, ["Seal leaks", "High", "Low", "Very high"], ["Crack", "Low", "High", "Low"]]
    assert "scale" in asked(read(rows))
    assert levels(read(rows, scale="classic-10"))[0] == (7, 3, 2)


def test_four_everyday_words_are_a_scale_of_their_own():
    reading = read([PLAIN[:3], ["Leak", "Very high", "Low"], ["Crack", "Medium", "High"]])
    assert (reading.layout.scale, asked(reading)) == ("Low,Medium,High,Very high", [])


def test_unknown_words_are_asked_about_and_can_be_declared():
    rows = [PLAIN, *([name, "red", "green", "amber"] for name in ("Leak", "Crack", "Clog"))]
    assert asked(read(rows))
    reading = read(rows, scale="green, amber, red")
    assert levels(reading)[0] == ("red", "green", "amber")


@pytest.mark.parametrize(
    "rows",
    [
        [[*HEADER[:5], "Detection (1 = undetectable, 10 = certain)"], *(row[:6] for row in ROWS)],
        [[*HEADER[:5], "Detectability (10 = best)"], *(row[:6] for row in ROWS)],
        [["Detection: 1 = cannot be detected, 10 = always detected"], HEADER, *ROWS],
        [HEADER, *([*row[:6], row[2] * row[4] * (11 - row[5])] for row in ROWS)],
    ],
)
def test_a_scale_that_runs_the_other_way_is_asked_about(rows):
    with pytest.raises(InputError, match=r"detection \(D\) may run the other way"):
        read(rows).project()
    assert levels(read(rows, reversed=[])) == SOD
    assert levels(read(rows, reversed=["D"])) == [(7, 3, 7), (9, 2, 5), (4, 8, 9)]


def test_the_usual_legends_raise_no_question():
    header = grid("""
        Severity: 1 = no effect, 10 = hazardous
        Detection: 1 = high chance of detection, 10 = cannot be detected
        Failure mode | Effect | S (1=low, 10=high) | Cause | O | D (1 = certain) | RPN
        """)
    reading = read([*header, *ROWS])
    assert (levels(reading), reading.questions) == (SOD, [])
    assert {note.code for note in reading.notes} == {"legend-read"}


def test_a_reversed_legend_on_another_sheet_is_asked_about():
    legend = [["Severity", "Level"], ["Catastrophic", 1], ["Negligible", 10]]
    reading = read(as_xlsx({"FMEA": [HEADER, *ROWS], "Scales": legend}))
    assert asked(reading) == ["reversed"]
    assert 'sheet "Scales", row 2' in reading.questions[0].message


def test_detection_from_easy_to_difficult_needs_no_question():
    rows = [PLAIN, ["Seal leaks", "High", "Low", "Easy"], ["Shaft breaks", "Low", "Low", "Hard"]]
    assert levels(read(rows)) == [("High", "Low", "Low"), ("Low", "Low", "High")]
    assert asked(read([*rows, ["Filter clogs", "Low", "Low", "High"]])) == ["reversed"]


def test_the_words_of_a_risk_matrix_keep_their_order():
    harm = ["Negligible", "Minor", "Serious", "Critical", "Catastrophic"]
    likelihood = ["Frequent", "Probable", "Occasional", "Remote", "Improbable"]
    rows = [[f"Fault {name}", s, o] for name, s, o in zip("ABCDE", harm, likelihood, strict=True)]
    assert levels(read([PLAIN[:3], *rows])) == [
        ("Very low", "Very high"),
        ("Low", "High"),
        ("High", "Medium"),
        ("Critical", "Low"),
        ("Catastrophic", "Very low"),
    ]


def test_the_labels_of_a_built_in_scale_select_it_and_not_their_synonyms():
    rows = [PLAIN[:3], ["Seal leaks", "Minor", "Rare"], ["Shaft breaks", "Major", "Likely"]]
    assert (read(rows).project().scale, levels(read(rows))) == ("classic-5", [(2, 1), (4, 4)])


def test_a_word_with_a_remark():
    rows = [["Seal leaks", "hoch (Norm 6 verletzt)", "sehr gering - nie gesehen"]]
    reading = read([PLAIN[:3], *rows, ["Shaft breaks", "mittel", "gering"]])
    assert levels(reading) == [("High", "Very low"), ("Medium", "Low")]


def test_a_drop_down_s_prompt_is_no_rating():
    unrated = [[name, *["Please select"] * 3] for name in ("Clog", "Rust", "Dent", "Wear")]
    reading = read([PLAIN, *LOW, *unrated])
    assert (levels(reading)[:2], noted(reading, "rating-unreadable")) == (
        [(4, 3, 1), (5, 2, 4)],
        [],
    )


@pytest.mark.parametrize(("above", "asked"), [(2, []), (3, ["scale"])])
def test_a_few_counted_ratings_above_the_scale_raise_a_question_in_a_long_sheet(above, asked):
    ratings = [(n % 9 + 2, 15 if n < above else n % 7 + 1, n % 4 + 2) for n in range(100)]
    rows = [[f"Fault {n}", s, o, d, s * o * d] for n, (s, o, d) in enumerate(ratings)]
    reading = read([["Failure mode", "Severity", "Occurrence", "Detection", "RPN"], *rows])
    assert [question.key for question in reading.questions if question.required] == asked

"""A workbook's own rating criteria give the scale, its direction and its words."""

import pytest

from apps.engine.errors import InputError
from apps.engine.methods import DEFAULT_METHOD
from apps.engine.ranking import rank
from apps.engine.scales import load_scale
from apps.worksheets.project_file import to_panel
from tests.worksheets.spreadsheets.sheets import as_xlsx, asked, grid, levels, noted, read

TABLE = grid("""
    Failure mode | Severity | Occurrence | Detection
    Seal leaks | 1 | 2 | 3
    Shaft breaks | 4 | 5 | 1
    Filter clogs | 3 | 3 | 2
""")


def with_legend(picture, table=TABLE, name="Key", **layout):
    return read(as_xlsx({"FMEA": table, name: grid(picture)}), **layout)


def meanings(reading):
    return {factor.code: factor.meanings for factor in reading.draft.factors if factor.meanings}


REVERSED = {
    "list": ("Notes:¶Severity is as in our tracker:¶ 1- Data loss¶ 2- Slow¶ 3- Cosmetic", "S"),
    "prose": ("Severity goes from 1 (most serious) to 5 (trivial).", "S"),
    "one end": ("For occurrence, 1 means almost certain.", "O"),
    "lines": ("Detection\n1 = cannot be found\n3 = hard\n5 = obvious", "D"),
    "numbered": ("Severity\n1. Death\n2. Hospital stay\n3. Plaster\n4. No harm", "S"),
    "across": ("Occurrence | 1 = daily | 2 = monthly | 3 = yearly | 4 = almost never", "O"),
    "table": ("Bedeutung\nWert | Text\n1 | katastrophal\n2 | mittel\n3 | gering", "S"),
    "words first": ("Likelihood | Score\nRare | 3\nPossible | 2\nFrequent | 1", "O"),
    "prefixed": ("Severity | Meaning\nS1 | Fatal\nS2 | Serious\nS3 | Negligible", "S"),
    "named each": ("Sev 1: system down, Sev 2: major fault, Sev 3: minor, Sev 4: typo", "S"),
    "on its side": ("Rating | 1 | 2 | 3\nSeverity | Catastrophic | Marginal | Negligible", "S"),
    "sentence": ("Note: lower numbers mean higher risk", "SOD"),
    "for all": ("Rating scale\n1 | | Very high\n2 | | Medium\n3 | | Very low", "SOD"),
    "shared": (
        "Level | Severity | Detection\n1 | Minor | Impossible\n2 | Major | Likely\n"
        "3 | Catastrophic | Almost certain",
        "D",
    ),
    "side by side": (
        "Severity | | Occurrence\n1 | Minor | 1 | Frequent\n2 | Major | 2 | Occasional\n"
        "3 | Fatal | 3 | Rare",
        "O",
    ),
}


@pytest.mark.parametrize(("picture", "factors"), REVERSED.values(), ids=REVERSED)
@pytest.mark.parametrize("where", ["sheet", "above", "below"])
def test_a_legend_that_makes_1_the_worst_is_asked_about(picture, factors, where):
    rows = {"above": [*grid(picture), [], *TABLE], "below": [*TABLE, [], *grid(picture)]}
    reading = read(rows[where]) if where in rows else with_legend(picture)
    assert asked(reading) == ["reversed"]
    subject = reading.questions[-1].message.partition(" may run")[0]
    assert "".join(code for code in "SOD" if f"({code})" in subject) == factors
    assert len(reading.draft.failure_modes) == 3


@pytest.mark.parametrize(
    "picture",
    [
        "Steps:¶1. List the most serious failures¶2. Rate the severity¶3. Drop minor ones",
        "Priority\n1 | Urgent\n2 | Medium\n3 | Low",
        "No. | Severity finding\n1 | Fatal crash\n2 | Slow start\n3 | Cosmetic flaw",
        "Detection\n1 | Very high chance\n2 | Moderate\n3 | Remote",
        "Severity: 1 = no injury, 5 = death. Detection: 1 = certain, 5 = not detectable",
    ],
)
def test_other_numbered_lists_ask_nothing(picture):
    assert asked(with_legend(picture)) == []


@pytest.mark.parametrize(
    "picture",
    [
        "Severity\n1 | Patient dies\n2 | Lasting injury\n3 | Brief injury\n4 | Discomfort",
        "Severity\n1 | over $1,000,000\n2 | $100k and up\n3 | under $10,000",
        "Occurrence\n1 | 1 in 10\n2 | 1 in 100\n3 | 1 in 1,000",
        "Occurrence\n1 | > 50%\n2 | 10-50%\n3 | < 1%",
        "Auftreten\n1 | täglich\n2 | wöchentlich\n3 | alle 2 Jahre",
        "Detection\n1 | 25% are found\n2 | 50%\n3 | 99%",
        "Severity\nClass 1 | Catastrophic\nClass 2 | Critical\nClass 3 | Minor",
        "影響度\n1 | 死亡事故\n2 | 重傷\n3 | 軽傷",
        "Severity: Critical (1), Major (2), Minor (3)",
        "Severity (1 high - 5 low)",
        "Worst = 1, best = 5",
        "A score of 1 represents the greatest severity.",
        "严重度：1为最严重，5为最轻微",
        "Items with the lowest RPN are the most critical.",
        "Je kleiner die Zahl, desto höher das Risiko.",
        "注：分数越低，风险越高",
        "Our scale is inverted.",
        "The lower the number, the greater the severity.",
        "Gravité : 1 catastrophique, 2 critique, 3 mineure",
        "RPN 1 = highest risk",
        "S: 1-catastrophic 2-critical 3-negligible",
        "Likelihood\n1 | It happens\n2 | It might\n3 | Has not happened",
        "Factor | 1 means | 5 means\nSeverity | Death | No harm",
        "Description | Category\nCatastrophic | 1\nMarginal | 2\nNegligible | 3",
    ],
)
def test_words_figures_and_sentences_show_that_1_is_the_worst(picture):
    assert asked(with_legend(picture)) == ["reversed"]


@pytest.mark.parametrize(
    "picture",
    [
        "Severity\n1 | No risk to life\n2 | Some delay\n3 | Long delay",
        "Severity\n1 | Loss of an hour\n2 | Loss of a day\n3 | Loss of a week\n4 | Closure",
        "Occurrence\n1 | Every ten years\n2 | Every year\n3 | Monthly",
        "Detection\n1 | Cannot be missed\n2 | Usually seen\n3 | Seen by chance",
        "A low RPN can hide a high risk. The higher the score, the worse.",
        "Detection uses an inverse scale.",
        "Watch rows with a low RPN, high severity.",
        "Severity\n1 | Scrap of one part\n2 | A box\n3 | A truck",
        "Detection\n1 | Never missed\n2 | Seldom missed\n3 | Always missed",
        "Detection\n1 | 1% escape\n2 | 10% escape\n3 | 50% escape",
        "Severity\n1 | Unlikely to cause injury\n2 | Bruise\n3 | Fracture",
        "Occurrence\n1 | Extremely low\n2 | Moderate\n3 | High",
        "Severity\nTier 1 - safety parts, Tier 2 - cosmetic parts",
        "Top risks by severity:\n1. Fatal shock\n2. Serious burn\n3. Minor cut",
        "Severity\n1. Critical (RPN 501-1000)\n2. High (RPN 301-500)\n3. Low (RPN 1-300)",
        "Rank | Task | Severity\n1 | Urgent fix | 9\n2 | New tests | 7\n3 | Typos | 2",
    ],
)
def test_what_only_looks_reversed_asks_nothing(picture):
    assert asked(with_legend(picture)) == []


@pytest.mark.parametrize(
    "picture",
    [
        "Factor | Score | Meaning\nSeverity | 1 | Mark\n| 3 | Rework\n| 5 | Return\n"
        "Occurrence | 1 | Once\n| 3 | Twice\n| 5 | Thrice",
        "| 1 | 3 | 5\nOccurrence | Once | Twice | Thrice\nSeverity | Mark | Rework | Return",
        "Severity\nFrom | To | Meaning\n1 | 1 | Mark\n2 | 3 | Rework\n4 | 5 | Return",
        "Severity: 1 = Mark, 3 = Rework, 5 = Return",
    ],
)
def test_criteria_in_other_layouts(picture):
    assert [meanings(with_legend(picture))["S"][code] for code in "135"] == [
        "Mark",
        "Rework",
        "Return",
    ]


def test_a_stray_number_after_a_legend_does_not_stretch_the_scale():
    reading = with_legend("Severity: 1 = low, 2 = medium, 3 = high\nA 17-year-old tests it")
    assert "17" not in reading.layout.scale


def test_a_legend_whose_direction_is_not_understood_is_quoted():
    reading = with_legend("Severity\n1 | Red\n3 | Amber\n5 | Green")
    assert any('"1 is Red" is read as the lowest risk' in note.message for note in reading.notes)


@pytest.mark.parametrize(("verdicts", "questions"), [("HLM", ["reversed"]), ("LHM", [])])
def test_the_sheet_s_risk_levels_show_a_reversed_scale(verdicts, questions):
    rows = [[*row, word] for row, word in zip(TABLE, ["Risk level", *verdicts], strict=True)]
    assert asked(read(rows)) == questions


def test_a_risk_matrix_gives_only_the_words_of_its_edges():
    reading = with_legend(
        """
        Severity | 1 Minor | 2 Major | 3 Fatal
        Likelihood
        3 Frequent | 3 | 6 | 9
        2 Possible | 2 | 4 | 6
        1 Rare | 1 | 2 | 3
    """,
        [TABLE[0], TABLE[1], TABLE[3]],
    )
    assert (meanings(reading)["S"]["3"], meanings(reading)["O"]["1"]) == ("Fatal", "Rare")


def test_the_criteria_become_the_scale_and_its_meanings():
    reading = with_legend("""
        Rating | Severity | Occurrence
        4-5 | Someone is hurt | Every week
        2-3 | The line stops | Every year
        1 | Nobody notices | Never seen
    """)
    assert (reading.layout.scale, reading.questions) == ("classic-5", [])
    assert meanings(reading)["S"] == {
        "1": "Nobody notices",
        **dict.fromkeys("23", "The line stops"),
        **dict.fromkeys("45", "Someone is hurt"),
    }
    assert meanings(reading)["O"]["5"] == "Every week"
    assert not noted(reading, "sheet-chosen")


def test_meanings_turn_with_a_reversed_factor():
    reading = with_legend("Severity\n1 | Fatal\n3 | Marginal\n5 | Cosmetic", reversed=["S"])
    assert [row[0] for row in levels(reading)] == [5, 2, 3]
    assert meanings(reading) == {"S": {"5": "Fatal", "3": "Marginal", "1": "Cosmetic"}}


def rated(*cells, heading="Probability"):
    names = ["Leak", "Crack", "Clog"]
    return [["Failure mode", "Severity", heading], *zip(names, (3, 7, 5), cells, strict=True)]


def values(reading):
    scale = load_scale(reading.project().scale).of("O")
    return [
        scale.terms[scale.level(own) - 1].value[0] if isinstance(own, str) else own[0]
        for mode in reading.draft.failure_modes
        for own in [mode.ratings["TEAM"]["O"]]
    ]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (rated(0.25, 0.5, 0.05), [0.25, 0.5, 0.05]),
        (rated("25%", "50 %", "5%"), [0.25, 0.5, 0.05]),
        (rated("1 in 1000", "3e-6", "0,02"), [0.001, 3e-6, 0.02]),
        (rated("1%", "0.5%", "10%"), [0.01, 0.005, 0.1]),
        (rated("<1%", "~75%", "10%"), [0.01, 0.75, 0.1]),
        (rated("★", "★★★☆", "⭐⭐"), [1, 3, 2]),
        (rated("Remoto", "Frecuente", "Ocasional"), [1, 4, 2]),
        (rated(25, 5, 80), [25, 5, 80]),
        (rated(8, 2, 5, heading="Probability (%)"), [8, 2, 5]),
        (rated("A - Frequent", "C - Occasional", "E - Improbable"), [5, 3, 1]),
    ],
)
def test_a_factor_gets_a_scale_of_its_own(rows, expected):
    reading = read(rows)
    assert values(reading) == values(read(rows, **reading.layout.to_json())) == expected
    assert [row[0] for row in levels(reading)] == [3, 7, 5]
    assert len(rank(to_panel(reading.project()), DEFAULT_METHOD, {})["ranking"]) == 3


def test_letters_run_as_the_legend_says_or_are_asked_about():
    rows = rated("B", "c", "A")
    assert values(with_legend("Probability\nA | Rare\nB | Possible\nC | Frequent", rows)) == [
        2,
        3,
        1,
    ]
    assert values(with_legend("Probability\nA | Frequent\nB | Possible\nC | Rare", rows)) == [
        2,
        1,
        3,
    ]
    assert asked(read(rows)) == ["scale"]
    assert values(read(rows, scale="O=A,B,C")) == [2, 3, 1]
    with pytest.raises(InputError, match='"X" is not a factor'):
        read(rows, scale="X=A,B,C")


def test_unknown_words_take_their_order_from_the_legend():
    legend = "Probability | Score\nOnce a decade | 1\nNow and then | 2\nAll the time | 3"
    reading = with_legend(legend, rated("now and then", "All the time", "Once a decade"))
    assert values(reading) == [2, 3, 1]


def test_the_ratings_own_labels_show_a_reversed_scale():
    assert asked(read(rated("1 - Frequent", "3 - Occasional", "5 - Rare"))) == ["reversed"]
    assert asked(read(rated("5 - Frequent", "3 - Occasional", "1 - Rare"))) == []


def test_classes_and_letters_together_are_one_question():
    rows = grid(
        "Failure mode | Severity | Probability\nLeak | II | B\nCrack | I | D\nClog | IV | A"
    )
    assert asked(read(rows)) == ["scale"]
    assert levels(read(rows, scale="S=IV,III,II,I; O=E,D,C,B,A"))[1] == ("I", "D")
    only_classes = read([row[:2] for row in rows], study="fmeca")
    assert only_classes.layout.scale == "IV,III,II,I"


@pytest.mark.parametrize(
    ("lead", "scale", "questions"),
    [
        ("RPN = Severity (S) × Occurrence (O) × Detection (D)", "1 (low) to 5 (high)", []),
        ("We rate severity, occurrence and detection.", "1 (low) to 5 (high)", []),
        ("RPN = Severity x Occurrence x Detection", "1 (high) to 5 (low)", ["reversed"]),
        ("RPN = S × O × D", "1 (low) to 5 (high)", []),
        ("Detection", "1 (low) to 5 (high)", ["reversed"]),
        ("RPN = S × O × D", "1 (bad) to 5 (good)", ["reversed"]),
        ("Ratings", "1 = poor, 5 = excellent", ["reversed"]),
        ("Ratings", "1 = good, 5 = bad", []),
    ],
)
def test_a_scale_after_a_list_of_all_factors_is_not_that_of_the_last(lead, scale, questions):
    assert asked(with_legend(f"{lead}\nScale: {scale}")) == questions


def test_criteria_below_each_other_and_beside_a_matrix_are_no_worksheet():
    reading = with_legend("""
        Occurrence | Description | Score | | Class | Occurrence x Detection | Severity
        Frequent | Every week | 5 | | | | 1 | 2 | 3
        Probable | Every month | 4 | | 1 | 1 - 7 | A | A | B
        Occasional | Every year | 3 | | 2 | 8 - 15 | A | B | C
        Remote | Once in ten years | 2 | | 3 | 16 - 25 | B | C | C
        Improbable | Never seen | 1
        | | | | | RPN Class | Risk Reduction
        Severity | Description | Score | | | C | Required
        Catastrophic | A death | 5 | | | B | Recommended
        Critical | Lasting harm | 4 | | | A | Not Required
        Serious | An injury | 3
        Minor | A delay | 2
        Negligible | A nuisance | 1
        |
        Detection | Description | Score
        Absolute uncertainty | No check | 5
        Low | By chance | 4
        Moderate | By sampling | 3
        High | By a full check | 2
        Almost certain | By an interlock | 1
    """)
    assert levels(reading) == [(1, 2, 3), (4, 5, 1), (3, 3, 2)]

"""The published cases, laid out as spreadsheets in every way, give the ratings of the case."""

import pytest

from apps.engine.errors import InputError
from apps.engine.scales import load_scale
from apps.worksheets.project_file import parse
from tests.builders import case, project_file
from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    ROWS,
    SOD,
    as_csv,
    as_xlsx,
    asked,
    levels,
    new_workbook,
    noted,
    read,
    saved,
)


def cell(mode, expert, factor):
    return mode.ratings.get(expert.code, {}).get(factor.code)


def experts_over_factors(p):
    pairs = [(e, f) for e in p.experts for f in p.factors]
    top = ["Code", "Failure mode", *(e.name if f is p.factors[0] else None for e, f in pairs)]
    rows = [[m.code, m.name, *(cell(m, e, f) for e, f in pairs)] for m in p.failure_modes]
    return as_csv([top, [None, None, *(f.code for _, f in pairs)], *rows])


def factors_over_experts(p):
    pairs = [(e, f) for f in p.factors for e in p.experts]
    top = ["Failure mode", *(f.name if e is p.experts[0] else None for e, f in pairs)]
    rows = [[m.name, *(cell(m, e, f) for e, f in pairs)] for m in p.failure_modes]
    workbook = new_workbook([["Table 2. Ratings"], top, [None, *(e.code for e, _ in pairs)], *rows])
    workbook.active.merge_cells("A2:A3")
    for left in range(2, len(pairs) + 2, len(p.experts)):
        workbook.active.merge_cells(None, 2, left, 2, left + len(p.experts) - 1)
    return saved(workbook)


def one_header_row(pattern):
    def write(p):
        pairs = [(e, f) for e in p.experts for f in p.factors]
        top = ["ID", "Name", *(pattern.format(e=e, f=f) for e, f in pairs)]
        rows = [[m.code, m.name, *(cell(m, e, f) for e, f in pairs)] for m in p.failure_modes]
        return as_csv([top, *rows])

    write.__name__ = pattern
    return write


def row_per_rating(p):
    rows = [
        [m.code, m.name, e.code, f.name, cell(m, e, f)]
        for e in p.experts
        for m in p.failure_modes
        for f in p.factors
    ]
    return as_csv([["Code", "Failure mode", "Expert", "Factor", "Rating"], *rows])


def row_per_expert(p):
    rows = [
        [m.code if e is p.experts[0] else None, e.code, *(cell(m, e, f) for f in p.factors)]
        for m in p.failure_modes
        for e in p.experts
    ]
    return as_csv([["Failure mode", "Team member", *(f.code for f in p.factors)], *rows])


def row_per_factor(p):
    rows = [
        [m.name, f.code, *(cell(m, e, f) for e in p.experts)]
        for m in p.failure_modes
        for f in p.factors
    ]
    return as_csv([["Failure mode", "Risk factor", *(e.code for e in p.experts)], *rows])


def sheet_per_expert(p):
    def rows(e):
        modes = p.failure_modes if e is p.experts[0] else p.failure_modes[::-1]
        return [[m.code, m.name, *(cell(m, e, f) for f in p.factors)] for m in modes]

    header = ["Code", "Failure mode", *(f.name for f in p.factors)]
    return as_xlsx(
        {"Read me": [["Rate each row."]], **{e.name: [header, *rows(e)] for e in p.experts}}
    )


@pytest.mark.parametrize(
    "write",
    [
        experts_over_factors,
        factors_over_experts,
        one_header_row("{e.code}_{f.code}"),
        one_header_row("{f.name} ({e.name})"),
        row_per_rating,
        row_per_expert,
        row_per_factor,
        sheet_per_expert,
    ],
)
@pytest.mark.parametrize("name", ["electronics", "hospital", "car-sharing", "marble"])
def test_layouts(name, write):
    source = parse(case(name))
    project = read(write(source)).project()

    def table(p):
        return [[cell(m, e, f) for e in p.experts for f in p.factors] for m in p.failure_modes]

    assert [f.code for f in project.factors] == [f.code for f in source.factors]
    assert table(project) == table(source)
    # The hospital's codes are plain numbers, which do not tell its scale from the classic one.
    assert project.scale == ("classic-10" if name == "hospital" else source.scale)


@pytest.mark.parametrize(
    "scale", ["classic-10", "classic-5", "spherical-10", "fermatean-10", "emergency-10"]
)
def test_labels_in_any_letter_case(scale):
    source, terms = parse(project_file(30, 1, scale=scale)), load_scale(scale).terms
    label = {(t.code, f): t.label_for(f) for t in terms for f in "SOD"}
    rows = [
        [
            m.name,
            *(
                case(label[m.ratings["E1"][f], f])
                for f, case in zip("SOD", (str.upper, str.lower, str), strict=True)
            ),
        ]
        for m in source.failure_modes
    ]
    project = read([["Failure mode", "S", "O", "D"], *rows]).project()
    assert project.scale == scale
    assert [m.ratings["TEAM"] for m in project.failure_modes] == [
        m.ratings["E1"] for m in source.failure_modes
    ]


def test_experts_by_name_with_weights_abstentions_and_a_mean():
    project = read("""
        Failure mode | Design (0.75) | | | Service (0.25) | | | Mean | |
        | S | O | D | S | O | D | S | O | D
        Seal leaks | 7 | 3 | 4 | 8 | abstain | - | 7 | 3 | 4
        """).project()
    assert [(e.code, e.name, e.weight) for e in project.experts] == [
        ("E1", "Design", 0.75),
        ("E2", "Service", 0.25),
    ]
    assert project.failure_modes[0].ratings["E2"] == {"S": "8", "O": None}


def test_a_row_of_weights():
    project = read("""
        Failure mode | S | | O | | D |
        | DM1 | DM2 | DM1 | DM2 | DM1 | DM2
        Weight | 3 | 1 | 3 | 1 | 3 | 1
        Seal leaks | 7 | 8 | 3 | 3 | 4 | 5
        """).project()
    assert [(e.code, e.weight) for e in project.experts] == [("DM1", 3), ("DM2", 1)]
    assert len(project.failure_modes) == 1


def test_a_reviewer_column_makes_no_panel():
    reviewers = ["Design", "Service", "Design"]
    reading = read(
        [[*HEADER, "Reviewer"], *([*r, who] for r, who in zip(ROWS, reviewers, strict=True))]
    )
    assert levels(reading) == SOD


TABLE = [HEADER, *ROWS]
OTHER = [HEADER, ["Belt slips", "Noise", 3, "Oil", 4, 5, 60]]
LEGEND = [
    ["Effect", "Severity of effect", "Ranking"],
    ["Hazardous", "Unsafe", 10],
    ["None", "No effect", 1],
]


@pytest.mark.parametrize(
    "before",
    [
        {"Template": [HEADER, [None] * 6 + [0]]},
        {"Scales": LEGEND, "Empty": []},
        {
            "Levels": [
                ["Level", "Severity", "Occurrence", "Detection"],
                ["Top", 10, 10, 10],
                ["Low", 1, 1, 1],
            ]
        },
        {"Example": OTHER},
        {"Top risks": [HEADER, ROWS[1]]},
        {"Form": [HEADER, ["How can it fail?", "What happens?", 10, "Why?", 10, 10, 1000]]},
    ],
    ids=lambda sheets: next(iter(sheets)),
)
def test_sheets_before_the_real_one(before):
    reading = read(as_xlsx({**before, "Pump": TABLE}))
    assert (reading.layout.sheets, levels(reading)) == (["Pump"], SOD)


def test_several_real_sheets_are_asked_about():
    data = as_xlsx({"Pump ": [["Design FMEA"], *TABLE], "Drive": [["Process FMEA"], *OTHER]})
    with pytest.raises(InputError, match=r'"Pump", "Drive"\. Which one'):
        read(data).project()
    assert levels(read(data, sheets=["drive"])) == [(3, 4, 5)]
    assert levels(read(data, sheets=["Pump"])) == SOD
    with pytest.raises(InputError, match='no sheet "Fan"; choose from "Pump", "Drive"'):
        read(data, sheets=["Fan"])


@pytest.mark.parametrize("names", [("Rev A", "Rev B"), ("Before", "After"), ("2023", "2024")])
def test_versions_of_a_sheet_are_not_taken_for_experts(names):
    later = [HEADER, *([*row[:4], 1, 1] for row in ROWS)]
    data = as_xlsx(dict(zip(names, (TABLE, later), strict=True)))
    assert asked(read(data)) == ["sheets"]
    declared = read(data, sheets=list(names))
    assert (levels(declared, "E1"), levels(declared, "E2")[0]) == (SOD, (7, 1, 1))


def test_a_failure_mode_on_one_expert_sheet_only():
    reading = read(as_xlsx({"Expert 1": TABLE, "Expert 2": [*TABLE, OTHER[1]]}))
    assert levels(reading, "E2") == [*SOD, (3, 4, 5)]
    assert noted(reading, "rated-once") == [5]


def test_a_long_list_sorted_by_named_experts():
    people = ["Design", "Max", "Service"]
    rows = [
        [who, f"Leak {n}", 1 + n % 10, 2 + k, 3] for k, who in enumerate(people) for n in range(401)
    ]
    numbered = [[n, *row] for n, row in enumerate(rows, 1)]
    project = read([["ID", "Rater", "Failure mode", "S", "O", "D"], *numbered]).project()
    assert ([e.name for e in project.experts], len(project.failure_modes)) == (people, 401)
    assert project.failure_modes[400].ratings["E2"] == {"S": "1", "O": "3", "D": "3"}


def test_a_list_of_ratings_with_codes_only():
    rows = [
        [f"FM{n}", who, f, n + k] for n in (1, 2) for who in (1, 2) for k, f in enumerate("sod")
    ]
    reading = read([["code", "expert", "factor", "rating"], *rows])
    assert levels(reading, "E2") == [(1, 2, 3), (2, 3, 4)]

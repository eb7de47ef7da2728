"""Structure, actions, codes and whatever stands around the table all come along."""

import datetime as dt

import pytest

from apps.engine.methods import DEFAULT_METHOD
from apps.engine.ranking import rank
from apps.worksheets.project_file import to_panel
from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    NAMES,
    ROWS,
    SOD,
    as_xlsx,
    asked,
    grid,
    levels,
    names,
    noted,
    read,
)

EFFECTS = "Failure mode | Effect | S | Cause | O | D | RPN\n"


def rows_of(reading):
    return reading.project().failure_modes


@pytest.mark.parametrize(
    "picture",
    [
        "Lid is loose | Rattles | 3 | Worn | 4 | 2\n| Spoils | 8\n| | | Low torque | 2 | 5",
        "Lid is loose | Rattles | 3 | Worn | 4 | 2 | 64\n| Spoils | 8 | Low torque | 2 | 5 | 80",
        "Lid is loose | Rattles¶Spoils | 3¶8 | Worn | 4 | 2\n| | | Low torque | 2 | 5 | 80",
    ],
)
def test_each_cause_takes_the_worst_of_the_listed_effects(picture):
    reading = read(f"{EFFECTS}{picture}\nLabel is skewed | Ugly | 2 | Slip | 5 | 3 | 30")
    assert levels(reading) == [(8, 4, 2), (8, 2, 5), (2, 5, 3)]
    first, second, other = rows_of(reading)
    assert [(e["text"], e["severity"]) for e in second.effects] == [
        ("Rattles", "3"),
        ("Spoils", "8"),
    ]
    assert first.mode_group == second.mode_group != other.mode_group


def test_an_rpn_with_the_row_s_own_severity_keeps_the_pairs():
    reading = read(
        f"{EFFECTS}Loose | Rattles | 3 | Worn | 4 | 2 | 24\n| Spoils | 8 | Dirt | 2 | 5 | 80"
    )
    assert levels(reading) == [(3, 4, 2), (8, 2, 5)]
    assert not any(row.mode_group for row in rows_of(reading))


def test_in_aiag_vda_order_a_new_function_keeps_the_failure_mode():
    reading = read("""
        Step | Function | Effect | S | Failure mode | Cause | O | D
        Cut | Set the length | Scrap | 6 | Too short | Stop moved | 4 | 3
        | Cut straight | Binds | 4 | | Blade wanders | 3 | 5
    """)
    assert names(reading) == ["Too short"] * 2
    assert [bool(row.step_group) + bool(row.function_group) for row in rows_of(reading)] == [1, 1]


def test_controls_actions_and_their_dates_are_told_apart():
    reading = read("""
        Failure mode | S | Preventive action | O | Current detection action | D | RPN | \
            Prevention action | Detection action | Owner & target date | Completion date
        Runs | 4 | Jig | 5 | Lamp | 2 | 40 | New jig | Not applicable | Ann, 2024-03-01 | 2024-02-20
        Peels | 7 | Wash | 3 | Tape | 4 | 84 | nicht erforderlich | Camera
    """)
    first, second = rows_of(reading)
    assert (first.prevention_controls, first.detection_controls) == ("Jig", "Lamp")
    (done,), (planned,) = first.actions, second.actions
    assert (done.kind, done.owner, done.status) == ("prevention", "Ann", "done")
    assert (done.due, done.done_at.date()) == (dt.date(2024, 3, 1), dt.date(2024, 2, 20))
    assert (planned.what, planned.kind, planned.status) == ("Camera", "detection", "open")


@pytest.mark.parametrize("heading", ["Component ID", "Hazard ref.", "Tag", ""])
def test_the_sheet_s_own_codes_stay(heading):
    codes = ["PMP-SEAL-01a", "PMP-SH-03", "FLT-07"]
    reading = read([[heading, *HEADER], *([c, *row] for c, row in zip(codes, ROWS, strict=True))])
    assert [row.code for row in rows_of(reading)] == codes


def test_numbered_sections_page_footers_and_a_later_log_are_no_rows():
    reading = read("""
        No. | Failure mode | Cause | S | O | D
        1 | Lending
        1.1 | Not saved | Timeout | 6 | 3 | 4
        Form 12 | | | | Seite 1 von 2
        2 | Returns
        2.1 | Missed | Bad tag | 5 | 4 | 7

        Edição | Dia | Resumo | Quem
        0.1 | 14/03/2030 | Rascunho | Qualidade
    """)
    assert [(row.area, row.name, row.cause) for row in rows_of(reading)] == [
        ("Lending", "Not saved", "Timeout"),
        ("Returns", "Missed", "Bad tag"),
    ]


def test_the_rpn_shows_where_a_short_or_long_row_has_its_ratings():
    reading = read("""
        Failure mode | Cause | Effect | S | O | D | RPN
        Sticks | Dirt | Delay | 4 | 5 | 3 | 60
        Frays | Age | Stop | 9 | 2 | 4 | 72
        Mute | Wire | No help | 8 | 2 | 6 | 96
        Dark | Lamp | 3 | 4 | 2 | 24
        Jerks | Oil | Noise | then a stop | 5 | 2 | 2 | 20
    """)
    assert (levels(reading)[3:], noted(reading, "row-moved")) == ([(3, 4, 2), (5, 2, 2)], [5, 6])
    assert rows_of(reading)[4].effect == "Noise, then a stop"


@pytest.mark.parametrize(
    "headings",
    [
        "Modo di guasto|Effetto|Gravità|Causa|Probabilità|Rilevabilità|Azioni raccomandate",
        "Rodzaj wady|Skutek|Znaczenie|Przyczyna|Występowanie|Wykrywalność|Zalecane działania",
        "Faalwijze|Gevolg|Ernst|Oorzaak|Kans|Detectie|Aanbevolen maatregel",
        "Felsätt|Feleffekt|Allvarlighet|Felorsak|Sannolikhet|Upptäckbarhet|Åtgärd",
        "Feilmodus|Virkning|Alvorlighet|Årsak|Sannsynlighet|Oppdagbarhet|Tiltak",
        "Fejltype|Effekt|Alvorlighed|Årsag|Hyppighed|Opdagelse|Handling",
        "Vikamuoto|Vaikutus|Vakavuus|Syy|Esiintyvyys|Havaittavuus|Toimenpide",
        "Hata türü|Etkisi|Şiddet|Nedeni|Olasılık|Saptanabilirlik|Önerilen faaliyet",
        "Mode kegagalan|Dampak|Keparahan|Penyebab|Kejadian|Deteksi|Tindakan",
        "고장 형태|고장 영향|심각도|고장 원인|발생도|검출도|권고 조치",
        "故障モード|故障の影響|厳しさ|故障の原因|発生頻度|検出度|推奨処置",
    ],
)
def test_further_languages(headings):
    reading = read([headings.split("|"), *([*row[:6], "Fix it"] for row in ROWS)])
    assert (names(reading), levels(reading)) == (NAMES, SOD)
    row = rows_of(reading)[0]
    assert (row.effect, row.cause, row.actions[0].what) == ("Oil loss", "Wear", "Fix it")


UNKNOWN = grid("""
    Mita | Xa | Xb | Tulo | Xc
    Tent falls | 3 | 2 | 6 | 4
    Till is gone | 2 | 2 | 4 | 1
    Band is ill | 4 | 3 | 12 | 2
""")


def declared(**columns):
    return [{"column": at, "role": "rating", "factor": factor} for factor, at in columns.items()]


def test_two_columns_with_their_product_need_only_be_told_apart():
    reading = read(UNKNOWN)
    assert asked(reading) == ["columns"]
    assert levels(read(UNKNOWN, **reading.layout.to_json())) == [(3, 2), (2, 2), (4, 3)]
    assert levels(read(UNKNOWN, columns=declared(S="C", O="B"))) == [(2, 3), (2, 2), (3, 4)]


def test_a_factor_can_be_declared_absent():
    reading = read([HEADER, *ROWS], columns=declared(D="none"))
    assert levels(reading) == [row[:2] for row in SOD]
    assert rows_of(reading)[0].notes["Detection"] == "4"


def test_the_title_block_and_the_columns_are_kept_for_the_user_s_own_form():
    top = grid("""
        | Process FMEA of the pump line
        Customer: | Acme | | Key Date :- 2024-05-01 | | Page | 1 | of | 2
        Prepared by | Ann | | Line | North
        Approved by: | | | Model year(s) | 2025
        Keep this sheet for ten years
    """)
    file = read([*top, [], HEADER, *ROWS]).project()
    assert (file.study, file.method) == ("pfmea", DEFAULT_METHOD)
    assert file.source_title == "Process FMEA of the pump line"
    assert file.header == {
        "customer": "Acme",
        "key_date": "2024-05-01",
        "prepared_by": "Ann",
        "Line": "North",
        "program": "2025",
    }
    assert file.source_header["program"] == "Model year(s)"
    assert "Approved by" in file.source_header
    assert file.description == "Keep this sheet for ten years"
    assert [column["heading"] for column in file.source_columns] == HEADER


STUDIES = {
    "iso14971": (
        "Hazard | Sequence of events | Hazardous situation | P1 | Harm | P2 | Severity\n"
        "Air | Seal fails | Air in the line | 0.001 | Embolism | 0.1 | 4\n"
        "Heat | Fan stops | Hot case | 0.01 | Burn | 0.5 | 2",
        ["S", "P1", "P2"],
        {"hazard": "Air", "name": "Air in the line", "cause": "Seal fails", "effect": "Embolism"},
    ),
    "fmeca": (
        "Item | Failure mode | Mission phase | Local effect | End effect | Severity class | "
        "β | α | λp | t\n"
        "Pump | Seizes | Climb | No flow | Engine stops | II | 1 | 0.3 | 2e-6 | 100\n"
        "Pump | Leaks | Climb | Drips | Repair | IV | 0.5 | 0.7 | 2e-6 | 100",
        ["S", "beta", "alpha", "lambda", "t"],
        {"mission_phase": "Climb", "local_effect": "No flow", "effect": "Engine stops"},
    ),
    "hfmea": (
        "Failure mode | Cause | Severity | Probability | Single point weakness? | Detectability\n"
        "Wrong dose | Bad label | Major | Frequent | Y | N\n"
        "Late dose | No staff | Minor | Remote | N | Y",
        ["S", "O"],
        {"single_point": "yes", "obvious": "no"},
    ),
}


@pytest.mark.parametrize("study", STUDIES)
def test_the_kind_of_study_brings_its_factors_and_columns(study):
    picture, factors, texts = STUDIES[study]
    reading = read(picture)
    file = reading.project()
    assert (file.study, [factor.code for factor in file.factors]) == (study, factors)
    assert {key: getattr(file.failure_modes[0], key) for key in texts} == texts
    assert len(rank(to_panel(file), file.method, {})["ranking"]) == 2
    assert read(picture, **reading.layout.to_json()).project() == file


def test_a_control_plan_joins_its_steps_and_other_sheets_are_named():
    fmea = grid("""
        Op. No. | Step | Failure mode | S | O | Detection controls | D
        10 | Press | Seal is tilted | 7 | 3 | Height gauge | 4
        | | Seal is cut | 8 | 2 | Leak test | 5
    """)
    plan = grid("""
        Part/Process Number | Process Name | Machine | Characteristics | | Specification | \
            Sample | | Control Method | Reaction Plan
        | | | Product | Process | | Size | Freq.
        10 | Press | Ram 4 | Tight | | 2 bar | 100% | Each part | Leak test | Scrap
        | | | | Depth | 5 mm | 3 | Hourly | Height gauge | Reset
        90 | Pack | | Count | | 12 | 1 | Each box | Scale | Recount
    """)
    reading = read(as_xlsx({"PFMEA": fmea, "CP": plan, "Costs": [["Seal", 3]]}))
    assert [
        (row.equipment, row.specification, row.sample_size, row.sample_frequency, row.reaction_plan)
        for row in rows_of(reading)
    ] == [
        ("Ram 4", "5 mm", "3", "Hourly", "Reset"),
        ("Ram 4", "2 bar", "100%", "Each part", "Scrap"),
        ("", "12", "1", "Each box", "Recount"),
    ]
    packing = rows_of(reading)[2]
    assert (packing.step, packing.name, packing.detection_controls) == ("Pack", "", "Scale")
    assert packing.code in reading.made_codes
    assert rows_of(reading)[0].process_characteristic == "Depth"
    said = {note.code: str(note) for note in reading.notes}
    assert said["plan-unmatched"].startswith('sheet "CP", row 5')
    assert said["sheet-chosen"] == 'Not read: sheet "Costs".'


def test_a_short_table_above_a_longer_one_is_read_too():
    first = [["Failure mode", "O", "S", "D"], ["Belt slips", 2, 3, 1]]
    reading = read([*first, [], ["Pump"], HEADER, *ROWS])
    assert levels(reading) == [(3, 2, 1), *SOD]
    assert [row.area for row in rows_of(reading)] == ["", "Pump", "Pump", "Pump"]


@pytest.mark.parametrize(
    ("text", "is_action"),
    [
        ("As a result of the review, none at present.", False),
        ("None - current controls are adequate", False),
        ("N/A (low risk)", False),
        ("Continue current practices.", False),
        ("Fit a sensor; no further action", True),
        ("None. Fit a sensor next year", True),
        ("Since it leaks, fit a new seal", True),
        ("Continue current controls and add a camera", True),
    ],
)
def test_a_reason_for_doing_nothing_is_kept_but_is_no_action(text, is_action):
    row = rows_of(read([[*HEADER, "Recommended action"], [*ROWS[0], text], *ROWS[1:]]))[0]
    assert [action.what for action in row.actions] == [text] * is_action
    assert list(row.notes.values()) == [text] * (not is_action)


def test_a_step_s_number_stays_one_although_a_row_has_it_wrong():
    numbers = ["10", "10", "10", "10", "20", "20", "20", "30"]
    rows = [
        [number, "Cut" if n < 4 else "Glue", f"Fault {'ABCDEFGH'[n]}", 5, 3, 2]
        for n, number in enumerate(numbers)
    ]
    reading = read([["No.", "Process step", "Failure mode", "S", "O", "D"], *rows])
    assert [row.step_number for row in rows_of(reading)] == numbers


def test_codes_stay_when_they_are_not_the_first_column():
    keys = [["Seal", "K7"], ["Shaft", "K2"], ["Filter", "K9"]]
    rows = [row + key for row, key in zip(ROWS, keys, strict=True)]
    reading = read([[*HEADER, "Component", "Component ID"], *rows])
    assert [[row.item, row.code] for row in rows_of(reading)] == keys


def test_an_empty_field_for_a_number_is_no_description():
    project = read([["Pump FMEA"], ["Part No. / Mod. No."], [], HEADER, *ROWS]).project()
    assert (project.source_title, project.description) == ("Pump FMEA", "")


def test_a_document_s_other_text_is_quoted_and_is_no_sheet():
    table = "".join(f"|{'|'.join(map(str, row))}|\n" for row in [HEADER, ["---"] * 7, *ROWS])
    reading = read(f"# Pump\n\n{table}\nSigned by the plant.\n".encode())
    assert reading.sheet_names == ["Pump"]
    assert [note.message for note in reading.notes] == [
        'Not read: the text outside the tables, such as "Signed by the plant."'
    ]

"""One FMEA in several tables, and failure modes that are not written as rows."""

import io
import struct
import zipfile

import pytest

from apps.engine.errors import InputError
from tests.worksheets.spreadsheets.sheets import (
    HEADER,
    NAMES,
    ROWS,
    SOD,
    as_csv,
    as_xlsx,
    asked,
    grid,
    levels,
    names,
    noted,
    read,
)

HEAD = ["ID", *HEADER]
KEYED = [[f"FM-0{n}", *row] for n, row in enumerate(ROWS, 1)]
EFFECTS = [row[1] for row in ROWS]


def markdown(*parts):
    def table(rows):
        lines = (rows[0], ["---"] * len(rows[0]), *rows[1:])
        return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)

    return "\n\n".join(part if isinstance(part, str) else table(part) for part in parts).encode()


def columns(*headings):
    return [list(headings), *([row[HEAD.index(h)] for h in headings] for row in KEYED)]


def whole(data):
    """The failure modes, which must be the usual three, also once the layout is confirmed."""
    reading = read(data)
    assert (names(reading), levels(reading)) == (NAMES, SOD)
    assert read(data, **reading.layout.to_json()).project() == reading.project()
    modes = reading.project().failure_modes
    assert [mode.effect for mode in modes] == EFFECTS
    return modes


def test_sheets_with_other_failure_modes_are_parts():
    data = as_xlsx({"Seals": [HEADER, ROWS[0]], "Drive": [[*HEADER, "Action"], *ROWS[1:]]})
    assert [mode.area for mode in whole(data)] == ["Seals", "Drive", "Drive"]
    assert names(read(data, sheets=["Drive"])) == NAMES[1:]
    assert names(read(data, skip_rows=[2])) == NAMES[1:]


@pytest.mark.parametrize(
    ("first", "second"),
    [("Part name: Pump", "Part name: Fan"), ("Design FMEA", "Process FMEA")],
)
def test_separate_studies_are_joined_only_on_request(first, second):
    data = as_xlsx({"One": [[first], HEADER, ROWS[0]], "Two": [[second], HEADER, *ROWS[1:]]})
    assert asked(read(data)) == ["sheets"]
    assert levels(read(data, sheets=["One", "Two"])) == SOD


def test_sections_keep_their_order_if_one_has_other_headings():
    other = [["Failure mode", "Effects", "S", "Causes", "O", "D"], ROWS[1][:6]]
    whole(markdown("## A", [HEADER, ROWS[0]], "## B", other, "## Top cover", [HEADER, ROWS[2]]))


@pytest.mark.parametrize(
    ("title", "table"),
    [
        ("Top risks", [["Failure mode", "S", "O", "D"], ["Fracture", 9, 2, 6]]),
        ("Highest risks", [HEAD, ["FM-02", "Broken shaft", "Stop", 9, "Age", 2, 6, 108]]),
        ("To do first", [["ID", "Failure mode", "S", "O", "D"], ["FM-02", "Fracture", 9, 2, 6]]),
        ("Example", [HEAD, ["X-1", "Lamp fails", "Dark", 2, "Age", 2, 2, 8]]),
        ("Deutsch", [["Fehlerart", "B", "A", "E"], *(["Bruch", *sod] for sod in SOD)]),
    ],
)
def test_a_summary_an_example_or_a_translation_is_not_read(title, table):
    data = markdown(f"## {title}", table, "## Analysis", [HEAD, *KEYED])
    whole(data)
    assert any(f'Not read: sheet "{title}"' in note.message for note in read(data).notes)


def test_a_part_with_an_rpn_needs_no_heading_of_failure_modes():
    other = [["Where it hurts", *HEADER[1:3], "Note", *HEADER[4:]], *ROWS[1:]]
    whole(markdown("## Seals", [HEADER, ROWS[0]], "## Drive", other))


def test_an_old_copy_gives_way():
    whole(as_xlsx({"FMEA (old)": [HEADER, [*ROWS[0][:4], 1, 1]], "FMEA": [HEADER, *ROWS]}))


def test_a_table_after_the_actions_gives_the_revised_ratings():
    later = [HEAD, *([*row[:4], "Mended", 1, 2, row[3] * 2] for row in KEYED)]
    modes = whole(markdown("## Analysis", [HEAD, *KEYED], "## After mitigation", later))
    assert modes[1].revised == {"S": "9", "O": "1", "D": "2"}


def test_texts_ratings_and_actions_are_joined_by_id():
    texts = columns("ID", "Failure mode", "Effect", "Cause")
    sheets = {
        "Modes": [texts[0], *texts[:0:-1]],
        "Ratings": columns("ID", "Severity", "Occurrence", "Detection"),
        "Plan": grid("ID | Action | Owner\nFM-02 | Harden | Design\nFM-03 | Flush\nFM-09 | Paint"),
    }
    modes = whole(as_xlsx(sheets))
    assert [[action.what for action in mode.actions] for mode in modes] == [
        [],
        ["Harden"],
        ["Flush"],
    ]
    left_out = [note.place for note in read(as_xlsx(sheets)).notes if note.code == "row-unmatched"]
    assert left_out == ['sheet "Plan", row 4']


def test_a_row_that_the_other_table_lacks_takes_nothing_from_above():
    texts = [[*row, "Area" if row[0] == "ID" else "Wet end"] for row in columns("ID", "Effect")]
    rated = columns("ID", "Failure mode", "Severity", "Occurrence", "Detection")
    modes = read(as_xlsx({"Rated": rated, "Texts": texts[:3]})).project().failure_modes
    assert [(mode.area, mode.effect) for mode in modes[1:]] == [("Wet end", "Pump stops"), ("", "")]


def test_causes_look_up_their_failure_mode_and_severity():
    modes = grid("mode_id | failure_mode | severity\n1 | Leak | 7\n2 | Crack | 9")
    causes = grid("""
        cause_id | mode_id | cause | occurrence | detection
        1 | 2 | Frost | 3 | 4
        2 | 2 | Shock | 2 | 6
        3 | 1 | Wear | 8 | 2
    """)
    reading = read(as_xlsx({"Modes": modes, "Causes": causes}))
    assert names(reading) == ["Crack", "Crack", "Leak"]
    assert levels(reading) == [(9, 3, 4), (9, 2, 6), (7, 8, 2)]


def test_shortened_names_join_but_mere_row_numbers_do_not():
    rated = [["No.", "Failure mode", "S", "O", "D"]]
    rated += [[n, name, *sod] for n, (name, sod) in enumerate(zip(NAMES, SOD, strict=True), 1)]
    texts = [["Failure mode", "Effect"], *([f"{row[0]} in service", row[1]] for row in ROWS[::-1])]
    minutes = [["No.", "Action", "Owner"], [1, "Book a room", "Office"], [2, "Invite", "Lead"]]
    modes = whole(as_xlsx({"Analysis": texts, "Rating": rated, "Minutes": minutes}))
    assert not any(mode.actions for mode in modes)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("gap", [[], [None]])
def test_tables_side_by_side(gap, step):
    head, first, second, third = (row[::step] for row in (HEADER, *ROWS))
    whole(as_xlsx([[*head, *gap, *head], [*first, *gap, *third], second]))


@pytest.mark.parametrize(
    "card",
    [
        "|Field|Value|\n|-|-|\n|Effect|{1}|\n|Severity|{2} — it hurts|\n"
        "|Occurrence|{4}|\n|Detection|{5}|",
        "|Field|Value|\n|-|-|\n|Effect|{1}|\n|Detection|Alarm|\n|S / O / D|{2} / {4} / {5}|",
        "**Effect:**\n\n{1}\n\n#### Rating\n\n|S|O|D|RPN|\n|-|-|-|-|\n|{2}|{4}|{5}|{6}|",
        "- **Effect**: {1}\n- **Severity**: {2}\n- **Occurrence**: {4}\n- **Detection**: {5}",
        "**Effect:** {1}\n\n**S:** {2} | **O:** {4} | **D:** {5} | **RPN:** {6}",
        "- **Effect**: {1}\n- **RPN**: {6} (S={2}, O={4}, D={5})",
        "Effect: {1}\n\n|Stage|S|O|D|\n|-|-|-|-|\n|Before|{2}|{4}|{5}|\n|After|{2}|1|1|",
        "- Severity: {2}\n- Likelihood: Medium ({4}) - seen\n- Detection: {5}\n- Effect: {1}\n\n"
        "#### After mitigation\n- Severity: {2}\n- Likelihood: 1\n- Detection: 1",
        "- Severity: {2}\n- Occurrence: {4}\n- Detection: {5}\n- Effect: {1}\n\n"
        "Once mended:\n- Severity: {2}\n- Occurrence: 1\n- Detection: 1",
        "Effect: {1}\n\n**Severity**:\n- Rating: {2}\n\n**Occurrence**:\n- Rating: {4}\n\n"
        "**Detection**:\n- Rating: {5}",
    ],
    ids=range(10),
)
def test_a_section_for_each_failure_mode(card):
    parts = (f"### {code}: {row[0]}\n\n{card.format(*row)}" for code, *row in KEYED)
    modes = whole(markdown("# Pump", *parts))
    assert [mode.code for mode in modes] == ["FM-01", "FM-02", "FM-03"]
    assert ("it hurts" in card) == ("Severity: it hurts" in modes[0].notes.values())


@pytest.mark.parametrize("rated", ["", "\n- Severity: 5\n- Occurrence: 1\n- Detection: 1"])
def test_sections_give_their_texts_to_a_table_of_ratings(rated):
    table = columns("ID", "Failure mode", "Severity", "Occurrence", "Detection")
    parts = (f"### {row[0]}: {row[1]}\n- Effect: {row[2]}\n- Cause: {row[4]}" for row in KEYED)
    reading = read(markdown("## Summary", table, "## Details", *(part + rated for part in parts)))
    assert levels(reading) == SOD
    # Sections that are rated otherwise may be about another state, so they are only named.
    effects = [mode.effect for mode in reading.project().failure_modes]
    assert effects == ([""] * 3 if rated else EFFECTS)


def test_a_legend_among_sections_is_no_failure_mode():
    legend = "## Scale\n- Severity: 1 = fatal\n- Occurrence: 1 = always"
    parts = (f"## {row[0]}\n- Severity: {row[2]}\n- Occurrence: {row[4]}" for row in ROWS)
    reading = read(markdown(legend, *parts))
    assert (asked(reading), len(reading.draft.failure_modes)) == (["reversed"], 3)


def test_bands_and_broken_lines_in_markdown():
    data = markdown([HEADER, ROWS[0], ["**Drive**", *[""] * 6], *ROWS[1:]])
    assert [mode.area for mode in whole(data.replace(b"Wear", b"Wear\nHeat"))][1:] == ["Drive"] * 2


def test_fields_of_a_title_block_are_no_headings():
    fields = ["Part name", "Cover", None, "Plant 2", None, None, None, "Failure costs"]
    assert read(as_xlsx([fields, HEADER, *ROWS])).layout.header_rows == [2]


def test_steps_of_a_calculation_and_a_summary_below_are_not_read():
    summary = [[], ["Rank", "Failure mode", "S", "O", "D"], [1, "Shaft breaks in use", 9, 2, 6]]
    scaled = [[name, *(n / 11 for n in sod)] for name, sod in zip(NAMES, SOD, strict=True)]
    sheets = {"Scaled": [["Failure mode", *"SOD"], *scaled], "Raw": [HEADER, *ROWS, *summary]}
    whole(as_xlsx(sheets))


def test_a_block_of_cells_for_each_failure_mode():
    whole(as_xlsx([line for row in ROWS for line in (*zip(HEADER, row, strict=True), [])]))


def test_lines_that_excel_left_in_one_column():
    lines = [[";".join(map(str, row))] for row in (HEADER, *ROWS)]
    whole(as_xlsx(lines))
    whole(as_csv([[line.replace(";", ",")] for (line,) in lines]))


@pytest.mark.parametrize(
    "style", ["{} → 1", "{}¹", "{}[^1]", "{} ❗", "{}/9", "{}/10 (bad)", "{}. Loss of use"]
)
def test_styles_of_ratings(style):
    rows = ([*row[:2], *map(style.format, sod)] for row, sod in zip(ROWS, SOD, strict=True))
    modes = whole(markdown([["Failure mode", "Effect", "S", "O", "D"], *rows]))
    assert modes[0].revised == (dict.fromkeys("SOD", "1") if "→" in style else {})


def test_a_row_before_and_a_row_after_the_actions():
    rows = [["Failure mode", "Effect", "Stage", "S", "O", "D"]]
    for row, sod in zip(ROWS, SOD, strict=True):
        rows += [[*row[:2], "Before", *sod], [None, None, "After actions", sod[0], 1, 2]]
    assert whole(as_xlsx(rows))[2].revised == {"S": "4", "O": "1", "D": "2"}


def test_a_factor_that_is_often_zero_starts_at_zero():
    rows = [[f"Fault {n}", severity, 9, 8] for n, severity in enumerate((0, 7, 0, 0))]
    assert levels(read([["Failure mode", "S", "O", "D"], *rows]))[:2] == [(0, 9, 8), (7, 9, 8)]


def test_the_stored_rpn_speaks_for_numbers_outside_the_scale():
    assert levels(read([HEADER, *ROWS, ["Key sticks", "", 6, "", 0, 10, 0]]))[3] == (6, 0, 10)
    assert levels(read([HEADER, *ROWS, ["Key sticks", "", 6, "", 0, 0, 0]]))[3] == (6, None, None)
    assert asked(read([HEADER, *ROWS, ["Tyre bursts", "", 20, "", 2, 3, 120]])) == ["scale"]


def test_the_stored_rpn_settles_the_direction_of_large_numbers():
    rows = [[*row[:5], row[5] * 10, row[6] * 10] for row in ROWS]
    assert asked(read([HEADER, *rows])) == []
    assert asked(read([row[:6] for row in (HEADER, *rows)])) == ["reversed"]


def test_a_rival_of_a_factor_counts_if_the_rpn_holds_it():
    rows = [[name, *sod, row[6]] for name, sod, row in zip(NAMES, SOD, ROWS, strict=True)]
    assert levels(read([["Failure mode", "Severity", "Likelihood", "Impact", "RPN"], *rows])) == SOD


def test_effects_that_share_a_cause_and_its_rpn_are_one_row():
    rows = [HEADER, [*ROWS[0][:6], 108], [None, "Fire", 9], ROWS[1]]
    assert levels(read(as_xlsx(rows, [f"{c}2:{c}3" for c in "ADEFG"]))) == [(9, 3, 4), SOD[1]]


def test_the_words_beside_ratings_and_a_list_of_the_factors_are_no_content():
    scales = grid("""
        Criterion | Description | Scale
        Severity | How bad | 1 (not felt at all) - 10 (fatal)
        Occurrence | How often | 1 (rare) - 10 (daily)
    """)
    rows = grid("""
        Failure mode | Severity | | Occurrence | | Detection | | RPN
        Seal leaks | 7 | Major | 3 | Slight | 4 | Fair | 84
    """)
    reading = read(as_xlsx({"Pump": rows, "Method": scales}, ["B1:C1", "D1:E1", "F1:G1"]))
    (mode,) = reading.project().failure_modes
    assert (levels(reading), mode.detection_controls) == (SOD[:1], "")


def test_actions_before_the_ratings_and_a_short_date():
    reading = read("""
        Failure mode | Corrective action | Preventive action | Due date | S | O | D
        Seal leaks | Mend | Train | 14-Mar-27 | 7 | 3 | 4
    """)
    actions = reading.project().failure_modes[0].actions
    assert [(each.what, str(each.due)) for each in actions] == [
        ("Mend", "2027-03-14"),
        ("Train", "2027-03-14"),
    ]


def test_helper_columns_are_not_offered_as_a_factor():
    rows = [[name, s, o, d, o, s] for name, (s, o, d) in zip(NAMES, SOD, strict=True)]
    data = as_xlsx([["Failure mode", "Severity", "Probability", "Helpers"], *rows], ["D1:F1"])
    assert levels(read(data)) == [sod[:2] for sod in SOD]


@pytest.mark.parametrize(
    "legend",
    [
        "D=5: Always caught in the end, but late.",
        "Detection: 1 = caught at once, 10 = not always caught",
        "Detection: lower is better. Severity: 1 = no effect, 10 = fatal",
        [["Score", "Detection difficulty"], [1, "Low"], [5, "Medium"], [10, "High"]],
        "Detection methods:\n1. Hard shell\n2. Camera\n3. Scale\n4. Gauge",
    ],
    ids=range(5),
)
def test_a_usual_legend_of_detection_raises_no_question(legend):
    whole(markdown(legend, "## Pump", [HEADER, *ROWS]))


def as_xlsb(rows):
    """A cell of None is the error #REF!."""

    def record(kind, content=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(content)]) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    cells = b""
    for r, row in enumerate(rows):
        cells += record(0, struct.pack("<I13x", r))
        for c, value in enumerate(row):
            start = struct.pack("<II", c, 0)
            cells += (
                record(3, start + b"\x17") if value is None else record(6, start + text(str(value)))
            )
    size = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet = record(156, struct.pack("<II", 0, 1) + text("r1") + text("FMEA"))
    parts = {
        "xl/workbook.bin": sheet + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="r1" Type="worksheet" '
        'Target="worksheets/sheet1.bin"/></Relationships>',
        "xl/worksheets/sheet1.bin": record(129) + size + record(145) + cells + record(146),
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_an_error_in_xlsb_is_not_filled_from_above():
    reading = read(as_xlsb([HEADER[:6], ROWS[0][:6], ["", "", None, "Heat", 5, 4]]))
    assert levels(reading) == [SOD[0], (None, 5, 4)]
    assert noted(reading, "rating-unreadable") == [3]


@pytest.mark.parametrize(("ratings", "more"), [(SOD[:2], []), (SOD[1:], SOD[1:])])
def test_a_register_that_cites_rows_and_repeats_their_ratings_is_no_further_part(ratings, more):
    main = [["ID", *HEADER], *([f"P1-{n}", *row] for n, row in enumerate(ROWS, 1))]
    register = [
        ["ID", "Function", "Failure mode", "Severity", "Occurrence", "Detection"],
        ["K-1", "Contain (P1-1)", "Oil escapes unseen", *ratings[0]],
        ["K-2", "Drive (P1-2/3)", "Sudden loss of torque", *ratings[1]],
    ]
    assert levels(read(as_xlsx({"Pump": main, "Hidden dangers": register}))) == [*SOD, *more]


@pytest.mark.parametrize(
    ("heading", "style"),
    [
        ("RPN (S×O×D)", "{2}×{4}×{5} = {6}"),
        ("RPN (S×O×D)", "{6} ({2}×{4}×{5})"),
        ("S/O/D", "{2}/{4}/{5} → {2}/1/1"),
    ],
)
def test_ratings_written_as_their_product_or_with_their_change(heading, style):
    whole(as_csv([[*HEADER[:2], heading], *([*row[:2], style.format(*row)] for row in ROWS)]))


def test_many_tables_on_a_sheet_are_all_read_or_refused():
    def stacked(count):
        for n in range(count):
            rows = [HEADER, [f"Fault {n}", *ROWS[0][1:]]]
            yield from ([], *([None] * (n % 2) + row for row in rows))

    assert names(read(list(stacked(60)))) == [f"Fault {n}" for n in range(60)]
    with pytest.raises(InputError, match="row 752: it is past the limit of 250 tables"):
        read(list(stacked(251)))


def test_a_first_table_with_fewer_columns_than_the_many_below_it_is_read():
    """Nor is it a summary of them, though its row differs from theirs only in a number."""
    rows = [["Failure mode", "S", "O", "D"], ["Fault 0", 7, 3, 4]]
    for n in range(1, 9):
        rows += [[], HEADER, [f"Fault {n}", *ROWS[0][1:]]]
    assert names(read(rows)) == [f"Fault {n}" for n in range(9)]

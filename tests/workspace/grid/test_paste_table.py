import pytest

from tests.workspace.grid.writer import insert

PFMEA = (
    "Process Step\tPotential Failure Mode\tPotential Effect(s) of Failure\tSEV\t"
    "Potential Cause(s)\tOCC\tDET\tRPN\tRecommended Action\tResponsible\tTarget Date\tLot\r\n"
    'Fill\tLeak\t"Wet floor\nSlip"\t8\tWorn seal\t3\t5\t120\tNew seal\tBo\t2031-03-14\tA7\r\n'
    'Fill\t2" pipe bursts\tFlood\t9\tFrost\t2\t4\t72\t\t\t\t\r\n'
    "Cap\tLoose cap\tSpill\t6\tLow torque\tsoon\t4\t\t\t\t\t\r\n"
)


def read(sheet, text, **place):
    return sheet.api.post(f"{sheet.base}tables/", {"text": text, **place}, 200)


def test_a_pfmea_lands_with_its_wrong_cell_marked_and_is_one_undo_step(sheet):
    table = read(sheet, PFMEA)
    assert (table["headings"], table["question"]) == (True, None)
    answer = sheet.send(*table["edits"])
    assert [(answer["codes"][p["row"]], p["column"]) for p in answer["problems"]] == [("FM3", "O")]
    assert sheet.column("name") == ["Leak", '2" pipe bursts', "Loose cap"]
    assert sheet.column("rpn") == [120, 72, ""]
    assert sheet.column("step") == ["Fill", "Fill", "Cap"]
    first = sheet.rows[0]
    assert (first["cells"]["effect"], first["cells"]["notes.Lot"]) == ("Wet floor\nSlip", "A7")
    assert [(a["what"], a["owner"], a["due"]) for a in first["actions"]] == [
        ("New seal", "Bo", "2031-03-14")
    ]
    sheet.undo(answer["id"])
    assert (sheet.rows, sheet.sheet["columns"][-1]["key"]) == ([], "lower_mode")


def test_merged_cells_stay_merged_and_a_severity_of_its_own_is_kept(sheet):
    text = (
        "Process step\tFailure mode\tS\tCause\tO\tD\n"
        "Weld\tPores\t8\tWet wire\t4\t3\n\t\t\tLow gas\t2\t5\n\tCrack\t9\tCold\t2\t2\n"
        "\t\t4\tThin\t2\t2\nPaint\tRuns\t3\tThick\t5\t2\n"
    )
    sheet.edit(*read(sheet, text)["edits"])
    assert sheet.column("rpn") == [96, 80, 36, 16, 30]
    sheet.edit(
        {"op": "set", "row": "FM1", "column": "step", "value": "Braze"},
        {"op": "set", "row": "FM1", "column": "S", "value": "5"},
    )
    assert sheet.column("step") == ["Braze"] * 4 + ["Paint"]
    assert sheet.column("S") == ["5", "5", "9", "4", "3"]


def test_repeated_codes_are_kept_and_merged_cells_need_no_note(sheet):
    text = (
        "ID\tFailure mode\tS\tCause\tO\tD\n"
        "A\tPores\t8\tWet wire\t4\t3\nA\t\t\tLow gas\t2\t5\nB\tCrack\t9\tCold\t2\t2\n"
    )
    table = read(sheet, text)
    sheet.edit(*table["edits"])
    assert (sheet.column("notes.ID"), table["notes"]) == (["A", "A", "B"], [])


def test_an_occurrence_taken_from_above_is_pointed_out(sheet):
    text = "Failure mode\tS\tCause\tO\tD\tRPN\nPores\t8\tWet\t4\t3\t96\n\t\tGas\t\t5\t160\n"
    assert "read as 4, as above" in " ".join(read(sheet, text)["notes"])


def test_a_table_never_overwrites_the_group_that_it_is_pasted_into(sheet):
    sheet.edit(insert("a", {"name": "Dent"}), insert(after="a", share="mode"), insert("z"))
    sheet.edit(*read(sheet, "Failure mode\tCause\nLeak\tSeal\nJam\tDust", after="a")["edits"])
    assert sheet.column("name") == ["Dent", "Dent", "Leak", "Jam", ""]


@pytest.mark.parametrize(
    "text", ["Leak\tFlood\t7\nJam\tStop\t3", "Power failure\tNo effect\nJam\tStop", " \n", "Leak"]
)
def test_cells_without_headings_are_left_to_the_grid(sheet, text):
    nothing = {"edits": [], "notes": [], "unrated": [], "question": None}
    assert read(sheet, text) == {"headings": False, **nothing}


def test_words_for_no_rating_are_named_and_a_dash_is_a_blank(sheet):
    text = "Failure mode\tS\tO\tD\tRevised O\nLeak\t8\tn/a\t-\tTBD\nJam\t?\t2\t3\t1\n"
    table = read(sheet, text)
    answer = sheet.send(*table["edits"])
    assert answer["problems"] == []
    assert {(answer["codes"][u["row"]], u["column"], u["value"]) for u in table["unrated"]} == {
        ("FM1", "O", "n/a"),
        ("FM1", "revised.O", "TBD"),
        ("FM2", "S", "?"),
    }


def test_the_ratings_of_several_experts_are_not_squeezed_into_one_cell(sheet):
    text = "Failure mode\tExpert\tS\tO\tD\nLeak\tAl\t1\t2\t3\nLeak\tBo\t4\t5\t6"
    assert "several experts" in read(sheet, text)["question"]


def test_too_many_rows_are_refused(sheet):
    text = "Failure mode\tCause\n" + "".join(f"Leak {n}\tSeal\n" for n in range(10_001))
    assert "10,000" in sheet.api.post(f"{sheet.base}tables/", {"text": text}, 400)["message"]

"""A spreadsheet program saves a download in its own way: spelling, separators and dates."""

import csv
import io
import re

import pytest

from apps.transfer.merging.three_way import Choices
from apps.transfer.spreadsheets.services import (
    import_spreadsheet,
    plan_update,
    read_for,
)
from tests.transfer.spreadsheets.merging import (
    change,
    download,
    merge,
    modes,
    preview,
    row,
    saved,
)
from tests.worksheets.spreadsheets.sheets import as_csv, as_xlsx

SPELLINGS = ["Fuite d'étanchéité", "Fuite\xa0d'e\u0301tanche\u0301ite\u0301"]


@pytest.mark.parametrize("stored", SPELLINGS)
@pytest.mark.parametrize("sent", SPELLINGS)
def test_decomposed_accents_and_no_break_spaces_change_nothing(actor, make, stored, sent):
    project = make(row("FM1", stored, "Wear"))
    own = download(actor, project)
    own[0]["Failure mode"] = sent
    other = [{"Failure mode": sent, "Cause": "Wear", "S": "5", "O": "3", "D": "4"}]
    for sheet in (own, other):
        plan = preview(actor, project, sheet)
        assert (plan.changes, plan.kept, plan.conflicts) == ([], [], [])
    assert read_for(project, saved(other)).draft.failure_modes[0].name == SPELLINGS[0]


@pytest.mark.parametrize("part", ["actions", "notes", "effects", "code"])
def test_a_download_of_such_text_comes_back_unchanged(actor, make, part):
    text = SPELLINGS[1]
    values = {
        "actions": [{"what": text, "owner": text}],
        "notes": {text: text},
        "effects": [{"text": text, "severity": "7"}, {"text": "Fire", "severity": "9"}],
        "code": text,
    }
    project = make(row("FM1", "Leak", "Wear") | {part: values[part]})
    plan = preview(actor, project, download(actor, project))
    assert (plan.changes, plan.kept, plan.conflicts) == ([], [], [])


@pytest.mark.parametrize(("write", "count"), [(as_csv, 3), (as_xlsx, 3), (as_csv, 200)])
def test_the_first_and_the_last_row_can_both_be_deleted(actor, make, write, count):
    project = make(*(row(f"FM{n}", f"Leak {n}", f"Wear {n}") for n in range(count)))
    sheet = download(actor, project)[1:-1]
    change(actor, project, "FM1", cause="Age")
    plan = merge(actor, project, sheet, write, choices=Choices(deletions="take"))
    assert [each.subject for each in plan.deletions] == ["FM0", f"FM{count - 1}"]
    assert (len(plan.changes), len(plan.kept), plan.conflicts) == (2, 1, [])
    assert list(modes(actor, project)) == [line["Code"] for line in sheet]


@pytest.mark.parametrize("gap", [" (keep)" + " " * 1100, ""])
def test_the_copy_of_the_settings_is_out_of_sight_and_read_either_way(actor, pump, gap):
    line = download(actor, pump)[1]
    (heading,) = (text for text in line if "settings copy" in text)
    label, _, packed = heading.partition(":")
    assert label == "FMEA Panel settings copy 1 (keep)" + " " * 1100
    line[f"FMEA Panel settings copy 1{gap}:{packed}"] = line.pop(heading)
    assert [each.subject for each in preview(actor, pump, [line]).deletions] == ["FM1", "FM3"]


def test_a_download_may_be_saved_with_semicolons(actor):
    headings = ["Process step", "Function", "Failure mode", "Effect", "Cause", "S", "O", "D"]
    rows = [headings, ["Cut", "Size", "Burr", "Cuts", "Wear", 5, 3, 4]]
    project = import_spreadsheet(actor, read_for(None, as_csv(rows)))
    (line,) = download(actor, project)
    csv.writer(text := io.StringIO(), delimiter=";").writerows([line, line.values()])
    plan = plan_update(actor, project, read_for(project, text.getvalue().encode()))
    assert (plan.differences, plan.deletions) == ([], [])


def with_local_dates(sheet):
    for line in sheet:
        for heading, text in line.items():
            line[heading] = re.sub(r"^(\d{4})-0?(\d+)-0?(\d+)$", r"\2/\3/\1", text)
    return sheet


@pytest.mark.parametrize(
    "retype",
    [
        with_local_dates,
        lambda sheet: [{h.upper(): text for h, text in line.items()} for line in sheet],
        lambda sheet: [{h.replace(" ", "\u3000", h < "F"): t for h, t in x.items()} for x in sheet],
        lambda sheet: [*sheet, {"Code": "Total", "S": "10", "RPN": "120"}],
        lambda sheet: [{"S": "-", "O": "(1-10)"}, *sheet],
    ],
)
def test_however_a_download_is_saved_only_its_edit_is_applied(actor, make, retype):
    done = {"what": "Guard", "due": "2031-03-04", "status": "done"}
    done |= {"done_at": "2021-05-06T12:00:00Z"}
    more = {"actions": [done], "notes": {"Line": "A"}, "step": "Cut", "step_group": "s"}
    project = make(row("FM1", "Leak", "Wear", **more), row("FM2", "Burr", "Heat", **more))
    sheet = download(actor, project)
    sheet[0]["Cause"] = "Rust"
    plan = preview(actor, project, retype(sheet))
    assert ([each.after for each in plan.differences], plan.deletions) == (["Rust"], [])


def test_a_downloads_clear_dates_say_how_to_read_an_edited_one(actor, make):
    actions = [{"what": "Guard", "due": "2031-11-24"}, {"what": "Train", "due": "2031-03-04"}]
    project = make(row("FM1", "Leak", "Wear", actions=actions))
    (line,) = with_local_dates(download(actor, project))
    plan = preview(actor, project, [line | {"Due date 2": "5/6/2031"}])
    assert [each.after for each in plan.differences] == ["2031-05-06"]


@pytest.mark.parametrize(("kept", "due"), [("3/4/2031", "2031-05-06"), ("4/3/2031", "2031-06-05")])
@pytest.mark.parametrize("notes", [{}, {"Due date": "1/2/2030"}])
def test_a_downloads_unedited_dates_say_how_to_read_an_edited_one(actor, make, kept, due, notes):
    project = make(
        row("FM1", "Leak", "Wear", actions=[{"what": "Guard", "due": "2031-03-04"}]),
        row("FM2", "Burr", "Heat", actions=[{"what": "Cool"}], notes=notes),
    )
    first, second = download(actor, project)
    plan = preview(actor, project, [first | {"Due date": kept}, second | {"Due date": "5/6/2031"}])
    assert [(each.subject, each.kind, each.after) for each in plan.changes] == [
        ("FM2", "action", due)
    ]
    assert plan.notices == []


def test_an_inserted_rows_date_is_read_in_the_same_order(actor, make):
    project = make(row("FM1", "Leak", "Wear", actions=[{"what": "Guard", "due": "2031-03-04"}]))
    new = {"Failure mode": "Burr", "Recommended action": "Cool", "Due date": "5/6/2031"}
    merge(actor, project, [*with_local_dates(download(actor, project)), new])
    added = modes(actor, project)["FM2"]
    assert (str(added.actions[0].due), added.notes) == ("2031-05-06", {})


def test_an_edited_date_that_nothing_explains_is_named(actor, make):
    project = make(row("FM1", "Leak", "Wear", actions=[{"what": "Guard", "due": "2031-03-04"}]))
    (line,) = download(actor, project)
    plan = preview(actor, project, [line | {"Due date": "5/6/2031"}])
    assert plan.action_edits == []
    assert "two ways is kept as a note: FM1 (5/6/2031)." in plan.notices[0]

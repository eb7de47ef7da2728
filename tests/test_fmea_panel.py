import doctest
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fmea_panel
from apps.engine.methods import METHODS
from apps.engine.ranking import rank
from apps.worksheets.project_file import parse, to_panel
from apps.worksheets.spreadsheets.export import worksheet_table, write_xlsx
from tests.builders import case, project_file

ROOT = Path(__file__).parents[1]
SHEET = pd.DataFrame(
    {"Code": ["A", "B"], "Failure mode": ["Leak; slow,\nΩ", "=Jam"], "S": [2, 9], "O": 3, "D": 4.0}
)


def test_the_examples_in_the_docs_hold():
    failed, tried = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False)
    assert tried > 5 and not failed


def test_a_dict_and_a_path_give_the_rows_of_the_result(tmp_path):
    file = case("marble")
    (tmp_path / "marble.json").write_text(json.dumps(file))
    rows = rank(to_panel(parse(file)), file["method"], file["options"], confidence=True)["ranking"]
    for source in (file, tmp_path / "marble.json", str(tmp_path / "marble.json")):
        assert fmea_panel.rank(source, confidence=True).to_dict("records") == rows
    assert file == case("marble")


@pytest.mark.parametrize("header", [0, None])
def test_a_sheet_that_pandas_has_read_ranks_as_the_file_does(tmp_path, header):
    path = tmp_path / "sheet.xlsx"
    path.write_bytes(write_xlsx(worksheet_table(parse(project_file(scale="spherical-10")))))
    assert fmea_panel.rank(pd.read_excel(path, header=header, engine="calamine")).equals(
        fmea_panel.rank(path)
    )


@pytest.mark.parametrize(
    "frame",
    [SHEET, SHEET.set_index("Code"), SHEET[::-1], SHEET.convert_dtypes(), SHEET.astype("category")],
)
def test_the_index_and_the_types_of_a_frame_do_not_matter(frame):
    ranked = fmea_panel.rank(frame, "rpn")[["code", "name", "score"]]
    assert ranked.to_numpy().tolist() == [["B", "=Jam", 108], ["A", "Leak; slow,\nΩ", 24]]


def test_rows_without_a_rating_are_not_dropped_silently():
    with pytest.warns(UserWarning, match="3 of the rows"):
        ranked = fmea_panel.rank(project_file(rated=False))
    assert ranked.empty and "score" in ranked and len(ranked.attrs["unranked"]) == 3


def test_a_comparison_leaves_out_the_methods_that_cannot_rank():
    file = project_file(modes=6, factors=2)
    compared = fmea_panel.compare(file).set_index("code")
    assert [entry["method"] for entry in compared.attrs["left_out"]] == ["action-priority"]
    assert len(compared["ranks"].iloc[0]) == len(METHODS) - 1
    assert compared["consensus_rank"].is_monotonic_increasing
    alone = fmea_panel.rank(file, "swaa").set_index("code")
    assert compared["swaa"].to_dict() == alone["rank"].to_dict()


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        (7, {}, "source: give a path"),
        ("absent.xlsx", {}, "absent.xlsx: no such file"),
        (pd.DataFrame(), {}, "empty"),
        (SHEET, {"method": "guess"}, "is not a method"),
        (SHEET, {"share": 1}, "options.share"),
        (SHEET, {"layout": {"sheet": "A"}}, "layout.sheet"),
        (SHEET.rename(columns={"D": "Severity"}), {}, "Answer with layout="),
    ],
)
def test_bad_input_names_the_place(source, keywords, message):
    with pytest.raises(fmea_panel.InputError, match=message):
        fmea_panel.rank(source, **keywords)


def test_start_up_loads_no_pandas_and_the_package_no_django(tmp_path):
    program = """
import sys, fmea_panel, fmea_site.commands.rank
assert "django" not in sys.modules
from fmea_site import startup
startup.load_site()
import fmea_site.urls
assert "pandas" not in sys.modules
"""
    environment = {"FMEA_DATA_DIR": str(tmp_path), "SYSTEMROOT": os.environ.get("SYSTEMROOT", "")}
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, env=environment, check=True)

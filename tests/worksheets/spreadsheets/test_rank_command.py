import csv
import io
import json
import subprocess
import sys

import pytest

from fmea_site.cli import main
from tests.builders import case
from tests.worksheets.spreadsheets.sheets import HEADER, ROWS, as_csv, as_xlsx


@pytest.fixture
def fmea(tmp_path, capsys):
    def run(content, *flags, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return main(["rank", str(path), *flags]), *capsys.readouterr()

    return run


def result_of(outcome):
    status, output, errors = outcome
    assert (status, errors) == (0, "")
    return json.loads(output)


def test_a_project_file(fmea):
    result = result_of(fmea(case("electronics"), "--method", "spherical-psi", "--format", "json"))
    assert [row["code"] for row in result["ranking"][:3]] == ["FM5", "FM14", "FM6"]


def test_the_files_method_and_options_are_the_defaults(fmea):
    file = case("marble") | {"method": "ivsf-topsis", "options": {"weighting": "componentwise"}}

    def used(*flags):
        result = result_of(fmea(file, "--format", "json", *flags))
        return result["method"], result["options"].get("weighting")

    assert used() == used("--method", "ivsf-topsis") == ("ivsf-topsis", "componentwise")
    assert used("--option", "weighting=product") == ("ivsf-topsis", "product")
    assert used("--method", "svsf-topsis") == ("svsf-topsis", "product")


def test_notes_are_warnings_and_an_unreadable_row_is_unranked(fmea):
    data = as_xlsx([HEADER, *ROWS, ["Belt slips", "Noise", "3-4", "Oil", 4, 5]])
    result = result_of(fmea(data, "--method", "rpn", "--format", "json"))
    assert [row["score"] for row in result["ranking"]] == [108, 84, 64]
    assert [row["name"] for row in result["unranked"]] == ["Belt slips"]
    assert "row 5, column C" in result["warnings"][0]["message"]


def test_a_bare_list_is_all_unranked(fmea):
    result = result_of(fmea(b"Failure mode\nLeak\nCrack\n", "--confidence", "--format", "json"))
    assert (result["ranking"], len(result["unranked"])) == ([], 2)


def test_declarations(fmea):
    data = as_csv(
        [["Pump"], ["What", "x", "y", "z"], ["Leak", 4, 3, 1], ["Crack", 5, 2, 4], ["Old", 5, 5, 5]]
    )
    flags = "--header-rows 2 --column S=x --column O=C --column D=z"
    flags += " --scale 1-5 --reverse D --skip-rows 5"
    result = result_of(fmea(data, *flags.split(), "--method", "rpn", "--format", "json"))
    assert [(row["name"], row["score"]) for row in result["ranking"]] == [
        ("Leak", 60),
        ("Crack", 20),
    ]


def test_table_and_csv(fmea):
    data = as_csv([HEADER, *ROWS, ["=cmd\x1b[2J", "", 1, "", 1, 2, 3]])
    _, table, _ = fmea(data, "--method", "rpn")
    assert "   1  FM2   Shaft breaks    108" in table
    assert "row 5: The stored RPN is 3" in table and "\x1b" not in table
    _, output, errors = fmea(data, "--method", "rpn", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(output)))
    assert (rows[0]["score"], rows[-1]["name"][:3]) == ("108", "'=c")
    assert "warning: row 5" in errors


def test_the_table_gives_no_chance_of_a_top_that_holds_every_row(fmea):
    assert "Chance of top 3" in fmea(case("hospital"), "--confidence", "--top", "3")[1]
    table = fmea(case("hospital"), "--confidence", "--top", "500")[1]
    assert "90% range" in table and "Chance" not in table


def test_confidence_is_seeded(fmea):
    flags = "--confidence --top 3 --seed 4 --format json".split()  # noqa: SIM905
    first = result_of(fmea(case("hospital"), *flags))
    assert first == result_of(fmea(case("hospital"), *flags))
    assert first["agenda"] and first["ranking"][0]["p_top"] > 0.5


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (b'{"format": "fmea-project", ', [], "line 1, column"),
        (as_csv([HEADER, *ROWS]), ["--method", "magic"], '"magic" is not a method'),
        (as_csv([HEADER, *ROWS]), ["--option", "psi"], "--option: "),
        (as_csv([HEADER, *ROWS]), ["--reverse", "X"], '"X" is not a factor'),
        (as_csv([HEADER, *ROWS]), ["--top", "0"], "top: "),
        (as_csv([HEADER]), [], "no failure modes"),
        (
            as_xlsx({"v1": [HEADER, ROWS[0]], "v2": [HEADER, ROWS[1]]}),
            [],
            "Answer with --sheet NAME",
        ),
    ],
    ids=range(7),
)
def test_bad_input_exits_2(fmea, content, flags, message):
    status, output, errors = fmea(content, *flags)
    assert (status, output) == (2, "")
    assert message in errors


def test_a_baseline_keeps_the_weights_of_an_earlier_result(fmea, tmp_path):
    file, path = case("electronics"), tmp_path / "result.json"
    earlier = result_of(fmea(file, "--method", "spherical-psi", "--format", "json"))
    path.write_text(json.dumps(earlier))
    del file["failure_modes"][:5]
    later = result_of(fmea(file, "--baseline", str(path), "--format", "json"))
    scores = {row["code"]: row["score"] for row in earlier["ranking"]}
    assert all(row["score"] == scores[row["code"]] for row in later["ranking"])
    for broken in ({}, earlier["baseline"] | {"weights": [[1]]}):
        path.write_text(json.dumps(broken))
        status, _, errors = fmea(file, "--baseline", str(path))
        assert (status, "baseline" in errors) == (2, True)


def test_a_missing_file(capsys):
    assert main(["rank", "missing.xlsx"]) == 2
    assert "missing.xlsx: no such file" in capsys.readouterr().err


def test_a_reader_may_close_the_pipe(tmp_path):
    path = tmp_path / "pump.csv"
    path.write_bytes(as_csv([HEADER, *ROWS]))
    command = [sys.executable, "-m", "fmea_site", "rank", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_it_loads_no_django(tmp_path):
    path = tmp_path / "pump.csv"
    path.write_bytes(as_csv([HEADER, *ROWS]))
    script = (
        "import sys; from fmea_site.cli import main;"
        "sys.exit(main(sys.argv[1:]) or 'django' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, "rank", path], capture_output=True).returncode
        == 0
    )

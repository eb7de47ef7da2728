"""The examples in docs/api.md, run as they stand."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from apps.api.errors import ERRORS
from tests.needs import missing

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text()


@pytest.fixture
def run_example(live_server, transactional_db, worker, api, tmp_path):
    def run(language, *command):
        [code] = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
        environment = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            # Python on Windows has no sockets without it.
            "SYSTEMROOT": os.environ.get("SYSTEMROOT", ""),
            "FMEA_URL": live_server.url,
            "FMEA_TOKEN": api.token,
        }
        done = subprocess.run(
            [*command, code], cwd=tmp_path, env=environment, capture_output=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    return run


def test_the_curl_walkthrough_ends_in_a_ranking_and_a_report(run_example, tmp_path):
    for program in ("curl", "bash"):
        if not shutil.which(program):
            missing(program)
    output = run_example("sh", "bash", "-e", "-o", "pipefail", "-c")
    assert re.findall(r"FM\d", output) == ["FM2", "FM1", "FM3"]
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_the_python_walkthrough_ends_in_an_action_on_the_worst_risk(run_example):
    lines = run_example("python", sys.executable, "-c").splitlines()
    assert lines[0].startswith("Nurse rates at http://")
    assert lines[2:] == [
        "1. Wrong rate is entered: 240",
        "2. Air in the line: 81",
        "A1 on FM2 is in-progress",
    ]


def test_the_worksheet_example_makes_two_causes_of_one_failure_mode(api):
    body = json.loads(re.search(r'```json\n({"id".*?)```', PAGE, re.DOTALL)[1])
    project = api.post("projects/", {"name": "Gearbox"})
    route = f"projects/{project['id']}/worksheet/"
    assert api.post(route + "edits/", body, 200)["codes"] == {"seal": "FM1", "sleeve": "FM2"}
    assert [row["rpn"] for row in api.get(route)["rows"]] == [54, 108]
    api.post(route + "edits/", {"undo": body["id"]}, 200)
    assert api.get(route)["rows"] == []


def test_the_page_lists_every_error():
    assert all(f"| {status} | `{code}` |" in PAGE for status, (code, _) in ERRORS.items())

import csv
import io
from datetime import date

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.engine.ranking import rank
from apps.jobs import queue
from apps.rankings.services import start_comparison, start_run
from apps.transfer.spreadsheets.services import plan_update, read_for
from apps.worksheets.columns import BY_ROLE, COLUMNS
from apps.worksheets.project_file import parse, to_panel
from apps.worksheets.spreadsheets import read_spreadsheet
from apps.workspace.examples import example_file
from tests.api.conftest import api, api_as  # noqa: F401
from tests.browser.grid import pfmea_file
from tests.builders import case, project_file


@pytest.mark.parametrize("name", ["worksheet.xlsx", "worksheet.csv", "ratings.csv"])
@pytest.mark.parametrize("anonymous", [False, True])
def test_a_download_ranks_as_the_project_does(lead_client, make_project, name, anonymous):
    project = make_project(case("marble") | {"anonymous": anonymous, "name": 'Marmor "Süd"\r\n'})
    response = lead_client.get(f"/projects/{project.pk}/downloads/{name}")
    assert response["Content-Disposition"].endswith(f"marmor-s%C3%BCd-{name}")
    rankings = [
        [
            (row["code"], round(row["score"], 10))
            for row in rank(to_panel(file), "ivsf-topsis")["ranking"]
        ]
        for file in (read_spreadsheet(response.content).project(), parse(case("marble")))
    ]
    assert rankings[0] == rankings[1]


@pytest.mark.parametrize("study", ["pfmea", "hfmea", "iso14971", "fmeca"])
def test_the_pages_download_has_the_grids_columns_and_the_apis_the_released(
    api,  # noqa: F811
    actor,
    lead_client,
    make_project,
    study,
):
    project = make_project(pfmea_file() if study == "pfmea" else example_file(study, date.today()))
    route = f"projects/{project.pk}"
    fixed, content = (
        api.send("GET", f"{route}/export.csv{query}", status=200).content
        for query in ("", "?columns=grid")
    )
    assert fixed.decode("utf-8-sig").startswith("Code,Area,Item,")
    assert (
        "worksheet.csv?columns=grid" in lead_client.get(f"/projects/{project.pk}/downloads/").text
    )
    reading = read_for(project, content)
    written = [BY_ROLE[c.role].key for c in reading.layout.columns if c.role in BY_ROLE]
    shown = [
        c["key"] for c in api.get(f"{route}/worksheet/")["sheet"]["columns"] if not c["hidden"]
    ]
    texts = {column.key for column in COLUMNS if not column.plan}
    assert [key for key in written if key in texts] == [key for key in shown if key in texts]
    plan = plan_update(actor, project, reading)
    assert (plan.changes, plan.kept, plan.conflicts) == ([], [], [])
    assert reading.draft.failure_modes == read_for(project, fixed).draft.failure_modes


def test_a_run_and_a_comparison(lead_client, actor, project):
    run = start_run(actor, project, method="rpn", confidence=False)
    comparison = start_comparison(actor, project, methods=["rpn", "irpn"])
    base = f"/projects/{project.pk}/downloads/"
    assert lead_client.get(f"{base}run-{run.pk}.csv").status_code == 409
    queue.run_due()
    rows = csv.DictReader(
        io.StringIO(lead_client.get(f"{base}run-{run.pk}.csv").content.decode("utf-8-sig"))
    )
    assert sorted(row["code"] for row in rows) == ["FM1", "FM2", "FM3"]
    content = lead_client.get(f"{base}comparison-{comparison.pk}.xlsx").content
    assert openpyxl.load_workbook(io.BytesIO(content)).sheetnames == ["Comparison", "Spearman"]
    assert f"comparison-{comparison.pk}.csv" in lead_client.get(base).text


def test_a_day_of_completion_is_in_the_sites_time_zone_not_the_systems(lead_client, make_project):
    """Django makes them the same, but cannot on Windows."""
    file = project_file()
    action = {"what": "Guard", "status": "done", "done_at": "2025-03-01T20:00:00Z"}
    file["failure_modes"][0]["actions"] = [action]
    path = f"/projects/{make_project(file).pk}/downloads/worksheet.csv"
    with timezone.override("Asia/Tokyo"):
        assert "2025-03-02" in lead_client.get(path).text


def test_who_may_download(client, project, viewer, outsider):
    base = f"/projects/{project.pk}/downloads/"
    paths = [
        "",
        "worksheet.csv",
        f"form-{project.experts.first().pk}.xlsx",
        "worksheet.pdf",
        "ratings.csv?round=9",
    ]
    for user, expected in ((viewer, [200, 200, 403, 404, 404]), (outsider, [404] * 5)):
        client.force_login(user)
        assert [client.get(base + path).status_code for path in paths] == expected


@pytest.mark.parametrize("path", ["", "worksheet.csv"])
def test_queries_do_not_grow_with_the_project(lead_client, make_project, path):
    counts = []
    for modes in (10, 1000):
        project = make_project(modes=modes, experts=1)
        with CaptureQueriesContext(connection) as queries:
            lead_client.get(f"/projects/{project.pk}/downloads/{path}")
        counts.append(len(queries))
    assert counts[0] == counts[1]

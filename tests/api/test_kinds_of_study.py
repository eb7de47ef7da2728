"""The worked examples are those of ramstk's tests (FMECA) and OpenRegulatory's template (ISO)."""

from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import fmea_panel
from apps.projects.models import Project
from apps.worksheets.studies import STUDIES
from apps.worksheets.studies.hfmea import decide
from apps.workspace.examples import SMALL, example_file
from tests.reviews.steps import pages_of, text_of


def study_file(study, rows, *, variant=False, **keys):
    """Each row is its ratings, and then its other keys."""
    modes = [
        {"code": f"FM{n}", "name": f"Mode {n}", "ratings": {"TEAM": ratings}, **dict(*others)}
        for n, (ratings, *others) in enumerate(rows, 1)
    ]
    start = {"format": "fmea-project", "version": 1, "name": "Study", "experts": [{"code": "TEAM"}]}
    return start | STUDIES[study].set_up(variant=variant) | {"failure_modes": modes} | keys


def sod(*triples):
    return [(dict(zip("SOD", triple, strict=True)),) for triple in triples]


def by_code(file, key, **options):
    table = fmea_panel.rank(file, **options).sort_values("code")
    return table[key].tolist()


@pytest.mark.parametrize("method", ["rpn", "fermatean-entropy", "action-priority"])
def test_the_verdict_depends_on_neither_the_method_nor_other_rows(method):
    rows = sod((8, 5, 5), (10, 1, 1), (9, 6, 5), (2, 2, 2))
    general = study_file("general", rows)
    assert by_code(general, "verdict", method=method) == ["medium", "medium", "high", "low"]
    assert by_code(study_file("general", rows[:1]), "verdict", method=method) == ["medium"]
    assert by_code(study_file("pfmea", rows), "verdict", method=method)[1] == "low"


def test_cr_adds_up_within_an_item_and_a_severity_class():
    modes = [("IV", 0.5, 1, 10), ("I", 0.2, 0.75, 5), ("I", 0.3, 0.9, 10)]
    rows = [
        ({"S": s, "alpha": alpha, "beta": beta, "lambda": 6.82e-6, "t": t}, {"item": "Pump"})
        for s, alpha, beta, t in modes
    ]
    file = study_file("fmeca", rows)
    figures = by_code(file, "figures")
    assert [f["cm"] for f in figures] == pytest.approx([3.41e-5, 5.115e-6, 1.8414e-5], rel=1e-9)
    assert [f["cr"] for f in figures] == pytest.approx([3.41e-5, 2.3529e-5, 2.3529e-5], rel=1e-9)
    assert by_code(file, "rank") == [3, 2, 1]
    assert by_code(file, "terms") == [{"S": "IV"}, {"S": "I"}, {"S": "I"}]


def test_probabilities_are_multiplied_before_they_are_banded():
    starts, highest = [0, 1e-8, 1e-6, 1e-4, 0.01], [5, 3, 2, 1, 0]
    bands = [
        {"label": str(n), "from": start, "verdicts": [["low", "high"][n > h] for h in highest]}
        for n, start in enumerate(starts, 1)
    ]
    criteria = {"kind": "matrix", "factors": ["P1", "P2"], "severe": "low", "bands": bands}
    row = ({"S": 2, "P1": 0.01, "P2": 0.1}, {"revised": {"P1": 0.0001}})
    file = study_file("iso14971", [row], criteria=criteria)
    assert by_code(file, "verdict") == ["high"]
    assert by_code(file, "figures")[0] == {
        "probability": 0.001,
        "probability_band": "4",
        "revised_probability": 1e-5,
        "revised_probability_band": "3",
        "revised_verdict": "low",
    }


@pytest.mark.parametrize(
    ("answers", "decision"),
    [
        ((8, "no", "no", "no"), "proceed"),
        ((6, "no", "no", "no"), "stop"),
        ((4, "yes", "no", "no"), "proceed"),
        ((16, "yes", "yes", "no"), "stop"),
        ((16, "yes", "no", "yes"), "stop"),
        ((6, "", "no", "no"), "open"),
    ],
)
def test_the_decision_tree(answers, decision):
    assert decide(*answers)[0] == decision


def test_each_row_of_the_list_says_why_and_every_page_agrees(api, rank, lead_client):
    file = study_file("general", sod((7, 9, 9), (6, 7, 9), (9, 2, 2), (7, 8, 1), (2, 2, 2)))
    project = api.post("projects/import/", file)["id"]
    base = f"projects/{project}/"
    run = rank(base, top=2)["id"]
    listed = {r["code"]: r["reasons"] for r in api.get(f"{base}unanswered-risks/")["results"]}
    assert listed == {"FM1": ["high", "top"], "FM2": ["top"], "FM4": ["high"], "FM3": ["severe"]}
    rows = api.get(f"{base}worksheet/")["rows"]
    assert {row["code"] for row in rows if "needs" in row} == set(listed)
    for page in (f"runs/{run}/", "actions/", f"runs/{run}/submit/", "runs/"):
        text = lead_client.get(f"/{base}{page}").text
        assert "Very high severity" in text
        assert "High risk · In the top 2" in text
        assert "keep as is" not in text.lower()


@pytest.mark.parametrize("study", SMALL)
def test_each_example_is_ranked_and_shown(api, rank, lead_client, study):
    base = f"projects/{api.post('projects/import/', example_file(study, date.today()))['id']}/"
    run = rank(base, method=STUDIES[study].method, top=1)
    assert run["result"]["unranked"] == []
    assert (run["result"]["score_name"] == "Hazard score") == (study == "hfmea")
    if study == "hfmea":
        assert run["result"]["criteria"].endswith("A severity of 4 is never low.")
        for page in ("", "working/"):
            assert "RPN" not in lead_client.get(f"/{base}runs/{run['id']}/{page}").text
        assert "Latest result: Hazard score" in lead_client.get(f"/{base}runs/").text
    verdicts = {row["code"]: row["verdict"] for row in run["result"]["ranking"]}
    rows = api.get(f"{base}worksheet/")["rows"]
    assert {row["code"]: row["verdict"] for row in rows} == verdicts
    unanswered = {row["code"] for row in rows if row.get("needs", "Answered") != "Answered"}
    assert set(api.column(f"{base}unanswered-risks/", "code")) == unanswered
    for page in (f"runs/{run['id']}/", "actions/", "audit/", "factors/", "criteria/"):
        assert lead_client.get(f"/{base}{page}").status_code == 200
    copy = api.post("projects/import/", api.get(f"{base}export/"))
    assert copy["study"] == study


def test_before_the_first_rating_a_new_kind_brings_its_factors(api):
    base = f"projects/{api.post('projects/', {'name': 'Pump', 'study': 'general'})['id']}/"
    for study in (*STUDIES, "pfmea"):
        assert api.patch(base, {"study": study})["method"] == STUDIES[study].method
        factors = {f["code"]: f["meanings"] for f in api.get(f"{base}factors/")["results"]}
        assert factors == {f["code"]: f["meanings"] for f in STUDIES[study].set_up()["factors"]}


def test_nothing_is_lost_on_the_way_through_every_kind(api, lead_client):
    base = f"projects/{api.post('projects/import/', example_file('hfmea', date.today()))['id']}/"
    before = api.get(f"{base}export/?past=false")
    for study in STUDIES:
        api.patch(base, {"study": study})
        assert api.get(f"{base}worksheet/")["total"] == 5
    for study, more in (("iso14971", {"add_factors": "on"}), ("hfmea", {})):
        form = {"study": study, "version": api.get(base)["version"], **more}
        assert lead_client.post(f"/{base}kind/", form).status_code == 302
        assert ("P1" in api.column(f"{base}factors/", "code")) == bool(more)
    after = api.get(f"{base}export/?past=false")
    for key in ("study", "failure_modes", "factors", "rounds"):
        assert after[key] == before[key]


def test_a_lead_edits_the_criteria(api, lead_client):
    project = api.post("projects/import/", study_file("pfmea", sod((5, 5, 5))))["id"]
    base = f"projects/{project}/"

    def save(kind, **changes):
        address = f"/{base}criteria/?kind={kind}"
        form = {**lead_client.get(address).context["draft"], "version": api.get(base)["version"]}
        page = lead_client.post(address, form | changes)
        return (
            page.text
            if page.status_code == 200
            else api.get(f"{base}worksheet/")["rows"][0]["verdict"]
        )

    assert save("priority") == "low"
    assert save("priority", **{"cell-4-4-5": "high"}) == "high"
    assert save("thresholds", high="126", medium="125") == "medium"
    assert "limit for medium must be below the limit" in save("thresholds", medium="500")
    assert "is not a number" in save("thresholds", high="lots")
    assert save("matrix", **{"cell-2-4": "high"}) == "high"
    assert save("matrix", reset="") == "low"
    assert "S × O × D is high from 126" in lead_client.get(f"/{base}history/").text
    refused = api.patch(
        base, {"criteria": {"kind": "thresholds", "high": 9, "factors": ["X"]}}, 400
    )
    assert "no factor coded X" in str(refused)


def test_a_factor_gets_a_scale_of_its_own(api, lead_client):
    project = Project.objects.get(pk=api.post("projects/", {"name": "Own"})["id"])
    base = f"projects/{project.pk}/"
    page = lead_client.get(f"/{base}scale/?factor=O&use=hundred")
    lead_client.post(
        f"/{base}scale/change/",
        {key: page.context[name] for key, name in (("scale", "spec"), ("version", "version"))},
    )
    assert api.get(f"{base}scale/")["factors"]["O"]["numbers"] == "linear"
    cells = {"name": "Leak", "S": "8", "O": "37", "D": "2"}
    edit = {"op": "insert", "key": "k", "after": None, "cells": cells}
    api.post(f"{base}worksheet/edits/", {"edits": [edit]}, 200)
    (row,) = api.get(f"{base}worksheet/")["rows"]
    assert (row["ratings"]["O"]["number"], row["rpn"]) == ("37", 592)


def test_the_general_panels_method_keeps_the_weights_and_never_lowers_a_risk():
    file = study_file("general", sod(*product(range(1, 11, 3), repeat=3)))
    table = fmea_panel.rank(file).set_index("code")
    scores = np.array([table["score"][f"FM{n}"] for n in range(1, 65)]).reshape(4, 4, 4)
    assert all((np.diff(scores, axis=axis) > 0).all() for axis in range(3))
    file["factors"][0]["weight"] = 5
    heavier = fmea_panel.rank(file).set_index("code")["score"]
    assert heavier["FM49"] > table["score"]["FM49"]


def test_a_revision_of_release_1_is_shown_as_it_was_signed(api, lead_client):
    released = Path(__file__).parents[1] / "releases/1.0.0/project.json"
    base = f"projects/{api.post('projects/import/', released.read_bytes())['id']}/"
    [revision] = api.get(f"{base}revisions/?status=approved")["results"]
    assert "Score band, as signed" in lead_client.get(f"/{base}revisions/{revision['id']}/").text
    assert "Keep as is" not in lead_client.get(f"/{base}actions/?show=all").text


@pytest.mark.parametrize(
    ("study", "whole", "severe", "mild"),
    [
        ("pfmea", {"S": 5, "O": 5, "D": 5}, {"S": 9}, {"S": 8, "O": 9}),
        ("iso14971", {"S": 2, "P1": 0.1, "P2": 0.1}, {"S": 5, "P1": 0.1}, {"S": 4}),
    ],
)
def test_a_severe_row_needs_an_answer_before_it_can_be_ranked(
    api, rank, lead_client, study, whole, severe, mild
):
    file = study_file(study, [(whole,), (severe,), (mild,), ({},)])
    base = f"projects/{api.post('projects/import/', file)['id']}/"
    run = rank(base, top=1)["id"]
    assert api.column(f"{base}unanswered-risks/", "rank") == [1]
    listed = api.get(f"{base}unanswered-risks/?unranked=true")["results"]
    assert [(row["code"], row["rank"]) for row in listed] == [("FM1", 1), ("FM2", None)]
    assert listed[1]["reasons"] == ["severe"]
    pages = ("runs/", f"runs/{run}/", "actions/", f"runs/{run}/submit/", "risk/?failure_mode=FM2")
    for page in pages:
        assert "Very high severity" in lead_client.get(f"/{base}{page}").text, page
    report = lead_client.get(f"/{base}runs/{run}/report.pdf").content
    assert "– FM2 Mode 2" in pages_of(report)[0]


def test_the_report_of_a_fmeca_has_its_classes_and_criticality(api, rank, lead_client):
    base = f"projects/{api.post('projects/import/', example_file('fmeca', date.today()))['id']}/"
    run = rank(base, method="severity-first", confidence=True)["id"]
    text = text_of(lead_client.get(f"/{base}runs/{run}/report.pdf").content)
    assert "Stops II High 0.012 0.016" in text and "II 1 0.3 8e-5 500" in text
    assert text.count("Confidence cannot be estimated") == 1
    assert "Ratings by expert" not in text


def test_a_panel_s_tenfold_overdose_never_reads_as_safe(api, rank):
    experts = [f"E{n}" for n in range(5)]
    file = study_file("general", sod((6, 8, 8), (1, 1, 1)), experts=[{"code": e} for e in experts])
    given = zip(experts, (9, 9, 9, 9, 8), (4, 4, 4, 4, 5), strict=True)
    file["failure_modes"][0]["ratings"] = {e: {"S": 6, "O": 8, "D": 8} for e in experts}
    file["failure_modes"][1]["ratings"] = {e: {"S": s, "O": 3, "D": d} for e, s, d in given}
    base = f"projects/{api.post('projects/import/', file)['id']}/"
    rank(base, top=1)
    listed = {row["code"]: row for row in api.get(f"{base}unanswered-risks/")["results"]}
    assert listed["FM2"]["verdict"] == "medium" and "severe" in listed["FM2"]["reasons"]


def test_the_summary_lists_severe_rows_when_nothing_is_ranked(api, rank, lead_client):
    file = example_file("dfmea", date.today())
    for row in file["failure_modes"]:
        del row["ratings"]["TEAM"]["O"]
    base = f"projects/{api.post('projects/import/', file)['id']}/"
    text = lead_client.get(f"/{base}runs/{rank(base, method='rpn')['id']}/").content.decode()
    assert "Needs an answer: 2" in text
    assert "Nothing could be ranked" in text

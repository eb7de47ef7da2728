import pytest

from apps.projects.models import Project
from apps.reviews.dossier import Dossier
from apps.reviews.models import Revision
from apps.worksheets.spreadsheets import read_spreadsheet
from tests.api.test_kinds_of_study import study_file

LOW, HIGH = {"S": 4, "O": 2, "D": 2}, {"S": 9, "O": 8, "D": 8}
WHOLE = {
    "step_number": "10",
    "step": "Drill",
    "function": "Make the hole",
    "effect": "Leak",
    "cause": "Worn drill",
    "detection_controls": "Plug gauge",
}
PLAN = dict.fromkeys(
    ("specification", "technique", "sample_size", "sample_frequency", "reaction_plan"), "x"
)
DONE = {"what": "Use a gauge", "status": "done", "evidence": "Report 4"}


def imported(api, rows, study="pfmea", **keys):
    return f"projects/{api.post('projects/import/', study_file(study, rows, **keys))['id']}/"


def found(api, base, query=""):
    return [
        (f["rule"], f["failure_mode"], f["column"])
        for f in api.get(f"{base}audit/{query}")["results"]
    ]


@pytest.mark.parametrize(
    ("ratings", "changes", "expected"),
    [
        (LOW, {}, []),
        ({}, {"name": "", "effect": "", "cause": "", "step_number": "20"}, [(1, "name")]),
        (LOW, {"step_number": "20", "detection_controls": ""}, [(2, "detection_controls")]),
        (LOW, {"step": "Ream"}, [(4, "step")]),
        (
            LOW,
            {"special_characteristic": "CC", "detection_controls": ""},
            [(7, "detection_controls")],
        ),
        (LOW, {"special_characteristic": "-"}, []),
        (LOW, {"special_characteristic": "CC"}, [(11, "specification")]),
        (LOW, {"actions": [DONE], "revised": {"D": 1}}, []),
        (
            LOW,
            {"actions": [DONE | {"what": "Add a camera"}], "revised": {"D": 1}},
            [(12, "prevention_controls")],
        ),
        (
            {"S": 4, "O": 2},
            {"cause": "", "function": ""},
            [(14, "function"), (14, "cause"), (14, "D")],
        ),
        (HIGH, {}, [(15, "action.what")]),
        (HIGH, {"actions": [{"what": "x", "status": "cancelled"}]}, [(15, "action.what")]),
        (HIGH, {"acceptance": {"reason": "Guarded downstream"}}, []),
        (HIGH, {"actions": [{"what": "x"}]}, [(16, "action.owner"), (16, "action.due")]),
        (LOW, {"actions": [DONE | {"evidence": ""}]}, [(16, "action.status"), (16, "revised.S")]),
    ],
)
def test_each_rule_names_its_cell(api, ratings, changes, expected):
    base = imported(api, [(LOW, WHOLE), (ratings, WHOLE | changes)])
    assert found(api, base) == [(rule, "FM2", column) for rule, column in expected]


def test_once_the_plan_is_begun_every_line_must_be_complete(api):
    numbered = WHOLE | {"characteristic_number": "1", "requirement": "Diameter"}
    base = imported(api, [(LOW, numbered | PLAN), (LOW, numbered | {"requirement": "Depth"})])
    assert found(api, base) == [(5, "FM2", "requirement"), (11, "FM2", "specification")]


def test_rule_12_asks_only_for_controls_that_are_missing(api):
    cases = [
        ("Add SPC", "SPC", {}, True),
        ("Fit a pin", "Guide pins", {}, True),
        ("Lehre einführen", "Grenzprüflehre", {}, True),
        ("增加扭矩检测", "扭矩扳手", {}, True),
        ("Write it down", "Procedure 12", {"evidence": "Procedure 12, issue B"}, True),
        ("Investigate the wear", "Plug gauge", {}, True),
        ("Run a capability study", "Plug gauge", {}, True),
        ("Add a camera for each part", "Gauge for each hole", {}, False),
        ("Add a camera", "", {}, False),
    ]
    rows = [
        (LOW, WHOLE | {"detection_controls": controls, "actions": [DONE | {"what": what} | more]})
        for what, controls, more, _ in cases
    ]
    redesign = {"actions": [DONE | {"what": "Add a second seal"}], "revised": {"S": 2}}
    rated_again = redesign | {"revised": LOW}
    base = imported(api, [*rows, (LOW, WHOLE | rated_again), (LOW, WHOLE | redesign)])
    missing = [f"FM{n}" for n, case in enumerate(cases, 1) if not case[-1]] + [f"FM{len(rows) + 1}"]
    assert [code for rule, code, _ in found(api, base) if rule == 12] == missing


def test_controls_may_follow_an_action_in_other_words(api, rank, lead):
    base = imported(api, [(LOW, WHOLE | {"revised": {"D": 1}})])
    row = f"{base}failure-modes/FM1/"
    api.patch(row, {"detection_controls": "Ring gauge"})
    api.post(f"{base}actions/", DONE | {"failure_mode": "FM1", "what": "Buy a camera"})
    assert found(api, base) == [(12, "FM1", "prevention_controls")]
    api.patch(row, {"detection_controls": "Optical inspection"})
    assert found(api, base) == []
    api.post(f"{base}revisions/", {"run": rank(base)["id"], "reviewers": [lead.email]})
    assert Dossier.of_revision(Revision.objects.get()).findings == []


def test_a_stop_needs_its_reason(api):
    row = {"effect": "Harm", "cause": "Haste", "controlled": "yes"}
    rows = [({"S": 4, "O": 4}, row), ({"S": 4, "O": 4}, row | {"stop_reason": "It is scanned"})]
    assert found(api, imported(api, rows, "hfmea")) == [(15, "FM1", "stop_reason")]


def test_an_exemption_has_a_reason_and_travels(api, rank, lead, lead_client):
    base = imported(
        api, [(HIGH, WHOLE | {"detection_controls": ""}), ({"S": 3}, WHOLE | {"step_number": "20"})]
    )
    finding = {"rule": 2, "failure_mode": "FM1"}
    api.post(f"{base}audit/exempt/", finding | {"reason": " "}, 400)
    api.post(f"{base}audit/exempt/", finding | {"rule": 15, "reason": "No"}, 409)
    api.post(f"{base}audit/exempt/", finding | {"reason": "Transport only"}, 204)
    still = found(api, base)
    assert still == [(14, "FM2", "O"), (14, "FM2", "D"), (15, "FM1", "action.what")]
    assert "Transport only" in lead_client.get(f"/{base}audit/?show=exempt").text
    sheet = api.send("GET", f"{base}export.xlsx", status=200).content
    assert [each.exempts for each in read_spreadsheet(sheet).project().comments] == [2]
    copy = f"projects/{api.post('projects/import/', api.get(f'{base}export/'))['id']}/"
    assert found(api, copy, "?exempt=true") == [(2, "FM1", "detection_controls")]

    api.post(f"{base}revisions/", {"run": rank(base)["id"], "reviewers": [lead.email]})
    api.post(f"{base}audit/reopen/", finding, 204)
    assert len(found(api, base)) == 4
    revision = Revision.objects.get()
    assert [f.key for f in Dossier.of_revision(revision).findings if not f.exemption] == still
    page = lead_client.get(f"/{base}revisions/{revision.pk}/").text
    assert "3 audit findings" in page
    assert "Transport only" in page


def test_a_project_can_need_another_reviewer_who_sees_it_first(
    api, rank, base, lead, viewer, client
):
    api.patch(base, {"independent_review": True})
    submission = {"run": rank(base)["id"], "reviewers": [lead.email]}
    assert "other than who submits" in str(api.post(f"{base}revisions/", submission, 400))
    api.post(f"{base}revisions/", submission | {"reviewers": [viewer.email]})
    client.force_login(viewer)
    assert "waits for your review" in client.get("/").text
    copy = api.post("projects/import/", api.get(f"{base}export/"))
    assert Project.objects.get(pk=copy["id"]).independent_review

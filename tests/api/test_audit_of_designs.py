import json

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.projects.models import Member, Role
from apps.reviews.models import Revision
from tests.api.test_audit import LOW, WHOLE, imported
from tests.reviews.steps import text_of

SEVERE = LOW | {"S": 9}
DESIGN = [
    (SEVERE, {"requirement": "Secret bore", "special_characteristic": "YC", "effect": "Leak"}),
]


def id_of(base):
    return int(base.split("/")[1])


def linked(api, design_rows, process_rows, **design_keys):
    design = imported(api, design_rows, "dfmea", name="Secret pump", **design_keys)
    process = imported(api, process_rows)
    api.put(f"{process}audit/design-fmeas/", {"projects": [id_of(design)]})
    return design, process


def against_design(api, base, query=""):
    return [
        (f["rule"], f["failure_mode"], f["column"], f["design_failure_mode"])
        for f in api.get(f"{base}audit/{query}")["results"]
        if f["design"]
    ]


def test_a_special_characteristic_must_be_named_and_marked(api):
    def row(name, symbol, key="requirement"):
        return LOW, {key: name, "special_characteristic": symbol}

    design = [
        row("Diameter of the bore 40 H7", "YC"),
        row("Seal depth", "YS"),
        row("Shaft length", "YS"),
        row("Shaft length", "YS"),
        row("Hole 2 diameter", "YS"),
        row("Colour", "-"),
        row("Hold the torque", "YC", "function"),
        row("孔径", "YC"),
    ]
    process = [
        row("Bore diameter", "CC"),
        row("seal depth.", ""),
        row("Length", "SC"),
        row("Hole 1 diameter", "SC"),
        row("Hold torque", "CC", "process_characteristic"),
        row("孔径 40", "CC"),
    ]
    assert against_design(api, linked(api, design, process)[1]) == [
        (6, "FM2", "special_characteristic", "FM2"),
        (6, "", "requirement", "FM3"),
        (6, "", "requirement", "FM5"),
    ]


def test_a_shared_effect_has_one_severity(api):
    def listed(**severities):
        return {"effects": [{"text": text, "severity": s} for text, s in severities.items()]}

    design = [(LOW, {"effect": "Leak"}), ({}, listed(Leak="9", Stain="3")), ({}, {"effect": "Hum"})]
    process = [
        (SEVERE, {"effect": "A leak."}),
        (LOW, {"effect": "End user: leak", "mode_group": "g", "name": "Gap"}),
        (LOW, {"effect": "End user: leak", "mode_group": "g", "name": "Gap"}),
        (SEVERE, {"effect": "Stain\nFire"}),
        (LOW, {"effect": "Leak\nScrap"}),
        ({}, listed(Fire="10", Stain="5")),
        (LOW, {"effect": "Hum"}),
        ({}, {"effect": "Leak"}),
    ]
    assert against_design(api, linked(api, design, process)[1]) == [
        (17, "FM2", "S", "FM2"),
        (17, "FM5", "effect", "FM2"),
        (17, "FM6", "effect", "FM2"),
    ]


def test_severities_on_another_scale_are_placed_on_ten_levels(api):
    design = [({"S": 5}, {"effect": "Leak"}), ({"S": 1}, {"effect": "Hum"})]
    process = [({"S": 10}, {"effect": "Leak"}), ({"S": 5}, {"effect": "Hum"})]
    factors = [{"code": code} for code in "SOD"]
    _, base = linked(api, design, process, scale="classic-5", factors=factors)
    assert against_design(api, base) == [(17, "FM2", "S", "FM2")]


@pytest.fixture
def pair(api):
    """A design and its process FMEA, with an open finding of rule 17 and an exempt one of 6."""
    design, base = linked(api, DESIGN, [(LOW, WHOLE)])
    finding = {"rule": 6, "design_failure_mode": "FM1", "reason": "Secret supplier makes it"}
    api.post(f"{base}audit/exempt/", finding, 204)
    return design, base


def test_the_link_travels_until_the_design_is_deleted(api, pair, lead_client):
    design, base = pair
    six, seventeen = (6, "", "requirement", "FM1"), (17, "FM1", "S", "FM1")
    restored = f"projects/{api.post('projects/import/', api.get(f'{base}export/'))['id']}/"
    assert against_design(api, restored, "?exempt=true") == [six]
    api.post(f"{restored}audit/reopen/", {"rule": 6, "design_failure_mode": "FM1"}, 204)
    assert against_design(api, restored) == [six, seventeen]
    copy = f"projects/{api.post(f'{base}copy/', {'name': 'Next'})['id']}/"
    assert against_design(api, copy) == [six]

    api.patch(f"{design}failure-modes/FM1/", {"effect": "Flood"})
    assert against_design(api, base) == []
    api.post(f"{design}archive/", None, 200)
    api.delete(design)
    assert api.get(f"{base}audit/design-fmeas/") == {"projects": [], "hidden": 0}
    assert "which was deleted" in lead_client.get(f"/{base}history/").text
    assert "Not checked" in lead_client.get(f"/{base}audit/").text


def test_only_members_of_the_design_learn_its_text(api, api_as, pair, rank, lead, outsider, client):
    design, base = pair
    Member.objects.create(project_id=id_of(base), user=outsider, role=Role.LEAD)
    other = api_as(outsider)
    other.post(f"{base}revisions/", {"run": rank(base)["id"], "reviewers": [lead.email]})
    api.patch(f"{design}failure-modes/FM1/", {"effect": "Flood"})
    number = Revision.objects.get().pk
    pages = ["audit/", "audit/?show=exempt", "history/", f"revisions/{number}/"]

    def seen_by(user, own):
        client.force_login(user)
        shown = [client.get(f"/{base}{page}").text for page in pages]
        routes = ["audit/", "audit/?exempt=true", "export/", "history/"]
        return "".join(shown) + json.dumps([own.get(base + route) for route in routes])

    seen = seen_by(lead, api)
    assert all(f"Secret {word}" in seen for word in ("bore", "pump", "supplier"))
    assert "has severity 4 here, and 9" in seen
    seen = seen_by(outsider, other)
    seen += text_of(other.send("GET", f"revisions/{number}/report.pdf", status=200).getvalue())
    assert "Secret" not in seen
    assert "has severity" not in seen
    assert "1 open finding is not shown" in seen

    route = f"{base}audit/design-fmeas/"
    for limited in (other, api_as(lead, only_project_id=id_of(base))):
        limited.put(route, {"projects": [id_of(design)]}, 400)
        assert limited.put(route, {"projects": []}) == {"projects": [], "hidden": 1}
    copy = other.post("projects/import/", api.get(f"{base}export/"))["id"]
    assert other.get(f"projects/{copy}/audit/design-fmeas/")["hidden"] == 0
    assert (
        Revision.objects.get(project=copy).fingerprint
        == Revision.objects.get(pk=number).fingerprint
    )
    assert other.put(route, {"projects": [], "drop_hidden": True})["hidden"] == 0


def test_a_lead_names_the_design_on_the_page_and_more_rows_cost_no_more_queries(api, lead_client):
    counts = []
    for size in (1, 20):
        design = imported(api, DESIGN * size, "dfmea")
        base = imported(api, [(LOW, WHOLE)] * size)
        lead_client.post(f"/{base}audit/design-fmeas/", {"projects": id_of(design)})
        with CaptureQueriesContext(connection) as queries:
            assert len(against_design(api, base)) == size + 1
        counts.append(len(queries))
    assert counts[0] == counts[1]
    api.put(f"{design}audit/design-fmeas/", {"projects": []}, 409)
    api.put(f"{base}audit/design-fmeas/", {"projects": [id_of(base)]}, 400)

from types import SimpleNamespace
from unittest.mock import Mock

from apps.projects.models import Member, Role
from apps.reviews.selectors import finding_count
from tests.api.test_audit import LOW, WHOLE, found, imported
from tests.api.test_audit_of_designs import DESIGN, id_of, linked


def test_the_audit_is_read_again_only_after_a_change_and_a_rest(api, lead_client, monkeypatch):
    audit, clock = Mock(wraps=finding_count.current_findings), SimpleNamespace(time=lambda: 0)
    monkeypatch.setattr(finding_count, "current_findings", audit)
    monkeypatch.setattr(finding_count, "time", clock)
    base = imported(api, [(LOW, WHOLE | {"cause": ""})] * 100)

    def asked():
        return lead_client.get(f"/{base}audit/count/").json(), audit.call_count

    assert asked() == asked() == ({"open": 100, "retry_after": 0}, 1)
    edit = {"op": "set", "row": "FM1", "column": "cause", "value": "Worn drill"}
    api.post(f"{base}worksheet/edits/", {"edits": [edit]}, 200)
    assert asked() == ({"open": 100, "retry_after": 3}, 1)
    clock.time = lambda: 3
    assert asked() == ({"open": 99, "retry_after": 0}, 2)
    clock.time = lambda: 600
    assert asked() == ({"open": 99, "retry_after": 0}, 2)


def test_a_count_holds_only_design_fmeas_that_the_asker_may_read(api, lead_client):
    design, base = linked(api, DESIGN, [(LOW, WHOLE)])
    assert lead_client.get(f"/{base}audit/count/").json()["open"] == len(found(api, base)) == 2
    Member.objects.filter(project=id_of(design), role=Role.LEAD).delete()
    assert lead_client.get(f"/{base}audit/count/").json() == {"open": 0, "retry_after": 0}

import pytest

from tests.api.conftest import api, api_as  # noqa: F401
from tests.transfer.spreadsheets.merging import (
    EFFECTS,
    row,
)


@pytest.fixture
def make(make_project):
    def make(*rows):
        factors = [{"code": code} for code in "SOD"]
        frame = {"format": "fmea-project", "version": 1, "name": "Pump", "scale": "classic-10"}
        parts = {"factors": factors, "experts": [{"code": "TEAM"}], "failure_modes": list(rows)}
        return make_project(frame | parts)

    return make


@pytest.fixture
def pump(make):
    actions = [{"what": "Guard", "owner": "Quality"}, {"what": "Train"}]
    return make(
        row("FM1", "Seal leks", "Wear", actions=actions, notes={"Line": "A"}),
        row("FM2", "Shaft breaks", "Fatigue"),
        row("FM3", "Filter clogs", "Dirt"),
    )


@pytest.fixture
def grouped(make):
    shared = {"mode_group": "m", "effects": EFFECTS}
    return make(
        row("FM1", "Seal leks", "Wear", **shared),
        row("FM2", "Seal leks", "Heat", **shared),
        row("FM3", "Filter clogs", "Dirt"),
    )

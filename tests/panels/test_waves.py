from datetime import timedelta

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone

from apps.engine.errors import InputError
from apps.panels.assignments import asked_codes_from
from apps.panels.selectors import progress_of
from apps.panels.services import workshop
from apps.panels.services.ratings import set_ratings
from apps.panels.services.rounds import open_round
from apps.panels.services.waves import advance_waves
from apps.panels.snapshots import latest_round
from apps.panels.wave_selectors import status_of
from apps.projects.models import FailureMode
from apps.projects.services.parts import add_part, remove_part
from apps.transfer.exporting import export_project
from apps.transfer.importing import import_project
from apps.worksheets.project_file import parse
from tests.api.conftest import api, api_as  # noqa: F401
from tests.builders import project_file
from tests.panels.experts import cell, group

EXPERTS = [f"E{n}" for n in range(1, 7)]


@pytest.fixture
def panel(make_project):
    file = project_file(18, experts=6)
    for index, mode in enumerate(file["failure_modes"]):
        mode["area"] = "Ward" if index < 6 else "Lab"
    return make_project(file)


def rows_of(project, code):
    return asked_codes_from(latest_round(project), project.experts.get(code=code))


def answer(actor, project, experts=EXPERTS):
    def level(mode, expert):
        noise = np.random.default_rng([int(mode[2:]), int(expert[1:])]).integers(-2, 3)
        return str(np.clip(int(mode[2:]) // 2 + noise, 1, 9))

    cells = [
        cell(level(mode, expert), mode, expert, factor)
        for expert in experts
        for mode, factors in rows_of(project, expert).items()
        for factor in factors
    ]
    set_ratings(actor, project, cells)
    advance_waves()
    return status_of(actor, latest_round(project))


def test_waves_follow_by_themselves_until_it_is_time_to_stop(actor, panel, lead_client, as_expert):
    form = {"scope": "waves", "top": 5, "version": 1}
    assert lead_client.post(reverse("panels:new_round", args=[panel.pk]), form).status_code == 302
    assert [len(rows_of(panel, code)) for code in EXPERTS] == [6] * 6
    expert = as_expert(panel)
    sheet, outline = expert.get("sheet/").json(), expert.get("state/?outline").json()["outline"]
    assert [mode["code"] for mode in sheet["failure_modes"]] == list(rows_of(panel, "E1"))
    assert (sheet["answers"], sheet["round"]["follows"]) == ([], False)
    assert answer(actor, panel, EXPERTS[:-1]).wave == 1
    status = answer(actor, panel)
    assert status.wave == 2
    assert status.expected_wrong > status.expected_wrong_after
    for _ in range(3):
        status = answer(actor, panel)
    assert status.done
    assert status.wave <= 4
    assert status.ratings_given == status.ratings_asked <= 0.55 * 18 * 3 * 6
    assert status.ratings_saved == 18 * 3 * 6 - status.ratings_given
    assert all(each.finished for each in progress_of(actor, latest_round(panel)))
    assert expert.get("state/?outline").json()["outline"] != outline
    page = lead_client.get(reverse("panels:rounds", args=[panel.pk])).text
    assert "you can stop" in page
    assert "less sure" in page


def test_one_who_never_answers_holds_nobody_up(actor, panel):
    round_ = open_round(actor, panel, waves={"top": 5})
    silent = rows_of(panel, "E6")
    assert answer(actor, panel, EXPERTS[:-1]).wave == 1
    round_.assignments.update(given_at=timezone.now() - timedelta(hours=25))
    type(round_.waves).objects.update(check_at=timezone.now())
    advance_waves()
    for _ in range(4):
        status = answer(actor, panel, EXPERTS[:-1])
    assert status.done
    assert rows_of(panel, "E6") == silent
    for mode in silent:
        assert round_.ratings.filter(failure_mode__code=mode, factor__code="S").count() >= 2


def test_a_row_that_is_passed_on_added_or_orphaned_goes_to_another(actor, panel):
    round_ = open_round(actor, panel, waves={})
    mode = next(iter(rows_of(panel, "E1")))
    set_ratings(actor, panel, [cell(None, mode, "E1", factor) for factor in "SOD"])
    new = add_part(actor, panel, FailureMode, {"name": "Late"})
    for _ in range(2):
        advance_waves()
    assert round_.assignments.filter(failure_mode__code=mode).count() == 3
    assert round_.assignments.filter(failure_mode=new).count() == 2
    remove_part(actor, panel.experts.get(code="E2"))
    advance_waves()
    assert round_.assignments.filter(passed_on=False).count() == 2 * 19
    assert status_of(actor, latest_round(panel)).wave == 1


def test_areas_come_first_and_top_severity_goes_to_everyone(actor, panel, api):  # noqa: F811
    base, ward = f"projects/{panel.pk}/rounds/", [f"FM{n}" for n in range(1, 7)]
    areas = {code: ["Ward" if code < "E3" else "Lab"] for code in EXPERTS}
    assert api.post(base, {"waves": {"areas": areas}})["in_waves"]
    assert list(rows_of(panel, "E1")) == list(rows_of(panel, "E2")) == ward
    api.send("POST", f"{base}2/waves/", status=409)
    set_ratings(actor, panel, [cell("10", "FM1", "E1", factor) for factor in "SOD"])
    assert api.post(f"{base}2/waves/", status=200)["waves"]["wave"] == 2
    listed = api.get(f"{base}2/assignments/")["results"]
    assert [each["expert"] for each in listed if each["failure_mode"] == "FM1"] == EXPERTS
    assert api.get(f"{base}1/waves/") == {"waves": None}


def test_waves_take_over_a_first_round_in_which_nothing_was_done(actor, make_project, lead_client):
    project, used = make_project(rated=False), make_project(rated=False)
    address = reverse("panels:new_round", args=[project.pk])
    form = {"scope": "waves", "title": "Ward", "version": 1}
    assert lead_client.post(address, form).status_code == 302
    assert "Round 1 was opened in the meantime" in lead_client.post(address, form).text
    for each in (project, import_project(actor, parse(export_project(actor, project).to_json()))):
        assert [(r.number, r.title, r.in_waves) for r in each.rounds.all()] == [(1, "Ward", True)]
    form["version"] = lead_client.get(address).context["form"]["version"].value()
    assert lead_client.post(address, form).status_code == 302
    assert latest_round(project).number == 2
    set_ratings(actor, used, [cell("5")])
    assert open_round(actor, used, waves={}).number == 2


def test_a_ranking_offers_the_top_that_the_waves_were_planned_for(actor, panel, lead_client):
    open_round(actor, panel, waves={"top": 4})
    open_round(actor, panel, cells=[("FM1", "S")])
    runs = reverse("rankings:runs", args=[panel.pk])
    pages = [lead_client.get(runs + query) for query in ("?round=1", "?round=2", "")]
    assert [page.context["form"]["top"].value() for page in pages] == [10, 4, 4]
    assert "Rate in waves" not in lead_client.get(reverse("panels:rounds", args=[panel.pk])).text


def test_each_expert_is_asked_for_a_shared_severity_once(actor, panel):
    group(actor, panel, *(f"FM{n}" for n in range(1, 10)))
    round_ = open_round(actor, panel, waves={})
    for progress in progress_of(actor, round_):
        rows = rows_of(panel, progress.expert.code)
        assert sum("S" in rows[mode] for mode in rows if int(mode[2:]) < 10) == 1
        assert progress.total == sum(map(len, rows.values()))
    assert answer(actor, panel).wave == 2


def test_a_workshop_asks_everyone_and_the_file_keeps_the_waves(actor, panel):
    open_round(actor, panel, waves={"top": 4, "areas": {"E1": ["Ward"]}})
    workshop.pick(actor, panel, "FM18")
    assert all("FM18" in rows_of(panel, code) for code in EXPERTS)
    status = answer(actor, panel)
    copy = import_project(actor, parse(export_project(actor, panel).to_json()))
    advance_waves()
    assert [rows_of(copy, code) for code in EXPERTS] == [rows_of(panel, code) for code in EXPERTS]
    kept = status_of(actor, latest_round(copy))
    assert (kept.wave, kept.top, kept.areas) == (2, 4, status.areas)


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"waves": {"top": 0}}, "waves.top"),
        ({"waves": {"areas": {"E9": ["Ward"]}}}, "waves.areas"),
        ({"waves": {"areas": {"E1": ["Roof"]}}}, "waves.areas.E1"),
        ({"waves": {}, "cells": [("FM1", "S")]}, "cells"),
    ],
)
def test_bad_settings_open_no_round(actor, panel, keys, place):
    with pytest.raises(InputError) as refusal:
        open_round(actor, panel, **keys)
    assert (refusal.value.place, latest_round(panel).number) == (place, 1)

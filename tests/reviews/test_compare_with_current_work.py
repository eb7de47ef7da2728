import random

import pytest

from apps.panels.services.ratings import experts_by_code, set_ratings
from apps.panels.services.rounds import open_round
from apps.panels.snapshots import latest_round, round_file
from apps.projects.models import Expert, Factor, FailureMode
from apps.projects.services.parts import add_part, update_part
from apps.reviews.differences import State, differences
from apps.reviews.records import acceptance_records, action_records
from apps.reviews.selectors.revisions import compare_revisions, readable_content
from apps.reviews.services.actions import add_actions, remove_action, update_action
from apps.worksheets.project_file import parse
from apps.workspace.changes import remove
from apps.workspace.scale_change import change_scale
from tests.builders import project_file
from tests.reviews.steps import approved, ranked


def read_in_full(project, revision):
    then = readable_content(revision)
    worksheet = round_file(latest_round(project))
    return differences(
        State(then.worksheet, then.result, then.actions, then.acceptances),
        State(worksheet, then.result, action_records(project), acceptance_records(project)),
    )


@pytest.mark.parametrize("seed", range(6))
def test_sparing_the_unchanged_rows_hides_no_change(actor, make_project, seed):
    rng = random.Random(seed)
    project = make_project(modes=12, experts=4, seed=seed, anonymous=seed % 2 == 1)

    def any_of(rows):
        return rng.choice(list(rows.all()))

    def rate(rating):
        cell = {
            "failure_mode": any_of(project.failure_modes).code,
            "factor": any_of(project.factors).code,
            "expert": rng.choice(sorted(experts_by_code(project))),
        }
        set_ratings(actor, project, [{**cell, "rating": rating}])

    def edit(**values):
        update_part(actor, any_of(project.failure_modes), values)

    rate([4.2])
    add_actions(actor, project, [(f"FM{n}", {"what": "Fit a guard"}) for n in range(1, 7)])
    revision = approved(actor, ranked(actor, project, method="rpn"))
    assert compare_revisions(actor, revision).failure_modes == []

    of_rows = [
        lambda: rate("3"),
        lambda: rate(None),
        lambda: rate([4.4]),
        lambda: edit(cause="Wear"),
        lambda: edit(notes={"Source": "Audit"}),
        lambda: add_part(actor, project, FailureMode, {"name": "Belt slips"}),
        lambda: remove(actor, any_of(project.failure_modes)),
        lambda: update_action(actor, any_of(project.actions), {"due": "2031-05-06"}),
        lambda: remove_action(actor, any_of(project.actions)),
        lambda: open_round(actor, project),
    ]
    of_all = [
        lambda: add_part(actor, project, Factor, {"code": "C", "name": "Cost"}),
        lambda: add_part(actor, project, Expert, {"name": "Maintenance"}),
        lambda: remove(actor, any_of(project.experts)),
        lambda: open_round(actor, project, carry=False),
        lambda: change_scale(actor, project, "classic-5"),
    ]
    for change in [*rng.sample(of_rows, len(of_rows)), *rng.sample(of_all, 3)]:
        change()
        project.refresh_from_db()
        found, expected = compare_revisions(actor, revision), read_in_full(project, revision)
        assert (found.project, found.failure_modes) == (expected.project, expected.failure_modes)
    assert found.failure_modes


def test_a_row_added_to_a_group_leaves_the_groups_other_rows_as_they_were():
    def state(*rows):
        file = project_file(modes=len(rows), experts=0)
        for mode, (cause, group) in zip(file["failure_modes"], rows, strict=True):
            mode |= {"name": "Leak", "effect": "", "cause": cause, "mode_group": group}
        return State(parse(file), None, {}, {})

    def changed(*rows):
        found = differences(state(("Worn", "g"), ("Cut", "g")), state(*rows)).failure_modes
        return {row.code: [change.what for change in row.changes] for row in found}

    grown = changed(("Old", "g"), ("Cut", "g"), ("Dry", "g"))
    assert grown["FM1"] == ["Cause"]
    assert "Failure mode group" in grown["FM3"]
    assert changed(("Worn", ""), ("Cut", ""))["FM1"] == ["Failure mode group"]

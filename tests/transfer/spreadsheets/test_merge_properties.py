"""Seeded random edits in a sheet and in its project, checked against a plain model of the merge."""

import random
from itertools import product

import pytest

from apps.panels.services.ratings import set_ratings
from apps.projects.errors import Conflict
from apps.reviews.services.actions import remove_action, update_action
from apps.transfer.merging.three_way import Choices
from apps.workspace.changes import remove
from tests.transfer.spreadsheets.merging import change, download, merge, modes, preview
from tests.transfer.spreadsheets.test_merge_own_sheet import imported
from tests.worksheets.spreadsheets.sheets import as_csv, as_xlsx

TEXTS = {"Failure mode": "name", "Effect": "effect", "Cause": "cause"}
RATINGS = {"Severity (S)": "S", "Occurrence (O)": "O", "Detection (D)": "D"}
ACTION = "Recommended action"
HEADINGS = [*TEXTS, *RATINGS, ACTION]
CODES = [f"FM{n}" for n in range(1, 9)]


def cells(actor, project):
    """By code and heading."""
    found = {}
    for code, mode in modes(actor, project).items():
        found[code] = {heading: getattr(mode, key) for heading, key in TEXTS.items()}
        found[code] |= {h: mode.ratings.get("TEAM", {}).get(f, "") for h, f in RATINGS.items()}
        found[code][ACTION] = "; ".join(action.what for action in mode.actions)
    return found


def edited(rng, base):
    """A copy with a third of its cells changed or emptied, and one row deleted."""
    copy = {code: dict(row) for code, row in base.items()}
    for code, heading in product(base, HEADINGS):
        old = base[code][heading]
        values = ["7", "8"] if heading in RATINGS else [f"{old} again", f"{old} too"]
        if rng.random() < 1 / 3:
            copy[code][heading] = rng.choice(values + [""] * (heading not in TEXTS))
    del copy[rng.choice(CODES)]
    return copy


def store(actor, project, base, ours):
    for code, heading in product(ours, HEADINGS):
        if (value := ours[code][heading]) == base[code][heading]:
            continue
        if heading in TEXTS:
            change(actor, project, code, **{TEXTS[heading]: value})
        elif heading in RATINGS:
            cell = {"failure_mode": code, "expert": "TEAM", "factor": RATINGS[heading]}
            set_ratings(actor, project, [cell | ({"rating": value} if value else {"clear": True})])
        elif value:
            update_action(actor, project.actions.get(failure_mode__code=code), {"what": value})
        else:
            remove_action(actor, project.actions.get(failure_mode__code=code))
    for row in project.failure_modes.exclude(code__in=ours):
        remove(actor, row)


def merged(base, ours, theirs, *, takes):
    """The result, and the number of conflicts. `takes` says who wins them."""
    conflicts = 0

    def pick(was, our, their):
        nonlocal conflicts
        if their in (was, our) or our == was:
            return our if their == was else their
        if our is not None and their is not None and isinstance(was, dict):
            return {heading: pick(was[heading], our[heading], their[heading]) for heading in was}
        # Cells that the file only emptied are no reason to bring a deleted row back.
        if our is None and all(their[heading] in ("", was[heading]) for heading in was):
            return None
        conflicts += 1
        return their if takes else our

    rows = [pick(base[code], ours.get(code), theirs.get(code)) for code in base]
    return [row for row in rows if row], conflicts


@pytest.mark.parametrize("is_download", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_each_side_keeps_its_edits_and_both_sided_ones_are_conflicts(actor, seed, is_download):
    rng, takes, write = random.Random(seed), seed % 2 == 0, as_xlsx if seed % 4 > 1 else as_csv
    sheet = [
        {"Code": code}
        | {heading: f"Pump {key} {code}" for heading, key in TEXTS.items()}
        | {heading: str(rng.randint(2, 6)) for heading in RATINGS}
        | {ACTION: f"Check the seal of {code}"}
        for code in CODES
    ]
    project = imported(actor, sheet)
    sheet, base = download(actor, project) if is_download else sheet, cells(actor, project)
    ours, theirs = edited(rng, base), edited(rng, base)
    store(actor, project, base, ours)
    sheet = [line | theirs[line["Code"]] for line in sheet if line["Code"] in theirs]
    expected, conflicts = merged(base, ours, theirs, takes=takes)

    plan = preview(actor, project, sheet)
    assert sum(each.side == "both" for each in (*plan.differences, *plan.deletions)) == conflicts
    if conflicts:
        with pytest.raises(Conflict):
            merge(actor, project, sheet, write, choices=Choices(deletions="take"))
    assert cells(actor, project) == ours
    choices = Choices(conflicts=takes, deletions="take")
    merge(actor, project, sheet, write, choices=choices)
    assert list(cells(actor, project).values()) == expected
    assert merge(actor, project, sheet, write, choices=choices).changes == []

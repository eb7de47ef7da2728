"""The latest round's ratings as the worksheet shows them. `project` comes from `get_project`."""

from collections.abc import Collection, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from apps.panels.levels import levels_of
from apps.panels.snapshots import latest_round
from apps.panels.values import to_value
from apps.projects.models import TEAM_CODE, Expert, FailureMode, Project
from apps.projects.records import expert_shares, shown_code, shown_name
from apps.worksheets.project_file import Rating as Value


class Merged(NamedTuple):
    """The experts' ratings, without abstentions. Arrays are (rows, factors), with 0 for unrated."""

    factors: list[str]
    # The mean level, by the experts' weights. Levels count from 1.
    level: NDArray[np.float64]
    lowest: NDArray[np.int8]
    highest: NDArray[np.int8]
    raters: NDArray[np.intp]

    def by_factor(self) -> list[dict[str, float]]:
        """Each row's mean level of the factors that are rated."""
        rows = list(map(dict, map(zip, repeat(self.factors), self.level.tolist())))
        for row, factor in np.argwhere(self.raters == 0).tolist():
            del rows[row][self.factors[factor]]
        return rows


def has_panel(project: Project) -> bool:
    return project.has_panel


def merged_levels(project: Project, rows: Sequence[int], *, some: bool = True) -> Merged:
    """For the rows with these ids. Without `some`, they are all the project's rows."""
    round_, experts = latest_round(project), list(project.experts.all())
    shares = zip(experts, expert_shares(project, experts), strict=True)
    weights = {expert.pk: share for expert, share in shares if share}
    factors = dict(project.factors.values_list("id", "code"))
    codes = list(factors.values())
    found = levels_of(round_, rows, list(factors), list(weights), some=some)
    levels = found.array.clip(min=0)
    rated, exact = levels > 0, levels.astype(float)
    # A number between two terms is stored with the nearest term's level.
    for cell, degrees in found.degrees.items():
        exact[cell] = round_.rating_scale.of(codes[cell[1]]).position(degrees)
    weight, raters = np.array(list(weights.values())), rated.sum(axis=2)
    mean = (exact @ weight / np.where(raters, rated @ weight, 1)).round(13)
    highest = levels.max(axis=2, initial=0)
    lowest = np.where(rated, levels, highest[..., None]).min(axis=2, initial=127) * (raters > 0)
    return Merged(codes, mean, lowest, highest, raters)


def team_ratings(project: Project, rows: Collection[int]) -> dict[tuple[int, str], Value]:
    """What was typed without a panel, by row id and factor code: a term's code, or degrees."""
    round_ = latest_round(project)
    scale = round_.rating_scale
    team = Expert.id_of(project.pk, TEAM_CODE)
    given = round_.ratings.filter(expert=team, failure_mode__in=rows, level__gt=0)
    return {
        (row, factor): to_value(level or 0, degrees, scale.of(factor))
        for row, factor, level, degrees in given.values_list(
            "failure_mode", "factor__code", "level", "degrees"
        )
    }


def cell_ratings(project: Project, row: FailureMode, factor: str) -> list[dict[str, Any]]:
    """Each expert's answer in one cell. In an anonymous project, experts go by their aliases."""
    round_ = latest_round(project)
    given = round_.ratings.filter(failure_mode=row, factor__code=factor)
    order = "expert__alias" if project.anonymous else "expert__position"
    scale = round_.rating_scale.of(factor)
    return [
        {
            "expert": shown_code(project, each.expert),
            "name": shown_name(project, each.expert),
            "status": "unrated" if each.level is None else "rated" if each.level else "abstained",
            "rating": to_value(each.level, each.degrees, scale) if each.level else None,
            "level": each.level or None,
            "label": scale.terms[each.level - 1].label_for(factor) if each.level else "",
            "reason": each.reason,
            "carried": each.carried,
        }
        for each in given.exclude(level=None, reason="").select_related("expert").order_by(order)
    ]

"""What each expert is asked for in a round in waves. Callers have already checked who asks."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from apps.engine.waves.planning import Mask
from apps.panels.levels import UNRATED, levels_of
from apps.panels.models import Assignment, Link, Round
from apps.panels.scope import asked_ids, in_codes
from apps.panels.severity import shared_severity
from apps.panels.values import ABSTAINED
from apps.projects.batches import write_in_batches
from apps.projects.models import TEAM_CODE, Expert, Project


def raters(project: Project) -> QuerySet[Expert]:
    """The experts who can be asked. Team, who holds typed ratings, is asked only with a link."""
    experts = project.experts.filter(erased_at=None)
    return experts.exclude(~Exists(Link.objects.filter(expert=OuterRef("pk"))), code=TEAM_CODE)


def is_unused(round_: Round) -> bool:
    """Whether it is a project's first round, still as it began, so that waves can take it over."""
    if round_.number > 1 or not round_.is_open or round_.scoped or round_.in_waves:
        return False
    traces = round_.project.events.filter(kind__regex=r"^(rating|run|comparison|workshop)\.")
    return not round_.ratings.exists() and not traces.exists()


def asked_from(round_: Round, expert: Expert) -> dict[int, list[int]]:
    """`asked_ids` for one expert. A shared severity comes with their first row of its mode."""
    if not round_.in_waves:
        return asked_ids(round_)
    own = round_.assignments.filter(expert=expert).order_by("failure_mode__position")
    severity = shared_severity(round_.project)
    factors = list(round_.project.factors.values_list("id", flat=True))
    asked, seen = {}, set()
    for row in own.values_list("failure_mode", flat=True):
        first = severity.rows_with(row)[0]
        with_severity = first not in seen and first not in severity.unasked
        seen.add(first)
        if wanted := [each for each in factors if with_severity or each != severity.factor]:
            asked[row] = wanted
    return asked


def asked_codes_from(round_: Round, expert: Expert) -> dict[str, list[str]]:
    return in_codes(round_.project, asked_from(round_, expert))


def assign(round_: Round, pairs: Iterable[tuple[int, int]], wave: int) -> None:
    """`pairs` are the ids of a failure mode and of an expert."""
    write_in_batches(
        partial(Assignment.objects.bulk_create, ignore_conflicts=True),
        (Assignment(round=round_, failure_mode_id=m, expert_id=e, wave=wave) for m, e in pairs),
        5000,
    )


@dataclass(frozen=True, eq=False)
class Standing:
    """Where a round in waves stands. Masks are (rows, experts), in the order of `round_panel`."""

    rows: list[int]
    experts: list[Expert]
    assigned: Mask
    passed_on: Mask
    # The levels (rows, factors, experts), and the cells (rows, factors) that a panel is asked for.
    levels: np.ndarray
    needed: Mask
    # The cells (rows, factors) that repeat the severity of an earlier row.
    repeated: Mask
    # The cells (rows, factors) that no other row shares.
    own: Mask

    @cached_property
    def answered(self) -> Mask:
        missing = ((self.levels == UNRATED) & self.needed[..., None]).any(axis=1)
        return np.asarray(~missing & self.needed.any(axis=1, keepdims=True))

    @cached_property
    def pending(self) -> Mask:
        return np.asarray(self.assigned & ~self.answered & self.needed.any(axis=1, keepdims=True))

    @cached_property
    def passed(self) -> Mask:
        rated = ((self.levels != ABSTAINED) & self.own[..., None]).any(axis=1)
        return np.asarray(self.assigned & ~rated & self.own.any(axis=1, keepdims=True))

    def cells(self, chosen: Mask, *, given: bool = False) -> list[int]:
        """For each expert, the cells in the chosen rows; with `given`, only those answered."""
        cells = chosen[:, None] & self.needed[..., None]
        if given:
            cells &= self.levels != UNRATED
        # A failure mode's rows stand together, and its severity counts once.
        counts = np.zeros(len(self.experts), dtype=int)
        for factor in range(cells.shape[1] if self.rows else 0):
            starts = np.flatnonzero(~self.repeated[:, factor])
            counts += np.logical_or.reduceat(cells[:, factor], starts).sum(axis=0)
        return list(counts.tolist())

    def pairs(self, mask: Mask) -> list[tuple[int, int]]:
        return [(self.rows[row], self.experts[at].pk) for row, at in np.argwhere(mask).tolist()]


def standing_of(round_: Round) -> Standing:
    project = round_.project
    rows = list(project.failure_modes.values_list("id", flat=True))
    factors, experts = list(project.factors.values_list("id", flat=True)), [*project.experts.all()]
    if project.anonymous:
        experts.sort(key=lambda expert: expert.alias)
    row_at = {row: index for index, row in enumerate(rows)}
    expert_at = {expert.pk: index for index, expert in enumerate(experts)}
    assigned, passed_on = np.zeros((2, len(rows), len(experts)), dtype=bool)
    for row, expert, passed in round_.assignments.values_list(
        "failure_mode", "expert", "passed_on"
    ):
        if row in row_at and expert in expert_at:
            at = row_at[row], expert_at[expert]
            assigned[at], passed_on[at] = True, passed
    needed, own = np.ones((2, len(rows), len(factors)), dtype=bool)
    repeated, severity = np.zeros_like(needed), shared_severity(project)
    if severity.factor in factors:
        column, firsts = factors.index(severity.factor), [severity.rows_with(r)[0] for r in rows]
        needed[:, column] = [first not in severity.unasked for first in firsts]
        repeated[1:, column] = np.diff(firsts) == 0
        own[:, column] = [row not in severity.groups for row in rows]
    levels = levels_of(round_, rows, factors, list(expert_at)).array
    return Standing(rows, experts, assigned, passed_on, levels, needed, repeated, own & needed)


def assignments_by_wave(round_: Round) -> list[dict[str, list[str]]]:
    """As a project file holds them. An anonymous panel's could be matched with names."""
    waves: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(round_.waves.handed_out)]
    listed = round_.assignments.order_by("expert__position", "failure_mode__position")
    if not round_.project.anonymous:
        for wave, expert, row in listed.values_list("wave", "expert__code", "failure_mode__code"):
            waves[wave - 1][expert].append(row)
    return [dict(wave) for wave in waves]

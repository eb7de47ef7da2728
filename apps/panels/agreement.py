"""How far a round's experts agree, and how that and the ranks moved between rounds."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from django.db.models import Count, Max
from numpy.typing import NDArray

from apps.accounts.actor import Actor
from apps.engine import panel as engine
from apps.engine.analysis.agreement import Agreement, agreement
from apps.engine.errors import InputError
from apps.engine.methods import get_method
from apps.engine.ranking import preview
from apps.panels.models import Round
from apps.panels.scope import scope_of
from apps.panels.snapshots import round_panel
from apps.projects.access import get_project
from apps.projects.models import Project
from apps.worksheets.columns import SEVERITY

DISPUTED = ("split", "wide")
_ROUNDS_COMPARED = 6


@dataclass(frozen=True)
class RoundAgreement:
    """The arrays of `figures` are in the order of `panel`'s failure modes and factors."""

    round: Round
    panel: engine.Panel
    figures: Agreement
    # `figures.state`, but "shared" where an earlier row holds the severity, and "settled" where
    # a cell needs no rating: it has an agreed value or takes its severity from elsewhere.
    states: NDArray[np.str_]

    def cells(self, states: tuple[str, ...] = DISPUTED) -> list[tuple[str, str]]:
        """(failure mode code, factor code) of the cells in these states, the widest first."""
        found = np.argwhere(np.isin(self.states, states))
        order = np.argsort(-self.figures.disagreement[tuple(found.T)], kind="stable")
        parts = self.panel.failure_modes, self.panel.factors
        modes, factors = (np.array([part.code for part in each], dtype=object) for each in parts)
        return list(zip(modes[found[order, 0]], factors[found[order, 1]], strict=True))

    @property
    def tally(self) -> dict[str, int]:
        """The number of cells in each state, and of those with two ratings or more."""
        tally = {s: int((self.states == s).sum()) for s in ("agreed", *DISPUTED)}
        return {
            **tally,
            "disputed": tally["split"] + tally["wide"],
            "compared": sum(tally.values()),
        }


def agreement_in(actor: Actor, round_: Round) -> RoundAgreement:
    project = get_project(actor, round_.project_id)
    return RoundAgreement(round_, *_agreement(round_.pk, _history_mark(project)))


def unrated_left_out(actor: Actor, round_: Round) -> list[tuple[str, str]]:
    """The cells that have no rating, and that no open round asks for."""
    asks_all = round_.is_open and not round_.scoped
    unrated = [] if asks_all else agreement_in(actor, round_).cells(("unrated",))
    scope = (scope_of(round_) if unrated and round_.is_open else None) or {}
    return [(mode, factor) for mode, factor in unrated if factor not in scope.get(mode, ())]


def _history_mark(project: Project) -> tuple[object, ...]:
    """Differs after any change, since each has an event. Results are remembered under it.

    The count matters too: events are not always committed in the order of their ids.
    """
    return project.created_at, *project.events.aggregate(Count("id"), Max("id")).values()


@lru_cache(maxsize=_ROUNDS_COMPARED + 2)
def _panel(round_id: int, mark: object) -> engine.Panel:
    # Read after the mark, so that what is remembered is never older than it.
    return round_panel(Round.objects.select_related("project").get(pk=round_id))


@lru_cache(maxsize=_ROUNDS_COMPARED + 2)
def _agreement(round_id: int, mark: object) -> tuple[engine.Panel, Agreement, NDArray[np.str_]]:
    return agreement_of(_panel(round_id, mark))


def agreement_of(panel: engine.Panel) -> tuple[engine.Panel, Agreement, NDArray[np.str_]]:
    """The fields of a `RoundAgreement` after its round."""
    figures = agreement(panel)
    states = figures.state.astype("U7")
    for cell in panel.fixed:
        if states[cell] == "unrated":
            states[cell] = "settled"
    codes = [factor.code for factor in panel.factors]
    repeated = [row for group in panel.severity_groups for row in group[1:]]
    if repeated and SEVERITY in codes:
        at = codes.index(SEVERITY)
        states[repeated, at] = "shared"
        levels = panel.levels.copy()
        levels[repeated, at] = 0
        figures = replace(
            figures, concordance=agreement(replace(panel, levels=levels, degrees={})).concordance
        )
    return panel, figures, states


def agreement_up_to(actor: Actor, round_: Round) -> list[RoundAgreement]:
    """This round and the few before it, the oldest first."""
    rounds = get_project(actor, round_.project_id).rounds.filter(number__lte=round_.number)
    return [agreement_in(actor, each) for each in list(rounds.reverse()[:_ROUNDS_COMPARED])[::-1]]


def rank_moves(actor: Actor, earlier: Round, later: Round) -> dict[str, Any]:
    """The project's `method`, and `rows` with each failure mode's rank `before` and `after`.

    `rise` is in places toward the top; None if it was unranked. If the method cannot rank one of
    the rounds there are no rows, and `cause` says why.
    """
    project = get_project(actor, later.project_id)
    return dict(_rank_moves(project.pk, earlier.pk, later.pk, _history_mark(project)))


@lru_cache(maxsize=4)
def _rank_moves(project_id: int, earlier: int, later: int, mark: object) -> dict[str, Any]:
    project = Project.objects.get(pk=project_id)
    method = get_method(project.usual_method)
    try:
        before, after = (
            preview(_panel(each, mark), method.id, project.options)["ranking"]
            for each in (earlier, later)
        )
    except InputError as error:
        return {"method": method.name, "rows": [], "cause": error.cause}
    was = {row["code"]: row["rank"] for row in before}
    rows = [
        {
            "code": row["code"],
            "name": row["name"],
            "before": was.get(row["code"]),
            "after": row["rank"],
            "rise": was[row["code"]] - row["rank"] if row["code"] in was else None,
        }
        for row in after
    ]
    return {"method": method.name, "rows": rows, "cause": ""}

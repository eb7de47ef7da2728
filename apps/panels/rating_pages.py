"""A round's ratings a page at a time: as the API's list, and as the lead's table."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

from django.db.models import Count

from apps.accounts.actor import Actor
from apps.panels.models import Round
from apps.panels.selectors import ratings_in
from apps.panels.severity import shared_severity
from apps.projects.access import get_project
from apps.projects.models import FailureMode
from apps.projects.records import shown_code, shown_name


class RatingPages(Sequence[Any]):
    """The rows of `ratings_in`, with the same filters and order.

    A slice joins and sorts only its own failure modes, where the query set would do all of them.
    """

    def __init__(self, actor: Actor, round_: Round, **filters: str) -> None:
        self._rows = ratings_in(actor, round_, **filters)
        counted = self._rows if any(filters.values()) else round_.ratings
        given = counted.exclude(level=None, reason="").order_by()
        counts = dict(given.values_list("failure_mode_id").annotate(Count("id")))
        self._modes = list(round_.project.failure_modes.values_list("id", flat=True))
        self._starts = list(accumulate((counts.get(mode, 0) for mode in self._modes), initial=0))

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, index: int | slice) -> Any:
        wanted = range(len(self))[index]
        if isinstance(wanted, int):
            return self[wanted : wanted + 1][0]
        if not wanted:
            return []
        first = bisect_right(self._starts, min(wanted)) - 1
        modes = self._modes[first : bisect_left(self._starts, max(wanted) + 1)]
        rows = dict(enumerate(self._rows.filter(failure_mode__in=modes), self._starts[first]))
        return [rows[at] for at in wanted if at in rows]


class RatingTable:
    """A line for each failure mode and factor, and a column for each expert."""

    def __init__(self, actor: Actor, round_: Round) -> None:
        project = get_project(actor, round_.project_id)
        experts = project.experts.order_by("alias" if project.anonymous else "position")
        self.names = {shown_code(project, each): shown_name(project, each) for each in experts}
        self._actor, self._round, self._factors = actor, round_, list(project.factors.all())
        self.page_size = min(25, max(2, 1500 // (len(self._factors) * len(self.names) or 1)))

    def rows(self, modes: Iterable[FailureMode]) -> list[tuple[FailureMode, list[Any]]]:
        """Each failure mode with its (factor, answers). A shared severity shows once a page.

        A severity that the effects give has no line, unless an expert rated it earlier.
        """
        ids = [mode.pk for mode in modes]
        rows = ratings_in(self._actor, self._round).filter(failure_mode__in=ids)
        found = {(r["failure_mode__code"], r["factor__code"], r["shown"]): r for r in rows}
        rated = {key[:2] for key in found}
        severity = shared_severity(self._round.project, ids)
        scale = self._round.rating_scale

        def answer(mode: str, factor: str, expert: str) -> dict[str, Any]:
            row = {"level": None, **found.get((mode, factor, expert), {})}
            if term := row["level"] and scale.of(factor).terms[row["level"] - 1]:
                row.update(code=term.code, label=term.label_for(factor))
            return row

        def lines(mode: FailureMode) -> list[Any]:
            first = next(row for row in severity.rows_with(mode.pk) if row in ids)
            return [
                (factor, [answer(mode.code, factor.code, expert) for expert in self.names])
                for factor in self._factors
                if factor.pk != severity.factor or first == mode.pk
                if severity.asked_cell(mode.pk, factor.pk) or (mode.code, factor.code) in rated
            ]

        return [(mode, lines(mode)) for mode in modes]

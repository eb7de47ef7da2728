"""Which cells a round asks the experts to rate. Callers have already checked who asks."""

from collections.abc import Iterable, Sequence
from functools import partial

from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.db.models.lookups import GreaterThan

from apps.engine.errors import InputError
from apps.panels.models import Round, ScopeCell
from apps.panels.severity import SharedSeverity, shared_severity
from apps.projects.batches import write_in_batches
from apps.projects.models import Factor, Project
from apps.worksheets.project_file.fields import check_known

# Pairs of failure mode code and factor code.
CellCodes = Iterable[Sequence[str]]


def cell_ids(project: Project, cells: CellCodes, place: str = "cells") -> list[tuple[int, int]]:
    """The cells' (failure mode id, factor id), in their order and each once."""
    modes = dict(project.failure_modes.values_list("code", "id"))
    factors = dict(project.factors.values_list("code", "id"))
    ids = {}
    for index, cell in enumerate(cells):
        if isinstance(cell, str) or len(cell) != 2:
            raise InputError(f"{place}[{index}]", "give a failure mode's code and a factor's")
        check_known(cell[0], modes, "a failure mode", f"{place}[{index}]")
        check_known(cell[1], factors, "a factor", f"{place}[{index}]")
        ids[modes[cell[0]], factors[cell[1]]] = True
    return list(ids)


def newest_parts(project: Project) -> dict[str, int]:
    """The fields of a round that starts or ends now."""
    return {
        "newest_failure_mode": project.failure_modes.aggregate(id=Max("id"))["id"] or 0,
        "newest_factor": project.factors.aggregate(id=Max("id"))["id"] or 0,
    }


def scope_ids(round_: Round, among: Sequence[int] | None = None) -> dict[int, list[int]]:
    """The ids of the factors that may be rated, by failure mode id, both in the project's order.

    `among` narrows it to the failure modes with these ids.
    """
    return _scope(round_, shared_severity(round_.project, among) if round_.scoped else None, among)


def asked_ids(round_: Round, among: Sequence[int] | None = None) -> dict[int, list[int]]:
    """`scope_ids` as the experts see it, with a failure mode's severity at most once."""
    severity = shared_severity(round_.project, among)
    scope = _scope(round_, severity, among)
    for mode in severity.unasked & scope.keys():
        scope[mode] = [factor for factor in scope[mode] if factor != severity.factor]
    return {mode: wanted for mode, wanted in scope.items() if wanted}


def _scope(
    round_: Round, severity: SharedSeverity | None, among: Sequence[int] | None
) -> dict[int, list[int]]:
    modes = round_.project.failure_modes.values_list("id", flat=True)
    factors = round_.project.factors.values_list("id", flat=True)
    if among is not None:
        modes = modes.filter(id__in=among)
    if round_.closed_at:
        modes = modes.filter(id__lte=round_.newest_failure_mode)
        factors = factors.filter(id__lte=round_.newest_factor)
    if severity is None or not round_.scoped:
        return {mode: list(factors) for mode in modes}
    cells = round_.scope.all()
    if among is not None:
        cells = cells.filter(failure_mode__in={*among, *severity.groups})
    chosen = set(cells.values_list("failure_mode_id", "factor_id"))
    if not round_.closed_at and severity.factor:
        newer = (mode for mode in severity.groups if mode > round_.newest_failure_mode)
        chosen.update((mode, severity.factor) for mode in newer)
    if severity.groups:
        chosen = set(_with_groups(severity, chosen))
    touched, every = {mode for mode, _ in chosen}, list(factors)
    has_newer = any(factor > round_.newest_factor for factor in every)
    return {
        mode: wanted
        for mode in modes
        if has_newer or mode in touched or mode > round_.newest_failure_mode
        if (
            wanted := every.copy()
            if mode > round_.newest_failure_mode
            else [f for f in every if (mode, f) in chosen or f > round_.newest_factor]
        )
    }


def whole_severity(project: Project, cells: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The cells, and with each severity cell those of the failure mode's other rows."""
    return _with_groups(shared_severity(project), cells)


def _with_groups(
    severity: SharedSeverity, cells: Iterable[tuple[int, int]]
) -> list[tuple[int, int]]:
    firsts = dict.fromkeys(
        (severity.rows_with(mode)[0] if factor == severity.factor else mode, factor)
        for mode, factor in cells
    )
    return [
        (row, factor)
        for mode, factor in firsts
        for row in (severity.rows_with(mode) if factor == severity.factor else [mode])
    ]


def scope_of(round_: Round) -> dict[str, list[str]] | None:
    """`scope_ids` in codes, or None for every cell."""
    return in_codes(round_.project, scope_ids(round_)) if round_.scoped else None


def asked_of(round_: Round) -> dict[str, list[str]]:
    """`asked_ids` in codes."""
    return in_codes(round_.project, asked_ids(round_))


def in_codes(project: Project, scope: dict[int, list[int]]) -> dict[str, list[str]]:
    modes = dict(project.failure_modes.values_list("id", "code"))
    factors = dict(project.factors.values_list("id", "code"))
    return {
        modes[mode]: [factors[factor] for factor in wanted if factor in factors]
        for mode, wanted in scope.items()
        if mode in modes
    }


def in_asked(round_: Round) -> Q:
    """A filter for those of the round's ratings that `asked_ids` lists."""
    severity = shared_severity(round_.project)
    found = ~Q(factor=severity.factor, failure_mode__in=severity.unasked)
    if not round_.scoped:
        return found
    chosen = round_.scope.filter(failure_mode=OuterRef("failure_mode"), factor=OuterRef("factor"))
    firsts = [group[0] for row, group in severity.groups.items() if row == group[0]]
    shared = [m for m, fs in _scope(round_, severity, firsts).items() if severity.factor in fs]
    return found & (
        Q(Exists(chosen))
        | Q(failure_mode__gt=round_.newest_failure_mode)
        | Q(factor__gt=round_.newest_factor)
        | Q(factor=severity.factor, failure_mode__in=shared)
    )


def asked_factors(round_: Round) -> QuerySet[Factor]:
    """A subquery for a query of failure modes: the factors that the round asks of each."""
    factors = Factor.objects.filter(project=round_.project_id)
    if not round_.scoped:
        return factors
    chosen = round_.scope.filter(failure_mode=OuterRef(OuterRef("pk")), factor=OuterRef("pk"))
    return factors.filter(
        Q(Exists(chosen))
        | Q(GreaterThan(OuterRef("pk"), round_.newest_failure_mode))
        | Q(pk__gt=round_.newest_factor)
    )


def add_to_scope(round_: Round, cells: Iterable[tuple[int, int]]) -> None:
    write_in_batches(
        partial(ScopeCell.objects.bulk_create, ignore_conflicts=True),
        (ScopeCell(round=round_, failure_mode_id=mode, factor_id=factor) for mode, factor in cells),
        5000,
    )

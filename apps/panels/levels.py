"""A whole round's levels as one array. Callers have already checked who asks."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from apps.panels.models import Round

UNRATED = -1
# A whole rating is one number. Its lowest bits hold the level, then whether it has own degrees,
# then the factor's index, and the rest the failure mode's id.
_DEGREES, _FACTOR, _MODE = 1 << 5, 1 << 6, 1 << 11
# One row an expert: fetching a row a rating takes several times as long as reading them.
_PACKED = f"""
    SELECT e.id, (
        SELECT {{join}}((failure_mode_id * {_MODE} + CASE factor_id {{cases}} END
            + CASE WHEN degrees IS NULL THEN level ELSE level + {_DEGREES} END){{cast}}, ' ')
        FROM panels_rating WHERE round_id = %s AND expert_id = e.id {{only}})
    FROM projects_expert e WHERE project_id = %s
"""


@dataclass(frozen=True)
class Levels:
    """`array` is (modes, factors, experts), with 0 for abstained; `degrees` are by its indexes."""

    array: NDArray[np.int8]
    degrees: dict[tuple[int, int, int], list[float]]


def levels_of(
    round_: Round,
    modes: Sequence[int],
    factors: Sequence[int],
    experts: Sequence[int],
    *,
    past: bool = False,
    some: bool = False,
) -> Levels:
    """In the order of these ids. Ratings of other parts, such as newer ones, are left out.

    `past` says that a later round exists, so that this one can only lose ratings with their parts.
    `some` says that the modes are only a part of the project's, so that the rest need not be read.
    """
    array = np.full((len(modes), len(factors), len(experts)), UNRATED, dtype=np.int8)
    if not array.size:
        return Levels(array, {})
    column_of = {expert: column for column, expert in enumerate(experts)}
    ids = round_.project_id, round_.pk
    if past:
        # A restored row brings its ratings back, so the rows are part of the key.
        created_at = round_.project.created_at
        found = _remembered_rows(*ids, tuple(factors), created_at, hash(frozenset(modes)))
    else:
        only = f"AND failure_mode_id IN ({_listed(modes)})" if some else ""
        found = _packed_rows(*ids, factors, only)
    mode_ids, has_degrees = np.array(modes), False
    for expert, text in found:
        if text and expert in column_of:
            packed = np.fromstring(text, np.int64, sep=" ")
            row = _indexes(mode_ids, packed // _MODE)
            row, packed = row[row >= 0], packed[row >= 0]
            array[row, packed % _MODE // _FACTOR, column_of[expert]] = packed % _DEGREES
            has_degrees |= bool((packed & _DEGREES).any())
    degrees: dict[tuple[int, int, int], list[float]] = {}
    if has_degrees:
        row_of, factor_of = ({id_: n for n, id_ in enumerate(each)} for each in (modes, factors))
        own = round_.ratings.filter(degrees__isnull=False, level__gt=0)
        own = own.filter(failure_mode__in=modes) if some else own
        for m, f, e, values in own.values_list("failure_mode", "factor", "expert", "degrees"):
            if values and m in row_of and f in factor_of and e in column_of:
                degrees[row_of[m], factor_of[f], column_of[e]] = values
    return Levels(array, degrees)


def _listed(ids: Sequence[int]) -> str:
    return ", ".join(f"{id_:d}" for id_ in ids)


def _packed_rows(
    project_id: int, round_id: int, factors: Sequence[int], only: str = ""
) -> list[tuple[int, str | None]]:
    cases = " ".join(f"WHEN {factor:d} THEN {n * _FACTOR}" for n, factor in enumerate(factors))
    postgres = connection.vendor == "postgresql"
    join, cast = ("STRING_AGG", "::text") if postgres else ("GROUP_CONCAT", "")
    with connection.cursor() as cursor:
        sql = _PACKED.format(join=join, cases=cases, cast=cast, only=only)
        cursor.execute(sql, [round_id, project_id])
        return list(cursor.fetchall())


@lru_cache(maxsize=6)
def _remembered_rows(
    project_id: int, round_id: int, factors: tuple[int, ...], created_at: datetime, modes_hash: int
) -> list[tuple[int, str | None]]:
    return _packed_rows(project_id, round_id, factors)


def _indexes(ids: NDArray[np.int64], wanted: NDArray[np.int64]) -> NDArray[np.intp]:
    """Where each wanted id stands in `ids`, or -1."""
    order = ids.argsort()
    found = order[np.searchsorted(ids, wanted, sorter=order).clip(max=len(ids) - 1)]
    return np.where(ids[found] == wanted, found, -1)

"""From a project file to the engine's panel."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apps.engine.criteria import DEFAULT, Criteria
from apps.engine.panel import Expert, Factor, FailureMode, Panel
from apps.engine.result import Result
from apps.engine.scales import Scale, load_scale
from apps.engine.scoring.weights import expert_weights
from apps.engine.weighting.subjective import with_weights
from apps.worksheets.columns import SEVERITY
from apps.worksheets.project_file.discussion import first_levels
from apps.worksheets.project_file.records import ExpertRecord, ExpertWeighting, ProjectFile
from apps.worksheets.project_file.round_records import RoundRecord
from apps.worksheets.standing import Settled, settled_cells
from apps.worksheets.structure import mode_groups
from apps.worksheets.studies import add_figures, criteria_of


def expert_weights_of(project: ProjectFile) -> list[float]:
    """Each expert's share, in the order of the file."""
    return shares_of(project.experts, project.expert_weighting)


def shares_of(experts: list[ExpertRecord], weighting: ExpertWeighting) -> list[float]:
    if not experts:
        return []
    shares = expert_weights(
        by=weighting.by,
        criteria=weighting.criteria,
        weights=[expert.weight for expert in experts],
        profiles=[expert.profile for expert in experts],
        rubric=weighting.rubric,
    )
    return [float(share) for share in shares]


def first_levels_of(
    project: ProjectFile, rounds: Iterable[RoundRecord]
) -> list[dict[str, list[int]]]:
    """Each row's `first_levels`: its own, or those that follow from the rounds."""
    shares = zip(project.experts, expert_weights_of(project), strict=True)
    found = first_levels(project, rounds, {expert.code for expert, share in shares if share})
    rows = {mode.code: dict(mode.first_levels) for mode in project.failure_modes}
    for (mode, factor), levels in sorted(found.items()):
        rows[mode][factor] = levels
    return list(rows.values())


def criteria_in(project: ProjectFile) -> Criteria | None:
    return criteria_of(project.study, project.criteria, [f.code for f in project.factors])


def with_figures(result: Result, project: ProjectFile) -> Result:
    """The project's result, completed by what its kind of study computes."""
    scale = load_scale(project.scale)
    add_figures(result, project.study, criteria_in(project), scale, project.failure_modes)
    return result


def rated_levels(
    project: ProjectFile, scale: Scale
) -> tuple[NDArray[np.int8], dict[tuple[int, int, int], tuple[float, ...]]]:
    """The (modes, factors, experts) levels, with 0 for none, and own degrees by their indexes."""
    level_of = {
        factor.code: {term.code: n for n, term in enumerate(scale.of(factor.code).terms, 1)}
        for factor in project.factors
    }
    factor_at = {factor.code: index for index, factor in enumerate(project.factors)}
    expert_at = {expert.code: index for index, expert in enumerate(project.experts)}
    width = len(expert_at)
    # Setting a byte is several times faster than setting an element of an array.
    flat, degrees = bytearray(len(project.failure_modes) * len(factor_at) * width), {}
    places = {code: (index * width, level_of[code]) for code, index in factor_at.items()}
    for row, mode in enumerate(project.failure_modes):
        for expert, by_factor in mode.ratings.items():
            start = row * len(factor_at) * width + expert_at[expert]
            for factor, rating in by_factor.items():
                offset, known = places[factor]
                if isinstance(rating, str):
                    flat[start + offset] = known[rating]
                elif rating is not None:
                    degrees[row, factor_at[factor], expert_at[expert]] = tuple(rating)
                    flat[start + offset] = scale.of(factor).nearest_level(rating)
    levels = np.array(flat, np.int8).reshape(len(project.failure_modes), len(factor_at), width)
    return levels, degrees


def to_panel(project: ProjectFile) -> Panel:
    """The latest round of a project that `parse` has accepted."""
    scale, criteria = load_scale(project.scale), criteria_in(project)
    factor_at = {factor.code: index for index, factor in enumerate(project.factors)}
    levels, degrees = rated_levels(project, scale)
    panel = Panel(
        scale=scale,
        failure_modes=tuple(
            FailureMode(m.code, m.name or m.code, m.area) for m in project.failure_modes
        ),
        factors=tuple(
            Factor(f.code, f.name or f.code, 1.0 if f.weight is None else f.weight)
            for f in project.factors
        ),
        experts=tuple(
            Expert(expert.code, weight)
            for expert, weight in zip(project.experts, expert_weights_of(project), strict=True)
        ),
        levels=levels,
        degrees=degrees,
        # The default is left out, so that the fingerprints of release 1.0.0 stay as they were.
        criteria=None if criteria == DEFAULT else criteria,
        importance={
            (factor_at[factor], column): vote if isinstance(vote, str) else tuple(vote)
            for column, expert in enumerate(project.experts)
            for factor, vote in expert.importance.items()
            if vote is not None
        },
        first_levels={
            (row, factor_at[factor]): levels
            for row, by_factor in enumerate(first_levels_of(project, project.rounds))
            for factor, levels in by_factor.items()
        },
    )
    panel = with_weights(panel, project.factor_weighting, project.experts)
    return with_structure(panel, project.failure_modes)


def with_structure(panel: Panel, rows: Sequence[Any]) -> Panel:
    """The panel of the experts' ratings, with shared severities and the cells that are settled."""
    factor_at = {factor.code: index for index, factor in enumerate(panel.factors)}
    if SEVERITY in factor_at and (groups := mode_groups(rows)):
        panel = _share_severity(panel, groups, factor_at[SEVERITY])
    fixed = {
        (row, factor_at[code]): cell.level if isinstance(cell.rating, str) else tuple(cell.rating)
        for (row, code), cell in settled_in(panel, rows).items()
    }
    return replace(panel, fixed=fixed) if fixed else panel


def settled_in(panel: Panel, rows: Sequence[Any]) -> dict[tuple[int, str], Settled]:
    """`settled_cells` of the rows that the panel was made from."""
    codes = [factor.code for factor in panel.factors]
    weights = np.array([expert.weight for expert in panel.experts])

    def rated_severity(row: int) -> float | None:
        if SEVERITY not in codes:
            return None
        levels = panel.levels[row, codes.index(SEVERITY)]
        total = weights[levels > 0].sum()
        return float(levels @ weights / total) if total else None

    cells = settled_cells(rows, panel.scale, rated_severity)
    return {(row, code): cell for (row, code), cell in cells.items() if code in codes}


def _share_severity(panel: Panel, groups: list[range], factor: int) -> Panel:
    """Give each row of a failure mode each expert's severity of that failure mode.

    The rows can differ in a round from before they were grouped. The worst counts then.
    """
    levels, degrees = panel.levels.copy(), dict(panel.degrees)
    for group in groups:
        block = levels[group.start : group.stop, factor]
        for expert, offset in enumerate(block.argmax(axis=0).tolist() if degrees else ()):
            worst = degrees.get((group[offset], factor, expert))
            for row in group:
                degrees.pop((row, factor, expert), None)
                if worst:
                    degrees[row, factor, expert] = worst
        block[:] = block.max(axis=0)
    return replace(panel, levels=levels, degrees=degrees, severity_groups=tuple(map(tuple, groups)))

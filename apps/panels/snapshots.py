"""A round as the engine's input. Callers have already checked who asks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from apps.engine.fuzzy.terms import tidy
from apps.engine.panel import FailureMode, Panel
from apps.engine.scales import Scale, convert_level, load_scale
from apps.panels.levels import UNRATED, Levels, levels_of
from apps.panels.models import Round
from apps.panels.scope import scope_of
from apps.panels.values import to_stored
from apps.projects.models import Project
from apps.projects.records import has_structure, shown_code, structure_file
from apps.worksheets.project_file import ProjectFile, to_panel
from apps.worksheets.project_file import Rating as Value
from apps.worksheets.project_file.comparisons import keep_factors
from apps.worksheets.project_file.fields import check_rating
from apps.worksheets.project_file.panel import first_levels_of, rated_levels
from apps.worksheets.project_file.round_records import RoundRecord
from apps.worksheets.standing import convert_ratings, settled_factors

# By failure mode, expert and factor code.
Cells = dict[str, dict[str, dict[str, Any]]]


def latest_round(project: Project) -> Round:
    return project.rounds.latest("number")


def convert_value(value: Value, source: Scale, target: Scale) -> Value:
    """The term at the same relative position of another scale, but a plain number stays itself.

    The scales are those of the rating's factor.
    """
    if value is None or source is target or source.has_numbers_of(target):
        return value
    if source.numbers and target.numbers:
        number = source.number_at(source.position(value)) if isinstance(value, str) else value[0]
        inside = min(max(tidy(number), target.values[0, 0]), target.values[-1, 0])
        return check_rating(float(inside), target, "")
    level, _ = to_stored(value, source)
    return target.terms[convert_level(level, source, target) - 1].code


def ratings_of(round_: Round) -> Cells:
    """Experts go by their shown code, in an order that gives nobody away."""
    return _cells(_read(round_), round_.rating_scale)


def ratings_unlike(round_: Round, file: ProjectFile) -> Cells:
    """`ratings_of` the failure modes that may be rated otherwise in the file, by whomever."""
    read, scale = _read(round_), load_scale(file.scale)
    levels, factors = read.levels, [factor.code for factor in file.factors]
    differs = np.ones(len(read.modes), dtype=bool)
    is_alike = scale == round_.rating_scale and sorted(factors) == sorted(read.factors)
    if is_alike and file.failure_modes and 0 < len(file.experts) == len(read.experts):
        filed, own = rated_levels(file, scale)
        row_of = {mode.code: row for row, mode in enumerate(file.failure_modes)}
        # Own degrees say more than their level does.
        for mode, _, _ in own:
            row_of.pop(file.failure_modes[mode].code, None)
        rows = np.array([row_of.get(code, -1) for code in read.modes], dtype=np.intp)
        then = np.sort(filed[rows][:, [factors.index(code) for code in read.factors]])
        differs = (rows < 0) | (np.sort(levels.array.clip(min=0)) != then).any(axis=(1, 2))
        differs[[mode for mode, _, _ in levels.degrees]] = True
    index = (differs.cumsum() - 1).tolist()
    degrees = {(index[m], f, e): values for (m, f, e), values in levels.degrees.items()}
    modes = list(compress(read.modes, differs.tolist()))
    unlike = read._replace(levels=Levels(levels.array[differs], degrees), modes=modes)
    return {code: {} for code in modes} | _cells(unlike, round_.rating_scale)


class _Read(NamedTuple):
    """A round's levels, and the codes along each of their axes."""

    levels: Levels
    modes: list[str]
    factors: list[str]
    experts: list[str]


def _read(round_: Round) -> _Read:
    project = round_.project
    modes = dict(project.failure_modes.values_list("id", "code"))
    factors = dict(project.factors.order_by("id").values_list("id", "code"))
    panel = project.experts.order_by("alias" if project.anonymous else "id")
    experts = {expert.pk: shown_code(project, expert) for expert in panel}
    levels = levels_of(round_, list(modes), list(factors), list(experts))
    return _Read(levels, list(modes.values()), list(factors.values()), list(experts.values()))


def _cells(read: _Read, scale: Scale) -> Cells:
    levels, mode_codes, factor_codes, expert_codes = read
    values = np.empty(levels.array.shape, dtype=object)
    for index, code in enumerate(factor_codes):
        by_level = [None, *(term.code for term in scale.of(code).terms)]
        values[:, index] = np.array(by_level, dtype=object)[levels.array[:, index]]
    for cell, degrees in levels.degrees.items():
        values[cell] = degrees
    given = (levels.array != UNRATED).transpose(0, 2, 1)
    rows, columns = np.nonzero(given.any(axis=2))
    by_factor = list(map(dict, map(zip, repeat(factor_codes), values[rows, :, columns].tolist())))
    for index, factor in np.argwhere(~given[rows, columns]).tolist():
        del by_factor[index][factor_codes[factor]]
    by_expert = zip(np.array(expert_codes, dtype=object)[columns].tolist(), by_factor, strict=True)
    return {
        code: dict(islice(by_expert, count))
        for code, count in zip(mode_codes, np.bincount(rows).tolist(), strict=False)
        if count
    }


def round_file(round_: Round, *, personal: bool = False) -> ProjectFile:
    """The project with this round's ratings, as `structure_file` describes it.

    `to_panel` turns it into the engine's panel.
    """
    project = round_.project
    file = structure_file(project, personal=personal)
    cells = ratings_of(round_)
    for mode in file.failure_modes:
        mode.ratings = cells.get(mode.code, {})
    if _is_past(round_):
        rated = {factor for by in cells.values() for ratings in by.values() for factor in ratings}
        _turn_back(file, round_, rated)
    return file


def snapshot_file(round_: Round) -> ProjectFile:
    """`round_file` with what confidence needs to know about earlier rounds and workshops."""
    file = round_file(round_)
    if round_.number > 1 or round_.revealed:
        firsts = first_levels_of(file, _history(round_))
        for mode, first in zip(file.failure_modes, firsts, strict=True):
            mode.first_levels = first
    return file


def _history(last: Round) -> Iterator[RoundRecord]:
    """The rounds up to this one, as far as `first_levels_of` needs them, one at a time."""
    for round_ in last.project.rounds.filter(number__lte=last.number):
        yield RoundRecord.model_construct(
            number=round_.number,
            scale=round_.scale,
            fresh=round_.fresh,
            scope=scope_of(round_) if round_.fresh else None,
            revealed=round_.revealed,
            ratings={} if round_ == last else ratings_of(round_),
        )


def round_panel(round_: Round) -> Panel:
    """What `to_panel(round_file(round_))` gives, without writing out every rating on the way."""
    project = round_.project
    if has_structure(project):
        return to_panel(round_file(round_))
    modes = list(project.failure_modes.values_list("id", "code", "name", "area"))
    file = structure_file(project, failure_modes=False)
    factors = dict(project.factors.values_list("code", "id"))
    experts = {shown_code(project, expert): expert.pk for expert in project.experts.all()}

    def read() -> Levels:
        return levels_of(
            round_,
            [mode[0] for mode in modes],
            [factors.get(factor.code, 0) for factor in file.factors],
            [experts.get(expert.code, 0) for expert in file.experts],
            past=is_past,
        )

    is_past = _is_past(round_)
    levels = read()
    if is_past:
        rated = (levels.array != UNRATED).any(axis=(0, 2))
        _turn_back(file, round_, {factor.code for factor in compress(file.factors, rated)})
        if len(file.factors) < len(rated):
            levels = read()
    return replace(
        to_panel(file),
        failure_modes=tuple(FailureMode(*mode[1:]) for mode in modes),
        levels=levels.array.clip(min=0),
        degrees={cell: tuple(degrees) for cell, degrees in levels.degrees.items()},
    )


def _is_past(round_: Round) -> bool:
    return round_.project.rounds.filter(number__gt=round_.number).exists()


def _turn_back(file: ProjectFile, round_: Round, rated: set[str]) -> None:
    """Undo later changes that would make an earlier round unrankable: new factors, a new scale."""
    rated = rated | settled_factors(file.failure_modes)
    if any(factor.code in rated and factor.weight != 0 for factor in file.factors):
        file.factors = [factor for factor in file.factors if factor.code in rated]
    codes = {factor.code for factor in file.factors}
    now, then = round_.project.rating_scale, round_.rating_scale

    def converted(values: dict[str, Value]) -> dict[str, Value]:
        return {f: convert_value(v, now.base, then.base) for f, v in values.items() if f in codes}

    for expert in file.experts:
        expert.importance = converted(expert.importance)
        keep_factors(expert, codes)
    for mode in file.failure_modes:
        convert_ratings(mode, lambda value, f: convert_value(value, now.of(f), then.of(f)), codes)
    if now != then:
        file.scale = round_.scale
        for factor in file.factors:
            factor.meanings = {}

"""The worksheet in the familiar column order, and the list of ratings. Both import back."""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain
from operator import attrgetter

import numpy as np

from apps.engine.panel import Panel
from apps.engine.scales import load_scale
from apps.worksheets.arrangement import follows, hidden_texts, places_in
from apps.worksheets.baseline import Baseline
from apps.worksheets.columns import COLUMNS
from apps.worksheets.project_file import FailureModeRecord, ProjectFile, Rating, to_panel
from apps.worksheets.project_file.panel import settled_in
from apps.worksheets.project_file.review_records import ReratingRecord
from apps.worksheets.rated_rows import as_on_paper, rated_rows
from apps.worksheets.spreadsheets.export.writing import FlatTable, Value
from apps.worksheets.spreadsheets.own_format import (
    ACCEPTED,
    ACTION_COLUMNS,
    LIST_HEADINGS,
    MEAN,
    MOST_ACTIONS,
    NOTE,
    PREDICTED,
    RANKED,
    Settings,
    copy_headings,
    factor_heading,
    numbered,
    rating_headings,
)
from apps.worksheets.spreadsheets.ratings.cells import rating_cell
from apps.worksheets.spreadsheets.structure_columns import severity_column, structure_columns
from apps.worksheets.standing import level_of
from apps.worksheets.studies import STUDIES

_Getter = Callable[[FailureModeRecord], Value]
_Columns = list[tuple[str, _Getter]]


def with_settings(table: FlatTable, settings: Settings) -> FlatTable:
    pieces = settings.pieces()
    copies = copy_headings(pieces.values()) if settings.baseline else []
    filled, blank = [*[None] * len(copies), *pieces.values()], [None] * (len(copies) + len(pieces))
    last = len(table.rows) - 1
    rows = [
        [*row, *(filled if number in (0, last) else blank)] for number, row in enumerate(table.rows)
    ]
    return replace(table, headings=[*table.headings, *copies, *pieces], rows=rows)


def _mean_levels(panel: Panel) -> dict[str, dict[str, float | None]]:
    """The experts' weighted mean level, by failure mode and factor."""
    weights = np.array([expert.weight for expert in panel.experts])
    sums, totals = (panel.levels @ weights).tolist(), ((panel.levels > 0) @ weights).tolist()
    return {
        mode.code: {
            factor.code: level / total if total else None
            for factor, level, total in zip(panel.factors, sums[row], totals[row], strict=True)
        }
        for row, mode in enumerate(panel.failure_modes)
    }


def worksheet_table(
    project: ProjectFile,
    baseline: Baseline | None = None,
    reratings: Iterable[ReratingRecord] = (),
    *,
    as_grid: bool = False,
    zone: dt.tzinfo = dt.UTC,
) -> FlatTable:
    """With one expert the factors' columns hold the ratings. With a panel they hold its mean
    level, and each expert's ratings follow further right.

    A row that was rated again keeps its original ratings there, and has the new ones as revised.
    Programs rely on the released columns and their order, so those of the grid are an option.
    """
    rated = {row.mode.code: row for row in rated_rows(project, reratings)}
    project = as_on_paper(project, list(rated.values()))
    modes, codes = project.failure_modes, [factor.code for factor in project.factors]
    panel, scale, study = to_panel(project), load_scale(project.scale), STUDIES[project.study]
    means = _mean_levels(panel)
    settled = {factor for _, factor in settled_in(panel, [row.mode for row in rated.values()])}
    headings = rating_headings(project)
    is_panel = len(project.experts) != 1

    def texts(*families: str, plan: bool = False) -> _Columns:
        """A column that the plainest form lacks is there only if it holds something."""
        return [
            (column.heading, attrgetter(column.key))
            for column in COLUMNS
            if column.family in families
            and column.plan == plan
            and (column.role == column.family or any(getattr(m, column.key) for m in modes))
        ]

    def rating(factor: str, expert: str) -> tuple[str, _Getter]:
        return headings[factor, expert], lambda mode: _cell(mode.ratings.get(expert, {}), factor)

    def summary(factor: str) -> _Columns:
        if factor not in codes:
            return []
        heading = factor_heading(project, factor)
        columns: _Columns = [
            (heading + MEAN, lambda mode: _rounded(mean(mode, factor)))
            if is_panel
            else rating(factor, project.experts[0].code)
        ]
        if factor in settled:
            columns.append((heading + RANKED, lambda mode: _rounded(ranked(mode, factor))))
        return columns

    def ranked(mode: FailureModeRecord, factor: str) -> float | None:
        return rated[mode.code].original.levels.get(factor)

    def mean(mode: FailureModeRecord, factor: str) -> float | None:
        return ranked(mode, factor) if rated[mode.code].rerated else means[mode.code][factor]

    def rpn(stage: str) -> _Getter:
        def product(mode: FailureModeRecord) -> Value:
            found = scale.product(getattr(rated[mode.code], stage).levels, codes)
            return found and (round(found, 2) if found >= 1 else float(f"{found:.4g}"))

        return product

    def priority(stage: str) -> _Getter:
        return lambda mode: study.verdict_labels.get(
            getattr(rated[mode.code], stage).figures["verdict"]
        )

    def if_used(*columns: tuple[str, _Getter]) -> _Columns:
        return [column for column in columns if any(map(column[1], modes))]

    actions, sources = [], []
    for index in range(min(max([1, *(len(mode.actions) for mode in modes)]), MOST_ACTIONS)):
        *usual, kind, done_at, source = (_action_column(key, index, zone) for key in ACTION_COLUMNS)
        actions += [*usual, *if_used(kind, done_at)]
        sources += if_used(source)
    actions += if_used((ACCEPTED, lambda mode: mode.acceptance.reason if mode.acceptance else None))
    revised = [_own_column("Revised ", "revised", code) for code in codes]
    revised += if_used(("Revised RPN", rpn("revised")), ("Revised priority", priority("revised")))
    last = {
        "verdict": [("RPN", rpn("original")), ("Priority", priority("original"))],
        "actions": actions,
        "revised": revised,
    }
    columns: _Columns = [("Code", attrgetter("code"))]
    if as_grid:
        columns += _as_in_grid(project, {code: summary(code) for code in codes}, last)
    else:
        columns += [*texts("area", "item", "mode", "effect"), *severity_column(modes)]
        columns += [*summary("S"), *texts("note", "cause"), *summary("O"), *texts("controls")]
        columns += summary("D")
        columns += [each for code in codes if code not in ("S", "O", "D") for each in summary(code)]
        columns += chain(*last.values())
    columns += if_used(*(_own_column(PREDICTED, "predicted", code) for code in codes))
    printed = len(columns)
    columns += [rating(*pair) for pair in headings if is_panel]
    # A sheet has room for no more beside the ratings; the project file keeps them all.
    columns += [_note_column(label) for label in project.extra_headings[:400]]
    printed = printed if is_panel else len(columns)
    # The control plan has a form of its own, and would make this page too wide to read.
    columns += texts(*{column.family for column in COLUMNS}, plan=True)
    columns += [*structure_columns(project), *sources]
    rows = [[value(mode) for _, value in columns] for mode in project.failure_modes]
    table = FlatTable("Worksheet", [heading for heading, _ in columns], rows, printed)
    return with_settings(table, Settings(project, baseline=baseline))


def _as_in_grid(
    project: ProjectFile, ratings: dict[str, _Columns], last: dict[str, _Columns]
) -> _Columns:
    """`ratings` are by factor, and `last` by their name in a study's layout."""
    modes, study = project.failure_modes, STUDIES[project.study]
    used = {column.key for column in COLUMNS if any(getattr(m, column.key) for m in modes)}
    shown = used | {column.key for column in study.columns} - hidden_texts(study, used, len(modes))
    blocks: list[tuple[str, _Columns]] = []
    for column in COLUMNS:
        if column.key in shown and not column.plan:
            more = severity_column(modes) if column.key == "effect" else []
            blocks.append((column.key, [(column.heading, attrgetter(column.key)), *more]))
        blocks += [each for each in ratings.items() if follows(each[0]) == column.key]
    blocks += last.items()
    places = places_in(study.layout, (name for name, _ in blocks))
    in_order = sorted(range(len(blocks)), key=places.__getitem__)
    return [column for index in in_order for column in blocks[index][1]]


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(number, 2)


def _cell(ratings: dict[str, Rating], factor: str) -> Value:
    return rating_cell(ratings[factor]) if factor in ratings else None


def _own_column(word: str, field: str, factor: str) -> tuple[str, _Getter]:
    return word + factor, lambda mode: _cell(getattr(mode, field), factor)


def _note_column(label: str) -> tuple[str, _Getter]:
    return NOTE + label, lambda mode: mode.notes.get(label)


def _action_column(field: str, index: int, zone: dt.tzinfo) -> tuple[str, _Getter]:
    def cell(mode: FailureModeRecord) -> Value:
        value = getattr(mode.actions[index], field) if index < len(mode.actions) else None
        return value.astimezone(zone).date() if isinstance(value, dt.datetime) else value

    return numbered(field, index), cell


def ratings_table(project: ProjectFile, baseline: Baseline | None = None) -> FlatTable:
    """One row per rating, for pivot tables."""
    scale = load_scale(project.scale)
    rows: list[list[Value]] = []
    for mode in project.failure_modes:
        for expert in project.experts:
            ratings = mode.ratings.get(expert.code, {})
            for factor in (factor.code for factor in project.factors if factor.code in ratings):
                level = level_of(ratings[factor], scale.of(factor)) if ratings[factor] else None
                label = scale.of(factor).terms[level - 1].label_for(factor) if level else None
                cell = rating_cell(ratings[factor])
                rows.append([mode.code, mode.name, expert.code, factor, cell, level, label])
    headings = ["Code", "Failure mode", *LIST_HEADINGS.values(), "Level", "Label"]
    return with_settings(FlatTable("Ratings", headings, rows), Settings(project, baseline=baseline))

"""Each row's verdict, and the figures that its kind of study computes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from apps.engine.criteria import SEVERITY, VERDICTS, Criteria, Matrix, half_up
from apps.engine.fuzzy.terms import rescale
from apps.engine.result import CriteriaBand, CriteriaMatrix, Result
from apps.engine.scales import Scale
from apps.engine.wording import number_text
from apps.worksheets.studies import fmeca, hfmea, iso14971
from apps.worksheets.studies.registry import STUDIES

# A row's mean level of each factor that it has a rating of.
RowLevels = Mapping[str, float]
Figures = dict[str, Any]
_ARITHMETIC: dict[str, Callable[[Sequence[Any], Sequence[RowLevels], Scale], list[Figures]]] = {
    "hfmea": hfmea.figures,
    "iso14971": iso14971.figures,
    "fmeca": fmeca.figures,
}


def assess(
    study_id: str,
    criteria: Criteria | None,
    scale: Scale,
    rows: Sequence[Any],
    levels: Sequence[RowLevels],
) -> list[Figures]:
    """For each row its `verdict`, which is None while a rating is missing, and its figures.

    `rows` are stored rows or records. Cr adds up the rows that are given, so give whole items.
    """
    arithmetic = _ARITHMETIC.get(study_id)
    found = arithmetic(rows, levels, scale) if arithmetic else [{} for _ in levels]
    for figures in found:
        figures["verdict"] = None
    if criteria is None:
        return found
    factors = set(chain.from_iterable(levels))
    needed = set(criteria.needs(factors))
    # The rule for a top severity applies even where S is not among the criteria's factors.
    needed |= factors & {"S"}
    rated = [index for index, row in enumerate(levels) if row and row.keys() >= needed]
    if not rated:
        return found
    arrays = {code: np.array([levels[index][code] for index in rated]) for code in needed}
    for index, grade in zip(rated, criteria.grades(arrays, scale).tolist(), strict=True):
        found[index]["verdict"] = VERDICTS[grade]
    if arithmetic and isinstance(criteria, Matrix):
        for index, band in zip(rated, criteria.band_indexes(arrays, scale).tolist(), strict=True):
            found[index]["probability_band"] = criteria.bands[band].label
    return found


def revised_levels(row: Any, levels: RowLevels, scale: Scale) -> RowLevels | None:
    """The levels after the row's actions or controls. A factor that was not rated again stays."""
    revised = {f: scale.of(f).position(rating) for f, rating in row.revised.items() if rating}
    return {**levels, **revised} if revised else None


def assess_with_revised(
    study_id: str,
    criteria: Criteria | None,
    scale: Scale,
    rows: Sequence[Any],
    levels: Sequence[RowLevels],
) -> list[Figures]:
    """`assess`, with `revised_verdict` and the residual probability where ratings were revised."""
    found = assess(study_id, criteria, scale, rows, levels)
    if not any(row.revised for row in rows):
        return found
    revised = [revised_levels(*pair, scale) or {} for pair in zip(rows, levels, strict=True)]
    for figures, after in zip(found, assess(study_id, criteria, scale, rows, revised), strict=True):
        for key in ("verdict", "probability", "probability_band"):
            if after.get(key) is not None:
                figures[f"revised_{key}"] = after[key]
    return found


def figure_text(value: str | float | None) -> str:
    """A figure for people: a number to four digits, such as 12, 0.0025 or 8.552e-5."""
    if isinstance(value, int | float):
        return number_text(float(f"{value:.4g}"))
    return value[0].upper() + value[1:] if value else ""


def add_figures(
    result: Result, study_id: str, criteria: Criteria | None, scale: Scale, rows: Sequence[Any]
) -> None:
    """Give each ranked row the `figures` of its kind of study, and warn of what they show."""
    if study_id not in _ARITHMETIC and not isinstance(criteria, Matrix):
        return
    by_code, ranking = {row.code: row for row in rows}, result["ranking"]
    records = [by_code[row["code"]] for row in ranking]
    # A number's level is rounded in the result, so it is found again from the number.
    levels = [
        row["levels"] | {f: scale.of(f).position([n]) for f, n in row.get("values", {}).items()}
        for row in ranking
    ]
    if isinstance(criteria, Matrix) and records:
        result["criteria_matrix"] = _on_matrix(criteria, scale, records, levels)
    if study_id not in _ARITHMETIC:
        return
    result["study"] = study_id
    study = STUDIES[study_id]
    name = study.method_names.get(result["method"])
    if name and len(result["factor_weights"]) == len(study.factors):
        _rename_method(result, name)
    if criteria:
        symbols = tuple(study.symbols.get(code, code) for code in criteria.factors)
        result["criteria"] = replace(criteria, factors=symbols).describe(scale)
    found = assess_with_revised(study_id, criteria, scale, records, levels)
    for row, figures in zip(ranking, found, strict=True):
        del figures["verdict"]
        row["figures"] = figures
    for message in list(dict.fromkeys(filter(None, (f.get("alpha_warning") for f in found))))[:20]:
        result["warnings"].append({"code": "alpha-total", "message": message, "level": "warning"})


def _rename_method(result: Result, name: str) -> None:
    result["weighting"]["note"] = result["weighting"]["note"].replace(result["method_name"], name)
    for table in result["working"]:
        table["columns"] = [name if c == result["score_name"] else c for c in table["columns"]]
    result["method_name"] = result["score_name"] = name


def severity_labels(count: int, scale: Scale) -> list[str]:
    """The headings of a matrix with this many severities, the mildest first."""
    terms = scale.of(SEVERITY).terms
    shown = [terms[half_up(rescale(n + 1, count, len(terms))) - 1] for n in range(count)]
    return [" ".join(dict.fromkeys([term.code, term.label_for(SEVERITY)])) for term in shown]


def _on_matrix(
    matrix: Matrix, scale: Scale, rows: Sequence[Any], levels: Sequence[RowLevels]
) -> CriteriaMatrix:
    def places(rated: Sequence[RowLevels]) -> Any:
        arrays = {code: np.array([row[code] for row in rated]) for code in rated[0]}
        indexes = matrix.band_indexes(arrays, scale), matrix.severity_indexes(arrays, scale)
        return zip(*indexes, strict=True)

    bands: list[CriteriaBand] = [
        {
            "label": band.label,
            "cells": [{"verdict": v, "failure_modes": [], "revised": 0} for v in band.verdicts],
        }
        for band in matrix.bands
    ]
    for row, (band, severity) in zip(rows, places(levels), strict=True):
        bands[band]["cells"][severity]["failure_modes"].append(row.code)
    pairs = zip(rows, levels, strict=True)
    for band, severity in places([revised_levels(row, own, scale) or own for row, own in pairs]):
        bands[band]["cells"][severity]["revised"] += 1
    return {"severities": severity_labels(len(bands[0]["cells"]), scale), "bands": bands}

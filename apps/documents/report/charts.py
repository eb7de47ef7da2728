"""The report's charts, as positions from 0 to 1 for report.typ to draw.

They are drawn from the result rather than taken from the run's page, so that a revision needs
nothing outside itself, and their labels get the same fonts and checks as all other text.
"""

from typing import Any

from apps.documents.pdf.fitting import mode_label, shortened
from apps.documents.report.blocks import Block, heading, note
from apps.documents.report.subject import Subject
from apps.engine.criteria import verdicts_of
from apps.engine.result import Result
from apps.rankings.figures import score_format
from apps.rankings.presenting import criteria_matrix
from apps.worksheets.studies import study_of

_ROWS = 20
_AREAS = 12
# Positions among the colours of report.typ.
_COLOURS: dict[str | None, int] = {"high": 1, "medium": 2, "low": 3}


def charts(subject: Subject) -> list[Block | None]:
    result = subject.shown_result
    if not result["ranking"]:
        return [note("Nothing is ranked, so there is nothing to draw.")]
    # A score that only numbers the verdict or the severity class makes no chart.
    is_scored = not result["ranking"][0]["label"] and (
        subject.is_scored or "cm" not in subject.figures
    )
    scores = [*_riskiest(result), *_areas(result)] if is_scored or _has_ranges(result) else []
    return [*scores, *(_criteria_matrix(result) or _matrix(result))]


def _has_ranges(result: Result) -> bool:
    return bool(result["ranking"][0].get("rank_high"))


def _position(result: Result, score: float) -> float:
    classes = result["overview"]["classes"]
    low, high = classes[-1]["low"], classes[0]["high"]
    return min(max((score - low) / (high - low), 0), 1) if high > low else 0.5


def _riskiest(result: Result) -> list[Block | None]:
    rows, classes = result["ranking"][:_ROWS], result["overview"]["classes"]
    score = score_format(result["ranking"])
    verdicts, labels = verdicts_of(result), study_of(result).verdict_labels
    worst = max(row.get("rank_high") or 0 for row in rows)
    marks = [
        {
            "label": mode_label(row["code"], row["name"], 66, 8),
            "at": _position(result, row["score"]),
            "value": labels.get(row["label"].lower(), row["label"])
            if row["label"]
            else score(row["score"]),
            "class": _COLOURS.get(verdicts[row["code"]], 0),
            "ranks": [
                (min(rank or row["rank"], worst) - 1) / max(worst - 1, 1)
                for rank in (row.get("rank_low"), row["rank"], row.get("rank_high"))
            ],
        }
        for row in rows
    ]
    ranges = " The bar on the right is the 90% range of its rank." if worst else ""
    return [
        heading("The riskiest failure modes"),
        {
            "type": "ranking",
            "marks": marks,
            "axis": [score(classes[-1]["low"]), score(classes[0]["high"])],
            "score": shortened(result["score_name"], 30, 8),
            "worst": worst,
        },
        note(f"Further right is riskier. Darker dots have a graver verdict.{ranges}"),
    ]


def _areas(result: Result) -> list[Block | None]:
    areas = result["overview"]["areas"]
    if len(areas) < 2:
        return []
    score = score_format(result["ranking"], whole=False)
    marks = [
        {
            "label": shortened(each["area"], 48, 8),
            "at": _position(result, each["mean"]),
            "value": f"{score(each['mean'])} (n = {each['count']:,})",
            "class": 0,
        }
        for each in areas[:_AREAS]
    ]
    shown = f" These are the riskiest {_AREAS} of {len(areas):,}." if len(areas) > _AREAS else ""
    return [
        heading("Mean score by area"),
        {"type": "bars", "marks": marks},
        note(f"Bars start at the lowest score.{shown}"),
    ]


def _criteria_matrix(result: Result) -> list[Block | None]:
    matrix = criteria_matrix(result)
    if matrix is None:
        return []

    def count(cell: dict[str, Any]) -> str:
        counts = [len(cell["failure_modes"]), cell["revised"]][: 1 + matrix["is_revised"]]
        return " → ".join(f"{each:,}" for each in counts) if any(counts) else ""

    bands = [
        {
            "label": band["label"],
            "cells": [[count(c), c["label"], _COLOURS[c["verdict"]]] for c in band["cells"]],
        }
        for band in matrix["bands"]
    ]
    stages = ", before → after the controls and actions" * matrix["is_revised"]
    return [
        heading(f"{'Criticality' if result.get('study') == 'fmeca' else 'Acceptability'} matrix"),
        {"type": "verdicts", "severities": matrix["severities"], "bands": bands},
        note(f"How many rows are in each cell{stages}. The top right is the worst."),
    ]


def _matrix(result: Result) -> list[Block | None]:
    matrix = result["overview"]["matrix"]
    if matrix is None:
        return []
    counts = [[0] * matrix["size"] for _ in range(matrix["size"])]
    for cell in matrix["cells"]:
        counts[-cell["severity"]][cell["occurrence"] - 1] = cell["count"]
    names = {factor["code"]: factor["name"] for factor in result["factor_weights"]}
    up, across = (shortened(names.get(c) or c, 30, 8) for c in "SO")
    return [
        heading(f"{up} against {across.lower()}"),
        {"type": "matrix", "counts": counts, "up": up, "across": across},
        note("How many failure modes have each pair of mean levels, rounded."),
    ]

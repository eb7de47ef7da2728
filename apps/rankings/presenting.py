"""Parts of a result in the form that templates show. Nothing here computes a rank."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from apps.engine.analysis.overview import outlook
from apps.engine.criteria import term_count, verdicts_of
from apps.engine.methods import METHODS
from apps.engine.methods.options import LENIENCY
from apps.engine.result import AgendaItem, Preview, Result, Row, Scenario, Table
from apps.engine.wording import chance
from apps.rankings import figures
from apps.rankings.models import Run
from apps.worksheets.studies import figure_text, study_of
from apps.worksheets.studies.needs import needs_answer

Shown = dict[str, Any]

_NEEDS_SHOWN = 15
_NEAR_SHOWN = 5
_MOVES = 8


def ranking_table(result: Result, rows: Iterable[Row]) -> Shown:
    ranking = result["ranking"]
    score = figures.score_format(ranking)
    study, verdicts = study_of(result), verdicts_of(result)
    factors = [
        {**each, "symbol": study.symbols.get(each["code"], each["code"])}
        for each in result["factor_weights"]
    ]
    counts = {term_count(result, each["code"]) for each in result["factor_weights"]}
    own = study.figures_for([each["code"] for each in result["factor_weights"]])
    # The kind's own figures say more than the score of its usual method.
    is_scored = not own or result["method"] != study.method
    ranged = bool(ranking) and ranking[0].get("rank_low") is not None
    return {
        "score_name": result["score_name"] if is_scored else "",
        "study": study,
        "figures": own,
        "has_verdicts": any(verdicts.values()),
        "levels": min(counts) if len(counts) == 1 else None,
        "factors": factors,
        "ranged": ranged,
        "top": result["top"] if ranged and figures.has_chances(result) else None,
        "rows": [
            {
                **row,
                "score": row["label"] or score(row["score"]),
                "tie_breaker": figures.written(row["accuracy"] or 0, 0) if row["label"] else "",
                "levels": [rating_of(row, each["code"]) for each in result["factor_weights"]],
                "figures": [figure_text(row.get("figures", {}).get(key)) for key in own],
                "range": figures.rank_range(row.get("rank_low"), row.get("rank_high")),
                "chance": chance(row.get("p_top") or 0),
                "verdict": verdicts[row["code"]],
            }
            for row in rows
        ],
    }


def rating_of(row: Row, factor: str) -> str:
    if factor in row.get("terms", {}):
        return row["terms"][factor]
    number = row.get("values", {}).get(factor)
    return figures.written(row["levels"][factor], 1) if number is None else figure_text(number)


def agenda_rows(result: Result, items: Iterable[AgendaItem]) -> list[Shown]:
    rows = {row["code"]: row for row in result["ranking"]}
    factors = {factor["code"]: factor["name"] for factor in result["factor_weights"]}
    return [
        {
            **item,
            "mode": rows[item["failure_mode"]],
            "factor_name": factors[item["factor"]],
            "terms": term_count(result, item["factor"]),
        }
        for item in items
    ]


def names_of(result: Result) -> dict[str, str]:
    """The names of the ranked failure modes, by code."""
    return {row["code"]: row["name"] for row in result["ranking"]}


def scenario_rows(result: Result, scenarios: Iterable[tuple[str, Scenario]]) -> list[Shown]:
    """`scenarios` are pairs of a label and what happens."""
    names = names_of(result)
    return [
        {
            **scenario,
            "label": label,
            "moves": [{**move, "name": names[move["code"]]} for move in scenario["moves"][:_MOVES]],
        }
        for label, scenario in scenarios
    ]


def glance(result: Result) -> Shown | None:
    """What needs an answer, what nearly does, and what to discuss. None if there is nothing."""
    needs = needs_answer(result, study_of(result))
    if not result["ranking"] and not needs:
        return None
    summary, rows = result["summary"], {row["code"]: row for row in result["ranking"]}
    near = [rows[code] for code in summary["too_close"] if code not in needs]
    discuss: dict[str, list[str]] = {}
    for item in agenda_rows(result, summary["discuss"]):
        discuss.setdefault(item["failure_mode"], []).append(item["factor_name"])
    return {
        "top": summary["top"],
        "outlook": outlook(result) if rows else "",
        "study": study_of(result),
        "needs": list(needs.values())[:_NEEDS_SHOWN],
        "count": len(needs),
        "near": {**ranking_table(result, near[:_NEAR_SHOWN]), "count": len(near)} if near else {},
        "discuss": [(rows[code], factors) for code, factors in discuss.items()],
        "estimated": "confidence" in result and result["confidence"]["estimated"],
        "confidence": result.get("confidence"),
    }


def expert_weights(result: Result, names: Mapping[str, str], anonymous: bool) -> list[Shown]:
    """Omit aliases in an anonymous project, because members know each expert's weight."""
    weights = result["expert_weights"]
    if anonymous:
        return [
            {"name": "An expert", "weight": weight}
            for weight in sorted((each["weight"] for each in weights), reverse=True)
        ]
    return [
        {"name": names.get(each["code"], each["code"]), "weight": each["weight"]}
        for each in weights
    ]


def option_lines(method: str, options: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Each option's label and value, in words where the method has them."""
    own = METHODS[method].options if method in METHODS else ()
    known = {option.name: option for option in (*own, LENIENCY)}
    return [
        (known[name].label, dict(known[name].choices).get(value, value))
        if name in known
        else (name, value)
        for name, value in sorted(options.items())
    ]


def matrix_rows(result: Result) -> list[Shown]:
    """The highest severity first; a cell without failure modes is None."""
    matrix = result["overview"]["matrix"]
    if matrix is None:
        return []
    classes = {row["code"]: row["risk_class"] for row in result["ranking"]}
    cells = {
        (cell["severity"], cell["occurrence"]): {
            **cell,
            "risk_class": min((classes[code] for code in cell["failure_modes"]), default=5),
        }
        for cell in matrix["cells"]
    }
    levels = range(1, matrix["size"] + 1)
    return [{"level": s, "cells": [cells.get((s, o)) for o in levels]} for s in reversed(levels)]


def criteria_matrix(result: Result) -> Shown | None:
    """The likeliest band first. `only` names a cell's rows for the page of the full ranking."""
    matrix = result.get("criteria_matrix")
    if not matrix:
        return None
    labels, cells = study_of(result).verdict_labels, [band["cells"] for band in matrix["bands"]]
    return {
        "severities": matrix["severities"],
        "is_revised": any(c["revised"] != len(c["failure_modes"]) for row in cells for c in row),
        "bands": [
            {
                "label": band["label"],
                "cells": [
                    {**cell, "label": labels[cell["verdict"]], "only": f"band-{y}-{x}"}
                    for x, cell in enumerate(band["cells"])
                ],
            }
            for y, band in enumerate(matrix["bands"])
        ][::-1],
    }


def working_table(table: Table, rows: Iterable[Sequence[Any]]) -> Shown:
    def cell(value: Any) -> str:
        return figures.written(value, 4) if isinstance(value, float) else str(value)

    return {**table, "rows": [(row[0], [cell(value) for value in row[1:]]) for row in rows]}


def preview_table(result: Result, preview: Preview | Result) -> Shown:
    """The first rows of a ranking with other weights, compared with the run's ranks."""
    top, ranking = result["summary"]["top"], preview["ranking"]
    before = {row["code"]: row["rank"] for row in result["ranking"]}
    names = names_of(result)
    moves = [(row, before.get(row["code"], row["rank"])) for row in ranking]
    return {
        "top": top,
        "enters": [row["code"] for row, was in moves if row["rank"] <= top < was],
        "leaves": [row["code"] for row, was in moves if was <= top < row["rank"]],
        "rows": [
            {
                **row,
                "name": names.get(row["code"], row["name"]),
                "before": was,
                "up": was - row["rank"],
                "down": row["rank"] - was,
            }
            for row, was in moves[: min(top + 5, 30)]
        ],
    }


def input_name(run: Run) -> str:
    return f"run-{run.number}-input.json"


def result_name(run: Run) -> str:
    return f"run-{run.number}-result.json"


def command(run: Run) -> str:
    """The command that recomputes the run from its downloaded input."""
    words = ["fmea", "rank", input_name(run), "--method", run.method]
    for name, value in sorted(run.options.items()):
        words += ["--option", f"{name}={value}"]
    if run.baseline:
        words += ["--baseline", result_name(run.baseline)]
    words += ["--confidence"] * run.confidence
    return shlex.join([*words, "--top", str(run.top), "--seed", str(run.seed), "--format", "json"])

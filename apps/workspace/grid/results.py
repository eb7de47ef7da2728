"""The computed cells of rows: RPN, verdict, the kind's figures, rank, and what needs an answer."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from math import prod
from typing import Any

from apps.engine.criteria import (
    LETTERS,
    SEVERITY,
    VERDICTS,
    Criteria,
    PriorityTable,
    is_severe,
    standard_table,
)
from apps.projects.models import Project
from apps.rankings import storage
from apps.rankings.models import Run, Status
from apps.reviews.models import Acceptance
from apps.worksheets.studies import assess_with_revised, figure_text
from apps.worksheets.studies.fmeca import item_key
from apps.worksheets.studies.needs import answer_in_row, reasons_of, reasons_text

_Ranked = tuple[float, int, tuple[tuple[str, float], ...]]
# A result holds rounded levels.
_SAME_LEVEL = 0.005


def latest_run(project: Project) -> Run | None:
    return project.runs.filter(status=Status.DONE).first()


def priority_table(criteria: Criteria | None) -> list[list[Any]] | None:
    """For the browser, to give a verdict at once. The first block that fits counts."""
    if not isinstance(criteria, PriorityTable):
        return None
    blocks, least = criteria.table or standard_table(), VERDICTS.index(criteria.severe)
    raised = [
        [max(low, 9), high, *ends, criteria.severe]
        for low, high, *ends, letter in blocks
        if high >= 9 and LETTERS.index(letter) < least
    ]
    return raised + [[*ends, VERDICTS[LETTERS.index(letter)]] for *ends, letter in blocks]


def codes_adding_up(project: Project, items: set[str]) -> set[str]:
    """The rows of these items, if the kind of study has a figure that adds an item's rows up."""
    if "cr" not in project.kind.figures:
        return set()
    keys, rows = set(map(item_key, items)) - {""}, project.failure_modes.values_list("code", "item")
    return {code for code, item in rows if item_key(item) in keys}


def add_results(
    project: Project,
    stored: Sequence[Any],
    levels: Sequence[Mapping[str, float]],
    shown: Mapping[int, dict[str, Any]],
) -> None:
    """`stored` are the rows that are `shown`, which have their actions, and any that they need."""
    study, scale, factors = project.kind, project.rating_scale, project.factor_codes
    run = latest_run(project)
    scores, top = _scores(run.pk, run.created_at) if run else ({}, 0)
    acceptances = Acceptance.objects.filter(failure_mode__project=project)
    accepted = set(acceptances.values_list("failure_mode", flat=True))
    found = assess_with_revised(study.id, project.risk_criteria, scale, stored, levels)
    severe = {n: is_severe(n, scale) for n in {rated.get(SEVERITY, 1) for rated in levels}}
    for record, rated, figures in zip(stored, levels, found, strict=True):
        if (row := shown.get(record.id)) is None:
            continue
        if len(rated) == len(factors) and not scale.is_mixed:
            row["rpn"] = int(prod(rated.values()) + 0.5)
        elif (product := scale.product(rated, factors)) is not None:
            row["rpn"] = round(product) if product >= 10 else product
        row |= {key: figures[key] for key in ("verdict", "revised_verdict") if figures.get(key)}
        if texts := study.figures and _figure_texts(figures):
            row["figures"] = texts
        if record.code in scores:
            row["score"], row["rank"], ranked = scores[record.code]
            if any(abs(rated.get(factor, 0) - level) > _SAME_LEVEL for factor, level in ranked):
                row["rank_outdated"] = True
        reasons = reasons_of(
            figures,
            figures["verdict"],
            severe=severe[rated.get(SEVERITY, 1)],
            in_top=row.get("rank", top + 1) <= top,
        )
        if reasons:
            acted = any(action["status"] != "cancelled" for action in row.get("actions", ()))
            answered = acted or record.id in accepted or answer_in_row(record, figures)
            row["needs"] = "Answered" if answered else reasons_text(reasons, study, top)


def _figure_texts(figures: Mapping[str, Any]) -> dict[str, str]:
    texts = {key: figure_text(value) for key, value in figures.items() if "verdict" not in key}
    if "decision" in texts:
        reason, is_open = texts.pop("decision_reason"), figures["decision"] == "open"
        texts["decision"] = reason if is_open else f"{texts['decision']}: {reason.lower()}"
    return texts


@lru_cache(maxsize=32)
def _scores(run_id: int, created_at: datetime) -> tuple[dict[str, _Ranked], int]:
    """Each row's score, rank and levels, and the size of the top.

    A result never changes. The time is in the key because a restored backup reuses ids.
    """
    result = storage.load_result(Run(pk=run_id))
    scores = {
        row["code"]: (row["score"], row["rank"], tuple(row["levels"].items()))
        for row in result["ranking"]
    }
    return scores, result["summary"]["top"]

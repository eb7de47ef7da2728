"""The rules for the analysis itself and its actions: 12 and 14 to 16."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from apps.engine.criteria import SEVERITY
from apps.reviews.findings.controls import is_missing_from_controls
from apps.reviews.findings.work import ACTION, Finding, Work, plain
from apps.worksheets.project_file.review_records import ActionRecord
from apps.worksheets.studies import assess_with_revised
from apps.worksheets.studies.needs import answer_in_row

_Figures = Mapping[str, Any]
# The rule, the column and the message.
_Fault = tuple[int, str, str]
_QUESTIONS = ("single_point", "controlled", "obvious")
_EVIDENCE = {"implementation_check": "are in place", "effectiveness_check": "work"}


def findings(work: Work) -> Iterator[Finding]:
    figures = assess_with_revised(work.study.id, work.criteria, work.scale, work.rows, work.levels)
    missing = {c.key: f"The {c.heading.lower()} is missing." for c in work.study.columns}
    reported: set[tuple[str, str]] = set()
    for row, levels, own in zip(work.rows, work.levels, figures, strict=True):
        actions = [a for a in work.actions.get(row.code, ()) if a.status != "cancelled"]
        faults = [*_gaps(work, row, levels, missing), *_unanswered(work, row, own, actions)]
        if actions:
            faults += _follow_up(work, row, levels, actions)
        if warning := own.get("alpha_warning"):
            faults.append((14, "alpha", warning))
        for rule, column, message in faults:
            # What rows share is reported once, at the first of them.
            if group := rule == 14 and _group(row, column, message):
                if (group, column) in reported:
                    continue
                reported.add((group, column))
            yield Finding(rule, row.code, column, message)


def _group(row: Any, column: str, message: str) -> str:
    if column == "function":
        return str(row.function_group or plain(f"{row.step_number} {row.step} {row.item}"))
    if column == "alpha" and "add up" in message:
        return message
    return row.mode_group if column in ("name", "effect", SEVERITY) else ""


def _gaps(
    work: Work, row: Any, levels: Mapping[str, float], missing: Mapping[str, str]
) -> Iterator[_Fault]:
    study = work.study.id
    if not row.function.strip() and (
        study in ("pfmea", "dfmea") or (row.step and study == "general")
    ):
        yield 14, "function", f"The {'item' if study == 'dfmea' else 'step'} has no function."
    if not row.name.strip():
        # In a process FMEA, such a row is a step of the flow, and rule 1 speaks of it.
        if study != "pfmea" or row.effect or row.cause:
            yield 14, "name", missing["name"]
        return
    if not row.effect.strip():
        yield 14, "effect", missing["effect"]
    if not (row.cause.strip() or row.lower_mode):
        yield 14, "cause", missing["cause"]
    for code, name in work.factors.items():
        if code not in levels:
            yield 14, code, f"{name} is not rated."


def _unanswered(
    work: Work, row: Any, figures: _Figures, actions: Sequence[ActionRecord]
) -> Iterator[_Fault]:
    decision, is_accepted = figures.get("decision"), row.code in work.accepted
    if decision == "open":
        skipped = figures["hazard_score"] >= 8
        column = next(key for key in _QUESTIONS[skipped:] if not getattr(row, key))
        yield 14, column, f"The decision tree is not finished: {figures['decision_reason']}"
    if decision == "stop" and not (row.stop_reason.strip() or is_accepted):
        yield 15, "stop_reason", "The decision tree stops here, and no reason is written."
    elif not (actions or is_accepted or answer_in_row(row, figures)):
        if figures["verdict"] == "high":
            risk = work.study.verdict_labels["high"].lower()
            yield 15, ACTION, f"The risk is {risk}, and has no action and no reason to accept it."
        elif decision == "proceed":
            yield 15, ACTION, "The decision tree says proceed, and there is no action."
    if "probability" not in figures:
        return
    if figures.get("revised_verdict") == "high" and not row.benefit_risk.strip():
        message = "The residual risk is unacceptable, and is not weighed against the benefit."
        yield 15, "benefit_risk", message
    for key, claim in _EVIDENCE.items():
        if row.revised and row.controls.strip() and not getattr(row, key).strip():
            yield 16, key, f"There is no evidence that the risk controls {claim}."


def _follow_up(
    work: Work, row: Any, levels: Mapping[str, float], actions: Sequence[ActionRecord]
) -> Iterator[_Fault]:
    done = [action for action in actions if action.status == "done"]
    for action in actions:
        name = f"Action A{action.number}"
        if action.status != "done":
            if not (action.owner.strip() or action.owner_email):
                yield 16, "action.owner", f"{name} has no owner."
            if not action.due:
                yield 16, "action.due", f"{name} has no date."
            continue
        if not action.evidence.strip():
            yield 16, "action.status", f"{name} is done, and has no evidence."
        if is_missing_from_controls(work, row, levels, action):
            column = "detection" if action.kind == "detection" else "prevention"
            yield 12, f"{column}_controls", f"{name} is done, and the controls do not mention it."
    # A Healthcare FMEA measures the outcome instead of rating again.
    is_measured = work.study.id == "hfmea" and row.outcome_measure.strip()
    is_rated = row.revised or row.code in work.rerated or is_measured
    if done and len(done) == len(actions) and not is_rated:
        column = f"revised.{next(iter(work.factors))}"
        yield 16, column, "The actions are done, and the risk has not been rated again."

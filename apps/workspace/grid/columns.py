"""The grid's columns: the declared texts, with ratings, results, actions and the user's own."""

from collections.abc import Sequence
from typing import Any

from apps.engine.criteria import Criteria, PriorityTable
from apps.projects.models import Factor
from apps.reviews.models import Action
from apps.worksheets.arrangement import follows, hidden_texts, places_in
from apps.worksheets.columns import COLUMNS, KEYS, SEVERITY
from apps.worksheets.studies import STUDIES, Study

# The start of the keys of columns that a project has any number of.
RATING, REVISED, NOTE, ACTION = "rating.", "revised.", "notes.", "action."
PREDICTED = "predicted."
ACTION_HEADINGS = {
    "what": "Action",
    "kind": "Kind of action",
    "owner": "Owner",
    "due": "Due",
    "status": "Status",
}
_RESULTS = {
    "rpn": "RPN",
    "verdict": "Verdict",
    "needs": "Needs an answer",
    "score": "Score",
    "rank": "Rank",
    "revised_rpn": "Revised RPN",
    "revised_verdict": "Revised verdict",
}
_FIGURES = {key for study in STUDIES.values() for key in study.figures}
_RESERVED = {*KEYS, *_RESULTS, *_FIGURES, "code", "effects", "lower_mode"}
# These have views of their own.
_PLAN = {column.key for column in COLUMNS if column.plan}
# The score of these methods would only repeat another column.
_SCORE_IS_SHOWN = ("rpn", "action-priority")
_AFTER = {"verdict": "risk"}


def rating_key(factor: str) -> str:
    """A factor's code, unless that would be taken for another column."""
    return RATING + factor if factor in _RESERVED or "." in factor else factor


def grid_columns(
    study: Study,
    criteria: Criteria | None,
    factors: Sequence[Factor],
    extra: Sequence[str],
    used: set[str],
    rows: int,
    method: str | None,
) -> list[dict[str, Any]]:
    """`used` are the keys of the text columns that hold any text. `method` is the latest run's."""
    hidden = hidden_texts(study, used, rows)
    if study.layout:
        hidden |= study.figures.keys() - study.figures_for([factor.code for factor in factors])
        if "revised" not in study.layout:
            hidden |= {"revised_verdict", *(REVISED + factor.code for factor in factors)}
    if not method:
        hidden |= {"score", "rank"}
    elif study.layout or method in _SCORE_IS_SHOWN:
        hidden.add("score")
    hidden |= _PLAN | {PREDICTED + factor.code for factor in factors}
    if not any(form.startswith("aiag-vda") for form in study.forms):
        hidden.add(ACTION + "kind")
    headings = {**_RESULTS, **study.figures, "verdict": study.verdict_heading}
    if isinstance(criteria, PriorityTable) and criteria.severe == "low":
        headings["verdict"] = "Action priority"
    for key in ("verdict", *study.figures):
        headings[f"revised_{key}"] = f"{study.revised_word} {_AFTER.get(key) or headings[key]}"

    def column(key: str, heading: str, kind: str, level: str = "cause", **more: Any) -> Any:
        editable = kind not in ("code", "result")
        described = {"key": key, "heading": heading, "kind": kind, "level": level}
        return {**described, "editable": editable, "hidden": key in hidden, **more}

    def results(*keys: str) -> list[Any]:
        return [column(key, headings[key], "result") for key in keys]

    def verdict(key: str) -> list[Any]:
        choices = study.verdict_choices()
        return [column(key, headings[key], "result", choices=choices)] if criteria else []

    columns = [column("code", "Code", "code")]
    for text in study.columns:
        kind = "effects" if text.key == "effect" else text.kind
        labels = [{"value": value, "label": label} for value, label in text.choices]
        listed: dict[str, Any] = {"choices": labels} if labels else {}
        listed |= {"plan": True} if text.plan else {}
        columns.append(column(text.key, text.heading, kind, text.level, **listed))
        for factor in factors:
            if follows(factor.code) == text.key:
                level = "mode" if factor.code == SEVERITY else "cause"
                key, symbol = rating_key(factor.code), study.symbols.get(factor.code, factor.code)
                columns.append(column(key, symbol, "rating", level, factor=factor.code))
    # A kind with a layout of its own has figures of its own in place of the RPN.
    columns += results(*study.figures or ["rpn"]) + verdict("verdict")
    columns += results("score", "rank", "needs")
    for field, heading in ACTION_HEADINGS.items():
        options = {"status": Action.Status.choices, "kind": Action.Kind.choices}.get(field, [])
        labels = [{"value": value, "label": label} for value, label in options]
        choices: dict[str, Any] = {"choices": labels} if labels else {}
        columns.append(column(ACTION + field, heading, "action", **choices))
    for factor in factors:
        heading = f"{study.revised_word} {study.symbols.get(factor.code, factor.code)}"
        columns.append(column(REVISED + factor.code, heading, "rating", factor=factor.code))
    residual = [key for key in study.layout if key.removeprefix("revised_") in study.figures]
    columns += results(*(key for key in residual if key.startswith("revised_")))
    columns += results(*["revised_rpn"] * (not study.figures)) + verdict("revised_verdict")
    columns = _in_order(columns, study.layout) if study.layout else columns
    for factor in factors:
        heading = f"Predicted {study.symbols.get(factor.code, factor.code)}"
        columns.append(column(PREDICTED + factor.code, heading, "rating", factor=factor.code))
    columns.append(column("lower_mode", "Lower failure mode", "link"))
    return columns + [column(NOTE + heading, heading, "text") for heading in extra]


def _in_order(columns: list[dict[str, Any]], layout: Sequence[str]) -> list[dict[str, Any]]:
    keys, blocks = [each["key"] for each in columns], {ACTION: "actions", REVISED: "revised"}
    names = (blocks.get(key[: key.find(".") + 1], key) for key in keys)
    places = dict(zip(keys, places_in(layout, names), strict=True))
    return sorted(columns, key=lambda column: places[column["key"]])

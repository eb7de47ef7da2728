"""What differs between two states of a project, in words. Ratings do not name their experts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from apps.engine.criteria import Criteria
from apps.engine.methods import METHODS
from apps.engine.result import Result, Row
from apps.engine.scales import Scale, load_scale
from apps.engine.wording import listing
from apps.rankings.figures import score_format
from apps.reviews.models import Action
from apps.reviews.row_text import column_heading, row_facts, title_block
from apps.reviews.wording import rating_text
from apps.worksheets.columns import BY_KEY, KEY_HEADINGS
from apps.worksheets.project_file import FailureModeRecord, ProjectFile, expert_weights_of
from apps.worksheets.project_file.panel import criteria_in
from apps.worksheets.project_file.review_records import (
    AcceptanceRecord,
    ActionRecord,
    CommentRecord,
)
from apps.worksheets.structure import SHARED
from apps.worksheets.studies import STUDIES

# By label. Two states are compared as the texts that describe them.
Described = dict[str, str]
# The codes of each group's rows, by the key's field and the key.
Groups = dict[tuple[str, str], list[str]]


@dataclass(frozen=True)
class State:
    worksheet: ProjectFile
    result: Result | None
    actions: Mapping[str, list[ActionRecord]]
    acceptances: Mapping[str, AcceptanceRecord]
    comments: Sequence[CommentRecord] = ()

    @cached_property
    def comments_by_row(self) -> dict[str, list[CommentRecord]]:
        by_row: dict[str, list[CommentRecord]] = {}
        for comment in self.comments:
            by_row.setdefault(comment.failure_mode, []).append(comment)
        return by_row


@dataclass(frozen=True)
class Change:
    """An empty text stands for "none"."""

    what: str
    before: str
    after: str


@dataclass(frozen=True)
class FailureModeChanges:
    code: str
    name: str
    # Added, removed or changed; or "moved", if only its rank, score or class differs.
    status: str
    changes: list[Change]


@dataclass
class Differences:
    project: list[Change]
    failure_modes: list[FailureModeChanges]
    note: str = ""


def differences(first: State, second: State) -> Differences:
    """Failure modes that only moved in the ranking come last."""
    old, new = ({m.code: m for m in state.worksheet.failure_modes} for state in (first, second))
    rankings = [state.result["ranking"] if state.result else [] for state in (first, second)]
    score = score_format([row for ranking in rankings for row in ranking])
    old_ranks, new_ranks = ({row["code"]: row for row in ranking} for ranking in rankings)
    old_scale, new_scale = (load_scale(state.worksheet.scale) for state in (first, second))
    same_scale = old_scale == new_scale
    # A row that is added to a group, or removed from it, does not change the group's other rows.
    all_rows = [_groups(side.values()) for side in (old, new)]
    in_both = [
        {key: [code for code in codes if code in other] for key, codes in groups.items()}
        for groups, other in zip(all_rows, (new, old), strict=True)
    ]
    rows = []
    # An action may be on a failure mode that is newer than the run which was submitted.
    followed = {**first.actions, **second.actions, **first.acceptances, **second.acceptances}
    followed_otherwise = _unequal(first.actions, second.actions)
    followed_otherwise |= _unequal(first.acceptances, second.acceptances)
    commented = _unequal(first.comments_by_row, second.comments_by_row)
    followed_otherwise |= commented
    for code in dict.fromkeys([*new, *old, *followed, *sorted(commented)]):
        was, now = old.get(code), new.get(code)
        # Most rows are unchanged, and comparing a row is much faster than describing it.
        changes = []
        if not (was and now and (was is now or vars(was) == vars(now)) and same_scale):
            old_groups, new_groups = in_both if was and now else all_rows
            changes += _changes(
                _row(first, was, old_scale, old_groups), _row(second, now, new_scale, new_groups)
            )
        if code in followed_otherwise:
            changes += _changes(_follow_up(first, code), _follow_up(second, code))
        status = "changed" if changes else "moved"
        if (was is None) != (now is None):
            status = "added" if was is None else "removed"
        before, after = old_ranks.get(code), new_ranks.get(code)
        if before is not after and before != after:
            changes += _changes(_standing(before, score), _standing(after, score))
        if changes:
            mode = now or was
            rows.append(FailureModeChanges(code, mode.name if mode else "", status, changes))
    rows.sort(key=lambda row: row.status == "moved")
    return Differences(_changes(_set_up(first), _set_up(second)) + _reordering(old, new), rows)


def _groups(modes: Iterable[FailureModeRecord]) -> Groups:
    groups: Groups = {}
    for mode in modes:
        for field in SHARED:
            if key := getattr(mode, field):
                groups.setdefault((field, key), []).append(mode.code)
    return groups


def _reordering(old: Mapping[str, object], new: Mapping[str, object]) -> list[Change]:
    """The stretch of rows whose order differs, among those that both states have."""
    before, after = [code for code in old if code in new], [code for code in new if code in old]
    if before == after:
        return []
    moved = [index for index, code in enumerate(before) if code != after[index]]
    texts = (listing(codes[moved[0] : moved[-1] + 1], 20) for codes in (before, after))
    return [Change("Order of the rows", *texts)]


def _changes(before: Described, after: Described) -> list[Change]:
    return [
        Change(what, before.get(what, ""), after.get(what, ""))
        for what in {**before, **after}
        if before.get(what, "") != after.get(what, "")
    ]


def _set_up(state: State) -> Described:
    file, scale = state.worksheet, load_scale(state.worksheet.scale)
    shares = zip(file.experts, expert_weights_of(file), strict=True)
    panel = sorted(f"{expert.code} {share:.1%}" for expert, share in shares)
    described = {
        "Name": file.name,
        "Description": file.description,
        "Scale": scale.name,
        "Terms of the scale": _terms(scale),
        "Kind of study": STUDIES[file.study].name,
        "Risk criteria": criteria_text(criteria_in(file)),
        "Panel and weights": ", ".join(panel),
    }
    described |= {f"Title block: {label}": text for label, text in title_block(file.header).items()}
    for factor in file.factors:
        label = f"Factor {factor.code}"
        described[label] = factor.name or factor.code
        described[f"{label}, given weight"] = "" if factor.weight is None else f"{factor.weight:g}"
        described[f"{label}, description"] = factor.description
        described |= {f"{label}, meaning of {term}": text for term, text in factor.meanings.items()}
        if factor.code in scale.factors:
            described[f"{label}, terms of its scale"] = _terms(scale.of(factor.code))
        votes = [expert.importance.get(factor.code) for expert in file.experts]
        described[f"{label}, votes on importance"] = _in_order(votes, scale)
    if result := state.result:
        described["Method"] = result["method_name"]
        # An older result lacks the options that were added since. They count as their defaults.
        known = METHODS[result["method"]].options if result["method"] in METHODS else ()
        options = {option.name: option.default for option in known} | result["options"]
        described["Options"] = ", ".join(f"{k}={v}" for k, v in sorted(options.items()))
        for weight in result["factor_weights"]:
            described[f"Factor {weight['code']}, weight used"] = f"{weight['weight']:.1%}"
    return described


def _terms(scale: Scale) -> str:
    return "; ".join(f"{t.code} {t.label} {rating_text(list(t.value))}" for t in scale.terms)


def criteria_text(criteria: Criteria | None) -> str:
    """The sentence alone would not show an edited cell of a table or a matrix."""
    spec = criteria.to_json() if criteria else {}
    lines = [" ".join(map(str, block)) for block in spec.get("table", ())]
    lines += [
        f"{band['label']} from {band['from']:g}: {', '.join(band['verdicts'])}"
        for band in spec.get("bands", ())
    ]
    return "\n".join([criteria.describe(), *lines]) if criteria else ""


def _row(state: State, mode: FailureModeRecord | None, scale: Scale, groups: Groups) -> Described:
    if mode is None:
        return {}
    described = {BY_KEY["name"].heading: mode.name, **row_facts(mode)}
    for field in SHARED:
        if len(codes := groups.get((field, getattr(mode, field)), [])) > 1:
            described[KEY_HEADINGS[field]] = f"{codes[0]} to {codes[-1]}"
    for code in (factor.code for factor in state.worksheet.factors):
        given = [by_factor.get(code) for by_factor in mode.ratings.values()]
        described[f"Ratings of {code}"] = _in_order(given, scale.of(code))
        for word, own in (("Revised", mode.revised), ("Predicted", mode.predicted)):
            described[f"{word} rating of {code}"] = _in_order([own.get(code)], scale.of(code))
    return described


def _in_order(ratings: list[Any], scale: Scale) -> str:
    """The ratings sorted by level, so that their order does not reveal the experts."""
    given = sorted(
        (scale.level(r) or 0 if isinstance(r, str) else scale.nearest_level(r), rating_text(r))
        for r in ratings
        if r is not None
    )
    return ", ".join(text for _, text in given)


def _unequal(first: Mapping[str, object], second: Mapping[str, object]) -> set[str]:
    return {code for code in {**first, **second} if first.get(code) != second.get(code)}


def _follow_up(state: State, code: str) -> Described:
    described: Described = {}
    for action in state.actions.get(code, ()):
        label = f"Action A{action.number}"
        described |= {
            label: action.what,
            f"{label}, kind": action.kind.capitalize(),
            f"{label}, owner": action.owner,
            f"{label}, due": action.due.isoformat() if action.due else "",
            f"{label}, status": Action.Status(action.status).label,
            f"{label}, evidence": action.evidence,
        }
    for number, comment in enumerate(state.comments_by_row.get(code, ()), 1):
        what = f"Exemption from rule {comment.exempts}" if comment.exempts else f"Comment {number}"
        label = f"{what}, on {column_heading(comment.column)}"
        described[label] = comment.text + (
            " (resolved)" if comment.resolved and not comment.exempts else ""
        )
    if acceptance := state.acceptances.get(code):
        described["Risk accepted"] = acceptance.reason
    return described


def _standing(row: Row | None, score: Callable[[float], str]) -> Described:
    if row is None:
        return {}
    return {
        "Rank": str(row["rank"]),
        "Score": score(row["score"]),
        "Verdict": (row.get("verdict") or "").capitalize(),
    }

"""All that an expert may read.

Of the others' answers, that is two things, both without names: the spread and reasons of a round
that has closed, and the workshop votes that the lead has revealed.
"""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from django.db import connection
from django.db.models import Count, Exists, OuterRef, Q
from django.http import Http404
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.engine.fuzzy.numbers import KINDS
from apps.engine.scales import Scale, Term, convert_level
from apps.panels.assignments import asked_from
from apps.panels.language import built_in, factor_name
from apps.panels.models import Proposal, Rating, Round, Waves
from apps.panels.polling import pause_for
from apps.panels.scope import asked_factors, asked_ids
from apps.panels.services.links import digest_of
from apps.panels.snapshots import latest_round
from apps.panels.storage import prepared_cursor
from apps.panels.wording import (
    CONTEXT,
    degree_names,
    degrees_rule,
    needs_of,
    question_for,
    term_marks,
)
from apps.projects.anonymity import giveaways
from apps.projects.models import Expert, Factor, FailureMode
from apps.worksheets.columns import KEYS, SEVERITY

_MODES_AT_ONCE = 100
_MODES_BEHIND = 10
_STATE = """
    SELECT p.id, expert.id, r.id, r.number,
        r.closed_at IS NULL AND (r.deadline IS NULL OR r.deadline > %s),
        (SELECT code FROM projects_failuremode WHERE id = w.failure_mode_id),
        w.factors, w.vote, w.since, w.revealed, w.revealed_before {outline}
    FROM panels_link link
    JOIN projects_expert expert ON expert.id = link.expert_id AND expert.erased_at IS NULL
    JOIN projects_project p ON p.id = expert.project_id AND p.archived_at IS NULL
    JOIN panels_round r ON r.project_id = p.id
    LEFT JOIN panels_workshop w ON w.round_id = r.id
    WHERE link.digest = %s ORDER BY r.number DESC LIMIT 1
"""
# Changes whenever a part is added, changed or removed, since ids and versions only rise.
_OUTLINE = ", p.version, r.version" + "".join(
    f", (SELECT COUNT(*) || '.' || SUM(id + version) FROM {table} WHERE project_id = p.id)"
    for table in ("projects_failuremode", "projects_factor")
)
_OUTLINE += """, (SELECT done FROM panels_waves WHERE round_id = r.id),
    (SELECT COUNT(*) FROM panels_assignment WHERE round_id = r.id AND expert_id = expert.id)"""


# What was done about each failure mode that a round asks for, by its code.
ActionsTaken = Callable[[Round], Mapping[str, str]]
_actions_taken: list[ActionsTaken] = []


def show_actions_with(source: ActionsTaken) -> None:
    """Let a later app tell the experts what was done. The text must name nobody's rating."""
    _actions_taken[:] = [source]


def state_of(token: str, *, outline: bool) -> dict[str, Any]:
    """The round, the workshop, and the `pause` until the page should ask again.

    `outline` adds a text that differs once the page should read its sheet again.
    """
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    with prepared_cursor() as cursor:
        cursor.execute(_STATE.format(outline=_OUTLINE if outline else ""), [now, digest_of(token)])
        if (row := cursor.fetchone()) is None:
            raise Http404("This link does not work.")
    project, expert, round_id, number, is_open, mode, factors, vote, since = row[:9]
    revealed, before = (text and json.loads(text) for text in row[9:11])
    state: dict[str, Any] = {"round": number, "open": bool(is_open), "workshop": None}
    if is_open and mode is not None:
        voted = _voted_on(project, round_id, expert, mode, revealed or before)
        state["workshop"] = {
            "failure_mode": mode,
            "factors": json.loads(factors),
            "vote": vote,
            "since": since,
            "revealed": _counts(revealed, voted),
            "revealed_before": _counts(before, voted),
        }
    if outline:
        state["outline"] = "/".join(map(str, row[11:]))
    return state | {"pause": pause_for(project, live=state["workshop"] is not None)}


def _voted_on(
    project: int, round_id: int, expert: int, mode: str, reveal: dict[str, Any] | None
) -> set[str]:
    """The factors on which the expert has voted since this failure mode was picked."""
    if not reveal or "since" not in reveal:
        return set()
    row = FailureMode.id_of(project, mode)
    own = Rating.objects.filter(round=round_id, expert=expert, failure_mode=row)
    votes = own.filter(stamp__gte=reveal["since"]).exclude(level=None)
    return set(votes.values_list("factor__code", flat=True))


def _counts(reveal: dict[str, Any] | None, voted: set[str]) -> dict[str, list[int]] | None:
    """An expert sees the others' votes on a factor only after giving their own."""
    return (reveal and {f: counts for f, counts in reveal["counts"].items() if f in voted}) or None


def sheet_of(expert: Expert, *, whole: bool, on_screen: str | None = None) -> dict[str, Any]:
    """What the latest round asks for, and the expert's own answers in it.

    Without `whole`, a long list is cut to where the expert goes on, and marked `partial`.
    `on_screen` is the code of the failure mode that a workshop votes on.
    """
    project = expert.project
    round_ = latest_round(project)
    listed, own = project.failure_modes.all(), round_.ratings.filter(expert=expert)
    whole = whole or round_.in_waves
    start, partial = (None, False) if whole else _first_screen(expert, round_, on_screen)
    if not partial:
        start = None
    else:
        listed, own = listed.filter(id__in=start), own.filter(failure_mode__in=start)
    scale = round_.rating_scale
    scope = asked_ids(round_, start) if partial else asked_from(round_, expert)
    answers = own.values_list(
        "failure_mode_id", "factor_id", "level", "degrees", "carried", "stamp",
        "reason", "reason_stamp",
    )  # fmt: skip
    headings = project.kind.headings
    actions = {code: text for source in _actions_taken for code, text in source(round_).items()}
    modes = (
        {**mode, "actions": actions.get(mode["code"]), "factors": scope.get(mode["id"])}
        for mode in listed.values("id", "code", "mode_group", *KEYS)
    )
    return {
        "round": {
            "number": round_.number,
            "title": round_.title,
            "open": round_.is_open,
            "deadline": round_.deadline,
            "follows": _round_before(round_) is not None,
            "waves": {"done": round_.waves.done} if round_.in_waves else None,
        },
        "columns": [
            {"key": c.key, "heading": built_in(headings.get(c.key, c.heading)), "level": c.level}
            for c in CONTEXT
        ],
        "factors": [_factor(factor, scale.of(factor.code)) for factor in project.factors.all()],
        "failure_modes": [
            {key: value for key, value in mode.items() if value}
            for mode in modes
            if mode["factors"]
        ],
        "answers": [answer for answer in answers if answer[1] in scope.get(answer[0], ())],
        "partial": partial,
    }


def last_round_of(expert: Expert, after: int = 0) -> dict[str, Any]:
    """The closed round before the latest, by "FAILURE_MODE_ID FACTOR_ID".

    `counts` are by level on the latest round's scale, the abstentions first. It covers some
    failure modes at a time: `next` is what to ask `after` for the rest.
    """
    round_ = latest_round(expert.project)
    before = _round_before(round_)
    if before is None:
        return {"for": round_.number, "number": None, "cells": {}, "next": None}
    later = expert.project.failure_modes.filter(id__gt=after).order_by("id")
    ids = list(later.values_list("id", flat=True)[: _MODES_AT_ONCE + 1])
    scale, scope = round_.rating_scale, asked_ids(round_, ids[:_MODES_AT_ONCE])
    ratings = before.ratings.filter(failure_mode__in=ids[:_MODES_AT_ONCE])
    levels = {}
    for pk, code in expert.project.factors.values_list("id", "code"):
        then, now = before.rating_scale.of(code), scale.of(code)
        steps = range(1, len(then.terms) + 1)
        levels[pk] = [0, *(convert_level(level, then, now) for level in steps)]
    cells: dict[str, dict[str, list[Any]]] = {}

    def cell(mode: int, factor: int) -> dict[str, list[Any]]:
        empty = {"counts": [0] * (levels[factor][-1] + 1), "reasons": []}
        return cells.setdefault(f"{mode} {factor}", empty)

    counts = ratings.values_list("failure_mode_id", "factor_id", "level")
    for mode, factor, level, count in counts.annotate(Count("id")):
        if level is not None and factor in scope.get(mode, ()):
            cell(mode, factor)["counts"][levels[factor][level]] += count
    # In the order of their content, which says nothing of who wrote them.
    reasons = ratings.exclude(reason="").order_by("level", "reason")
    for mode, factor, level, reason in reasons.values_list(
        "failure_mode_id", "factor_id", "level", "reason"
    ):
        if factor in scope.get(mode, ()):
            shown = None if level is None else levels[factor][level]
            cell(mode, factor)["reasons"].append([shown, reason])
    return {
        "for": round_.number,
        "number": before.number,
        "cells": dict(sorted(cells.items())),
        "next": ids[-2] if len(ids) > _MODES_AT_ONCE else None,
    }


def own_proposals(expert: Expert) -> list[Proposal]:
    return list(expert.proposals.select_related("failure_mode").order_by("-id"))


def giveaways_of(expert: Expert) -> list[str]:
    """`giveaways`, and "areas" if the lead has ever given the panel areas of their own."""
    with_areas = Waves.objects.filter(round__project=expert.project_id).exclude(areas={})
    return giveaways(expert) + ["areas"] * (expert.project.anonymous and with_areas.exists())


def device_key(expert: Expert) -> str:
    """Names the expert's unsent choices on their device, whichever of their links they open."""
    seed = f"{expert.pk} {expert.project.created_at.isoformat()}"
    return hashlib.sha256(seed.encode()).hexdigest()[:20]


def _first_screen(expert: Expert, round_: Round, on_screen: str | None) -> tuple[list[int], bool]:
    """The ids of the failure modes around the one to rate next, and whether there are others."""
    modes, asked = expert.project.failure_modes.values_list("id", flat=True), asked_factors(round_)
    ids = list(modes.filter(Exists(asked)) if round_.scoped else modes)
    answers = round_.ratings.filter(
        expert=expert, failure_mode=OuterRef(OuterRef("pk")), factor=OuterRef("pk"), carried=False
    ).exclude(level=None)
    unanswered = asked.filter(~Exists(answers))
    # A row with a list of effects may take its severity from them, and then never gets one.
    to_rate = Exists(unanswered.exclude(code=SEVERITY)) | Q(Exists(unanswered), effects=[])
    if on_screen:
        to_rate = Q(code=on_screen)
    following = modes.filter(to_rate).first()
    at = ids.index(following) if following in ids else 0
    first = max(0, min(at - _MODES_BEHIND, len(ids) - _MODES_AT_ONCE))
    return ids[first : first + _MODES_AT_ONCE], len(ids) > _MODES_AT_ONCE


def _round_before(round_: Round) -> Round | None:
    if round_.fresh:
        return None
    closed = round_.project.rounds.filter(number__lt=round_.number).exclude(closed_at=None)
    return closed.last()


def _degrees_rule(scale: Scale) -> str:
    if scale.kind == "crisp":
        low, high = (f"{scale.terms[end].value[0]:g}" for end in (0, -1))
        return _("Any number from %(low)s to %(high)s.") % {"low": low, "high": high}
    return built_in(degrees_rule(KINDS[scale.kind]))


def _factor(factor: Factor, scale: Scale) -> dict[str, Any]:
    return {
        "id": factor.pk,
        "code": factor.code,
        "name": factor_name(factor),
        "description": built_in(question_for(factor, scale)),
        "needs": needs_of(factor),
        "terms": [{"code": term.code, "value": term.value} for term in scale.terms],
        "marks": term_marks(scale),
        "numbers": bool(scale.numbers),
        "degrees": {
            "names": [built_in(name) for name in degree_names(KINDS[scale.kind])],
            "rule": _degrees_rule(scale),
        },
        "labels": [_label(term, factor.code, scale) for term in scale.terms],
        "meanings": [built_in(factor.meanings.get(term.code, "")) for term in scale.terms],
    }


def _label(term: Term, factor: str, scale: Scale) -> str:
    """Where the mark beside a term is not its number or its letter, the label starts with that."""
    label = built_in(term.label_for(factor))
    is_shown = scale.numbers or (re.fullmatch("[A-E]|[IV]+", term.code) and scale.kind == "crisp")
    return f"{term.code} · {label}" if is_shown and label not in ("", term.code) else label

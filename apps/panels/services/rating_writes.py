"""Write ratings with their events, and keep severity equal within a failure mode.

Call these in a transaction that has locked the project and called `hold_ratings`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from apps.accounts.actor import SYSTEM, Actor
from apps.panels.models import Round
from apps.panels.severity import shared_severity
from apps.panels.storage import Row, stamp_now, write_ratings
from apps.panels.values import described_changes
from apps.projects import audit
from apps.projects.records import shown_code
from apps.worksheets import progress

# The columns of a `Rating` to set, by failure mode id, then by expert id and factor id.
Wanted = Mapping[int, Mapping[tuple[int, int], Mapping[str, Any]]]
# A rating before and after.
Change = tuple[Row, Row]


def changes_for(round_: Round, wanted: Wanted) -> Iterator[list[Change]]:
    """What must be written, some failure modes at a time. Repeating a carried rating keeps it."""
    now, modes = stamp_now(), list(wanted)
    stage = progress.begin("Setting the ratings of each row", len(modes))
    for start in range(0, len(modes), 100):
        chunk = modes[start : start + 100]
        stored = round_.ratings.filter(failure_mode__in=chunk).values_list(*Row._fields)
        rows = {row[:4]: Row(*row) for row in stored}
        changes = []
        for mode in chunk:
            for (expert, factor), columns in wanted[mode].items():
                key = (round_.pk, expert, mode, factor)
                old = rows.get(key) or Row(*key)
                new = old._replace(**columns)
                if "level" in columns and (old.carried or new.choice != old.choice):
                    new = new._replace(carried=False, stamp=max(now, old.stamp + 1))
                if new.reason != old.reason:
                    new = new._replace(reason_stamp=max(now, old.reason_stamp + 1))
                if new != old:
                    changes.append((old, new))
        yield changes
        stage.done += len(chunk)


def write_changes(actor: Actor, round_: Round, changes: Sequence[Change]) -> None:
    """Store them, with one event for each failure mode, expert and kind of change."""
    if not changes:
        return
    write_ratings(new for _, new in changes)
    project, scale = round_.project, round_.rating_scale
    rows = project.failure_modes.filter(id__in={new.failure_mode_id for _, new in changes})
    modes = dict(rows.values_list("id", "code"))
    factors = dict(project.factors.values_list("id", "code"))
    experts = {expert.pk: expert for expert in project.experts.all()}
    events: dict[tuple[int, str, int, str], tuple[audit.Values, audit.Values]] = {}
    for old, new in changes:
        # Events in the experts' own order would give an anonymous panel away.
        order = shown_code(project, experts[new.expert_id])
        for kind, was, now in described_changes(old, new, scale.of(factors[new.factor_id])):
            key = (new.failure_mode_id, order, new.expert_id, kind)
            for values, value in zip(events.setdefault(key, ({}, {})), (was, now), strict=True):
                if value is not None:
                    values[factors[new.factor_id]] = value
    audit.record_all(
        audit.event(
            actor,
            project,
            kind,
            subject=str(round_),
            failure_mode=modes[mode],
            expert=experts[expert].code,
            before=before or None,
            after=after or None,
        )
        for (mode, _, expert, kind), (before, after) in sorted(
            events.items(), key=lambda item: item[0][:2]
        )
    )


def unequal_severities(round_: Round, among: Collection[int] | None = None) -> list[Change]:
    """The changes that give all rows of a failure mode each expert's worst severity for it."""
    severity = shared_severity(round_.project, among)
    stored = round_.ratings.filter(factor=severity.factor, failure_mode__in=severity.groups)
    answers: dict[tuple[int, int], dict[int, Row]] = defaultdict(dict)
    for row in map(Row._make, stored.values_list(*Row._fields)):
        first = severity.groups[row.failure_mode_id][0]
        answers[first, row.expert_id][row.failure_mode_id] = row
    changes = []
    for (first, _), by_row in answers.items():
        worst = max(by_row.values(), key=lambda r: (r.level or 0, r.level is not None, r.stamp))
        for mode in severity.groups[first]:
            new = worst._replace(failure_mode_id=mode)
            old = by_row.get(mode) or Row(*new[:4])
            if new != old:
                changes.append((old, new))
    return changes


def equalize_severities(round_: Round, among: Collection[int] | None = None) -> None:
    """Apply `unequal_severities`. The history keeps each rating or reason that is replaced."""
    copied: list[Change] = []
    replaced: list[Change] = []
    for old, new in unequal_severities(round_, among):
        (copied if old.level is None and not old.reason else replaced).append((old, new))
    write_ratings(new for _, new in copied)
    write_changes(SYSTEM, round_, replaced)

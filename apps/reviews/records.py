"""Actions, accepted risks, comments and re-ratings as the records of a project file."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta

from django.db.models import Q

from apps.projects.models import Project
from apps.reviews.models import Acceptance, Comment
from apps.worksheets.project_file.review_records import (
    AcceptanceRecord,
    ActionRecord,
    CommentRecord,
    ReratingRecord,
)

_CONTROLS = ["prevention_controls", "detection_controls", "controls"]
# People often edit the controls first, and then mark the action as done.
_JUST_BEFORE = timedelta(days=7)


def action_records(project: Project) -> dict[str, list[ActionRecord]]:
    """By failure mode code."""
    records = defaultdict(list)
    rows = list(project.actions.values("failure_mode__code", *ActionRecord.model_fields))
    codes = [row.pop("failure_mode__code") for row in rows]
    for code, record in zip(codes, map(ActionRecord.of_row, rows), strict=True):
        records[code].append(record)
    return dict(records)


def followed_actions(project: Project, actions: Mapping[str, list[ActionRecord]]) -> list[int]:
    """The numbers of the done actions whose row's controls were edited once they were done."""
    done = {
        f"A{action.number}": (code, action.number, action.done_at)
        for code, own in actions.items()
        for action in own
        if action.number and action.status == "done"
    }
    if not done:
        return []
    edits = Q(kind="failure_mode.changed", after__has_any_keys=_CONTROLS)
    rows = project.actions.filter(status="done").values("failure_mode__code")
    events = project.events.filter(edits | Q(kind="action.added"), failure_mode__in=rows)
    added, edited = {}, {}
    for kind, subject, code, at in events.order_by("id").values_list(
        "kind", "subject", "failure_mode", "at"
    ):
        if kind == "action.added":
            added[subject] = at
        else:
            edited[code] = at
    return [
        number
        for name, (code, number, done_at) in done.items()
        if code in edited
        and (name not in added or edited[code] > added[name])
        and (done_at is None or done_at - edited[code] < _JUST_BEFORE)
    ]


def acceptance_records(project: Project) -> dict[str, AcceptanceRecord]:
    """By failure mode code."""
    rows = Acceptance.objects.filter(failure_mode__project=project).order_by("failure_mode")
    return {
        row.pop("failure_mode__code"): AcceptanceRecord.model_construct(**row)
        for row in rows.values("failure_mode__code", *AcceptanceRecord.model_fields)
    }


def comment_records(project: Project) -> list[CommentRecord]:
    """Oldest first."""
    fields = [field for field in CommentRecord.model_fields if field != "failure_mode"]
    rows = Comment.objects.filter(failure_mode__project=project)
    return [
        CommentRecord.of_row({"failure_mode": row.pop("failure_mode__code"), **row})
        for row in rows.values("failure_mode__code", *fields)
    ]


def rerating_records(project: Project) -> list[ReratingRecord]:
    """Oldest first."""
    return [
        ReratingRecord(
            round=rerating.round.number,
            baseline=rerating.baseline.number,
            failure_modes=rerating.failure_modes,
            actions=rerating.actions,
            outcome=rerating.outcome,
            imported=rerating.imported,
        )
        for rerating in project.reratings.select_related("round", "baseline").order_by("id")
    ]

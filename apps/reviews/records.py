"""Actions, accepted risks, comments and re-ratings as the records of a project file."""

from collections import defaultdict
from datetime import timedelta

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


def followed_actions(project: Project) -> list[int]:
    """The numbers of the done actions whose row's controls were edited once they were done."""
    events = project.events.order_by("id")
    # In this order, SQLite reads the JSON of only these events, and not of the whole history.
    edits = events.filter(kind="failure_mode.changed").filter(after__has_any_keys=_CONTROLS)
    edited = dict(edits.values_list("failure_mode", "at"))
    if not edited:
        return []
    codes = edits.values("failure_mode")
    additions = events.filter(kind="action.added", failure_mode__in=codes)
    added = dict(additions.values_list("subject", "at"))
    done = project.actions.filter(status="done", failure_mode__code__in=codes)
    return [
        number
        for code, number, done_at in done.values_list("failure_mode__code", "number", "done_at")
        if code in edited
        and (f"A{number}" not in added or edited[code] > added[f"A{number}"])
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

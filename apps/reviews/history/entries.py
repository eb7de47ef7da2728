"""An event in plain words. Imported events can hold any JSON, so assume no structure."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from apps.engine.criteria_json import load_criteria
from apps.engine.errors import InputError
from apps.projects.history import readable
from apps.projects.models import TEAM_CODE, Event, Project
from apps.reviews.differences import Change, criteria_text
from apps.reviews.row_text import column_heading
from apps.worksheets.columns import BY_KEY, COLUMNS, HEADER_LABELS, KEY_HEADINGS
from apps.worksheets.project_file.records import EventRecord
from apps.worksheets.studies import STUDIES

# Each sentence follows the actor's name.
SENTENCES = {
    "project.created": "created the project",
    "project.imported": "imported the project",
    "project.copied": "started it as a copy of another project",
    "project.updated_from_foundation": "reviewed the changes of its foundation",
    "project.updated_from_sheet": "updated the project from a spreadsheet",
    "project.changed": "changed the project's settings",
    "project.archived": "archived the project",
    "project.deleted": "deleted the project",
    "project.restored": "restored the project",
    "member.added": "added {subject} as a member",
    "member.changed": "changed the role of {subject}",
    "member.removed": "removed the member {subject}",
    "factor.added": "added the factor {subject}",
    "factor.changed": "changed the factor {subject}",
    "factor.removed": "removed the factor {subject}",
    "failure_mode.added": "added the failure mode {subject}",
    "failure_mode.changed": "changed the failure mode {subject}",
    "failure_mode.removed": "removed the failure mode {subject}",
    "failure_mode.restored": "restored the failure mode {subject}",
    "failure_mode.moved": "moved the failure mode {subject}",
    "title_block.changed": "changed the title block",
    "columns.changed": "changed the worksheet's own columns",
    "comment.added": "commented on {failure_mode}",
    "comment.resolved": "resolved a comment on {failure_mode}",
    "comment.exempted": "exempted {failure_mode} from an audit rule",
    "comment.exemption_ended": "withdrew the exemption of {failure_mode} from an audit rule",
    "comment.reopened": "reopened a comment on {failure_mode}",
    "design.named": "chose the design FMEAs that the audit checks against",
    "design.deleted": "stopped the check against a design FMEA, which was deleted",
    "design.exempted": "exempted a finding against a design FMEA",
    "design.exemption_ended": "withdrew the exemption of a finding against a design FMEA",
    "expert.added": "added the expert {subject}",
    "expert.changed": "changed the expert {subject}",
    "expert.removed": "removed the expert {subject}",
    "expert.erased": "erased the personal details of the expert {subject}",
    "link.created": "made a personal link for {expert}",
    "link.revoked": "revoked the personal link of {expert}",
    "link.mail_requested": "asked for a mail to {expert}",
    "link.mailed": "mailed a personal link to {expert}",
    "link.mail_failed": "could not mail a personal link to {expert}",
    "round.opened": "opened {subject}",
    "round.changed": "changed {subject}",
    "round.wave_started": "handed out a wave of {subject}",
    "round.closed": "closed {subject}",
    "rating.set": "rated {failure_mode}{behalf} in {subject}",
    "rating.kept": "kept a rating of {failure_mode}{behalf} in {subject}",
    "rating.cleared": "cleared a rating of {failure_mode}{behalf} in {subject}",
    "rating.explained": "changed the reason for a rating of {failure_mode}{behalf} in {subject}",
    "rating.removed": "deleted ratings by {expert}, with what they belonged to",
    "importance.voted": "voted{behalf} on the importance of factors",
    "importance.compared": "compared the factors{behalf}",
    "proposal.made": "proposed the failure mode “{subject}”",
    "proposal.accepted": "accepted the proposal “{subject}” as {failure_mode}",
    "proposal.merged": "merged the proposal “{subject}” into {failure_mode}",
    "proposal.declined": "declined the proposal “{subject}”",
    "workshop.queued": "changed the workshop's queue",
    "workshop.started": "started a workshop vote on {failure_mode}",
    "workshop.revealed": "revealed the workshop's votes on {failure_mode}",
    "workshop.concluded": "recorded the workshop's outcome for {failure_mode}",
    "workshop.ended": "ended the workshop",
    "run.started": "started {subject}",
    "run.finished": "ended {subject}",
    "comparison.started": "started {subject} of methods",
    "comparison.finished": "ended {subject} of methods",
    "action.added": "added the action {subject} to {failure_mode}",
    "action.changed": "changed the action {subject} on {failure_mode}",
    "action.removed": "removed the action {subject} from {failure_mode}",
    "risk.accepted": "accepted the risk of {failure_mode}",
    "risk.reopened": "withdrew the acceptance of the risk of {failure_mode}",
    "rerating.started": "started a re-rating in {subject}",
    "rerating.compared": "compared {failure_mode} with its baseline after {subject}",
    "rerating.failed": "could not compare {subject} with its baseline",
    "revision.submitted": "submitted {subject} for review",
    "review.approved": "gave their approval to {subject}",
    "review.rejected": "rejected {subject}",
    "revision.approved": "completed the approval of {subject}, which froze it",
    "revision.rejected": "ended the review of {subject} with their rejection",
    "revision.withdrawn": "withdrew {subject} from review",
    "webhook.added": "added the webhook {subject}",
    "webhook.changed": "changed the webhook {subject}",
    "webhook.removed": "removed the webhook {subject}",
}
_VIA = {"api": "through the API", "import": "by import", "command": "on the command line"}
_LABELS = {
    "what": "Action",
    "owner_email": "Owner's address",
    "done_at": "Done",
    "closed_at": "Closed",
    "archived_at": "Archived",
    "carry": "Earlier ratings carried",
    "header": "Title block",
    "study": "Kind of study",
    "criteria": "Risk criteria",
    **{column.key: column.heading for column in COLUMNS if column.key != "name"},
    "lower_mode": KEY_HEADINGS["lower_mode"],
    "extra_columns": "Own columns",
    "follows": "Comes after",
}
# A group's key means nothing to a reader, so the history says only whether there is one.
_GROUPS = {
    "step_group": "Shares its step",
    "function_group": "Shares its function",
    "mode_group": "Shares its failure mode",
}
# Events carry these fields for webhooks. The sentence already shows them.
_HIDDEN_FIELDS = {"id", "number", "code"}
_NUMBERED = ("Round ", "Run ", "Comparison ", "Revision ")


@dataclass(frozen=True)
class Entry:
    """`who` did `what`, and `how` if not on a page."""

    id: int
    event: EventRecord
    imported: bool
    who: str
    what: str
    how: str
    changes: list[Change]


def entries(project: Project, events: Iterable[Event]) -> Iterator[Entry]:
    """`events` come from `events_of`."""
    names = {expert.code: str(expert) for expert in project.experts.all()}
    factors = {factor.code: str(factor) for factor in project.factors.all()}
    has_panel = project.has_panel
    for stored in events:
        event = readable(project, stored)
        expert = names.get(event.expert, event.expert) if event.expert else "an expert"
        by_expert = event.via == "link"
        nobody = (expert if event.expert else "An expert") if by_expert else "The system"
        what = _sentence(event, expert, behalf="" if by_expert else f" for {expert}")
        if not has_panel and event.expert == TEAM_CODE:
            what = what.removesuffix(f" for {expert} in {event.subject.lower()}")
        yield Entry(
            id=stored.pk,
            event=event,
            imported=stored.imported,
            who=event.who or nobody,
            what=what,
            how=_VIA.get(event.via, ""),
            changes=_changes(event, factors, has_panel),
        )


def _sentence(event: EventRecord, expert: str, behalf: str) -> str:
    subject = event.subject
    if subject.startswith(_NUMBERED) and not event.kind.startswith("proposal."):
        subject = subject.lower()
    if event.kind not in SENTENCES:
        words = event.kind.replace("_", " ").replace(".", " ")
        return f"recorded “{words}”" + (f" for {subject}" if subject else "")
    mode = event.failure_mode or "a failure mode"
    return SENTENCES[event.kind].format(
        subject=subject, failure_mode=mode, expert=expert, behalf=behalf
    )


def _changes(event: EventRecord, factors: dict[str, str], has_panel: bool) -> list[Change]:
    before, after = (
        side if isinstance(side, dict) else {"value": side} for side in (event.before, event.after)
    )
    by_factor = event.kind.startswith(("rating.", "importance.", "rerating."))
    changes = []
    for field in {**before, **after}:
        was, now = _text(before.get(field)), _text(after.get(field))
        if field in BY_KEY:
            was, now = map(BY_KEY[field].shown, (was, now))
        if by_factor and field in factors:
            changes.append(Change(factors[field], was, now))
        elif field in ("criteria", "study") and event.kind == "project.changed":
            was, now = (_setting(field, side.get(field)) for side in (before, after))
            changes.append(Change(_LABELS[field], was, now))
        elif field in _GROUPS:
            now = "yes, with other rows" if was and now else now and "yes"
            changes.append(Change(_GROUPS[field], was and "yes", now))
        elif field == "column" and event.kind.startswith("comment."):
            changes.append(Change("Column", column_heading(was), column_heading(now)))
        elif event.kind == "title_block.changed":
            changes.append(Change(HEADER_LABELS.get(field, field), was, now))
        elif field not in _HIDDEN_FIELDS and (was or now) and (has_panel or field != "round"):
            words = field.replace("_", " ")
            changes.append(Change(_LABELS.get(field, words[:1].upper() + words[1:]), was, now))
    return changes


def _setting(field: str, value: Any) -> str:
    """An imported event may hold anything."""
    if field == "study":
        return STUDIES[value].name if _text(value) in STUDIES and isinstance(value, str) else ""
    try:
        return criteria_text(load_criteria(value)) if value else "The usual ones"
    except InputError:
        return _text(value)


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(f"({_text(v)})" if isinstance(v, dict) else _text(v) for v in value)
    if isinstance(value, dict):
        return "; ".join(f"{key}: {text}" for key, each in value.items() if (text := _text(each)))
    return json.dumps(value)

"""Add, change and remove actions, and record why a risk is accepted.

An action's values are the `FIELDS`, as in the project file. `owner_email` names a member; so does
an `owner` that is a member's address.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Max
from django.http import Http404
from django.utils import timezone

from apps.accounts.actor import SYSTEM, Actor
from apps.accounts.models import User
from apps.engine.errors import InputError
from apps.projects import audit
from apps.projects.access import lock_project_as_editor, lock_project_as_lead, require_writer
from apps.projects.batches import write_in_batches
from apps.projects.errors import Stale
from apps.projects.models import Event, FailureMode, Project
from apps.projects.services.parts import reload
from apps.reviews.access import lock_project_as_member, member_with, members_by_email
from apps.reviews.models import Acceptance, Action
from apps.worksheets import progress
from apps.worksheets.project_file.decoding import check_storable
from apps.worksheets.project_file.fields import (
    MAX_NAME_LENGTH,
    check_known,
    check_number,
    join_place,
)
from apps.worksheets.project_file.review_records import (
    AcceptanceRecord,
    ActionRecord,
    check_action_count,
)

FIELDS = ("what", "kind", "owner", "owner_email", "due", "status", "evidence")
OWNER_FIELDS = ("status", "evidence")


@transaction.atomic
def add_actions(
    actor: Actor, project: Project, rows: Sequence[tuple[str, Mapping[str, Any]]]
) -> list[Action]:
    """Add all of them or none. Each row is a failure mode's code and the action's values."""
    lock_project_as_editor(actor, project)
    check_action_count(project.actions.count() + len(rows))
    modes = project.failure_modes.only("code", "name", "project")
    by_code = {mode.code: mode for mode in modes}
    members, last = members_by_email(project), highest_number(project)
    actions = []
    for index, (code, row) in enumerate(progress.counted(rows, "Checking the new actions")):
        place = f"[{index}]" if len(rows) > 1 else ""
        check_known(code, by_code, "a failure mode", join_place(place, ["failure_mode"]))
        values = check_action({}, row, members, place)
        action = Action(project=project, failure_mode=by_code[code], **values)
        action.number = check_number(last + 1 + index, place)
        action.done_at = timezone.now() if action.status == Action.Status.DONE else None
        actions.append(action)
    write_in_batches(Action.objects.bulk_create, actions, 1000, "Adding the actions")
    record_added(actor, project, actions)
    return actions


def add_action(actor: Actor, failure_mode: FailureMode, values: Mapping[str, Any]) -> Action:
    return add_actions(actor, failure_mode.project, [(failure_mode.code, values)])[0]


@transaction.atomic
def update_action(
    actor: Actor, action: Action, changes: Mapping[str, Any], *, version: int | None = None
) -> Action:
    """Leads and editors change anything. A viewer changes their own status and evidence."""
    project = action.project
    user = lock_project_as_member(actor, project)
    _reload(action)
    if not project.may_edit and action.owner_email != user.email:
        raise PermissionDenied("Only a lead, an editor or the action's owner can do that.")
    current = {field: getattr(action, field) for field in FIELDS}
    values = check_action(current, changes, members_by_email(project), "")
    changed = {field for field in FIELDS if values[field] != current[field]}
    if not project.may_edit and changed.difference(OWNER_FIELDS):
        raise PermissionDenied("An action's owner can change its status and evidence only.")
    before, after = audit.save_changes(action, values, version)
    if not after:
        return action
    if "status" in changed:
        action.done_at = timezone.now() if action.status == Action.Status.DONE else None
    if changed & {"due", "owner_email"} or current["status"] not in Action.UNFINISHED:
        action.reminded = Action.Reminded.NOT_YET
    action.save(update_fields=["done_at", "reminded"])
    after = {**_identity(action), **after}
    audit.record_all([_event(actor, project, "action.changed", action, before=before, after=after)])
    return action


@transaction.atomic
def remove_action(actor: Actor, action: Action, *, version: int | None = None) -> None:
    lock_project_as_editor(actor, action.project)
    _reload(action)
    audit.check_version(action, version)
    audit.record_all([_removal(actor, action.project, action)])
    action.delete()


@transaction.atomic
def accept_risk(
    actor: Actor, failure_mode: FailureMode, reason: str, *, version: int | None = None
) -> Acceptance:
    """Record the reason, or reword it. `version` is the one that was read: 0 if there was none."""
    lock_project_as_lead(actor, failure_mode.project)
    reload(failure_mode)
    check_storable({"reason": reason})
    reason = AcceptanceRecord.read({"reason": reason}).reason.strip()
    if not reason:
        raise InputError("reason", "must not be empty")
    signed = {"by": require_writer(actor).email, "at": timezone.now(), "imported": False}
    acceptance = Acceptance.objects.filter(failure_mode=failure_mode).first()
    if acceptance is None:
        if version:
            raise Stale("Someone else withdrew this reason while you were working on it.")
        acceptance = Acceptance.objects.create(failure_mode=failure_mode, reason=reason, **signed)
        before = None
    else:
        audit.check_version(acceptance, version)
        if acceptance.reason == reason and not acceptance.imported:
            return acceptance
        before = {"reason": acceptance.reason}
        audit.save_changes(acceptance, {"reason": reason, **signed}, version)
    _record_risk(actor, failure_mode, "risk.accepted", before, {"reason": reason})
    return acceptance


@transaction.atomic
def withdraw_acceptance(
    actor: Actor, failure_mode: FailureMode, *, version: int | None = None
) -> None:
    lock_project_as_lead(actor, failure_mode.project)
    acceptance = Acceptance.objects.filter(failure_mode=failure_mode).first()
    if acceptance is None:
        raise Http404("This risk is not accepted.")
    audit.check_version(acceptance, version)
    _record_risk(actor, failure_mode, "risk.reopened", {"reason": acceptance.reason}, None)
    acceptance.delete()


def highest_number(project: Project) -> int:
    """The highest action number so far, including removed actions."""
    removed = project.events.filter(kind="action.removed", subject__regex=r"^A[0-9]{1,8}$")
    numbers = [int(subject[1:]) for subject in removed.values_list("subject", flat=True)]
    return max([project.actions.aggregate(last=Max("number"))["last"] or 0, *numbers])


def record_added(actor: Actor, project: Project, actions: Iterable[Action]) -> None:
    audit.record_all(
        _event(actor, project, "action.added", action, after=_filled(action)) for action in actions
    )


def record_cascade(removals: list[Event]) -> None:
    """Record the actions and acceptances that are deleted with these failure modes."""
    first = removals[0]
    project, codes = first.project, [removal.failure_mode for removal in removals]
    actions = project.actions.filter(failure_mode__code__in=codes).select_related("failure_mode")
    events = [_removal(SYSTEM, project, action) for action in actions]
    accepted = Acceptance.objects.filter(
        failure_mode__project=project, failure_mode__code__in=codes
    )
    for code, reason in accepted.values_list("failure_mode__code", "reason"):
        about = {"subject": code, "failure_mode": code, "before": {"reason": reason}}
        events.append(audit.event(SYSTEM, project, "risk.reopened", **about))
    for event in events:
        event.who, event.via = first.who, first.via
    audit.record_all(events)


def check_action(
    current: Mapping[str, Any], changes: Mapping[str, Any], members: dict[str, User], place: str
) -> dict[str, Any]:
    """All values of an action once `changes` are made to `current`."""
    for field in changes.keys() - FIELDS:
        raise InputError(join_place(place, [field]), "is not a field that can be set here")
    check_storable(dict(changes))
    record = ActionRecord.read({**current, **changes}, place)
    if "what" in changes and not record.what.strip():
        raise InputError(join_place(place, ["what"]), "must not be empty")
    if record.owner != current.get("owner", "") and not changes.get("owner_email"):
        record.owner_email = record.owner.lower() if record.owner.lower() in members else ""
    if record.owner_email and record.owner_email != current.get("owner_email"):
        member = member_with(members, record.owner_email, join_place(place, ["owner_email"]))
        record.owner = str(member)[:MAX_NAME_LENGTH]
    return {field: getattr(record, field) for field in FIELDS}


def _reload(action: Action) -> None:
    project = action.project
    try:
        action.refresh_from_db()
    except Action.DoesNotExist:
        raise Http404("Someone has removed this action.") from None
    action.project = project


def _identity(action: Action) -> audit.Values:
    return {"id": action.pk, "number": action.number}


def _filled(action: Action) -> audit.Values:
    values = {field: str(value) for field in FIELDS if (value := getattr(action, field))}
    return {**_identity(action), **values}


def _event(actor: Actor, project: Project, kind: str, action: Action, **values: Any) -> Event:
    code = action.failure_mode.code
    return audit.event(actor, project, kind, subject=str(action), failure_mode=code, **values)


def _removal(actor: Actor, project: Project, action: Action) -> Event:
    return _event(actor, project, "action.removed", action, before=_filled(action))


def _record_risk(
    actor: Actor,
    mode: FailureMode,
    kind: str,
    before: audit.Values | None,
    after: audit.Values | None,
) -> None:
    code = mode.code
    audit.record(
        actor, mode.project, kind, subject=code, failure_mode=code, before=before, after=after
    )

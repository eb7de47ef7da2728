"""Add, change and remove factors, failure modes and experts.

Values are dictionaries with the keys of the project file, and are validated as it is.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import Manager, Max
from django.http import Http404

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.engine.limits import check_counts
from apps.projects import audit
from apps.projects.access import lock_project_as_editor, lock_project_as_lead
from apps.projects.anonymity import changing_experts
from apps.projects.batches import write_in_batches
from apps.projects.errors import Conflict
from apps.projects.models import (
    Event,
    Expert,
    Factor,
    FailureMode,
    Part,
    PersonalDetails,
    Project,
)
from apps.projects.records import FIELDS, expert_shares, values_of
from apps.projects.services.rows import (
    RowWriter,
    change_rows,
    convert_rows,
    list_extra_columns,
    unlink_rows,
)
from apps.worksheets import progress
from apps.worksheets.project_file import (
    ExpertRecord,
    ExpertWeighting,
    FactorRecord,
    FailureModeRecord,
)
from apps.worksheets.project_file.comparisons import keep_factors
from apps.worksheets.project_file.decoding import check_storable
from apps.worksheets.project_file.fields import Record, join_place, quoted
from apps.worksheets.project_file.reading import check_profile

P = TypeVar("P", Factor, FailureMode, Expert)

_PERSONAL = ("name", "email", "profile")


@dataclass(frozen=True)
class _Kind:
    name: str
    record: type[Record]
    code_prefix: str


_KINDS: dict[type[Part], _Kind] = {
    Factor: _Kind("factor", FactorRecord, "F"),
    FailureMode: _Kind("failure_mode", FailureModeRecord, "FM"),
    Expert: _Kind("expert", ExpertRecord, "E"),
}


@transaction.atomic
def add_parts(
    actor: Actor, project: Project, model: type[P], rows: Sequence[Mapping[str, Any]]
) -> list[P]:
    """Add all rows or none. A row without a code gets the next one that was never used."""
    _lock(actor, project, model)
    with _guard(project, model):
        parts = create_parts(actor, project, model, rows)
    for index, part in enumerate(parts):
        _require_name(part, f"[{index}]" if len(rows) > 1 else "")
    return parts


def create_parts(
    actor: Actor, project: Project, model: type[P], rows: Sequence[Mapping[str, Any]]
) -> list[P]:
    """`add_parts` for a service that has locked the project, and so decided who may write."""
    kind, siblings = _KINDS[model], _siblings(project, model)
    taken = set(siblings.values_list("code", flat=True))
    check_counts(**{f"{kind.name}s": len(taken) + len(rows)})
    number = highest_number(project, model, taken | {str(row.get("code")) for row in rows})
    position = siblings.aggregate(last=Max("position"))["last"] or 0
    parts = []
    writer, words = RowWriter(project), f"Checking the new {model._meta.verbose_name_plural}"
    for index, row in enumerate(progress.counted(rows, words)):
        place = f"[{index}]" if len(rows) > 1 else ""
        if not row.get("code"):
            number += 1
            row = {**row, "code": f"{kind.code_prefix}{number}"}
        if model is FailureMode:
            values = writer.new_values(row, place)
        else:
            values = _checked(project, model, row, place)
        if values["code"] in taken:
            raise InputError(join_place(place, ["code"]), f"{quoted(row['code'])} is already used")
        taken.add(values["code"])
        parts.append(model(project=project, position=position + 1 + index, **values))
    modes: list[Any] = [part for part in parts if isinstance(part, FailureMode)]
    writer.place(modes)
    words = f"Adding the {model._meta.verbose_name_plural}"
    write_in_batches(siblings.bulk_create, parts, 500, words)
    writer.save(actor)
    list_extra_columns(project, (mode.notes for mode in modes))
    check_weights(project, model)
    record_parts(actor, "added", [(part, None, filled_values(part)) for part in parts])
    return parts


def add_part(actor: Actor, project: Project, model: type[P], values: Mapping[str, Any]) -> P:
    return add_parts(actor, project, model, [values])[0]


@transaction.atomic
def update_part(
    actor: Actor, part: P, changes: Mapping[str, Any], *, version: int | None = None
) -> P:
    """Change the given fields; `version` is the one that the caller read."""
    _lock(actor, part.project, type(part))
    with _guard(part.project, type(part)):
        apply_changes(actor, part, changes, version)
        if "name" in changes:
            _require_name(part, "")
        check_weights(part.project, type(part))
    return part


def apply_changes(actor: Actor, part: P, changes: Mapping[str, Any], version: int | None) -> None:
    """`update_part` for services that change several parts, and then call `check_weights`."""
    reload(part)
    if changes.get("code", part.code) != part.code:
        raise InputError("code", "cannot be changed, since runs and history refer to it")
    if isinstance(part, FailureMode):
        audit.check_version(part, version)
        change_rows(actor, part.project, [(part, changes)])
        return
    values = _checked(part.project, type(part), {**values_of(type(part), part), **changes}, "")
    before, after = audit.save_changes(part, {field: values[field] for field in changes}, version)
    if after:
        record_parts(actor, "changed", [(part, before, after)])


@transaction.atomic
def remove_part(actor: Actor, part: P, *, version: int | None = None) -> None:
    """Remove it with all that refers to it. Use `apps.workspace.changes.remove`, which first
    writes those ratings to the history."""
    project = part.project
    _lock(actor, project, type(part))
    reload(part)
    audit.check_version(part, version)
    if isinstance(part, Factor):
        if project.factors.count() == 1:
            raise Conflict("A project needs at least one factor.")
        _forget_factor(project, part.code)
    if isinstance(part, FailureMode):
        unlink_rows(actor, project, [part])
    with _guard(project, type(part)):
        record_parts(actor, "removed", [(part, filled_values(part), None)])
        part.delete()
        check_weights(project, type(part))


def reload(part: P) -> None:
    """Read it again, now that the project is locked."""
    project = part.project
    try:
        part.refresh_from_db()
    except type(part).DoesNotExist:
        raise Http404("Someone has removed it.") from None
    part.project = project


def check_weights(project: Project, model: type[Part]) -> None:
    """Refuse a change after which all factors, or all experts, have no weight."""
    if model is Factor and not project.factors.exclude(weight=0).exists():
        raise InputError("weight", "at least one factor needs a weight above 0")
    if model is Expert:
        experts = list(project.experts.all())
        try:
            expert_shares(project, experts)
        except InputError as error:
            if error.place == "experts":
                raise InputError("", "at least one expert needs a weight above 0") from None
            found = re.match(r"experts\[(\d+)\]", error.place)
            raise InputError(
                str(experts[int(found[1])]) if found else error.place, error.cause
            ) from None


def _lock(actor: Actor, project: Project, model: type[Part]) -> None:
    """Editors may write the worksheet's rows. Factors and experts are for leads."""
    lock = lock_project_as_editor if model is FailureMode else lock_project_as_lead
    lock(actor, project)


def _guard(project: Project, model: type[Part]) -> AbstractContextManager[None]:
    return changing_experts(project) if model is Expert else nullcontext()


def _require_name(part: Part, place: str) -> None:
    """Only the grid, where people fill a row cell by cell, may leave a failure mode unnamed."""
    if isinstance(part, FailureMode) and not part.name.strip():
        raise InputError(join_place(place, ["name"]), "must not be empty")


def _siblings(project: Project, model: type[P]) -> Manager[P]:
    manager: Manager[P] = getattr(project, f"{_KINDS[model].name}s")
    return manager


def retired_codes(project: Project, model: type[Part] = FailureMode) -> set[str]:
    """The codes of parts that were removed, here or in the project that this is a copy of."""
    name = _KINDS[model].name
    codes = set(project.events.filter(kind=f"{name}.removed").values_list("subject", flat=True))
    for after in project.events.filter(kind="project.copied").values_list("after", flat=True):
        # An imported history may hold anything.
        listed = after.get(f"retired_{name}s") if isinstance(after, dict) else None
        codes.update(map(str, listed) if isinstance(listed, list) else ())
    return codes


def highest_number(project: Project, model: type[Part], codes: set[str]) -> int:
    """The highest number in these codes and in those of removed parts."""
    kind = _KINDS[model]
    removed = retired_codes(project, model)
    found = (re.fullmatch(rf"{kind.code_prefix}([0-9]{{1,9}})", c) for c in codes.union(removed))
    return max((int(match[1]) for match in found if match), default=0)


def _checked(
    project: Project, model: type[Part], row: Mapping[str, Any], place: str
) -> dict[str, Any]:
    for field in row.keys() - FIELDS[model]:
        raise InputError(join_place(place, [field]), "is not a field that can be set here")
    check_storable(dict(row))
    record = _KINDS[model].record.read(dict(row), place)
    if isinstance(record, FactorRecord):
        for code in record.meanings:
            if project.rating_scale.of(record.code).level(code) is None:
                cause = f"{quoted(code)} is not a term of the project's scale"
                raise InputError(join_place(place, ["meanings"]), cause)
    elif isinstance(record, ExpertRecord):
        weighting = ExpertWeighting.read(project.expert_weighting)
        check_profile(record.profile, weighting, join_place(place, ["profile"]))
        try:
            if record.email:
                validate_email(record.email)
        except ValidationError:
            cause = f"{quoted(record.email)} is not an email address"
            raise InputError(join_place(place, ["email"]), cause) from None
    return values_of(model, record)


def filled_values(part: Part) -> audit.Values:
    values = values_of(type(part), part)
    return {field: value for field, value in values.items() if value not in ("", None, {}, [])}


def _forget_factor(project: Project, code: str) -> None:
    kept = set(project.factors.exclude(code=code).values_list("code", flat=True))
    experts = list(project.experts.all())
    for expert in experts:
        expert.importance.pop(code, None)
        keep_factors(expert, kept)
    Expert.objects.bulk_update(experts, ["importance", "pairwise", "best_worst"])
    convert_rows(project, lambda rating, factor: rating, kept)


def record_parts(
    actor: Actor, verb: str, changes: Sequence[tuple[P, audit.Values | None, audit.Values | None]]
) -> None:
    events: list[Event] = []
    personal: list[PersonalDetails] = []
    for part, before, after in changes:
        kind = _KINDS[type(part)].name
        event = audit.event(actor, part.project, f"{kind}.{verb}", subject=part.code)
        event.before, event.after = before, after
        if isinstance(part, FailureMode):
            event.failure_mode = part.code
        elif isinstance(part, Expert):
            event.expert = part.code
            details = PersonalDetails(event=event, expert=part)
            details.before, details.after = take_personal(before), take_personal(after)
            personal.append(details)
        events.append(event)
    audit.record_all(events)
    PersonalDetails.objects.bulk_create(personal)


def take_personal(values: object) -> audit.Values | None:
    """Move the personal fields out of an event's `before` or `after`."""
    if not isinstance(values, dict):
        return None
    return {field: values.pop(field) for field in _PERSONAL if field in values}

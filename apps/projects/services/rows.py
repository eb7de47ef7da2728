"""The one way to write the worksheet's rows. A value that rows share is written to all of them.

Call these inside a transaction that has locked the project, and so has decided who may write.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from django.db import connection

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.projects import audit
from apps.projects.models import FailureMode, Project
from apps.projects.records import FIELDS, failure_mode_records, values_of
from apps.worksheets import progress
from apps.worksheets.columns import SEVERITY, extra_headings
from apps.worksheets.project_file import FailureModeRecord
from apps.worksheets.project_file.decoding import check_storable
from apps.worksheets.project_file.fields import join_place
from apps.worksheets.project_file.reading import check_choices, check_row
from apps.worksheets.standing import RATING_FIELDS, convert_ratings
from apps.worksheets.structure import SHARED, check_structure, effects_from_text

Values = dict[str, Any]
_GROUPS_READ_SINGLY = 12
_MODEL_FIELDS = {field.name: field for field in FailureMode._meta.fields}
_STRUCTURE = {*SHARED, "lower_mode"}


def change_rows(
    actor: Actor, project: Project, edits: Iterable[tuple[FailureMode, Mapping[str, Any]]]
) -> list[FailureMode]:
    """Apply the edits in order, and give every row that changed, those of the same groups too."""
    writer, edits = RowWriter(project), list(edits)
    # Tracked first, so that the caller's own objects are the ones that change.
    for row, _ in edits:
        writer.track(row)
    for row, changes in progress.counted(edits, "Changing the rows"):
        writer.change(row, changes)
    return writer.save(actor)


def store_changes(
    actor: Actor, project: Project, changes: Sequence[tuple[int, str, Values, Values]]
) -> None:
    """Save changes that are checked and complete, each with its event.

    A change is a row's id, its code, and the fields that differ before and after.
    """
    batches: dict[tuple[str, ...], list[list[Any]]] = {}
    events = []
    for pk, code, before, after in changes:
        stored = [_MODEL_FIELDS[f].get_db_prep_save(v, connection) for f, v in after.items()]
        batches.setdefault(tuple(after), []).append([*stored, pk])
        about = {"subject": code, "failure_mode": code, "before": before, "after": after}
        events.append(audit.event(actor, project, "failure_mode.changed", **about))
    # `bulk_update` builds a CASE for each value, which is far slower than the update itself.
    with connection.cursor() as cursor:
        for fields, rows in batches.items():
            assignments = "".join(f"{connection.ops.quote_name(f)} = %s, " for f in fields)
            table = FailureMode._meta.db_table
            sql = f"UPDATE {table} SET {assignments}version = version + 1 WHERE id = %s"
            cursor.executemany(sql, rows)
    audit.record_all(events)
    list_extra_columns(project, (after.get("notes", {}) for *_, after in changes))


def list_extra_columns(project: Project, notes: Iterable[Mapping[str, str]]) -> None:
    """Keep `extra_columns` complete, so that nobody has to read all rows to find the headings."""
    headings = extra_headings(project.extra_columns, notes)
    if headings != project.extra_columns:
        project.extra_columns = headings
        project.save(update_fields=["extra_columns"])


def unlink_rows(actor: Actor, project: Project, leaving: Sequence[FailureMode]) -> None:
    """Before rows are removed: move links to another row of the same failure mode, or end them."""
    groups = {row.code: row.mode_group for row in leaving}
    linked = project.failure_modes.exclude(lower_mode="")
    if rows := [row for row in linked if row.lower_mode in groups and row.code not in groups]:
        grouped = project.failure_modes.exclude(mode_group="").values_list("mode_group", "code")
        heirs = {key: code for key, code in grouped.reverse() if code not in groups}
        edits = [(row, {"lower_mode": heirs.get(groups[row.lower_mode], "")}) for row in rows]
        change_rows(actor, project, edits)


def convert_rows(project: Project, convert: Callable[[Any, str], Any], factors: set[str]) -> None:
    """`convert_ratings` in every row, after a change of the scale or the factors."""
    rows = project.failure_modes.only("project", *RATING_FIELDS)
    changed = [row for row in rows if convert_ratings(row, convert, factors)]
    FailureMode.objects.bulk_update(changed, RATING_FIELDS, batch_size=500)


def check_rows(project: Project) -> None:
    """Refuse the stored rows if they break a rule of groups or of the net. Call it after a move."""
    rows = failure_mode_records(project)
    check_structure(rows, lambda index: rows[index].code)


class RowWriter:
    """Collects changes in memory, and saves them with one event for each row that changed."""

    def __init__(self, project: Project) -> None:
        self.project = project
        # The rows that were read, and their values at that time, by id.
        self._rows: dict[int, FailureMode] = {}
        self._before: dict[int, Values] = {}
        # The rows of each group that was read, by the key's field and the key.
        self._groups: dict[tuple[str, str], dict[int, FailureMode]] = {}
        # The values of the first new row of each group.
        self._new_groups: dict[tuple[str, str], Values] = {}
        self._restructured = self._has_all_groups = False

    def change(self, row: FailureMode, changes: Mapping[str, Any], place: str = "") -> None:
        """A row that joins a group takes the group's values, except those that `changes` gives."""
        row = self.track(row)
        old = values_of(FailureMode, row)
        if changes.get("code", row.code) != row.code:
            cause = "cannot be changed, since runs and history refer to it"
            raise InputError(join_place(place, ["code"]), cause)
        joined = {field: key for field, key in changes.items() if key != old.get(field)}
        base = self._with_shared(old, joined)
        values = self._checked(base, changes, place)
        self._set(row, values)
        edited = {field for field, value in values.items() if value != base[field]}
        for field, shared in SHARED.items():
            common = {name: values[name] for name in shared if name in edited}
            severity = values["agreed"].get(SEVERITY)
            rerated = field == "mode_group" and severity != base["agreed"].get(SEVERITY)
            if values[field] and (common or rerated):
                for mate in list(self._group(field, values[field]).values()):
                    agreed = {"agreed": _with_severity(mate.agreed, severity)} if rerated else {}
                    self._set(mate, common | agreed)

    def new_values(self, given: Mapping[str, Any], place: str = "") -> Values:
        """All values of a new row. It takes those that it does not give from its groups."""
        values = self._checked(self._with_shared({"name": ""}, given), given, place)
        for field in SHARED:
            if values[field]:
                self._new_groups.setdefault((field, values[field]), values)
        self._restructured |= any(values[field] for field in _STRUCTURE)
        return values

    def place(self, new: Sequence[FailureMode]) -> None:
        """Before new rows are stored: put each that joins a stored group at that group's end."""
        after: dict[int, list[FailureMode]] = {}
        rest = []
        for row in new:
            groups = (self._group(f, key) for f in reversed(SHARED) if (key := getattr(row, f)))
            if mates := next(filter(None, groups), None):
                last = max(mates.values(), key=lambda mate: mate.position)
                after.setdefault(last.pk, []).append(row)
            else:
                rest.append(row)
        if not after:
            return
        order = []
        for stored in self.project.failure_modes.only("position", "project"):
            order += [stored, *after.get(stored.pk, ())]
        moved = []
        for position, row in enumerate([*order, *rest], order[0].position):
            if row.pk and row.position != position:
                moved.append(row)
            row.position = position
        FailureMode.objects.bulk_update(moved, ["position"], batch_size=500)

    def save(self, actor: Actor) -> list[FailureMode]:
        changes = []
        for pk, row in self._rows.items():
            old = self._before[pk]
            if after := {f: value for f in old if (value := getattr(row, f)) != old[f]}:
                row.version += 1
                changes.append((pk, row.code, {field: old[field] for field in after}, after))
                self._before[pk] = old | after
        store_changes(actor, self.project, changes)
        if self._restructured:
            check_rows(self.project)
        return [self._rows[pk] for pk, *_ in changes]

    @cached_property
    def _factors(self) -> set[str]:
        return set(self.project.factors.values_list("code", flat=True))

    def track(self, row: FailureMode) -> FailureMode:
        if row.pk not in self._rows:
            self._rows[row.pk], self._before[row.pk] = row, values_of(FailureMode, row)
        return self._rows[row.pk]

    def _group(self, field: str, key: str) -> dict[int, FailureMode]:
        if (field, key) not in self._groups and not self._has_all_groups:
            # Each query scans the project's rows, so a large edit reads all groups at once.
            self._has_all_groups = len(self._groups) >= _GROUPS_READ_SINGLY
            known = set(self._groups)
            rows = self.project.failure_modes
            if self._has_all_groups:
                for row in rows.exclude(**dict.fromkeys(SHARED, "")):
                    for group in ((f, getattr(row, f)) for f in SHARED):
                        if group[1] and group not in known:
                            self._groups.setdefault(group, {})[row.pk] = self.track(row)
            else:
                stored = rows.filter(**{field: key})
                self._groups[field, key] = {row.pk: self.track(row) for row in stored}
        return self._groups.setdefault((field, key), {})

    def _set(self, row: FailureMode, values: Values) -> None:
        for field, value in values.items():
            if field in _STRUCTURE and value != (old := getattr(row, field)):
                self._restructured = True
                if field in SHARED and old:
                    self._group(field, old).pop(row.pk, None)
                if field in SHARED and value:
                    self._group(field, value)[row.pk] = row
            setattr(row, field, value)

    def _with_shared(self, values: Values, keys: Mapping[str, Any]) -> Values:
        """`values`, with what the groups that `keys` names have in common."""
        for field, shared in SHARED.items():
            if not (key := keys.get(field)) or not isinstance(key, str):
                continue
            check_storable({field: key})
            mate = next(iter(self._group(field, key).values()), None)
            source = values_of(FailureMode, mate) if mate else self._new_groups.get((field, key))
            if source:
                values = values | {name: source[name] for name in shared}
                if field == "mode_group":
                    severity = source["agreed"].get(SEVERITY)
                    values["agreed"] = _with_severity(values.get("agreed", {}), severity)
        return values

    def _checked(self, base: Values, changes: Mapping[str, Any], place: str) -> Values:
        for field in changes.keys() - FIELDS[FailureMode]:
            raise InputError(join_place(place, [field]), "is not a field that can be set here")
        check_storable(dict(changes))
        record = FailureModeRecord.read(base | dict(changes), place)
        _align_effects(record, base)
        check_choices(record, place)
        if record.revised or record.predicted or record.agreed or record.effects:
            check_row(record, self.project.rating_scale, self._factors, place)
        return values_of(FailureMode, record)


def _with_severity(agreed: Values, severity: object) -> Values:
    others = {factor: rating for factor, rating in agreed.items() if factor != SEVERITY}
    return others if severity is None else {SEVERITY: severity, **others}


def _align_effects(record: FailureModeRecord, before: Values) -> None:
    """`effect` and `effects` say the same, so a change to one of them is made in the other."""
    old = before.get("effects", [])
    if record.effects != old:
        if record.effects and record.effect == before.get("effect"):
            record.effect = ""
    elif old and record.effect != before["effect"]:
        record.effects, record.effect = effects_from_text(old, record.effect), ""

"""Write history. A service records its event in the transaction of the change itself."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

from django.db import connection

from apps.accounts.actor import Actor
from apps.projects.batches import write_in_batches
from apps.projects.errors import Stale
from apps.projects.models import Event, Project, Versioned

Subscriber = Callable[[list[Event]], None]
Values = dict[str, Any]

_subscribers: defaultdict[str, list[Subscriber]] = defaultdict(list)
_FIELDS = [field for field in Event._meta.fields if not field.primary_key]
_INSERT = "INSERT INTO {} ({}) VALUES ({}) RETURNING id".format(
    Event._meta.db_table,
    ", ".join(f'"{field.column}"' for field in _FIELDS),
    ", ".join(["%s"] * len(_FIELDS)),
)


def subscribe(kind: str, subscriber: Subscriber) -> None:
    """Call `subscriber` with the events of this kind that one change makes, in its transaction."""
    _subscribers[kind].append(subscriber)


def event(actor: Actor, project: Project, kind: str, **fields: Any) -> Event:
    """An unsaved event. `fields`: subject, failure_mode, expert, before, after.

    An expert's code goes in `expert` and nowhere else, and their name nowhere: history hides the
    first in an anonymous project, and could not erase the second.
    """
    return Event(project_id=project.pk, who=actor.who, via=actor.via, kind=kind, **fields)


def record_all(events: Iterable[Event]) -> list[Event]:
    saved = list(events)
    if len(saved) == 1:
        _insert(saved[0])
    else:
        # Fewer events are written within the stage of their change.
        words = "Writing the history" if len(saved) > 2000 else ""
        write_in_batches(Event.objects.bulk_create, saved, 500, words)
    for kind, subscribers in _subscribers.items():
        if matching := [each for each in saved if each.kind == kind]:
            for subscriber in subscribers:
                subscriber(matching)
    return saved


def _insert(new: Event) -> None:
    """Each save of a cell has one event, and the ORM would take longer than the insert does."""
    values = [field.get_db_prep_save(getattr(new, field.attname), connection) for field in _FIELDS]
    with connection.cursor() as cursor:
        cursor.execute(_INSERT, values)
        ((new.pk,),) = cursor.fetchall()
    new._state.adding, new._state.db = False, connection.alias


def record(actor: Actor, project: Project, kind: str, **fields: Any) -> Event:
    return record_all([event(actor, project, kind, **fields)])[0]


def check_version(thing: Versioned, version: int | None) -> None:
    """Refuse a change that is based on an outdated version. None skips the check."""
    if version is not None and version != thing.version:
        raise Stale(
            f"Someone else changed this {thing._meta.verbose_name} while you were working on it, "
            "so your change was not saved."
        )


def save_changes(
    thing: Versioned, changes: Mapping[str, Any], version: int | None
) -> tuple[Values, Values]:
    """Save the fields that differ, and give their values before and after, for the event.

    Call it after `lock_project_as_lead`, on a row that was read under that lock.
    """
    check_version(thing, version)
    before, after = {}, {}
    for field, value in changes.items():
        if (old := getattr(thing, field)) != value:
            before[field], after[field] = _as_json(old), _as_json(value)
            setattr(thing, field, value)
    if after:
        thing.version += 1
        thing.save(update_fields=[*after, "version"])
    return before, after


def _as_json(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    return value if isinstance(value, str | int | float | list | dict | None) else str(value)

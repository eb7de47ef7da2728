"""Write ratings without model instances, and keep those writes apart from the lead's changes."""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from django.db import connection
from django.db.backends.utils import CursorWrapper

from apps.projects.batches import write_in_batches
from apps.projects.models import Project

# The ids of an expert, a failure mode and a factor.
Cell = tuple[int, int, int]

_unheld: ContextVar[set[Cell] | None] = ContextVar("unheld", default=None)


class Row(NamedTuple):
    """The columns of a `Rating`."""

    round_id: int
    expert_id: int
    failure_mode_id: int
    factor_id: int
    level: int | None = None
    degrees: list[float] | None = None
    reason: str = ""
    carried: bool = False
    stamp: int = 0
    reason_stamp: int = 0

    @property
    def choice(self) -> tuple[int | None, list[float] | None]:
        return self.level, self.degrees

    def parameters(self) -> list[int | str | None]:
        return [*self[:5], json.dumps(self.degrees) if self.degrees else None, *self[6:]]


COLUMNS = ", ".join(Row._fields)
UPSERT = f"""
    INSERT INTO panels_rating ({COLUMNS}) VALUES ({", ".join(["%s"] * len(Row._fields))})
    ON CONFLICT (round_id, expert_id, failure_mode_id, factor_id) DO UPDATE
    SET {", ".join(f"{column} = excluded.{column}" for column in Row._fields[4:])}
"""


def stamp_now() -> int:
    """The server's clock in milliseconds."""
    return time.time_ns() // 1_000_000


def prepared_cursor() -> CursorWrapper:
    """On PostgreSQL, one that prepares its statements: planning them takes longer than running."""
    if connection.vendor != "postgresql":
        return connection.cursor()
    from psycopg import Cursor  # Slow to load, and of no use on SQLite.

    connection.close_if_health_check_failed()
    connection.ensure_connection()
    with connection.wrap_database_errors:
        cursor: Any = Cursor(connection.connection)
    wrap = connection.make_debug_cursor if connection.queries_logged else connection.make_cursor
    return wrap(cursor)


def write_ratings(rows: Iterable[Row]) -> None:
    if (written := _unheld.get()) is not None:
        rows = list(rows)
        written.update((row.expert_id, row.failure_mode_id, row.factor_id) for row in rows)
    parameters = (row.parameters() for row in rows)
    with connection.cursor() as cursor:
        write_in_batches(lambda batch: cursor.executemany(UPSERT, batch), parameters, 1000)


def hold_ratings(project: Project) -> None:
    """Wait for the experts' saves under way, and hold up new ones until the transaction ends.

    Call it after locking the project. SQLite has one writer anyway. On PostgreSQL saves share an
    advisory lock: unlike a shared row lock it queues fairly, so a busy panel cannot starve a lead.
    """
    if connection.vendor == "postgresql" and _unheld.get() is None:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [project.pk])


@contextmanager
def not_holding_ratings() -> Iterator[set[Cell]]:
    """In this block `hold_ratings` does nothing. Gives the cells that are written in it.

    Before it commits, the caller must hold the ratings, and check what experts saved meanwhile.
    """
    written: set[Cell] = set()
    token = _unheld.set(written)
    try:
        yield written
    finally:
        _unheld.reset(token)

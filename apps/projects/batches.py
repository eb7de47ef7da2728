"""Write many rows. SQLite has one writer, so outside a transaction they go in short turns."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import count, islice
from typing import TypeVar

from django.db import connection

from apps.projects.transactions import atomic_in_turn
from apps.worksheets import progress

T = TypeVar("T")

_TURN_SECONDS = 0.001
# Once its log is long, SQLite copies it to the database in a commit, which all writers wait for.
# Between turns, that holds up nobody.
_TURNS_PER_CHECKPOINT = 40
_MANY_ROWS = 200


def is_large(rows: int) -> bool:
    """Whether others would notice waiting for one new transaction over so many worksheet rows."""
    return not connection.in_atomic_block and rows > _MANY_ROWS


def write_in_batches(
    write: Callable[[list[T]], object],
    rows: Iterable[T],
    size: int,
    words: str = "",
    total: int = 0,
) -> None:
    """At most `size` at a time. Outside a transaction, each batch is committed in one turn.

    With `words`, it is a stage of the progress. `total` is needed if `rows` is no list.
    """
    total = len(rows) if isinstance(rows, list) else total
    stage = progress.begin(words, total) if words and total else progress.Stage(words)

    def write_and_count(batch: list[T]) -> None:
        write(batch)
        stage.done += len(batch)

    rows = iter(rows)
    if connection.in_atomic_block or connection.vendor != "sqlite":
        while batch := list(islice(rows, size)):
            write_and_count(batch)
    else:
        _write_in_turns(write_and_count, rows, size)


def _write_in_turns(write: Callable[[list[T]], None], rows: Iterator[T], most: int) -> None:
    size, turns = 10, count(1)
    # The next ordinary commit flushes these to the disk.
    connection.cursor().execute("PRAGMA synchronous=NORMAL")
    try:
        while batch := list(islice(rows, min(size, most))):
            with atomic_in_turn():
                began = time.thread_time()
                write(batch)
                is_short = time.thread_time() - began < _TURN_SECONDS
            size = len(batch) * 5 // 4 + 1 if is_short else max(len(batch) * 3 // 4, 5)
            if next(turns) % _TURNS_PER_CHECKPOINT == 0:
                connection.cursor().execute("PRAGMA wal_checkpoint(PASSIVE)")
            time.sleep(_TURN_SECONDS)
    finally:
        connection.cursor().execute("PRAGMA synchronous=FULL")

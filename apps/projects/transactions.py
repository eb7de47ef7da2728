"""Transactions for small writes that many people make at once."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

from django.db import connection, transaction

# Threads that wait for SQLite itself sleep and retry, which takes longer than the writes do.
sqlite_writer: AbstractContextManager[object] = threading.Lock()
# The writes that wait for a shared commit, each with an empty list for its result.
_waiting: deque[tuple[Callable[[], Any], list[Any]]] = deque()

_T = TypeVar("_T")


@contextmanager
def atomic_in_turn() -> Iterator[None]:
    with sqlite_writer if _takes_turns() else nullcontext(), transaction.atomic():
        yield


def in_shared_commit(write: Callable[[], _T]) -> _T:
    """Run `write` in a transaction, and give its result once that is committed.

    On SQLite, the thread whose turn it is runs all writes that wait, so the disk is flushed once
    for them. If one fails, each is run again alone. So `write` must change only the database, and
    must not depend on its thread.
    """
    if not _takes_turns():
        return transaction.atomic(write)()
    own: list[_T] = []
    _waiting.append((write, own))
    with sqlite_writer:
        if not own:
            _commit_waiting(own)
        return own[0] if own else transaction.atomic(write)()


def _commit_waiting(own: list[Any]) -> None:
    writes = [_waiting.popleft() for _ in range(len(_waiting))]
    if all(result is own for _, result in writes):
        return
    with suppress(Exception):
        with transaction.atomic():
            values = [write() for write, _ in writes]
        for (_, result), value in zip(writes, values, strict=True):
            result.append(value)


def _takes_turns() -> bool:
    """A caller that has a transaction open holds SQLite's lock, and must not wait for ours."""
    return connection.vendor == "sqlite" and not connection.in_atomic_block

"""A transaction for small writes that many people make at once."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from django.db import connection, transaction

# Threads that wait for SQLite itself sleep and retry, which takes longer than the writes do.
sqlite_writer: AbstractContextManager[object] = threading.Lock()


@contextmanager
def atomic_in_turn() -> Iterator[None]:
    # A caller that has a transaction open holds SQLite's lock already, and must not wait for ours.
    waits = connection.vendor == "sqlite" and not connection.in_atomic_block
    with sqlite_writer if waits else nullcontext(), transaction.atomic():
        yield

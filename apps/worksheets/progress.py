"""Long work says which stage it is in, and how far. Unless someone watches, this does nothing."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass
class Stage:
    """`words` name what is counted, as in "Saving the rows". A `total` of 0 is unknown."""

    words: str
    total: int = 0
    done: int = 0


_watcher: ContextVar[Callable[[Stage], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Callable[[Stage], None]) -> Iterator[None]:
    """`watcher` gets each stage as it begins, and can read its count at any time."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def begin(words: str, total: int = 0) -> Stage:
    """The stage lasts until the next one begins. Add to its `done` as the work goes on."""
    stage = Stage(words, total)
    if watcher := _watcher.get():
        watcher(stage)
    return stage


def counted(items: Iterable[T], words: str, total: int = 0) -> Iterator[T]:
    """The items, as a stage. Each counts as done when the next is asked for."""
    stage = None
    for item in items:
        stage = stage or begin(words, len(items) if isinstance(items, Sized) else total)
        yield item
        stage.done += 1

"""An import process. It answers one request at a time, and ends when it is idle or has grown."""

import gc
import io
import os
import sys
from typing import Any

import psutil
from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.db import connection

from apps.jobs.processes import IDLE_SECONDS, has_grown
from apps.projects import transactions


def serve(pipe: Any, changed_settings: dict[str, Any]) -> None:
    for name, value in changed_settings.items():
        setattr(settings, name, value)
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(5)
    transactions.sqlite_writer = _ParentsLock(pipe)
    site = WSGIHandler()
    # A full collection searches every row of the import, so it is rare during a request.
    gc.set_threshold(10_000, 10, 200)
    while pipe.poll(IDLE_SECONDS):
        _answer(pipe, site)
        if has_grown():
            return
        gc.collect()


def _answer(pipe: Any, site: WSGIHandler) -> None:
    environ = pipe.recv()
    pipe.send("taken")
    environ["wsgi.input"] = io.BytesIO(pipe.recv_bytes())
    response: Any = site(environ, lambda *_: None)  # type: ignore[arg-type]
    pipe.send((response.status_code, dict(response.headers), response.cookies))
    pipe.send_bytes(response.content)
    response.close()
    connection.close()


class _ParentsLock:
    """The web process holds its `sqlite_writer` for us, so we take turns with its threads."""

    def __init__(self, pipe: Any) -> None:
        self._pipe = pipe

    def __enter__(self) -> None:
        self._pipe.send("lock")
        self._pipe.recv()

    def __exit__(self, *_: object) -> None:
        self._pipe.send("unlock")

"""The web process's side: pass a request to an import process, and wait for its response."""

import logging
from contextlib import ExitStack, suppress
from multiprocessing.process import BaseProcess
from queue import LifoQueue
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from apps.jobs.processes import spawn
from apps.projects import transactions

_log = logging.getLogger(__name__)


class ProcessEnded(Exception):
    def __init__(self, exit_code: int | None) -> None:
        self.exit_code = exit_code


class Pool:
    """A process starts when it is first needed. While all are busy, a request waits."""

    def __init__(self, size: int, middleware: list[str]) -> None:
        # The last one used comes first: it is running, and may have read the file for its preview.
        self._free: LifoQueue[_ImportProcess] = LifoQueue()
        for _ in range(size):
            self._free.put(_ImportProcess(middleware))

    def answer(self, request: HttpRequest) -> HttpResponse | None:
        """None if no process can be started. The request has then not been touched."""
        body = request.body
        process = self._free.get()
        try:
            return process.answer(body) if process.offer(request) else None
        finally:
            self._free.put(process)


class _ImportProcess:
    """See `child.py` for the other end of the pipe."""

    def __init__(self, middleware: list[str]) -> None:
        self._middleware = middleware
        self._process: BaseProcess | None = None
        self._pipe: Any = None

    def offer(self, request: HttpRequest) -> bool:
        """Whether it has taken the request. One that has ended since its last is replaced."""
        environ = {key: value for key, value in request.META.items() if isinstance(value, str)}
        if self._process:
            with suppress(EOFError, OSError):
                return self._offer(environ)
            self._end()
        # The server sets these while it starts, so a new process would not find them.
        names = ("ALLOWED_HOSTS", "GIVE_UP_ON_FROZEN_DATABASE")
        changed = {name: getattr(settings, name) for name in names}
        changed["MIDDLEWARE"] = self._middleware
        try:
            self._process, self._pipe = spawn("fmea_site.imports.child.serve", changed)
            return self._offer(environ)
        # The assertion says that this server's own processes may not have children.
        except (EOFError, OSError, AssertionError):
            _log.exception("no import process can be started, so the web process imports")
            self._end()
            return False

    def answer(self, body: bytes) -> HttpResponse:
        try:
            self._pipe.send_bytes(body)
            with ExitStack() as turn:
                while isinstance(message := self._receive(), str):
                    if message == "lock":
                        turn.enter_context(transactions.sqlite_writer)
                        self._pipe.send("locked")
                    else:
                        turn.close()
            status, headers, cookies = message
            response = HttpResponse(self._pipe.recv_bytes(), status=status, headers=headers)
        except (EOFError, OSError):
            raise ProcessEnded(self._end()) from None
        except BaseException:
            self._end()
            raise
        response.cookies = cookies
        return response

    def _offer(self, environ: dict[str, str]) -> bool:
        self._pipe.send(environ)
        return bool(self._receive() == "taken")

    def _receive(self) -> Any:
        # Unlike `recv`, this lets other requests run in a server that uses gevent.
        self._pipe.poll(None)
        return self._pipe.recv()

    def _end(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        self._pipe.close()
        process.kill()
        process.join(1)
        return process.exitcode

"""The processes that run jobs when Redis is not set or does not answer.

A thread cannot be stopped, but a process can. They are spawned, not forked, so this works on
Windows too. Each new process imports this module before Django is set up.
"""

import faulthandler
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess
from typing import Any

import django
import psutil
from django.conf import settings
from django.db import connection
from django.utils.module_loading import import_string

IDLE_SECONDS = 120


def spawn(function: str, *arguments: object) -> tuple[BaseProcess, Any]:
    """Start a process that sets Django up and calls `function(pipe, *arguments)`, a dotted name.

    Gives the process and our end of the pipe. The process ends when this one does.
    """
    context = multiprocessing.get_context("spawn")
    pipe, other_end = context.Pipe()
    if sys.platform != "win32":
        # A server that uses gevent makes them non-blocking, and a long message would then fail.
        for end in (pipe, other_end):
            os.set_blocking(end.fileno(), True)
    process = context.Process(
        target=_main, args=[gc.get_threshold(), function, other_end, *arguments], daemon=True
    )
    with other_end:
        process.start()
    return process, pipe


def has_grown() -> bool:
    """Whether this process should end now, to give its memory back."""
    return bool(psutil.Process().memory_info().rss > settings.JOB_PROCESS_KEPT_MB * 1024**2)


class JobProcess:
    """Runs one claimed job at a time, and calls `on_idle` when it can take the next."""

    def __init__(self, on_idle: Callable[[], None]) -> None:
        self._process, self._pipe = spawn(f"{__name__}._run_jobs")
        self.pid = self._process.pid or 0
        self.started = False
        self.idle_since: float | None = None
        threading.Thread(target=self._listen, args=[on_idle], daemon=True).start()

    def run(self, job: object) -> None:
        self.idle_since = None
        # If the process has just died, the runner notices that and retries the job.
        with suppress(OSError):
            self._pipe.send(job)

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def kill(self) -> None:
        self._process.kill()
        self._process.join(1)

    def _listen(self, on_idle: Callable[[], None]) -> None:
        with suppress(EOFError, OSError):
            while self._pipe.recv():
                self.idle_since, self.started = time.monotonic(), True
                on_idle()


class ProcessPool:
    def __init__(self, on_idle: Callable[[], None]) -> None:
        self._on_idle = on_idle
        self._processes: list[JobProcess] = []
        # Whether the latest process ended before it was ready.
        self.broken = False

    def idle(self) -> JobProcess | None:
        """The oldest process that is free. If there is none, one is started for a later call."""
        for process in list(self._processes):
            if not process.is_alive():
                self._processes.remove(process)
                self.broken = not process.started
        free = next((process for process in self._processes if process.idle_since), None)
        if free:
            self.broken = False
        elif all(process.started for process in self._processes):
            self._processes.append(JobProcess(self._on_idle))
        return free

    def shrink(self, keep: int) -> None:
        """End the processes that have long been idle, except the first `keep`."""
        for process in self._processes[keep:]:
            if process.idle_since and time.monotonic() - process.idle_since > IDLE_SECONDS:
                process.kill()
                self._processes.remove(process)

    def close(self) -> None:
        for process in self._processes:
            process.kill()


def _main(gc_threshold: tuple[int, int, int], function: str, *arguments: object) -> None:
    # Ctrl+C reaches every process of the terminal, but the parent decides when this one stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    gc.set_threshold(*gc_threshold)
    django.setup()
    with suppress(EOFError, OSError):
        import_string(function)(*arguments)


def _run_jobs(pipe: Any) -> None:
    from apps.jobs import claims

    while True:
        pipe.send("idle")
        job = pipe.recv()
        # The runner stops a job earlier than this, unless it has lost the job's row.
        faulthandler.dump_traceback_later(settings.JOB_TIME_LIMIT_SECONDS + 30, exit=True)
        claims.perform(job)
        connection.close()
        faulthandler.cancel_dump_traceback_later()
        if has_grown():
            return


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

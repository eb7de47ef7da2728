"""Show a page how far its long request has come. See static/site/waiting.js.

The page sets a random ticket as a cookie, and then asks for that ticket's stage. Any web process
can answer, since a thread copies the stage to a shared cache. That thread has its own database
connection, so the stage can be read while the request's transaction is open.
"""

import re
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict

from django.contrib.auth.decorators import login_required
from django.core.cache import caches
from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from apps.worksheets.progress import Stage, watched_by

_PAUSE_SECONDS = 0.4
# The stage of a process that was killed goes after this time.
_KEPT_SECONDS = 10


def _key(request: HttpRequest, ticket: str) -> str | None:
    """A ticket counts only for the user who is signed in."""
    if re.fullmatch("[0-9]{1,30}", ticket) and request.user.is_authenticated:
        return f"progress:{request.user.pk}:{ticket}"
    return None


@never_cache
@require_safe
@login_required
def current_stage(request: HttpRequest) -> HttpResponse:
    stage = None
    if key := _key(request, request.GET.get("ticket", "")):
        # On Windows, a cache's file is rewritten in place, and cannot be read meanwhile.
        with suppress(PermissionError, zlib.error):
            stage = caches["progress"].get(key)
    return JsonResponse({"stage": stage})


def publish_stages(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        if not (key := _key(request, request.COOKIES.get("progress", ""))):
            return get_response(request)
        publisher = _Publisher(key)
        try:
            with watched_by(publisher.show):
                return get_response(request)
        finally:
            publisher.end()

    return middleware


class _Publisher(threading.Thread):
    """It starts with the first stage, and writes nothing for a request that ends soon."""

    def __init__(self, key: str) -> None:
        super().__init__(name="progress", daemon=True)
        self._key, self._ended = key, threading.Event()

    def show(self, stage: Stage) -> None:
        self._stage = stage
        if self.ident is None:
            self.start()

    def end(self) -> None:
        self._ended.set()
        if self.ident is not None:
            self.join(_KEPT_SECONDS)

    def run(self) -> None:
        cache, is_ours = caches["progress"], False
        while not self._ended.wait(_PAUSE_SECONDS):
            # The work goes on even if its progress cannot be stored.
            with suppress(OSError, DatabaseError):
                if is_ours:
                    cache.set(self._key, asdict(self._stage), _KEPT_SECONDS)
                else:
                    # A request from another tab carries the same cookie. The first one keeps it.
                    is_ours = cache.add(self._key, asdict(self._stage), _KEPT_SECONDS)
        with suppress(OSError, DatabaseError):
            if is_ours:
                cache.delete(self._key)
        connection.close()

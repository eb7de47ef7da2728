"""Answer 413 to a body that is too large, and 503 while the database is unavailable."""

import logging
import sys

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.views import defaults

from apps.engine.limits import MAX_UPLOAD_BYTES, SMALLER_UPLOAD

_log = logging.getLogger(__name__)


class ServerRefusalMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if not length.isdecimal() or int(length) <= settings.MAX_REQUEST_BYTES:
            return None
        cause = (
            f"The upload is past the limit of {MAX_UPLOAD_BYTES // 1024**2} MB. {SMALLER_UPLOAD}"
        )
        return refusal(request, 413, "too_large", "That is too large", cause)

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if not isinstance(exception, OperationalError | InterfaceError):
            return None
        _log.error("the database failed a request", exc_info=exception)
        return _unavailable(request)


def server_error(request: HttpRequest) -> HttpResponse:
    """The 500 handler. An error in middleware, such as in loading the session, comes only here."""
    if isinstance(sys.exception(), OperationalError | InterfaceError):
        return _unavailable(request)
    return defaults.server_error(request)


def _unavailable(request: HttpRequest) -> HttpResponse:
    cause = "The database is busy, full or cannot be reached. Try again in a moment."
    response = refusal(request, 503, "unavailable", "Please try again", cause)
    response["Retry-After"] = "5"
    return response


def refusal(request: HttpRequest, status: int, code: str, title: str, cause: str) -> HttpResponse:
    if request.path_info.startswith("/api/"):
        error = {"status": status, "code": code, "message": cause, "place": None}
        return JsonResponse({"error": error}, status=status)
    # Render without the request, because loading its user would need the database.
    reload = status == 503 and request.method == "GET"
    page = render_to_string("turned_away.html", {"title": title, "cause": cause, "reload": reload})
    return HttpResponse(page, status=status)

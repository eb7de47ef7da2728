"""Whether a request is a large import: by its file, and by the project that it updates."""

import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.db.models.functions import Length
from django.http import HttpRequest
from django.urls import Resolver404, resolve

from apps.accounts.actor import Actor
from apps.accounts.models import User
from apps.accounts.tokens import actor_for
from apps.projects.access import projects_of
from apps.projects.models import FailureMode
from apps.reuse.models import FoundationLink
from apps.transfer.models import Upload

# Below these sizes, an import takes about as long as starting a process, or less.
_LARGE_ROWS, _LARGE_BYTES, _LARGE_XML_BYTES = 2000, 128 * 1024, 1024**2
# A file up to this size may be a small workbook with pictures.
_MOST_PICTURE_BYTES = 4 * 1024**2
_FOUNDATION_ROUTES = {"reuse:changes", "api:foundation_changes"}
_ROUTES = {
    *("transfer:upload", "transfer:update", "transfer:preview"),
    *("api:import", "api:preview_import", "api:update", "api:preview_update"),
    *_FOUNDATION_ROUTES,
}


def is_large_import(request: HttpRequest) -> bool:
    # Nearly every request ends here, without the cost of finding its route.
    if "/import/" not in request.path_info and "/foundation/" not in request.path_info:
        return False
    try:
        route = resolve(request.path_info)
    except Resolver404:
        return False
    upload_id, project_id = route.kwargs.get("upload_id"), route.kwargs.get("project_id")
    length = request.META.get("CONTENT_LENGTH") or "0"
    if (
        route.view_name not in _ROUTES
        or not (request.method == "POST" or upload_id)
        or not (length.isdecimal() and len(length) < 19)
        or int(length) > settings.MAX_REQUEST_BYTES
        or not (actor := _actor(request))
    ):
        return False
    if upload_id:
        own = Upload.objects.filter(pk=upload_id, user=actor.user)
        size, project_id = own.values_list(Length("content"), "project").first() or (0, None)
        is_large = _is_large_file(size, lambda: own.values_list("content", flat=True).first())
    else:
        is_large = _is_large_file(int(length), lambda: request.body)
    if is_large or not project_id:
        return is_large
    projects = projects_of(actor).filter(pk=project_id)
    if route.view_name in _FOUNDATION_ROUTES:
        link = FoundationLink.objects.filter(project__in=projects.values("pk"))
        projects |= projects_of(actor).filter(pk__in=link.values("foundation"))
    rows = (FailureMode.objects.filter(project=each).count() for each in projects)
    return max(rows, default=0) > _LARGE_ROWS


def _is_large_file(size: int, read: Callable[[], bytes | memoryview | None]) -> bool:
    if _LARGE_BYTES < size < _MOST_PICTURE_BYTES:
        # A ZIP file is found inside a form too. The reader reports what is wrong with a bad one.
        with suppress(zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError):
            parts = zipfile.ZipFile(io.BytesIO(read() or b"")).infolist()
            return sum(p.file_size for p in parts if p.filename.endswith(".xml")) > _LARGE_XML_BYTES
    return size > _LARGE_BYTES


def _actor(request: HttpRequest) -> Actor | None:
    """So that a stranger cannot start a process. The import process checks access as usual."""
    if request.path_info.startswith("/api/"):
        return actor_for(request.headers.get("Authorization", "").strip().rpartition(" ")[2])
    cookie = request.COOKIES.get(settings.SESSION_COOKIE_NAME)
    user_id = import_module(settings.SESSION_ENGINE).SessionStore(cookie).get(SESSION_KEY)
    return Actor(user=User(pk=user_id)) if user_id else None

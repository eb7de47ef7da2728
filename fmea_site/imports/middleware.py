"""Send large imports to an import process, and all else down the usual chain."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponse

from fmea_site.imports.pool import Pool, ProcessEnded
from fmea_site.imports.sizes import is_large_import
from fmea_site.refusals import refusal

_ENDED = (
    "The import was stopped, perhaps because the server ran out of memory. "
    "Either all of it was saved or none, so look at your projects before you try again."
)
_log = logging.getLogger(__name__)


def hand_over_large_imports(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """The import process runs the middleware that comes after this one."""
    if not settings.IMPORT_PROCESSES:
        raise MiddlewareNotUsed
    own_place = settings.MIDDLEWARE.index(f"{__name__}.hand_over_large_imports")
    pool = Pool(settings.IMPORT_PROCESSES, settings.MIDDLEWARE[own_place + 1 :])

    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            response = pool.answer(request) if is_large_import(request) else None
        except ProcessEnded as error:
            _log.error("an import process ended", extra={"exit_code": error.exit_code})
            return refusal(request, 500, "server_error", "The import was stopped", _ENDED)
        return response or get_response(request)

    return middleware

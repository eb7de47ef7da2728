"""Keep short requests quick while a thread reads a large import.

A request gives up Python's interpreter lock at each query, and by default waits 5 ms to get it back
from a busy thread. A shorter wait costs throughput, so it holds only during an import.

The garbage collector stops all threads, and takes long while an import's rows are in memory. So
during an import it looks at few objects at a time, and rarely at all of them.
"""

import gc
import sys
import threading
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

_USUAL_SECONDS, _SHORT_SECONDS = sys.getswitchinterval(), 0.00001
_SHORT_COLLECTIONS = (2000, 1, 5000)


def share_during_imports(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    lock, importing, usual_collections = threading.Lock(), 0, gc.get_threshold()

    def count(change: int) -> None:
        nonlocal importing
        with lock:
            importing += change
            sys.setswitchinterval(_SHORT_SECONDS if importing else _USUAL_SECONDS)
            gc.set_threshold(*(_SHORT_COLLECTIONS if importing else usual_collections))

    def middleware(request: HttpRequest) -> HttpResponse:
        if "/import/" not in request.path_info:
            return get_response(request)
        count(+1)
        try:
            return get_response(request)
        finally:
            count(-1)

    return middleware

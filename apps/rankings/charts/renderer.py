"""Turn a Vega-Lite specification into SVG, and that into PDF or PNG, in a process of its own.

vl-convert holds the interpreter lock while it draws, which would stall every request and run in
this process, and a crash of its JavaScript engine would end them. The child runs this file, takes
one request a line, and ends when its parent does.
"""

import base64
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

_TIMEOUT_SECONDS = 60
# Each process of a worker may start a child, which holds much memory, so an unused one is ended.
_IDLE_SECONDS = 120

_lock = threading.Lock()
_child: subprocess.Popen[bytes] | None = None
_idle_timer: threading.Timer | None = None


class DrawingError(Exception):
    pass


def to_svg(spec: dict[str, Any]) -> str:
    return _ask({"to": "svg", "source": spec})


def convert(svg: str, ending: str) -> bytes:
    """To `pdf`, or to `png` at 300 dpi."""
    return base64.b64decode(_ask({"to": ending, "source": svg}))


def _ask(request: dict[str, Any]) -> str:
    global _child, _idle_timer
    with _lock:
        if _idle_timer:
            _idle_timer.cancel()
        if _child is None or _child.poll() is not None:
            _child = subprocess.Popen(
                [sys.executable, "-P", __file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        line = _exchange(_child, json.dumps(request, allow_nan=False).encode() + b"\n")
        _idle_timer = threading.Timer(_IDLE_SECONDS, _end, [_child])
        _idle_timer.daemon = True
        _idle_timer.start()
    if not line.endswith(b"\n"):
        raise DrawingError("the drawing process ended")
    answer = json.loads(line)
    if "error" in answer:
        raise DrawingError(answer["error"])
    return str(answer["file"])


def _end(child: subprocess.Popen[bytes]) -> None:
    with _lock:
        child.kill()
        child.wait()


def _exchange(child: subprocess.Popen[bytes], request: bytes) -> bytes:
    assert child.stdin and child.stdout
    watchdog = threading.Timer(_TIMEOUT_SECONDS, child.kill)
    watchdog.daemon = True
    watchdog.start()
    try:
        with suppress(OSError):
            child.stdin.write(request)
            child.stdin.flush()
        return child.stdout.readline()
    finally:
        watchdog.cancel()


def _serve() -> None:
    # On Windows, which has no sessions, Ctrl+C reaches this process too.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import vl_convert

    def draw(to: str, source: Any) -> str:
        if to == "svg":
            return vl_convert.vegalite_to_svg(json.dumps(source), allowed_base_urls=[])
        if to == "pdf":
            return base64.b64encode(vl_convert.svg_to_pdf(source)).decode()
        return base64.b64encode(vl_convert.svg_to_png(source, ppi=300)).decode()

    # Whatever the library prints must not mix with the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        try:
            answer = {"file": draw(**json.loads(line))}
        except ValueError as error:
            answer = {"error": str(error)}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    _serve()

"""Print a report or a form within bounded memory, whatever its size and however many are asked for.

Typst takes most of a kilobyte for each character of a report's JSON, and does not give it back.
So a large report is set in a process of its own, and the long tables of a huge one in parts.
"""

import json
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.conf import settings

from apps.documents.pdf import glyphs, typst_process
from apps.projects.errors import Conflict
from apps.worksheets import progress

Block = dict[str, Any]

# In characters of JSON.
_LARGE = 100_000
_HUGE = 250_000
_PART = 120_000
_MOST_SECONDS = 600
_WHOLE = "whole.pdf"

# Two queues, so that a report of a second does not wait for one of a minute.
_large_lock = threading.Lock()
_huge_lock = threading.Lock()
# Each request that waits holds one of the server's threads.
_huge_slots = threading.Semaphore(max(settings.SERVER_THREADS // 2, 1))


class Busy(Conflict):
    """The same request will succeed later."""

    retry_after = 30


def print_pdf(report: Block, attachments: dict[str, str], timestamp: int) -> bytes:
    inputs = {
        **attachments,
        "template": report["template"],
        "report": json.dumps(report, ensure_ascii=False),
    }
    size = _size(inputs["report"])
    progress.begin("Laying out the pages")
    if size <= _LARGE:
        return typst_process.compile_pdf(inputs, timestamp, glyphs.fonts())
    if size <= _HUGE:
        with _large_lock, _child() as (run, folder):
            run(inputs=inputs, path=str(folder / _WHOLE), timestamp=timestamp)
            return (folder / _WHOLE).read_bytes()
    if not _huge_slots.acquire(blocking=False):
        raise Busy("Several very large documents are being made. Try again in a minute.")
    try:
        progress.begin("Waiting for another document")
        with _huge_lock, _child() as (run, folder):
            parts = progress.counted(_take_parts(report), "Laying out the parts")
            for number, (block, part) in enumerate(parts):
                block["file"] = f"{number}.pdf"
                own = {"template": part["template"], "report": json.dumps(part, ensure_ascii=False)}
                block["count"] = run(inputs=own, path=str(folder / block["file"]))
            progress.begin("Joining the parts")
            inputs["report"] = json.dumps(report, ensure_ascii=False)
            run(inputs=inputs, path=str(folder / _WHOLE), timestamp=timestamp, parts=str(folder))
            return (folder / _WHOLE).read_bytes()
    finally:
        _huge_slots.release()


def _take_parts(report: Block) -> list[tuple[Block, Block]]:
    """Keep the start of each table or form. Gives each other part, after the block in its place."""
    settings = {key: value for key, value in report.items() if key not in ("sections", "cover")}
    parts: list[tuple[Block, Block]] = []

    def taken(part: object, section: Block) -> Block:
        parts.append(({"type": "pages"}, {**settings, **section, "blocks": [], "part": part}))
        return parts[-1][0]

    for section in report["sections"]:
        blocks = section["blocks"]
        if report["template"] == "form":
            sheets = blocks[1:]
            section["blocks"] = [blocks[0], *(taken(sheets[s], section) for s in _slices(sheets))]
            continue
        section["blocks"] = []
        for block in blocks:
            first, *rest = _split(block) if block["type"] == "table" else [block]
            section["blocks"] += [first, *(taken(table, section) for table in rest)]
    return parts


def _slices(items: list[Any], used: int = 0) -> Iterator[slice]:
    start, size = 0, used
    for end, item in enumerate(items, 1):
        size += _size(json.dumps(item, ensure_ascii=False))
        if size >= _PART or end == len(items):
            yield slice(start, end)
            start, size = end, 0


def _size(text: str) -> int:
    """A table's cell costs as much memory as about twelve characters do."""
    return len(text) + 12 * text.count(', "')


def _split(table: Block) -> Iterator[Block]:
    # The first rows of all tables are set together, so each table gets only a share.
    for rows in _slices(table["rows"], _PART * 4 // 5):
        yield {**table, "rows": table["rows"][rows], "tall": table["tall"][rows]}


@contextmanager
def _child() -> Iterator[tuple[Callable[..., int], Path]]:
    """Typst in a child process, which frees its memory and can be killed on its own.

    Gives a function that runs a job of `typst_process` and counts its pages, and a folder.
    """
    command = [sys.executable, "-P", typst_process.__file__]
    with TemporaryDirectory(prefix="fmea-report-") as folder:
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        timer = threading.Timer(_MOST_SECONDS, child.kill)
        timer.daemon = True
        timer.start()

        def run(**job: Any) -> int:
            assert child.stdin
            assert child.stdout
            try:
                child.stdin.write(f"{json.dumps(job)}\n".encode())
                child.stdin.flush()
                return int(child.stdout.readline())
            except (OSError, ValueError) as error:
                raise Conflict(
                    "This document is too large for the server's memory or time. The worksheet "
                    "and the ranking can still be downloaded as spreadsheets."
                ) from error

        try:
            yield run, Path(folder)
        finally:
            timer.cancel()
            child.kill()
            with suppress(OSError):
                child.communicate()

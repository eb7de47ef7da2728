"""Input past each limit, sent to a new server whose memory is capped.

"Quickly" is at most a second plus three times what `json.loads` needs for the largest of the files.
"""

import io
import json
import re
import resource
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import psutil
import xlsxwriter

from apps.engine import limits
from tests.builders import project_file

CAP = 1024**3
_ROUTE = "projects/import/"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def measure(site, api):
    site.server.stop()
    pid = site.serve().popen.pid
    resource.prlimit(pid, resource.RLIMIT_DATA, (CAP, CAP))
    cases = list(_cases())
    largest = max((body for _, kind, body, _ in cases if kind == "application/json"), key=len)
    started = time.perf_counter()
    json.loads(largest)
    allowed = 1 + 3 * (time.perf_counter() - started)

    peak = 0
    for name, kind, body, named in cases:
        started = time.perf_counter()
        with ThreadPoolExecutor(1) as client:
            sent = client.submit(api.post, _ROUTE, data=body, headers={"Content-Type": kind})
            # An import process that has grown ends with its request, so it is watched meanwhile.
            while wait([sent], 0.05).not_done:
                peak = max(peak, _peak_mb(pid))
        took, reply = time.perf_counter() - started, sent.result()
        peak = max(peak, _peak_mb(pid))
        print(f"  {reply.status_code} in {took:5.2f} s, peak so far {peak:4} MB: {name}")
        if reply.status_code not in (400, 413) or named not in reply.text:
            yield f"{name}: not refused by its limit of {named}: {reply.text[:200]}"
        if took > allowed:
            yield f"{name}: refused in {took:.1f} s, past {allowed:.1f} s"
    print(f"  Goal: {allowed:.1f} s each, under a cap of {CAP >> 20} MB")


def _peak_mb(pid):
    """Of the server or one of its child processes. Those that start later inherit the cap."""
    peaks = [0]
    for each in (pid, *(child.pid for child in psutil.Process(pid).children())):
        with suppress(OSError):
            peaks += map(
                int, re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{each}/status").read_text())
            )
    return max(peaks) >> 10


def _cases():
    """The name, media type, body, and the limit as the refusal should word it."""

    def as_json(file):
        return "application/json", json.dumps(file, separators=(",", ":")).encode()

    modes = limits.MAX_FAILURE_MODES + 1
    yield "10,001 failure modes", *as_json(project_file(modes, experts=1)), "10,000"
    rows = "".join(f"Failure mode {n},5,4,3\n" for n in range(modes))
    yield "10,001 rows of CSV", "text/csv", f"Failure mode,S,O,D\n{rows}".encode(), "10,000"
    yield "101 experts", *as_json(project_file(experts=limits.MAX_EXPERTS + 1)), "100 experts"
    factors = [{"code": f"F{n}", "name": f"Factor {n}"} for n in range(limits.MAX_FACTORS + 1)]
    yield "13 factors", *as_json(project_file(rated=False) | {"factors": factors}), "12 factors"
    yield "an upload of 50 MB and a byte", "text/csv", bytes(limits.MAX_UPLOAD_BYTES + 1), "50 MB"
    yield "an upload of 200 MB", "text/csv", bytes(4 * limits.MAX_UPLOAD_BYTES), "50 MB"
    yield "a workbook that unpacks to 501 MB", _XLSX, _bomb(), "500 MB"

    full = project_file(modes=1, experts=limits.MAX_EXPERTS)
    first = full["failure_modes"][0]
    count = limits.MAX_RATINGS // (3 * limits.MAX_EXPERTS) + 1
    full["failure_modes"] = [first | {"code": f"FM{n}"} for n in range(count)]
    yield "2,000,100 ratings", *as_json(full), "2,000,000"
    full["failure_modes"] = [{"code": f"F{n}", "name": "x"} for n in range(1_500_000)]
    yield "1,500,000 failure modes in 44 MB", *as_json(full), "10,000"


def _bomb():
    plain, packed = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(plain) as book:
        book.add_worksheet().write_row(0, 0, ["Failure mode", "S", "O", "D"])
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            with new.open(name, "w") as member:
                member.write(old.read(name))
                for _ in range(limits.MAX_UNPACKED_BYTES // 1024**2 + 1 if "sheet1" in name else 0):
                    member.write(b" " * 1024**2)
    return packed.getvalue()

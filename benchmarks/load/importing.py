"""Experts rate at a steady pace, first alone and then while 10,000 rows are imported.

Each save is sent on time whether or not the last was answered, so a stall counts in full.
"""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from itertools import count
from statistics import median, quantiles
from urllib.parse import urlsplit

from tests.builders import project_file
from tests.system.panel import ended, import_project, start_run

ROWS, EXPERTS, PAUSE, USUAL_SAVES = 10_000, 20, 0.05, 100
NEW = "projects/import/"


def measure(site, api):
    panel = Panel(site, api, modes=100)
    plain = yield from panel.rate_during("a sheet", NEW, sheet())
    yield from panel.rate_during("a sheet with an action on each row", NEW, sheet(actions=True))
    yield from panel.rate_during("a project file", NEW, json.dumps(project_file(modes=ROWS)))
    file = with_run_and_revision(api, plain["id"])
    yield from panel.rate_during("a project file with a run and a revision", NEW, file)

    route = f"projects/{plain['id']}/import/"
    yield from panel.rate_during("an update of every row and rating", route, sheet(edition=1))
    assert api.json("GET", f"projects/{plain['id']}/history/?kind=rating.set")["count"] == ROWS

    panel = Panel(site, api, modes=ROWS // 2)
    route, content = f"projects/{panel.project}/import/", sheet(actions=True)
    name = "an update of the experts' own project: half changed, half added, each with an action"
    yield from panel.rate_during(name, route, content)
    assert api.json("GET", f"projects/{panel.project}/actions/")["count"] == ROWS


def sheet(*, edition=0, actions=False):
    """Each edition has another effect and other ratings in every row."""
    lines = [
        "ID,Item,Failure mode,Effect,Cause,Severity,Occurrence,Detection" + ",Action" * actions
    ]
    for n in range(ROWS):
        ratings = ",".join(str((n + edition) % top + 1) for top in (10, 7, 9))
        texts = f"Step {n // 20},Fault {n},Effect {n + edition},Cause {n}"
        lines.append(f"FM{n + 1},{texts},{ratings}" + f",Check part {n}" * actions)
    return "\n".join(lines)


def with_run_and_revision(api, project):
    run = ended(api, start_run(api, project, "rpn"))["id"]
    submission = {"run": run, "reviewers": ["lead@example.org"]}
    api.json("POST", f"projects/{project}/revisions/", submission)
    return api.get(f"projects/{project}/export/").content


class Panel:
    def __init__(self, site, api, modes):
        self._port, self._api, self._numbers = site.port, api, count()
        self.project = import_project(api, modes=modes, experts=EXPERTS, rated=False)
        routes = (f"projects/{self.project}/experts/E{n + 1}/link/" for n in range(EXPERTS))
        self._paths = [urlsplit(api.json("POST", route)["url"]).path for route in routes]

    def rate_during(self, name, route, content):
        """Yields the missed goals, and returns the import's answer."""
        usual = [wait for _, wait in self._rate_until(lambda saves: len(saves) == USUAL_SAVES)]
        with ThreadPoolExecutor(1) as importer:
            reply = importer.submit(self._api.post, route, files={"file": ("study", content)})
            saves = self._rate_until(lambda _: reply.done())
        assert reply.result().ok, reply.result().text
        failed, waits = sum(not saved for saved, _ in saves), [wait for _, wait in saves]
        slow = quantiles(waits, n=20)[-1]
        ratio = slow / median(usual)
        print(
            f"  {name}, in {reply.result().elapsed.total_seconds():.1f} s:\n"
            f"    95% of {len(saves)} saves"
            f" in {slow * 1e3:.0f} ms, {ratio:.1f} × the usual {median(usual) * 1e3:.1f} ms"
            f" (goal: 3 ×; 95% usually in {quantiles(usual, n=20)[-1] * 1e3:.0f} ms);"
            f" median {median(waits) * 1e3:.0f} ms, slowest {max(waits) * 1e3:.0f} ms;"
            f" {failed} failed",
            flush=True,
        )
        if ratio > 3:
            yield f"saves take {ratio:.1f} × their usual time during {name}"
        if failed:
            yield f"{failed} saves fail during {name}"
        return reply.result().json()

    def _rate_until(self, is_over):
        saves = []
        with ThreadPoolExecutor(100) as pool:
            while not is_over(saves):
                saves.append(pool.submit(self._save, next(self._numbers), time.perf_counter()))
                time.sleep(PAUSE)
        return [each.result() for each in saves]

    def _save(self, number, due):
        """Every save changes its cell."""
        cell, expert = divmod(number, EXPERTS)
        change = {"round": 1, "failure_mode": f"FM{cell % 100 + 1}", "factor": "O"}
        change |= {"rating": str(cell // 100 % 10 + 1), "stamp": time.time_ns() // 1_000_000}
        body, path = json.dumps({"changes": [change]}), f"{self._paths[expert]}save/"
        line = HTTPConnection("127.0.0.1", self._port, timeout=120)
        line.request("POST", path, body, {"Content-Type": "application/json"})
        saved = b'"saved"' in line.getresponse().read()
        line.close()
        return saved, time.perf_counter() - due

"""Celery does the work, and a job that hangs or takes too much memory fails alone."""

import sys

import psutil
import pytest

from tests.loopback import eventually
from tests.system.faulty import HANGS, LEAKS
from tests.system.panel import ended, import_project, start_run, status_of

RANKING = "rankings.calculate"
FAULTY = {"command": (sys.executable, "-m", "tests.system.faulty"), "FMEA_LOG_LEVEL": "info"}


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_plain_celery_is_a_full_worker_and_ranks_inside_its_tasks(team_site, smtp):
    site, api = team_site(FMEA_LOG_LEVEL="info", EMAIL_URL=smtp.url)
    site.python("from apps.jobs.models import Schedule; Schedule.objects.all().delete()")
    worker = site.celery()
    project = import_project(api)
    assert ended(api, start_run(api, project))["status"] == "done"
    api.json("POST", f"projects/{project}/comparisons/", {"methods": ["rpn", "ivsf-topsis"]})
    api.json("POST", f"projects/{project}/members/", {"email": "new@example.org", "role": "viewer"})
    smtp.wait_for()

    pool = {child.pid for child in psutil.Process(worker.popen.pid).children()}
    for kind in (
        "rankings.calculate",
        "rankings.compare",
        "rankings.draw",
        "accounts.invitation",
        "panels.close_overdue_rounds",
    ):
        done = eventually(lambda kind=kind: worker.logged("job done", kind=kind), 60)[0]
        assert done["pid"] in pool
        # Celery's own line about the task, whose time includes the whole job.
        line = f"Task {kind}[{done['task']}] succeeded in "
        seconds = worker.wait_for(line).output.partition(line)[2].partition("s")[0]
        assert float(seconds) * 1000 >= done["ms"] - 1
    assert not site.server.logged("job started")
    assert worker.stop() == 0


@pytest.mark.parametrize("mode", ["embedded", "celery"])
def test_runs_that_hang_or_leak_fail_alone_and_free_their_slots(ready, request, mode):
    settings = FAULTY | {"FMEA_SMALL_JOB_TIME_LIMIT_SECONDS": "12", "FMEA_JOB_MEMORY_MB": "300"}
    if mode == "embedded":
        site = ready(**settings)
        worker, api = site.serve(), site.api()
    else:
        site, api = request.getfixturevalue("team_site")(**settings)
        worker = site.worker()
    project = import_project(api)

    def start(seed):
        """The run, and the process in which it has started."""
        earlier = len(worker.logged("job started", kind=RANKING))
        run = api.json("POST", f"projects/{project}/runs/", {"method": "rpn", "seed": seed})["id"]
        (started,) = eventually(lambda: worker.logged("job started", kind=RANKING)[earlier:], 60)
        eventually(lambda: status_of(api, run) != "queued")
        return run, psutil.Process(started["pid"])

    # They fill the three slots of their lane.
    (first, first_process), (second, _), (cancelled, cancelled_process) = map(start, [HANGS] * 3)
    waiting = start_run(api, project, "rpn")
    api.json("POST", f"runs/{cancelled}/cancel/")
    assert ended(api, waiting)["status"] == "done"
    for run in (first, second):
        assert "time limit of 12 seconds" in ended(api, run)["error"]
    eventually(lambda: has_ended(first_process) and has_ended(cancelled_process))
    eventually(lambda: worker.logged("job cancelled"))

    leaking = api.json("POST", f"projects/{project}/runs/", {"method": "rpn", "seed": LEAKS})["id"]
    assert "more memory than the limit of 300 MB" in ended(api, leaking)["error"]

    # The system kills a process like this when the machine runs out of memory.
    start(HANGS)[1].kill()
    eventually(lambda: worker.logged("job started", kind=RANKING, attempt=2), 60)

    if sys.platform == "win32":
        pytest.skip("the rest stops the worker with SIGTERM, which Windows lacks")
    children = psutil.Process(worker.popen.pid).children()
    assert worker.stop() == 0
    eventually(lambda: all(has_ended(child) for child in children))
    assert len(worker.logged("job given up")) == 3
    handed_back = f"""
from apps.jobs.models import Job
print(*Job.objects.values_list("heartbeat_at", "max_attempts").get(kind="{RANKING}"))"""
    assert site.python(handed_back).split() == ["None", "4"]


def test_the_check_speaks_for_its_own_worker(ready, redis):
    site = ready("postgres", REDIS_URL=redis.url, FMEA_WORKER_NAME="first")
    first = site.worker()
    site.run("worker", "--check")
    site.env["FMEA_WORKER_NAME"] = "second"
    site.worker()
    first.kill()
    site.run("worker", "--check")
    site.env["FMEA_WORKER_NAME"] = "first"
    assert "first is not at work" in site.run("worker", "--check", status=1).stderr

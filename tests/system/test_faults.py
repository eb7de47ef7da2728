"""No acknowledged rating is lost, and every accepted run ends exactly once."""

import psutil
import pytest

from tests.loopback import eventually
from tests.system.panel import Raters, ended, import_project, start_run, status_of, times_finished

# Lasts some seconds, in the heavy lane.
LARGE = {"modes": 1000, "factors": 6, "experts": 5}
IMPATIENT = {"FMEA_JOB_SILENCE_SECONDS": "3", "FMEA_LOG_LEVEL": "info"}
# Neither polls within a test's time, so whatever runs came through Redis.
NO_POLLING = {"FMEA_JOB_POLL_SECONDS": "3600", "FMEA_JOB_SILENCE_SECONDS": "18000"}


def mid_run(api, project):
    run = start_run(api, project)
    eventually(lambda: status_of(api, run) == "running")
    return run


def runs_done_by(worker):
    return worker.logged("job done", kind="rankings.calculate")


def down(site):
    return site.get("/readyz").json()["down"]


def test_a_killed_workers_run_is_finished_by_the_next(team_site):
    site, api = team_site(**IMPATIENT)
    first = site.worker()
    project = import_project(api, **LARGE)
    run = mid_run(api, project)
    first.kill()
    assert status_of(api, run) == "running"
    second = site.worker()
    assert len(ended(api, run)["result"]["ranking"]) == 1000
    assert eventually(lambda: runs_done_by(second))[0]["attempt"] == 2
    assert times_finished(api, project) == 1


def test_a_worker_that_wakes_from_a_freeze_does_not_finish_the_run_again(team_site):
    site, api = team_site(**IMPATIENT)
    first = site.worker()
    project = import_project(api, **LARGE)
    run = mid_run(api, project)
    first.signal_all(psutil.Process.suspend)
    site.worker()
    result = ended(api, run)
    first.signal_all(psutil.Process.resume)
    eventually(lambda: runs_done_by(first))
    assert result["status"] == "done"
    assert ended(api, run) == result
    assert times_finished(api, project) == 1


def test_a_run_that_kills_every_worker_fails_with_a_reason(team_site):
    site, api = team_site(FMEA_JOB_SILENCE_SECONDS="2")
    project = import_project(api, **LARGE)
    run = start_run(api, project)
    starts = [None]

    def started_again():
        at = api.json("GET", f"runs/{run}/")["started_at"]
        return at not in starts and at

    for _ in range(3):
        worker = site.worker()
        starts.append(eventually(started_again))
        worker.kill()
    site.worker()
    result = ended(api, run)
    assert result["status"] == "failed" and "worker stopped" in result["error"]
    assert times_finished(api, project) == 1


def test_rating_and_ranking_go_on_while_redis_is_frozen_or_stopped(team_site, redis):
    site, api = team_site()
    worker = site.worker()
    project = import_project(api)
    eventually(redis.listeners)
    with Raters(api) as raters:
        for fault in (redis.freeze, redis.close):
            fault()
            assert ended(api, start_run(api, project))["status"] == "done"
            raters.go_on()
            assert down(site) == ["redis"]
            assert site.get("/healthz").ok
    assert (raters.refusals, raters.lost()) == ([], [])
    assert times_finished(api, project) == 2
    assert worker.stop() == 0


def test_celery_wakes_the_worker_and_does_again_after_redis_restarts(team_site, redis):
    site, api = team_site(**NO_POLLING)
    site.worker()
    project = import_project(api)
    for _ in range(2):
        eventually(redis.listeners, 60)
        assert ended(api, start_run(api, project))["status"] == "done"
        redis.close()
        redis.start()


def test_a_postgresql_crash_loses_no_rating_and_no_run(team_site, postgres):
    site, api = team_site(**IMPATIENT)
    worker = site.worker()
    project = import_project(api, **LARGE)
    with Raters(api) as raters:
        run = mid_run(api, project)
        postgres.crash()
        try:
            assert down(site) == ["database"]
            assert site.get("/healthz").ok
            eventually(lambda: len(raters.refusals) > 6)
        finally:
            postgres.start()
        raters.go_on()
    assert 503 in raters.refusals and 500 not in raters.refusals
    assert raters.lost() == []
    assert ended(api, run)["status"] == "done"
    assert times_finished(api, project) == 1
    for process in (site.server, worker):
        assert "not-for-logs" not in process.output
    assert "/r/[hidden]/save/" in {entry["path"] for entry in site.server.logged("request")}


def test_a_killed_embedded_server_loses_no_rating_and_no_run(ready):
    site = ready(**IMPATIENT)
    site.serve()
    api = site.api()
    project = import_project(api, **LARGE)
    with Raters(api) as raters:
        run = mid_run(api, project)
        site.server.kill()
        site.serve()
        raters.go_on()
    assert raters.lost() == []
    assert ended(api, run)["status"] == "done"
    assert eventually(lambda: runs_done_by(site.server))[0]["attempt"] == 2
    assert times_finished(api, project) == 1


def test_two_workers_share_the_queue(team_site, redis):
    site, api = team_site(FMEA_LOG_LEVEL="info")
    workers = [site.start("worker") for _ in range(2)]
    project = import_project(api, **LARGE)
    for worker in workers:
        worker.wait_for("worker is ready")
    eventually(lambda: redis.listeners() == 2)
    runs = [start_run(api, project) for _ in range(2)]
    assert [ended(api, run)["status"] for run in runs] == ["done", "done"]
    eventually(lambda: [len(runs_done_by(worker)) for worker in workers] == [1, 1])
    assert all(runs_done_by(worker)[0]["task"] for worker in workers)
    assert times_finished(api, project) == 2


@pytest.mark.parametrize("embedded", [True, False], ids=["embedded", "one worker"])
def test_huge_runs_hold_up_no_small_one_and_can_be_cancelled(ready, request, embedded):
    if embedded:
        site = ready(FMEA_LOG_LEVEL="info")
        worker, api = site.serve(), site.api()
    else:
        site, api = request.getfixturevalue("team_site")(FMEA_LOG_LEVEL="info")
        worker = site.worker()
    small, huge = import_project(api), import_project(api, modes=2500, factors=6, experts=5)
    runs = [start_run(api, huge) for _ in range(2)]
    assert ended(api, start_run(api, small))["status"] == "done"
    assert status_of(api, runs[1]) in ("queued", "running")
    eventually(lambda: status_of(api, runs[1]) == "running", 120)
    api.json("POST", f"runs/{runs[1]}/cancel/")
    eventually(lambda: len(runs_done_by(worker) + worker.logged("job cancelled")) == 3, 120)
    cancelled = ended(api, runs[1])
    assert (cancelled["error"], cancelled["result"]) == ("It was cancelled.", None)
    assert times_finished(api, huge) == 2

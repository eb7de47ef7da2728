"""A frozen PostgreSQL, a connection pooler and a full disk."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import psycopg
import pytest

from tests.loopback import eventually
from tests.needs import missing
from tests.system.panel import Raters, ended, import_project, start_run
from tests.system.services import Unavailable

# No file may grow past this, as if the disk were full. SQLite's shared index needs 32 KB.
FULL_AT = 30_000
_END_OTHER_CONNECTIONS = """
    SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()"""


def test_a_frozen_postgresql_gives_503_within_seconds_and_a_slow_one_is_awaited(ready, postgres):
    site = ready("postgres", FMEA_THREADS="2")
    site.serve()
    project = import_project(site.api())
    page = {"cookies": {"sessionid": "a" * 32}, "allow_redirects": False}
    with ThreadPoolExecutor(6) as pool:
        with postgres.frozen():
            began = time.monotonic()
            waiting = [pool.submit(site.api().get, "projects/") for _ in range(4)]
            waiting.append(pool.submit(site.get, "/", **page))
            time.sleep(0.3)
            assert site.get("/healthz").ok
            assert not any(each.done() for each in waiting)
            assert [each.result().status_code for each in waiting] == [503] * 5
            assert time.monotonic() - began < 20
            assert 'href="">Try again' in waiting[-1].result().text
            assert site.get("/readyz").json()["down"] == ["database"]
        eventually(lambda: site.api().get("projects/").ok)

        with psycopg.connect(site.env["DATABASE_URL"]) as other:
            other.execute("LOCK TABLE projects_project")
            slow = pool.submit(site.api().get, f"projects/{project}/")
            time.sleep(2.5)
        assert slow.result().ok

    # Each of the two threads keeps a connection, which the server now ends.
    link = site.api().json("POST", f"projects/{project}/experts/E1/link/")["url"]
    change = {"round": 1, "failure_mode": "FM1", "factor": "S", "rating": "2"}
    with psycopg.connect(site.env["DATABASE_URL"]) as other:
        for method, path in (("POST", "save/"), ("GET", "state/")):
            other.execute(_END_OTHER_CONNECTIONS)
            other.commit()
            body = {"changes": [change | {"stamp": time.time_ns() // 1_000_000}]}
            assert site.request(method, link + path, json=body).status_code == 200


def test_all_works_behind_pgbouncer_in_transaction_mode(ready, postgres, tmp_path):
    site = ready("postgres")
    with ExitStack() as stack:
        try:
            site.env["DATABASE_URL"] = stack.enter_context(
                postgres.pooled(site.env["DATABASE_URL"])
            )
        except Unavailable as error:
            missing(str(error))
        site.serve()
        # It takes the start-up lock, which the server has had.
        assert site.start("token", "lead@example.org").popen.wait(60) == 0
        api = site.api()
        project = import_project(api, modes=20)
        paths = [f"projects/{project}/{path}" for path in ("export/", "history.csv")] * 10
        with Raters(api) as raters, ThreadPoolExecutor(6) as pool:
            statuses = pool.map(lambda path: site.api().get(path).status_code, paths)
            assert list(statuses) == [200] * 20
            site.run("backup", tmp_path / "backup.zip")
            # So large that another process imports it.
            large = import_project(api, modes=1_000)
            assert api.json("GET", f"projects/{large}/failure-modes/")["count"] == 1_000
        assert (raters.refusals, raters.lost()) == ([], [])
        assert ended(api, start_run(api, project, "rpn"))["status"] == "done"


def test_a_wrongly_created_database_is_explained(install, postgres):
    with psycopg.connect(url := postgres.new_database(), autocommit=True) as admin:
        admin.execute("CREATE USER guest")
        admin.execute("CREATE DATABASE western ENCODING 'LATIN1' TEMPLATE template0")
    url = url.replace("//fmea:", "//guest:").rpartition("/")[0] + "/western"
    with psycopg.connect(url.replace("//guest:", "//fmea:")) as admin:
        # PostgreSQL 15 and newer do this by default.
        admin.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    warning, error = (
        install(DATABASE_URL=url).run("serve", "--port", 0, status=2).stderr.splitlines()
    )
    assert "encoding is LATIN1" in warning
    assert error.endswith("permission denied for schema public. The user must own the database.")


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's files")
def test_a_full_disk_is_named_and_can_be_backed_up(ready, tmp_path):
    # Python would keep a compiled module that the limit has cut short.
    site = ready(PYTHONDONTWRITEBYTECODE="1")
    server = psutil.Process(site.serve().popen.pid)
    project = import_project(site.api())
    rename = {"method": "PATCH", "url": f"projects/{project}/", "json": {"name": "Pump"}}
    unused_token = site.api("lead@example.org")
    usual = server.rlimit(psutil.RLIMIT_FSIZE)
    server.rlimit(psutil.RLIMIT_FSIZE, (FULL_AT, usual[1]))
    assert site.api().request(**rename).status_code == 503
    assert unused_token.get("projects/").ok
    assert site.get("/readyz").json()["down"] == ["database", "disk"]
    server.rlimit(psutil.RLIMIT_FSIZE, usual)
    assert site.api().request(**rename).ok
    eventually(lambda: site.get("/readyz").ok)
    site.server.stop()

    backup = f"""
import resource
from fmea_site import cli
resource.setrlimit(resource.RLIMIT_FSIZE, ({FULL_AT}, {FULL_AT}))
cli.main(["backup", "{tmp_path / "backup.zip"}"])"""
    assert "1 account and 1 project" in site.python(backup)

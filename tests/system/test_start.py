import json
import socket
import subprocess
import sys

import pytest

from tests.loopback import eventually
from tests.system.installation import Api

HTTPS = {"FMEA_PUBLIC_URL": "https://fmea.example.org"}
PAST_THE_LIMIT = 60 * 1024**2


def test_a_first_start_prints_its_link_serves_and_stops_cleanly(install):
    site = install(FMEA_LOG_LEVEL="info")
    server = site.serve()
    assert site.get("/healthz").json() == {"status": "ok"}
    assert site.get(site.set_up_link).status_code == 200
    eventually(lambda: site.get("/readyz").ok)
    assert site.get("/", headers={"Host": "other.example.org"}).status_code == 400
    assert "port: " in site.run("serve", "--port", site.port, status=2).stderr

    token = site.run("token", "lead@example.org")
    assert (token.stdout.count("\n"), token.stderr) == (1, "")
    assert Api(site.url, token.stdout.strip()).get("projects/").status_code == 200

    assert server.stop() == 0 or sys.platform == "win32"
    logged = [json.loads(line) for line in server.output.splitlines() if line.startswith("{")]
    assert "/accounts/link/[hidden]/" in [entry.get("path") for entry in logged]
    assert server.output.count(site.set_up_link.split("/")[-2]) == 1


def test_an_oversized_body_is_refused_in_words_however_it_is_sent(ready):
    site = ready()
    site.serve()
    page = site.request("POST", "/accounts/login/", data=bytes(PAST_THE_LIMIT))
    assert page.status_code == 413 and "limit of 50 MB" in page.text and "as CSV" in page.text
    chunks = (bytes(1024**2) for _ in range(60))
    chunked = site.request("POST", "/api/v1/projects/import/", data=chunks)
    assert chunked.status_code == 413 and "limit of 50 MB" in chunked.json()["error"]["message"]
    for expect in ("", "Expect: 100-continue\r\n"):
        with socket.create_connection(("127.0.0.1", site.port), timeout=20) as client:
            head = f"POST / HTTP/1.1\r\nHost: localhost\r\n{expect}Content-Length: {10**12}\r\n\r\n"
            client.sendall(head.encode())
            assert client.recv(12) == b"HTTP/1.1 413"


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_commands_may_all_start_first_at_once(install, request, database):
    url = request.getfixturevalue("postgres").new_database() if database == "postgres" else ""
    site = install(DATABASE_URL=url)
    tokens = [site.start("token", f"lead{n}@example.org") for n in range(2)]
    site.serve()
    for process in tokens:
        assert process.popen.wait(120) == 0, process.output
        assert Api(site.url, process.output.strip()).get("projects/").status_code == 200


def test_behind_a_tls_proxy_the_deployment_check_is_clean_and_http_is_redirected(ready):
    site = ready("postgres", **HTTPS)
    check = [sys.executable, "manage.py", "check", "--deploy", "--fail-level", "WARNING"]
    done = subprocess.run(check, env=site.env, cwd=site.cwd, capture_output=True, text=True)
    assert "no issues (0 silenced)" in done.stdout, done.stderr

    site.serve()
    assert site.set_up_link.startswith("https://fmea.example.org/")
    assert site.get("/healthz", headers={"Host": "pod-7"}, allow_redirects=False).status_code == 200
    plain = site.get("/accounts/login/", allow_redirects=False)
    assert plain.headers["Location"] == "https://fmea.example.org/accounts/login/"
    proxied = {"Host": "fmea.example.org", "X-Forwarded-Proto": "https"}
    secure = site.get("/accounts/login/", headers=proxied, allow_redirects=False)
    assert secure.status_code == 200
    assert "Secure" in secure.headers["Set-Cookie"]
    assert "max-age=31536000" in secure.headers["Strict-Transport-Security"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://fmea:hunter2@127.0.0.1/fmea"),
        ("DATABASE_URL", "postgres://fmea:hunter2@127.0.0.1:{port}/fmea"),
        ("REDIS_URL", "127.0.0.1:{port}"),
        ("EMAIL_URL", "mail://fmea:hunter2@127.0.0.1"),
        ("FMEA_PUBLIC_URL", "fmea.example.org"),
        ("FMEA_THREADS", "many"),
        ("FMEA_LOG_LEVEL", "loud"),
        ("FMEA_TIME_ZONE", "Middle/Earth"),
        ("FMEA_DATA_DIR", __file__),
    ],
    ids=lambda value: value[:12],
)
def test_a_wrong_setting_is_named_without_its_password(install, name, value):
    site = install()
    site.env[name] = value.replace("{port}", str(site.port))
    error = site.run("token", "lead@example.org", status=2).stderr
    assert name in error
    assert "Traceback" not in error and "hunter2" not in error


def test_a_team_server_is_ready_and_stops_cleanly(team_server, redis):
    eventually(lambda: team_server.get("/readyz").ok and redis.listeners())
    checks = team_server.get("/readyz").json()["checks"]
    assert checks == {"database": "up", "redis": "up", "worker": "up"}
    team_server.run("worker", "--check")
    assert [process.stop() for process in team_server.processes] == [0, 0]

import re
import socket
from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone

from apps.jobs import workers
from apps.jobs.models import Worker
from fmea_site.static_files import version_of
from fmea_site.web_server import reachable_at


def test_readiness_names_a_missing_worker(client, db, settings):
    settings.REDIS_URL = ""
    assert client.get("/readyz").json()["down"] == ["worker"]
    workers.report_alive("one")
    assert client.get("/readyz").status_code == 200
    Worker.objects.update(seen_at=timezone.now() - timedelta(minutes=1))
    assert client.get("/readyz").status_code == 503


def test_a_database_outage_is_a_page_that_says_to_try_again(lead_client, monkeypatch):
    def out(*_):
        raise OperationalError("connection refused")

    monkeypatch.setattr("django.db.backends.utils.CursorWrapper.execute", out)
    response = lead_client.get("/")
    monkeypatch.undo()
    assert (response.status_code, response["Retry-After"]) == (503, "5")
    assert "Try again in a moment" in response.text


def test_scripts_and_styles_are_cached_until_one_of_them_changes(client, db, tmp_path):
    page = client.get("/", follow=True).text
    folder = re.search(r'href="(/static/\w+)/site/base\.css"', page)[1]
    for name in ("site/base.css", "grid/view/table.js"):
        assert "immutable" in client.get(f"{folder}/{name}")["Cache-Control"]
        assert "immutable" not in client.get(f"/static/{name}")["Cache-Control"]
    versions = set()
    for text in ("one", "two", "two"):
        (tmp_path / "script.js").write_text(text)
        versions.add(version_of(tmp_path))
    assert len(versions) == 2


@pytest.mark.parametrize(
    ("host", "bound", "known_as", "url"),
    [
        ("localhost", "127.0.0.1", [], "http://localhost:80"),
        ("::1", "::1", [], "http://[::1]:80"),
        ("0.0.0.0", "0.0.0.0", ["127.0.1.1", "192.0.2.7"], "http://192.0.2.7:80"),
        ("0.0.0.0", "0.0.0.0", ["127.0.1.1"], "http://desk:80"),
    ],
)
def test_the_printed_address_is_one_that_others_can_open(monkeypatch, host, bound, known_as, url):
    monkeypatch.setattr(socket, "gethostname", lambda: "desk")
    monkeypatch.setattr(socket, "gethostbyname_ex", lambda name: (name, [], known_as))
    assert reachable_at(host, bound, 80) == url

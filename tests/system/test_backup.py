import gzip
import json
import os
import zipfile
from pathlib import Path

import pytest

from tests.system.panel import Raters, ended, import_project, start_run

RELEASES = sorted(path.parent for path in Path(__file__).parents[1].glob("releases/*/backup.zip"))
# Through the models, so that it shares no fault with the backup's own reading and writing.
DUMP = """
import json
from django.apps import apps
models = [m for m in apps.get_models(include_auto_created=True) if m._meta.app_label != "sessions"]
rows = {m._meta.label: list(m._base_manager.order_by("pk").values()) for m in models}
del rows["jobs.Schedule"], rows["jobs.CacheEntry"], rows["jobs.Worker"]
plain = lambda v: bytes(v).hex() if isinstance(v, bytes | memoryview) else str(v)
print(json.dumps(rows, default=plain))
"""


def contents(site):
    return json.loads(site.python(DUMP))


def as_far_as(old, new):
    """`new` without the keys that `old` lacks, which a later release is free to add."""
    if isinstance(old, dict):
        return {key: as_far_as(old[key], new[key]) for key in old}
    if isinstance(old, list):
        return [as_far_as(*pair) for pair in zip(old, new, strict=True)]
    return new


def rewritten(source, target, change):
    """A copy of a backup in which `change(name, bytes)` gives each member."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return target


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.param


def with_database_of(release, install):
    site = install()
    (site.folder / "data").mkdir()
    database = gzip.decompress((release / "fmea.sqlite3.gz").read_bytes())
    (site.folder / "data" / "fmea.sqlite3").write_bytes(database)
    return site


def test_a_backup_taken_while_experts_rate_restores_and_serves(
    ready, install, request, database, tmp_path
):
    url = request.getfixturevalue("postgres").new_database() if database == "postgres" else ""
    site, copy, file = ready(database), install(DATABASE_URL=url), tmp_path / "backup.zip"
    site.serve()
    api = site.api()
    project = import_project(api)
    result = ended(api, start_run(api, project))
    with Raters(api) as raters:
        deleted = import_project(api)
        api.json("POST", f"projects/{deleted}/archive/")
        assert api.delete(f"projects/{deleted}/").ok
        before = len(raters.acknowledged)
        site.run("backup", file)
    assert raters.refusals == []
    # Windows has no such modes.
    assert os.name == "nt" or file.stat().st_mode & 0o077 == 0

    assert "1 account and 2 projects" in copy.run("restore", file).stdout
    rows = contents(copy)
    saved = len(rows["panels.Rating"]) - 27
    assert before <= saved == sum(event["via"] == "link" for event in rows["projects.Event"])
    site.server.stop()
    copy.port, copy.url = site.port, site.url
    copy.serve()
    assert api.json("GET", f"runs/{result['id']}/?working=false") == result
    assert import_project(api) > deleted


def test_moving_to_postgresql_and_back_changes_no_value(install, postgres, tmp_path):
    first = with_database_of(RELEASES[-1], install)
    first.run("token", "lead@example.org")
    assert not (first.folder / "data" / "fmea.sqlite3-wal").exists()
    original, file = contents(first), tmp_path / "backup.zip"
    second, third = install(DATABASE_URL=postgres.new_database()), install()
    for source, target in ((first, second), (second, third)):
        source.run("backup", file)
        target.run("restore", file)
        assert contents(target) == original


def test_a_refused_restore_changes_nothing(ready, database, tmp_path):
    site, good = ready(database), RELEASES[-1] / "backup.zip"
    original = contents(site)
    assert "--replace" in site.run("restore", good, status=2).stderr

    flipped = bytearray(good.read_bytes())
    with zipfile.ZipFile(good) as archive:
        flipped[archive.getinfo("tables/projects_event.jsonl").header_offset + 200] ^= 0xFF
    (tmp_path / "flipped.zip").write_bytes(flipped)
    (tmp_path / "cut.zip").write_bytes(good.read_bytes()[:-500])

    def changed(member, change):
        target = tmp_path / member.replace("/", "-")
        return rewritten(good, target, lambda name, data: change(data) if name == member else data)

    # These are refused before a table is touched, so one database is enough.
    unreadable = [
        (tmp_path / "absent.zip", "cannot be read"),
        (tmp_path / "cut.zip", "damaged"),
        (tmp_path / "flipped.zip", "damaged"),
        (changed("manifest.json", lambda data: data.replace(b"0001_", b"9999_")), "newer release"),
    ]
    for file, cause in [
        *(unreadable if database == "sqlite" else []),
        (changed("tables/panels_rating.jsonl", lambda data: data.partition(b"\n")[2]), "damaged"),
        (changed("tables/projects_project.jsonl", lambda data: b"[9" + data[1:]), "refuses"),
    ]:
        assert cause in site.run("restore", file, "--replace", status=2).stderr
    assert contents(site) == original

    site.run("restore", good, "--replace")
    emails = [user["email"] for user in contents(site)["accounts.User"]]
    assert emails == ["lead@example.org", "reviewer@example.org"]


def test_a_backup_refuses_to_be_empty_or_to_overwrite_another_file(install, tmp_path):
    assert "no installation" in install().run("backup", tmp_path / "new.zip", status=2).stderr
    assert list(tmp_path.glob("*.zip*")) == []
    site = with_database_of(RELEASES[-1], install)
    database = site.folder / "data" / "fmea.sqlite3"
    assert "is not a backup" in site.run("backup", database, status=2).stderr
    assert "cannot be written" in site.run("backup", tmp_path / "no" / "b.zip", status=2).stderr


def test_a_name_outside_the_code_page_of_windows_is_printed(install, tmp_path):
    site = with_database_of(RELEASES[-1], install)
    site.env["PYTHONIOENCODING"] = "cp1252"
    assert r"\u044f.zip" in site.run("backup", tmp_path / "я.zip").stdout


@pytest.mark.parametrize("kept", ["database", "backup", "project file"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_what_a_release_wrote_still_opens(install, ready, release, kept):
    file = json.loads((release / "project.json").read_bytes())
    new = ready if kept == "project file" else install
    site = with_database_of(release, install) if kept == "database" else new()
    if kept == "backup":
        site.run("restore", release / "backup.zip")
    site.serve()
    api = site.api()
    if kept == "project file":
        api.json("POST", "projects/import/", file)
    (project,) = api.json("GET", "projects/")["results"]
    root = f"projects/{project['id']}"

    exported = api.json("GET", f"{root}/export/")
    if kept == "project file":
        file["failure_modes"][1]["acceptance"]["imported"] = True
    for key in ("name", "failure_modes", "rounds"):
        assert as_far_as(file[key], exported[key]) == file[key]
    runs = [ended(api, run["id"]) for run in api.json("GET", f"{root}/runs/")["results"]]
    assert [run["status"] for run in runs] == ["done"] * (2 if kept == "project file" else 3)
    assert runs[-1]["result"]["ranking"] == file["runs"][0]["result"]["ranking"]
    assert api.json("GET", f"{root}/actions/")["results"][0]["what"] == "Fit an occlusion alarm"
    (revision,) = api.json("GET", f"{root}/revisions/")["results"]
    assert revision["status"] == "approved"
    assert api.get(f"runs/{runs[-2]['id']}/report.pdf").content.startswith(b"%PDF")

"""Which requests go to an import process. tests/system/test_import_process.py runs real ones."""

import io
import os
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from apps.accounts import tokens
from apps.projects.models import FailureMode
from apps.reuse.foundations import set_foundation
from apps.transfer.spreadsheets.uploads import keep_upload
from apps.workspace.services import copy_project
from fmea_site.imports import pool, sizes
from tests.worksheets.spreadsheets.sheets import HEADER, ROWS, as_csv, as_xlsx

LONG = as_csv([HEADER, *ROWS]) + b"\n" * 200_000


def workbook_with(name, content):
    file = io.BytesIO(as_xlsx({"FMEA": [HEADER, *ROWS]}))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr(name, content)
    return file.getvalue()


@pytest.fixture
def is_large(rf, lead_client, actor):
    def ask(path, content=None, method="post", client=lead_client):
        data = {"file": SimpleUploadedFile("study", content)} if content else {}
        token = tokens.create(actor, name="Test")[1] if client is lead_client else "unknown"
        request = getattr(rf, method)(path, data, headers={"Authorization": f"Bearer {token}"})
        request.COOKIES = {name: each.value for name, each in client.cookies.items()}
        return sizes.is_large_import(request)

    return ask


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (as_csv([HEADER, *ROWS]), False),
        (LONG, True),
        (workbook_with("xl/media/logo.png", os.urandom(200_000)), False),
        (workbook_with("xl/worksheets/sheet2.xml", b" " * 1_100_000), True),
    ],
    ids=["short", "long", "a picture", "a long sheet"],
)
def test_by_the_file(is_large, actor, project, content, expected):
    own = f"projects/{project.pk}/import/"
    api = ("projects/import/", "projects/import/preview/", own, f"{own}preview/")
    for path in ("/import/", f"/{own}", *(f"/api/v1/{each}" for each in api)):
        assert is_large(path, content) == expected
        assert not is_large(path, content, client=Client())
    preview = f"/import/{keep_upload(actor, None, 'study', content).pk}/"
    assert is_large(preview) == is_large(preview, method="get") == expected


def test_by_the_project_or_its_foundation(is_large, actor, project, outsider, monkeypatch):
    monkeypatch.setattr(sizes, "_LARGE_ROWS", 2)
    set_foundation(actor, project, True)
    line = copy_project(actor, project, "Line 2")
    FailureMode.objects.filter(project=line, code="FM1").delete()
    assert is_large(f"/projects/{project.pk}/import/")
    assert is_large(f"/import/{keep_upload(actor, project, 'study', b'small').pk}/")
    assert is_large(f"/projects/{line.pk}/foundation/")
    assert is_large(f"/api/v1/projects/{line.pk}/foundation/changes/")
    assert not is_large(f"/projects/{line.pk}/import/")
    assert not is_large(f"/projects/{project.pk}/import/", method="get")
    assert not is_large(f"/projects/{10**30}/import/")
    other = Client()
    other.force_login(outsider)
    assert not is_large(f"/projects/{project.pk}/import/", client=other)


def test_the_web_process_imports_if_it_cannot_start_another(lead_client, settings, monkeypatch):
    def refuse(*_):
        raise OSError("too many processes")

    settings.IMPORT_PROCESSES = 1
    monkeypatch.setattr(pool, "spawn", refuse)
    preview = lead_client.post("/import/", {"file": SimpleUploadedFile("a.csv", LONG)}, follow=True)
    assert len(preview.context["rows"]) == len(ROWS)

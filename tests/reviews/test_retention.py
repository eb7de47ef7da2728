from datetime import UTC, datetime

import pytest
from django.test import Client

from apps.projects.errors import Conflict
from apps.projects.models import Project
from apps.projects.services.projects import delete_project, set_archived
from apps.reviews.models import Deletion
from apps.reviews.services.revisions import decide, submit_run
from tests.api.conftest import api, api_as  # noqa: F401
from tests.reviews.steps import ranked


@pytest.fixture
def today(monkeypatch):
    def set_day(*day):
        monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(*day, 12, tzinfo=UTC))

    return set_day


@pytest.fixture
def submitted(actor, project):
    return submit_run(actor, ranked(actor, project, method="rpn"), [actor.user.email])


def test_an_approved_revision_is_kept_to_the_last_day(actor, project, submitted, settings, today):
    settings.RETENTION_YEARS = 3
    today(2024, 2, 29)
    decide(actor, submitted, "approved")
    set_archived(actor, project, True)
    today(2027, 2, 28)
    with pytest.raises(Conflict, match=r"Revision 1 is approved.* until 2027-02-28"):
        delete_project(actor, project)
    assert not Deletion.objects.exists()
    assert not project.events.filter(kind="project.deleted").exists()
    today(2027, 3, 1)
    delete_project(actor, project)
    assert not Project.objects.exists()


def test_the_page_and_the_api_both_refuse(actor, project, submitted, settings, lead_client, api):  # noqa: F811
    settings.RETENTION_YEARS = 1
    decide(actor, submitted, "approved")
    set_archived(actor, project, True)
    page = lead_client.get(f"/projects/{project.pk}/settings/")
    assert "keeps it until" in page.text and "Delete for good" not in page.text
    page = lead_client.get(f"/projects/{project.pk}/delete/")
    assert page.status_code == 409 and "keeps it until" in page.text
    assert "keeps it until" in api.delete(f"projects/{project.pk}/", 409)["message"]


def test_a_draft_is_not_retained(actor, project, submitted, settings):
    settings.RETENTION_YEARS = 1
    delete_project(actor, set_archived(actor, project, True))
    assert Deletion.objects.get().revisions == []


def test_a_deletion_leaves_a_record_for_administrators(actor, project, submitted, outsider, api):  # noqa: F811
    decide(actor, submitted, "approved")
    set_archived(actor, project, True)
    api.delete(f"projects/{project.pk}/")
    record = Deletion.objects.get()
    assert (record.project_number, record.failure_modes, record.via) == (project.pk, 3, "api")
    for change in (record.save, record.delete, Deletion.objects.all().delete):
        with pytest.raises(TypeError):
            change()
    outsider.is_admin = True
    outsider.save()
    (client := Client()).force_login(outsider)
    page = client.get("/accounts/deleted-projects/").text
    assert all(text in page for text in (project.name, actor.user.email, submitted.fingerprint))

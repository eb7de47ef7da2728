"""A page follows its long request."""

import time
from unittest import mock

import pytest
from django.core.cache import caches
from django.db import transaction
from django.http import HttpResponse
from django.test import Client

from apps.jobs import progress
from apps.worksheets.progress import counted


@pytest.mark.django_db(transaction=True)
def test_only_who_asked_sees_the_count_while_the_work_holds_its_transaction(
    rf, lead, lead_client, outsider, monkeypatch
):
    monkeypatch.setattr(progress, "_PAUSE_SECONDS", 0.005)
    stranger = Client()
    stranger.force_login(outsider)

    def stage(client, ticket="12"):
        return client.get("/progress/", {"ticket": ticket}).json()["stage"]

    @transaction.atomic
    def view(request):
        for done in counted(range(3), "Saving the rows"):
            deadline = time.monotonic() + 10
            while stage(lead_client) != {"words": "Saving the rows", "done": done, "total": 3}:
                assert time.monotonic() < deadline
            assert (stage(stranger), stage(lead_client, "13"), stage(lead_client, "")) == (
                None,
            ) * 3
        return HttpResponse("all three")

    request = rf.get("/", headers={"Cookie": "progress=12"})
    request.user = lead
    assert progress.publish_stages(view)(request).content == b"all three"
    assert stage(lead_client) is None


def test_a_stage_that_windows_has_locked_is_no_error(lead_client):
    with mock.patch.object(caches["progress"], "get", side_effect=PermissionError):
        assert lead_client.get("/progress/?ticket=12").json() == {"stage": None}

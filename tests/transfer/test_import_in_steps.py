"""On SQLite a large import commits in steps, and is still seen whole or not at all."""

from datetime import timedelta

import pytest
from django.db.models import F

from apps.projects import batches
from apps.projects.access import projects_of
from apps.projects.models import FailureMode, Project
from apps.reviews.models import Action, Revision
from apps.reviews.services.mail import remind
from apps.transfer import importing, review_records
from apps.transfer.exporting import export_project
from tests.builders import project_file
from tests.reviews.steps import approved, ranked


def test_a_failed_import_is_never_seen_and_is_cleared_away(
    transactional_db, actor, make_project, monkeypatch
):
    monkeypatch.setattr(batches, "_MANY_ROWS", 20)
    file = project_file(modes=21)
    for mode in file["failure_modes"]:
        mode["actions"] = [{"what": "Check", "owner": "Lead@example.org", "due": "2020-01-01"}]
    whole = make_project(file)
    assert whole.rounds.get().ratings.count() == 21 * 9
    assert whole.actions.filter(owner_email="lead@example.org").count() == 21
    for kind in ("failure_mode.added", "action.added"):
        assert whole.events.filter(kind=kind).count() == 21
    approved(actor, ranked(actor, whole))

    monkeypatch.setattr(review_records, "queue_comparisons", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        make_project(export_project(actor, whole).to_json())
    assert list(projects_of(actor)) == [whole]
    monkeypatch.setattr("apps.reviews.services.mail.mail_enabled", lambda: True)
    remind()
    assert {action.project for action in Action.objects.exclude(reminded=0)} == {whole}

    Project.objects.update(created_at=F("created_at") - timedelta(days=2))
    importing.delete_unfinished()
    assert (Project.objects.get(), FailureMode.objects.count()) == (whole, 21)
    assert Revision.objects.get().project == whole

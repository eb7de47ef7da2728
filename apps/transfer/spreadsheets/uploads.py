"""Keeps an uploaded spreadsheet between its preview and its import."""

import threading
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.http import Http404
from django.utils import timezone

from apps.accounts.actor import Actor
from apps.projects.access import get_project, lock_project_as_lead, projects_of, require_writer
from apps.projects.models import Project
from apps.transfer.merging.three_way import Choices
from apps.transfer.models import Upload
from apps.transfer.spreadsheets.services import import_spreadsheet, update_from_spreadsheet
from apps.worksheets.project_file.fields import MAX_NAME_LENGTH
from apps.worksheets.spreadsheets import Layout, Reading

_LIFETIME = timedelta(days=1)
_KEPT_PER_USER = 10
_GONE = "This upload was imported or has expired. Upload the file again."
_HAND_OVER_SECONDS = 10

_handed_over: dict[UUID, Reading] = {}


@transaction.atomic
def keep_upload(actor: Actor, project: Project | None, file_name: str, content: bytes) -> Upload:
    user = require_writer(actor)
    if project:
        lock_project_as_lead(actor, project)
    own = Upload.objects.filter(user=user).order_by("-created_at").values_list("pk", flat=True)
    Upload.objects.filter(pk__in=list(own[_KEPT_PER_USER - 1 :])).delete()
    return Upload.objects.create(
        user=user, project=project, file_name=file_name[-MAX_NAME_LENGTH:], content=content
    )


def hand_over(upload: Upload, reading: Reading) -> None:
    """Spare the preview that follows from reading the file again, if this process gets it."""
    _handed_over[upload.pk] = reading
    timer = threading.Timer(_HAND_OVER_SECONDS, _handed_over.pop, [upload.pk, None])
    timer.daemon = True
    timer.start()


def take_over(upload: Upload) -> Reading | None:
    """The reading from `hand_over`, once, and only while no layout is declared."""
    reading = _handed_over.pop(upload.pk, None)
    return None if upload.layout else reading


def get_upload(actor: Actor, upload_id: UUID) -> Upload:
    """The actor's own upload, whose `project` has the actor's role."""
    recent = Upload.objects.filter(created_at__gt=timezone.now() - _LIFETIME)
    upload = recent.filter(pk=upload_id, user=require_writer(actor)).first()
    if upload is None:
        raise Http404(_GONE)
    if upload.project_id:
        upload.project = get_project(actor, upload.project_id)
    return upload


def project_of_form(actor: Actor, reading: Reading) -> Project | None:
    """The actor's project that the sheet is a rating form of, if any."""
    origin = reading.form.get("project")
    if not isinstance(origin, int) or not 0 < origin < 2**31:
        return None
    return projects_of(actor).filter(pk=origin, name=reading.draft.name).first()


def declare(upload: Upload, layout: Layout, name: str) -> None:
    Upload.objects.filter(pk=upload.pk).update(layout=layout.to_json(), name=name)


def discard(upload: Upload) -> bool:
    return Upload.objects.filter(pk=upload.pk).delete()[0] > 0


def finish_upload(
    actor: Actor, upload: Upload, reading: Reading, *, name: str, digest: str, choices: Choices
) -> Project:
    """Import it once, however often the button is pressed."""
    if not discard(upload):
        raise Http404(_GONE)
    # No transaction here: it would keep a large import from letting other writers in.
    try:
        if upload.project is None:
            return import_spreadsheet(actor, reading, name=name)
        update_from_spreadsheet(actor, upload.project, reading, digest=digest, choices=choices)
    except Exception:
        upload.save(force_insert=True)
        raise
    return upload.project


def delete_expired() -> None:
    Upload.objects.filter(created_at__lte=timezone.now() - _LIFETIME).delete()

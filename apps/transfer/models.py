import uuid

from django.conf import settings
from django.db import models
from django.utils import timezone

from apps.projects.models import Project
from apps.worksheets.project_file.fields import MAX_NAME_LENGTH


class Upload(models.Model):
    """A spreadsheet that waits in its preview. Only its uploader sees it, and for a day at most."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    # The project that it updates; null for a new one.
    project = models.ForeignKey(Project, models.CASCADE, null=True, related_name="+")
    file_name = models.CharField(max_length=MAX_NAME_LENGTH)
    content = models.BinaryField()
    # What the uploader has declared so far, as a `Layout`, and the name they gave the project.
    layout = models.JSONField(default=dict)
    name = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    created_at = models.DateTimeField(default=timezone.now)


class LastImport(models.Model):
    """What imported spreadsheets last said in each cell, apart from its own downloads."""

    project = models.OneToOneField(Project, models.CASCADE, primary_key=True, related_name="+")
    # A `Baseline`, by the project's codes of rows and experts.
    baseline = models.JSONField()
    # The codes of its rows that the last file no longer had.
    earlier = models.JSONField(default=list)

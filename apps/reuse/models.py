from django.db import models

from apps.projects.models import Project
from apps.worksheets.project_file.fields import MAX_CODE_LENGTH


class RowsStamp(models.Model):
    """Changes whenever the project's rows do, so that each process knows what to read again."""

    project = models.OneToOneField(Project, models.CASCADE, primary_key=True, related_name="stamp")
    value = models.CharField(max_length=32)


class Foundation(models.Model):
    """Marks a project whose changes are offered to the projects that were started from it."""

    project = models.OneToOneField(Project, models.CASCADE, primary_key=True, related_name="+")
    # The `foundation_id` of the project file that it came from, if it did.
    imported_id = models.CharField(max_length=MAX_CODE_LENGTH, blank=True, default="")


class FoundationLink(models.Model):
    project = models.OneToOneField(Project, models.CASCADE, primary_key=True, related_name="+")
    # Null while the project file of the foundation, which `baseline` names, is not imported.
    foundation = models.ForeignKey(Project, models.CASCADE, null=True, related_name="+")
    # The foundation when its changes were last reviewed, as a `Baseline`, and a hash of that.
    baseline = models.JSONField()
    digest = models.CharField(max_length=64)
    # The project's code for a foundation's row where it is another; empty for a declined row.
    local_codes = models.JSONField(default=dict)

from datetime import timedelta
from typing import Any

from django.db import models
from django.utils import timezone

from apps.projects.models import Project
from apps.worksheets.project_file.fields import MAX_CODE_LENGTH, MAX_NAME_LENGTH


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


PENDING = (Status.QUEUED, Status.RUNNING)
_LONG_WAIT = timedelta(seconds=30)


class Snapshot(models.Model):
    """A round as it was when someone asked for a ranking. Runs on the same input share one."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="snapshots", db_index=False)
    # SHA-256 of `text`.
    digest = models.CharField(max_length=64)
    # A project file. Text, since PostgreSQL's JSON type would reorder its keys.
    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "digest"], name="snapshot_once")]


class Calculation(models.Model):
    """What a run and a comparison share. Only the worker's fields change, until it ends."""

    project: Project
    project_id: int

    number = models.PositiveIntegerField()
    round_number = models.PositiveIntegerField()
    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")
    fingerprint = models.CharField(max_length=64)
    # The id of the project's newest event when the snapshot was taken.
    last_event = models.BigIntegerField()
    requested_by = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # Came in a project file, so its result is not verified.
    imported = models.BooleanField(default=False)
    idempotency_key = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    # SHA-256 of the arguments that came with the key.
    request_digest = models.CharField(max_length=64, blank=True)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    progress = models.FloatField(default=0)
    stage = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    error = models.TextField(blank=True)
    engine_version = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["project", "number"], name="%(class)s_number"),
            models.UniqueConstraint(
                fields=["project", "idempotency_key"],
                condition=~models.Q(idempotency_key=""),
                name="%(class)s_key",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind.capitalize()} {self.number}"

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"a {self.kind} is never edited")
        super().save(**kwargs)

    @property
    def kind(self) -> str:
        """Either "run" or "comparison", as in events and routes."""
        return str(self._meta.model_name)

    @property
    def is_pending(self) -> bool:
        return self.status in PENDING

    @property
    def waits_long(self) -> bool:
        return self.status == Status.QUEUED and timezone.now() - self.created_at > _LONG_WAIT

    @property
    def is_done(self) -> bool:
        return self.status == Status.DONE


class Run(Calculation):
    project = models.ForeignKey(Project, models.CASCADE, related_name="runs", db_index=False)
    method = models.CharField(max_length=MAX_CODE_LENGTH)
    options = models.JSONField(default=dict)
    confidence = models.BooleanField(default=True)
    top = models.PositiveIntegerField(default=10)
    seed = models.BigIntegerField(default=0)
    # An earlier run, whose weights, ideals and class bounds this one keeps.
    baseline = models.ForeignKey("self", models.RESTRICT, null=True, related_name="+")

    @property
    def method_name(self) -> str:
        return self.project.method_name(self.method)


class Comparison(Calculation):
    project = models.ForeignKey(Project, models.CASCADE, related_name="comparisons", db_index=False)
    methods = models.JSONField()
    # By method.
    options = models.JSONField(default=dict)


class Document(models.Model):
    """A large part of an outcome, kept apart so that a page reads only what it shows.

    Its name is `result`, `rows/N` for the rows of the Nth table of the working, `chart/NAME`,
    `weight-study`, `paper-outline` or `latex`.
    """

    run = models.ForeignKey(Run, models.CASCADE, null=True, related_name="+", db_index=False)
    comparison = models.ForeignKey(
        Comparison, models.CASCADE, null=True, related_name="+", db_index=False
    )
    name = models.CharField(max_length=MAX_CODE_LENGTH)
    text = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "name"], name="run_document"),
            models.UniqueConstraint(fields=["comparison", "name"], name="comparison_document"),
        ]

from functools import cached_property
from typing import Any, NoReturn

from django.db import models
from django.utils import timezone

from apps.panels.models import Round
from apps.projects.models import FailureMode, Project, Versioned
from apps.rankings.models import Run
from apps.worksheets.project_file.fields import MAX_NAME_LENGTH
from apps.worksheets.project_file.review_records import (
    DesignExemptionRecord,
    OutcomeRecord,
    ReviewRecord,
)


class Action(Versioned):
    class Status(models.TextChoices):
        OPEN = "open", "Open"
        IN_PROGRESS = "in-progress", "In progress"
        DONE = "done", "Done"
        CANCELLED = "cancelled", "Cancelled"

    class Kind(models.TextChoices):
        PREVENTION = "prevention", "Prevention"
        DETECTION = "detection", "Detection"

    class Reminded(models.IntegerChoices):
        NOT_YET = 0
        DUE_SOON = 1
        OVERDUE = 2

    UNFINISHED = (Status.OPEN, Status.IN_PROGRESS)

    project = models.ForeignKey(Project, models.CASCADE, related_name="actions", db_index=False)
    failure_mode = models.ForeignKey(FailureMode, models.CASCADE, related_name="actions")
    # Never reused in a project, since history and revisions refer to it.
    number = models.PositiveIntegerField()
    what = models.TextField()
    kind = models.CharField(max_length=20, choices=Kind, blank=True)
    owner = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    # An address rather than an account, so that it survives export and import. It gives a right
    # or a reminder only to a member of the project.
    owner_email = models.EmailField(blank=True)
    due = models.DateField(null=True)
    status = models.CharField(max_length=20, choices=Status, default=Status.OPEN)
    evidence = models.TextField(blank=True)
    done_at = models.DateTimeField(null=True)
    # As in a project file.
    source_column = models.CharField(max_length=3, blank=True, default="", db_default="")
    reminded = models.PositiveSmallIntegerField(choices=Reminded, default=Reminded.NOT_YET)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="action_number")]

    def __str__(self) -> str:
        return f"A{self.number}"

    @property
    def is_overdue(self) -> bool:
        return self.status in self.UNFINISHED and bool(self.due and self.due < timezone.localdate())


class Acceptance(Versioned):
    """The reason why a failure mode's risk is accepted."""

    failure_mode = models.OneToOneField(FailureMode, models.CASCADE, related_name="acceptance")
    reason = models.TextField()
    by = models.EmailField(blank=True)
    at = models.DateTimeField(null=True)
    # Came in a project file, so `by` and `at` are not verified.
    imported = models.BooleanField(default=False)

    class Meta:
        verbose_name = "reason"


class Comment(models.Model):
    """A remark on one cell of the worksheet."""

    failure_mode = models.ForeignKey(FailureMode, models.CASCADE, related_name="comments")
    # The column's key in the worksheet.
    column = models.TextField()
    text = models.TextField()
    # Addresses rather than accounts, so that they survive export and import.
    by = models.EmailField(blank=True)
    at = models.DateTimeField(default=timezone.now)
    resolved = models.BooleanField(default=False)
    resolved_by = models.EmailField(blank=True)
    # The audit rule that does not apply to this cell, if the text is the reason for that.
    exempts = models.PositiveSmallIntegerField(null=True)

    class Meta:
        ordering = ["id"]


class DesignLink(models.Model):
    """Makes the audit check a process FMEA against a design FMEA."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="design_links")
    design = models.ForeignKey(Project, models.CASCADE, related_name="+")
    # `DesignExemptionRecord`s. Unlike comments, they are only for those who may read the design.
    exemptions = models.JSONField(default=list)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["project", "design"], name="design_once")]

    @property
    def exemptions_by_key(self) -> dict[tuple[int, str, str], DesignExemptionRecord]:
        records = map(DesignExemptionRecord.read, self.exemptions)
        return {(each.rule, each.failure_mode, each.design_failure_mode): each for each in records}


class Rerating(models.Model):
    """A round over failure modes whose actions are done, and its comparison with a baseline."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="reratings")
    round = models.OneToOneField(Round, models.CASCADE, related_name="rerating")
    baseline = models.ForeignKey(Run, models.RESTRICT, related_name="+")
    # Codes and numbers, which outlive their rows.
    failure_modes = models.JSONField()
    actions = models.JSONField()
    # An `OutcomeRecord`, which the worker writes once the round has closed.
    stored_outcome = models.TextField(blank=True)
    error = models.TextField(blank=True)
    # The outcome came in a project file, so it is not verified.
    imported = models.BooleanField(default=False)

    class Meta:
        ordering = ["-id"]
        verbose_name = "re-rating"

    def __str__(self) -> str:
        return f"Re-rating in round {self.round.number}"

    @property
    def status(self) -> str:
        """One of rating, comparing, done and failed."""
        if self.stored_outcome or self.error:
            return "failed" if self.error else "done"
        return "comparing" if self.round.closed_at else "rating"

    @cached_property
    def outcome(self) -> OutcomeRecord | None:
        stored = self.stored_outcome
        return OutcomeRecord.model_validate_json(stored) if stored else None


def _refuse_change(*args: Any, **kwargs: Any) -> NoReturn:
    raise TypeError("this record cannot change; only the reviews of a pending revision can")


class RevisionQuerySet(models.QuerySet["Revision"]):
    delete = _refuse_change

    def update(self, **fields: Any) -> int:
        if fields.keys() - {"status", "stored_reviews", "ended_at"}:
            _refuse_change()
        return models.QuerySet.update(self.filter(status=Revision.Status.PENDING), **fields)


class Revision(models.Model):
    """A run and the actions on it, copied when they are submitted for review.

    The copy never changes. After the review has ended, no field changes. Its only foreign key is
    the project, and it is deleted only with the project.
    """

    class Status(models.TextChoices):
        PENDING = "pending", "Awaiting review"
        APPROVED = "approved", "Approved"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"

    project = models.ForeignKey(Project, models.CASCADE, related_name="revisions")
    # The last approved number plus one. Several drafts can therefore have the same number.
    number = models.PositiveIntegerField()
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    note = models.TextField(blank=True)
    submitted_by = models.EmailField(blank=True)
    submitted_at = models.DateTimeField(default=timezone.now)
    ended_at = models.DateTimeField(null=True)
    stored_reviews = models.JSONField()
    # Came in a project file, so its reviews and result are not verified.
    imported = models.BooleanField(default=False)
    run_number = models.PositiveIntegerField()
    method_name = models.TextField()
    # Of the ranking's input, and of the whole content.
    input_fingerprint = models.CharField(max_length=64)
    fingerprint = models.CharField(max_length=64)
    # A `ContentRecord`. Text, since PostgreSQL's JSON type would reorder its keys.
    stored_content = models.TextField()
    # They quote other projects, so they are outside the content, which every member may read.
    design_findings = models.JSONField(default=list)

    objects = RevisionQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["project", "number"],
                condition=models.Q(status="approved"),
                name="revision_number",
            ),
            models.UniqueConstraint(
                fields=["project"],
                condition=models.Q(status="pending", imported=False),
                name="one_review_at_a_time",
            ),
        ]

    def __str__(self) -> str:
        return f"Revision {self.number}" if self.is_approved else f"Draft of revision {self.number}"

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            _refuse_change()
        super().save(**kwargs)

    delete = _refuse_change

    @property
    def is_approved(self) -> bool:
        return self.status == self.Status.APPROVED

    @property
    def is_under_review(self) -> bool:
        """False for an imported submission: it cannot be decided, even if it is pending."""
        return self.status == self.Status.PENDING and not self.imported

    @property
    def status_in_words(self) -> str:
        if not self.imported:
            return self.get_status_display()
        was = "undecided" if self.status == self.Status.PENDING else self.status
        return f"Imported as {was}"

    @property
    def reviews(self) -> list[ReviewRecord]:
        return [ReviewRecord.read(review) for review in self.stored_reviews]

    def awaits(self, email: str) -> bool:
        waiting = (review.reviewer for review in self.reviews if review.decision is None)
        return self.is_under_review and email in waiting


class DeletionQuerySet(models.QuerySet["Deletion"]):
    update = delete = _refuse_change


class Deletion(models.Model):
    """What remains of a deleted project. It is never changed or removed."""

    at = models.DateTimeField(default=timezone.now)
    who = models.TextField(blank=True)
    via = models.TextField()
    # The id that the project had.
    project_number = models.BigIntegerField()
    project_name = models.TextField()
    failure_modes = models.PositiveIntegerField()
    # The `number`, `fingerprint` and `imported` of each approved revision.
    revisions = models.JSONField()

    objects = DeletionQuerySet.as_manager()

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            _refuse_change()
        super().save(**kwargs)

    delete = _refuse_change

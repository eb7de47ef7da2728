import secrets
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

from django.conf import settings
from django.db import models
from django.utils import timezone

from apps.engine.criteria import Criteria, Matrix, Thresholds
from apps.engine.methods import METHODS
from apps.engine.scales import Scale, stored_scale
from apps.worksheets.project_file.fields import MAX_CODE_LENGTH, MAX_NAME_LENGTH
from apps.worksheets.studies import GENERAL, STUDIES, Study, criteria_of, default_method

# The code of the expert who stands for typed or imported ratings where there is no panel.
TEAM_CODE = "TEAM"


class Versioned(models.Model):
    """Counts its changes, so that an edit based on an outdated version can be refused."""

    version = models.PositiveIntegerField(default=1)

    class Meta:
        abstract = True


class Project(Versioned):
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    description = models.TextField(blank=True)
    # The kind of study, and its risk criteria if they are not the usual ones.
    study = models.CharField(max_length=MAX_CODE_LENGTH, default=GENERAL)
    criteria = models.JSONField(null=True)
    # The title block, and the headings of the user's own columns, as in a project file.
    header = models.JSONField(default=dict)
    extra_columns = models.JSONField(default=list)
    # The layout of the spreadsheet that it came from, as in a project file.
    source_title = models.TextField(blank=True)
    source_header = models.JSONField(default=dict)
    source_columns = models.JSONField(default=list)
    # As in a project file: a built-in scale's id, or a custom scale.
    scale = models.JSONField()
    method = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    options = models.JSONField(default=dict)
    anonymous = models.BooleanField(default=False)
    # Whether a submission needs a reviewer other than who submits it.
    independent_review = models.BooleanField(default=False)
    # Where the factors' weights come from; see `apps.engine.weighting.subjective`.
    factor_weighting = models.CharField(max_length=MAX_CODE_LENGTH, default="direct")
    expert_weighting = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)
    archived_at = models.DateTimeField(null=True)

    # The asker's role, set by `access.projects_of`.
    role: str

    def __str__(self) -> str:
        return self.name

    @property
    def rating_scale(self) -> Scale:
        return stored_scale(self.scale)

    @property
    def kind(self) -> Study:
        return STUDIES[self.study]

    @property
    def factor_codes(self) -> list[str]:
        return list(self.factors.values_list("code", flat=True))

    @property
    def risk_criteria(self) -> Criteria | None:
        """They name their factors, so a row that lacks a rating of one gets no verdict."""
        codes = self.factor_codes
        criteria = criteria_of(self.study, self.criteria, codes)
        if isinstance(criteria, Thresholds | Matrix) and not criteria.factors:
            is_matrix = isinstance(criteria, Matrix)
            return replace(criteria, factors=tuple(criteria.needs(codes)[is_matrix:]))
        return criteria

    @property
    def usual_method(self) -> str:
        return self.method or default_method(self.study, self.factor_codes, self.rating_scale)

    def method_name(self, method: str) -> str:
        """In this kind of study. An imported run may name a method that this release lacks."""
        own = self.kind.method_names.get(method)
        if own and self._factor_count == len(self.kind.factors):
            return own
        return METHODS[method].name if method in METHODS else method

    @cached_property
    def _factor_count(self) -> int:
        return self.factors.count()

    @property
    def has_panel(self) -> bool:
        return self.experts.exclude(code=TEAM_CODE).exists()

    @property
    def may_edit(self) -> bool:
        return self.role in (Role.LEAD, Role.EDITOR)

    @cached_property
    def editable(self) -> bool:
        """Whether pages offer the asker ways to change rows, ratings, actions and runs."""
        return self.may_edit and self.archived_at is None

    @cached_property
    def manageable(self) -> bool:
        """Whether pages offer what only a lead may change: set-up, members, panel, sign-off."""
        return self.role == Role.LEAD and self.archived_at is None


class Logo(models.Model):
    """Printed on the project's forms. It has its own table, since every request reads a project."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="logo")
    # In Base64, as in a project file.
    png = models.TextField()


class SourceLook(models.Model):
    """How the imported sheet looked. It serves every revision, so what it shows never changes."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="source_look")
    # As in a project file.
    content = models.JSONField()


class Role(models.TextChoices):
    LEAD = "lead"
    EDITOR = "editor"
    VIEWER = "viewer"


class Member(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="members")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "user"], name="member_once")]


class Part(Versioned):
    """A factor, failure mode or expert. Its code never changes: runs and history refer to it."""

    code = models.CharField(max_length=MAX_CODE_LENGTH)
    position = models.PositiveIntegerField()

    class Meta:
        abstract = True
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["project", "code"], name="%(class)s_code")]

    @classmethod
    def id_of(cls, project_id: int, code: str) -> models.Subquery:
        """For a filter on ratings, in place of a join.

        Until its statistics are renewed, PostgreSQL takes a new round for one rating. It then
        reads a joined table again for each rating, but runs this subquery only once.
        """
        parts: models.QuerySet[Any] = cls._default_manager.order_by()
        return models.Subquery(parts.filter(project=project_id, code=code).values("pk"))


class Factor(Part):
    project = models.ForeignKey(Project, models.CASCADE, related_name="factors")
    name = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    description = models.TextField(blank=True)
    weight = models.FloatField(null=True)
    # What each term means for this factor, by the term's code.
    meanings = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.name or self.code


class FailureMode(Part):
    """One row of the worksheet: one cause of one failure mode.

    `apps.worksheets.columns` declares the text columns, and `FailureModeRecord` describes the
    other fields. Write rows through `services.rows`, which keeps the rows of a group equal.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="failure_modes")
    name = models.TextField()
    area = models.TextField(blank=True)
    item = models.TextField(blank=True)
    effect = models.TextField(blank=True)
    cause = models.TextField(blank=True)
    controls = models.TextField(blank=True)
    step_number = models.TextField(blank=True)
    step = models.TextField(blank=True)
    work_element = models.TextField(blank=True)
    function = models.TextField(blank=True)
    requirement = models.TextField(blank=True)
    prevention_controls = models.TextField(blank=True)
    detection_controls = models.TextField(blank=True)
    special_characteristic = models.TextField(blank=True)
    single_point = models.TextField(blank=True)
    controlled = models.TextField(blank=True)
    obvious = models.TextField(blank=True)
    stop_reason = models.TextField(blank=True)
    response = models.TextField(blank=True)
    outcome_measure = models.TextField(blank=True)
    concurrence = models.TextField(blank=True)
    hazard = models.TextField(blank=True)
    control_type = models.TextField(blank=True)
    implementation_check = models.TextField(blank=True)
    effectiveness_check = models.TextField(blank=True)
    new_risks = models.TextField(blank=True)
    benefit_risk = models.TextField(blank=True)
    mission_phase = models.TextField(blank=True)
    local_effect = models.TextField(blank=True)
    next_effect = models.TextField(blank=True)
    rate_source = models.TextField(blank=True)
    remarks = models.TextField(blank=True)
    step_type = models.TextField(blank=True)
    equipment = models.TextField(blank=True)
    item_function = models.TextField(blank=True)
    process_characteristic = models.TextField(blank=True)
    filter_code = models.TextField(blank=True)
    characteristic_number = models.TextField(blank=True)
    specification = models.TextField(blank=True)
    technique = models.TextField(blank=True)
    sample_size = models.TextField(blank=True)
    sample_frequency = models.TextField(blank=True)
    reaction_plan = models.TextField(blank=True)
    reaction_owner = models.TextField(blank=True)
    step_group = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    function_group = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    mode_group = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    lower_mode = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    effects = models.JSONField(default=list)
    agreed = models.JSONField(default=dict)
    notes = models.JSONField(default=dict)
    revised = models.JSONField(default=dict)
    predicted = models.JSONField(default=dict)

    class Meta(Part.Meta):
        indexes = [
            models.Index(fields=["project", "position"], name="row_by_position"),
            models.Index(fields=["project"], condition=~models.Q(lower_mode=""), name="linked_row"),
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


def new_alias() -> str:
    return "P-" + "".join(secrets.choice("23456789BCDFGHJKMNPQRSTVWXZ") for _ in range(7))


class Expert(Part):
    project = models.ForeignKey(Project, models.CASCADE, related_name="experts")
    name = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    email = models.EmailField(blank=True)
    # Of their mails and forms. Their browser decides that of their pages.
    language = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    weight = models.FloatField(null=True)
    profile = models.JSONField(default=dict)
    # Votes on the factors' importance, by factor code; each a term's code or degrees.
    importance = models.JSONField(default=dict)
    # Their comparisons of the factors, as in a project file.
    pairwise = models.JSONField(default=dict)
    best_worst = models.JSONField(null=True)
    # Labels the ratings in an anonymous project. It is never shown with the code or the name.
    alias = models.CharField(max_length=MAX_CODE_LENGTH, default=new_alias)
    erased_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name or self.code


def _refuse_change(*args: Any, **kwargs: Any) -> NoReturn:
    raise TypeError("history is append-only")


class EventQuerySet(models.QuerySet["Event"]):
    update = delete = _refuse_change


class Event(models.Model):
    """One change. It is never edited, and is deleted only with its project."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="events", db_index=False)
    at = models.DateTimeField(default=timezone.now)
    # The user's email at the time; empty for an expert or the system.
    who = models.TextField(blank=True)
    via = models.CharField(max_length=MAX_CODE_LENGTH)
    # `thing.verb`, such as `failure_mode.changed`.
    kind = models.CharField(max_length=MAX_CODE_LENGTH)
    subject = models.TextField(blank=True)
    # The codes of the failure mode and the expert concerned, which outlive their rows.
    failure_mode = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    expert = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)
    # The event came from a project file, so this installation cannot confirm it.
    imported = models.BooleanField(default=False)

    objects = EventQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["project", "id"], name="event_by_project"),
            models.Index(fields=["project", "failure_mode"], name="event_by_failure_mode"),
        ]

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            _refuse_change()
        super().save(**kwargs)

    delete = _refuse_change


class PersonalDetails(models.Model):
    """The personal part of an event about an expert, kept apart so that it can be erased."""

    event = models.OneToOneField(Event, models.CASCADE, related_name="personal")
    expert = models.ForeignKey(Expert, models.CASCADE, related_name="personal_details")
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)

"""A project's rows as the records of a project file, without ratings."""

import json
from collections import namedtuple
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import compress
from operator import attrgetter
from typing import Any, cast

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from apps.projects.models import Expert, Factor, FailureMode, Logo, Part, Project, SourceLook
from apps.worksheets import columns
from apps.worksheets.project_file import (
    FORMAT,
    VERSION,
    ExpertRecord,
    ExpertWeighting,
    FactorRecord,
    FailureModeRecord,
    ProjectFile,
)
from apps.worksheets.project_file.look import Look
from apps.worksheets.project_file.panel import shares_of
from apps.worksheets.project_file.records import FactorWeighting
from apps.worksheets.structure import GROUP_KEYS

_JSON_FIELDS = ("effects", "agreed", "notes", "revised", "predicted")
# The fields that a row and its record have in common.
FIELDS: dict[type[Part], tuple[str, ...]] = {
    Factor: ("code", "name", "description", "weight", "meanings"),
    FailureMode: ("code", *columns.KEYS, *GROUP_KEYS.values(), "lower_mode", *_JSON_FIELDS),
    Expert: ("code", "name", "email", "language", "weight", "profile"),
}


def values_of(model: type[Part], source: object) -> dict[str, Any]:
    """The shared fields of a row or a record."""
    return {field: getattr(source, field) for field in FIELDS[model]}


def answers_of(expert: object) -> dict[str, Any]:
    """What an expert's row or record says about the factors' importance."""
    return {field: getattr(expert, field) for field in ("importance", "pairwise", "best_worst")}


def shown_code(project: Project, expert: Expert) -> str:
    """The code to show with this expert's ratings: an alias in an anonymous project."""
    return expert.alias if project.anonymous else expert.code


def shown_name(project: Project, expert: Expert) -> str:
    return expert.alias if project.anonymous else str(expert)


def expert_shares(project: Project, experts: Iterable[Expert]) -> list[float]:
    """The experts' effective weights, which sum to 1. Raises InputError if there are none."""
    records = [ExpertRecord.model_construct(**values_of(Expert, expert)) for expert in experts]
    return shares_of(records, ExpertWeighting.read(project.expert_weighting))


def structure_file(
    project: Project, *, personal: bool = False, failure_modes: bool = True
) -> ProjectFile:
    """The project without its ratings. Experts are identified by `shown_code`.

    Names, emails and profiles are in it only with `personal`, and never in an anonymous project;
    without profiles, the weights that they gave are written as manual ones. A caller that reads
    the failure modes itself can leave them out.
    """
    experts = list(project.experts.all())
    weighting = ExpertWeighting.read(project.expert_weighting)
    if personal and not project.anonymous:
        expert_records = [
            ExpertRecord.model_construct(**values_of(Expert, e), **answers_of(e)) for e in experts
        ]
    else:
        weights = [expert.weight if weighting.by == "manual" else None for expert in experts]
        if project.anonymous and weighting.by == "manual":
            # A weight of 1 beside weights that are not set would mark its alias.
            weights = [1.0 if weight is None else weight for weight in weights]
        if weighting.by == "profile":
            weights = [*expert_shares(project, experts)]
        weighting = ExpertWeighting()
        expert_records = [
            ExpertRecord.model_construct(
                code=shown_code(project, expert), weight=weight, **answers_of(expert)
            )
            for expert, weight in zip(experts, weights, strict=True)
        ]
        if project.anonymous:
            expert_records.sort(key=lambda record: record.code)
    file = ProjectFile.model_construct(
        format=FORMAT,
        version=VERSION,
        name=project.name,
        description=project.description,
        study=project.study,
        criteria=project.criteria,
        header=project.header,
        source_title=project.source_title,
        source_header=project.source_header,
        source_columns=project.source_columns,
        scale=project.scale,
        method=project.method or None,
        options=project.options,
        anonymous=project.anonymous,
        independent_review=project.independent_review,
        factors=[
            FactorRecord.model_construct(**row) for row in project.factors.values(*FIELDS[Factor])
        ],
        factor_weighting=cast(FactorWeighting, project.factor_weighting),
        expert_weighting=weighting,
        experts=expert_records,
        failure_modes=failure_mode_records(project) if failure_modes else [],
    )
    # The list is left out where the rows imply it, as in files from before it existed.
    if file.extra_headings != project.extra_columns:
        file.extra_columns = project.extra_columns
    return file


def has_structure(project: Project) -> bool:
    """Whether any row has a failure mode group, a link, listed effects or an agreed value."""
    plain = {"mode_group": "", "lower_mode": "", "effects": [], "agreed": {}}
    return project.failure_modes.exclude(**plain).exists()


def source_of(project: Project) -> str:
    """Names the project in a baseline. Another installation may use the same id."""
    return f"{project.pk}-{project.created_at.timestamp():.0f}"


def stored_logo(project: Project) -> str:
    """As in a project file. `structure_file` leaves it out, so that runs do not store it."""
    return Logo.objects.filter(project=project).values_list("png", flat=True).first() or ""


def stored_look(project: Project) -> Look | None:
    """`structure_file` leaves it out too."""
    content = SourceLook.objects.filter(project=project).values_list("content", flat=True).first()
    return Look.read(content) if content else None


def light_rows(rows: QuerySet[FailureMode], fields: tuple[str, ...]) -> list[Any]:
    """Named tuples of these fields. They cost a fraction of what model instances or records do."""
    # Most of the JSON fields are empty, and decoding them would be half of a row's cost.
    selected = (Cast(field, TextField()) if field in _JSON_FIELDS else field for field in fields)
    found = list(rows.values_list(*selected))
    by_field = [
        [{} if text == "{}" else [] if text == "[]" else json.loads(text) for text in values]
        if field in _JSON_FIELDS
        else values
        for field, values in zip(fields, zip(*found, strict=True), strict=False)
    ]
    return list(map(_row_type(fields)._make, zip(*by_field, strict=True)))


@cache
def _row_type(fields: tuple[str, ...]) -> Any:
    return namedtuple("Row", fields)


def failure_mode_records(
    project: Project, reusable: Mapping[str, FailureModeRecord] | None = None
) -> list[FailureModeRecord]:
    """The rows without ratings. An unchanged row is given as its `reusable` record, by code."""
    fields = FIELDS[FailureMode]
    of_record, records = attrgetter(*fields), []
    for row in light_rows(project.failure_modes.all(), fields):
        record = reusable.get(row.code) if reusable else None
        if record is None or of_record(record) != row:
            own = {field: getattr(row, field) for field in ("name", *_JSON_FIELDS)}
            own.update(compress(zip(fields, row, strict=True), row), ratings={}, actions=[])
            record = FailureModeRecord.of_row(own)
        records.append(record)
    return records

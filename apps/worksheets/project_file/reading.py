"""Validate a project file whole: its shape, its limits, and that every code refers to something."""

from collections.abc import Iterator, Sequence
from typing import Any

from apps.engine.criteria_json import load_criteria
from apps.engine.errors import InputError
from apps.engine.limits import check_counts
from apps.engine.methods import check_options
from apps.engine.scales import Scale, load_scale
from apps.engine.scoring.weights import PROFILE_POINTS
from apps.worksheets import progress
from apps.worksheets.columns import CHOICE_COLUMNS, SEVERITY, read_choice
from apps.worksheets.project_file.comparisons import check_comparisons
from apps.worksheets.project_file.decoding import check_storable, decode
from apps.worksheets.project_file.fields import (
    MAX_TEXT_LENGTH,
    Record,
    check_expert_ratings,
    check_factor_ratings,
    check_known,
    check_rating,
    join_place,
    quoted,
)
from apps.worksheets.project_file.logo import checked_logo
from apps.worksheets.project_file.panel import expert_weights_of
from apps.worksheets.project_file.records import (
    FORMAT,
    VERSION,
    ExpertRecord,
    ExpertWeighting,
    FactorRecord,
    FailureModeRecord,
    ProjectFile,
)
from apps.worksheets.project_file.review_checks import check_reviews
from apps.worksheets.project_file.review_records import check_actions
from apps.worksheets.project_file.round_records import check_proposals, check_rounds
from apps.worksheets.project_file.run_checks import check_runs
from apps.worksheets.structure import check_structure


def parse(source: bytes | dict[str, Any]) -> ProjectFile:
    """The project in a file's bytes or in decoded JSON, or an InputError that names the place."""
    progress.begin("Checking the content")
    data = decode(source) if isinstance(source, bytes) else source
    _check_format(data)
    _check_limits(data)
    check_storable(data)
    project = ProjectFile.read(data)
    check_method(project)
    if project.criteria is not None:
        project.criteria = load_criteria(project.criteria).to_json()
    project.logo = checked_logo(project.logo)
    _check_references(project)
    check_runs(project, parse)
    check_reviews(project, parse)
    return project


def unknown_keys(record: Record, place: str = "") -> Iterator[str]:
    """The places of keys that mean nothing here, such as a misspelt `weight`."""
    for key in record.model_extra or ():
        yield join_place(place, [key])
    for key, value in record.__dict__.items():
        if isinstance(value, Record):
            yield from unknown_keys(value, join_place(place, [key]))
        elif isinstance(value, list):
            for index, item in enumerate(value):
                if isinstance(item, Record):
                    yield from unknown_keys(item, join_place(place, [key, index]))


def check_method(project: ProjectFile) -> None:
    if project.method:
        check_options(project.method, project.options)
    elif project.options:
        raise InputError("options", "belong to a method, but none is named")


def check_row(mode: FailureModeRecord, scale: Scale, factors: set[str], place: str) -> None:
    """Check a row's effects and the ratings that it holds itself, and put them in stored form."""
    for code, levels in mode.first_levels.items():
        check_known(code, factors, "a factor", f"{place}.first_levels")
        if max(levels, default=0) > len(scale.of(code).terms):
            raise InputError(f"{place}.first_levels.{code}", "a level is past the scale's end")
    if mode.revised:
        check_factor_ratings(mode.revised, scale, factors, join_place(place, ["revised"]))
    if mode.predicted:
        check_factor_ratings(mode.predicted, scale, factors, join_place(place, ["predicted"]))
    if mode.agreed:
        check_factor_ratings(mode.agreed, scale, factors, join_place(place, ["agreed"]))
        mode.agreed = {code: rating for code, rating in mode.agreed.items() if rating is not None}
    if not mode.effects:
        return
    for index, effect in enumerate(mode.effects):
        at = join_place(place, ["effects", index, "severity"])
        effect["severity"] = check_rating(effect["severity"], scale.of(SEVERITY), at)
        if effect["severity"] is not None and SEVERITY not in factors:
            raise InputError(at, f"the project has no factor with the code {SEVERITY}")
    text = "\n".join(effect["text"] for effect in mode.effects)
    if len(text) > MAX_TEXT_LENGTH:
        cause = f"together they are longer than the limit of {MAX_TEXT_LENGTH:,} characters"
        raise InputError(join_place(place, ["effects"]), cause)
    if mode.effect not in ("", text):
        cause = "must be the texts of `effects`, one on each line, or be left out"
        raise InputError(join_place(place, ["effect"]), cause)
    mode.effect = text


def check_choices(mode: FailureModeRecord, place: str) -> None:
    """Put each answer, such as "Yes", in its stored form."""
    for column in CHOICE_COLUMNS:
        if text := getattr(mode, column.key):
            if (value := read_choice(column, text)) is None:
                cause = f"{quoted(text)} is not one of {', '.join(dict(column.choices))}"
                raise InputError(join_place(place, [column.key]), cause)
            setattr(mode, column.key, value)


def check_profile(profile: dict[str, str], weighting: ExpertWeighting, place: str) -> None:
    for criterion, band in profile.items():
        check_criterion(criterion, f"{place}.{criterion}")
        if band not in weighting.rubric[criterion]:
            bands = ", ".join(weighting.rubric[criterion])
            raise InputError(f"{place}.{criterion}", f"{quoted(band)} is not one of {bands}")


def check_weighting(weighting: ExpertWeighting) -> None:
    for index, criterion in enumerate(weighting.criteria):
        check_criterion(criterion, f"expert_weighting.criteria[{index}]")
    for criterion in weighting.points:
        check_criterion(criterion, "expert_weighting.points")


def check_criterion(criterion: str, place: str) -> None:
    if criterion not in PROFILE_POINTS:
        raise InputError(place, f"{quoted(criterion)} is not one of {', '.join(PROFILE_POINTS)}")


def _check_format(data: Any) -> None:
    if not isinstance(data, dict):
        raise InputError("file", "a project file is one JSON object, in { }")
    if data.get("format") != FORMAT:
        raise InputError("format", f'must be "{FORMAT}"; this is not a project file')
    version = data.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            "version", f"{quoted(version)} is newer than this release reads; upgrade FMEA Panel"
        )


def _check_limits(data: dict[str, Any]) -> None:
    lists = {
        key: value
        for key in ("failure_modes", "experts", "factors")
        if isinstance(value := data.get(key), list)
    }
    check_counts(**{key: len(value) for key, value in lists.items()})
    check_counts(
        ratings=sum(
            len(by_factor)
            for mode in lists.get("failure_modes", ())
            if isinstance(mode, dict) and isinstance(mode.get("ratings"), dict)
            for by_factor in mode["ratings"].values()
            if isinstance(by_factor, dict)
        )
    )


def _unique_codes(
    records: Sequence[FactorRecord | ExpertRecord | FailureModeRecord], place: str
) -> set[str]:
    first: dict[str, int] = {}
    for index, record in enumerate(records):
        if first.setdefault(record.code, index) != index:
            raise InputError(
                f"{place}[{index}].code",
                f"{quoted(record.code)} is already the code of {place}[{first[record.code]}]",
            )
    return set(first)


def _check_references(project: ProjectFile) -> None:
    scale = load_scale(project.scale)
    factors = _unique_codes(project.factors, "factors")
    experts = _unique_codes(project.experts, "experts")
    modes = _unique_codes(project.failure_modes, "failure_modes")
    if all(factor.weight == 0 for factor in project.factors):
        raise InputError("factors", "every weight is 0; at least one must be above 0")
    for index, factor in enumerate(project.factors):
        for code in factor.meanings:
            if scale.of(factor.code).level(code) is None:
                place = f"factors[{index}].meanings"
                raise InputError(place, f"{quoted(code)} is not a term of the project's scale")
    check_weighting(project.expert_weighting)
    for index, expert in enumerate(project.experts):
        check_profile(expert.profile, project.expert_weighting, f"experts[{index}].profile")
        check_comparisons(expert, factors, f"experts[{index}].")
        check_factor_ratings(expert.importance, scale.base, factors, f"experts[{index}].importance")
    expert_weights_of(project)
    for index, mode in enumerate(project.failure_modes):
        place = f"failure_modes[{index}]"
        check_expert_ratings(mode.ratings, scale, experts, factors, f"{place}.ratings")
        check_row(mode, scale, factors, place)
        check_choices(mode, place)
    check_structure(project.failure_modes, lambda index: f"failure_modes[{index}]")
    for index, comment in enumerate(project.comments):
        place = f"comments[{index}].failure_mode"
        check_known(comment.failure_mode, modes, "a failure mode", place)
    check_actions(mode.actions for mode in project.failure_modes)
    check_rounds(project.rounds, scale, modes, experts, factors)
    check_proposals(project.proposals, modes, experts)

"""The kinds of study, read from `data/`, and the set-up that each gives to a new project."""

import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.resources import files
from typing import Any

from apps.engine.criteria import DEFAULT, VERDICTS, Criteria, PriorityTable, in_force
from apps.engine.criteria_json import load_criteria
from apps.engine.methods import DEFAULT_METHOD, METHODS, reader_of
from apps.engine.result import Result
from apps.engine.scales import Scale
from apps.engine.wording import number_text
from apps.worksheets.columns import COLUMNS, Column

GENERAL = "general"
_IDS = ("pfmea", "dfmea", "hfmea", "iso14971", "fmeca", GENERAL)
_Data = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Study:
    id: str
    name: str
    # What the user is doing, and what this kind does about it, for New project.
    question: str
    summary: str
    # The ids of its standard forms, the usual one first.
    forms: Sequence[str]
    method: str
    factors: Sequence[_Data]
    criteria: _Data | None = None
    # Another way to do it: a `label`, and the method, criteria or factors that differ.
    variant: _Data = field(default_factory=dict)
    # The grid's columns in order, if they are not the usual ones.
    layout: Sequence[str] = ()
    # By key: its own headings of columns, factors' short names, and its computed columns.
    headings: Mapping[str, str] = field(default_factory=dict)
    symbols: Mapping[str, str] = field(default_factory=dict)
    figures: Mapping[str, str] = field(default_factory=dict)
    header_fields: Mapping[str, str] = field(default_factory=dict)
    # What it calls a method and its score, in a project with as many factors as it has.
    method_names: Mapping[str, str] = field(default_factory=dict)
    verdict_heading: str = "Verdict"
    verdict_labels: Mapping[str, str] = field(
        default_factory=lambda: {verdict: verdict.capitalize() for verdict in VERDICTS}
    )
    revised_word: str = "Revised"

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        return tuple(
            replace(column, heading=self.headings.get(column.key, column.heading))
            for column in COLUMNS
            if not column.studies or self.id in column.studies
        )

    @cached_property
    def default_criteria(self) -> Criteria | None:
        return load_criteria(self.criteria) if self.criteria else None

    def figures_for(self, factors: Collection[str]) -> dict[str, str]:
        """`figures`, without those that a project with these factors cannot calculate."""
        needs = {"cm": "lambda", "cr": "lambda", "probability": "P1"}
        return {
            k: name for k, name in self.figures.items() if k not in needs or needs[k] in factors
        }

    def verdict_choices(self) -> list[dict[str, str]]:
        return [{"value": verdict, "label": self.verdict_labels[verdict]} for verdict in VERDICTS]

    def set_up(self, *, variant: bool = False) -> dict[str, Any]:
        """The keys of a project file that a new project of this kind starts with."""
        changes = self.variant if variant else {}
        usual = {factor["code"]: factor for factor in self.factors}
        factors = [{**usual.get(f["code"], {}), **f} for f in changes.get("factors", self.factors)]
        return {
            "study": self.id,
            "method": changes.get("method", self.method),
            "criteria": changes.get("criteria"),
            "scale": _scale(self.name, factors),
            "factors": [
                {
                    **{key: factor[key] for key in ("code", "name", "description")},
                    "meanings": {code: text for code, _, _, text in _terms(factor) if text},
                }
                for factor in factors
            ],
        }


def _terms(factor: _Data) -> list[tuple[Any, ...]]:
    """Each term's code, number, label and meaning."""
    values = factor.get("values") or range(1, len(factor["levels"]) + 1)
    codes = factor.get("codes") or map(number_text, values)
    levels = factor.get("levels") or [[]] * len(values)
    return [
        (code, value, *(*words, "", "")[:2])
        for code, value, words in zip(codes, values, levels, strict=True)
    ]


def _scale(name: str, factors: Sequence[_Data]) -> dict[str, Any]:
    """One scale with words for each factor if all have the same terms, else a scale for each."""
    terms = {factor["code"]: _terms(factor) for factor in factors}
    if len({tuple(term[:2] for term in own) for own in terms.values()}) == 1:
        shared = [
            {"code": code, "value": [value], "labels": {f: own[n][2] for f, own in terms.items()}}
            for n, (code, value, _, _) in enumerate(_terms(factors[0]))
        ]
        return {"name": f"{name}, 1–{len(shared)}", "kind": "crisp", "terms": shared}
    own_scales = {
        factor["code"]: {
            "name": factor["name"],
            "kind": "crisp",
            "numbers": factor.get("numbers"),
            "terms": [
                {"code": code, "value": [value], "label": label}
                for code, value, label, _ in terms[factor["code"]]
            ],
        }
        for factor in factors
    }
    return {"base": "classic-5", "factors": own_scales}


def _read(study_id: str) -> Study:
    text = (files(__package__) / "data" / f"{study_id}.toml").read_text("utf-8")
    return Study(id=study_id, **tomllib.loads(text))


STUDIES = {study_id: _read(study_id) for study_id in _IDS}


def study_of(result: Result) -> Study:
    """The kind whose words and figures a result is shown with."""
    return STUDIES.get(result.get("study", GENERAL), STUDIES[GENERAL])


def criteria_of(study_id: str, spec: object, factors: Collection[str]) -> Criteria | None:
    """The criteria that apply: the project's own, else the table for S, O and D, else its kind's.

    Criteria that name a factor which the project no longer has are passed over.
    """
    usual = STUDIES[study_id].default_criteria
    if DEFAULT.fits(factors) and not isinstance(usual, PriorityTable):
        usual = DEFAULT
    choices = (load_criteria(spec) if spec else None, usual)
    return in_force(next((each for each in choices if each and each.fits(factors)), None), factors)


def default_method(study_id: str, factors: Collection[str], scale: Scale) -> str:
    """For a project that names no method. A general one keeps the default of release 1.0.0."""
    if reader := reader_of(scale, factors):
        return reader
    method = METHODS[STUDIES[study_id].method]
    is_usable = study_id != GENERAL and set(method.required_factors) <= set(factors)
    return method.id if is_usable else DEFAULT_METHOD


def needs_reader(study_id: str, method: str, factors: Collection[str], scale: Scale) -> bool:
    """Whether the method that a general project starts with would replace the scale's numbers."""
    is_initial = study_id == GENERAL and method == STUDIES[GENERAL].method
    return is_initial and method not in scale.methods and bool(reader_of(scale, factors))

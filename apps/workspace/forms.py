"""The set-up forms. They collect text; the services validate it."""

from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.text import capfirst

from apps.engine.methods import METHODS
from apps.engine.scales import BUILT_IN
from apps.engine.scoring.weights import Rubric
from apps.projects.forms import EditForm, LongText
from apps.projects.models import Project, Role
from apps.projects.number_fields import NumberField
from apps.worksheets.languages import LANGUAGES
from apps.worksheets.project_file import ExpertWeighting
from apps.worksheets.project_file.fields import MAX_CODE_LENGTH, MAX_NAME_LENGTH
from apps.worksheets.studies import GENERAL, STUDIES, Study, default_method
from apps.workspace.services import (
    DEFAULT_FACTORS,
    DEFAULT_SCALE,
    STANDARD_FACTORS,
    standard_factor,
)
from apps.workspace.study_change import uses_variant

CRITERIA = {
    "title": "Job title",
    "education": "Education",
    "experience": "Years of experience",
    "age": "Age band",
}


class WeightField(NumberField):
    def __init__(self, **kwargs: Any) -> None:
        widget = forms.NumberInput({"placeholder": "1"})
        super().__init__(required=False, min_value=0, widget=widget, **kwargs)


class BandField(forms.ChoiceField):
    def __init__(self, criterion: str, rubric: Rubric, **kwargs: Any) -> None:
        bands = [(band, capfirst(band)) for band in rubric[criterion]]
        kwargs.setdefault("label", CRITERIA[criterion])
        errors = {"invalid_choice": "“%(value)s” is no longer a band. Choose another."}
        super().__init__(choices=[("", "Choose…"), *bands], error_messages=errors, **kwargs)


_ANONYMOUS_HELP = (
    "Leads then see ratings under random aliases, in every page, export and API answer. Experts "
    "are told which way it is. Once one of them has answered anonymously, it cannot be undone."
)


class _StudyForm(forms.Form):
    study = forms.ChoiceField(
        label="What are you doing?",
        choices=[(study.id, study.question) for study in STUDIES.values()],
        initial=GENERAL,
        required=False,
    )
    # The kinds whose other way is ticked. Only that of the chosen kind counts.
    variants = forms.MultipleChoiceField(choices=[(id_, id_) for id_ in STUDIES], required=False)

    def clean_study(self) -> str:
        return self.cleaned_data["study"] or GENERAL

    def kinds(self) -> list[tuple[Study, str]]:
        return [(study, study.variant.get("label", "")) for study in STUDIES.values()]

    def variant(self) -> bool:
        return self.cleaned_data["study"] in self.cleaned_data["variants"]


class StudyChangeForm(_StudyForm, EditForm):
    add_factors = forms.BooleanField(
        label="Add the factors that the new kind needs, such as P1 and P2",
        help_text="A row is then unranked until it has a rating on each of them.",
        required=False,
    )

    def saved_values(self) -> dict[str, Any]:
        project: Any = self.thing
        return super().saved_values() | {"variants": [project.study] * uses_variant(project)}


class NewProjectForm(_StudyForm):
    name = forms.CharField(max_length=MAX_NAME_LENGTH, widget=forms.TextInput({"autofocus": True}))
    description = LongText(label="Scope (optional)", help_text="Experts see this when they rate.")
    factors = forms.MultipleChoiceField(
        label="Factors to rate",
        help_text="You can add your own, and set weights, afterwards.",
        choices=[(code, f"{name}: {ask}") for code, (name, ask) in STANDARD_FACTORS.items()],
        initial=list(DEFAULT_FACTORS),
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    scale = forms.ChoiceField(
        help_text="The words that experts choose from. Every ranking method works with every "
        "scale, and you can write your own afterwards.",
        choices=[(scale.id, scale.name) for scale in BUILT_IN.values()],
        initial=DEFAULT_SCALE,
        required=False,
    )
    anonymous = forms.BooleanField(
        label="Hide experts' names beside their ratings", help_text=_ANONYMOUS_HELP, required=False
    )

    def clean(self) -> None:
        if self.cleaned_data.get("study") == GENERAL and self.cleaned_data.get("factors") == []:
            self.add_error("factors", "Choose at least one factor.")

    def values(self) -> dict[str, Any]:
        """The keys of a project file. Only a general panel chooses its factors and scale here."""
        given = self.cleaned_data
        values = STUDIES[given["study"]].set_up(variant=self.variant())
        if given["study"] == GENERAL:
            is_usual = given["scale"] in ("", DEFAULT_SCALE)
            usual = {factor["code"]: factor for factor in values["factors"] if is_usual}
            values["factors"] = [usual.get(c) or standard_factor(c) for c in given["factors"]]
            values["scale"] = values["scale"] if is_usual else given["scale"]
        return values | {key: given[key] for key in ("name", "description", "anonymous")}


class CopyForm(forms.Form):
    name = forms.CharField(label="Name of the new project", max_length=MAX_NAME_LENGTH)


class SettingsForm(EditForm):
    name = forms.CharField(max_length=MAX_NAME_LENGTH)
    description = LongText(label="Scope", rows=3, help_text="Experts see this when they rate.")
    method = forms.ChoiceField(
        label="Usual ranking method",
        help_text="Offered first when someone ranks this project.",
        required=False,
    )
    anonymous = NewProjectForm.base_fields["anonymous"]
    independent_review = forms.BooleanField(
        label="Sign-off needs a reviewer other than the person who submits", required=False
    )

    def __init__(self, data: QueryDict | None, project: Project) -> None:
        super().__init__(data, project)
        usual = default_method(project.study, project.factor_codes, project.rating_scale)
        field: Any = self.fields["method"]
        field.choices = [
            ("", f"The default: {project.method_name(usual)}"),
            *((method, project.method_name(method)) for method in METHODS),
        ]


class MemberForm(forms.Form):
    email = forms.EmailField(label="Colleague's email", max_length=254)
    role = forms.ChoiceField(choices=Role.choices, initial=Role.VIEWER)


class FactorForm(EditForm):
    name = forms.CharField(max_length=MAX_NAME_LENGTH)
    code = forms.CharField(
        max_length=MAX_CODE_LENGTH,
        help_text="A letter or two, for table headers. It cannot be changed later.",
    )
    description = LongText(
        label="Question for the experts", help_text="Word it so that higher means riskier."
    )
    weight = WeightField(help_text="Relative to the other factors: 2 counts twice as much as 1.")

    def __init__(self, data: QueryDict | None, project: Project, **kwargs: Any) -> None:
        self.terms = project.rating_scale.of(getattr(kwargs.get("thing"), "code", "")).terms
        super().__init__(data, **kwargs)
        code = getattr(self.thing, "code", None) or self.initial.get("code", "")
        for level, term in enumerate(self.terms, 1):
            label = " · ".join(dict.fromkeys([term.code, term.label_for(code)]))
            self.fields[f"meaning_{level}"] = LongText(label=label, rows=1)
        if self.thing:
            self.initial = self.saved_values()

    def saved_values(self) -> dict[str, Any]:
        meanings = getattr(self.thing, "meanings", {})
        return super().saved_values() | {
            f"meaning_{level}": meanings.get(term.code, "")
            for level, term in enumerate(self.terms, 1)
        }

    def meaning_fields(self) -> list[forms.BoundField]:
        return [self[f"meaning_{level}"] for level in range(1, len(self.terms) + 1)]

    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if not field.name.startswith("meaning_")]

    def values(self) -> dict[str, Any]:
        values = super().values()
        texts = {t.code: values.pop(f"meaning_{level}") for level, t in enumerate(self.terms, 1)}
        return {**values, "meanings": {code: text for code, text in texts.items() if text}}


class ExpertForm(EditForm):
    name = forms.CharField(max_length=MAX_NAME_LENGTH)
    email = forms.EmailField(label="Email (optional)", required=False, max_length=254)
    language = forms.ChoiceField(
        label="Language of mails and forms",
        choices=[("", "As in the browser"), *LANGUAGES.items()],
        required=False,
    )

    def __init__(self, data: QueryDict | None, project: Project, **kwargs: Any) -> None:
        weighting = project.expert_weighting
        self.criteria = weighting["criteria"] if weighting["by"] == "profile" else []
        super().__init__(data, **kwargs)
        for criterion in self.criteria:
            self.fields[criterion] = BandField(criterion, ExpertWeighting.read(weighting).rubric)
        if self.thing:
            self.initial = self.saved_values()

    def saved_values(self) -> dict[str, Any]:
        profile = getattr(self.thing, "profile", {})
        return super().saved_values() | {c: profile.get(c, "") for c in self.criteria}

    def values(self) -> dict[str, Any]:
        values = super().values()
        bands = {criterion: values.pop(criterion) for criterion in self.criteria}
        return {**values, "profile": {**getattr(self.thing, "profile", {}), **bands}}

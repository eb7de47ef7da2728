from collections.abc import Iterator
from typing import Any

from django import forms
from django.forms import BoundField

from apps.engine.analysis.overview import effective_top
from apps.engine.limits import MAX_FAILURE_MODES
from apps.engine.methods import METHODS, Method, Option
from apps.engine.methods.options import LENIENCY
from apps.projects.models import Project
from apps.projects.number_fields import NumberField, WholeNumberField
from apps.rankings.services import usual_method, usual_options, usual_top
from apps.worksheets.project_file.run_records import MAX_SEED


def option_field_name(method: str, option: str) -> str:
    return f"{method}-{option}"


class _RoundForm(forms.Form):
    round = forms.TypedChoiceField(label="Ratings of", coerce=int, required=False, empty_value=None)

    def __init__(self, project: Project, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [
            (each.number, f"{each}{': ' * bool(each.title)}{each.title}{' (open)' * each.is_open}")
            for each in project.rounds.reverse().defer("scale")
        ]
        self.fields["round"].choices = choices  # type: ignore[attr-defined]
        if len(choices) == 1 or not project.has_panel:
            self.fields["round"].widget = forms.HiddenInput()


class RunForm(_RoundForm):
    """Holds the options of every method. Only those of the chosen one are read."""

    method = forms.ChoiceField()
    top = WholeNumberField(
        label="How many can you act on?",
        help_text="The result says how sure it is of this top.",
        min_value=1,
        max_value=MAX_FAILURE_MODES,
    )
    confidence = forms.BooleanField(
        label="Estimate how sure the ranks are",
        help_text="Gives rank ranges and what to discuss. On a very long list it takes a while.",
        required=False,
        initial=True,
    )
    seed = WholeNumberField(
        help_text="The same seed gives the same estimate.",
        min_value=0,
        max_value=MAX_SEED,
        initial=0,
    )

    def __init__(self, project: Project, *args: Any, **kwargs: Any) -> None:
        super().__init__(project, *args, **kwargs)
        self.fields["method"].choices = [(m, project.method_name(m)) for m in METHODS]  # type: ignore[attr-defined]
        if self.initial.get("method") not in METHODS:
            self.initial["method"] = usual_method(project)
        top = usual_top(project, int(self.initial.get("round", 0)))
        self.initial["top"] = effective_top(top, project.failure_modes.count())
        leniency = project.options.get(LENIENCY.name, LENIENCY.default)
        self.fields[LENIENCY.name] = _option_field(LENIENCY, leniency)
        for method in METHODS.values():
            usual = usual_options(project, method.id)
            for option in method.options:
                name = option_field_name(method.id, option.name)
                self.fields[name] = _option_field(option, usual.get(option.name, option.default))

    def methods(self) -> Iterator[tuple[Method, list[BoundField]]]:
        for method in METHODS.values():
            yield method, [self[option_field_name(method.id, o.name)] for o in method.options]

    def choices(self) -> dict[str, Any]:
        """The keywords of `start_run`."""
        data, method = self.cleaned_data, METHODS[self.cleaned_data["method"]]
        options = {o.name: data[option_field_name(method.id, o.name)] for o in method.options}
        options[LENIENCY.name] = data[LENIENCY.name]
        return {
            "method": method.id,
            "options": {name: value for name, value in options.items() if value not in ("", None)},
            "round_number": data["round"],
            **{name: data[name] for name in ("confidence", "top", "seed")},
        }


def _option_field(option: Option, initial: object) -> forms.Field:
    shared: Any = {"label": option.label, "help_text": option.help, "initial": initial}
    if option.range is None:
        return forms.ChoiceField(choices=option.choices, required=False, **shared)
    low, high = option.range
    return NumberField(min_value=low, max_value=high, required=False, **shared)


class ComparisonForm(_RoundForm):
    methods = forms.MultipleChoiceField(
        choices=lambda: [(method.id, method.name) for method in METHODS.values()],
        error_messages={"required": "Choose at least two methods."},
    )


class AgendaForm(forms.Form):
    count = WholeNumberField(min_value=1, required=False)
    after_round = WholeNumberField(required=False)
    to = forms.ChoiceField(choices=[("round", "round"), ("workshop", "workshop")])

from datetime import datetime, time
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.utils import timezone

from apps.accounts.models import User
from apps.projects.forms import EditForm, LongText
from apps.projects.models import Event, Project
from apps.rankings.models import Run
from apps.reviews.access import members_by_email
from apps.reviews.models import Action
from apps.reviews.services.actions import OWNER_FIELDS
from apps.worksheets.project_file.fields import MAX_NAME_LENGTH


class DayField(forms.DateField):
    def __init__(self, **kwargs: Any) -> None:
        widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
        super().__init__(required=False, widget=widget, **kwargs)


def _named(user: User) -> str:
    return f"{user.name} ({user.email})" if user.name else user.email


class ActionForm(EditForm):
    """A viewer gets only the fields that an owner may change."""

    no_member = "Nobody in the project"

    what = LongText(label="What will be done", required=True)
    kind = forms.ChoiceField(
        choices=[("", "Not chosen"), *Action.Kind.choices],
        required=False,
        help_text="Prevention makes the cause rarer. Detection finds the failure sooner.",
    )
    owner_email = forms.ChoiceField(
        label="Owner",
        required=False,
        help_text="A member finds it under My actions, and can report progress even as a viewer.",
    )
    owner = forms.CharField(
        label="Or an owner outside the project", required=False, max_length=MAX_NAME_LENGTH
    )
    due = DayField(label="Due")
    status = forms.ChoiceField(choices=Action.Status, initial=Action.Status.OPEN)
    evidence = LongText(help_text="What shows that it was done: a record's number, a test, a link.")

    def __init__(self, data: QueryDict | None, project: Project, action: Action | None = None):
        super().__init__(data, action)
        owners = {email: _named(user) for email, user in members_by_email(project).items()}
        if action and action.owner_email:
            owners.setdefault(action.owner_email, f"{action.owner_email} (not a member)")
        self.fields["owner_email"].choices = [("", self.no_member), *owners.items()]  # type: ignore[attr-defined]
        if not project.editable:
            self.fields = {name: self.fields[name] for name in (*OWNER_FIELDS, "version")}

    def saved_values(self) -> dict[str, Any]:
        values = super().saved_values()
        return {**values, "owner": ""} if values.get("owner_email") else values

    def values(self) -> dict[str, Any]:
        values = super().values()
        if values.get("owner_email"):
            values.pop("owner", None)
        return values

    def clean(self) -> None:
        if self.cleaned_data.get("owner_email") and self.cleaned_data.get("owner"):
            self.add_error("owner", "Choose a member or name someone else, not both.")


class QuickActionForm(ActionForm):
    """What a workshop decides: the action, a member who owns it, and a date."""

    no_member = "No owner yet"

    def __init__(self, data: QueryDict | None, project: Project):
        super().__init__(data, project)
        self.fields["what"] = forms.CharField(label="Action")
        self.fields = {name: self.fields[name] for name in ("what", "owner_email", "due")}
        self.fields["owner_email"].help_text = self.label_suffix = ""


class AcceptanceForm(EditForm):
    reason = LongText(label="Why this risk is accepted as it is", required=True)


class ReratingForm(forms.Form):
    baseline = forms.TypedChoiceField(
        label="Compare with",
        coerce=int,
        help_text="Before and after are both scored with this run's weights, ideals and classes.",
    )
    deadline = DayField(help_text="Optional. The round closes by itself at the end of that day.")

    def __init__(self, data: QueryDict | None, runs: list[Run]) -> None:
        super().__init__(data)
        self.fields["baseline"].choices = [  # type: ignore[attr-defined]
            (run.pk, f"{run} of round {run.round_number}: {run.method_name}") for run in runs
        ]

    def clean_deadline(self) -> datetime | None:
        day = self.cleaned_data["deadline"]
        return day and timezone.make_aware(datetime.combine(day, time(23, 59)))


class SubmitForm(forms.Form):
    reviewers = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple,
        help_text="Every one of them must approve. Viewers can review too.",
        error_messages={"required": "Choose at least one reviewer."},
    )
    note = LongText(label="Note to the reviewers", rows=3, help_text="Optional: what has changed.")

    def __init__(self, data: QueryDict | None, project: Project) -> None:
        super().__init__(data)
        members = members_by_email(project).items()
        self.fields["reviewers"].choices = [(email, _named(user)) for email, user in members]  # type: ignore[attr-defined]
        if project.independent_review:
            self.fields["reviewers"].help_text += " This project needs a reviewer other than you."


class DecisionForm(forms.Form):
    comment = LongText(rows=3, help_text="Needed to reject. It stands in the report.")


class HistoryFilter(forms.Form):
    TOPICS = {
        "set-up": ("Set-up", "project member factor webhook design"),
        "failure-modes": ("Worksheet", "failure_mode proposal comment title_block columns"),
        "panel": ("Experts and links", "expert link"),
        "rounds": ("Rounds", "round workshop"),
        "ratings": ("Ratings", "rating importance"),
        "runs": ("Runs", "run comparison"),
        "actions": ("Actions", "action risk rerating"),
        "sign-off": ("Sign-off", "revision review"),
    }

    topic = forms.ChoiceField(
        required=False,
        choices=[("", "Everything"), *((key, topic[0]) for key, topic in TOPICS.items())],
    )
    failure_mode = forms.CharField(
        required=False, widget=forms.TextInput({"placeholder": "Code", "size": 8})
    )
    # Members only: a filter by expert would reveal who is who in an anonymous panel.
    who = forms.CharField(
        label="Member", required=False, widget=forms.TextInput({"placeholder": "Email", "size": 16})
    )
    since = DayField(label="From")
    until = DayField(label="To")

    def drop_topics(self, *keys: str) -> None:
        topic: Any = self.fields["topic"]
        topic.choices = [choice for choice in topic.choices if choice[0] not in keys]

    def narrow(self, events: QuerySet[Event]) -> QuerySet[Event]:
        if not self.is_valid():
            return events.none()
        asked = self.cleaned_data
        kinds = Q()
        for thing in self.TOPICS[asked["topic"]][1].split() if asked["topic"] else ():
            kinds |= Q(kind__startswith=f"{thing}.")
        lookups = {
            "failure_mode": asked["failure_mode"],
            "who__icontains": asked["who"],
            "at__date__gte": asked["since"],
            "at__date__lte": asked["until"],
        }
        return events.filter(kinds, **{key: value for key, value in lookups.items() if value})

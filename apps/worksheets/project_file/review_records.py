"""Actions, accepted risks, re-ratings and revisions in a project file."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, StringConstraints

from apps.engine.errors import InputError
from apps.engine.limits import MAX_EXPERTS, MAX_FACTORS, MAX_FAILURE_MODES
from apps.engine.result import Verdict
from apps.worksheets.project_file.fields import (
    Code,
    Moment,
    Name,
    Number,
    OptionalCode,
    Record,
    RoundNumber,
    Text,
)

MAX_ACTIONS = 50_000
MAX_REVIEWERS = 50
MAX_DESIGNS = 20


def _plausible(day: date) -> date:
    if not 1900 <= day.year <= 9000:
        raise ValueError("must be between the years 1900 and 9000")
    return day


_Finite = Annotated[float, Field(allow_inf_nan=False)]
Email = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, max_length=254)]


class ActionRecord(Record):
    # Unique in the project; an action without one gets the next.
    number: Number | None = None
    what: Text
    # Whether it makes the cause rarer, or finds it sooner.
    kind: Literal["", "prevention", "detection"] = ""
    owner: Name = ""
    # Makes the action that of the project's member with this address.
    owner_email: Email = ""
    due: Annotated[date, AfterValidator(_plausible)] | None = None
    status: Literal["open", "in-progress", "done", "cancelled"] = "open"
    evidence: Text = ""
    done_at: Moment | None = None
    # The letter of the column that it came from, where an imported sheet leaves a choice.
    source_column: Annotated[str, StringConstraints(pattern=r"^[A-Z]{0,3}$")] = ""


class AcceptanceRecord(Record):
    """Why a failure mode's risk is accepted as it is."""

    reason: Text
    by: Email = ""
    at: Moment | None = None
    imported: bool = False


class CommentRecord(Record):
    """A remark on one cell of the worksheet."""

    failure_mode: Code
    # A declared column's key, or the grid's key of another, such as "rating.S" or "notes.Shift".
    column: Text
    text: Text
    by: Email = ""
    at: Moment | None = None
    resolved: bool = False
    resolved_by: Email = ""
    # The audit rule that does not apply to this cell, if the text is the reason for that.
    exempts: Annotated[int, Field(ge=1, le=99)] | None = None


class DesignExemptionRecord(Record):
    """Why a rule does not apply to a row of a design FMEA and a row, if any, of this project."""

    rule: Annotated[int, Field(ge=1, le=99)]
    failure_mode: OptionalCode = ""
    design_failure_mode: Code
    text: Text
    by: Email = ""
    at: Moment | None = None


class DesignRecord(Record):
    """A design FMEA of this process FMEA. `source` identifies it in its own installation."""

    source: Name
    exemptions: list[DesignExemptionRecord] = []


class DesignCounts(Record):
    """How many findings there are against design FMEAs. Their words are not for every member."""

    open: Annotated[int, Field(ge=0, lt=2**31)]
    exempt: Annotated[int, Field(ge=0, lt=2**31)]


class StandingRecord(Record):
    """A failure mode before or after a re-rating. `levels` are the panel's means, by factor."""

    rank: Number
    score: _Finite
    risk_class: Annotated[int, Field(ge=1, le=5)]
    levels: dict[str, _Finite]
    verdict: Verdict | None = None
    # The factors that take plain numbers.
    values: dict[str, _Finite] = {}


class ReratedRecord(Record):
    code: Code
    name: Text
    before: StandingRecord | None = None
    after: StandingRecord | None = None
    # How many experts gave or confirmed a rating of it in the round.
    answered: Annotated[int, Field(ge=0, le=MAX_EXPERTS)] = 0
    verdict: Text = ""
    only_detection: bool = False


class OutcomeRecord(Record):
    score_name: Name
    # The baseline's factors, as code and name.
    factors: Annotated[list[tuple[Code, Name]], Field(max_length=MAX_FACTORS)]
    experts: Annotated[int, Field(ge=0, le=MAX_EXPERTS)]
    notes: list[Text] = []
    # How many terms each factor had on the baseline's scale.
    terms: dict[Code, Annotated[int, Field(ge=2)]] = {}
    rows: Annotated[list[ReratedRecord], Field(max_length=MAX_FAILURE_MODES)]


class ReratingRecord(Record):
    # The numbers of its round, and of the run that it is compared with.
    round: RoundNumber
    baseline: Number
    failure_modes: list[Code]
    # The numbers of the done actions that it follows up.
    actions: list[Number] = []
    outcome: OutcomeRecord | None = None
    imported: bool = False


class ReviewRecord(Record):
    reviewer: Email
    name: Name = ""
    decision: Literal["approved", "rejected"] | None = None
    comment: Text = ""
    decided_at: Moment | None = None


class RunFacts(Record):
    """What a revision keeps of its run, besides the input and the result."""

    number: Number
    round: RoundNumber
    created_at: Moment
    baseline: Number | None = None
    imported: bool = False


class ContentRecord(Record):
    """What is submitted for review. It refers to nothing outside itself."""

    run: RunFacts
    # The run's input, as a project file of its own, and its result without the working.
    worksheet: dict[str, Any]
    result: dict[str, Any]
    # Both by failure mode.
    actions: dict[Code, list[ActionRecord]] = {}
    acceptances: dict[Code, AcceptanceRecord] = {}
    reratings: list[ReratingRecord] = []
    comments: list[CommentRecord] = []
    # For the audit: the done actions that the controls have followed, and rules 6 and 17.
    followed_actions: list[Number] = []
    design_findings: DesignCounts | None = None


class RevisionRecord(Record):
    """A submission. Those that were not approved share their number with the one that was."""

    number: Number
    status: Literal["pending", "approved", "rejected", "withdrawn"]
    note: Text = ""
    submitted_by: Email = ""
    submitted_at: Moment
    ended_at: Moment | None = None
    reviews: Annotated[list[ReviewRecord], Field(min_length=1, max_length=MAX_REVIEWERS)]
    # Only informs: whatever a file says, its revisions count as imported.
    imported: bool = False
    content: ContentRecord


def check_action_count(count: int) -> None:
    if count > MAX_ACTIONS:
        raise InputError("actions", f"{count:,} is past the limit of {MAX_ACTIONS:,} actions")


def check_actions(by_failure_mode: Iterable[list[ActionRecord]]) -> None:
    numbers, count = set(), 0
    for row, actions in enumerate(by_failure_mode):
        count += len(actions)
        for index, action in enumerate(actions):
            if action.number and action.number in numbers:
                place = f"failure_modes[{row}].actions[{index}].number"
                raise InputError(place, f"{action.number} is already that of another action")
            numbers.add(action.number)
    check_action_count(count)

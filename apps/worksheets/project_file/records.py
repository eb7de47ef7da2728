"""The shape of a project file. docs/project-file.md describes every key."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, StringConstraints, create_model, with_config
from typing_extensions import TypedDict

from apps.engine.limits import MAX_EXPERTS
from apps.engine.scoring.weights import PROFILE_POINTS
from apps.worksheets.columns import extra_headings, text_fields
from apps.worksheets.languages import Language
from apps.worksheets.project_file.comparisons import BestWorst, Pairwise
from apps.worksheets.project_file.fields import (
    MAX_NAME_LENGTH,
    Code,
    Moment,
    Name,
    OptionalCode,
    Record,
    Text,
    Weight,
)
from apps.worksheets.project_file.look import Look
from apps.worksheets.project_file.merge_records import LastImportRecord, StartedFromRecord
from apps.worksheets.project_file.review_records import (
    MAX_DESIGNS,
    AcceptanceRecord,
    ActionRecord,
    CommentRecord,
    DesignRecord,
    ReratingRecord,
    RevisionRecord,
)
from apps.worksheets.project_file.round_records import ProposalRecord, RoundRecord
from apps.worksheets.project_file.run_records import ComparisonRecord, RunRecord
from apps.worksheets.studies import GENERAL, STUDIES

FORMAT: Literal["fmea-project"] = "fmea-project"
VERSION: Literal[1] = 1
MAX_EFFECTS = 100
MAX_EXTRA_COLUMNS = 2_000
MAX_HEADER_FIELDS = 100
FactorWeighting = Literal["direct", "votes", "ahp", "best-worst"]
if TYPE_CHECKING:
    StudyId = str
else:
    StudyId = Literal[tuple(STUDIES)]


class FactorRecord(Record):
    code: Code
    name: Name = ""
    weight: Weight | None = None
    description: Text = ""
    # What each term means for this factor, by the term's code.
    meanings: dict[str, Text] = {}


class ExpertWeighting(Record):
    by: Literal["equal", "manual", "profile"] = "manual"
    criteria: list[str] = []
    # By criterion: bands and their points, in place of the usual ones.
    points: dict[str, Annotated[dict[Code, Weight], Field(min_length=1, max_length=20)]] = {}

    @property
    def rubric(self) -> dict[str, Mapping[str, float]]:
        return {**PROFILE_POINTS, **self.points}

    def stored(self) -> dict[str, Any]:
        return self.model_dump(include={"by", "criteria", *["points"] * bool(self.points)})


class ExpertRecord(Record):
    code: Code
    name: Name = ""
    email: Annotated[str, StringConstraints(strip_whitespace=True, max_length=254)] = ""
    language: Language = ""
    weight: Weight | None = None
    profile: dict[str, str] = {}
    # By factor; each a `Rating`.
    importance: dict[str, Any] = {}
    pairwise: Pairwise = {}
    best_worst: BestWorst | None = None


@with_config(ConfigDict(extra="forbid", coerce_numbers_to_str=True))
class Effect(TypedDict):
    """A plain dictionary, so that a record and a stored row hold the same value."""

    text: Text
    # A `Rating`.
    severity: Annotated[Any, Field(default=None)]


@with_config(ConfigDict(extra="forbid", coerce_numbers_to_str=True))
class SourceColumn(TypedDict):
    """A column of the imported spreadsheet. `group` is the merged heading above its own."""

    heading: Text
    # As in `spreadsheets.layout.Column`.
    role: Code
    factor: NotRequired[OptionalCode]
    expert: NotRequired[Name]
    group: NotRequired[Text]


if TYPE_CHECKING:

    class _Texts(Record):
        code: Code

        def __getattr__(self, key: str) -> str: ...
        def __setattr__(self, key: str, value: Any) -> None: ...

else:
    _Texts = create_model("_Texts", __base__=Record, code=Code, **text_fields(Text, ""))


class FailureModeRecord(_Texts):
    """One row: a code, a text for each declared column, and the fields below.

    Its defaults come from factories, since copying a default is slow when there are many rows.
    """

    # Empty in a row that someone has only begun.
    name: Text
    # Rows with the same key share that level's columns; see `apps.worksheets.structure`.
    step_group: OptionalCode = ""
    function_group: OptionalCode = ""
    mode_group: OptionalCode = ""
    # If there are any, `effect` holds their texts, one below the other.
    effects: list[Effect] = Field(default_factory=list, max_length=MAX_EFFECTS)
    # The code of a row of the failure mode, one level down, that this cause stands for.
    lower_mode: OptionalCode = ""
    # By factor; each a `Rating` that the team agreed on, which stands for the experts' own.
    agreed: dict[str, Any] = Field(default_factory=dict)
    # The user's own columns, by their heading.
    notes: dict[Text, Text] = Field(default_factory=dict)
    # By expert, then factor; each a `Rating`. These are the latest round's.
    ratings: dict[str, dict[str, Any]] = Field(default_factory=dict)
    # Only in a snapshot, which has no rounds. By factor: the levels given before a discussion.
    first_levels: dict[
        str, Annotated[list[Annotated[int, Field(ge=1)]], Field(max_length=MAX_EXPERTS)]
    ] = Field(default_factory=dict)
    # Its ratings after the actions, by factor; each a `Rating`. The revised ones were verified,
    # and the predicted ones are what the team expects.
    revised: dict[str, Any] = Field(default_factory=dict)
    predicted: dict[str, Any] = Field(default_factory=dict)
    actions: list[ActionRecord] = Field(default_factory=list)
    acceptance: AcceptanceRecord | None = None


class EventRecord(Record):
    at: Moment
    who: Text = ""
    via: Code = "import"
    kind: Code
    subject: Text = ""
    failure_mode: Code | None = None
    expert: Code | None = None
    before: Any = None
    after: Any = None


class ProjectFile(Record):
    format: Literal["fmea-project"]
    version: Literal[1]
    name: Annotated[
        str, StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME_LENGTH)
    ]
    description: Text = ""
    study: StudyId = GENERAL
    # None for the usual ones; see `apps.engine.criteria_json.load_criteria`.
    criteria: Any = None
    # The title block. Keys other than those of `columns.HEADER_FIELDS` are the user's own fields.
    header: Annotated[dict[Code, Text], Field(max_length=MAX_HEADER_FIELDS)] = {}
    # The headings of the user's own columns, in order. Their texts are in each row's `notes`.
    extra_columns: Annotated[list[Text], Field(max_length=MAX_EXTRA_COLUMNS)] = []
    # The imported spreadsheet's title, its labels of the `header` by key, and its columns.
    source_title: Text = ""
    source_header: Annotated[dict[Code, Text], Field(max_length=MAX_HEADER_FIELDS)] = {}
    source_columns: Annotated[list[SourceColumn], Field(max_length=MAX_EXTRA_COLUMNS)] = []
    source_look: Look | None = None
    last_import: LastImportRecord | None = None
    # If it is a foundation: the id by which other projects' `started_from` names it.
    foundation_id: OptionalCode = ""
    started_from: StartedFromRecord | None = None
    # A PNG picture in Base64, for the forms.
    logo: str = ""
    # A built-in scale's id, or a custom scale; see `apps.engine.scales.load_scale`.
    scale: Any
    method: str | None = None
    options: dict[str, Any] = {}
    anonymous: bool = False
    independent_review: bool = False
    factors: Annotated[list[FactorRecord], Field(min_length=1)]
    factor_weighting: FactorWeighting = "direct"
    expert_weighting: ExpertWeighting = ExpertWeighting()
    experts: list[ExpertRecord]
    failure_modes: list[FailureModeRecord]
    comments: list[CommentRecord] = []
    design_fmeas: Annotated[list[DesignRecord], Field(max_length=MAX_DESIGNS)] = []
    rounds: list[RoundRecord] = []
    proposals: list[ProposalRecord] = []
    # The inputs of runs and comparisons; each a project file with nothing personal in it.
    snapshots: list[dict[str, Any]] = []
    runs: list[RunRecord] = []
    comparisons: list[ComparisonRecord] = []
    reratings: list[ReratingRecord] = []
    revisions: list[RevisionRecord] = []
    history: list[EventRecord] = []

    @property
    def extra_headings(self) -> list[str]:
        """`extra_columns`, completed from the rows."""
        return extra_headings(self.extra_columns, (mode.notes for mode in self.failure_modes))

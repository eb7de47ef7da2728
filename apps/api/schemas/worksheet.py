"""The worksheet as it is read. Rows are plain dictionaries, since there can be 10,000 of them."""

from datetime import datetime
from typing import Any, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from apps.api.schemas.base import Body, Query, Schema
from apps.api.schemas.worksheet_edits import After, Key
from apps.engine.limits import MAX_FAILURE_MODES
from apps.engine.result import Verdict
from apps.worksheets.project_file.fields import Text


class RowEffect(TypedDict):
    text: str
    severity: str | None


class RowAction(TypedDict):
    number: int
    what: str
    kind: str
    owner: str
    due: str | None
    status: str


class StandingRating(TypedDict):
    """What counts in a cell. `points` is the level on 1 to 10; the last three are a panel's."""

    level: float
    points: float
    source: Literal["team", "agreed", "panel", "effects", "above"]
    number: NotRequired[str]
    low: NotRequired[int]
    high: NotRequired[int]
    count: NotRequired[int]


class WorksheetRow(TypedDict):
    """What is empty is left out. `cells` and `comments` are by column, `ratings` by factor.

    `rank_outdated` says that the row's ratings have changed since `score` and `rank` were found.
    """

    code: str
    cells: dict[str, str]
    step_group: NotRequired[str]
    function_group: NotRequired[str]
    mode_group: NotRequired[str]
    effects: NotRequired[list[RowEffect]]
    actions: NotRequired[list[RowAction]]
    ratings: NotRequired[dict[str, StandingRating]]
    rpn: NotRequired[int | float]
    verdict: NotRequired[Verdict]
    revised_verdict: NotRequired[Verdict]
    figures: NotRequired[dict[str, str]]
    needs: NotRequired[str]
    score: NotRequired[float]
    rank: NotRequired[int]
    rank_outdated: NotRequired[bool]
    comments: NotRequired[dict[str, int]]


class ChangedRow(WorksheetRow):
    """A row with the code of the row before it, and the key that it was inserted with."""

    after: str | None
    key: NotRequired[str]


class WorksheetColumn(TypedDict):
    key: str
    heading: str
    kind: str
    level: Literal["step", "function", "mode", "cause"]
    editable: bool
    hidden: bool
    factor: NotRequired[str]
    choices: NotRequired[list[dict[str, str]]]
    plan: NotRequired[bool]


class WorksheetTerm(TypedDict):
    code: str
    label: str
    meaning: str
    level: int
    points: float


class WorksheetFactor(TypedDict):
    code: str
    name: str
    numbers: bool
    terms: list[WorksheetTerm]


class SheetLayout(TypedDict):
    """A line of `priority_table` is the lowest and highest S, O and D, and their verdict."""

    can_edit: bool
    can_comment: bool
    panel: bool
    columns: list[WorksheetColumn]
    factors: list[WorksheetFactor]
    priority_table: list[list[int | str]] | None
    description: str
    header: dict[str, str]
    header_fields: list[dict[str, str]]
    members: list[dict[str, str]]
    run: dict[str, int | str] | None


class WorksheetQuery(Query):
    offset: int = Field(0, ge=0, le=MAX_FAILURE_MODES)
    limit: int = Field(MAX_FAILURE_MODES, ge=1, le=MAX_FAILURE_MODES)


class WorksheetContent(Schema):
    cursor: str = Field(description="For `changes/`.")
    total: int
    offset: int
    rows: list[WorksheetRow]
    sheet: SheetLayout


class Colleague(TypedDict):
    client: str
    name: str
    row: str | None
    column: str | None


class ChangesQuery(Query):
    cursor: str
    client: str = Field("", description="Leaves your own entry out of `present`.")


class WorksheetChanges(Schema):
    cursor: str
    reload: bool = Field(description="Too much has changed. Read the whole worksheet again.")
    rows: list[ChangedRow] = Field(description="In the worksheet's order.")
    deleted: list[str]
    sheet: SheetLayout | None
    present: list[Colleague] | None = Field(description="Null in the answer to an edit.")


class EditProblem(TypedDict):
    """`edit` is its index. A conflict has both values, and `by` if the author is known."""

    edit: int
    row: str | None
    column: str | None
    kind: Literal["invalid", "conflict", "missing", "kept"]
    message: str
    index: NotRequired[int | None]
    yours: NotRequired[Any]
    theirs: NotRequired[Any]
    by: NotRequired[str]


class EditOutcome(Schema):
    id: str | None
    codes: dict[str, str] = Field(description="The new rows' codes, by their keys.")
    problems: list[EditProblem]
    changes: WorksheetChanges | None


class PresenceReport(Body):
    client: Key = Field(description="A random name for this browser tab.")
    row: Key | None = None
    column: Text | None = None


class WorksheetPreferences(Schema):
    preferences: dict[str, Any]


class NewPreferences(Body):
    preferences: dict[str, Any] = Field(description="Any object of up to 20,000 bytes.")


class CellQuery(Query):
    row: str
    factor: str


class OwnRating(Schema):
    expert: str = Field(description="A name, or an alias in an anonymous project.")
    rating: str | None
    label: str
    reason: str


class OwnRatings(Schema):
    ratings: list[OwnRating]


class CommentQuery(Query):
    row: str | None = None
    column: str | None = None


class NewComment(Body):
    row: Key
    column: Text = Field(min_length=1)
    text: Text


class CommentChanges(Body):
    resolved: bool


class CellComment(Schema):
    id: int
    row: str
    column: str
    text: str
    by: str
    at: datetime
    resolved: bool
    resolved_by: str


class CellComments(Schema):
    comments: list[CellComment]


class PastedTable(Body):
    text: str = Field(description="Cells as a spreadsheet copies them, with tabs between them.")
    after: After = None


class TableEdits(Schema):
    headings: bool = Field(description="False if the text is not a table with headings.")
    edits: list[dict[str, Any]] = Field(description="To send to `edits/`.")
    notes: list[str]
    unrated: list[dict[str, str]] = Field(
        description="Ratings such as `n/a`, which are saved as blanks. Each has `row` (the key of "
        "its insert), `column`, `value` and `message`."
    )
    question: str | None = Field(description="What is unclear. Import such a table as a file.")


class RowToGroup(Schema):
    code: str
    effect: str
    cause: str
    severity: str | None


class ModeToGroup(Schema):
    name: str
    step: str
    rows: list[RowToGroup]
    severities: list[str] = Field(description="From the least to the worst.")
    disagree: bool


class GroupingPreview(Schema):
    failure_modes: list[ModeToGroup]

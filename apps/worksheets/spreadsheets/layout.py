"""How a spreadsheet is read, and what the reader has to say about it. All of it is JSON."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import ConfigDict, Field, StringConstraints

from apps.engine.errors import InputError
from apps.worksheets.columns import BY_ROLE, COLUMNS
from apps.worksheets.project_file.fields import MAX_CODE_LENGTH, Name, Record, Text
from apps.worksheets.project_file.records import StudyId
from apps.worksheets.spreadsheets.files.grid import column_index

ROLE_NAMES = {
    "code": "Code",
    **{column.role: column.heading for column in COLUMNS},
    "rating": "Rating",
    "rpn": "Stored RPN",
    "revised": "Revised rating",
    "action": "Action",
    "owner": "Owner",
    "due": "Due date",
    "done": "Completion date",
    "status": "Status",
    "taken": "Action taken",
    "expert": "Expert",
    "factor": "Factor",
    "weight": "Expert's weight",
    "note": "Note",
    "structure": "Groups and links, as exported",
    "ignore": "Leave out",
}
if TYPE_CHECKING:
    Role = str
else:
    Role = Literal[tuple(ROLE_NAMES)]
RowNumber = Annotated[int, Field(ge=1, le=10_000_000)]
FactorCode = Annotated[str, StringConstraints(strip_whitespace=True, max_length=MAX_CODE_LENGTH)]


class Column(Record):
    """What one column holds. A rating without `factor` or `expert` takes them from its row."""

    model_config = ConfigDict(extra="forbid")

    # The column's letter. Whoever declares a column may give its heading instead, or "none" for a
    # factor that the sheet does not rate.
    column: Text
    heading: Text = ""
    role: Role
    factor: FactorCode = ""
    expert: Name = ""

    @property
    def index(self) -> int:
        return column_index(self.column)

    @property
    def family(self) -> str:
        """The wider role, such as "item" for a process step."""
        return BY_ROLE[self.role].family if self.role in BY_ROLE else self.role


class Layout(Record):
    """The user's choices. The reader infers every field that is not set. Rows count from 1."""

    model_config = ConfigDict(extra="forbid")

    # More than one: a sheet per expert, or the parts of one FMEA if their failure modes differ.
    sheets: Annotated[list[Text], Field(max_length=250)] = []
    # An empty list for a sheet without a header.
    header_rows: Annotated[list[RowNumber], Field(max_length=20)] | None = None
    columns: Annotated[list[Column], Field(max_length=2_000)] = []
    # A built-in scale's id, a range such as "1-4", or words such as "Low,Medium,High".
    # Single factors' scales follow after semicolons: "1-6; O=A,B,C,D,E".
    scale: Text | None = None
    # The factors on which a low rating is the risky one. An empty list declares that none is.
    reversed: list[FactorCode] | None = None
    study: StudyId | None = None
    encoding: Name | None = None
    # Whether a blank text cell means "as above".
    fill_down: bool | None = None
    skip_rows: list[RowNumber] = []
    keep_rows: list[RowNumber] = []


def row_numbers(text: str, place: str) -> list[int]:
    """The rows in a text such as "5" or "12, 40-45"."""
    rows: list[int] = []
    for part in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*[-–]\s*", "-", text))):
        span = re.fullmatch(r"([1-9][0-9]{0,6})(?:-([0-9]{1,7}))?", part)
        if not span or not 0 <= int(span[2] or span[1]) - int(span[1]) < 50_000 - len(rows):
            raise InputError(place, f'"{part[:20]}" is not a row such as 5, or rows such as 5-6')
        rows += range(int(span[1]), int(span[2] or span[1]) + 1)
    return rows


@dataclass(frozen=True)
class Note:
    """Something that was skipped, assumed or found doubtful."""

    code: str
    message: str
    place: str = ""
    row: int | None = None

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


@dataclass(frozen=True)
class Question:
    """Answered by setting the layout's `key`. Unless `required`, a note says what is assumed."""

    key: Literal["sheets", "header_rows", "columns", "scale", "reversed", "skip_rows"]
    message: str
    required: bool = True


@dataclass
class Remarks:
    notes: list[Note] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def note(self, code: str, message: str, place: str = "", row: int | None = None) -> None:
        self.notes.append(Note(code, message, place, None if row is None else row + 1))

    def extend(self, other: "Remarks") -> None:
        self.notes += other.notes
        self.questions += other.questions

"""Uploads, and what was read from them."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from apps.api.schemas.base import Query, Schema
from apps.api.schemas.parts import RatingValue
from apps.transfer.merging.three_way import Choices
from apps.worksheets.project_file.fields import Name, Number
from apps.worksheets.spreadsheets import Layout


class SheetQuery(Query):
    sheet: str | None = Field(None, description="The sheet to read.")
    scale: str | None = Field(None, description="A built-in scale's id, or a range such as `1-4`.")
    reversed: str | None = Field(
        None, description="Factors on which a low rating is the risky one, such as `D`; or empty."
    )
    encoding: str | None = Field(None, description="Of a CSV file, such as `cp1254`.")
    layout: str | None = Field(None, description="A preview's `layout`, edited, as JSON.")


class ImportQuery(SheetQuery):
    name: Name = Field("", description="The project's name, if not the one in the file.")


class ChoicesQuery(SheetQuery):
    take: str = Field("", description="Ids, with commas, at which the file's value stands.")
    keep: str = Field("", description="Ids, with commas, at which the project's value stands.")
    conflicts: Literal["take", "keep", "ask"] | None = Field(
        None,
        description="For all other conflicts; `ask` refuses them. Left out, it is `take` if the "
        "file is no download of this project and no id is given, and otherwise `ask`.",
    )
    deletions: Literal["keep", "take"] = Field(
        "keep", description="For all other `deletions`. With `take`, a changed one is a conflict."
    )

    def choices(self, *, is_download: bool) -> Choices:
        take, keep = (ids.replace(",", " ").split() for ids in (self.take, self.keep))
        # Release 1.0 knew no conflicts, and its clients expect the file to be applied.
        is_released = not (is_download or take or keep or self.deletions == "take")
        conflicts = self.conflicts or ("take" if is_released else "ask")
        return replace(Choices.of(take, keep, conflicts), deletions=self.deletions)


class UpdateQuery(ChoicesQuery):
    digest: str | None = Field(None, description="A preview's. Refused if that no longer holds.")


class ExportQuery(Query):
    earlier_runs: bool = Field(
        True,
        description="False leaves out comparisons, and all runs but the latest and the baselines.",
    )
    past: bool = Field(True, description="False leaves out all runs, revisions and history.")


class RoundQuery(Query):
    round: Number | None = Field(None, description="Left out, it is the latest round.")


class WorksheetFileQuery(RoundQuery):
    columns: Literal["fixed", "grid"] = Field(
        "fixed", description="`grid` gives the columns that the worksheet page shows, in its order."
    )


class FormQuery(Query):
    revision: Number | None = Field(None, description="A revision's id. Left out: current work.")


class SheetNote(Schema):
    code: str
    message: str
    place: str
    row: int | None


class SheetQuestion(Schema):
    key: str = Field(description="The key of the layout that answers it.")
    message: str
    required: bool = Field(description="Whether an import is refused until it is answered.")


class SheetRow(Schema):
    row: int | None
    code: str
    name: str
    ratings: dict[str, dict[str, RatingValue]] = Field(description="By expert, then factor.")


class SheetPreview(Schema):
    sheet_names: list[str]
    layout: Layout = Field(description="How it was read. Send it back to confirm or correct it.")
    questions: list[SheetQuestion]
    notes: list[SheetNote] = Field(description="What was skipped, assumed or found doubtful.")
    failure_modes: list[SheetRow]


class SheetChange(Schema):
    kind: Literal["factor", "expert", "failure_mode", "text", "rating", "action"]
    subject: str
    what: str
    before: str
    after: str


class MergeDifference(SheetChange):
    """`before` is the project's value, and `after` the incoming one."""

    id: str = Field(description="Names it in `take` or `keep`, while both values stay the same.")
    taken: bool | None = Field(description="Null for a conflict that is not settled.")


class RowDeletion(MergeDifference):
    changed: bool = Field(description="Whether the project has changed it meanwhile.")


class RowMatch(MergeDifference):
    likely: bool = Field(description="Whether its neighbours and cells leave little doubt.")


class SheetUpdate(SheetPreview):
    changes: list[SheetChange]
    three_way: bool = Field(description="Whether a download or an earlier import is the base.")
    conflicts: list[MergeDifference] = Field(description="What both sides changed since then.")
    matches: list[RowMatch] = Field(
        description="New rows that may be missing ones, rewritten. `take` makes them the same row."
    )
    kept: list[MergeDifference] = Field(description="What only the project changed since then.")
    deletions: list[RowDeletion] = Field(
        description="Rows, actions and ratings that were deleted in the file."
    )
    notices: list[str]
    absent: list[str] = Field(description="Failure modes that the sheet lacks, and that are kept.")
    blocker: str = Field(description="Why it cannot be applied; empty if it can.")
    digest: str

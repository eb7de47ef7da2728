"""What a project remembers of other copies of its worksheet, for the next merge with them."""

from typing import Annotated

from pydantic import Field, StringConstraints

from apps.worksheets.project_file.fields import Code, OptionalCode, Record

_Hashes = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9+/.]*$")]


class BaselineRecord(Record):
    """As `apps.worksheets.baseline.Baseline`."""

    source: OptionalCode = ""
    keys: list[Annotated[list[str], Field(min_length=1, max_length=3)]] = []
    rows: list[tuple[Code, _Hashes]] = []


class LastImportRecord(BaselineRecord):
    """What imported spreadsheets last said in each cell, by the project's codes."""

    # The rows that only earlier files had.
    earlier: list[Code] = []
    header: dict[Code, _Hashes] | None = None


class StartedFromRecord(BaselineRecord):
    """The foundation `source`, when its changes were last reviewed."""

    source: Code
    # The project's code for a foundation's row where it is another; empty for a declined row.
    local_codes: dict[Code, OptionalCode] = {}

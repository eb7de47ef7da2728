"""What the audit reads, and what it gives."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from apps.engine.criteria import Criteria
from apps.engine.scales import Scale
from apps.worksheets.project_file.review_records import (
    ActionRecord,
    CommentRecord,
    DesignExemptionRecord,
)
from apps.worksheets.studies import Study

# docs/audit.md says why the numbers that are missing here are not checked.
RULES = {
    1: "Every process step is analysed",
    2: "Every process step is in the control plan",
    4: "A step number has one name",
    5: "A characteristic has one name",
    6: "Every special characteristic of the design is here",
    7: "Every special characteristic is in the control plan",
    10: "Every line of the control plan goes back to a failure mode",
    11: "Every line of the control plan is complete",
    12: "Done actions show in the present controls",
    14: "Every row is complete",
    15: "Every high risk has an answer",
    16: "Actions have an owner and a date, then evidence and a new rating",
    17: "An effect has the same severity as in the design",
}
DESIGN_RULES = (6, 17)
# What rules 12 and 14 to 16 read of a row, beside its kind's own columns, and of an action.
ROW_FIELDS = (
    "code", "item", "step_number", "step", "function", "function_group", "name", "mode_group",
    "lower_mode", "effect", "effects", "cause", "prevention_controls", "detection_controls",
    "controls", "technique", "agreed", "revised",
)  # fmt: skip
ACTION_FIELDS = ("number", "what", "kind", "owner", "owner_email", "due", "status", "evidence")
# The column of a finding that only an action, or a reason to accept the risk, can mend.
ACTION = "action.what"
# A Chinese or Japanese character, a number, or a run of other letters.
_WORD = re.compile(r"[\u3040-\u9fff]|\d+(?:[.,]\d+)*|[^\W\d_\u3040-\u9fff]+")
_ARTICLES = {"a", "an", "the", "of"}
_NOT_SPECIAL = {"-", "--", "–", "—", "/", "n", "no", "none", "na", "n/a", "n.a."}


@dataclass(slots=True)
class Finding:
    rule: int
    # Empty if no row holds what is missing.
    failure_mode: str
    # The grid's key of the cell to mend.
    column: str
    message: str
    exemption: CommentRecord | DesignExemptionRecord | None = None
    # Under `DESIGN_RULES`: the design FMEA's id, and the code of its row.
    design: int | None = None
    design_failure_mode: str = ""

    @property
    def key(self) -> tuple[int, str, str]:
        return self.rule, self.failure_mode, self.column

    @property
    def design_key(self) -> tuple[int, str, str]:
        return self.rule, self.failure_mode, self.design_failure_mode

    @property
    def can_be_exempt(self) -> bool:
        return self.rule != 15

    def to_json(self) -> dict[str, Any]:
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        return plain | {"exemption": self.exemption and self.exemption.to_json()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        """A finding under `DESIGN_RULES`. The others are never stored."""
        exemption = data["exemption"] and DesignExemptionRecord.read(data["exemption"])
        return cls(**{**data, "exemption": exemption})


@dataclass(frozen=True, kw_only=True)
class RatedRows:
    scale: Scale
    # The records of the rows, and each one's mean level of the factors that are rated.
    rows: Sequence[Any]
    levels: Sequence[Mapping[str, float]]


@dataclass(frozen=True, kw_only=True)
class Work(RatedRows):
    study: Study
    criteria: Criteria | None
    # Names by code.
    factors: Mapping[str, str]
    # The numbers of the done actions whose row's controls were edited to follow them.
    followed: Collection[int]
    # These three go by the rows' codes.
    actions: Mapping[str, Sequence[ActionRecord]]
    accepted: Collection[str]
    rerated: Collection[str]
    comments: Sequence[CommentRecord]


def controls_of(row: Any) -> str:
    return f"{row.prevention_controls} {row.detection_controls} {row.controls}".strip()


def plain(text: str) -> str:
    return " ".join(text.casefold().split())


def special_of(row: Any) -> str:
    """The row's symbol as a special characteristic. Sheets often write a dash for none."""
    symbol = str(row.special_characteristic).strip()
    return "" if symbol.casefold() in _NOT_SPECIAL else symbol


def words(text: str) -> tuple[str, ...]:
    """Without case, punctuation and articles. The last letter stays, as in "bore A"."""
    found = _WORD.findall(unicodedata.normalize("NFKC", text).casefold())
    return (*(word for word in found[:-1] if word not in _ARTICLES), *found[-1:])

"""What a report is about."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from apps.engine.result import Notice, Result, Row
from apps.panels.models import Round
from apps.rankings.duplicate_names import add_causes, names_with_causes
from apps.reviews.dossier import Dossier
from apps.reviews.models import Revision
from apps.worksheets.columns import BY_KEY, SEVERITY
from apps.worksheets.studies import STUDIES, Study


@dataclass(frozen=True)
class Subject:
    """A run, or a `revision`. `as_of` is when its actions were read."""

    title: str
    dossier: Dossier
    # The experts' names by code, where they may be shown.
    names: dict[str, str]
    fingerprint: str
    as_of: datetime
    submissions: list[Revision]
    # Up to the one that was ranked.
    rounds: list[Round]
    revision: Revision | None = None
    changed_since: str = ""

    @cached_property
    def shown_result(self) -> Result:
        """With the causes of failure modes that share a name."""
        return add_causes(self.dossier.result, self._causes)

    @cached_property
    def mode_names(self) -> dict[str, str]:
        """Names by code, with the cause added to duplicates."""
        names = {mode.code: mode.name for mode in self.dossier.worksheet.failure_modes}
        names |= names_with_causes(names, self._causes)
        # A step that is not yet analysed has no failure mode.
        steps = (
            (mode.code, mode.step or mode.item) for mode in self.dossier.worksheet.failure_modes
        )
        return names | {code: step for code, step in steps if names[code] in ("", code)}

    @property
    def warnings(self) -> list[Notice]:
        """Without the one on confidence, and without the advice to use another method."""
        result = self.shown_result
        checks = result.get("checks", ())
        advice = {c["code"]: own["message"] for c in checks if (own := c["suggestion"])}
        return [
            {**each, "message": each["message"].removesuffix(advice.get(each["code"], "")).strip()}
            for each in result["warnings"]
            if each["code"] != "confidence-unavailable"
        ]

    @property
    def is_scored(self) -> bool:
        """The kind's own figures say more than the score of its usual method."""
        return not self.figures or self.dossier.result["method"] != self.study.method

    @cached_property
    def figures(self) -> dict[str, str]:
        """The headings of what the kind of study calculates, such as Cm, by key."""
        return self.study.figures_for([factor.code for factor in self.dossier.worksheet.factors])

    @property
    def study(self) -> Study:
        return STUDIES[self.dossier.worksheet.study]

    @property
    def is_signed_with_classes(self) -> bool:
        """Whether it is a revision from before verdicts, whose reviewers saw the five classes."""
        rows = self.dossier.result["ranking"]
        return bool(self.revision and rows and "verdict" not in rows[0])

    def heading_of(self, key: str) -> str:
        """Of a declared column, in the words of the kind of study."""
        return self.study.headings.get(key, BY_KEY[key].heading)

    def severity_class(self, row: Row) -> str:
        """Only in a FMECA, whose criticalities compare within a class."""
        return row.get("terms", {}).get(SEVERITY, "") if "cm" in self.figures else ""

    def verdict_label(self, verdict: str | None) -> str:
        return self.study.verdict_labels[verdict] if verdict else ""

    def score_text(self, row: Row, score: Callable[[float], str]) -> str:
        """Nothing if the method's score is a word that only repeats the verdict."""
        if not self.is_scored:
            return ""
        label = row["label"]
        return (
            ""
            if label == self.verdict_label(row.get("verdict")) != ""
            else label or score(row["score"])
        )

    def _causes(self) -> dict[str, str]:
        return {mode.code: mode.cause for mode in self.dossier.worksheet.failure_modes}

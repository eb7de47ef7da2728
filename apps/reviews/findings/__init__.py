"""The audit: what an auditor would find in the work as it stands, or as it was submitted."""

from collections.abc import Iterable
from operator import attrgetter

from apps.reviews.findings import analysis, plan
from apps.reviews.findings.work import DESIGN_RULES, RULES, Finding, RatedRows, Work

__all__ = [
    "DESIGN_RULES",
    "RULES",
    "Finding",
    "RatedRows",
    "Work",
    "findings_of",
    "open_findings",
    "rules_of",
]


def rules_of(study_id: str) -> dict[int, str]:
    """The rules that are checked in this kind of study."""
    numbers = {"pfmea": RULES, "dfmea": (12, 14, 15, 16)}.get(study_id, (14, 15, 16))
    return {number: RULES[number] for number in numbers}


def findings_of(work: Work) -> list[Finding]:
    """By rule, then in the order of the worksheet. Those that are exempt carry their reason."""
    rules, found = rules_of(work.study.id), list(analysis.findings(work))
    if work.study.id == "pfmea":
        found += plan.findings(work)
    if exempt := {(c.exempts, c.failure_mode, c.column): c for c in work.comments if c.exempts}:
        for each in found:
            if each.can_be_exempt:
                each.exemption = exempt.get(each.key)
    return sorted([each for each in found if each.rule in rules], key=attrgetter("rule"))


def open_findings(findings: Iterable[Finding]) -> list[Finding]:
    return [each for each in findings if each.exemption is None]

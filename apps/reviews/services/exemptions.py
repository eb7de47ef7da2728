"""Exempt a finding from its audit rule, or withdraw the exemption."""

from dataclasses import dataclass

from django.db import transaction

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.projects.access import lock_project_as_lead
from apps.projects.errors import Conflict
from apps.projects.models import Project
from apps.reviews.findings import DESIGN_RULES, Finding, open_findings
from apps.reviews.models import Comment
from apps.reviews.selectors.findings import current_findings
from apps.reviews.services.comments import record_comment
from apps.reviews.services.designs import set_exemption
from apps.worksheets.project_file.decoding import check_storable
from apps.worksheets.project_file.fields import MAX_TEXT_LENGTH


@dataclass(frozen=True)
class Choice:
    """Which findings are meant. Of the last three, an empty one stands for any."""

    rule: int
    failure_mode: str
    column: str = ""
    design: int | None = None
    design_failure_mode: str = ""

    def includes(self, finding: Finding) -> bool:
        return (
            (finding.rule, finding.failure_mode) == (self.rule, self.failure_mode)
            and self.column in ("", finding.column)
            and self.design in (None, finding.design)
            and self.design_failure_mode in ("", finding.design_failure_mode)
        )


@transaction.atomic
def exempt(actor: Actor, project: Project, choice: Choice, reason: str) -> None:
    """Record why a rule does not apply to a row."""
    lock_project_as_lead(actor, project)
    check_storable(reason, ("reason",))
    if not (reason := reason.strip()):
        raise InputError("reason", "say why the rule does not apply")
    if len(reason) > MAX_TEXT_LENGTH:
        raise InputError("reason", f"is longer than the limit of {MAX_TEXT_LENGTH:,} characters")
    if not (choice.failure_mode or choice.design_failure_mode):
        raise InputError("failure_mode", "give it, or design_failure_mode")
    findings = list(filter(choice.includes, open_findings(current_findings(actor, project))))
    if not findings:
        raise Conflict("The audit has no such open finding.")
    if not all(each.can_be_exempt for each in findings):
        raise Conflict("A risk that needs an answer has no exemption. Accept the risk instead.")
    if choice.rule in DESIGN_RULES:
        for finding in findings:
            set_exemption(actor, project, finding, reason)
        return
    row = project.failure_modes.get(code=choice.failure_mode)
    for cell in dict.fromkeys(each.column for each in findings):
        values = {"text": reason, "by": actor.who, "resolved_by": actor.who}
        comment = row.comments.create(column=cell, exempts=choice.rule, resolved=True, **values)
        record_comment(actor, comment, "exempted")


@transaction.atomic
def end_exemption(actor: Actor, project: Project, choice: Choice) -> None:
    lock_project_as_lead(actor, project)
    found = current_findings(actor, project) if choice.rule in DESIGN_RULES else []
    findings = [each for each in found if each.exemption and choice.includes(each)]
    own = Comment.objects.filter(
        failure_mode__project=project, failure_mode__code=choice.failure_mode
    )
    comments = [
        each
        for each in own.exclude(exempts=None)
        if each.exempts == choice.rule and choice.column in ("", each.column)
    ]
    if not (findings or comments):
        raise Conflict("The audit has no such exemption.")
    for finding in findings:
        set_exemption(actor, project, finding, "")
    for comment in comments:
        record_comment(actor, comment, "exemption_ended")
        comment.delete()

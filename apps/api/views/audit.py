"""The audit's findings, exemptions from its rules, and the design FMEAs that it reads."""

from pydantic import Field

from apps.api.endpoint import ProjectEndpoint, operation
from apps.api.paging import Page, PageQuery, paged
from apps.api.schemas.base import Body, Id, Schema
from apps.reviews.selectors.designs import hidden_count, readable_links
from apps.reviews.selectors.findings import current_findings
from apps.reviews.services import designs, exemptions
from apps.worksheets.project_file.fields import OptionalCode, Text
from apps.worksheets.project_file.review_records import (
    MAX_DESIGNS,
    CommentRecord,
    DesignExemptionRecord,
)


class AuditFinding(Schema):
    rule: int = Field(description="The rule's number in the manual, under Audit.")
    failure_mode: str = Field(description="Empty under rule 6 if no row names the characteristic.")
    column: str = Field(description="The cell to mend.")
    message: str
    exemption: CommentRecord | DesignExemptionRecord | None = Field(
        description="Its `text` is the reason."
    )
    design: int | None = Field(description="Under rules 6 and 17, the design FMEA's id.")
    design_failure_mode: str = Field(description="The row there.")


class AuditQuery(PageQuery):
    exempt: bool = Field(False, description="List the exempt findings in place of the open ones.")


class FindingChoice(Body):
    rule: int
    failure_mode: OptionalCode = ""
    column: Text = Field("", description="Left out, each of the row's findings under this rule.")
    design: Id | None = None
    design_failure_mode: OptionalCode = ""

    def choice(self) -> exemptions.Choice:
        return exemptions.Choice(**self.model_dump(exclude={"reason"}))


class Exemption(FindingChoice):
    reason: Text


class DesignFmeas(Schema):
    projects: list[int] = Field(description="The ids of those that you may read.")
    hidden: int = Field(description="How many others there are. You get no findings about them.")


class DesignChoice(Body):
    projects: list[Id] = Field(max_length=MAX_DESIGNS)
    drop_hidden: bool = Field(False, description="Also remove those that you may not read.")


class Audit(ProjectEndpoint):
    tag = "Sign-off"

    @operation("list_findings")
    def get(self, query: AuditQuery) -> Page[AuditFinding]:
        """List what the audit finds in the work as it stands."""
        findings = current_findings(self.actor, self.project)
        listed = [each for each in findings if bool(each.exemption) == query.exempt]
        return paged(self.http, query, listed, AuditFinding.of)


class Exempt(ProjectEndpoint):
    tag = "Sign-off"

    @operation("exempt_finding")
    def post(self, body: Exemption) -> None:
        """Record why a rule does not apply to a row."""
        exemptions.exempt(self.actor, self.project, body.choice(), body.reason)


class Reopen(ProjectEndpoint):
    tag = "Sign-off"

    @operation("end_exemption")
    def post(self, body: FindingChoice) -> None:
        """Withdraw an exemption."""
        exemptions.end_exemption(self.actor, self.project, body.choice())


class Designs(ProjectEndpoint):
    tag = "Sign-off"

    @operation("get_design_fmeas")
    def get(self) -> DesignFmeas:
        """See which design FMEAs the audit checks this process FMEA against."""
        return self._named()

    @operation("set_design_fmeas")
    def put(self, body: DesignChoice) -> DesignFmeas:
        """Name the design FMEAs of this process FMEA. You must be a member of each."""
        designs.set_designs(self.actor, self.project, body.projects, drop_hidden=body.drop_hidden)
        return self._named()

    def _named(self) -> DesignFmeas:
        ids = [link.design_id for link in readable_links(self.actor, self.project)]
        return DesignFmeas(projects=ids, hidden=hidden_count(self.actor, self.project))

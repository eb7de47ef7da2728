"""What the audit of the worksheet finds, and what was exempted from it."""

from collections import defaultdict

from apps.documents.report.blocks import Block, Column, heading, paragraph, table
from apps.documents.report.subject import Subject
from apps.engine.wording import listing
from apps.reviews.findings import RULES

_NAMED = 15


def audit(subject: Subject) -> list[Block | None]:
    """Nothing for a revision that was signed before there was an audit."""
    if subject.is_signed_with_classes:
        return []
    codes, exempt = defaultdict(list), []
    for finding in subject.dossier.findings:
        if own := finding.exemption:
            exempt.append([finding.failure_mode, finding.message, own.text, own.by])
        else:
            codes[finding.rule].append(finding.failure_mode)
    rows = [
        [RULES[rule], f"{len(own):,}", listing(list(dict.fromkeys(filter(None, own))), _NAMED)]
        for rule, own in sorted(codes.items())
    ]
    columns = [Column("Rule that is not met"), Column("Findings", 18, "right"), Column("Rows")]
    blocks = [table(columns, rows) or paragraph("No finding on the worksheet itself is open.")]
    if exempt:
        columns = [Column("Code", 17), Column("Finding"), Column("Reason"), Column("By", 40)]
        blocks += [heading("Exemptions"), table(columns, exempt)]
    return blocks

"""Merges the fields of the title block."""

from apps.accounts.actor import Actor
from apps.projects import audit
from apps.projects.access import get_project
from apps.projects.models import Project
from apps.transfer.merging.three_way import Change, Incoming, Merge, Side
from apps.worksheets.baseline import BLANK, cell_hash
from apps.worksheets.columns import HEADER_LABELS


def title_edits(project: Project, incoming: Incoming, merge: Merge) -> dict[str, str]:
    """The new text of each field that changes. It is empty for one that is cleared."""
    base = incoming.baseline.header if incoming.baseline else None
    edits = {}
    for key, theirs in incoming.title_block.items():
        ours = project.header.get(key, "")
        if cell_hash(ours) == cell_hash(theirs) or (base is None and not theirs):
            continue
        side: Side = "both"
        if base is not None:
            side = merge.side({(key,): base.get(key, BLANK)}, (key,), ours, theirs)
        # The form of an approved revision fills in this date by itself.
        if side == "ours" and key == "revision_date" and not ours:
            continue
        label = project.source_header.get(key) or HEADER_LABELS.get(key, key)
        if merge.takes(side, Change("text", "Title block", label, ours, theirs), ("header", key)):
            edits[key] = theirs
    return edits


def with_edits(header: dict[str, str], edits: dict[str, str]) -> dict[str, str]:
    return {key: text for key, text in (header | edits).items() if text}


def store_title(actor: Actor, project: Project, edits: dict[str, str]) -> None:
    """Call it under the project's lock."""
    project = get_project(actor, project.pk)
    before = {key: project.header.get(key, "") for key in edits}
    audit.save_changes(project, {"header": with_edits(project.header, edits)}, None)
    audit.record(actor, project, "title_block.changed", before=before, after=edits)

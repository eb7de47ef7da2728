"""Merges the title block: its fields, its title, and its other lines, which are the description."""

import re

from apps.accounts.actor import Actor
from apps.projects import audit
from apps.projects.access import get_project
from apps.projects.models import Project, SourceLook
from apps.transfer.merging.three_way import Change, Incoming, Merge, Side
from apps.worksheets.baseline import BLANK, cell_hash
from apps.worksheets.columns import HEADER_LABELS
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.look import TITLE, Look

_DESCRIPTION = "Description of the project"
# The project's attribute for each part that is merged like a field, and is none.
_LINES = {TITLE: "source_title", _DESCRIPTION: "description"}


def title_lines(source: Project | ProjectFile) -> dict[str, str]:
    """Without the empty ones, since a part of a sheet must not clear them."""
    return {key: text for key, name in _LINES.items() if (text := getattr(source, name))}


def title_edits(project: Project, incoming: Incoming, merge: Merge) -> dict[str, str]:
    """The new text of each field that changes. It is empty for one that is cleared."""
    base = incoming.baseline.header if incoming.baseline else None
    stored, edits = title_lines(project) | project.header, {}
    for key, theirs in incoming.title_block.items():
        ours = stored.get(key, "")
        if cell_hash(ours) == cell_hash(theirs) or (base is None and not theirs):
            continue
        # A line above a sheet that had none is more likely a remark than its title.
        if key in _LINES and not ours:
            continue
        side: Side = "both"
        if key in _LINES and key not in (base or ()):
            # Only an import sets the title, but anyone may have written the description.
            side = "ours" if key == _DESCRIPTION else "theirs"
        elif base is not None:
            side = merge.side({(key,): base.get(key, BLANK)}, (key,), ours, theirs)
        is_older = merge.history and merge.history.was_replaced("", ("header", key), theirs)
        if side == "theirs" and is_older:
            side = "both"
        # The form of an approved revision fills in this date by itself.
        if side == "ours" and key == "revision_date" and not ours:
            continue
        label = project.source_header.get(key) or HEADER_LABELS.get(key, key)
        if merge.takes(side, Change("text", "Title block", label, ours, theirs), ("header", key)):
            edits[key] = theirs
    return edits


def with_edits(header: dict[str, str], edits: dict[str, str]) -> dict[str, str]:
    fields = {key: text for key, text in edits.items() if key in header or key not in _LINES}
    return {key: text for key, text in (header | fields).items() if text}


def store_title(actor: Actor, project: Project, edits: dict[str, str]) -> None:
    """Call it under the project's lock."""
    project = get_project(actor, project.pk)
    stored = title_lines(project) | project.header
    before = {key: stored.get(key, "") for key in edits}
    lines = {_LINES[key]: edits[key] for key in edits.keys() & _LINES - project.header.keys()}
    if "source_title" in lines:
        _mark_title(project)
    audit.save_changes(project, {"header": with_edits(project.header, edits), **lines}, None)
    audit.record(actor, project, "title_block.changed", before=before, after=edits)


def _mark_title(project: Project) -> None:
    """Take the title out of the sheet's look, so that each revision's form shows its own."""
    stored = SourceLook.objects.filter(project=project).first()
    if stored is None:
        return
    look = Look.read(stored.content)
    title = re.compile(r"\s+".join(map(re.escape, project.source_title.split())) + r"\s*\Z")
    for cell in (cell for cell in look.cells if cell.row < look.heading_row):
        if cell.field == TITLE:
            return
        if not cell.field and (found := title.search(cell.text)):
            cell.text, cell.field = cell.text[: found.start()], TITLE
            stored.content = look.to_json()
            stored.save(update_fields=["content"])
            return

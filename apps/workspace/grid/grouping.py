"""Find the flat rows that share a failure mode, and group them on request."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache
from itertools import groupby
from typing import Any

from apps.projects.models import Project
from apps.worksheets.columns import KEYS, SEVERITY
from apps.workspace.grid import structure
from apps.workspace.grid.draft import SHARED_AT, Draft
from apps.workspace.grid.outline import MODE
from apps.workspace.grid.reading import read_rows

# Rows share a failure mode if its name and all that stands above it are the same.
_IDENTITY = [key for key in KEYS if SHARED_AT.get(key, MODE) < MODE] + ["name"]
# The worksheet's page looks at this many rows to decide whether to make the offer.
_SAMPLE = 500


def has_rows_to_group(project: Project) -> bool:
    return bool(_alike(project.failure_modes.values("code", "mode_group", *_IDENTITY)[:_SAMPLE]))


def preview_grouping(project: Project) -> list[dict[str, Any]]:
    """Each failure mode that would be made, with its rows and their severities."""
    found = _alike(project.failure_modes.values("code", "mode_group", *_IDENTITY))
    stored = project.failure_modes.filter(code__in=[code for codes in found for code in codes])
    rows = {row["code"]: row for row in read_rows(project, stored)}
    terms, groups = project.rating_scale.of(SEVERITY).terms, []
    for codes in found:
        members = []
        for row in (rows[code] for code in codes if code in rows):
            level = row.get("ratings", {}).get(SEVERITY, {}).get("level")
            texts = {key: row["cells"].get(key, "") for key in ("effect", "cause")}
            severity = terms[int(level - 0.499999)].code if level else None
            members.append({"code": row["code"], **texts, "severity": severity})
        cells = rows.get(codes[0], {}).get("cells", {})
        given = {member["severity"] for member in members}
        severities = [term.code for term in terms if term.code in given]
        groups.append(
            {
                "name": cells.get("name", ""),
                "step": cells.get("step") or cells.get("item") or cells.get("area", ""),
                "rows": members,
                "severities": severities,
                "disagree": len(severities) > 1,
            }
        )
    return groups


def group_alike(draft: Draft, only: Collection[str] | None = None) -> None:
    """Group them all, or those with a row in `only`. Equal steps and functions merge too."""
    outline = draft.outline
    draft.load(outline)
    rows = ({"code": code, **draft.rows[code]} for code in outline)
    chosen = [codes for codes in _alike(rows) if only is None or not set(codes).isdisjoint(only)]
    for codes in chosen:
        structure.group(draft, codes, MODE, mend=False)
    touched = {code for codes in chosen for code in codes}
    structure.repair(draft, touched)
    for depth in range(1, MODE) if chosen else ():
        columns = [column for column, at in SHARED_AT.items() if at <= depth]
        own = [column for column in columns if SHARED_AT[column] == depth]
        texts = {code: [draft.get(code, column) for column in columns] for code in outline}
        for _, run in groupby(texts, texts.get):
            codes = list(run)
            if len(codes) > 1 and any(draft.get(codes[0], column) for column in own):
                structure.group(draft, codes, depth, mend=False)
                touched.update(codes)
    structure.repair(draft, touched)


def _alike(rows: Iterable[dict[str, Any]]) -> list[list[str]]:
    """The codes of each set of rows that share a failure mode, but are not yet one group."""
    found, plain = defaultdict(list), cache(lambda text: " ".join(text.casefold().split()))
    for row in rows:
        identity = tuple([plain(row.get(key, "")) for key in _IDENTITY])
        if identity[-1]:
            found[identity].append(row)
    return [
        [row["code"] for row in rows]
        for rows in found.values()
        if len({row.get("mode_group") or (row["code"],) for row in rows}) > 1
    ]

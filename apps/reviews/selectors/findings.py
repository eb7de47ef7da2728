"""The audit of the work as it stands. It needs no run."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from operator import attrgetter
from typing import Any

from apps.accounts.actor import Actor
from apps.engine.criteria import SEVERITY
from apps.panels.cells import merged_levels
from apps.projects.access import get_project
from apps.projects.models import FailureMode, Project
from apps.projects.records import FIELDS, light_rows
from apps.reviews.findings import Finding, RatedRows, Work, design, findings_of
from apps.reviews.findings.work import ACTION_FIELDS, ROW_FIELDS
from apps.reviews.models import DesignLink
from apps.reviews.records import acceptance_records, comment_records, followed_actions
from apps.reviews.selectors.designs import readable_links
from apps.worksheets.standing import settled_cells
from apps.worksheets.studies import GENERAL, STUDIES


def current_findings(actor: Actor, project: Project) -> list[Finding]:
    """With those that are exempt. Design FMEAs that the actor may not read are passed over."""
    project = get_project(actor, project.pk)
    sheet = _rated_rows(project, _fields_for(project))
    compared = project.reratings.exclude(stored_outcome="").values_list("failure_modes", flat=True)
    work = Work(
        study=project.kind,
        criteria=project.risk_criteria,
        scale=sheet.scale,
        factors={factor.code: str(factor) for factor in project.factors.all()},
        rows=sheet.rows,
        levels=sheet.levels,
        actions=_actions(project, sheet),
        followed=set(followed_actions(project)),
        accepted=acceptance_records(project).keys(),
        rerated={code for each in compared for code in each},
        comments=comment_records(project),
    )
    found = findings_of(work) + design_findings(sheet, readable_links(actor, project))
    return sorted(found, key=attrgetter("rule"))


def design_findings(process: RatedRows, links: Iterable[DesignLink]) -> list[Finding]:
    """They quote the design FMEAs, so the caller decides who sees them."""
    found = []
    for link in links:
        exempt, theirs = link.exemptions_by_key, _rated_rows(link.design, FIELDS[FailureMode])
        for each in design.findings(process, theirs, link.design_id):
            found.append(replace(each, exemption=exempt.get(each.design_key)))
    return found


def _fields_for(project: Project) -> tuple[str, ...]:
    if project.study == "pfmea":
        return FIELDS[FailureMode]
    common = {*ROW_FIELDS, *(column.key for column in STUDIES[GENERAL].columns)}
    return (*ROW_FIELDS, *(c.key for c in project.kind.columns if c.key not in common))


def _actions(project: Project, sheet: RatedRows) -> dict[str, list[Any]]:
    by_row = defaultdict(list)
    for action in project.actions.values_list("failure_mode", *ACTION_FIELDS, named=True):
        by_row[action.failure_mode].append(action)
    return {row.code: by_row[row.id] for row in sheet.rows}


def _rated_rows(project: Project, fields: tuple[str, ...]) -> RatedRows:
    rows, scale = light_rows(project.failure_modes.all(), ("id", *fields)), project.rating_scale
    rated = merged_levels(project, [row.id for row in rows], some=False).by_factor()
    settled = settled_cells(rows, scale, lambda index: rated[index].get(SEVERITY))
    for (index, factor), cell in settled.items():
        rated[index][factor] = scale.of(factor).position(cell.rating)
    return RatedRows(scale=scale, rows=rows, levels=rated)

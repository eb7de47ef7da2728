"""The audit of the work as it stands. It needs no run."""

from collections.abc import Iterable
from dataclasses import replace

from apps.accounts.actor import Actor
from apps.engine.criteria import SEVERITY
from apps.panels.cells import merged_levels
from apps.projects.access import get_project
from apps.projects.models import Project
from apps.projects.records import failure_mode_records
from apps.reviews.findings import Finding, RatedRows, Work, design, findings_of
from apps.reviews.models import DesignLink
from apps.reviews.records import (
    acceptance_records,
    action_records,
    comment_records,
    followed_actions,
)
from apps.reviews.selectors.designs import readable_links
from apps.worksheets.standing import settled_cells


def current_findings(actor: Actor, project: Project) -> list[Finding]:
    """With those that are exempt. Design FMEAs that the actor may not read are passed over."""
    project = get_project(actor, project.pk)
    sheet, actions = _rated_rows(project), action_records(project)
    compared = project.reratings.exclude(stored_outcome="").values_list("failure_modes", flat=True)
    work = Work(
        study=project.kind,
        criteria=project.risk_criteria,
        scale=sheet.scale,
        factors={factor.code: str(factor) for factor in project.factors.all()},
        rows=sheet.rows,
        levels=sheet.levels,
        actions=actions,
        followed=set(followed_actions(project, actions)),
        accepted=acceptance_records(project).keys(),
        rerated={code for each in compared for code in each},
        comments=comment_records(project),
    )
    found = findings_of(work) + design_findings(sheet, readable_links(actor, project))
    return sorted(found, key=lambda each: each.rule)


def design_findings(process: RatedRows, links: Iterable[DesignLink]) -> list[Finding]:
    """They quote the design FMEAs, so the caller decides who sees them."""
    found = []
    for link in links:
        exempt = link.exemptions_by_key
        for each in design.findings(process, _rated_rows(link.design), link.design_id):
            found.append(replace(each, exemption=exempt.get(each.design_key)))
    return found


def _rated_rows(project: Project) -> RatedRows:
    rows, scale = failure_mode_records(project), project.rating_scale
    ids = dict(project.failure_modes.values_list("code", "id"))
    # A row may have gone between the queries.
    rated = merged_levels(project, [ids.get(row.code, 0) for row in rows], some=False).by_factor()
    settled = settled_cells(rows, scale, lambda index: rated[index].get(SEVERITY))
    for (index, factor), cell in settled.items():
        rated[index][factor] = scale.of(factor).position(cell.rating)
    return RatedRows(scale=scale, rows=rows, levels=rated)

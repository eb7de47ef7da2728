"""Start a project, from nothing or from an earlier one, and bring colleagues into it."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from apps.accounts.actor import Actor
from apps.accounts.invitations import Invitation, invite
from apps.engine.methods import METHODS
from apps.engine.scales import load_scale
from apps.projects import audit
from apps.projects.access import get_project, lock_project_as_lead
from apps.projects.models import Member, Project
from apps.projects.records import source_of, stored_logo, stored_look, structure_file
from apps.projects.services.members import add_member
from apps.projects.services.parts import retired_codes
from apps.reviews.records import comment_records
from apps.reviews.selectors.designs import readable_links
from apps.transfer.importing import import_project
from apps.worksheets.project_file import FORMAT, VERSION, parse
from apps.worksheets.project_file.review_records import DesignRecord
from apps.worksheets.studies import STUDIES, needs_reader

DEFAULT_SCALE = "classic-10"
DEFAULT_FACTORS = ("S", "O", "D")

# Name and question of the factors that the built-in scales have words for.
STANDARD_FACTORS = {
    "S": ("Severity", "How bad is the effect?"),
    "O": ("Occurrence", "How often does it happen?"),
    "D": ("Detection", "How likely is it to be caught before it does harm?"),
    "C": ("Cost", "How much does it cost when it happens?"),
    "P": ("Prevention", "How well is it prevented today?"),
    "E": ("Effectiveness", "How far do the present safety measures fall short?"),
}


def standard_factor(code: str) -> dict[str, str]:
    name, description = STANDARD_FACTORS[code]
    return {"code": code, "name": name, "description": description}


def create_project(actor: Actor, values: Mapping[str, Any]) -> Project:
    """`values` has the keys of a project file; only `name` is needed.

    If it names a kind of study, that kind's set-up fills in what it leaves out.
    """
    blank = {
        "format": FORMAT,
        "version": VERSION,
        "scale": DEFAULT_SCALE,
        "factors": [standard_factor(code) for code in DEFAULT_FACTORS],
        "experts": [],
        "failure_modes": [],
    }
    document = {**blank, **_set_up(values), **values}
    file = parse(document)
    codes = [factor.code for factor in file.factors]
    if "method" not in values and needs_reader(
        file.study, file.method or "", codes, load_scale(document["scale"])
    ):
        file = parse({**document, "method": None})
    return import_project(actor, file, created=True)


def _set_up(values: Mapping[str, Any]) -> dict[str, Any]:
    if values.get("study") not in STUDIES:
        return {}
    set_up = STUDIES[values["study"]].set_up()
    if values.get("scale") and not values.get("factors"):
        # The meanings are written for the kind's own terms.
        set_up["factors"] = [{**factor, "meanings": {}} for factor in set_up["factors"]]
    codes = {factor.get("code") for factor in values.get("factors") or set_up["factors"]}
    if not codes >= set(METHODS[set_up["method"]].required_factors):
        del set_up["method"]
    return set_up


@transaction.atomic
def copy_project(actor: Actor, source: Project, name: str) -> Project:
    """A new project with the scale, factors, method, title block and worksheet of `source`.

    The panel, its ratings and the actions stay behind. Agreed values and comments come along.
    """
    file = structure_file(get_project(actor, source.pk))
    file.experts, file.logo, file.source_look = [], stored_logo(source), stored_look(source)
    file.comments = [comment for comment in comment_records(source) if not comment.exempts]
    links = readable_links(actor, source)
    file.design_fmeas = [DesignRecord(source=source_of(link.design)) for link in links]
    for mode in file.failure_modes:
        mode.revised, mode.predicted = {}, {}
    copy = import_project(actor, parse({**file.to_json(), "name": name}), created=True)
    # A code that meant one failure mode there must never mean another here.
    retired = retired_codes(source) - {mode.code for mode in file.failure_modes}
    after = {"source": source.pk, "retired_failure_modes": sorted(retired)}
    audit.record(actor, copy, "project.copied", after=after)
    return copy


@transaction.atomic
def invite_member(
    actor: Actor, project: Project, email: str, role: str
) -> tuple[Member, Invitation]:
    """Add a colleague, who is invited to make an account if they have none."""
    lock_project_as_lead(actor, project)
    invitation = invite(actor, email)
    return add_member(actor, project, invitation.user, role), invitation


@transaction.atomic
def invite_again(actor: Actor, member: Member) -> Invitation:
    lock_project_as_lead(actor, member.project)
    return invite(actor, member.user.email)

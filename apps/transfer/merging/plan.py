"""What a merge would change, and how that is saved."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from apps.accounts.actor import Actor
from apps.panels.services.ratings import set_ratings
from apps.projects.errors import Conflict
from apps.projects.models import Expert, Factor, FailureMode, Project
from apps.projects.services.parts import add_parts, create_parts
from apps.projects.services.rows import change_rows
from apps.reviews.models import Action
from apps.reviews.services.actions import add_actions, remove_action, update_action
from apps.transfer.merging.ordering import store_order
from apps.transfer.merging.three_way import Change, Difference
from apps.transfer.merging.title_merging import store_title
from apps.transfer.signals import rows_to_remove
from apps.worksheets import progress
from apps.worksheets.project_file import FailureModeRecord, Rating


@dataclass
class Plan:
    """`changes`, `notices` and `absent` are for people. A `blocker` says why it cannot be applied.

    In the other fields, failure modes and experts go by their incoming codes.
    """

    changes: list[Change] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    # The effect, cause and controls of each row that may be added, by its subject and name.
    brought: dict[tuple[str, str], str] = field(default_factory=dict)
    # Whether it is known which side changed each cell.
    three_way: bool = False
    notices: list[str] = field(default_factory=list)
    # The codes of failure modes that the sheet lacks, and that are kept.
    absent: list[str] = field(default_factory=list)
    # What was deleted in the file. What the project has changed since has the side "both".
    deletions: list[Difference] = field(default_factory=list)
    # New rows that may be missing ones, rewritten. A doubtful one has the side "both".
    matches: list[Difference] = field(default_factory=list)
    removed: list[FailureMode] = field(default_factory=list)
    blocker: str = ""
    title_edits: dict[str, str] = field(default_factory=dict)
    new_factors: list[dict[str, Any]] = field(default_factory=list)
    new_experts: dict[str, dict[str, Any]] = field(default_factory=dict)
    new_modes: dict[str, dict[str, Any]] = field(default_factory=dict)
    expert_codes: dict[str, str] = field(default_factory=dict)
    mode_codes: dict[str, str] = field(default_factory=dict)
    edits: list[tuple[FailureMode, dict[str, Any]]] = field(default_factory=list)
    # A cause, and the failure mode one level down that it stands for.
    links: list[tuple[str, str]] = field(default_factory=list)
    ratings: list[tuple[str, str, str, Rating]] = field(default_factory=list)
    cleared_ratings: list[tuple[str, str, str]] = field(default_factory=list)
    new_actions: list[tuple[str, dict[str, Any]]] = field(default_factory=list)
    action_edits: list[tuple[Action, dict[str, Any]]] = field(default_factory=list)
    removed_actions: list[Action] = field(default_factory=list)
    # All rows, if they change places: a stored row's code, or a new row's incoming code in a tuple.
    order: list[str | tuple[str]] = field(default_factory=list)
    # Each row of a foreign sheet, with the project's numbers of its actions, and its code in the
    # baseline.
    read: list[tuple[FailureModeRecord, str]] = field(default_factory=list)

    def in_full(self, change: Change | Difference) -> str:
        """The incoming value; for a new row, with what it brings."""
        is_row = change.kind == "failure_mode"
        return change.after + (
            self.brought.get((change.subject, change.after), "") if is_row else ""
        )

    @property
    def conflicts(self) -> list[Difference]:
        return [each for each in self.differences if each.side == "both"]

    @property
    def kept(self) -> list[Difference]:
        """What only the project has changed."""
        return [each for each in self.differences if each.side == "ours"]

    @property
    def unsettled(self) -> str:
        """Says which conflicts still need a choice; empty if none does."""
        left = [each for each in (*self.differences, *self.deletions) if each.taken is None]
        named = "; ".join(f"{each.subject}, {each.what}" for each in left[:5])
        more = f"; and {len(left) - 5:,} more" if left[5:] else ""
        return f"Both sides changed these. Choose which stands: {named}{more}." if left else ""

    @cached_property
    def digest(self) -> str:
        """A hash of the changes and conflicts that the preview shows."""
        asked = (*self.conflicts, *self.deletions, *self.matches)
        shown = [*self.changes, *(each.id for each in asked)]
        return hashlib.sha256("".join(json.dumps(each) for each in shown).encode()).hexdigest()


def apply_plan(actor: Actor, project: Project, plan: Plan) -> dict[str, str]:
    """Save a plan that was made under the project's lock. Gives each incoming row's code here."""
    if plan.blocker or plan.unsettled:
        raise Conflict(plan.blocker or plan.unsettled)
    experts, modes = plan.expert_codes, dict(plan.mode_codes)
    if plan.title_edits:
        store_title(actor, project, plan.title_edits)
    if plan.new_factors:
        add_parts(actor, project, Factor, plan.new_factors)
    if plan.new_experts:
        panel = add_parts(actor, project, Expert, list(plan.new_experts.values()))
        experts |= {key: each.code for key, each in zip(plan.new_experts, panel, strict=True)}
    change_rows(actor, project, plan.edits)
    if plan.new_modes:
        added = create_parts(actor, project, FailureMode, list(plan.new_modes.values()))
        modes |= {key: each.code for key, each in zip(plan.new_modes, added, strict=True)}
    if plan.order:
        order = [code if isinstance(code, str) else modes[code[0]] for code in plan.order]
        store_order(actor, project, order, {modes[code] for code in plan.new_modes})
    if plan.links:
        rows = {row.code: row for row in project.failure_modes.all()}
        links = [
            (rows[modes[code]], {"lower_mode": modes.get(lower, "")}) for code, lower in plan.links
        ]
        change_rows(actor, project, links)
    for action in progress.counted(plan.removed_actions, "Deleting the actions"):
        remove_action(actor, action)
    if plan.new_actions:
        add_actions(actor, project, [(modes[code], values) for code, values in plan.new_actions])
    for action, changes in progress.counted(plan.action_edits, "Changing the actions"):
        update_action(actor, action, changes)
    if plan.ratings:
        given = progress.counted(plan.ratings, "Checking the ratings")
        ratings = (
            {
                "failure_mode": modes[mode],
                "expert": experts[expert],
                "factor": factor,
                "rating": value,
            }
            for mode, expert, factor, value in given
        )
        set_ratings(actor, project, ratings)
    if plan.cleared_ratings:
        cleared = (
            {"failure_mode": mode, "expert": experts[expert], "factor": factor, "clear": True}
            for mode, expert, factor in plan.cleared_ratings
        )
        set_ratings(actor, project, cleared)
    if plan.removed:
        rows_to_remove.send(Plan, actor=actor, project=project, rows=plan.removed)
    return modes

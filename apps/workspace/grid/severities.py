"""A failure mode's severity when its effects change, and a panel's when rows are grouped.

The rows of one failure mode get each expert's worst severity. The answers that this replaces are
noted, so that an undo can give them back.
"""

from typing import Any

from apps.accounts.actor import Actor
from apps.panels.cells import merged_levels
from apps.panels.services.rating_writes import equalize_severities, write_changes
from apps.panels.snapshots import latest_round
from apps.panels.storage import Row, hold_ratings
from apps.projects.models import Factor
from apps.worksheets.columns import SEVERITY
from apps.workspace.grid.columns import RATING
from apps.workspace.grid.draft import Draft, batches, effect_text, effects_in
from apps.workspace.grid.outline import MODE

# By round, expert, row and factor id.
Answers = dict[tuple[int, ...], Row]


def keeping_severity(draft: Draft, code: str, effects: list[Any]) -> list[Any]:
    """The row's new effects. A milder one does not lower the severity while another has none.

    That one gets the severity that the row had. `writing.js` predicts the same.
    """
    current = draft.get(code, "effect")
    given = [draft.level_of(each["severity"]) for each in effects if each.get("severity")]
    unrated = [each for each in effects if not each.get("severity")]
    if not given or not unrated or any(each["severity"] for each in effects_in(current)):
        return effects
    kept = draft.get(code, RATING + SEVERITY)
    if not kept and draft.has_panel and (row_id := draft.ids.get(code)):
        level = merged_levels(draft.project, [row_id]).by_factor()[0].get(SEVERITY)
        # Half a level rounds up, to the riskier term.
        kept = level and draft.project.rating_scale.of(SEVERITY).terms[int(level - 0.499999)].code
    if not kept or draft.level_of(kept) <= max(given):
        return effects
    earlier = {line.strip() for line in effect_text(current).splitlines()}
    heir = next((each for each in unrated if each["text"].strip() in earlier), unrated[0])
    return [each | {"severity": kept} if each is heir else each for each in effects]


def answers_at_stake(draft: Draft) -> tuple[set[int], Answers]:
    """Before the draft is stored: the rows whose answers can change, and those answers."""
    regrouped = [
        code
        for code, old in draft.original.items()
        if old.get("mode_group") != draft.rows[code].get("mode_group") and code in draft.outline
    ]
    if not (regrouped or draft.answers) or not draft.has_panel:
        return set(), {}
    hold_ratings(draft.project)
    codes: set[str] = set()
    for code in regrouped:
        codes.update(() if code in codes else draft.group(code, MODE))
    ids = {draft.ids[code] for code in codes if code in draft.ids}
    ids.update(Row(*before).failure_mode_id for before, _ in draft.answers)
    return ids, _read(draft, ids)


def replaced(draft: Draft, at_stake: tuple[set[int], Answers]) -> list[list[Any]]:
    """After the draft is stored: each answer that changed, before and after."""
    ids, before = at_stake
    pairs = ((before.get(key) or Row(*row[:4]), row) for key, row in _read(draft, ids).items())
    return [[list(old), list(new)] for old, new in pairs if old != new]


def give_back(actor: Actor, draft: Draft) -> None:
    """Return the answers of `draft.answers`, where the expert has not answered again since."""
    if not draft.answers or not (round_ := latest_round(draft.project)).is_open:
        return
    pairs = [(Row(*after), Row(*before)) for before, after in draft.answers]
    ids = {row.failure_mode_id for row, _ in pairs}
    current = _read(draft, ids)
    write_changes(actor, round_, [(now, was) for now, was in pairs if current.get(now[:4]) == now])
    equalize_severities(round_, ids)


def follow_groups(draft: Draft) -> None:
    """A restored cause takes the severities that its failure mode has now."""
    round_ = latest_round(draft.project)
    ids = [
        draft.ids[code]
        for code in draft.restored - draft.deleted
        if not draft.restored.union(draft.added).issuperset(draft.outline.group(code, MODE))
    ]
    if ids and round_.is_open:
        hold_ratings(draft.project)
        round_.ratings.filter(failure_mode__in=ids, factor__code=SEVERITY).delete()
        equalize_severities(round_, ids)


def _read(draft: Draft, ids: set[int]) -> Answers:
    if not ids:
        return {}
    severity = Factor.id_of(draft.project.pk, SEVERITY)
    ratings = latest_round(draft.project).ratings.filter(factor=severity)
    found = (ratings.filter(failure_mode__in=batch) for batch in batches(ids))
    return {row[:4]: Row(*row) for rows in found for row in rows.values_list(*Row._fields)}

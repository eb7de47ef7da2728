"""Rounds, their ratings and proposals into and out of a project file."""

from collections.abc import Iterator

from django.db.models import Q
from django.utils import timezone

from apps.engine.scales import load_scale
from apps.panels.assignments import assign, assignments_by_wave, standing_of
from apps.panels.models import Proposal, Round, Waves, Workshop
from apps.panels.scope import add_to_scope, newest_parts, scope_of
from apps.panels.selectors import proposer_code
from apps.panels.snapshots import Cells, ratings_of
from apps.panels.storage import Row, write_ratings
from apps.panels.values import to_stored
from apps.projects.models import Project
from apps.projects.records import shown_code
from apps.worksheets.progress import counted
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.round_records import ProposalRecord, RoundRecord, WavesRecord

Ids = dict[str, int]

_PROPOSAL_FIELDS = (*Proposal.TEXTS, "status", "reply")


def export_records(project: Project, file: ProjectFile) -> None:
    rounds = list(project.rounds.all())
    experts = {expert.pk: shown_code(project, expert) for expert in project.experts.all()}
    file.rounds = []
    for round_ in rounds:
        record = RoundRecord(
            number=round_.number,
            title=round_.title,
            opened_at=round_.opened_at,
            closed_at=round_.closed_at,
            deadline=round_.deadline,
            fresh=round_.fresh,
            revealed=round_.revealed,
            scope=scope_of(round_),
            waves=_waves(round_, set(experts.values())) if round_.in_waves else None,
        )
        if round_ != rounds[-1]:
            record.ratings = ratings_of(round_)
            record.scale = None if round_.scale == project.scale else round_.scale
        rows = round_.ratings.filter(Q(carried=True) | ~Q(reason="")).values_list(
            "failure_mode__code", "expert_id", "factor__code", "reason", "carried"
        )
        order = "expert__alias" if project.anonymous else "expert_id"
        for mode, expert, factor, reason, carried in rows.order_by(
            "failure_mode_id", order, "factor_id"
        ):
            if reason:
                record.reasons.setdefault(mode, {}).setdefault(experts[expert], {})[factor] = reason
            if carried:
                record.carried.setdefault(mode, {}).setdefault(experts[expert], []).append(factor)
        file.rounds.append(record)
    file.rounds[-1].queue = _queue(project, file)
    file.proposals = [
        ProposalRecord(
            **{field: getattr(proposal, field) for field in _PROPOSAL_FIELDS},
            expert=proposer_code(project, proposal),
            proposed_at=proposal.proposed_at,
            failure_mode=proposal.failure_mode.code if proposal.failure_mode else None,
        )
        for proposal in project.proposals.select_related("expert", "failure_mode")
    ]


def _waves(round_: Round, shown: set[str]) -> WavesRecord:
    """Areas are left out for experts who were removed, or who go by an alias."""
    waves = round_.waves
    return WavesRecord(
        top=waves.top,
        wait_hours=waves.wait_hours,
        areas={expert: areas for expert, areas in waves.areas.items() if expert in shown},
        assignments=assignments_by_wave(round_),
    )


def _import_waves(round_: Round, record: WavesRecord, modes: Ids, experts: Ids) -> None:
    settings = record.model_dump(include={"top", "wait_hours", "areas"})
    Waves.objects.create(round=round_, handed_out=len(record.assignments), **settings)
    for number, wave in enumerate(record.assignments, 1):
        assign(round_, ((modes[m], experts[e]) for e in wave for m in wave[e]), number)
    if record.assignments:
        # An anonymous project's file names none, and its experts must still see what they rated.
        standing = standing_of(round_)
        assign(round_, standing.pairs(standing.answered), len(record.assignments))
        for row, expert in standing.pairs(standing.passed):
            round_.assignments.filter(failure_mode=row, expert=expert).update(passed_on=True)


def _queue(project: Project, file: ProjectFile) -> list[tuple[str, list[str]]]:
    """Without the failure modes and factors that have been removed since it was set."""
    queue = Workshop.objects.filter(project=project).values_list("queue", flat=True).first() or []
    modes, factors = {m.code for m in file.failure_modes}, {f.code for f in file.factors}
    return [(mode, [f for f in wanted if f in factors]) for mode, wanted in queue if mode in modes]


def import_records(project: Project, file: ProjectFile) -> None:
    """A file without rounds gets round 1, open, with the file's ratings."""
    modes = dict(project.failure_modes.values_list("code", "id"))
    experts = dict(project.experts.values_list("code", "id"))
    factors = dict(project.factors.values_list("code", "id"))
    records = file.rounds or [RoundRecord(number=1)]
    now, newest = timezone.now(), newest_parts(project)
    for record in records:
        latest = record is records[-1]
        round_ = Round.objects.create(
            project=project,
            number=record.number,
            title=record.title,
            scale=load_scale(record.scale).to_json() if record.scale else project.scale,
            scoped=record.scope is not None,
            opened_at=record.opened_at or now,
            deadline=record.deadline,
            closed_at=record.closed_at or (None if latest else now),
            fresh=record.fresh,
            revealed=record.revealed,
            **newest,
        )
        scope = record.scope or {}
        add_to_scope(round_, ((modes[m], factors[f]) for m in scope for f in scope[m]))
        cells = {m.code: m.ratings for m in file.failure_modes} if latest else record.ratings
        write_ratings(_ratings(round_, record, cells, modes, experts, factors))
        if record.waves:
            _import_waves(round_, record.waves, modes, experts)
    if queue := dict(records[-1].queue):
        Workshop.objects.create(project=project, queue=list(queue.items()))
    Proposal.objects.bulk_create(
        Proposal(
            project=project,
            **{field: getattr(proposal, field) for field in _PROPOSAL_FIELDS},
            expert_id=experts.get(proposal.expert or ""),
            proposed_at=proposal.proposed_at or now,
            failure_mode_id=modes.get(proposal.failure_mode or ""),
        )
        for proposal in file.proposals
    )


def _ratings(
    round_: Round, record: RoundRecord, cells: Cells, modes: Ids, experts: Ids, factors: Ids
) -> Iterator[Row]:
    scale = round_.rating_scale
    of_round = f" in round {round_.number}" if round_.number > 1 else ""
    for mode, mode_id in counted(modes.items(), f"Saving the ratings of each row{of_round}"):
        by_expert, reasons_by_expert = cells.get(mode, {}), record.reasons.get(mode, {})
        for expert in by_expert | reasons_by_expert:
            values, reasons = by_expert.get(expert, {}), reasons_by_expert.get(expert, {})
            carried = record.carried.get(mode, {}).get(expert, ())
            for factor in values | reasons:
                level, degrees = (
                    to_stored(values[factor], scale.of(factor))
                    if factor in values
                    else (None, None)
                )
                yield Row(
                    round_id=round_.pk,
                    failure_mode_id=mode_id,
                    expert_id=experts[expert],
                    factor_id=factors[factor],
                    level=level,
                    degrees=degrees,
                    reason=reasons.get(factor, ""),
                    carried=factor in carried and level is not None,
                )

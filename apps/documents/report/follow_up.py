"""What a report says of actions, re-ratings and approvals, and how it can be checked."""

from django.utils import timezone

from apps.documents.report.blocks import (
    Block,
    Column,
    code,
    day,
    facts,
    heading,
    introduction,
    moment,
    note,
    notice,
    paragraph,
    table,
)
from apps.documents.report.subject import Subject
from apps.engine.fuzzy.terms import rescale
from apps.engine.scales import load_scale
from apps.engine.wording import listing
from apps.reviews.models import Action, Revision
from apps.reviews.wording import rerating_score_format
from apps.worksheets.project_file.panel import criteria_in
from apps.worksheets.project_file.review_records import (
    ActionRecord,
    ReratedRecord,
    ReratingRecord,
    ReviewRecord,
    StandingRecord,
)

_IMPORTED = "It came in a project file. No decision on it was made in this installation."


def status(subject: Subject) -> Block:
    """The notice on the cover, whose label is also on every page."""
    revision = subject.revision
    if revision is None:
        text = "This is the report of a run, with the actions as they stand today."
        if approved := [each for each in subject.submissions if each.is_approved]:
            how = "imported as approved" if approved[-1].imported else "approved"
            text += f" {approved[-1]}, {how}, holds this run and has its own report."
        return notice("Working copy", text, "plain")
    if revision.imported:
        return notice(revision.status_in_words, _IMPORTED)
    if not revision.is_approved:
        return notice(revision.status_in_words, "This draft has not been approved.")
    names = listing([review.name or review.reviewer for review in revision.reviews])
    return notice("Approved", f"By {names}, {moment(revision.ended_at)}.", "good")


def actions(subject: Subject) -> list[Block | None]:
    dossier = subject.dossier
    names = {mode: f"{mode} {name}" for mode, name in subject.mode_names.items()}
    today = timezone.localdate(subject.as_of)

    def cells(mode: str, action: ActionRecord) -> list[str]:
        state = Action.Status(action.status).label
        if action.status in Action.UNFINISHED and action.due and action.due < today:
            state += ", overdue"
        elif action.status == Action.Status.DONE and action.done_at:
            state += f"\n{day(timezone.localdate(action.done_at))}"
        number, owner = f"A{action.number}", action.owner or action.owner_email
        text = names.get(mode, mode)
        what = f"{action.kind.capitalize()}: {action.what}" if action.kind else action.what
        return [number, text, what, owner, day(action.due), state, action.evidence]

    listed = [(mode, action) for mode, each in dossier.actions.items() for action in each]
    listed.sort(key=lambda pair: pair[1].number or 0)
    columns = [
        Column("No.", 12),
        Column(subject.heading_of("name")),
        Column("Action"),
        Column("Owner", 23),
        Column("Due", 20),
        Column("Status", 20),
        Column("Evidence"),
    ]
    blocks = [table(columns, (cells(*pair) for pair in listed)) or paragraph("There are none.")]
    if dossier.acceptances:
        columns = [Column("Failure mode"), Column("Reason"), Column("Accepted by", 44)]
        rows = (
            [
                names.get(mode, mode),
                each.reason,
                "\n".join(filter(None, [each.by, moment(each.at), each.imported * "(imported)"])),
            ]
            for mode, each in dossier.acceptances.items()
        )
        blocks += [heading("Accepted risks"), table(columns, rows)]
    for rerating in dossier.reratings:
        blocks += _rerating(subject, rerating, names)
    return blocks


def _rerating(
    subject: Subject, rerating: ReratingRecord, names: dict[str, str]
) -> list[Block | None]:
    outcome = rerating.outcome
    if outcome is None:
        return []
    score, file = rerating_score_format(outcome), subject.dossier.worksheet
    scale, criteria = load_scale(file.scale), criteria_in(file)

    def standing(side: StandingRecord | None) -> str:
        if side is None:
            return "Unranked"
        levels = {
            f: rescale(
                level, outcome.terms.get(f) or len(scale.of(f).terms), len(scale.of(f).terms)
            )
            for f, level in side.levels.items()
        }
        verdict = subject.verdict_label(criteria.verdict(levels, scale) if criteria else None)
        # Under action priority the score is only the priority's number.
        figure = "" if "priority" in outcome.score_name.lower() else score(side.score)
        return "\n".join(filter(None, [verdict, figure, f"Rank {side.rank}"]))

    def cells(row: ReratedRecord) -> list[str]:
        sides = [side for side in (row.before, row.after) if side]
        levels = [
            f"{factor} {' → '.join(f'{side.levels[factor]:.1f}' for side in sides)}"
            for factor, _ in outcome.factors
        ]
        return [
            names.get(row.code, f"{row.code} {row.name}"),
            standing(row.before),
            standing(row.after),
            "\n".join(levels),
            f"{row.verdict} Rated again by {row.answered} of {outcome.experts}.",
        ]

    columns = [
        Column("Failure mode"),
        Column("Before", 22),
        Column("After", 22),
        Column("Mean levels", 28),
        Column("What moved"),
    ]
    basis = f"Both sides use the weights and ideals of run {rerating.baseline}."
    return [
        heading(f"Re-rating in round {rerating.round}{rerating.imported * ' (imported)'}"),
        table(columns, map(cells, outcome.rows)),
        note(" ".join([basis, *outcome.notes])),
    ]


def approvals(subject: Subject) -> list[Block | None]:
    blocks = [block for each in subject.submissions for block in _submission(each)]
    return blocks or [paragraph("This run has not been submitted for review.")]


def _submission(revision: Revision) -> list[Block | None]:
    def cells(review: ReviewRecord) -> list[str]:
        decision = (review.decision or "no decision").capitalize()
        if revision.imported and review.decision:
            decision = f"Imported as {review.decision}"
        own = "(also the submitter)" if review.reviewer == revision.submitted_by else ""
        who = "\n".join(filter(None, [review.name, review.reviewer, own]))
        return [who, decision, moment(review.decided_at), review.comment]

    columns = [
        Column("Reviewer", 50),
        Column("Decision", 24),
        Column("When", 38),
        Column("Comment"),
    ]
    return [
        heading(f"{revision}: {revision.status_in_words.lower()}"),
        notice("Imported", _IMPORTED) if revision.imported else None,
        facts(
            [
                ("Submitted by", revision.submitted_by),
                ("Submitted", moment(revision.submitted_at)),
                ("Note", revision.note),
            ]
        ),
        table(columns, map(cells, revision.reviews)),
    ]


def fingerprint(subject: Subject) -> list[Block | None]:
    result = subject.dossier.result
    command = f"fmea rank input.json --top {result['top']} --seed {result['seed']}"
    if "confidence" in result:
        command += " --confidence"
    if baseline := subject.dossier.run.baseline:
        command += " --baseline baseline.json"
    blocks = [
        introduction(
            "The input's fingerprint is a SHA-256 digest of the scale, factors, failure modes, "
            "ratings and weights. A change to any of them gives another one."
        ),
        code(subject.fingerprint),
        introduction(
            "The input is attached to this PDF as input.json, with the method and its options. "
            f"Engine {result['engine_version']} computed the ranking. To compute it again, save "
            "the attachment and run:"
        ),
        code(command),
        note(f"baseline.json is attached too, with what it keeps of run {baseline}.")
        if baseline
        else None,
    ]
    if subject.revision:
        blocks += [
            introduction(
                "The revision's fingerprint covers the input, the worksheet's texts, the result, "
                "the actions, the accepted risks and the re-ratings, as they were submitted."
            ),
            code(subject.revision.fingerprint),
        ]
    return blocks

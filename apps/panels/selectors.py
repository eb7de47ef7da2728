"""What the members of a project may read of its panel, as its anonymity setting allows."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Count, F, Max, OuterRef, Q, QuerySet, Subquery
from django.http import Http404
from django.shortcuts import get_object_or_404

from apps.accounts.actor import Actor
from apps.panels.assignments import raters, standing_of
from apps.panels.models import Link, Mailing, Proposal, Round, Workshop
from apps.panels.scope import asked_ids, in_asked
from apps.panels.values import to_stored, to_value
from apps.projects.access import get_project
from apps.projects.models import TEAM_CODE, Expert, Factor, FailureMode, Project
from apps.projects.records import expert_shares, shown_code, shown_name
from apps.worksheets.columns import COLUMNS, KEYS, Column


@dataclass(frozen=True)
class Progress:
    """`answered` is None in an anonymous project, where a count would match a name to an alias."""

    expert: Expert
    finished: bool
    answered: int | None
    total: int


def rounds_of(actor: Actor, project: Project) -> QuerySet[Round]:
    return get_project(actor, project.pk).rounds.select_related("waves")


def get_round(actor: Actor, project: Project, number: int | None = None) -> Round:
    """The round with this number, or the latest."""
    rounds = rounds_of(actor, project)
    round_ = (rounds if number is None else rounds.filter(number=number)).last()
    if round_ is None:
        raise Http404("There is no such round.")
    return round_


def round_before(actor: Actor, round_: Round, number: int | None = None) -> Round | None:
    """The earlier round with this number, or the one just before."""
    rounds = rounds_of(actor, round_.project).filter(number__lt=round_.number)
    return (rounds.filter(number=number) if number else rounds).last()


def factors_of(actor: Actor, project: Project) -> list[Factor]:
    return list(get_project(actor, project.pk).factors.all())


def get_row(actor: Actor, project: Project, row_id: int) -> FailureMode:
    row = get_object_or_404(get_project(actor, project.pk).failure_modes, pk=row_id)
    row.project = project
    return row


def find_rows(actor: Actor, project: Project, words: str, code: str = "") -> QuerySet[FailureMode]:
    """The rows that hold these words, narrowed to one code if that is given."""
    fields = ("code", *KEYS) if words else ()
    matches = Q(*[(f"{field}__icontains", words) for field in fields], _connector=Q.OR)
    rows = get_project(actor, project.pk).failure_modes.filter(matches)
    return rows.filter(code=code) if code else rows


def find_codes(actor: Actor, project: Project, words: str) -> list[str]:
    return list(find_rows(actor, project, words).values_list("code", flat=True))


def proposal_columns(actor: Actor, project: Project) -> list[Column]:
    """The columns that a proposal has, and the others that the worksheet uses."""
    rows = get_project(actor, project.pk).failure_modes
    filled = rows.aggregate(**{f"in_{key}": Count("id", filter=~Q(**{key: ""})) for key in KEYS})
    return [c for c in COLUMNS if c.key in Proposal.TEXTS or filled[f"in_{c.key}"]]


def raters_of(actor: Actor, project: Project) -> QuerySet[Expert]:
    return raters(get_project(actor, project.pk))


def get_expert(actor: Actor, project: Project, expert_id: int) -> Any:
    """One of `experts_with_links`."""
    return get_object_or_404(experts_with_links(actor, project), pk=expert_id)


def rows_added_after(actor: Actor, round_: Round) -> int:
    rows = get_project(actor, round_.project_id).failure_modes
    return rows.filter(id__gt=round_.newest_failure_mode).count() if round_.closed_at else 0


def team_counts_in(actor: Actor, round_: Round) -> bool:
    """Whether ratings that were typed before there was a panel count beside the panel's."""
    project = get_project(actor, round_.project_id)
    typed = round_.ratings.filter(expert=Expert.id_of(project.pk, TEAM_CODE), level__gt=0)
    return project.has_panel and typed.exists()


def progress_of(actor: Actor, round_: Round) -> list[Progress]:
    """For each expert, the round's cells that they have rated, kept or abstained on."""
    project = get_project(actor, round_.project_id)
    total = sum(map(len, asked_ids(round_).values()))
    if round_.in_waves:
        return _progress_in_waves(project, round_, total)
    given = round_.ratings.filter(in_asked(round_), carried=False).exclude(level=None)
    counts = dict(given.values_list("expert_id").annotate(Count("id")))
    return [
        Progress(
            expert=expert,
            finished=0 < total <= counts.get(expert.pk, 0),
            answered=None if project.anonymous else counts.get(expert.pk, 0),
            total=total,
        )
        for expert in project.experts.all()
    ]


def _progress_in_waves(project: Project, round_: Round, everything: int) -> list[Progress]:
    """In an anonymous project the size of an expert's share is hidden too."""
    standing = standing_of(round_)
    totals, counts = (standing.cells(standing.assigned, given=given) for given in (False, True))
    progress = [
        Progress(expert, 0 < total <= count, None, everything)
        if project.anonymous
        else Progress(expert, 0 < total <= count, count, total)
        for expert, total, count in zip(standing.experts, totals, counts, strict=True)
    ]
    return sorted(progress, key=lambda each: each.expert.position)


def ratings_in(
    actor: Actor, round_: Round, *, failure_mode: str = "", expert: str = "", factor: str = ""
) -> QuerySet[Any, Any]:
    """The round's ratings and reasons, narrowed by codes. Show each through `readable_rating`.

    `expert` is the shown code: in an anonymous project, the alias.
    """
    project = get_project(actor, round_.project_id)
    key = "alias" if project.anonymous else "code"
    experts = project.experts.filter(**{key: expert} if expert else {})
    # With the experts named, the index also finds the ratings of a few failure modes.
    ratings = round_.ratings.filter(expert__in=list(experts.values_list("id", flat=True)))
    if failure_mode:
        ratings = ratings.filter(failure_mode=FailureMode.id_of(project.pk, failure_mode))
    if factor:
        ratings = ratings.filter(factor=Factor.id_of(project.pk, factor))
    shown = f"expert__{key}"
    return (
        ratings.exclude(level=None, reason="")
        .order_by("failure_mode__position", "factor__position", shown)
        .values(
            "failure_mode__code", "factor__code", "level", "degrees", "reason", "carried",
            shown=F(shown),
        )
    )  # fmt: skip


def readable_rating(round_: Round, row: dict[str, Any]) -> dict[str, Any]:
    """`rating` is a term's code, degrees or None; `status` tells what None means."""
    level, scale = row["level"], round_.rating_scale.of(row["factor__code"])
    return {
        "failure_mode": row["failure_mode__code"],
        "expert": row["shown"],
        "factor": row["factor__code"],
        "status": "unrated" if level is None else "rated" if level else "abstained",
        "rating": to_value(level, row["degrees"], scale) if level else None,
        "reason": row["reason"],
        "carried": row["carried"],
    }


def experts_with_links(actor: Actor, project: Project) -> QuerySet[Any]:
    """Each expert with `link_count`, `linked_at` and their last mail's `mail_kind`,
    `mail_status` and `mailed_at`."""
    links = Link.objects.filter(expert=OuterRef("pk"), expert__erased_at=None).values("expert")
    mail = Mailing.objects.filter(expert=OuterRef("pk")).order_by("-id")[:1]
    return get_project(actor, project.pk).experts.annotate(
        link_count=Subquery(links.annotate(count=Count("id")).values("count")),
        linked_at=Subquery(links.annotate(last=Max("created_at")).values("last")),
        mail_kind=Subquery(mail.values("kind")),
        mail_status=Subquery(mail.values("status")),
        mailed_at=Subquery(mail.values("at")),
    )


def proposals_of(actor: Actor, project: Project) -> QuerySet[Proposal]:
    """Show who made one only through `proposer_code` or `proposer_name`."""
    return get_project(actor, project.pk).proposals.select_related("expert", "failure_mode")


def proposals_open_first(actor: Actor, project: Project) -> QuerySet[Proposal]:
    listed = proposals_of(actor, project).alias(decided=~Q(status=Proposal.Status.OPEN))
    return listed.order_by("decided", "-id")


def count_open_proposals(actor: Actor, project: Project) -> int:
    return proposals_of(actor, project).filter(status=Proposal.Status.OPEN).count()


def get_proposal(actor: Actor, project: Project, proposal_id: int) -> Proposal:
    proposal = proposals_of(actor, project).filter(pk=proposal_id).first()
    if proposal is None:
        raise Http404("There is no such proposal.")
    return proposal


def proposer_code(project: Project, proposal: Proposal) -> str | None:
    """None in an anonymous project: what someone proposes can give their alias away."""
    return proposal.expert.code if proposal.expert and not project.anonymous else None


def proposer_name(project: Project, proposal: Proposal) -> str:
    return str(proposal.expert) if proposer_code(project, proposal) else "An expert"


def importance_of(actor: Actor, project: Project) -> list[dict[str, Any]]:
    """For each expert their shown `expert` code and `name`, `votes` by factor, and comparisons."""
    project = get_project(actor, project.pk)
    experts = project.experts.order_by("alias" if project.anonymous else "position")
    return [
        {"expert": shown_code(project, e), "name": shown_name(project, e), "votes": e.importance}
        | {"pairwise": e.pairwise, "best_worst": e.best_worst}
        for e in experts
    ]


def voted_weights(actor: Actor, project: Project) -> dict[str, float] | None:
    """Weights by factor code, in proportion to the mean level of the importance votes.

    Experts count by their weights. None while a factor has no vote that counts.
    """
    project = get_project(actor, project.pk)
    scale, experts = project.rating_scale, list(project.experts.all())
    shares, means = expert_shares(project, experts), {}
    for code in project.factors.values_list("code", flat=True):
        votes = [
            (share, to_stored(expert.importance[code], scale)[0])
            for expert, share in zip(experts, shares, strict=True)
            if share and expert.importance.get(code) is not None
        ]
        if not votes:
            return None
        means[code] = sum(share * level for share, level in votes) / sum(s for s, _ in votes)
    return {code: round(mean / sum(means.values()), 4) for code, mean in means.items()}


def workshop_of(actor: Actor, project: Project) -> Workshop:
    """The project's workshop; an empty one if it never had any. See `Workshop.is_live`."""
    workshops = Workshop.objects.filter(project=get_project(actor, project.pk))
    return workshops.select_related("round", "failure_mode").first() or Workshop(project=project)


def votes_in(actor: Actor, workshop: Workshop) -> int:
    """How many experts have answered on every factor of the vote that is under way."""
    project = get_project(actor, workshop.project_id)
    if workshop.round is None or not workshop.is_live:
        return 0
    factors = list(project.factors.filter(code__in=workshop.factors))
    given = workshop.round.ratings.exclude(level=None).filter(
        failure_mode=workshop.failure_mode, factor__in=factors, stamp__gte=workshop.since
    )
    return given.values("expert").annotate(count=Count("id")).filter(count=len(factors)).count()

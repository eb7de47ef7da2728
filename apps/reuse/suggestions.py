"""Rows that are like the one being typed, and failure modes that similar steps had."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from statistics import fmean

from django.db.models import F, Q, QuerySet

from apps.accounts.actor import Actor
from apps.engine.scales import load_scale
from apps.panels.models import Rating
from apps.projects.access import projects_of
from apps.projects.models import FailureMode, Project
from apps.reuse.search import search
from apps.reuse.similarity import is_near_duplicate, normal, overlap, similarity
from apps.worksheets.columns import BY_KEY, SEVERITY
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.ratings.cells import rating_cell
from apps.worksheets.standing import level_of

CAUSE_COLUMNS = ("cause", "prevention_controls", "detection_controls", "controls")
_SIMILAR = 0.55
_SIMILAR_STEP = 0.6
_ROWS_OF_A_TEXT = 3
_ROWS_OF_SIMILAR_STEPS = 900


@dataclass
class Suggestion:
    """`row` has `project_name` and `project_scale`."""

    row: FailureMode
    similarity: float
    # Whether it is in the asker's own worksheet, and says nearly the same.
    duplicate: bool = False
    # In how many projects a similar step has this failure mode.
    projects: int = 1
    # All rows of its failure mode, and the ratings that it had, by factor.
    causes: list[FailureMode] = field(default_factory=list)
    ratings: dict[str, str] = field(default_factory=dict)


def _readable(actor: Actor, ids: Sequence[int]) -> QuerySet[FailureMode]:
    rows = FailureMode.objects.filter(pk__in=ids, project__in=projects_of(actor).values("pk"))
    return rows.annotate(project_name=F("project__name"), project_scale=F("project__scale"))


def suggest(
    actor: Actor, project: Project, column: str, text: str, *, row: str = "", limit: int = 8
) -> list[Suggestion]:
    """The most similar rows first. `row` is the code of the row being typed, which is left out."""
    typed, wanted = normal(text).split(), {}
    for match in search(actor, project.pk, column, text, similarity, _SIMILAR):
        here = [pk for pk, owner in match.rows if owner == project.pk]
        # The first row of each other project, the newest project first.
        others = {owner: pk for pk, owner in reversed(match.rows) if owner != project.pk}
        for pk in (*here[:_ROWS_OF_A_TEXT], *islice(others.values(), _ROWS_OF_A_TEXT)):
            wanted[pk] = match
        if len(wanted) >= 2 * limit:
            break
    rows = {each.pk: each for each in _readable(actor, list(wanted))} if wanted else {}
    given = Rating.objects.filter(failure_mode__in=rows, level__gt=0)
    rated = set(given.order_by().values_list("failure_mode", flat=True).distinct())
    own = project.failure_modes.filter(code=row).first() if row and rows else None
    group = f"{BY_KEY[column].level}_group"
    merits: dict[object, tuple[bool, bool]] = {}
    found: dict[object, Suggestion] = {}
    for pk, match in wanted.items():
        if (each := rows.get(pk)) is None or (own and _shares(own, each, group)):
            continue
        is_here = each.project_id == project.pk
        duplicate = is_here and is_near_duplicate(typed, match.words)
        duplicate = duplicate and (own is None or (own.item, own.step) == (each.item, each.step))
        content = _content(each, column)
        # A copy of a project has no ratings, so of equal rows a rated one is shown.
        merit = duplicate, pk in rated
        if content not in found or merit > merits[content]:
            merits[content] = merit
            found[content] = Suggestion(each, round(match.score, 2), duplicate)
    return _completed(list(found.values())[:limit])


def _shares(own: FailureMode, other: FailureMode, group: str) -> bool:
    key = getattr(own, group, "")
    return own == other or (
        bool(key) and (own.project_id, key) == (other.project_id, getattr(other, group))
    )


def _content(row: FailureMode, column: str) -> object:
    """Rows that would bring the same are offered once."""
    if column == "name" and row.mode_group:
        return normal(row.name), normal(row.effect)
    brought = {"name": ("effect", *CAUSE_COLUMNS), "cause": CAUSE_COLUMNS}.get(column, ())
    return tuple(normal(getattr(row, key)) for key in (column, *brought))


def missing_failure_modes(
    actor: Actor, project: Project, column: str, text: str, *, limit: int = 30
) -> list[Suggestion]:
    """What steps or items like this one had elsewhere, and it lacks. The commonest come first."""
    matches = search(actor, project.pk, column, text, overlap, _SIMILAR_STEP)
    pairs = ((pk, match.score) for match in matches for pk, _ in match.rows)
    scores, wanted = dict(islice(pairs, _ROWS_OF_SIMILAR_STEPS)), normal(text)
    rows = project.failure_modes.values_list(column, "name", "effect", "cause") if scores else []
    own = [tuple(map(normal, texts)) for place, *texts in rows if normal(place) == wanted]
    present = {tuple(name.split()) for name, _, _ in own}
    # A failure mode with the same effect and cause is there, under another name.
    renamed = {(effect, cause) for _, effect, cause in own if effect and cause}
    found: dict[tuple[str, ...], tuple[Suggestion, set[int]]] = {}
    for row in sorted(_readable(actor, list(scores)), key=lambda r: (-scores[r.pk], r.pk)):
        words = tuple(normal(row.name).split())
        if not words or words in present or (normal(row.effect), normal(row.cause)) in renamed:
            continue
        same = words if words in found else _alike(words, found)
        if same is None and _alike(words, present):
            present.add(words)
        elif same or len(found) < 5 * limit:
            entry = Suggestion(row, round(scores[row.pk], 2)), set[int]()
            suggestion, projects = found.setdefault(same or words, entry)
            projects.add(row.project_id)
            suggestion.projects = len(projects)
    ranked = sorted((each for each, _ in found.values()), key=lambda each: -each.projects)
    return _completed(ranked[:limit])


def _alike(words: tuple[str, ...], others: Iterable[tuple[str, ...]]) -> tuple[str, ...] | None:
    return next((other for other in others if is_near_duplicate(words, other)), None)


def _completed(suggestions: list[Suggestion]) -> list[Suggestion]:
    """With their causes and ratings."""
    rows = [suggestion.row for suggestion in suggestions]
    groups: defaultdict[tuple[int, str], list[FailureMode]] = defaultdict(list)
    keys = [Q(project=r.project_id, mode_group=r.mode_group) for r in rows if r.mode_group]
    for mate in FailureMode.objects.filter(Q(*keys, _connector=Q.OR)) if keys else ():
        groups[mate.project_id, mate.mode_group].append(mate)
    given: defaultdict[int, dict[str, list[tuple[int, list[float] | None]]]] = defaultdict(dict)
    latest: dict[tuple[int, str], int] = {}
    ratings = Rating.objects.filter(failure_mode__in=rows, level__gt=0)
    for pk, factor, number, level, degrees in ratings.order_by(
        "-round__number", "factor__position"
    ).values_list("failure_mode", "factor__code", "round__number", "level", "degrees"):
        if latest.setdefault((pk, factor), number) == number:
            given[pk].setdefault(factor, []).append((level or 0, degrees))
    for suggestion in suggestions:
        row = suggestion.row
        suggestion.causes = groups.get((row.project_id, row.mode_group), [row])
        suggestion.ratings = _rating_texts(row, given[row.pk])
    return suggestions


def _rating_texts(
    row: FailureMode, given: dict[str, list[tuple[int, list[float] | None]]]
) -> dict[str, str]:
    """The worst effect's severity, else the agreed value, else the term nearest to the mean."""
    scale, texts = load_scale(row.project_scale), {}  # type: ignore[attr-defined]
    for factor, ratings in given.items():
        terms, degrees = scale.of(factor).terms, ratings[0][1] if len(ratings) == 1 else None
        level = min(int(fmean(level for level, _ in ratings) + 0.5), len(terms))
        texts[factor] = text_of(rating_cell(degrees or terms[level - 1].code))
    texts |= {factor: text_of(rating_cell(rating)) for factor, rating in row.agreed.items()}
    if rated := [effect["severity"] for effect in row.effects if effect["severity"]]:
        worst = max(rated, key=lambda rating: level_of(rating, scale.of(SEVERITY)))
        texts = {SEVERITY: "", **texts} | {SEVERITY: text_of(rating_cell(worst))}
    return texts

"""The report's first page: what was studied, by whom, and what needs an answer."""

from collections import Counter
from collections.abc import Iterable
from textwrap import shorten

from apps.documents.report import follow_up
from apps.documents.report.blocks import (
    Block,
    Column,
    day,
    facts,
    heading,
    moment,
    note,
    notice,
    paragraph,
    table,
)
from apps.documents.report.subject import Subject
from apps.engine.wording import counted, listing
from apps.reviews.models import Action
from apps.worksheets.studies.needs import Need

_ON_PAGE_ONE = 10


def cover(subject: Subject) -> list[Block]:
    dossier, run = subject.dossier, subject.dossier.run
    file, result = dossier.worksheet, dossier.result
    studied = [file.header.get(key, "") for key in ("number", "subject", "item")]
    unranked = f", {len(result['unranked']):,} of them not ranked" if result["unranked"] else ""
    warnings = sum(each["level"] != "note" for each in subject.warnings)
    blocks: list[Block | None] = [
        follow_up.status(subject),
        facts(
            [
                ("Studied", _short(" · ".join(filter(None, [*studied, file.description])), 260)),
                ("By", _short(_people(subject), 260)),
                ("Size", counted(len(file.failure_modes), "failure mode") + unranked),
                ("Ranked", f"{moment(run.created_at)}, in run {run.number}"),
                ("Actions", f"{_action_counts(subject)}, as of {moment(subject.as_of)}"),
                ("Warnings", f"{warnings}, under Ranking" if warnings else ""),
            ]
        ),
    ]
    if run.imported:
        text = "The result came in a project file, and was not computed by this installation."
        blocks.append(notice("Imported run", text))
    if subject.changed_since:
        blocks.append(notice("Out of date", subject.changed_since))
    return [block for block in blocks + _first_needs(subject) if block]


def all_needs(subject: Subject) -> list[Block | None]:
    """Nothing if the first page has them all."""
    needs = list(subject.dossier.needs.values())
    return [_table(subject, needs, 2000)] if len(needs) > _ON_PAGE_ONE else []


def _short(text: str, length: int) -> str:
    line = " ".join(text.split())
    cut = shorten(line, length, placeholder="…")
    return cut if len(cut) > length / 2 or cut == line else f"{line[:length]}…"


def _people(subject: Subject) -> str:
    file = subject.dossier.worksheet
    names = [name for name in subject.names.values() if name and name != "Team"]
    panel = f"A panel of {len(file.experts)}" if len(file.experts) > 1 else ""
    panel = ": ".join(filter(None, [panel, listing(names, 8)]))
    author = file.header.get("prepared_by")
    people = [file.header.get("team"), panel, author and f"Prepared by {author}"]
    return " · ".join(filter(None, people)) or "The project's team"


def _action_counts(subject: Subject) -> str:
    counts = Counter[str](a.status for each in subject.dossier.actions.values() for a in each)
    states = [f"{counts[s]:,} {label.lower()}" for s, label in Action.Status.choices if counts[s]]
    return ", ".join(states) or "None"


def _first_needs(subject: Subject) -> list[Block | None]:
    needs, unanswered = list(subject.dossier.needs.values()), len(subject.dossier.unanswered)
    if not needs:
        return [heading("What needs an answer"), paragraph("Nothing is ranked yet.")]
    count = f"{counted(len(needs), 'failure mode')} need{'s' * (len(needs) == 1)} an answer."
    state = f"Still without one: {unanswered:,}." if unanswered else "Each has one."
    more = f" These are the first {_ON_PAGE_ONE}; section 1 has all." * (len(needs) > _ON_PAGE_ONE)
    later = (
        "This revision was submitted without verdicts. They follow from its ratings, and are no "
        "part of what was signed."
    )
    return [
        heading("What needs an answer"),
        paragraph(f"{count} {state}{more}"),
        _table(subject, needs[:_ON_PAGE_ONE], 130),
        note(later if subject.is_signed_with_classes else ""),
    ]


def _table(subject: Subject, needs: Iterable[Need], length: int) -> Block:
    def cells(need: Need) -> list[str]:
        code = need.row["code"]
        return [
            str(need.row.get("rank", "–")),
            _short(f"{code} {subject.mode_names[code]}", length),
            subject.verdict_label(need.verdict),
            "\n".join(filter(None, [need.why, need.note])),
            _short(_answer(subject, code), length),
        ]

    columns = [
        Column("Rank", 11),
        Column(subject.heading_of("name")),
        Column(subject.study.verdict_heading, 22),
        Column("Why it is here"),
        Column("Answer"),
    ]
    return table(columns, map(cells, needs))


def _answer(subject: Subject, code: str) -> str:
    dossier, answers = subject.dossier, []
    for action in dossier.actions.get(code, ()):
        if action.status != Action.Status.CANCELLED:
            when = "done" if action.status == Action.Status.DONE else day(action.due)
            about = ", ".join(filter(None, [action.owner, when]))
            answers.append(f"{action.what} ({about})" if about else action.what)
    if accepted := dossier.acceptances.get(code):
        answers.append(f"Accepted: {accepted.reason}")
    return "; ".join(answers) or dossier.own_answers.get(code, "None yet")

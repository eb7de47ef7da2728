"""Finds the actions' dates and status. Their headings say little, so the cells are judged too."""

import re

from apps.worksheets.spreadsheets.columns.assignment import Roles
from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.dates import split_date
from apps.worksheets.spreadsheets.layout import Role
from apps.worksheets.spreadsheets.vocabulary import consists_of, is_word, mentions, which_word

_TICKS, _CROSSES = set("✓✔✅☑☒√"), set("☐✗✘❌")


def asks_if_done(heading: str) -> bool:
    """Whether it is a heading such as "Done?" or "Action implemented (Y/N)"."""
    return consists_of(heading, ("statuses", "done"), ("follow_up", "filler"))


def progress_in(text: str, *, is_question: bool) -> str | None:
    """The status that a tick or a percentage gives, or the answer to "Done?"."""
    if share := re.fullmatch(r"(100|\d\d?)(?:[.,]0+)? ?%", text):
        return {0: "open", 100: "done"}.get(int(share[1]), "in-progress")
    mark = text.removesuffix("\ufe0f")
    if mark in _TICKS or (is_question and is_word(text, "follow_up", "yes")):
        return "done"
    is_no = is_question and (mark in _CROSSES or is_word(text, "follow_up", "no"))
    return "open" if is_no else None


def map_follow_up(roles: Roles) -> None:
    actions = roles.having("action") + roles.having("taken")
    first = min((profile.index for profile in actions), default=None)
    for profile in roles.profiles[first + 1 :] if first is not None else ():
        given = roles.given[profile.index].role
        # In several languages, "effective date" has the word for an effect.
        may_change = given in ("note", "done", "action", "item", "effect")
        if may_change and (role := _role(roles, profile, given)):
            roles.give(profile, role)


def _role(roles: Roles, profile: Profile, given: Role) -> Role | None:
    leaf, texts = profile.heading.leaf, sorted(profile.distinct)[:30]
    is_question = asks_if_done(leaf)
    is_planned = mentions(leaf, "follow_up", "planned")
    if sum(bool(split_date(text, True)[0]) for text in texts) * 2 > len(texts) or given == "done":
        is_actual = mentions(leaf, "follow_up", "actual") or mentions(leaf, "statuses", "done")
        if given == "done" or mentions(leaf, "follow_up", "other"):
            return "due" if given == "done" and is_planned else None
        if is_planned or is_actual:
            return "due" if is_planned else "done"
        if consists_of(leaf, ("follow_up", "date"), ("follow_up", "filler")):
            return "done" if roles.given[profile.index - 1].role == "taken" else "due"
        return None
    is_progress = is_question or mentions(leaf, "follow_up", "progress")
    known = [
        which_word(text, "statuses") or (is_progress and progress_in(text, is_question=is_question))
        for text in texts
    ]
    is_status = sum(map(bool, known)) > 0.6 * len(texts) and not roles.having("status")
    return "status" if is_status and (is_progress or given == "note") else None

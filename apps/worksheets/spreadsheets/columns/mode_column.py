"""Chooses the column that names the failure modes."""

import re

from apps.worksheets.spreadsheets.columns.factor_columns import describe
from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.vocabulary import mentions

CODE_LIKE = re.compile(r"[^\W\d_]{0,6}[-_. ]?(?:[A-Z]{1,6}[-_.])?\d{1,5}(?:[-_.]\d{1,4})*[a-z]?")


def is_codes(profile: Profile) -> bool:
    return bool(profile.filled) and all(map(CODE_LIKE.fullmatch, profile.distinct))


def _has_word(profile: Profile, name: str, group: str = "ratings") -> bool:
    """Whether the heading has a word from this list of words.toml."""
    return mentions(profile.heading.leaf, group, name)


def mode_column(texts: list[Profile], remarks: Remarks) -> Profile | None:
    def best(found: list[Profile]) -> Profile | None:
        return min(
            found, key=lambda p: (not p.filled, is_codes(p), _has_word(p, "about")), default=None
        )

    filled = [p for p in texts if p.filled and not p.is_ratings]
    named = (
        best([p for p in texts if p.roles[:1] == ("mode",)])
        or best([p for p in filled if "mode" in p.roles and p.roles[0] not in ("effect", "cause")])
        or best([p for p in filled if p.roles[:1] == ("failure",)])
        or best([p for p in filled if "mode" in p.roles])
    )
    subject = best([p for p in filled if p.roles[:1] == ("subject",)])
    if named and not (subject and is_codes(named) and not is_codes(subject)):
        return named
    shared = [p for p in filled if p.roles[:1] in (("item",), ("area",)) and "failure" in p.roles]
    if subject or shared:
        return subject or best(shared)
    others = [p for p in filled if p.roles[:1] not in (("expert",), ("factor",))]
    # Columns such as author and date cannot name the failure mode.
    others = [p for p in others if not _has_word(p, "record")] or others
    order = {(): 0, ("cause",): 0, ("effect",): 2, ("item",): 3}
    guess = min(
        others, key=lambda p: (is_codes(p), p.is_flags, order.get(p.roles[:1], 4)), default=None
    )
    keys = [p for p in others if p.roles[:1] == ("code",) and _has_word(p, "failure", "texts")]
    if keys and guess and (is_codes(guess) or guess.roles[:1] not in order):
        return keys[0]
    if guess and guess.heading.parts and len(others) > 1:
        remarks.note("column-inferred", f"Read {describe(guess)} as the failure modes.")
    return guess

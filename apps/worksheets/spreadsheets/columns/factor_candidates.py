"""The columns that may hold S, O or D, and which of them are ratings after actions."""

import re
from dataclasses import dataclass

from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.ratings.cells import is_prefixed, looks_like_rating
from apps.worksheets.spreadsheets.vocabulary import (
    CERTAIN,
    LIKELY,
    factor_named,
    factors_by_letter,
    letter_of,
    mentions,
    names_product,
    plain,
)

# At this certainty, the heading alone is enough to identify the factor.
SUFFICIENT = 2.0


@dataclass(frozen=True)
class Candidate:
    profile: Profile
    factor: str
    certainty: float


def is_total(profile: Profile) -> bool:
    return names_product(profile.heading.leaf)


def find_candidates(profiles: list[Profile]) -> list[Candidate]:
    fitting = [p for p in profiles if p.is_ratings or p.is_empty]
    by_letter = factors_by_letter({letter_of(p.heading.leaf) for p in fitting})
    by_initial = _by_initial(fitting)
    found = []
    for left, profile in zip([None, *profiles], profiles, strict=False):
        heading = profile.heading
        named = factor_named(heading.leaf)
        if (not named or named[1] < CERTAIN) and not is_total(profile):
            named = factor_named(heading.text) or named or _named_by_group(profile)
        letter = letter_of(heading.leaf)
        if letter in by_letter and (not named or named[1] < LIKELY):
            named = by_letter[letter], LIKELY - (0.5 if letter in "pil" else 0)
        named = named or by_initial.get(profile) or _named_by_neighbour(profile, left)
        if named and (certainty := _with_content(profile, *named)) > 0:
            found.append(Candidate(profile, named[0], certainty))
    found += _in_percent(profiles, {c.factor for c in found if c.certainty >= SUFFICIENT})
    # If a factor has a numeric column, its text column (such as "Visual") only explains it.
    numeric = {c.factor for c in found if c.profile.is_numeric and c.certainty >= SUFFICIENT}
    plain_numbers = {
        (c.factor, is_after(c.profile))
        for c in found
        if c.profile.is_plain_numbers and c.certainty >= SUFFICIENT
    }
    found = [
        c
        for c in found
        if not (
            c.profile.is_text
            and {(c.factor, False), (c.factor, is_after(c.profile))} & plain_numbers
        )
    ]
    if {"S", "O"} <= {c.factor for c in found if c.profile.is_ratings}:
        found = [c for c in found if c.factor != "D" or not _lists_methods(c.profile)]
    return [
        c
        for c in found
        if not c.profile.is_text
        or c.profile.is_numeric
        or (c.factor not in numeric and (c.profile.is_ratings or c.factor != "D" or not numeric))
    ]


def _lists_methods(profile: Profile) -> bool:
    """Whether it has more wordings than a scale in words has levels, and none is a rating."""
    words = profile.distinct
    if profile.is_numeric or profile.is_graded or any(map(is_prefixed, words)):
        return False
    return len(words) > 5 and not any(map(looks_like_rating, words))


def _in_percent(profiles: list[Profile], rated: set[str]) -> list[Candidate]:
    """A column such as "Probability (%)" rates its factor only if no other column does."""
    return [
        Candidate(profile, named[0], SUFFICIENT)
        for profile in profiles
        if "%" in profile.heading.leaf and profile.is_graded
        if (named := factor_named(profile.heading.leaf.replace("%", "")))
        if named[1] >= LIKELY and named[0] not in (*rated, "S")
    ]


def _by_initial(profiles: list[Profile]) -> dict[Profile, tuple[str, float]]:
    """Recognise headings such as SR, OR and DR, which are clear only as a set."""
    short = {p: text for p in profiles if len(text := plain(p.heading.leaf)) in (2, 3)}
    texts = set(short.values())
    return {
        profile: (text[at].upper(), LIKELY)
        for profile, text in short.items()
        for at in (0, len(text) - 1)
        if text[at] in "sod" and all(f"{text[:at]}{f}{text[at + 1 :]}" in texts for f in "sod")
    }


def _named_by_neighbour(profile: Profile, left: Profile | None) -> tuple[str, float] | None:
    """A column headed only "Rating", or not at all, rates the column of text before it."""
    leaf = plain(profile.heading.leaf)
    is_bare = profile.roles[:1] == ("rating",) or leaf in ("rank", "ranking", "")
    if not (is_bare and left and left.is_text and not left.is_numeric and profile.is_ratings):
        return None
    named = factor_named(left.heading.text)
    if leaf == "rank" and (profile.is_counter or max(n or 0 for n in profile.numbers) > 10):
        return None
    if named and not leaf and named[1] < LIKELY:
        return None
    return named and (named[0], max(named[1] - 1, SUFFICIENT))


def _named_by_group(profile: Profile) -> tuple[str, float] | None:
    parts = profile.heading.parts
    return factor_named(" ".join(parts[-2:])) if len(parts) > 1 else None


def _with_content(profile: Profile, factor: str, certainty: float) -> float:
    is_text_heading = profile.roles[:1] in (("effect",), ("cause",), ("controls",), ("action",))
    if profile.is_empty:
        return (
            0
            if (is_text_heading and certainty < CERTAIN) or certainty < SUFFICIENT
            else certainty - 0.2
        )
    if profile.is_ratings:
        if not profile.is_numeric and certainty < SUFFICIENT:
            return 0
        if is_text_heading and not profile.is_plain_numbers and certainty < LIKELY:
            return 0
        return certainty
    if certainty >= LIKELY and sum(map(is_prefixed, profile.filled)) * 2 > len(profile.filled):
        return certainty
    # A column with ordinary ratings under such a heading is preferred to this one.
    if profile.is_graded and certainty >= LIKELY:
        return SUFFICIENT + (certainty - LIKELY) / 10
    if profile.is_numeric:
        return certainty - 1.75 if profile.is_plain_numbers or certainty >= CERTAIN else 0
    # Words of an unknown scale: few and short.
    words = profile.distinct
    if certainty < LIKELY or len(words) > 12 or max(map(len, words)) > 32:
        return 0
    # Detection methods differ in most rows, whereas the words of a scale repeat.
    is_varied = len(words) > 3 and len(words) > 0.8 * len(profile.filled)
    if factor == "D" and is_varied and not any(map(looks_like_rating, words)):
        return 0
    return 0 if is_text_heading and (certainty < CERTAIN or factor != "D") else SUFFICIENT


def is_after(profile: Profile) -> bool:
    """Whether the heading says that it is about the state after the actions."""
    for part in reversed(profile.heading.parts):
        if mentions(re.split(r"[(（].{25}", part)[0], "ratings", "after") or re.search(
            "\\w['′’]$", part
        ):
            return not mentions(part, "ratings", "before")
        if mentions(part, "ratings", "before"):
            return False
    return False


def before_and_after(
    candidates: list[Candidate], profiles: list[Profile]
) -> tuple[list[Candidate], list[Candidate]]:
    marked = [c for c in candidates if is_after(c.profile)]
    unmarked = {c.factor for c in candidates if c not in marked and c.certainty >= SUFFICIENT}
    last = max((c.profile.index for c in candidates if c not in marked), default=0)
    later = [c for c in marked if c.factor in unmarked or c.profile.index > last + 1]
    first = [c for c in candidates if c not in later]
    if len({c.factor for c in first if c.certainty >= SUFFICIENT}) < 2:
        first, later = candidates, []
    decent = [c for c in first if c.certainty >= SUFFICIENT]
    breaks = [
        p.index
        for p in profiles
        if is_total(p)
        or (p.roles[:1] in (("action",), ("advice",), ("taken",)) and not p.is_ratings)
    ]
    everything = {c.factor for c in decent}
    for position, candidate in enumerate(decent):
        before, after = decent[:position], decent[position:]
        if {c.factor for c in before} != everything:
            continue
        index = candidate.profile.index
        is_parted = any(before[-1].profile.index < at < index for at in breaks)
        labels = [
            letter_of(c.profile.heading.leaf) or plain(c.profile.heading.leaf) for c in decent
        ]
        is_same_order = [c.factor for c in before] == [c.factor for c in after] and not breaks
        repeats = len({c.factor for c in after}) > 1 and (
            labels[position] in labels[:position] or is_same_order
        )
        if (is_parted or repeats) and not all(c.profile.is_empty for c in before):
            rest = [c for c in first if c.profile.index >= index]
            return [c for c in first if c not in rest], [*later, *rest]
    return first, later

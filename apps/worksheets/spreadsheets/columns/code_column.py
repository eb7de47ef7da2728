"""Chooses the column that holds the sheet's own codes of its rows."""

import re
from collections import Counter

from apps.worksheets.spreadsheets.columns.assignment import Roles
from apps.worksheets.spreadsheets.columns.factor_candidates import is_total
from apps.worksheets.spreadsheets.columns.mode_column import is_codes
from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.vocabulary import columns_named, mentions

# Letters and digits, as in FM-PWR-01a.
_KEY = re.compile(r"(?=.*\d)(?=.*[^\W\d])\w+(?: ?[-_./] ?\w+){0,5}")


def code_column(roles: Roles) -> Profile | None:
    """One that is headed as codes, or else one that tells all rows apart by short keys."""
    free = [
        profile
        for profile in roles.free()
        if profile.filled and (profile.is_counter or not is_total(profile))
    ]
    # A failure rate or a ratio is no code, however much 0.002 looks like one.
    free = [
        p
        for p in free
        if not any(0 < (number or 0) < 1 for number in p.numbers) or "code" in p.roles
    ]
    first = next((profile for profile in roles.profiles if profile.filled), None)
    codes = [p for p in free if p.roles[:1] == ("code",)]
    keys = [p for p in free if {"mode", "failure"} & set(p.roles[:1]) and is_codes(p)]
    codes += [p for p in keys if not p.is_plain_numbers or p is first or not codes]
    for profile in free:
        if len(profile.distinct) < len(profile.filled):
            continue
        is_plain = is_codes(profile) and (not profile.roles or profile.is_counter)
        if (profile is first and is_plain) or _holds_keys(profile, is_first=profile is first):
            codes.append(profile)
    return min(codes or _beside_names(free), key=lambda p: p.is_counter, default=None)


def _beside_names(free: list[Profile]) -> list[Profile]:
    """Such as "Component ID" where "Component" has the names, wherever it stands."""
    return [
        profile
        for profile in free
        if profile.roles
        and len(profile.distinct) == len(profile.filled)
        and _holds_keys(profile, is_first=True)
        and any(other is not profile and other.roles[:1] == profile.roles[:1] for other in free)
    ]


def numbers_steps(code: Profile, step: Profile, modes: list[Profile]) -> bool:
    """Whether its number changes with the step, and not with the row or the failure mode."""
    numbers, steps = code.filled_down(), step.filled_down()
    if not code.is_plain_numbers or len(set(steps)) >= len(code.filled):
        return False
    usual: dict[object, int] = {}
    for (_, name), count in Counter(zip(numbers, steps, strict=True)).most_common():
        usual.setdefault(name, count)
    share = sum(usual.values()) / len(steps)
    # A few rows may have a wrong number, if it is plainly not the failure mode's.
    named = max((len(set(mode.filled_down())) for mode in modes), default=0)
    return share == 1 or (share >= 0.8 and named >= 2 * len(set(numbers)))


def _holds_keys(profile: Profile, *, is_first: bool) -> bool:
    heading = profile.heading.leaf
    is_headed = mentions(heading, "ratings", "identifier")
    is_about_rows = bool({"mode", "failure", "subject"} & set(profile.roles))
    if any(named.role in ("step_number", "requirement") for named in columns_named(heading)):
        return False
    if not (is_headed and (is_first or is_about_rows)) and not (is_first and not profile.roles):
        return False
    is_whole = len(profile.filled) * 10 >= len(profile.cells) * 8
    return is_whole and (
        all(len(text) <= 30 and _KEY.fullmatch(text) for text in profile.distinct)
        or (is_headed and is_about_rows and is_codes(profile))
    )

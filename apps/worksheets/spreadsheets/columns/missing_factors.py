"""Says which factors have no column, and asks if an unexplained column may be one of them."""

from apps.worksheets.spreadsheets.columns.assignment import Roles
from apps.worksheets.spreadsheets.columns.factor_columns import agreement, describe
from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.columns.study_columns import study_of_headings
from apps.worksheets.spreadsheets.layout import Question, Remarks
from apps.worksheets.spreadsheets.vocabulary import (
    FACTOR_NAMES,
    factor_named,
    mentions,
    names_product,
    plain,
)


def _stands_among_ratings(profile: Profile, roles: Roles) -> bool:
    beside = any(abs(profile.index - rated.index) == 1 for rated in roles.having("rating"))
    return beside and profile.is_numeric and len(profile.distinct) > 1


def _has_rating_heading(profile: Profile) -> bool:
    text = profile.heading.leaf
    return not profile.is_empty and bool(factor_named(text) or names_product(text))


def _may_be_factor(profile: Profile, roles: Roles) -> bool:
    """A factor stands near the others, under a heading of its own."""
    text = profile.heading.leaf
    if factor_named(text):
        return True
    is_other = any(mentions(text, "ratings", kind) for kind in ("decoy", "order", "after"))
    is_other |= plain(text) in ("risk", "risiko", "risque", "riesgo", "risco", "风险")
    is_shared = bool(text) and sum(other.heading.leaf == text for other in roles.profiles) > 2
    is_near = any(abs(profile.index - rated.index) < 4 for rated in roles.having("rating"))
    return is_near and not (
        is_other or is_shared or len(profile.distinct) == 1 < len(profile.filled)
    )


def check_factors(roles: Roles, remarks: Remarks) -> None:
    if roles.having("factor"):
        return
    factors = {column.factor for column in roles.given.values() if column.role == "rating"}
    spare = [
        p
        for p in roles.having("note")
        if p.is_ratings
        and not p.is_counter
        and ("S" not in factors or not names_product(p.heading.leaf))
        if not p.roles[:1] or p.roles[0] not in ("item", "area", "code", "weight")
        if p.is_numeric or not any(rated.is_numeric for rated in roles.having("rating"))
    ]
    if len(rated := roles.having("rating")) > 1:
        spare = [p for p in spare if agreement(rated, p, "sum") < 0.9]
    listed = ", ".join(map(describe, spare[:6]))
    missing = [FACTOR_NAMES[code].lower() for code in "SOD" if code not in factors]
    is_rated = any(profile.filled for profile in roles.having("rating"))
    if any(column.expert for column in roles.given.values()) and len(missing) != 1:
        if spare:
            remarks.note("column-not-rated", f"Kept as notes and not ranked: {listed}.")
        return
    # A military FMEA classifies the severity only.
    if factors == {"S"} and study_of_headings(p.heading.leaf for p in roles.profiles) == "fmeca":
        remarks.note("factor-missing", "Only the severity is rated.")
    elif (len(factors) == 1 and is_rated) or (len(factors) < 2 and len(spare) > 1):
        message = f"No column of {' or '.join(missing)} ratings was recognised. Which are they?"
        remarks.questions.append(
            Question("columns", message + (f" Perhaps {listed}." * bool(spare)))
        )
    elif len(missing) == 1 and is_rated:
        aside = f" If {listed} holds it, declare that." if spare else ""
        message = (
            f"No column of {missing[0]} ratings was found, so the ranking is without it.{aside}"
        )
        remarks.note("factor-missing", message)
        likely = [profile for profile in spare if _may_be_factor(profile, roles)]
        if likely and not roles.having("rpn"):
            listed = " or ".join(map(describe, likely[:6]))
            message = f"No heading names the {missing[0]}. Does {listed} hold it, or none?"
            remarks.questions.append(Question("columns", message))
    elif not is_rated and (unread := [p for p in roles.having("note") if _has_rating_heading(p)]):
        listed = ", ".join(map(describe, unread[:6]))
        remarks.note("column-not-rated", f"No ratings could be read. Kept as notes: {listed}.")
    elif is_rated and (numeric := [p for p in spare if _stands_among_ratings(p, roles)]):
        listed = ", ".join(map(describe, numeric[:6]))
        remarks.note("column-not-rated", f"Kept as notes and not ranked: {listed}.")

"""Gives each column of a table its role."""

from itertools import groupby, product

from apps.worksheets.spreadsheets.columns.assignment import (
    NONE,
    Roles,
    apply_declared,
    resolve_declared,
)
from apps.worksheets.spreadsheets.columns.code_column import code_column, numbers_steps
from apps.worksheets.spreadsheets.columns.declared_columns import declared_roles, numbered_roles
from apps.worksheets.spreadsheets.columns.factor_columns import describe, find_factors
from apps.worksheets.spreadsheets.columns.follow_up_columns import map_follow_up
from apps.worksheets.spreadsheets.columns.measure_columns import sort_measures
from apps.worksheets.spreadsheets.columns.missing_factors import check_factors
from apps.worksheets.spreadsheets.columns.mode_column import mode_column
from apps.worksheets.spreadsheets.columns.panel_columns import factor_codes, find_panel
from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.columns.study_columns import map_study_columns
from apps.worksheets.spreadsheets.layout import Column, Remarks, Role
from apps.worksheets.spreadsheets.ratings.cells import looks_like_rating
from apps.worksheets.spreadsheets.tables.header import names_expert
from apps.worksheets.spreadsheets.vocabulary import is_aggregate, names_product, plain, text_roles

_TEXT_ROLES: dict[str, Role] = {
    "advice": "action",
    **{
        role: role
        for role in "status owner due done taken controls action cause effect area item".split()  # noqa: SIM905
    },
}


def map_columns(profiles: list[Profile], declared: list[Column], remarks: Remarks) -> list[Column]:
    roles, resolved = Roles(profiles), resolve_declared(declared, profiles)
    absent = [c for c in declared if c.column.lower() == NONE]
    own = Remarks()
    _ignore_side_tables(roles)
    _ignore_padding(roles)
    has_own_factors = map_study_columns(roles)
    if has_own_factors:
        absent += [Column(column=NONE, role="rating", factor=factor) for factor in "OD"]
    if not _map_factor_rows(roles) and not _map_panel(roles, own):
        _map_ratings(roles, resolved, absent, remarks)
    words = _rating_words(roles)
    numbered = numbered_roles(roles.free())
    for index, role in numbered.items():
        roles.give(profiles[index], role)
    _map_texts(roles, own)
    _map_expert_rows(roles, own)
    for profile in roles.free():
        roles.give(profile, "note" if profile.heading.parts or profile.filled else "ignore")
    sort_measures(roles)
    map_follow_up(roles)
    _map_declared_columns(roles, settled=set(numbered))
    for profile in words:
        roles.give(profile, "note")
    for column in absent:
        for profile in roles.having(column.role):
            if roles.given[profile.index].factor == column.factor:
                roles.give(profile, "note")
    apply_declared(resolved, roles)
    if not any(column.role == "rating" for column in declared):
        remarks.extend(own)
        if not has_own_factors:
            check_factors(roles, remarks)
    columns = [roles.given[index] for index in sorted(roles.given)]
    return [c for c in columns if c.heading or c.role != "ignore" or profiles[c.index].filled]


def _ignore_side_tables(roles: Roles) -> None:
    """Columns without a heading beyond the last one hold legends and side notes."""
    headed = [p.index for p in roles.profiles if p.heading.parts]
    for profile in roles.profiles[headed[-1] + 1 :] if headed else ():
        if not profile.filled or not roles.profiles[profile.index - 1].heading.parts:
            roles.give(profile, "ignore")


def _ignore_padding(roles: Roles) -> None:
    """A heading merged across several columns has its values in one of them."""
    for parts, group in groupby(roles.free(), key=lambda profile: profile.heading.parts):
        same = list(group)
        kept = [profile for profile in same if profile.filled] or same[:1]
        for profile in same:
            if parts and profile not in kept:
                roles.give(profile, "ignore")


def _map_factor_rows(roles: Roles) -> bool:
    """Map a table with a row per factor, which has one column of ratings or one per expert."""
    for profile in roles.free():
        labels = sorted(profile.distinct)
        if not profile.is_text or not 1 < len(labels) <= 14 or max(map(len, labels)) > 30:
            continue
        known = len({"S", "O", "D"} & set(factor_codes(labels).values()))
        is_labelled = profile.roles[:1] == ("factor",)
        if not (is_labelled or (known == len(labels) and not profile.is_ratings)):
            continue
        if len(find_factors(roles.free(), Remarks()).ratings) > 1:
            return False
        rated = [p for p in roles.free() if p.is_ratings and p is not profile]
        rated = [p for p in rated if not {"code", "expert", "weight", "mode"} & set(p.roles[:1])]
        single = [p for p in rated if p.roles[:1] == ("rating",)]
        experts = [p for p in rated if p.index > profile.index and not is_aggregate(p.heading.leaf)]
        experts = [p for p in experts if names_expert(p.heading.leaf)] or experts
        if not single and (not experts or len({p.heading.leaf for p in experts}) < len(experts)):
            continue
        roles.give(profile, "factor")
        for column in single[:1] or experts:
            by_expert = not single and len(experts) > 1
            roles.give(column, "rating", expert=column.heading.leaf if by_expert else "")
        return True
    return False


def _map_panel(roles: Roles, remarks: Remarks) -> bool:
    panel = find_panel(roles.free(), remarks)
    for index, (factor, expert) in panel.items():
        roles.give(roles.profiles[index], "rating", factor, expert)
    return bool(panel)


def _map_ratings(
    roles: Roles, resolved: dict[int, Column], absent: list[Column], remarks: Remarks
) -> None:
    """The other factors are looked for beside the declared ones, never in a declared column."""
    declared: dict[str, Profile | None] = {c.factor: None for c in absent if c.role == "rating"}
    for index, column in resolved.items():
        if column.role == "rating" and not column.expert:
            declared[column.factor] = roles.profiles[index]
    free = [p for p in roles.free() if p.index not in resolved]
    free = sorted({*free, *filter(None, declared.values())}, key=lambda profile: profile.index)
    found = find_factors(free, remarks, declared)
    for factor, profile in found.ratings.items():
        roles.give(profile, "rating", factor)
    for factor, profile in found.revised.items():
        if profile.index not in roles.given:
            roles.give(profile, "revised", factor)
    if found.rpn:
        roles.give(found.rpn, "rpn")


def _rating_words(roles: Roles) -> list[Profile]:
    """A heading may span a rating and its word. Under "Detection" alone, that may be a control."""
    pairs = {
        word: roles.given[rated.index].factor
        for rated, word in product(roles.having("rating"), roles.free())
        if abs(word.index - rated.index) == 1 and word.is_text
        if word.heading.parts == rated.heading.parts != []
    }
    words = [word for word in pairs if max(map(len, word.distinct)) < 30]
    return words if len({pairs[word] for word in words}) > 1 else []


def _map_texts(roles: Roles, remarks: Remarks) -> None:
    texts = [
        p
        for p in roles.free()
        if not p.is_plain_numbers and (p.is_numeric or not p.is_ratings or _says_none(p))
    ]
    if not roles.having("mode"):
        mode = mode_column([p for p in roles.free() if p.is_text or not p.filled], remarks)
        if mode:
            roles.give(mode, "mode")
    if code := code_column(roles):
        roles.give(code, "code")
    for profile in roles.free():
        role = _TEXT_ROLES.get(profile.roles[0]) if profile.roles else None
        if role in ("item", "area") and profile.is_flags and not text_roles(profile.heading.leaf):
            continue
        if role and not names_product(profile.heading.leaf):
            is_date = role in ("due", "done")
            if profile in texts or is_date or (role in ("controls", "effect") and profile.is_text):
                roles.give(profile, role)
        elif not profile.roles and plain(profile.heading.leaf).startswith("preven"):
            roles.give(profile, "controls" if profile in texts else "note")


def _says_none(profile: Profile) -> bool:
    """ "None" is a level of a scale, but also what most cells of actions say."""
    return all(plain(text) == "none" for text in profile.distinct if looks_like_rating(text))


def _map_declared_columns(roles: Roles, settled: set[int]) -> None:
    """Sort the columns of each family, and the notes, into the worksheet's own columns."""
    given = [(roles.profiles[index], column.role) for index, column in sorted(roles.given.items())]
    for index, role in declared_roles(given).items():
        if index not in settled:
            roles.give(roles.profiles[index], role)
    for code, step in product(roles.having("code"), roles.having("step")[:1]):
        if not roles.having("step_number") and numbers_steps(code, step, roles.having("mode")):
            roles.give(code, "step_number")
    items, modes = roles.having("item"), roles.having("mode")
    if len(items) > 2 and not roles.having("area") and not settled:
        roles.give(items[0], "area")
    for extra in roles.having("area")[1:]:
        roles.give(extra, "item" if modes and extra.index < modes[0].index else "note")


def _map_expert_rows(roles: Roles, remarks: Remarks) -> None:
    """A column names the experts only if several of them rate the same failure mode."""
    if any(column.expert for column in roles.given.values()):
        return
    expert = roles.labelled("expert") or next(
        (p for p in roles.free() if len(p.distinct) > 1 and all(map(names_expert, p.distinct))),
        None,
    )
    subject = roles.having("mode") + roles.having("cause") or roles.having("code")
    if not expert or not subject or not roles.having("rating"):
        return
    subjects = list(zip(*(profile.filled_down() for profile in subject), strict=True))
    count, pairs = len(set(subjects)), len(set(zip(subjects, expert.filled_down(), strict=True)))
    is_plain = expert.roles[:1] == ("expert",) and all(map(names_expert, expert.distinct))
    if pairs < 1.2 * count and not (is_plain or roles.having("factor")):
        return
    roles.give(expert, "expert")
    if not is_plain and not roles.having("factor"):
        message = f"Read {describe(expert)} as the experts; their ratings are merged."
        remarks.note("experts-assumed", message)
    if weight := roles.labelled("weight"):
        roles.give(weight, "weight")
    for code in roles.having("code"):
        # This column numbers the ratings, not the failure modes.
        if len(set(code.filled_down())) >= pairs > count:
            roles.give(code, "ignore")

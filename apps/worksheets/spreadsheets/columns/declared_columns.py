"""Tells the worksheet's declared columns apart, such as a process step from its function."""

import re

from apps.worksheets.columns import BY_ROLE, COLUMNS, read_choice
from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.vocabulary import columns_named, mentions, plain

# These headings hold words of other families: a "Reaction owner" does not own an action.
_PLAN_ROLES = {plain(c.heading): c.role for c in COLUMNS if c.plan and not c.choices}
# The AIAG-VDA form numbers the three columns of its structure, function and failure analysis.
_NUMBERED = (
    *("item", "step", "work_element"),
    *("item_function", "function", "process_characteristic"),
    *("effect", "mode", "cause"),
)


def numbered_roles(profiles: list[Profile]) -> dict[int, str]:
    """The roles that these numbers give in any language, by column index."""
    leads = ((p, re.match(r"([123]) ?[.)．、]\s*[^\d\s]", p.heading.leaf)) for p in profiles)
    numbered = {profile.index: lead[1] for profile, lead in leads if lead}
    is_form = "".join(numbered.values()) == "123" * 3
    return dict(zip(numbered, _NUMBERED, strict=True)) if is_form else {}


def declared_roles(given: list[tuple[Profile, str]]) -> dict[int, str]:
    """The exact roles, by column index, of columns that so far have only a family's role."""
    roles: dict[int, str] = {}
    mode = next((profile.index for profile, family in given if family == "mode"), 0)
    for profile, family in given:
        role = _PLAN_ROLES.get(plain(profile.heading.leaf)) if family != "ignore" else None
        if not role and family in ("code", "area", "item", "controls", "note"):
            role = _role(profile, family)
        # Beside "Item", the heading "Item function" is that of the function.
        if family == "item" and role in roles.values():
            others = (each.role for each in columns_named(profile.heading.leaf))
            role = next((r for r in others if r == "function" and r not in roles.values()), role)
        # A "Class" of words before the failure modes groups them.
        if role == "special_characteristic" and profile.index < mode and _is_category(profile):
            continue
        # A form repeats its special characteristic after the actions. That one stays a note.
        if role and not (family in ("note", "code") and role in roles.values()):
            roles[profile.index] = role
    # Without a step beside it, a column of step numbers is better used as the rows' codes.
    if not {"step", "function"} & set(roles.values()):
        codes = [profile.index for profile, family in given if family == "code"]
        roles = {index: role for index, role in roles.items() if index not in codes}
    return roles


def _is_category(profile: Profile) -> bool:
    is_bare = " " not in plain(profile.heading.leaf)
    return is_bare and any(len(text) > 2 and not text.isupper() for text in profile.distinct)


def _role(profile: Profile, family: str) -> str | None:
    heading = profile.heading
    # The AIAG-VDA form has a function for each level. The worksheet's is that of the middle one.
    for role in ("item_function", "process_characteristic") if family != "code" else ():
        if mentions(heading.text, "headings", role):
            return role
    if family == "controls" and (
        kind := {"p": "prevention", "d": "detection"}.get(plain(heading.leaf))
    ):
        return f"{kind}_controls"
    named = columns_named(heading.leaf) or columns_named(heading.text)
    if not named:
        return None
    first, column = named[0], BY_ROLE[named[0].role]
    is_whole = not first.before and not first.after
    if first.role == "step_number" and not first.before:
        # "Step no. and name" holds the step.
        return first.role if is_whole or family != "item" or profile.is_numeric else "step"
    if family == "code" or (profile.is_plain_numbers and not column.plan):
        return None
    if is_whole and column.plan and not column.choices:
        return first.role
    controls = {each.role for each in named if BY_ROLE[each.role].family == "controls"}
    if family == "controls" or (family == "item" and controls):
        kinds = controls - {"controls"}
        return kinds.pop() if len(kinds) == 1 else None
    if family == "item" and column.family == "item":
        return first.role
    # A heading outside the column's family must be its name, or begin with a name of two words.
    is_named = is_whole or (not first.before and " " in first.name)
    is_rated = profile.is_ratings and column.family == "controls"
    has_own_rule = column.family in ("mode", "effect", "cause", "area")
    is_choice = all(read_choice(column, text) for text in profile.distinct if column.choices)
    return first.role if is_named and is_choice and not is_rated and not has_own_rule else None

"""Tells the controls that exist from the actions that are planned. Headings mix their words."""

from apps.worksheets.spreadsheets.columns.assignment import Roles
from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.vocabulary import columns_named, mentions, plain, text_roles


def measure_kind(heading: str) -> str:
    """ "prevention" or "detection" if the heading names just one of them."""
    kinds = {named.role.removesuffix("_controls") for named in columns_named(heading)}
    kinds &= {"prevention", "detection"}
    return kinds.pop() if len(kinds) == 1 else ""


def sort_measures(roles: Roles) -> None:
    """By the heading, then by the group above it, then by the place: controls come before O, D."""
    last = max((profile.index for profile in roles.having("rating")), default=0)
    measures = sorted(roles.having("action") + roles.having("controls"), key=lambda p: p.index)
    has_controls = False
    for profile in measures:
        role = _stated(profile) or roles.given[profile.index].role
        if not _stated(profile) and measure_kind(profile.heading.leaf):
            is_planned = has_controls or "action" in plain(profile.heading.leaf)
            # Where the ratings come last, the place says nothing.
            is_among_actions = "action" in plain(profile.heading.leaf) and any(
                _stated(other) == "action" and other.index < profile.index for other in measures
            )
            if profile.index < last and not is_among_actions:
                role = "controls"
            elif last and "action" in profile.roles and is_planned:
                role = "action"
        has_controls |= role == "controls" and profile.index < last
        roles.give(profile, role)


def _stated(profile: Profile) -> str | None:
    for depth, text in enumerate(reversed(profile.heading.parts[-2:])):
        named = text_roles(text)
        if mentions(text, "ratings", "current") and "recommend" not in text.lower():
            return "controls"
        if "advice" in named:
            return "action"
        if depth and named[:1] in (("controls",), ("taken",)):
            return named[0]
    return None

"""Recognises a workbook with a sheet per expert."""

import re

from apps.worksheets.spreadsheets.files.cards import SHEET_NAME
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.layout import Role
from apps.worksheets.spreadsheets.tables.comparing import Contents
from apps.worksheets.spreadsheets.tables.header import names_expert
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    is_aggregate,
    mentions,
    plain,
)

_NO_EXPERTS = (("sheets", "version"), ("sheets", "edition"), ("ratings", "after"),
               ("ratings", "before"), ("rows", "extract"))  # fmt: skip


def expert_sheets(found: list[Contents]) -> list[Contents]:
    """Sheets that rate the same failure modes, unless their names make them versions of one."""
    plainly = [each for each in found if names_expert(each.name)]
    if len(plainly) > 1 and all(each in plainly or is_aggregate(each.name) for each in found):
        found = plainly
    else:
        found = [each for each in found if not (is_aggregate(each.name) or each.is_rerating)]
    if len(found) < 2 or any(c.table.sheet.too_long or c.table.having("expert") for c in found):
        return []
    # Subsystems share failure modes such as "Open circuit", but not with their items and causes.
    kinds: tuple[Role, ...] = ("mode", "item", "cause", "effect")
    roles = [role for role in kinds if all(each.table.having(role) for each in found)]
    subjects = {
        each: _texts(each.table, roles)
        if roles and not plainly
        else {s.name for s in each.subjects}
        for each in found
    }
    everything = max(subjects.values(), key=len)
    for each, own in subjects.items():
        is_version = each not in plainly and (
            re.search(r"\d", each.name) or any(mentions(each.name, *words) for words in _NO_EXPERTS)
        )
        is_version = is_version or (each not in plainly and not _may_be_expert(each, found))
        shared = len(own & everything) / max(len(own if each in plainly else everything), 1)
        if is_version or shared < 0.7 or each.factors != found[0].factors:
            return []
        if any(column.expert for column in each.table.columns):
            return []
    return found


def _may_be_expert(sheet: Contents, found: list[Contents]) -> bool:
    """An expert's sheet has a short name, and ratings of its own in the same form as the others."""

    def ratings(each: Contents) -> list[dict[str, str]]:
        return [row.ratings for row in each.rated]

    is_copy = any(each is not sheet and ratings(each) == ratings(sheet) for each in found)
    families = [{c.family for c in each.table.columns} - {"note", "ignore"} for each in found]
    is_named = len(sheet.name.split()) < 4 and sheet.name != SHEET_NAME
    return is_named and not is_copy and all(own == families[0] for own in families)


def _texts(table: Table, roles: list[Role]) -> set[str]:
    columns = [table.having(role)[0].index for role in roles]
    return {
        "|".join(plain(text_of(table.sheet.shown(row, index))) for index in columns)
        for row in table.rated_rows
    }

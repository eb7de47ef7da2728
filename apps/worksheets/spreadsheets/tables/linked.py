"""Looks up columns in other tables of the same FMEA, by an id or by the failure mode's name."""

import re
from dataclasses import replace

from apps.worksheets.spreadsheets.context.control_plan import plan_columns
from apps.worksheets.spreadsheets.files.grid import Cell, Sheet, column_letter, text_of
from apps.worksheets.spreadsheets.layout import Column, Remarks
from apps.worksheets.spreadsheets.tables.comparing import Contents, Index, likeness
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import mentions, plain, text_roles

# For each row of the worksheet, its rows in the other table.
_Links = dict[int, list[int]]
_KEY = re.compile(r"(?=.*\d)\w+(?: \w+){0,4}")
_TELLING = {"mode", "effect", "cause", "controls", "action", "rating", "item"}
_MAX_WIDTH = 200


def with_linked_columns(main: Table, other: Table, remarks: Remarks) -> Sheet | None:
    """The worksheet's sheet, with the columns that it lacks added on the right."""
    if not main.header_rows or not other.header_rows or other.having("expert", "factor"):
        return None
    own, theirs = Contents(main), Contents(other)
    added = _lacking(main, theirs)
    width = max(len(main.sheet.rows[row]) for row in (*main.header_rows, *main.rows))
    if not added or width + len(added) > _MAX_WIDTH or plan_columns(other.sheet):
        return None
    links, key = _by_key(main, other) or _by_name(own, theirs) or ({}, None)
    if not key or not _agree(own, theirs, links):
        return None
    added.pop(key.index, None)
    rows = dict(main.sheet.rows)
    lines: dict[int, list[Cell]] = {main.header_rows[-1]: list(added.values())}
    lines |= {row: [_gathered(other, at, i) for i in added] for row, at in links.items()}
    for row, cells in lines.items():
        rows[row] = [*rows[row], *[None] * (width - len(rows[row])), *cells]
    letters = dict.fromkeys(map(column_letter, (width, width + len(added) - 1)))
    message = (
        f'Joined to the worksheet by "{key.heading or key.column}", '
        f"as column{'s' * (len(added) > 1)} {' to '.join(letters)}."
    )
    remarks.note("sheets-joined", message, other.sheet.place())
    used = {row for at in links.values() for row in at}
    for subject in theirs.subjects:
        if subject.row not in used:
            message = "Left out, as no row of the worksheet is known to be the same."
            remarks.note("row-unmatched", message, other.sheet.place(subject.row))
    return replace(main.sheet, rows=rows, made_from=min(width, main.sheet.made_from))


def _lacking(main: Table, theirs: Contents) -> dict[int, str]:
    """The headings of the columns to add, by their index. None, if all are mere notes."""
    named = [column for column in main.columns if column.role != "mode" or _is_named(main)]
    known = {(column.role, column.factor) for column in named if column.role != "note"}
    known |= {("code", ""), ("rpn", ""), ("ignore", "")}
    headings = {plain(column.heading) for column in main.columns}
    found, is_telling = {}, False
    for column in theirs.table.columns:
        role, heading = column.role, column.heading
        if role == "rating" and theirs.is_rerating and (role, column.factor) in known:
            role, heading = "revised", f"Revised {column.factor}"
        if role == "mode" and not text_roles(heading) and (role, "") in known:
            role = "note"
        elif role == "mode" and not _is_named(theirs.table):
            role = "action" if "action" in text_roles(heading) else "item"
        if heading and (role, column.factor) not in known and plain(heading) not in headings:
            found[column.index] = heading
            is_telling |= role == "revised" or (role != "note" and column.family in _TELLING)
    return found if is_telling else {}


def _is_named(table: Table) -> bool:
    """Whether it has the failure modes' names, and not only their ids."""
    return any(
        {"mode", "failure", "subject"} & set(text_roles(column.heading)[:1])
        and not mentions(column.heading, "ratings", "identifier")
        for column in table.having("mode")
    )


def _keys(table: Table) -> list[tuple[Column, dict[int, str]]]:
    """The columns of ids, each with its ids by row. A blank one continues the row above."""
    found = []
    for column in table.having("code", "mode", "note", "item", "cause", "effect")[:30]:
        if column.role != "code" and not mentions(column.heading, "ratings", "identifier"):
            continue
        keys: dict[int, str] = {}
        for row in table.rows:
            text = plain(text_of(table.sheet.shown(row, column.index))[:40])
            if key := text or keys.get(row - 1):
                keys[row] = key
        if keys and sum(bool(_KEY.fullmatch(key)) for key in keys.values()) > 0.7 * len(keys):
            found.append((column, keys))
    return found


def _by_key(main: Table, other: Table) -> tuple[_Links, Column] | None:
    options, mine = [], _keys(main)
    for column, theirs in _keys(other):
        rows: dict[str, list[int]] = {}
        for row, key in theirs.items():
            rows.setdefault(key, []).append(row)
        for own, keys in mine:
            shared = rows.keys() & keys.values()
            is_same = plain(own.heading) == plain(column.heading)
            # Any two lists count 1, 2, 3. Only a heading, or missing names, make that a link.
            is_meant = not all(key.replace(" ", "").isdigit() for key in shared) or (
                is_same
                and (len(plain(own.heading).split()) > 1 or _is_named(other) or not _is_named(main))
                and own.role != "step_number"
            )
            if is_meant and len(shared) >= max(0.6 * min(len(rows), len(set(keys.values()))), 1):
                links = {row: rows[key] for row, key in keys.items() if key in shared}
                options.append(((is_same, len(links)), links, column))
    return max(options, key=lambda option: option[0])[1:] if options else None


def _by_name(own: Contents, theirs: Contents) -> tuple[_Links, Column] | None:
    """Only where a name stands for one row of the worksheet."""
    names = [subject.name for subject in own.subjects]
    if not (_is_named(own.table) and _is_named(theirs.table)) or len(set(names)) < len(names):
        return None
    links: _Links = {}
    named: dict[int, set[str]] = {}
    pairs = Index(own.subjects).pairs(theirs.subjects)
    for row, same in pairs:
        links.setdefault(same.row, []).append(row.row)
        named.setdefault(same.row, set()).add(row.name)
    links = {row: at for row, at in links.items() if len(named[row]) == 1}
    is_most = sum(map(len, links.values())) >= max(0.6 * len(theirs.subjects), 1)
    return (links, theirs.table.having("mode")[0]) if is_most else None


def _agree(own: Contents, theirs: Contents, links: _Links) -> bool:
    """Whether linked rows have like names and ratings. Another FMEA may use the same ids."""
    others = {subject.row: subject for subject in theirs.subjects}
    pairs = [
        (s, others[row]) for s in own.subjects for row in links.get(s.row, ()) if row in others
    ]
    is_named = _is_named(own.table) and _is_named(theirs.table)
    if is_named and sum(likeness(a.name, b.name) > 0.3 for a, b in pairs) * 2 < len(pairs):
        return False
    rated = [a.is_rated_like(b) for a, b in pairs if a.ratings.keys() & b.ratings.keys()]
    return theirs.is_rerating or sum(rated) >= 0.8 * len(rated)


def _gathered(table: Table, rows: list[int], index: int) -> Cell:
    cells = list({table.sheet.shown(row, index): None for row in rows[:50]})
    cells = [cell for cell in cells if cell is not None]
    return "\n".join(map(text_of, cells)) if len(cells) > 1 else next(iter(cells), None)

"""Reads back a standard form that FMEA Panel wrote.

A form joins some columns and leaves out others. So its workbook has the whole worksheet in a hidden
sheet, and each line of the form has a hidden mark with a checksum of each cell. The cells that
someone has changed since are laid over the hidden sheet, and the result is read as our own table.
"""

import json
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from apps.engine.errors import InputError
from apps.worksheets.columns import BY_KEY, COLUMNS, KEY_HEADINGS, LEVELS, SEVERITY
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.spreadsheets.columns.measure_columns import measure_kind
from apps.worksheets.spreadsheets.dates import date_in
from apps.worksheets.spreadsheets.files.grid import (
    Cell,
    Sheet,
    Workbook,
    clean_text,
    column_letter,
    text_of,
)
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.own_form_fields import Field, read_fields
from apps.worksheets.spreadsheets.own_format import (
    ACTION_COLUMNS,
    AGREED,
    NOTE,
    PREDICTED,
    SETTINGS_HEADING,
    SEVERITIES,
    numbered,
    rating_headings,
    read_settings,
)

DATA_SHEET = "FMEA Panel data"
FORM_HEADING = "FMEA Panel form"
MARK_HEADING = "FMEA Panel mark"
# A column is known by this much of its heading.
_HEADING = 120
_ACTION_FIELDS = {"prevention": "what", "detection": "what", "taken": "evidence"}
_EFFECT = re.compile(rf"(.*?)\s\({SEVERITY}\s(.+)\)")
_ANSWER = re.compile(r"(^|\n)Risk accepted: .*", re.DOTALL)

# A row of our own table, by heading.
Row = dict[str, Cell]


def mark(code: str, line: int, cells: Sequence[Cell], actions: Mapping[int, Sequence[int]]) -> str:
    """Where a line can hold several `actions`, these are their indexes, by column."""
    return json.dumps([code, line, " ".join(map(_checksum, cells)), *[actions] * bool(actions)])


def description(
    columns: Sequence[tuple[str, Sequence[str]]],
    fields: Sequence[Field],
    above: Iterable[tuple[int, Cell]],
) -> str:
    """The columns' headings and keys, and the title block's fields.

    `above` has the cells above the last row of headings in reading order, each with its column.
    """
    columns = [(_plain(heading)[:_HEADING], keys) for heading, keys in columns]
    described = {"columns": columns, "fields": fields, "above": _checksum_of_all(above)}
    return json.dumps(described, ensure_ascii=False)


def _checksum_of_all(cells: Iterable[tuple[int, Cell]]) -> str:
    return _checksum(" ".join(f"{x}:{text}" for x, cell in cells if (text := _plain(cell))))


def _plain(cell: Cell) -> str:
    return " ".join(clean_text(text_of(cell)).split())


def _checksum(cell: Cell) -> str:
    text = _plain(cell)
    return f"{zlib.crc32(text.encode(errors='replace')):x}" if text else "-"


def flatten_form(workbook: Workbook, remarks: Remarks) -> None:
    """If the workbook is one of our forms, leave it with one sheet: the form as our own table."""
    data = next((sheet for sheet in workbook.sheets if sheet.own(0, 0) == FORM_HEADING), None)
    if data is None:
        return
    workbook.sheets.remove(data)
    for sheet in workbook.sheets:
        for top in sheet.row_numbers[:60]:
            if MARK_HEADING in sheet.rows[top]:
                try:
                    workbook.sheets = [_Overlay(sheet, top, data, remarks).table()]
                except (ValueError, TypeError, LookupError, AttributeError) as error:
                    if isinstance(error, InputError):
                        raise
                    cause = f'its hidden data was changed; delete the column "{MARK_HEADING}"'
                    raise InputError(sheet.place(), f"{cause} to read it without") from None
                return


class _Overlay:
    def __init__(self, sheet: Sheet, top: int, data: Sheet, remarks: Remarks) -> None:
        self.sheet, self.top, self.remarks = sheet, top, remarks
        self.marks = sheet.rows[top].index(MARK_HEADING)
        found = read_settings(data)
        if found is None:
            raise ValueError
        self.settings = found[1]
        self.project: ProjectFile = self.settings.project
        headings = list(map(text_of, data.rows[0]))
        self.headings = [h for h in headings[1:] if not h.startswith(SETTINGS_HEADING)]
        rows = [dict(zip(headings, data.rows[n], strict=False)) for n in data.rows_between(1)]
        self.stored = {text_of(row.get("Code")): row for row in rows}
        described = json.loads(text_of(rows[0][FORM_HEADING]))
        # Earlier forms have only labels, each with its value on the right.
        labelled = [(*pair, 0, 1) for pair in described.get("labels", {}).items()]
        self.fields: list[Field] = described.get("fields", labelled)
        # Labels can be ambiguous, so a title block that nobody has touched is not read at all.
        above = (each for y in sheet.rows_between(0, top) for each in sheet.filled(y))
        if described.get("above") == _checksum_of_all(above):
            self.fields = []
        # The action that the line being read has gained.
        self.added: int | None = None
        written = defaultdict(list)
        for place, (heading, keys) in enumerate(described["columns"]):
            written[_plain(heading)[:_HEADING].strip()].append((place, keys))
        # For each column of the sheet: its place as written, and its keys. A new one is a note.
        self.columns: dict[int, tuple[int | None, list[str]]] = {}
        for x in range(len(sheet.rows[top])):
            heading = _plain(sheet.shown(top, x))
            if places := written[heading[:_HEADING].strip()]:
                self.columns[x] = places.pop(0)
            elif heading and x != self.marks:
                self.columns[x] = None, [f"notes.{heading}"]
        if lost := [heading for heading, left in written.items() if left]:
            message = "These columns were removed or renamed, and keep what was exported: "
            remarks.note("column-missing", f"{message}{', '.join(lost)}.")

    def table(self) -> Sheet:
        rows: dict[int, Row] = {}
        by_code: dict[str, Row] = {}
        seen, row, line = set(), Row(), 0
        for y in self.sheet.rows_between(self.top + 1):
            own = text_of(self.sheet.own(y, self.marks))
            sums: list[str] = []
            actions: list[dict[str, list[int]]] = []
            self.added = None
            if own and own not in seen:
                seen.add(own)
                code, line, checksums, *actions = json.loads(own)
                sums = checksums.split()
                if code not in by_code:
                    by_code[code] = rows[y] = dict(self.stored.get(code, {}))
                row = by_code[code]
            elif rows and all(self._is_action(x) for x, _ in self.sheet.filled(y)):
                line = _free(row)
            else:
                rows[y] = row = self._inherited(row, y)
                line = 0
            for x, (place, keys) in self.columns.items():
                cell, merge = self.sheet.shown(y, x), self.sheet.merge_at(y, x)
                if merge and ((merge.top < y and y not in rows) or (merge.left < x and not keys)):
                    continue
                was = sums[place] if sums and place is not None else "-"
                if _checksum(cell) != was and (sums or y in rows or self._is_action(x)):
                    lines: Sequence[int] = [line]
                    if self._is_action(x) and (actions or (not sums and ":" in keys[0])):
                        shown = actions[0].get(str(place), []) if actions else []
                        lines = self._actions_at(row, keys, shown)
                    for each in lines:
                        self._change(row, each, keys, cell, (y, x))
        read_fields(self.sheet, self.top, self.fields, self.project.header)
        pieces = self.settings.pieces()
        own_headings = (h for row in rows.values() for h in row if not h.startswith("FMEA Panel"))
        headings = list(dict.fromkeys([*self.headings, *own_headings, *pieces]))
        for first in list(rows.values())[:1]:
            first |= pieces
        cells = {y: [row.get(heading) for heading in headings] for y, row in rows.items()}
        return Sheet(self.sheet.name, rows={self.top: list(headings), **cells})

    def _is_action(self, x: int) -> bool:
        return any(key.startswith("action.") for key in self.columns.get(x, (0, []))[1])

    def _inherited(self, above: Row, y: int) -> Row:
        """A new row inside a merged cell belongs to that step, function or failure mode."""
        merged = [
            LEVELS.index(BY_KEY[key].level)
            for x, (_, keys) in self.columns.items()
            if (merge := self.sheet.merge_at(y, x)) and merge.top < y
            for key in keys
            if key in BY_KEY
        ]
        levels = LEVELS[: min(max(merged, default=-1) + 1, 3)]
        shared = [column.heading for column in COLUMNS if column.level in levels]
        shared += [KEY_HEADINGS[f"{level}_group"] for level in levels]
        shared += [SEVERITIES, AGREED + SEVERITY] * ("mode" in levels)
        return {heading: above[heading] for heading in shared if heading in above}

    def _actions_at(self, row: Row, keys: list[str], shown: Sequence[int]) -> Sequence[int]:
        """In a layout with several columns for actions, a text in an empty one is a new action."""
        if shown:
            return shown
        if keys[0].startswith("action.what:") or self.added is None:
            self.added = _free(row)
        if keys[0].startswith("action.what:"):
            source = enumerate(self.project.source_columns)
            own = [(x, each["heading"]) for x, each in source if each["role"] == "action"]
            x, heading = own[int(keys[0].split(":")[1])]
            row[numbered("source_column", self.added)] = column_letter(x)
            row[numbered("kind", self.added)] = measure_kind(heading) or None
        return [self.added]

    def _change(
        self, row: Row, line: int, keys: list[str], cell: Cell, at: tuple[int, int]
    ) -> None:
        targets = [heading for key in keys if (heading := self._heading(row, line, key))]
        if not targets:
            self._pass_over(at, "It is computed, or has no place of its own")
        elif keys[0] in ("action.prevention", "action.detection"):
            merge = self.sheet.merge_at(*at)
            kind, was = keys[0].removeprefix("action."), row.get(numbered("kind", line))
            if merge and merge.right > merge.left:
                row[targets[0]] = cell
            elif cell and row.get(targets[0]) and was not in (None, kind) and self._has_both(at):
                free = _free(row)
                row |= {numbered("what", free): cell, numbered("kind", free): kind}
            elif cell or was == kind:
                row |= {targets[0]: cell, numbered("kind", line): cell and kind}
        elif keys[0] == "effect" and row.get(SEVERITIES):
            lines = text_of(cell).split("\n")
            found = [_EFFECT.fullmatch(text) for text in lines]
            row[targets[0]] = "\n".join(m[1] if m else t for m, t in zip(found, lines, strict=True))
            if any(found):
                row[SEVERITIES] = "\n".join(match[2] if match else "–" for match in found)
        elif keys[0] == f"original.{SEVERITY}" and row.get(SEVERITIES):
            if "\n" in text_of(row[SEVERITIES]):
                self._pass_over(at, "Severity is that of the worst effect; change it there")
            else:
                row[SEVERITIES] = cell
        elif len(keys) == 1:
            row[targets[0]] = cell
        else:
            _share_out(row, targets, _ANSWER.sub("", text_of(cell)))

    def _has_both(self, at: tuple[int, int]) -> bool:
        kinds = (["action.prevention"], ["action.detection"])
        places = (x for x, (_, keys) in self.columns.items() if keys[:1] in kinds)
        return all(self.sheet.shown(at[0], x) for x in places)

    def _pass_over(self, at: tuple[int, int], why: str) -> None:
        message = f"This cell was changed, and the change is left out. {why}."
        self.remarks.note("form-cell-ignored", message, self.sheet.place(*at), at[0])

    def _heading(self, row: Row, line: int, key: str) -> str | None:
        """Where our own table holds what the key shows."""
        kind, _, name = key.partition(".")
        if key in BY_KEY or key == "code":
            return BY_KEY[key].heading if key in BY_KEY else "Code"
        if kind == "notes":
            return NOTE + name
        if kind == "action":
            name = _ACTION_FIELDS.get(name, name.partition(":")[0])
            return numbered(name, line) if name in ACTION_COLUMNS else None
        factor, _, expert = name.partition(":")
        if factor not in (each.code for each in self.project.factors):
            return None
        if kind in ("revised", "predicted"):
            return ("Revised " if kind == "revised" else PREDICTED) + factor
        experts = self.project.experts
        if not expert and (len(experts) != 1 or row.get(AGREED + factor)):
            return AGREED + factor
        return rating_headings(self.project).get((factor, expert or experts[0].code))


def _share_out(row: Row, targets: list[str], text: str) -> None:
    """A cell that shows several columns: a part that is unchanged stays, and the rest is new."""
    lines, changed = f"\n{text}\n", []
    for heading in targets:
        old = f"\n{text_of(row.get(heading))}\n"
        if row.get(heading) and old in lines:
            lines = lines.replace(old, "\n", 1)
        else:
            changed.append(heading)
    rest = [part for part in lines.split("\n") if part]
    dated = (ACTION_COLUMNS["due"], ACTION_COLUMNS["done_at"])
    for heading in [heading for heading in changed if heading.startswith(dated)]:
        changed.remove(heading)
        row[heading] = rest.pop() if rest and date_in(rest[-1]) else None
    usual = [heading for heading in changed if heading == BY_KEY["step"].heading]
    places = [heading for heading in changed if row.get(heading)] or usual or changed[:1]
    if not places:
        row[targets[0]] = "\n".join([text_of(row.get(targets[0])), *rest]).strip() or None
    for number, heading in enumerate(places, 1):
        own, rest = (rest, []) if number == len(places) else (rest[:1], rest[1:])
        row[heading] = "\n".join(own) or None


def _free(row: Row) -> int:
    """The index that the row's next action would have."""
    return next(n for n in range(999) if not row.get(numbered("what", n)))

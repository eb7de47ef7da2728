"""Reads a control plan beside the worksheet into its rows, joined by the process step."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from apps.engine.wording import counted
from apps.worksheets.columns import BY_KEY, KEYS
from apps.worksheets.project_file.fields import MAX_TEXT_LENGTH
from apps.worksheets.spreadsheets.context.title_block import TitleBlock, read_fields
from apps.worksheets.spreadsheets.files.grid import Sheet, text_of
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.tables.header import headings
from apps.worksheets.spreadsheets.vocabulary import plain, text_roles, which_mentioned

Row = dict[str, Any]
_TELLING = {"reaction_plan", "method", "specification", "technique", "sample_size"}
_WORKSHEET_KEYS = {"method": "detection_controls", "characteristic": "requirement"}
_OF_STEP = ("step_number", "step", "equipment")
# The worksheet's texts that a line of the plan is compared with.
_COMPARED = (
    "requirement", "function", "name", "cause", "process_characteristic", "prevention_controls",
    "detection_controls", "controls",
)  # fmt: skip


def plan_columns(sheet: Sheet) -> tuple[list[int], dict[int, str]] | None:
    """The rows of the header, and each column's key, if the sheet is a control plan."""
    for row in sheet.row_numbers[:40]:
        texts = [text_of(cell) for _, cell in sheet.filled(row)]
        named = {which_mentioned(text, "control_plan") for text in texts if len(text) < 70}
        if len(named & _TELLING) < 2 or ("mode",) in (text_roles(text)[:1] for text in texts):
            continue
        rows = [row]
        rows = (
            [row - 1, row] if _continues(sheet, row - 1) and len(sheet.rows[row - 1]) > 3 else rows
        )
        while len(rows) < 4 and _continues(sheet, rows[-1] + 1):
            rows.append(rows[-1] + 1)
        keys: dict[int, str] = {}
        for head in headings(sheet, rows, max(len(sheet.rows[each]) for each in rows)):
            key = which_mentioned(" ".join(head.parts[-2:]), "control_plan")
            if plain(head.leaf) != "no" and head.leaf and key != "process_characteristic":
                key = which_mentioned(head.leaf, "control_plan") or key
            keys[head.index] = key if key and key not in keys.values() else head.leaf
        if {"step", "step_number"} & set(keys.values()):
            return rows, {index: key for index, key in keys.items() if key}
    return None


def _continues(sheet: Sheet, row: int) -> bool:
    texts = [text_of(cell) for _, cell in sheet.filled(row)]
    named = [
        t for t in texts if len(t) < 50 and ":" not in t and which_mentioned(t, "control_plan")
    ]
    return len(named) >= max(0.7 * len(texts), 2) and not any(map(str.isdigit, "".join(texts)))


def _lines(
    sheet: Sheet, header: list[int], keys: dict[int, str]
) -> Iterator[tuple[int, dict[str, str]]]:
    step: dict[str, str] = {}
    for row in sheet.rows_between(header[-1] + 1):
        line = {key: text for i, key in keys.items() if (text := text_of(sheet.shown(row, i)))}
        if "step" in line or "step_number" in line:
            step = {key: line[key] for key in _OF_STEP if key in line}
        if line.keys() - set(_OF_STEP):
            yield row, step | line


def add_control_plan(
    sheet: Sheet, rows: list[Row], block: TitleBlock, remarks: Remarks
) -> dict[str, int] | None:
    """None if it is no plan of these rows. Else the lines that became rows, by their code."""
    found = plan_columns(sheet)
    if not found:
        return None
    steps: dict[str, list[Row]] = {}
    for row in rows:
        name = row["step"] or row["item"] or row["function"]
        number = row["step_number"] or next(filter(str.isdigit, plain(name).split()[:1]), "")
        for key in {_step_key(number), _step_key(name)} - {""}:
            steps.setdefault(key, []).append(row)
    taken: set[int] = set()
    unmatched: dict[int, dict[str, str]] = {}
    for number, line in _lines(sheet, *found):
        keys = (_step_key(line.get(key, "")) for key in ("step_number", "step"))
        if step := next((steps[key] for key in keys if key in steps), None):
            words = _words(line.values())
            row = max(
                step[:200],
                key=lambda row: (
                    len(words & _words(map(row.get, _COMPARED))),
                    id(row) not in taken,
                ),
            )
            taken.add(id(row))
            _fill(row, step, line)
        else:
            unmatched[number] = line
    if not taken:
        return None
    message = f"Read as the control plan, into {counted(len(taken), 'row')} by the process step."
    remarks.note("control-plan", message, sheet.place())
    own = read_fields(sheet, sheet.rows_between(0, found[0][0]))
    for key, value in own.values.items():
        label = own.labels[key]
        if field := which_mentioned(label, "plan_block"):
            block.add(label, value, field)
        elif value not in block.values.values():
            block.add(f"{label} (control plan)", value)
    block.remarks += [line for line in own.remarks if line not in block.remarks]
    codes = {row["code"] for row in rows}
    free = (f"CP{n}" for n in count(1) if f"CP{n}" not in codes)
    added = {}
    for number, line in unmatched.items():
        if line.keys().isdisjoint(_TELLING):
            message = "This line of the control plan is left out: it checks nothing."
        else:
            rows.append(_own_row(code := next(free), line))
            added[code] = number + 1
            message = (
                "The FMEA does not have this line's step. "
                f"It is kept as row {code}, without a failure mode."
            )
        remarks.note("plan-unmatched", message, sheet.place(number))
    return added


def _own_row(code: str, line: dict[str, str]) -> Row:
    row: Row = {"code": code, **dict.fromkeys(KEYS, ""), "notes": {}, "ratings": {}}
    for key, text in line.items():
        own = _WORKSHEET_KEYS.get(key, key)
        if own in BY_KEY:
            row[own] = "\n".join(filter(None, (row[own], text)))[:MAX_TEXT_LENGTH]
        else:
            row["notes"][f"{key} (control plan)"] = text[:MAX_TEXT_LENGTH]
    return row


def _step_key(text: str) -> str:
    return plain(text).removeprefix("op").strip().lstrip("0")


def _words(texts: Any) -> set[str]:
    return {word[:6] for text in texts for word in plain(text[:300]).split() if len(word) > 2}


def _fill(row: Row, step: list[Row], line: dict[str, str]) -> None:
    """The worksheet's own texts stay. Where the plan words one differently, that is a note."""
    for key, text in line.items():
        for each in step if key == "equipment" else ():
            each[key] = each[key] or text
        if key in ("step", "step_number"):
            continue
        own = _WORKSHEET_KEYS.get(key, key)
        column = BY_KEY.get(own)
        controls = (row["prevention_controls"], row["controls"]) if key == "method" else ()
        if column and plain(text) in map(plain, (row[own], *controls)):
            continue
        is_own = column and (column.level == "cause" or (len(step) == 1 and not row[own]))
        if column and is_own and (column.plan or not row[own]):
            target, name = row, own
        else:
            heading = "Control method" if key == "method" else column.heading if column else key
            target, name = row["notes"], f"{heading} (control plan)"
        target[name] = "\n".join(filter(None, (target.get(name), text)))[:MAX_TEXT_LENGTH]

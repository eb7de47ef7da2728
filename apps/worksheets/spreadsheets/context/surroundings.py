"""Adds to the project what the workbook holds around its table, and names what is left out."""

import re
from collections.abc import Mapping
from typing import Any

from apps.engine.scales import Scale
from apps.worksheets.project_file.fields import MAX_TEXT_LENGTH
from apps.worksheets.spreadsheets.context.control_plan import add_control_plan
from apps.worksheets.spreadsheets.context.title_block import TitleBlock
from apps.worksheets.spreadsheets.files.grid import Sheet, column_letter, text_of
from apps.worksheets.spreadsheets.layout import Remarks
from apps.worksheets.spreadsheets.legends.legend import Legend, legend_of
from apps.worksheets.spreadsheets.tables.header import headings
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import plain


def title_keys(block: TitleBlock) -> dict[str, Any]:
    return {
        "header": block.values,
        "source_header": block.labels,
        "source_title": block.title,
        "description": "\n".join(block.remarks)[:MAX_TEXT_LENGTH],
    }


def source_columns(table: Table, experts: dict[str, str]) -> list[dict[str, str]]:
    """Every column from A on, for the form that looks like the user's own sheet."""
    known = {column.index: column for column in table.columns}
    found = []
    for head in headings(table.sheet, table.header_rows, max(known, default=-1) + 1):
        column = known.get(head.index)
        group = " ".join(part for part in head.parts[:-1] if part not in head.own)
        values = {"heading": " ".join(head.text.split())[:200], "role": "ignore"}
        if column:
            expert = experts.get(column.expert, "")
            more = {"role": column.role, "factor": column.factor, "expert": expert}
            values |= {key: text for key, text in (more | {"group": group[:200]}).items() if text}
        named = {key: values[key] for key in ("heading", "group") if key in values}
        found.append(values | {key: without_names(text, experts) for key, text in named.items()})
    return found


def without_names(text: str, codes: Mapping[str, str]) -> str:
    """With each expert's code for their name, since the layout is stored for good."""
    for name in sorted(codes, key=len, reverse=True):
        is_personal = len(name) > 1 and codes[name] != "TEAM" and not re.search(r"\d$", name)
        if is_personal:
            words = r"\s+".join(map(re.escape, name.split()))
            text = re.sub(rf"(?<![^\W_]){words}(?![^\W_])", codes[name], text)
    return text


def add_meanings(
    factors: list[dict[str, Any]],
    legends: list[Legend],
    scale: Scale,
    turned: frozenset[str],
    remarks: Remarks,
) -> set[str]:
    """Give each factor its legend's words. Gives the names of the sheets that they came from."""
    used: dict[str, Legend] = {}
    for factor in factors:
        code, meanings = factor["code"], {}
        legend, terms = legend_of(legends, code), [term.code for term in scale.of(code).terms]
        stored = dict(zip(terms, terms[::-1] if code in turned else terms, strict=True))
        by_word = {plain(term): own for term, own in stored.items()}
        for level in legend.levels if legend else ():
            for name in (*level.codes, *level.texts[:1]) if level.texts else ():
                if plain(name) in by_word:
                    meanings[by_word[plain(name)]] = ": ".join(level.texts)[:MAX_TEXT_LENGTH]
        if legend and meanings:
            factor["meanings"], used[factor["name"].lower()] = meanings, legend
    for name, legend in used.items():
        message = f"Read as the rating criteria of {name}."
        remarks.note("legend-read", message, legend.sheet.place(legend.row))
    return {legend.sheet.name for legend in used.values()}


def _such_as(text: str) -> str:
    text = " ".join(text[:200].split())
    return f'such as "{text}"' if len(text) <= 60 else f'such as "{text[:60]}…"'


def note_beside_criteria(sheet: Sheet, legends: list[Legend], remarks: Remarks) -> None:
    """A sheet of rating criteria may hold more, such as the limits for taking action."""
    own = [legend for legend in legends if legend.sheet.name == sheet.name]
    known = {plain(text) for each in own[:50] for level in each.levels for text in level.texts}
    for row in sheet.rows_between(min(legend.row for legend in own) + 1)[:200]:
        texts = [text_of(cell) for _, cell in sheet.filled(row)]
        # A short text is likely a heading of the criteria.
        is_long = len(text := max(texts, key=len, default="")) > 50
        line = plain(" ".join(texts)[:2_000])
        if is_long and not any(each in line for each in known if len(each) > 3):
            what = "other text" if sheet.prose else f'the rest of sheet "{sheet.name.strip()}"'
            remarks.note("sheet-chosen", f"Not read: {what}, {_such_as(text)}")
            return


def read_other_sheets(
    others: list[Sheet], rows: list[dict[str, Any]], block: TitleBlock, remarks: Remarks
) -> dict[str, int]:
    """Gives the lines of a control plan that were added to `rows`, by their code."""
    for text in (sheet.prose for sheet in others if sheet.prose):
        remarks.note("sheet-chosen", f"Not read: the text outside the tables, {_such_as(text)}")
    plans = {
        sheet: add_control_plan(sheet, rows, block, remarks) for sheet in others if not sheet.prose
    }
    if left := [sheet for sheet, added in plans.items() if added is None]:
        names = ", ".join(f'"{sheet.name.strip()}"' for sheet in left)
        remarks.note("sheet-chosen", f"Not read: {'sheets' if len(left) > 1 else 'sheet'} {names}.")
    return {code: row for added in plans.values() for code, row in (added or {}).items()}


def read_plan_below(
    sheet: Sheet, last: int, rows: list[dict[str, Any]], block: TitleBlock, remarks: Remarks
) -> dict[str, int]:
    """The same for a plan on the worksheet's own sheet, after row `last`, from 1."""
    below = {row: sheet.rows[row] for row in sheet.rows_between(last)}
    own = Remarks()
    added = add_control_plan(Sheet(sheet.name, rows=below, merges=sheet.merges), rows, block, own)
    if added is not None:
        places = set(map(sheet.place, below))
        remarks.notes = [note for note in remarks.notes if note.place not in places] + own.notes
    return added or {}


def note_ignored_columns(table: Table, remarks: Remarks) -> None:
    sheet = table.sheet
    ignored = {column.index for column in table.having("ignore")}
    filled = {i for row in table.rows[:2000] for i, _ in sheet.filled(row) if i in ignored}
    if filled:
        letters = ", ".join(map(column_letter, sorted(filled)[:30]))
        message = f"Left out of the rows: column{'s' * (len(filled) > 1)} {letters}."
        remarks.note("columns-skipped", message, sheet.place() if sheet.name else "")


def note_comments_and_drawings(sheets: list[Sheet], read: set[str], remarks: Remarks) -> None:
    """A drawing on any sheet may be a legend. Comments matter on the sheets that were `read`."""
    if any(sheet.has_comments for sheet in sheets if sheet.name in read):
        remarks.note("sheet-chosen", "Not read: the comments on cells.")
    drawings = {
        "text boxes and shapes": any(sheet.has_text_boxes for sheet in sheets),
        "pictures": any(sheet.has_pictures for sheet in sheets),
    }
    if found := ", ".join(name for name, is_there in drawings.items() if is_there):
        message = f"Not read: {found}. If one explains the ratings, check the scale."
        remarks.note("sheet-chosen", message)

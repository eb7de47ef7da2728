"""What the preview page shows of a reading."""

from collections.abc import Iterable
from typing import Any

from django.utils.text import get_text_list

from apps.worksheets.project_file import FailureModeRecord
from apps.worksheets.spreadsheets import Column, Reading
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.ratings.cells import rating_cell

_ABOVE, _BELOW, _EXPERTS_SHOWN = 2, 4, 8


def rated_factors(reading: Reading) -> str:
    """The factors, each with its column, which may be off screen in a wide sheet."""
    names, is_theirs = [], not reading.table.settings
    for factor in reading.draft.factors:
        columns = [c.column for c in reading.table.having("rating") if c.factor == factor.code]
        place = f" (column\xa0{columns[0]})" if len(columns) == 1 and is_theirs else ""
        names.append((factor.name or factor.code).lower() + place)
    return str(get_text_list(names, "and"))


def title_block(reading: Reading) -> list[tuple[str, str]]:
    """The labels and values that were read above the table."""
    file = reading.draft
    fields = [(label, file.header.get(key, "")) for key, label in file.source_header.items()]
    fields = [("Title", file.source_title), *fields, ("Description", file.description)]
    return [] if reading.table.settings else [field for field in fields if field[1]]


def short_place(reading: Reading, place: str) -> str:
    """A note's place, without the sheet that the top of the page names."""
    sheet = reading.table.sheet.place()
    if len(reading.layout.sheets) == 1:
        place = "this sheet" if place == sheet else place.removeprefix(f"{sheet}, ")
    return place or "file"


def sheet_top(reading: Reading, columns: list[Column]) -> list[dict[str, Any]]:
    """The header as it stands in the file, with a few rows around it."""
    table, sheet = reading.table, reading.table.sheet
    above = sheet.rows_between(0, min(table.header_rows, default=0))[-_ABOVE:]
    return [
        {
            "number": row + 1,
            "is_header": row in table.header_rows,
            "cells": [text_of(sheet.own(row, column.index))[:200] for column in columns],
        }
        for row in (*above, *table.header_rows, *table.rows[:_BELOW])
    ]


def failure_mode_rows(reading: Reading, modes: Iterable[FailureModeRecord]) -> list[dict[str, Any]]:
    experts = [expert.code for expert in reading.draft.experts]

    def ratings(mode: FailureModeRecord, factor: str) -> str:
        given = [mode.ratings.get(expert, {}) for expert in experts]
        texts = [text_of(rating_cell(own[factor])) if factor in own else "–" for own in given]
        more = ", …" if len(texts) > _EXPERTS_SHOWN else ""
        return ", ".join(texts[:_EXPERTS_SHOWN]) + more or "–"

    return [
        {
            "row": reading.rows[mode.code],
            "mode": mode,
            "ratings": [(f.code, ratings(mode, f.code)) for f in reading.draft.factors],
        }
        for mode in modes
    ]

"""From the bytes of a spreadsheet to a project file, with notes and questions."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from apps.engine.errors import InputError
from apps.engine.scales import Scale, load_scale
from apps.worksheets import progress
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.spreadsheets.context.cover import read_covers
from apps.worksheets.spreadsheets.context.study import find_study, study_keys, usual_set_up
from apps.worksheets.spreadsheets.context.surroundings import (
    add_meanings,
    note_beside_criteria,
    note_comments_and_drawings,
    note_ignored_columns,
    read_other_sheets,
    read_plan_below,
    source_columns,
    title_keys,
)
from apps.worksheets.spreadsheets.context.title_block import read_title_block
from apps.worksheets.spreadsheets.files import open_workbook
from apps.worksheets.spreadsheets.files.grid import Workbook
from apps.worksheets.spreadsheets.layout import Layout, Note, Question, Remarks
from apps.worksheets.spreadsheets.legends.finding import find_legends
from apps.worksheets.spreadsheets.legends.legend import Legend
from apps.worksheets.spreadsheets.own_form import flatten_form
from apps.worksheets.spreadsheets.ratings.cells import RatingReader
from apps.worksheets.spreadsheets.ratings.direction import check_direction
from apps.worksheets.spreadsheets.ratings.off_scale import fit_to_rows
from apps.worksheets.spreadsheets.ratings.scale_choice import Tally, choose_scale, fits
from apps.worksheets.spreadsheets.ratings.scale_names import scale_named, split_name
from apps.worksheets.spreadsheets.rows.building import ProjectBuilder
from apps.worksheets.spreadsheets.rows.row_grouping import RowGroups
from apps.worksheets.spreadsheets.tables.sheet_choice import choose_tables
from apps.worksheets.spreadsheets.tables.table import Table

_NOTES_OF_A_KIND = 500


@dataclass
class Reading:
    """`draft` is the best reading even while questions are open; `project()` is the one to use.

    Passing `layout` back to `read_spreadsheet` confirms it, which answers all its questions but
    that on reversed factors.
    """

    draft: ProjectFile
    layout: Layout
    notes: list[Note]
    questions: list[Question]
    sheet_names: list[str]
    table: Table = field(repr=False)
    # The row of each failure mode, from 1, by its code.
    rows: dict[str, int] = field(repr=False)
    # Codes that the reader made up: they identify nothing in another project.
    made_codes: set[str] = field(repr=False)
    # Whose rating form this is, if it is one.
    form: dict[str, Any] = field(default_factory=dict)
    # The file itself, for `looks`.
    content: bytes = field(default=b"", repr=False)
    # The row and factor of each rating that is blank because it could not be read.
    unreadable: set[tuple[int, str]] = field(default_factory=set, repr=False)

    def project(self) -> ProjectFile:
        """The project, or an InputError that asks the first question that must be answered."""
        for question in self.questions:
            if question.required:
                raise InputError(question.key, question.message)
        if not self.draft.failure_modes:
            raise InputError(self.table.sheet.place(), "no failure modes were found in it")
        return self.draft


def is_project_file(data: bytes) -> bool:
    """Whether the bytes are JSON, in any Unicode encoding, and so no spreadsheet."""
    start = data[:4096].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if start.startswith(b"{\\rtf"):
        return False
    return start[:1] == b"{" or (start[:1] == b"[" and start[1:].lstrip()[:1] in (b"{", b"]"))


def read_spreadsheet(
    data: bytes,
    file_name: str = "",
    layout: Layout | None = None,
    *,
    expected_scale: Scale | None = None,
) -> Reading:
    """Read a spreadsheet or a document. A file that cannot be read at all is an InputError.

    `expected_scale` is used if the sheet states no scale and its ratings fit that one.
    """
    layout = layout or Layout()
    workbook = open_workbook(data, encoding=layout.encoding)
    progress.begin("Finding the table and its columns")
    remarks = Remarks()
    flatten_form(workbook, remarks)
    if workbook.encoding_guessed:
        message = (
            f"The file is not UTF-8, and was read as {workbook.encoding}. "
            "If letters look wrong, declare its encoding."
        )
        remarks.note("encoding-assumed", message)
    tables = choose_tables(workbook, layout, remarks)
    first = tables[0]
    for table in tables:
        remarks.extend(table.remarks)
    groups = RowGroups(tables, layout, remarks)
    draft, scale_name, builder = _project(
        workbook, tables, groups, file_name, layout, expected_scale, remarks
    )
    turned = layout.reversed
    if turned:
        remarks.notes = [note for note in remarks.notes if note.code != "rpn-mismatch"]
        remarks.note(
            "reversed", f"As declared, reversed the ratings of {', '.join(sorted(set(turned)))}."
        )
    chosen = _chosen(layout, workbook, tables, scale_name)
    return Reading(
        draft=draft,
        layout=chosen,
        notes=_sort_and_cap(remarks.notes, first, len(draft.failure_modes)),
        questions=list(dict.fromkeys(remarks.questions)),
        sheet_names=[
            sheet.name
            for sheet in workbook.sheets
            if sheet.name and sheet.rows and (not sheet.prose or sheet.name in chosen.sheets)
        ],
        table=first,
        content=data,
        rows=builder.rows,
        made_codes=builder.made_codes,
        unreadable=builder.unreadable,
        form=first.settings.form if first.settings else {},
    )


def _project(
    workbook: Workbook,
    tables: list[Table],
    groups: RowGroups,
    file_name: str,
    layout: Layout,
    expected: Scale | None,
    remarks: Remarks,
) -> tuple[ProjectFile, str | None, ProjectBuilder]:
    """The project, its scale's name, and its builder, which knows the rows' codes."""
    table, turned = tables[0], _reversed(layout, groups)
    name = PurePath(file_name).stem.replace("_", " ")
    if table.project:
        scale = scale_named(layout.scale) if layout.scale else load_scale(table.project.scale)
        builder = ProjectBuilder(table, groups, RatingReader(scale, turned), remarks)
        return builder.finish(builder.build(name)), layout.scale, builder
    tally, block = groups.tally(), read_title_block(table)
    used = {*_sheets_read(tables), *table.linked}
    note_comments_and_drawings(workbook.sheets, used, remarks)
    others = [sheet for sheet in workbook.sheets if sheet.rows and sheet.name not in used]
    used = read_covers(others, table.sheet, block, remarks)
    legends = find_legends(workbook.sheets, tables)
    study = layout.study or find_study(table, block, name, tally)
    # The sheet's own legend or range comes before the kind's usual scale.
    is_stated = layout.scale or any(each.direction for each in legends)
    usual = None if is_stated or expected else usual_set_up(study, tally)
    scale_name, scale = (
        (None, usual[1])
        if usual
        else _scale(table, tally, legends, study, layout, expected, remarks)
    )
    if layout.reversed is None:
        check_direction(table, legends, scale, remarks)
    builder = ProjectBuilder(table, groups, RatingReader(scale, turned), remarks)
    content = builder.build(name)
    content |= study_keys(study, list(groups.factors), usual and usual[0])
    content["source_columns"] = source_columns(table, builder.experts)
    criteria = add_meanings(content["factors"], legends, scale, turned, remarks)
    for sheet in (sheet for sheet in others if sheet.name in criteria - used):
        note_beside_criteria(sheet, legends, remarks)
    used |= criteria
    rows, others = content["failure_modes"], [sheet for sheet in others if sheet.name not in used]
    planned = read_plan_below(
        table.sheet, max(builder.rows.values(), default=0), rows, block, remarks
    )
    planned |= read_other_sheets(others, rows, block, remarks)
    builder.rows |= planned
    builder.made_codes |= planned.keys()
    note_ignored_columns(table, remarks)
    return builder.finish(content | title_keys(block)), scale_name, builder


def _scale(
    table: Table,
    tally: Tally,
    legends: list[Legend],
    study: str,
    layout: Layout,
    expected: Scale | None,
    remarks: Remarks,
) -> tuple[str | None, Scale]:
    declared = split_name(layout.scale or "")
    if layout.scale and "" in declared:
        return layout.scale, scale_named(layout.scale)
    headings = {column.factor: column.heading for column in table.having("rating")}
    for code in declared.keys() - headings.keys() - {factor for _, factor in tally}:
        raise InputError("scale", f'"{code}" is not a factor of this sheet')
    if expected and not declared and fits(tally, headings, expected):
        return None, expected
    name = choose_scale(tally, headings, legends, declared, remarks, study)
    name = name if declared else fit_to_rows(name, table, remarks)
    return name, scale_named(name)


def _reversed(layout: Layout, groups: RowGroups) -> frozenset[str]:
    for code in layout.reversed or ():
        if code not in groups.factors:
            known = ", ".join(groups.factors) or "none"
            raise InputError("reversed", f'"{code}" is not a factor of this sheet; it has {known}')
    return frozenset(layout.reversed or ())


def _sheets_read(tables: list[Table]) -> list[str]:
    return list(dict.fromkeys(t.sheet.name for each in tables for t in (each, *each.following)))


def _chosen(declared: Layout, workbook: Workbook, tables: list[Table], scale: str | None) -> Layout:
    parts = (part for table in tables for part in (table, *table.following))
    unclear = {row + 1 for part in parts for row, why in part.surplus.items() if why == "unclear"}
    return declared.model_copy(
        update={
            "sheets": list(filter(None, _sheets_read(tables))),
            "header_rows": [row + 1 for row in tables[0].header_rows],
            "columns": tables[0].columns,
            "scale": scale,
            "skip_rows": sorted({*declared.skip_rows, *unclear}),
            "encoding": workbook.encoding,
        }
    )


def _sort_and_cap(notes: list[Note], table: Table, failure_modes: int) -> list[Note]:
    """Sort general notes first, then by row. Too many of one kind are replaced by a count."""
    counts = Counter(note.code for note in notes)
    if counts["rpn-mismatch"] > max(failure_modes / 2, 5):
        message = (
            f"In {counts.pop('rpn-mismatch'):,} of {failure_modes:,} rows the stored RPN is not "
            "the product of the ratings. Check that the right columns were read."
        )
        notes = [note for note in notes if note.code != "rpn-mismatch"]
        notes.insert(
            0, Note("rpn-mismatch", message, table.sheet.place(column=table.having("rpn")[0].index))
        )
    seen: Counter[str] = Counter()
    kept = []
    for note in sorted(dict.fromkeys(notes), key=lambda note: note.row or 0):
        seen[note.code] += 1
        if seen[note.code] <= _NOTES_OF_A_KIND:
            kept.append(note)
        elif seen[note.code] == _NOTES_OF_A_KIND + 1:
            more = counts[note.code] - _NOTES_OF_A_KIND
            rest = f" From here on, {more:,} rows have a note of this kind." if more > 1 else ""
            message = note.message + rest
            kept.append(Note(note.code, message, note.place, note.row))
    return kept

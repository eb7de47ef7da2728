"""Fills a form with a project. The result is the same for XLSX and PDF."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from apps.documents.forms.cells import Cells, Line, Value, level_of
from apps.documents.forms.declarations import Form, FormColumn
from apps.engine.wording import number_text
from apps.worksheets.columns import COLUMNS, HEADER_FIELDS, HEADER_LABELS, LEVELS
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.rated_rows import RatedRow
from apps.worksheets.studies import STUDIES

_BLANK_LINES = 12
# The columns that tell groups apart where the rows have no group key.
_IDENTITY = [
    (f"{level}_group", attrgetter(*(column.key for column in COLUMNS if column.level == level)))
    for level in LEVELS[:3]
]


@dataclass(frozen=True)
class Filled:
    form: Form
    project: str
    # Such as "Revision 2, approved".
    status: str
    # The title block's labels, keys and texts.
    header: list[tuple[str, str, str]]
    columns: list[FormColumn]
    lines: list[Line]
    # Both by line and column. `joined` says that a cell is merged with the one above.
    values: list[list[Value]]
    joined: list[list[bool]]
    note: str
    # A PNG picture in Base64.
    logo: str
    cells: Cells


def text_of(value: Value) -> str:
    return number_text(value) if isinstance(value, float) else str(value)


def fill(form: Form, file: ProjectFile, rows: Sequence[RatedRow], status: str) -> Filled:
    cells, wording = Cells(form, file), form.wording.get(file.study, {})
    has_actions = any(key.startswith("action.") for each in form.columns for key in each.keys)
    lines = [
        Line(row, actions)
        for row in rows
        for actions in cells.action_columns.lines(row.mode.actions if has_actions else [])
    ]
    columns, by_column = [], []
    for column in _with_focus(form, file):
        getters = list(map(cells.getter, column.keys))
        most = 1 if column.first_only else None
        own = [_together([get(line) for get in getters], most) for line in lines]
        if not column.optional or any(value != "" for value in own):
            heading, group = (wording.get(text, text) for text in (column.heading, column.group))
            columns.append(replace(column, heading=heading, group=group))
            by_column.append(own)
    values = [list(line) for line in zip(*by_column, strict=True)]
    if form.lines != "causes":
        lines, values = _by_step(form, lines, values)
    joined = list(_joined(columns, lines, values))
    if not lines:
        values = [[""] * len(columns) for _ in range(_BLANK_LINES)]
        joined = [[False] * len(columns) for _ in range(_BLANK_LINES)]
    header = [(wording.get(label, label), key, text) for label, key, text in _header(form, file)]
    note = _note(form, file, cells) if form.lines == "causes" else ""
    return Filled(
        form, file.name, status, header, columns, lines, values, joined, note, file.logo, cells
    )


def _with_focus(form: Form, file: ProjectFile) -> Sequence[FormColumn]:
    """In a worksheet without steps, the item is the element whose failures are analysed."""
    modes = file.failure_modes
    if not any(mode.item for mode in modes) or any(mode.step or mode.step_number for mode in modes):
        return form.columns
    moved: dict[tuple[str, ...], tuple[str, ...]]
    moved = {("area", "item"): ("area",), ("step_number", "step"): ("item",)}
    return [replace(column, keys=moved.get(column.keys, column.keys)) for column in form.columns]


def _together(parts: list[Value], most: int | None = None) -> Value:
    given = list(dict.fromkeys(part for part in parts if part != ""))[:most]
    return given[0] if len(given) == 1 else "\n".join(map(text_of, given))


def _header(form: Form, file: ProjectFile) -> list[tuple[str, str, str]]:
    """The form's own fields, then the others that are filled in."""
    fields = {key: label for label, key in form.header}
    if form.lines == "causes":
        fields |= {k: v for k, v in HEADER_FIELDS.items() if k not in fields and k in file.header}
    known = {*HEADER_LABELS, *(key for study in STUDIES.values() for key in study.header_fields)}
    fields |= {key: key for key in file.header if key not in known and key not in fields}
    return [(label, key, file.header.get(key, "")) for key, label in fields.items()]


def _identities(line: Line) -> list[Sequence[str]]:
    """Of its step, function, failure mode and cause."""
    mode = line.row.mode
    return [*(getattr(mode, group) or texts(mode) for group, texts in _IDENTITY), mode.code]


def _by_step(
    form: Form, lines: list[Line], values: list[list[Value]]
) -> tuple[list[Line], list[list[Value]]]:
    """A line for each step, or for each different control of a step. No step is left out."""
    steps: dict[object, list[tuple[Line, list[Value]]]] = {}
    for line, own in zip(lines, values, strict=True):
        mode = line.row.mode
        steps.setdefault((mode.area, mode.item, mode.step_number, mode.step), []).append(
            (line, own)
        )
    kept = []
    for step in steps.values():
        if form.lines == "steps":
            columns = zip(*(own for _, own in step), strict=True)
            kept.append((step[0][0], [_together(list(column)) for column in columns]))
            continue
        different = {tuple(own): (line, own) for line, own in step}
        controls = [(line, own) for line, own in different.values() if _says_more(line, own)]
        # A requirement that nothing controls still gets a line, so that the gap shows.
        named = {"", *(line.row.mode.requirement for line, _ in controls)}
        gaps = [pair for pair in different.values() if pair[0].row.mode.requirement not in named]
        kept += controls + gaps or step[:1]
    return [line for line, _ in kept], [own for _, own in kept]


def _says_more(line: Line, values: list[Value]) -> bool:
    """Whether a line of the plan holds more than its step, in three columns, and a requirement."""
    return any(value not in ("", line.row.mode.requirement) for value in values[3:])


def _joined(
    columns: list[FormColumn], lines: list[Line], values: list[list[Value]]
) -> Iterator[list[bool]]:
    """A cell joins the one above if both belong to the same group, and hold the same."""
    levels = ([level_of(key) for key in column.keys] or ["cause"] for column in columns)
    depths = [max(LEVELS.index(level) if level else len(LEVELS) for level in own) for own in levels]
    above: Sequence[object] = [None] * len(LEVELS)
    for index, line in enumerate(lines):
        own = _identities(line)
        shared = next((n for n in range(len(LEVELS)) if own[n] != above[n]), len(LEVELS))
        # Rows without a step share no blank cell: it would run down the whole page.
        named = [any(identity) for identity in own[:-1]] + [True]
        yield [
            depth < shared and value == other and (value != "" or named[depth])
            for depth, value, other in zip(depths, values[index], values[index - 1], strict=True)
        ]
        above = own


def _note(form: Form, file: ProjectFile, cells: Cells) -> str:
    notes = []
    if len(file.experts) > 1:
        rounded = "" if form.ratings == "means" else ", rounded"
        notes.append(f"A rating is the agreed value, or the mean of the panel{rounded}.")
    sizes = sorted({len(cells.scale.of(code).terms) for code in "SOD" if code in cells.factors})
    if form.ratings == "whole" and sizes not in ([], [10]):
        notes.append(f"Ratings run from 1 to {' or '.join(map(str, sizes))}.")
    return " ".join(notes)

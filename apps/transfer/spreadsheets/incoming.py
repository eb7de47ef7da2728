"""A sheet as the copy to merge, with the base that it is compared with."""

from dataclasses import replace

from apps.projects.models import Project
from apps.projects.records import source_of
from apps.transfer.merging import last_import
from apps.transfer.merging.three_way import Incoming
from apps.transfer.merging.title_merging import title_lines
from apps.worksheets.baseline import Baseline, Key
from apps.worksheets.columns import COLUMNS
from apps.worksheets.spreadsheets import Reading
from apps.worksheets.spreadsheets.own_format import AGREED, PREDICTED, numbered


def is_download(project: Project, reading: Reading) -> bool:
    """Whether the sheet was downloaded from this project, and remembers what it held then."""
    baseline = reading.table.settings.baseline if reading.table.settings else None
    return baseline is not None and baseline.source == source_of(project)


def incoming_of(project: Project, reading: Reading) -> Incoming:
    settings, columns, file = reading.table.settings, reading.layout.columns, reading.draft
    # A control plan comes from another sheet, whose columns the layout does not list.
    planned = (c for c in COLUMNS if c.plan and any(getattr(m, c.key) for m in file.failure_modes))
    incoming = Incoming(
        file=file,
        roles={column.role for column in columns} | {column.role for column in planned},
        headings={column.heading for column in columns if column.role == "note"},
        made_codes=reading.made_codes,
        rows=reading.rows,
        unreadable=reading.unreadable,
        columns=_rating_columns(reading) | _action_columns(reading),
        form=reading.form,
        is_own=settings is not None,
        loses_zeros=reading.layout.encoding is not None,
    )
    if settings and settings.baseline and is_download(project, reading):
        fields = dict.fromkeys(settings.baseline.header or (), "") | file.header
        return replace(incoming, baseline=settings.baseline, title_block=fields)
    if reading.form:
        return incoming
    last = last_import.recall(project)
    baseline, earlier = (Baseline.read(last.baseline), last.earlier) if last else (None, ())
    fields = dict.fromkeys(file.source_header, "") | file.header | title_lines(file)
    return replace(
        incoming, is_foreign=True, baseline=baseline, earlier=earlier, title_block=fields
    )


def _rating_columns(reading: Reading) -> set[Key]:
    file, columns = reading.draft, reading.layout.columns
    factors, headings = [factor.code for factor in file.factors], {c.heading for c in columns}
    rated = {c.factor for c in columns if c.role == "rating"}
    # The reader leaves out the revised ratings of a factor that has no first ones.
    keys: set[Key] = {
        ("revised", c.factor) for c in columns if c.role == "revised" and c.factor in rated
    }
    keys |= {("agreed", factor) for factor in factors if AGREED + factor in headings}
    keys |= {("predicted", factor) for factor in factors if PREDICTED + factor in headings}
    if reading.table.settings and not reading.table.having("factor"):
        return keys | {("ratings", c.expert, c.factor) for c in columns if c.role == "rating"}
    return keys | {("ratings", expert.code, f) for expert in file.experts for f in factors}


def _action_columns(reading: Reading) -> set[Key]:
    """Only in our own table does each of a row's actions have its own column."""
    headings = {c.heading for c in reading.layout.columns if c.role == "action"}
    places = range(len(reading.layout.columns) if headings else 0)
    is_own = reading.table.settings is not None
    return {("actions", str(n)) for n in places if not is_own or numbered("what", n) in headings}

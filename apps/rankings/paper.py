"""What a paper needs from a finished run or comparison. Callers have checked who asks."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import TypedDict, TypeVar

from django.db import IntegrityError, transaction
from django.http import Http404

from apps.engine.errors import InputError
from apps.engine.result import Result, Table
from apps.engine.weighting.study import WeightStudy, weight_study
from apps.projects.downloads import CONTENT_TYPES, Download, file_name
from apps.projects.errors import Conflict
from apps.rankings import presenting, storage
from apps.rankings.models import Calculation, Comparison, Run
from apps.rankings.selectors import readable_result
from apps.worksheets.paper.latex import write_latex
from apps.worksheets.paper.paragraph import methods_text
from apps.worksheets.paper.tables import run_tables
from apps.worksheets.spreadsheets.export import (
    FlatTable,
    comparison_table,
    spearman_table,
    write_csv,
    write_xlsx,
)

_T = TypeVar("_T")
_LONGEST_SHEET_NAME = 31


class Outline(TypedDict):
    methods: str
    # Each table's id and title.
    tables: list[tuple[str, str]]
    has_study: bool


def study_of(run: Run) -> WeightStudy | None:
    """None if the run's weights cannot vary."""
    if not run.is_done or run.baseline_id:
        return None

    def study() -> WeightStudy | None:
        panel = storage.load_panel(run)
        return weight_study(panel, run.method, run.options, top=run.top, seed=run.seed)

    try:
        return _stored(run, "weight-study", study)
    except InputError:
        return None  # An imported run may name a method that this release does not have.


def tables_of(run: Run) -> list[Table]:
    return run_tables(_result(run), storage.load_panel(run), study_of(run))


def outline_of(run: Run) -> Outline:
    """It names no expert, so it holds whether or not the project is anonymous."""

    def outline() -> Outline:
        result, panel, study = _result(run), storage.load_panel(run), study_of(run)
        return {
            "methods": methods_text(result, panel, presenting.command(run), run.fingerprint),
            "tables": [(each["id"], each["title"]) for each in run_tables(result, panel, study)],
            "has_study": study is not None,
        }

    return _stored(run, "paper-outline", outline)


def methods_of(run: Run) -> str:
    return outline_of(run)["methods"]


def comparison_latex(comparison: Comparison) -> str:
    """A finished comparison's ranks and its Spearman matrix."""

    def latex() -> str:
        result = storage.load_result(comparison)
        tables = comparison_table(result), spearman_table(result)
        return b"\n".join(write_latex(t.title, t.headings, t.rows) for t in tables).decode()

    return _stored(comparison, "latex", latex)


def _stored(calculation: Calculation, name: str, compute: Callable[[], _T]) -> _T:
    """Computed on first use, and stored."""
    documents = storage.documents_of(calculation).filter(name=name)
    if text := documents.values_list("text", flat=True).first():
        stored: _T = json.loads(text)
        return stored
    found = compute()
    # Another request may have been quicker.
    with suppress(IntegrityError), transaction.atomic():
        storage.new_document(calculation, name, storage.to_text(found)).save()
    return found


def working_file(run: Run) -> Download:
    """Each table on a sheet, and last a sheet that says what they hold."""
    sheets: dict[str, Table] = {}
    for table in tables_of(run):
        # An imported result's ids are anyone's text, and a sheet's name has strict rules.
        name = "".join(c if c.isalnum() else " " for c in table["id"]).strip().capitalize()
        name = name[: _LONGEST_SHEET_NAME - 4]
        if name in ("", "About", "History", *sheets):
            name = f"Table {len(sheets) + 1}"
        sheets[name] = table
    about = [[name, table["title"], table["note"]] for name, table in sheets.items()]
    content = write_xlsx(
        *(FlatTable(name, table["columns"], table["rows"]) for name, table in sheets.items()),
        FlatTable("About", ["Sheet", "Table", "Note"], about),
    )
    return _download(run, "working", "xlsx", content)


def table_file(run: Run, name: str, ending: str) -> Download:
    """One table, by its id, as `csv` or `tex`."""
    table = next((each for each in tables_of(run) if each["id"] == name), None)
    if table is None or ending not in ("csv", "tex"):
        raise Http404(f"{run} has no such table.")
    if ending == "csv":
        content = write_csv([table["columns"], *table["rows"]])
    else:
        content = write_latex(table["title"], table["columns"], table["rows"], table["note"])
    return _download(run, name, ending, content)


def methods_file(run: Run) -> Download:
    return _download(run, "methods", "txt", methods_of(run).encode())


def _result(run: Run) -> Result:
    if (result := readable_result(run)) is None:
        raise Conflict("This run has no result.")
    return result


def _download(run: Run, what: str, ending: str, content: bytes) -> Download:
    name = file_name(run.project.name, f"run-{run.number}-{what}", ending)
    return Download(name, CONTENT_TYPES[ending], content)

"""Rank an FMEA from Python: pandas in, pandas out. It needs no database. See docs/python.md."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from apps.engine import comparison, ranking
from apps.engine.errors import InputError
from apps.engine.methods import METHODS
from apps.engine.result import ComparedRow, Notice, Row
from apps.engine.weighting.study import weight_study
from apps.worksheets.loading import load_project, method_and_options, read_bytes
from apps.worksheets.paper.tables import run_tables
from apps.worksheets.project_file import ProjectFile, to_panel
from apps.worksheets.project_file.panel import with_figures
from apps.worksheets.spreadsheets import Layout

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["InputError", "compare", "rank", "tables"]

Source: TypeAlias = "str | os.PathLike[str] | dict[str, Any] | DataFrame"

_ANSWERS = {
    "sheets": 'layout={"sheets": ["NAME"]}',
    "header_rows": 'layout={"header_rows": [1], "columns": [...]}',
    "columns": 'layout={"columns": [{"column": "HEADING", "role": "rating", "factor": "S"}, ...]}',
    "scale": 'layout={"scale": "classic-5"} or layout={"scale": "Low,Medium,High"}',
    "reversed": 'layout={"reversed": ["FACTOR"]}, or layout={"reversed": []}',
    "skip_rows": 'layout={"skip_rows": [12, 13]}, or layout={"keep_rows": [12, 13]}',
}


def rank(
    source: Source,
    method: str | None = None,
    *,
    confidence: bool = False,
    top: int = 10,
    seed: int = 0,
    layout: Mapping[str, Any] | None = None,
    **options: object,
) -> DataFrame:
    """One row per ranked failure mode, riskiest first. `attrs` holds the rest of the result."""
    from pandas import DataFrame

    project, notices = _load(source, layout)
    method, usual = method_and_options(project, method)
    result = ranking.rank(
        to_panel(project), method, usual | options, confidence=confidence, top=top, seed=seed
    )
    result["warnings"] = notices + with_figures(result, project)["warnings"]
    if unranked := result["unranked"]:
        message = f'{len(unranked):,} of the rows lack a rating; see .attrs["unranked"].'
        warnings.warn(message, stacklevel=2)
    rows = result["ranking"]
    frame = DataFrame(rows, columns=list(rows[0] if rows else Row.__annotations__))
    # pandas copies `attrs` in most operations, so the long parts stay out.
    frame.attrs = {key: part for key, part in result.items() if key not in ("ranking", "working")}
    return frame


def tables(
    source: Source,
    method: str | None = None,
    *,
    confidence: bool = False,
    top: int = 10,
    seed: int = 0,
    layout: Mapping[str, Any] | None = None,
    **options: object,
) -> dict[str, DataFrame]:
    """The ranking's intermediate and sensitivity tables, by name, as `working.xlsx` has them."""
    from pandas import DataFrame

    project, _ = _load(source, layout)
    method, usual = method_and_options(project, method)
    panel, given = to_panel(project), usual | options
    result = ranking.rank(panel, method, given, confidence=confidence, top=top, seed=seed)
    frames = {}
    for table in run_tables(result, panel, weight_study(panel, method, given, top=top, seed=seed)):
        frames[table["id"]] = frame = DataFrame(table["rows"], columns=table["columns"])
        frame.attrs = {"title": table["title"], "note": table["note"]}
    return frames


def compare(
    source: Source, methods: Sequence[str] | None = None, *, layout: Mapping[str, Any] | None = None
) -> DataFrame:
    """The ranks under several methods (by default all), in the order of their consensus."""
    from pandas import DataFrame

    project, notices = _load(source, layout)
    if isinstance(methods, str) or (methods is not None and len(set(methods)) < 2):
        raise InputError("methods", "choose at least two methods")
    options = dict(method_and_options(project, method) for method in methods or METHODS)
    result = comparison.compare_methods(to_panel(project), options)
    ranks = DataFrame([row["ranks"] for row in result["rows"]], columns=result["methods"])
    frame = DataFrame(result["rows"], columns=list(ComparedRow.__annotations__))
    frame = frame.join(ranks)
    frame.attrs = {key: part for key, part in result.items() if key != "rows"}
    frame.attrs["warnings"] = notices
    return frame


def _load(source: Source, layout: Mapping[str, Any] | None) -> tuple[ProjectFile, list[Notice]]:
    from pandas import DataFrame

    declared = Layout.read(dict(layout or {}), "layout")
    if isinstance(source, DataFrame):
        return load_project(_as_csv(source), "DataFrame", declared, _ANSWERS)
    if isinstance(source, dict):
        return load_project(source, "source", declared, _ANSWERS)
    if isinstance(source, str | os.PathLike):
        return load_project(read_bytes(Path(source)), os.fspath(source), declared, _ANSWERS)
    raise InputError("source", "give a path, a project file's dict or a DataFrame")


def _as_csv(frame: DataFrame) -> bytes:
    """The table as a spreadsheet, so that it is read by the same rules as a file."""
    if any(frame.index.names) or frame.index.inferred_type == "string":
        frame = frame.reset_index(allow_duplicates=True)
    headings = set(frame.columns)

    def original(heading: object) -> object:
        # The readers of pandas call a blank heading "Unnamed: 3", and a second "S" "S.1".
        if re.fullmatch(r"Unnamed: \d+(_level_\d+)?", str(heading)):
            return ""
        first = re.sub(r"\.\d+$", "", str(heading))
        return first if first in headings else heading

    has_header = list(frame.columns) != list(range(frame.shape[1]))
    text = frame.rename(columns=original).to_csv(
        index=False, header=has_header, float_format="%.15g", lineterminator="\r\n"
    )
    return text.encode("utf-8-sig", "replace")

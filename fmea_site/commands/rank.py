"""`fmea rank`: ranks a project file or a spreadsheet. It needs no database and loads no Django."""

import argparse
import errno
import json
import os
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from pydantic import FiniteFloat

from apps.engine.errors import InputError
from apps.engine.methods import DEFAULT_METHOD, METHODS
from apps.engine.ranking import rank
from apps.engine.result import Baseline, Result
from apps.engine.wording import chance, chance_heading
from apps.worksheets.loading import load_project, method_and_options, read_bytes
from apps.worksheets.project_file import ProjectFile, to_panel
from apps.worksheets.project_file.decoding import decode
from apps.worksheets.project_file.fields import Record
from apps.worksheets.project_file.fingerprint import fingerprint
from apps.worksheets.project_file.panel import with_figures
from apps.worksheets.spreadsheets import Layout
from apps.worksheets.spreadsheets.export import ranking_table, write_csv
from apps.worksheets.spreadsheets.layout import ROLE_NAMES, row_numbers
from apps.worksheets.studies import STUDIES, figure_text
from apps.worksheets.studies.needs import needs_answer

_ANSWERS = {
    "sheets": "--sheet NAME (repeat it for a sheet per expert)",
    "header_rows": "--header-rows N and --column ROLE=COLUMN",
    "columns": "--column, such as --column S=E --column O=G --column D=none",
    "scale": "--scale, such as --scale classic-5 or --scale Low,Medium,High",
    "reversed": "--reverse FACTOR, or --reverse none",
    "skip_rows": "--skip-rows ROWS, or --keep-rows ROWS",
}
_NAME_WIDTH = 60


class _BaselineRecord(Record):
    method: str
    options: dict[str, Any]
    reading: str
    factors: list[str]
    weights: list[list[FiniteFloat]]
    ideals: list[list[list[FiniteFloat]]] | None = None
    score_range: tuple[FiniteFloat, FiniteFloat]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="a project file, a spreadsheet, or a document")
    add(
        "--method",
        metavar="ID",
        help=f"{', '.join(METHODS)} (default: the file's, or {DEFAULT_METHOD})",
    )
    add(
        "--option", metavar="KEY=VALUE", action="append", default=[], help="an option of the method"
    )
    add("--confidence", action="store_true", help="add rank ranges and what to discuss")
    add("--top", type=int, default=10, help="how many failure modes count as the top (default: 10)")
    add("--seed", metavar="N", type=int, default=0, help="for --confidence (default: 0)")
    add("--baseline", metavar="FILE", type=Path, help="reuse the weights of an earlier JSON result")
    add("--format", choices=("table", "csv", "json"), default="table")
    add = parser.add_argument_group(
        "spreadsheets", "What is not declared is worked out."
    ).add_argument
    add(
        "--sheet",
        metavar="NAME",
        action="append",
        default=[],
        help="repeat it for a sheet per expert",
    )
    add("--header-rows", metavar="ROWS", help="such as 5 or 5-6, or none")
    add(
        "--column",
        metavar="ROLE=COLUMN",
        action="append",
        default=[],
        help="a column by letter or heading, or none. ROLE is a factor (S), "
        "a factor and an expert (S:E1), a revised rating (revised:S), or one of "
        + ", ".join(role for role in ROLE_NAMES if role != "revised"),
    )
    add(
        "--scale",
        help="a built-in scale's id, a range (1-4, 0-100) or words (Low,Medium,High); "
        "for one factor, O=A,B,C,D,E",
        action="append",
    )
    add("--study", choices=list(STUDIES), help="the kind of study")
    add(
        "--reverse",
        metavar="FACTOR",
        action="append",
        help="a factor on which 1 is riskiest, or none",
    )
    add("--encoding", help="of a CSV file that is not Unicode, such as cp1250")
    add("--no-fill-down", action="store_true", help='a blank cell is blank, not "as above"')
    add("--skip-rows", metavar="ROWS", default="", help="rows to leave out, such as 12,40-45")
    add("--keep-rows", metavar="ROWS", default="", help="skipped rows to read anyway")


def run(args: argparse.Namespace) -> int:
    project, notices = load_project(read_bytes(args.file), str(args.file), _layout(args), _ANSWERS)
    baseline = _baseline(args.baseline) if args.baseline else None
    if baseline:
        project.method, project.options = baseline["method"], baseline["options"]
    method, options = method_and_options(project, args.method)
    options = options | dict(_pair(text, "--option", "KEY=VALUE") for text in args.option)
    panel = to_panel(project)
    settings = {key: getattr(args, key) for key in ("confidence", "top", "seed")}
    result = with_figures(rank(panel, method, options, baseline=baseline, **settings), project)
    result["warnings"] = notices + result["warnings"]
    if args.format == "json":
        _write(json.dumps(result, allow_nan=False).encode() + b"\n")
    elif args.format == "csv":
        _write(write_csv(ranking_table(result)).decode("utf-8-sig").encode())
        for warning in result["warnings"]:
            print(_printable(f"warning: {warning['message']}"), file=sys.stderr)
    else:
        lines = [*_table(project, result), "", f"Input fingerprint: {fingerprint(panel)}", ""]
        _write("\n".join(map(_printable, lines)).encode(sys.stdout.encoding or "utf-8", "replace"))
    return 0


def _write(data: bytes) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        # Windows gives EINVAL.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        # A reader such as `head` closed the pipe. This avoids a second error when Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _baseline(path: Path) -> Baseline:
    """Read a baseline from a file that holds a whole result, or only its `baseline`."""
    data = decode(read_bytes(path))
    data = data.get("baseline", data) if isinstance(data, dict) else data
    return cast(Baseline, _BaselineRecord.read(data, "--baseline").model_dump())


def _pair(text: str, flag: str, shape: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(flag, f'"{text}" is not of the form {shape}')
    return key.strip(), value.strip()


def _layout(args: argparse.Namespace) -> Layout:
    reversed_ = [code.strip() for text in args.reverse or () for code in text.split(",")]
    return Layout.read(
        {
            "sheets": args.sheet,
            "header_rows": _header_rows(args.header_rows),
            "columns": [_column(*_pair(text, "--column", "ROLE=COLUMN")) for text in args.column],
            "scale": "; ".join(args.scale) if args.scale else None,
            "study": args.study,
            "reversed": [code for code in reversed_ if code.lower() != "none"]
            if reversed_
            else None,
            "encoding": args.encoding,
            "fill_down": False if args.no_fill_down else None,
            "skip_rows": row_numbers(args.skip_rows, "--skip-rows"),
            "keep_rows": row_numbers(args.keep_rows, "--keep-rows"),
        }
    )


def _header_rows(text: str | None) -> list[int] | None:
    if text is None:
        return None
    return [] if text.lower() == "none" else row_numbers(text, "--header-rows")


def _column(role: str, column: str) -> dict[str, Any]:
    first, _, second = role.partition(":")
    if first == "revised":
        return {"column": column, "role": first, "factor": second}
    if first in ROLE_NAMES:
        return {"column": column, "role": first}
    return {"column": column, "role": "rating", "factor": first, "expert": second}


def _printable(line: str) -> str:
    """Replace control characters, so that a file's text cannot control the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", " ", line)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _NAME_WIDTH else f"{text[: _NAME_WIDTH - 3]}..."


def _table(project: ProjectFile, result: Result) -> Iterator[str]:
    yield f"{project.name}: {result['method_name']} ({result['method']})"
    if result["weighting"]["source"] != "none":
        weights = (
            f"{factor['code']} {factor['weight']:.3f}" for factor in result["factor_weights"]
        )
        yield f"Factor weights: {', '.join(weights)}"
    yield ""
    has_confidence = any(row.get("p_top") is not None for row in result["ranking"])
    has_top = has_confidence and result["top"] < len(result["ranking"])
    rows = [["Rank", "Code", "Failure mode", "Score", *["90% range"] * has_confidence]]
    rows[0] += [chance_heading(result["top"])] * has_top
    study = STUDIES[project.study]
    figures = study.figures_for([factor.code for factor in project.factors])
    rows[0] += [*figures.values(), *[study.verdict_heading] * bool(result.get("criteria"))]
    digits = 0 if all(row["score"] % 1 == 0 for row in result["ranking"]) else 4
    names = Counter(mode.name for mode in project.failure_modes)
    causes = {
        m.code: f": {m.cause}" for m in project.failure_modes if m.cause and names[m.name] > 1
    }
    for row in result["ranking"]:
        name = _short(row["name"] + causes.get(row["code"], ""))
        rows.append([str(row["rank"]), row["code"], name, f"{row['score']:.{digits}f}"])
        if result["method"] == "severity-first" and "S" in row.get("terms", {}):
            rows[-1][3] = f"Class {row['terms']['S']}"
        if has_confidence:
            rows[-1] += [f"{row['rank_low']}-{row['rank_high']}"]
        if has_top:
            rows[-1] += [chance(row["p_top"] or 0)]
        rows[-1] += [figure_text(row.get("figures", {}).get(key)) for key in figures]
        if verdict := row.get("verdict"):
            rows[-1] += [study.verdict_labels[verdict]]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for cells in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(cells, widths, strict=True)]
        yield "  ".join(
            cell + gap if index in (1, 2) else gap + cell
            for index, (cell, gap) in enumerate(zip(cells, gaps, strict=True))
        )
    needs = needs_answer(result, study).items()
    sections = {
        "Needs an answer": [f"{code} {_short(n.row['name'])}: {n.why}" for code, n in needs],
        "Risk criteria": [text] if (text := result.get("criteria")) else [],
        "Unranked": [f"{r['code']} {_short(r['name'])}: {r['reason']}" for r in result["unranked"]],
        "Worth discussing first": [
            f"{item['failure_mode']} {item['factor']}: {item['reason']}"
            for item in result.get("agenda", [])[: result["top"]]
        ],
        "Warnings": [warning["message"] for warning in result["warnings"]],
    }
    for title, lines in sections.items():
        if lines:
            yield from ("", f"{title}:", *(f"  - {line}" for line in lines))

"""From blocks to a PDF. Text reaches typst only as JSON data, so it is never read as markup."""

from collections.abc import Callable, Iterator
from typing import Any

from apps.documents.pdf.fitting import fit, most_lines, shortened
from apps.documents.pdf.printing import print_pdf
from apps.documents.pdf.scripts import Printable, font_settings
from apps.documents.report.blocks import PORTRAIT, Block, notice
from apps.documents.report.subject import Subject
from apps.rankings.reading_order import in_reading_order
from apps.rankings.storage import to_text
from apps.worksheets import progress

# As in report.typ: sizes in points, and a cell's padding in mm.
_TITLE, _BODY, _CELL, _PADDING = 22, 10, 8.5, 2.6
# A row that is sure to be shorter than this is kept on one page.
_LINES_A_PAGE = 30
# A table with at most this many rows is kept on one page, if it is sure to fit.
_FEW_ROWS = 12


def typeset(subject: Subject, report: Block) -> tuple[bytes, list[str]]:
    """The PDF, and warnings about what could not be printed."""
    progress.begin("Fitting the text to the pages")
    texts = set(_texts(report))
    printable = Printable(texts)
    report = _map_texts(report, printable)
    warnings = [printable.warning] if printable.warning else []
    report["cover"] += [notice("Warning", warning) for warning in warnings]
    _fit_all(report)
    report = _map_texts(report, in_reading_order) | font_settings(texts) | {"template": "report"}
    attachments = {"input": to_text(subject.dossier.worksheet.to_json())}
    if subject.dossier.run.baseline:
        attachments["baseline"] = to_text(subject.dossier.result["baseline"])
    return print_pdf(report, attachments, max(int(subject.as_of.timestamp()), 0)), warnings


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for each in data.values() if isinstance(data, dict) else data:
            yield from _texts(each)


def _map_texts(data: Any, change: Callable[[str], str]) -> Any:
    if isinstance(data, str):
        return change(data)
    if isinstance(data, dict):
        return {key: _map_texts(value, change) for key, value in data.items()}
    return [_map_texts(each, change) for each in data] if isinstance(data, list) else data


def _fit_all(report: Block) -> None:
    report["running"] = shortened(report["name"], 115, _CELL)
    report["title"] = fit(" ".join(report["name"].split()), PORTRAIT - 20, _TITLE)
    for block in report["cover"] + [b for each in report["sections"] for b in each["blocks"]]:
        if "rows" in block:
            _fit_table(block)
        elif "text" in block:
            block["text"] = fit(block["text"], PORTRAIT - 10, _BODY)


def _fit_table(block: Block) -> None:
    rooms = [width - _PADDING for width in block["widths"]]
    size = _BODY if block["type"] == "facts" else _CELL

    def fitted(row: list[str]) -> list[str]:
        return [fit(text, room, size) for text, room in zip(row, rooms, strict=True)]

    # A header repeats on every page, so a long factor name in it is cut to four lines.
    titles = zip(block["header"], rooms, strict=True)
    block["header"] = fitted([shortened(title, 4 * room, size) for title, room in titles])
    block["rows"] = [fitted(row) for row in block["rows"]]
    lines = [max(map(most_lines, row, rooms, [size] * len(row))) for row in block["rows"]]
    block["tall"] = [count > _LINES_A_PAGE for count in lines]
    block["whole"] = len(lines) <= _FEW_ROWS and sum(lines) <= _LINES_A_PAGE

"""Reads CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files.grid import MAX_COLUMNS, Collector, Sheet, text_of
from apps.worksheets.spreadsheets.formula_quotes import unquote_formulas
from apps.worksheets.spreadsheets.vocabulary import is_heading

_DELIMITERS = "\t;,|"
_NO_DELIMITER = "\x1f"
_MAX_LINE = 1 << 22
_MAX_ROWS = 2_200_000
csv.field_size_limit(max(csv.field_size_limit(), _MAX_LINE))


def read_delimited(text: str, collector: Collector) -> None:
    if text.startswith("```"):
        # It was copied from a chat or a web page, with the marks around a block of code.
        text = re.sub(r"(?m)^```\w*", "", text)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    sample = text[:200_000]
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _sniff(sample)
    text = text.rstrip(f"{delimiter}\r\n ")
    width = _usual_width(_sample_rows(sample, delimiter))[0]
    sheet = collector.add_sheet("")
    for row, fields in enumerate(_records(text, delimiter, width)):
        if row == _MAX_ROWS:
            raise InputError("file", f"it is past the limit of {_MAX_ROWS:,} rows")
        if (declared and row == 0) or not any(fields):
            continue
        sheet.too_wide |= any(fields[MAX_COLUMNS:])
        del fields[MAX_COLUMNS:]
        if 2 < width < len(fields) < width + 50 and delimiter == ",":
            fields = _rejoin_split_text(fields, width)
        cells = [collector.text(_unquoted(field)) for field in fields]
        collector.add_row(sheet, row, list(cells))
        if sheet.too_long:
            break


def _unquoted(field: str) -> str:
    """Programs write ="007" so that Excel keeps the zeros."""
    is_wrapped = field.startswith('="') and field.endswith('"') and field.count('"') == 2
    return field[2:-1] if is_wrapped else unquote_formulas(field)


def split_lines(sheet: Sheet, collector: Collector) -> None:
    """Excel leaves each line in column A if it opens a CSV file with another delimiter."""
    if sheet.prose or sheet.too_long or any(len(cells) > 1 for cells in sheet.rows.values()):
        return
    lines = {row: text_of(cells[0]).replace("\n", " ") for row, cells in sheet.rows.items()}
    sample = "\n".join(islice(lines.values(), 200))[:200_000]
    delimiter = _sniff(sample)
    rows = _sample_rows(sample, delimiter)
    if _usual_width(rows)[1] < 0.8 or max(map(_headings, rows[:10]), default=0) < 3:
        return
    sheet.rows = {}
    for row, line in lines.items():
        fields = next(csv.reader([line[:_MAX_LINE]], delimiter=delimiter), [])
        collector.add_row(sheet, row, [collector.text(field) for field in fields[:MAX_COLUMNS]])


def _records(text: str, delimiter: str, width: int) -> Iterator[list[str]]:
    """Each row's fields. A quote that never closes would swallow rows, so it is refused."""
    ended = False
    held: list[str] = []

    def lines() -> Iterator[str]:
        nonlocal ended
        for match in re.finditer(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+", text):
            if match.end() - match.start() > _MAX_LINE:
                raise csv.Error
            held.append(match[0])
            yield match[0]
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter)
    line = 1
    try:
        for fields in reader:
            if ended or (len(held) > 1 and _swallows_rows(held, delimiter, width)):
                raise InputError(f"line {line}", 'a quotation mark (") opens and is never closed')
            if f'{delimiter} "' in held[0] and any(field.startswith(' "') for field in fields):
                fields = next(csv.reader(held, delimiter=delimiter, skipinitialspace=True))
            yield fields
            held.clear()
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line}", "it is past the limit of 4 MB a row") from None


def _swallows_rows(lines: list[str], delimiter: str, width: int) -> bool:
    try:
        next(csv.reader(lines, delimiter=delimiter, strict=True))
    except csv.Error:
        return sum(line.count(delimiter) >= width - 1 for line in lines) > 1
    return False


def _rejoin_split_text(fields: list[str], width: int) -> list[str]:
    """Mend a row typed by hand, in which the commas of a sentence were not quoted."""
    pieces = [i for i, field in enumerate(fields) if i and re.match(r" \S", field)]
    if len(pieces) != len(fields) - width:
        return fields
    for i in reversed(pieces):
        fields[i - 1 : i + 1] = [f"{fields[i - 1]},{fields[i]}"]
    return fields


def _sample_rows(sample: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter)
    return [row for row in islice(reader, 200) if any(row)]


def _headings(row: list[str]) -> int:
    """Doubled quotes are left where a wrong delimiter has cut up a quoted cell."""
    return sum('""' not in field and is_heading(field) for field in row[:60])


def _usual_width(rows: list[list[str]]) -> tuple[int, float]:
    """The header's number of fields, or else the commonest, and the share of rows that have it."""
    if not rows:
        return 1, 0.0
    widths = Counter(map(len, rows))
    header = max(rows[:40], key=_headings)
    width = len(header) if _headings(header) > 2 else widths.most_common(1)[0][0]
    return width, widths[width] / len(rows)


def _sniff(sample: str) -> str:
    def quality(delimiter: str) -> tuple[int, float, int]:
        rows = _sample_rows(sample, delimiter)
        width, share = _usual_width(rows)
        headings = max((_headings(row) for row in rows[:60] if len(row) > 1), default=0)
        return (headings if headings > 1 else 0, round(share, 1) if width > 1 else 0, width)

    merits = {delimiter: quality(delimiter) for delimiter in _DELIMITERS if delimiter in sample}
    best = max(merits, key=lambda delimiter: merits[delimiter], default=_NO_DELIMITER)
    headings, share, _ = merits.get(best, (0, 0, 0))
    return best if headings or share >= 0.8 else _NO_DELIMITER

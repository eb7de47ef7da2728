"""The child process of `binary`: a workbook on standard input, lines of JSON on standard output."""

import contextlib
import datetime as dt
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator

_MEMORY = 900 * 1024**2
_OUTPUT = 150 * 1024**2
_RECORD_HEAD = re.compile(rb"([\x80-\xff]?[\x00-\x7f])([\x80-\xff]{0,3}[\x00-\x7f])")
# BrtCellError and BrtFmlaError, and BrtCellSt.
_ERROR_RECORDS, _TEXT_RECORD = (b"\x03", b"\x0b"), 6
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def _plain(value: object) -> object:
    if isinstance(value, dt.date):
        return [value.isoformat()[:10]]
    if isinstance(value, bool):
        return str(value).upper()
    return value if isinstance(value, int | float) else str(value)


def _with_errors_as_text(data: bytes) -> io.BytesIO:
    """calamine gives an error cell as a blank, which would pass for "as above"."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            is_sheet = re.search(r"(?i)worksheets/[^/]+\.bin$", name)
            new.writestr(name, _errors_as_text(old.read(name)) if is_sheet else old.read(name))
    packed.seek(0)
    return packed


def _errors_as_text(part: bytes) -> bytes:
    """A record is its type, its size and its content (MS-XLSB, 2.1.4)."""
    mended, at, copied = bytearray(), 0, 0
    while head := _RECORD_HEAD.match(part, at):
        start = head.end()
        at = start + sum((byte & 0x7F) << 7 * n for n, byte in enumerate(head[2]))
        if head[1] in _ERROR_RECORDS:
            # The column and the style take 8 bytes, and the error's code follows.
            text = _ERRORS.get(part[start + 8], "#N/A")
            cell = part[start : start + 8] + len(text).to_bytes(4, "little")
            cell += text.encode("utf-16-le")
            mended += part[copied : head.start()] + bytes([_TEXT_RECORD, len(cell)]) + cell
            copied = at
    return bytes(mended + part[copied:])


def _xlsb(data: bytes) -> Iterator[object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(_with_errors_as_text(data))
    for entry in workbook.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(entry.name)
        hidden = entry.visible != SheetVisibleEnum.Visible
        yield {"name": entry.name, "hidden": hidden, "merges": sheet.merged_cell_ranges or []}
        for number, row in enumerate(sheet.to_python(skip_empty_area=False)):
            if row.count("") < len(row):
                yield [number, list(map(_plain, row))]


def _xls(data: bytes) -> Iterator[object]:
    """With xlrd, since calamine gives neither error cells nor number formats."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        if isinstance(cell.value, str):
            return cell.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        key = book.xf_list[cell.xf_index].format_key
        code = book.format_map[key].format_str if key in book.format_map else ""
        return [float(cell.value), key, code or "", bool(book.datemode)] if key else cell.value

    for sheet in book.sheets():
        merges = [((t, left), (b - 1, r - 1)) for t, b, left, r in sheet.merged_cells]
        about = {"name": sheet.name, "hidden": bool(sheet.visibility), "merges": merges}
        yield about | {"comments": bool(sheet.cell_note_map)}
        for number in range(sheet.nrows):
            if any(each != "" for each in sheet.row_values(number)):
                yield [number, list(map(value, sheet.row(number)))]


def _main() -> None:
    # Windows has no such limit, and macOS refuses it.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    data, written = sys.stdin.buffer.read(), 0
    for record in _xlsb(data) if data.startswith(b"PK") else _xls(data):
        written += sys.stdout.write(json.dumps(record) + "\n")
        if written > _OUTPUT:
            sys.exit("too much text")


if __name__ == "__main__":
    _main()

"""Reads XLS and XLSB in a child process: a damaged file can exhaust or abort their readers."""

import datetime as dt
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files.archive import DAMAGED, PASSWORD
from apps.worksheets.spreadsheets.files.grid import Cell, Collector, Merge
from apps.worksheets.spreadsheets.files.number_formats import BUILT_IN, formatted

_SECONDS = 60
# An encrypted XLS has a FilePass record right after its first record, or after WriteProtect.
_FILE_PASS = re.compile(rb"\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00{3})?\x2f\x00", re.DOTALL)
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_WORD = "WordDocument".encode("utf-16-le")


def read_binary(data: bytes, collector: Collector) -> None:
    if _ENCRYPTED in data:
        raise InputError("file", PASSWORD)
    command = [sys.executable, "-P", str(Path(__file__).with_name("binary_child.py"))]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError("file", f"reading it is past the limit of {_SECONDS} seconds") from None
    if child.returncode and _WORD in data:
        raise InputError("file", "it is in Word's old format. Open it and save it as DOCX")
    if child.returncode:
        raise InputError("file", PASSWORD if _FILE_PASS.search(data) else DAMAGED)

    def cell(value: str | float | list[Any]) -> Cell:
        match value:
            case [date]:
                return dt.date.fromisoformat(date)
            case [number, format_id, code, from_1904]:
                return formatted(number, BUILT_IN.get(format_id, code), from_1904=from_1904)
        assert not isinstance(value, list)
        return collector.text(value) if isinstance(value, str) else float(value)

    for line in child.stdout.splitlines():
        record = json.loads(line)
        if isinstance(record, dict):
            sheet = collector.add_sheet(record["name"], hidden=record["hidden"])
            sheet.has_comments = record.get("comments", False)
            for start, end in record["merges"]:
                collector.add_merge(sheet, Merge(*start, *end))
        else:
            collector.add_row(collector.sheets[-1], record[0], list(map(cell, record[1])))

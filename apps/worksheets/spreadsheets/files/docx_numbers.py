"""Word's automatic numbers (ECMA-376 part 1, 17.9). A column of ids often holds nothing else."""

import re
from collections import defaultdict
from zipfile import ZipFile

from apps.worksheets.spreadsheets.files.archive import find_elements

_DIGITS = {"decimal": 1, "decimalZero": 2}
_LEVELS = range(9)


class ListNumbers:
    def __init__(self, archive: ZipFile, path: str | None) -> None:
        # By the list and the level.
        self._formats: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        self._counts: dict[tuple[str, int], int] = {}
        self._lists: dict[str, str] = {}
        names = ("abstractNum", "lvl", "start", "numFmt", "lvlText", "num", "abstractNumId")
        owner = level = ""
        for name, found in find_elements(archive, path, *names) if path else ():
            if name in ("abstractNum", "num"):
                owner = found.get("abstractNumId") or f"use {found.get('numId')}"
            elif name == "abstractNumId":
                self._lists[owner] = found.get("val", "")
            elif name == "lvl":
                level = found.get("ilvl", "0")
            else:
                self._formats[owner, level][name] = found.get("val", "")[:30]

    def next(self, use: str | None, level: str | None) -> str:
        """Count a paragraph, and give its number. A bullet or a letter gives no text."""
        owner, depth = self._lists.get(f"use {use}"), int(level or 0)
        if owner is None or depth not in _LEVELS:
            return ""
        self._counts[owner, depth] = self._counts.get((owner, depth), 0) + 1
        self._counts |= {(owner, deeper): 0 for deeper in _LEVELS[depth + 1 :]}

        def number(mark: re.Match[str]) -> str:
            own = self._formats[owner, str(at := int(mark[1]) - 1)]
            count = int(own.get("start", 1)) + max(self._counts.get((owner, at), 0) - 1, 0)
            return str(count).zfill(_DIGITS.get(own.get("numFmt", ""), 1))

        own = self._formats[owner, str(depth)]
        pattern = own.get("lvlText", "") if own.get("numFmt") in _DIGITS else ""
        return re.sub(r"%([1-9])", number, pattern).strip(".() ")

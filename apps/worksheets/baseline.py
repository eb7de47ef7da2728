"""What a worksheet held when a copy was made, so that a merge can tell which side changed a cell.

It keeps a short hash of each cell, and so is small enough to travel inside a spreadsheet.
"""

import base64
import hashlib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from apps.worksheets.columns import KEYS
from apps.worksheets.project_file import ActionRecord, FailureModeRecord
from apps.worksheets.standing import RATING_FIELDS

# A cell's name within its row: ("cause",), ("notes", heading), ("ratings", expert, factor) or
# ("actions", index, field).
Key = tuple[str, ...]

BLANK = "."
ACTION_FIELDS = tuple(
    name
    for name in ActionRecord.model_fields
    if name not in ("number", "owner_email", "done_at", "source_column")
)
SEVERITIES: Key = ("effects",)
_HASH_LENGTH = 5


def comparable(text: str) -> str:
    """Spacing, line breaks and the encoding of accents do not count, since programs change them."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def cell_hash(value: object) -> str:
    return _hash(comparable(str(value))) if value not in ("", [], None) else BLANK


@lru_cache(maxsize=1024)
def _hash(text: str) -> str:
    digest = hashlib.blake2b(text.encode(errors="replace"), digest_size=4).digest()
    return base64.b64encode(digest).decode()[:_HASH_LENGTH] if text else BLANK


def rating_value(ratings: dict[str, Any], factor: str) -> object:
    """A rating as the value of its cell. Abstaining differs from not rating."""
    if factor not in ratings:
        return ""
    rating = ratings[factor]
    return [float(f"{x:.12g}") for x in rating] if isinstance(rating, list) else rating or "-"


def severities(row: Any) -> list[object]:
    found = [rating_value(effect, "severity") for effect in row.effects]
    return found if set(map(str, found)) - {"-"} else []


def cells_of(row: FailureModeRecord) -> dict[Key, object]:
    cells: dict[Key, object] = {(key,): getattr(row, key) for key in (*KEYS, "lower_mode")}
    cells[SEVERITIES] = severities(row)
    cells |= {("notes", heading): text for heading, text in row.notes.items()}
    for field in RATING_FIELDS[1:]:
        given = getattr(row, field)
        cells |= {(field, factor): rating_value(given, factor) for factor in given}
    for expert, given in row.ratings.items():
        cells |= {("ratings", expert, factor): rating_value(given, factor) for factor in given}
    for index, action in enumerate(row.actions):
        cells |= {
            ("actions", str(index), f): getattr(action, f) for f in ("number", *ACTION_FIELDS)
        }
    return cells


def hashes_of(row: FailureModeRecord) -> dict[Key, str]:
    """Those of the cells that hold something."""
    return {key: cell_hash(value) for key, value in cells_of(row).items() if value}


def field_hashes(header: Mapping[str, str]) -> dict[str, str]:
    return {key: cell_hash(text) for key, text in header.items()}


@dataclass(frozen=True)
class Baseline:
    """`source` names the project. `rows` has, in order, each row's hashes for `keys`, joined."""

    source: str
    keys: list[Key]
    rows: dict[str, str]
    # The hashes of the title block's fields, if it is known.
    header: dict[str, str] | None = None

    @classmethod
    def of(cls, source: str, records: Iterable[FailureModeRecord]) -> Self:
        return cls.of_hashes(source, ((record.code, hashes_of(record)) for record in records))

    @classmethod
    def of_hashes(cls, source: str, cells: Iterable[tuple[str, dict[Key, str]]]) -> Self:
        places: dict[Key, int] = {}
        rows = {}
        for code, given in cells:
            hashes = {places.setdefault(key, len(places)): each for key, each in given.items()}
            joined = "".join(hashes.get(place, BLANK) for place in range(len(places)))
            rows[code] = joined.rstrip(BLANK)
        return cls(source, list(places), rows)

    def to_json(self) -> dict[str, Any]:
        # Rows are pairs, since a database may reorder an object's keys.
        data = {"source": self.source, "keys": self.keys, "rows": list(self.rows.items())}
        return data if self.header is None else {**data, "header": self.header}

    @classmethod
    def read(cls, data: Any) -> Self:
        """Raises ValueError or TypeError if it is not what `to_json` gives."""
        source, keys, rows = (dict(data).get(name) for name in ("source", "keys", "rows"))
        header = dict(data).get("header")
        header = None if header is None else {str(k): str(v) for k, v in dict(header).items()}
        baseline = cls(str(source), [tuple(key) for key in keys or ()], dict(rows or ()), header)
        texts = (*baseline.rows, *baseline.rows.values(), *(p for k in baseline.keys for p in k))
        if not all(baseline.keys) or not all(isinstance(text, str) for text in texts):
            raise ValueError("not a baseline")
        return baseline

    def hashes(self, code: str) -> dict[Key, str]:
        """Those of the row's cells that held something."""
        found = re.findall(rf"\.|.{{{_HASH_LENGTH}}}", self.rows.get(code, ""))
        return {key: each for key, each in zip(self.keys, found, strict=False) if each != BLANK}

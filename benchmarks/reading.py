"""How often real files are read exactly, with nothing declared.

    scripts/bench reading FOLDER [FOLDER ...]

Each folder has an `expected.json`: a list of `file` and `sheets`, each sheet with its `sheet` name
and `sod`, the ratings of each rated row. With `ordinal`, the file has words or letters and only
their order is compared. With `must_say`, a low rating is the risky one, so a question is due.
A sheet may give `names`, the failure mode of each rated row. They are counted apart.
`reading_sources.csv` lists the files behind the figure in the docs.
"""

import json
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from apps.engine.errors import InputError
from apps.engine.scales import load_scale
from apps.worksheets.project_file import ProjectFile, Rating
from apps.worksheets.spreadsheets import Layout, read_spreadsheet

_OUTCOMES = ("exact", "one question", "wrong", "refused")
_GOAL = 0.9
Rows = list[list[float]]


def _rated(file: ProjectFile) -> list[tuple[str, list[float]]]:
    """Name and ratings of the fully rated rows: numbers as written, and the level of a word."""
    scale = load_scale(file.scale)

    def number(factor: str, rating: Rating) -> float:
        if not isinstance(rating, str):
            return (rating or [0.0])[0]
        try:
            return float(rating)
        except ValueError:
            return scale.of(factor).level(rating) or 0

    order = {"S": 0, "O": 1, "D": 2}
    factors = sorted((factor.code for factor in file.factors), key=lambda f: order.get(f, 1))
    return [
        (mode.name, [number(factor, given[factor]) for factor in factors])
        for mode in file.failure_modes
        for given in mode.ratings.values()
        if all(given.get(factor) is not None for factor in factors)
    ]


def _orders(rows: Rows) -> list[list[int]]:
    return [[sorted(set(column)).index(x) for x in column] for column in zip(*rows, strict=True)]


def _other_name(found: list[str], expected: list[str]) -> str:
    """The first name that differs. Case, punctuation and a number or code in front are ignored."""

    def letters(name: str) -> str:
        return re.sub(r"^\W*[a-z]{0,4}[-_ ]?\d[\d.]*|[\W_]", "", name.casefold())

    pairs = zip(found, expected, strict=False)
    return next((f"named {a!r} for {b!r}" for a, b in pairs if letters(a) != letters(b)), "")


def _read(
    data: bytes, entry: dict[str, Any], labels: list[dict[str, Any]], sheets: list[str]
) -> tuple[str, str]:
    try:
        reading = read_spreadsheet(data, entry["file"], Layout(sheets=sheets))
        questions = [question.message for question in reading.questions if question.required]
        if questions:
            return "one question" if len(questions) == 1 else "refused", " ".join(questions)
        rows = _rated(reading.project())
    except InputError as error:
        return "refused", str(error)
    if entry.get("must_say"):
        return "wrong", "a low rating is the risky one, and nothing was asked"
    found, expected = [row for _, row in rows], [row for each in labels for row in each["sod"]]
    if found == expected or (entry.get("ordinal") and _orders(found) == _orders(expected)):
        names = [name for each in labels for name in each.get("names", [])]
        return "exact", _other_name([name for name, _ in rows], names)
    first = next((f"; {a} for {b}" for a, b in zip(found, expected, strict=False) if a != b), "")
    return "wrong", f"{len(found)} rated rows for {len(expected)}{first}"


def _outcome(data: bytes, entry: dict[str, Any]) -> tuple[str, str]:
    """Of several worksheets, all or the first may be read. Each must be right when it is named."""
    sheets = entry["sheets"]
    whole = _read(data, entry, sheets, [])
    if len(sheets) == 1 or whole[0] == "exact":
        return whole
    outcomes = [_read(data, entry, sheets[:1], [])]
    outcomes += [_read(data, entry, [sheet], [sheet["sheet"]]) for sheet in sheets]
    return max(outcomes, key=lambda each: (_OUTCOMES.index(each[0]), each[1]))


def main(folders: list[str]) -> bool:
    counts: Counter[str] = Counter()
    due = misnamed = 0
    for folder in map(Path, folders):
        for entry in json.loads((folder / "expected.json").read_bytes()):
            data = (folder / entry["file"]).read_bytes()
            outcome, why = _outcome(data, entry)
            counts[outcome] += 1
            is_open = bool(entry.get("must_say")) or len(entry["sheets"]) > 1
            due += outcome == "one question" and is_open
            misnamed += outcome == "exact" and bool(why)
            print(f"{entry['file']:28} {outcome:13} {why[:160]}".rstrip())
    print(f"Of {counts.total()} files:", " / ".join(f"{counts[o]} {o}" for o in _OUTCOMES))
    print(f"Exact ratings, but another name than the label: {misnamed}")
    print(f"Questions on files with a reversed scale or several worksheets: {due}")
    print(f"Goal: {_GOAL:.0%} exact, and one question for the rest")
    return counts["exact"] >= _GOAL * counts.total() and not counts["wrong"] + counts["refused"]


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]) if sys.argv[1:] else "usage: scripts/bench reading FOLDER")

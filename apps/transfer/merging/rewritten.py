"""Finds new rows that may be missing ones, rewritten so much that their texts no longer match."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, product
from typing import NamedTuple

from apps.projects.models import FailureMode
from apps.transfer.merging.matching import MOST_COMPARISONS, Matches
from apps.worksheets.baseline import Key, hashes_of
from apps.worksheets.project_file import FailureModeRecord

# The page keeps the answers in its address.
_MOST_QUESTIONS = 200


class _Place(NamedTuple):
    """A place in a run of unmatched rows. `above` and `below` are the matched rows around it."""

    above: str
    below: str
    number: int
    length: int


def rewritten_rows(
    records: Sequence[FailureModeRecord],
    rows: Sequence[FailureMode],
    matches: Matches,
    hashes: Callable[[FailureMode], tuple[dict[Key, str], bool]],
) -> list[tuple[FailureModeRecord, FailureMode, bool]]:
    """Pairs, each with whether it is likely. `rows` are in the order that the file had before.

    `hashes` gives a row's cells, and whether the file is known to have had that row.
    """
    matched = {mode.code for mode in matches.rows.values()}
    unknown = {record.code for record in matches.unknown}
    missing = sum(row.code not in matched for row in rows)
    # With most rows missing, it is another sheet.
    if missing > len(matched) or missing * len(unknown) > MOST_COMPARISONS:
        return []
    in_file = [mode.code if (mode := matches.rows.get(r.code)) else "" for r in records]
    in_project = [row.code if row.code in matched else "" for row in rows]
    old = [(j, place, *hashes(rows[j])) for j, place in _places(in_project)]
    new = [
        (i, place, hashes_of(records[i]))
        for i, place in (_places(in_file) if old else ())
        if records[i].code in unknown
    ]
    scored = []
    for (i, here, cells), (j, there, base, was_in_file) in product(new, old):
        is_beside = here.above == there.above or here.below == there.below
        texts = [cells.get(key) == base[key] for key in base if len(key) == 1]
        has_texts = 2 * sum(texts) > len(texts)
        has_ratings = bool(ratings := _ratings(base)) and ratings == _ratings(cells)
        signs = is_beside + (here == there) + has_texts + has_ratings - (not was_in_file)
        if signs >= 2:
            scored.append((-signs, -sum(texts), i, j))
    pairs: dict[int, tuple[int, bool]] = {}
    used: set[int] = set()
    for signs, _, i, j in sorted(scored):
        if i not in pairs and j not in used and len(pairs) < _MOST_QUESTIONS:
            pairs[i] = j, -signs >= 3
            used.add(j)
    return [(records[i], rows[j], is_likely) for i, (j, is_likely) in sorted(pairs.items())]


def _places(codes: list[str]) -> Iterator[tuple[int, _Place]]:
    """The index and place of each empty code."""
    for is_matched, run in groupby(range(len(codes)), key=lambda index: bool(codes[index])):
        if not is_matched:
            indexes = list(run)
            above = codes[indexes[0] - 1] if indexes[0] else ""
            below = "".join(codes[indexes[-1] + 1 : indexes[-1] + 2])
            for number, index in enumerate(indexes):
                yield index, _Place(above, below, number, len(indexes))


def _ratings(cells: dict[Key, str]) -> dict[Key, str]:
    return {key: each for key, each in cells.items() if key[0] == "ratings"}

"""Rows of one step that say nearly the same."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from rapidfuzz import fuzz, process

from apps.projects.models import Project
from apps.reuse.similarity import is_near_duplicate, normal

MAX_PAIRS = 200
_NUMBER = re.compile(r"\d+")


class Row(NamedTuple):
    code: str
    name: str
    cause: str


def near_duplicates(project: Project) -> list[tuple[Row, Row]]:
    """Each row with an earlier one that has nearly its failure mode and cause, in the same step."""
    buckets: defaultdict[object, list[Row]] = defaultdict(list)
    fields = ("area", "item", "step_number", "step", "code", "name", "cause")
    places: dict[tuple[str, ...], tuple[str, ...]] = {}
    for row in project.failure_modes.exclude(name="").values_list(*fields):
        place = places.get(row[:4]) or places.setdefault(row[:4], tuple(map(normal, row[:4])))
        # Texts with different numbers are never duplicates.
        buckets[place, frozenset(_NUMBER.findall(f"{row[5]} {row[6]}"))].append(Row(*row[4:]))
    pairs = (pair for rows in buckets.values() if len(rows) > 1 for pair in _pairs(rows))
    return list(islice(pairs, MAX_PAIRS))


def _pairs(found: list[Row]) -> Iterator[tuple[Row, Row]]:
    rows = [(row, normal(row.name).split(), normal(row.cause).split()) for row in found]
    # A text's sorted letters are a quick first test that minds neither typos nor word order.
    letters = ["".join(sorted("".join(name)) + sorted("".join(cause))) for _, name, cause in rows]
    for index, (row, name, cause) in enumerate(rows):
        close = process.extract(letters[index], letters[:index], scorer=fuzz.ratio, score_cutoff=80)
        for _, _, other in close:
            earlier, its_name, its_cause = rows[other]
            if is_near_duplicate(name, its_name) and is_near_duplicate(cause, its_cause):
                yield earlier, row
                break

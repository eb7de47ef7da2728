"""What a project's history says about a cell, for a file that does not say what it is based on."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from apps.projects.models import Event, Project
from apps.worksheets.baseline import BLANK, Key, cell_hash
from apps.worksheets.project_file import FailureModeRecord

_CHANGES = (
    "failure_mode.changed",
    "rating.set",
    "rating.cleared",
    "action.changed",
    "title_block.changed",
)
_ADDITIONS = ("failure_mode.added", "action.added")


class EditHistory:
    """Rows go by the project's codes. `experts` has the project's code for each incoming one.

    A field of the title block has no row's code, and the key ("header", field).
    """

    def __init__(self, project: Project, experts: Mapping[str, str]) -> None:
        self._project, self._experts = project, experts

    def is_edited(self, code: str, key: Key, value: object) -> bool:
        """Whether the cell, which holds `value`, was last changed by anything but an import."""
        if key[0] == "ratings" and self._project.anonymous:
            # The history knows experts by their codes, and must not link them to aliases.
            return cell_hash(value) != BLANK
        return self._edited.get(self._place(code, key), False)

    def was_replaced(self, code: str, key: Key, value: object) -> bool:
        """Whether the cell held this value before an import changed it, as in an older copy."""
        if key[0] == "ratings" and self._project.anonymous:
            return False
        return (self._place(code, key), cell_hash(value)) in self._replaced

    def removed_code(self, record: FailureModeRecord, *, has_code: bool) -> str:
        """The code under which the project deleted this row; empty if it did not."""
        found = self._removed.get(record.code) if has_code else None
        return found or self._removed.get((cell_hash(record.name), cell_hash(record.cause)), "")

    def _place(self, code: str, key: Key) -> Key:
        if key[0] == "ratings":
            return code, key[0], self._experts.get(key[1], ""), key[2]
        return (code, key[0], key[2]) if key[0] == "actions" else (code, *key)

    @cached_property
    def _edited(self) -> dict[Key, bool]:
        events = self._project.events.filter(kind__in=(*_CHANGES, *_ADDITIONS))
        events = events.exclude(kind__in=_ADDITIONS, via="import")
        return {place: via != "import" for place, via, _ in _changed_cells(events)}

    @cached_property
    def _replaced(self) -> set[tuple[Key, str]]:
        events = self._project.events.filter(kind__in=_CHANGES).exclude(via="link")
        earlier: defaultdict[Key, list[object]] = defaultdict(list)
        replaced: set[tuple[Key, str]] = set()
        for place, via, before in _changed_cells(events):
            earlier[place].append(before)
            if via == "import":
                replaced.update((place, cell_hash(value)) for value in earlier.pop(place))
        return replaced

    @cached_property
    def _removed(self) -> dict[object, str]:
        events = self._project.events.filter(kind="failure_mode.removed").exclude(via="import")
        present = set(self._project.failure_modes.values_list("code", flat=True))
        found: dict[object, str] = {}
        for code, values in events.values_list("subject", "before"):
            if code not in present:
                cells = _cells(values)
                texts = tuple(cell_hash(cells.get((key,))) for key in ("name", "cause"))
                found[code] = found[texts] = code
        return found


def _changed_cells(events: QuerySet[Event]) -> Iterator[tuple[Key, str, object]]:
    """Each cell that an event changed, with how that was done and the value before."""
    fields = ("kind", "via", "failure_mode", "expert", "before", "after")
    for kind, via, code, expert, *values in events.order_by("id").values_list(*fields).iterator():
        before, after = map(_cells, values)
        families = {
            "rating": ("ratings", expert),
            "action": ("actions",),
            "title_block": ("header",),
        }
        family = families.get(kind.split(".")[0], ())
        # An action's event also repeats what names the action.
        for key in before if kind == "action.changed" else before | after:
            if before.get(key) != after.get(key):
                yield (code, *family, *key), via, before.get(key)


def _cells(values: Any) -> dict[Key, object]:
    """An imported history may hold anything."""
    cells: dict[Key, object] = {}
    for field, value in values.items() if isinstance(values, dict) else ():
        if isinstance(value, dict):
            cells |= {(field, part): each for part, each in value.items()}
        else:
            cells[field,] = value
    return cells

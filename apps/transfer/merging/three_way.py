"""Decides, cell by cell, whether the project's value or the incoming one stands."""

import hashlib
import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

from apps.projects.models import FailureMode
from apps.transfer.merging.edit_history import EditHistory
from apps.worksheets.baseline import BLANK, Baseline, Key, cell_hash
from apps.worksheets.project_file import ProjectFile

# Who changed it since the baseline.
Side = Literal["theirs", "ours", "both"]
DELETED = "(deleted)"


@dataclass(frozen=True)
class Incoming:
    """The copy to merge. Its failure modes and experts go by its own codes."""

    file: ProjectFile
    # The roles of the columns that it has, and the headings of its own columns.
    roles: Collection[str]
    headings: Collection[str] = ()
    baseline: Baseline | None = None
    # Whether it is a sheet that this project did not write. Then `baseline` is the last import,
    # if there was one, and `earlier` are its rows that only earlier files had.
    is_foreign: bool = False
    earlier: Collection[str] = ()
    # The project's code for a row of the baseline, where that is another.
    local_codes: dict[str, str] = field(default_factory=dict)
    # Codes that a reader made up, and each row's number in its sheet.
    made_codes: Collection[str] = ()
    rows: dict[str, int] = field(default_factory=dict)
    # The row and factor of each rating that is blank because it could not be read.
    unreadable: Collection[tuple[int, str]] = ()
    # The ratings that it has a column for, by their keys, and likewise ("actions", index).
    columns: Collection[Key] = ()
    # The fields of the title block that it has, with the empty ones.
    title_block: dict[str, str] = field(default_factory=dict)
    # Whose rating form this is, if it is one.
    form: dict[str, Any] = field(default_factory=dict)
    # Whether FMEA Panel wrote it.
    is_own: bool = False
    # Whether it is a project and no sheet, so that a blank rating is simply taken.
    is_exact: bool = False
    # Whether a program may have saved 007 as 7, as it does in CSV.
    loses_zeros: bool = False

    def has_emptied(self, code: str, key: Key, base: dict[Key, str]) -> bool:
        """Whether a rating that this row lacks was deleted. `base` has the row's hashes."""
        is_unreadable = (self.rows.get(code), key[-1]) in self.unreadable
        return key in base and key in self.columns and not is_unreadable


class Change(NamedTuple):
    """One line of the preview. `kind` is factor, expert, failure_mode, text, rating or action."""

    kind: str
    subject: str
    what: str
    before: str
    after: str


@dataclass(frozen=True)
class Difference:
    """`before` is the project's value and `after` the incoming one.

    Its id covers both, so a choice no longer applies once either has changed.
    """

    id: str
    side: Side
    kind: str
    subject: str
    what: str
    before: str
    after: str
    # Whether the incoming value is taken; None for a conflict that is not settled.
    taken: bool | None
    # The name of its failure mode, for people.
    row: str = ""


@dataclass(frozen=True)
class Choices:
    """The ids of the differences at which the incoming value is taken, or the project's kept."""

    take: frozenset[str] = frozenset()
    keep: frozenset[str] = frozenset()
    # For all other conflicts: whether the incoming value is taken.
    conflicts: bool | None = None
    # For the other rows, actions and ratings that the file deleted. "take" deletes those that the
    # project has not changed, and "ask" keeps those. With either, a changed one is a conflict.
    deletions: Literal["keep", "ask", "take"] = "keep"

    @classmethod
    def of(cls, take: Iterable[str], keep: Iterable[str], conflicts: str | None) -> Self:
        """`conflicts` is "take", "keep", or anything else for no choice."""
        return cls(
            frozenset(take), frozenset(keep), {"take": True, "keep": False}.get(conflicts or "")
        )


class Merge:
    """Collects the differences, and the changes that follow from those that are taken."""

    def __init__(self, baseline: Baseline | None, choices: Choices) -> None:
        self.baseline, self.choices = baseline, choices
        self.changes: list[Change] = []
        self.differences: dict[str, Difference] = {}
        self.deletions: dict[str, Difference] = {}
        # Only for a foreign sheet.
        self.history: EditHistory | None = None
        self.enter(None)

    def enter(self, row: FailureMode | None, origin: str = "") -> None:
        """Name the project's row that is merged next, and its code in the baseline."""
        self._row = row
        self.has_base = self.baseline is not None and origin in self.baseline.rows

    def side(self, base: dict[Key, str], key: Key, ours: object, theirs: object) -> Side:
        """Who changed a cell whose two values differ. `base` has its row's hashes."""
        history, code = (self.history, self._row.code) if self._row else (None, "")
        if history and not self.has_base:
            is_edited = history.is_edited(code, key, ours)
        elif self.baseline is None:
            return "theirs"
        elif cell_hash(theirs) == (was := base.get(key, BLANK)):
            return "ours"
        else:
            is_edited = cell_hash(ours) != was
        is_older = history and not is_edited and history.was_replaced(code, key, theirs)
        return "both" if is_edited or is_older else "theirs"

    def takes(self, side: Side, change: Change, about: object = None) -> bool:
        """Whether the change is made. Changes `about` one shared cell are one choice."""
        usual = {"theirs": True, "ours": False, "both": self.choices.conflicts}[side]
        difference = self.decide(side, change, usual, about)
        return self._note(self.differences, difference, change)

    def deletes(self, change: Change, about: object = None, *, is_changed: bool) -> bool:
        """Whether what the file deleted goes here too. `is_changed` is said of the project."""
        usual = self.choices.conflicts if is_changed else self.choices.deletions == "take"
        if is_changed:
            change = change._replace(what=f"{change.what}, changed in the project")
        side: Side = "both" if is_changed else "theirs"
        deletion = self.decide(side, change, self.choices.deletions != "keep" and usual, about)
        return self._note(self.deletions, deletion, change)

    def _note(self, found: dict[str, Difference], difference: Difference, change: Change) -> bool:
        found.setdefault(difference.id, difference)
        if difference.taken:
            self.changes.append(change)
        return bool(difference.taken)

    def decide(
        self, side: Side, change: Change, usual: bool | None, about: object = None
    ) -> Difference:
        """It is taken as `usual` says, unless the choices name it."""
        named = json.dumps([about or change.subject, *change[2:]])
        id_ = hashlib.sha256(named.encode()).hexdigest()[:12]
        is_named = id_ in self.choices.take or id_ in self.choices.keep
        taken = id_ not in self.choices.keep if is_named else usual
        return Difference(id_, side, *change, taken, self._row.name if self._row else "")

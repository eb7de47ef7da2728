"""Apply one request's edits to the worksheet. `apps.api.schemas.worksheet` describes them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.utils import timezone

from apps.accounts.actor import Actor
from apps.engine.errors import InputError
from apps.projects.access import lock_project_as_editor, require_writer
from apps.projects.errors import Conflict
from apps.projects.models import Project
from apps.projects.transactions import atomic_in_turn, in_shared_commit
from apps.worksheets.columns import KEYS
from apps.worksheets.project_file.fields import quoted
from apps.workspace.grid import grouping, queries, settings, structure, trash
from apps.workspace.grid.cells import NO_BASE, CellConflict, CellWriter
from apps.workspace.grid.columns import ACTION, NOTE, PREDICTED, REVISED
from apps.workspace.grid.draft import Draft, Missing
from apps.workspace.grid.outline import DEPTHS, EDGE
from apps.workspace.grid.storing import store
from apps.workspace.grid.undo import Problem, undo
from apps.workspace.models import SavedEdit

Edit = Mapping[str, Any]
# Each of these passes over the whole worksheet.
MAX_REARRANGEMENTS = 200
# From this many edits on, reading the order of all rows costs less than a query for each group.
_MANY = 20
_NAMED_CONFLICTS = 20
# The keys of an edit that name one row.
_NAMES = ("row", "after", "key")


def edit_worksheet(
    actor: Actor,
    project: Project,
    edits: Sequence[Edit] = (),
    *,
    key: str = "",
    undo_key: str = "",
    partial: bool = False,
) -> dict[str, Any]:
    """Gives `codes`, of the new rows by their keys, and `problems`.

    Without `partial`, the first problem is raised and nothing is saved. A request with the `key`
    of an earlier one changes nothing, and gives that one's outcome.
    """
    texts_only = not undo_key and all(map(_is_text, edits))

    def write() -> dict[str, Any]:
        lock_project_as_editor(actor, project)
        user = require_writer(actor)
        if key and (outcome := queries.earlier_outcome(project.pk, user.pk, key)):
            return outcome
        draft = Draft(project, texts_only=texts_only)
        if not undo_key:
            problems = _Request(draft, partial).apply(edits)
        elif saved := SavedEdit.objects.filter(project=project, user=user, key=undo_key).first():
            problems = undo(draft, saved)
            if problems and not partial:
                first = problems[0]
                raise Conflict(f"{first['row'] or first['column']}: {first['message']}")
        else:
            cause = f"is not the id of an edit that you made in the last {trash.KEPT_DAYS} days"
            raise InputError("undo", cause)
        difference = store(actor, draft)
        codes = {key: code for key, code in draft.new_keys.items() if code not in draft.deleted}
        outcome = {"codes": codes, "problems": problems}
        if key:
            queries.save_edit(project.pk, user.pk, key, outcome, difference)
        return outcome

    if texts_only and len(edits) < _MANY:
        return in_shared_commit(write)
    with atomic_in_turn():
        return write()


def forget_old_edits() -> None:
    SavedEdit.objects.filter(at__lt=timezone.now() - timedelta(days=trash.KEPT_DAYS)).delete()
    trash.forget_old()


def _is_text(edit: Edit) -> bool:
    return edit["op"] == "set" and (edit["column"] in KEYS or edit["column"].startswith(NOTE))


class _Request:
    def __init__(self, draft: Draft, partial: bool) -> None:
        self.draft, self.partial, self.cells = draft, partial, CellWriter(draft)
        self.problems: list[Problem] = []

    def apply(self, edits: Sequence[Edit]) -> list[Problem]:
        draft = self.draft
        if sum(edit["op"] not in ("set", "insert", "add_column") for edit in edits) > (
            MAX_REARRANGEMENTS
        ):
            cause = f"at most {MAX_REARRANGEMENTS} can be other than set, insert and add_column"
            raise InputError("edits", cause)
        draft.prepare(
            name
            for edit in edits
            for part in (edit.get("rows", ()), edit.get("keys", ()), map(edit.get, _NAMES))
            for name in part
            if name
        )
        if len(edits) >= _MANY:
            draft.load_steps()
        for index, edit in enumerate(edits):
            place = {name: edit.get(name) for name in ("row", "column", "index")}
            place["column"] = edit.get("field", place["column"])
            with self._trying(index, **place):
                self._apply(index, edit)
        return self.problems

    def _apply(self, index: int, edit: Edit) -> None:
        draft, base = self.draft, edit.get("base", NO_BASE)
        depth = DEPTHS.get(edit.get("share") or edit.get("level") or "", 0)
        match edit["op"]:
            case "set":
                code = draft.code_of(edit["row"])
                self.cells.set(code, edit["column"], edit["value"], base, edit.get("index") or 0)
            case "insert":
                self._insert(index, edit, depth)
            case "duplicate":
                keys = self._new_keys(edit.get("keys", []))
                after = self._after(edit) if "after" in edit else None
                self._name(keys, structure.duplicate(draft, self._rows(edit), after))
            case "move":
                structure.move(draft, self._rows(edit), self._after(edit), depth)
            case "delete":
                structure.delete(draft, self._rows(edit))
            case "restore":
                structure.restore(draft, edit["rows"])
            case "group":
                structure.group(draft, self._rows(edit), depth)
            case "ungroup":
                structure.ungroup(draft, self._rows(edit), depth)
            case "group_alike":
                grouping.group_alike(draft, set(self._rows(edit)) if "rows" in edit else None)
            case "header":
                settings.set_header(draft, edit["field"], edit["value"], base)
            case "add_column":
                settings.add_column(draft, edit["heading"])
            case "rename_column":
                settings.rename_column(draft, edit["heading"], edit["to"])
            case "remove_column":
                settings.remove_column(draft, edit["heading"])

    def _insert(self, index: int, edit: Edit, depth: int) -> None:
        draft, key = self.draft, edit.get("key")
        keys = self._new_keys([key] if key else [])
        try:
            after = self._after(edit) if "after" in edit else draft.outline.last
        except Missing:
            if not self.partial:
                raise
            # What someone typed must not be lost because a colleague deleted the row above it.
            gone = draft.codes.get(edit["after"]) or edit["after"]
            # It goes past any group there, since its texts would overwrite the group's.
            after, depth = draft.outline.end_of_group(structure.nearest(draft, gone), 1), 0
        code = structure.insert(draft, after, depth)
        self._name(keys, [code])
        for column, value in edit.get("cells", {}).items():
            with self._trying(index, row=key or code, column=column):
                self.cells.set(code, column, value)

    def _after(self, edit: Edit) -> str:
        return self.draft.code_of(edit["after"]) if edit["after"] else EDGE

    def _rows(self, edit: Edit) -> list[str]:
        """With `partial`, rows that have gone are passed over."""
        codes, missing = [], None
        for name in edit["rows"]:
            try:
                codes.append(self.draft.code_of(name))
            except Missing as error:
                missing = error
        if missing and (not codes or not self.partial or edit.get("keys")):
            raise missing
        return codes

    def _new_keys(self, keys: Sequence[str]) -> Sequence[str]:
        for key in keys:
            if key in self.draft.codes or key in self.draft.rows:
                raise InputError("key", f"{quoted(key)} already names a row")
        if len(set(keys)) < len(keys):
            raise InputError("keys", "each row needs a key of its own")
        return keys

    def _name(self, keys: Sequence[str], codes: Sequence[str]) -> None:
        for key, code in zip(keys, codes, strict=False):
            self.draft.codes[key] = self.draft.new_keys[key] = code

    @contextmanager
    def _trying(self, edit: int, **place: Any) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not self.partial:
                if error.place.startswith("edits["):
                    raise
                at = "" if place.get("column") is None else f"{place['column']}: "
                raise InputError(f"edits[{edit}]", at + error.cause) from None
            message = f"{error.cause[:1].upper()}{error.cause[1:]}."
            self.problems.append({"edit": edit, **place, "kind": "invalid", "message": message})
        except Missing as error:
            if not self.partial:
                raise Conflict(f"edits[{edit}]: {error}") from None
            self.problems.append({"edit": edit, **place, "kind": "missing", "message": str(error)})
        except CellConflict as error:
            values = {"yours": error.yours, "theirs": error.theirs}
            holds = f"It now holds {quoted(error.theirs)}."
            if not self.partial:
                both = f"{holds} Yours is {quoted(error.yours)}."
                raise Conflict(f"edits[{edit}]: {error} {both}") from None
            by = self._author(**place) if len(self.problems) < _NAMED_CONFLICTS else ""
            problem = {"kind": "conflict", "message": f"{error} {holds}", **values, "by": by}
            self.problems.append({"edit": edit, **place, **problem})

    def _author(self, row: str | None, column: str, **_: Any) -> str:
        """The name of who last changed this cell, if the recent history tells."""
        project = self.draft.project
        field = (
            column.removeprefix(ACTION)
            if not column.startswith((NOTE, REVISED, PREDICTED))
            else column
        )
        fields = {field, field.partition(".")[0], "agreed"}
        events = project.events.filter(failure_mode=self.draft.code_of(row) if row else "")
        for who, *sides in events.order_by("-id").values_list("who", "before", "after")[:50]:
            if any(isinstance(side, dict) and fields & side.keys() for side in sides):
                member = project.members.filter(user__email=who).select_related("user").first()
                return str(member.user) if member else who
        return ""

"""Set one cell: read what was typed, and refuse it if it is wrong or if a colleague was first."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from apps.accounts.models import User
from apps.engine.errors import InputError
from apps.engine.scales import Scale
from apps.engine.wording import number_text
from apps.reviews.access import members_by_email
from apps.reviews.models import Action
from apps.reviews.services import actions
from apps.worksheets.columns import BY_KEY, KEYS, SEVERITY, Column, read_choice
from apps.worksheets.project_file.fields import MAX_TEXT_LENGTH, quoted
from apps.worksheets.project_file.records import MAX_EFFECTS
from apps.worksheets.spreadsheets.dates import date_in
from apps.worksheets.spreadsheets.files.grid import text_of
from apps.worksheets.spreadsheets.ratings.cells import (
    RatingReader,
    Unreadable,
    is_blank,
    rating_cell,
)
from apps.worksheets.spreadsheets.rows.actions import status_in
from apps.worksheets.structure import effects_from_text
from apps.workspace.grid.columns import (
    ACTION,
    ACTION_HEADINGS,
    NOTE,
    PREDICTED,
    RATING,
    REVISED,
    rating_key,
)
from apps.workspace.grid.draft import (
    ACTION_FIELDS,
    Draft,
    Missing,
    action_numbers,
    effect_text,
    effects_in,
)
from apps.workspace.grid.severities import keeping_severity

# For an edit that overwrites whatever the cell holds.
NO_BASE: Any = object()
_ACTION_CELLS = {*ACTION_HEADINGS, "evidence"}


class CellConflict(Exception):
    """The cell no longer holds the value that the writer saw."""

    def __init__(self, yours: Any, theirs: Any) -> None:
        super().__init__("Someone else changed this cell first.")
        self.yours, self.theirs = yours, theirs


def rating_text(rating: Any, scale: Scale | None = None) -> str:
    """A stored rating as the grid shows it: a term's code, own degrees, or its scale's number."""
    if isinstance(rating, str):
        return rating
    return number_text(rating[0]) if scale and scale.numbers else text_of(rating_cell(rating))


def read_text(value: Any) -> str:
    if isinstance(value, list):
        raise InputError("value", "must be text")
    text = "" if value is None else str(value).replace("\r\n", "\n").replace("\r", "\n")
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError("value", f"a cell holds at most {MAX_TEXT_LENGTH:,} characters")
    return text


def checked(read: Callable[[Any], Any], value: Any, base: Any, current: Any) -> Any:
    """The value as it is stored, unless the cell holds neither that value nor `base`."""
    new = read(value)
    if base is not NO_BASE and current not in (new, base):
        # A base that cannot be read is the writer's own refused value, and so no conflict.
        with suppress(InputError, Missing):
            if read(base) != current:
                raise CellConflict(new, current)
    return new


class CellWriter:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    def set(self, code: str, column: str, value: Any, base: Any = NO_BASE, index: int = 0) -> None:
        draft = self.draft
        if column in ("effect", "effects"):
            self._set_effect(code, column, value, base)
        elif column in KEYS and BY_KEY[column].choices:
            read = partial(_read_choice, BY_KEY[column])
            draft.write(code, column, checked(read, value, base, draft.get(code, column)))
        elif column in KEYS or self._is_extra(column):
            draft.write(code, column, checked(read_text, value, base, draft.get(code, column)))
        elif column == "lower_mode":
            self._set_link(code, value, base)
        elif column.startswith(ACTION) and column.removeprefix(ACTION) in _ACTION_CELLS:
            self._set_action(code, column.removeprefix(ACTION), value, base, index)
        elif column in self._rating_columns:
            self._set_rating(code, *self._rating_columns[column], value, base)
        else:
            raise InputError("column", f"{quoted(column)} is not a column that can be edited")

    def _is_extra(self, column: str) -> bool:
        return column.startswith(NOTE) and column.removeprefix(NOTE) in self.draft.extra_columns

    @cached_property
    def _rating_columns(self) -> dict[str, tuple[str, str]]:
        """The draft's column and the factor, by the grid's column."""
        factors = self.draft.factors
        typed = {rating_key(factor): (RATING + factor, factor) for factor in factors}
        return typed | {p + f: (p + f, f) for p in (REVISED, PREDICTED) for f in factors}

    @cached_property
    def _reader(self) -> RatingReader:
        return RatingReader(self.draft.scale)

    @cached_property
    def _members(self) -> dict[str, User]:
        return members_by_email(self.draft.project)

    def _member_named(self, name: str) -> str:
        """The address of the only member with this name, who then finds it under My actions."""
        name = name.strip().casefold()
        found = [email for email, user in self._members.items() if str(user).casefold() == name]
        return found[0] if len(found) == 1 else ""

    def _read_rating(self, value: Any, factor: str) -> Any:
        text = read_text(value).strip()
        if not self.draft.scale.of(factor).level(text) and is_blank(text):
            return ""
        rating = self._reader.read(text, factor)
        if isinstance(rating, Unreadable):
            raise InputError("value", f"{quoted(text)} {rating}")
        return rating or ""

    def _set_rating(self, code: str, column: str, factor: str, value: Any, base: Any) -> None:
        current = self.draft.get(code, column)
        try:
            rating = checked(lambda text: self._read_rating(text, factor), value, base, current)
        except CellConflict as conflict:
            own = self.draft.scale.of(factor)
            raise CellConflict(
                rating_text(conflict.yours, own), rating_text(current, own)
            ) from None
        if column == RATING + SEVERITY and rating and rating != current:
            effects = effects_in(self.draft.get(code, "effect"))
            given = [effect["severity"] for effect in effects if effect["severity"]]
            if given and self.draft.level_of(rating) != max(map(self.draft.level_of, given)):
                cause = "the severity is the worst of the effects' severities, so change it there"
                raise InputError("value", cause)
        self.draft.write(code, column, rating)

    def _set_effect(self, code: str, column: str, value: Any, base: Any) -> None:
        current = self.draft.get(code, "effect")
        effects, text = effects_in(current), effect_text(current)
        new: Any
        if column == "effect":
            new = checked(read_text, value, base, text)
            if effects:
                new = effects if new == text else effects_from_text(effects, new)
        elif isinstance(base, str):
            new = self._read_effects(value)
            if base != text and new != effects:
                raise CellConflict(new, current)
        else:
            new = checked(self._read_effects, value, base, effects)
        if len(effects_in(new)) > MAX_EFFECTS:
            raise InputError("value", f"a failure mode has at most {MAX_EFFECTS} effects")
        read_text(effect_text(new))
        if column == "effects":
            new = keeping_severity(self.draft, code, new)
        self.draft.write(code, "effect", new)

    def _read_effects(self, value: Any) -> list[dict[str, Any]]:
        if value and not isinstance(value, list):
            raise InputError("value", "must be a list of effects, each with text and severity")
        effects: list[dict[str, Any]] = [
            {
                "text": read_text(effect["text"]),
                "severity": self._read_rating(effect.get("severity"), SEVERITY) or None,
            }
            for effect in value or ()
        ]
        if any(effect["severity"] for effect in effects) and SEVERITY not in self.draft.factors:
            raise InputError("value", f"the project has no factor with the code {SEVERITY}")
        return [effect for effect in effects if effect["text"].strip() or effect["severity"]]

    def _set_link(self, code: str, value: Any, base: Any) -> None:
        draft = self.draft

        def read(given: Any) -> str:
            if not (name := read_text(given).strip()):
                return ""
            draft.prepare([name])
            try:
                return draft.code_of(name)
            except Missing:
                raise InputError("value", f"{quoted(name)} is not the code of a row") from None

        lower = checked(read, value, base, draft.get(code, "lower_mode"))
        if lower and draft.outline.leads_to(lower, code):
            raise InputError("value", "this link would make a failure mode its own cause")
        draft.put(code, "lower_mode", lower)

    def _set_action(self, code: str, field: str, value: Any, base: Any, index: int) -> None:
        draft = self.draft
        numbers = action_numbers(draft.rows[code])
        prefix = f"{ACTION}{numbers[index]}." if index < len(numbers) else ""
        current = {name: draft.get(code, prefix + name) for name in actions.FIELDS if prefix}
        read = {"due": _read_date, "status": _read_status, "kind": _read_kind}.get(field, read_text)
        if not prefix and not read_text(value).strip():
            return
        if not prefix and field != "what":
            raise InputError("value", "write the action first")
        new = checked(read, value, base, current.get(field, ""))
        if field == "what" and not new.strip():
            for name in ACTION_FIELDS:
                draft.put(code, prefix + name, "")
            return
        current = {name: text for name, text in current.items() if text}
        changes = {field: None if field == "due" and not new else new}
        if field == "owner" and new != current.get("owner"):
            changes["owner_email"] = self._member_named(new)
        values = actions.check_action(current, changes, self._members, "")
        prefix = prefix or f"{ACTION}{next(draft.new_action_numbers)}."
        for name, stored in values.items():
            draft.put(code, prefix + name, str(stored or ""))


def _read_kind(value: Any) -> str:
    return _read_choice(Column("kind", "", "cause", choices=tuple(Action.Kind.choices)), value)


def _read_choice(column: Column, value: Any) -> str:
    text = read_text(value)
    if (choice := read_choice(column, text)) is None:
        labels = ", ".join(label for _, label in column.choices)
        raise InputError("value", f"{quoted(text)} is not one of: {labels}")
    return choice


def _read_date(value: Any) -> str:
    if not (text := read_text(value).strip()):
        return ""
    if date := date_in(text):
        return date.isoformat()
    raise InputError("value", f"{quoted(text)} is not a clear date; write it as 2031-03-14")


def _read_status(value: Any) -> str:
    text = read_text(value).strip()
    if status := status_in(text or "open"):
        return status
    raise InputError("value", f"{quoted(text)} is not open, in progress, done or cancelled")

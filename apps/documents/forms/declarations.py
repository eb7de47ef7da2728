"""The forms, read from `forms.toml`."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any, Literal

from apps.worksheets.project_file.look import Look

AS_IMPORTED = "as-imported"


@dataclass(frozen=True)
class FormColumn:
    heading: str
    # What it shows, one below the other; see `cells`.
    keys: tuple[str, ...]
    group: str = ""
    optional: bool = False
    # Whether it shows only the first of its keys that has something.
    first_only: bool = False


@dataclass(frozen=True)
class Form:
    id: str
    name: str
    title: str
    # The title block's labels and keys.
    header: Sequence[Sequence[str]]
    columns: Sequence[FormColumn]
    # What a line of it stands for.
    lines: Literal["causes", "steps", "controls"] = "causes"
    # A rating is its term, its level as a whole number, or its mean level.
    ratings: Literal["terms", "whole", "means"] = "terms"
    # The kind of study whose figures it shows, if not the project's own.
    study: str = ""
    # By kind of study: labels and headings that read otherwise there.
    wording: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # How the user's own sheet looked. Its columns are the first of `columns`.
    look: Look | None = None


def _columns(entries: list[list[str]]) -> Iterator[FormColumn]:
    group = ""
    for heading, *keys in entries:
        if keys:
            yield FormColumn(heading.lstrip("?"), tuple(keys[0].split()), group, heading[0] == "?")
        else:
            group = heading


def _read() -> dict[str, Form]:
    data: dict[str, Any] = tomllib.loads((files(__package__) / "forms.toml").read_text("utf-8"))
    return {
        form_id: Form(form_id, **each | {"columns": list(_columns(each["columns"]))})
        for form_id, each in data.items()
    }


FORMS = _read()

"""The form `as-imported`: the user's own headings, column order, title block and styles."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from apps.documents.forms.action_columns import ROLES
from apps.documents.forms.declarations import Form, FormColumn
from apps.worksheets.columns import BY_ROLE, HEADER_LABELS
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.records import SourceColumn
from apps.worksheets.spreadsheets.files.grid import column_letter
from apps.worksheets.spreadsheets.vocabulary import names_product, text_roles
from apps.worksheets.studies import STUDIES

_KEYS = {
    "code": "code",
    **{role: key for key, role in ROLES.items()},
    **{role: column.key for role, column in BY_ROLE.items()},
}
_DATES = {"owner": ("due", "action.due"), "taken": ("done", "action.done_at")}
_ACTION_HEADINGS = {"what": "Action", "owner": "Owner", "due": "Due date", "status": "Status"}


def own_form(form: Form, file: ProjectFile) -> Form:
    """What the project has gained since the import follows the imported columns.

    A project that was not imported gets the columns of its worksheet.
    """
    columns = list(_imported(file))
    shown = {key.partition(":")[0] for column in columns for key in column.keys}
    shown |= {key for column in columns for key in column.keys}
    columns += [
        FormColumn(heading, (key,), optional=bool(columns) or key != "name")
        for heading, key in _usual(file)
        if key not in shown and not (file.source_columns and _is_derived(key))
    ]
    labels = {key: HEADER_LABELS.get(key, key) for key in file.header}
    header = [(label, key) for key, label in (file.source_header | labels).items()]
    header = [(file.source_header.get(key, label), key) for label, key in header]
    return replace(
        form,
        title=file.source_title or form.title,
        header=header,
        columns=columns,
        look=file.source_look,
    )


def _is_derived(key: str) -> bool:
    """Whether we made it up or computed it, and so must not add it to the user's layout."""
    return key in ("code", "area", "action.status") or key.endswith((".rpn", ".verdict"))


def _imported(file: ProjectFile) -> Iterator[FormColumn]:
    roles = Counter(column["role"] for column in file.source_columns)
    notes, experts = set(file.extra_headings), {expert.code for expert in file.experts}
    noted = {column["heading"] for column in file.source_columns if column["role"] == "note"}
    seen: Counter[str] = Counter()
    stage, previous = "original", ""
    products = {column["heading"] for column in file.source_columns if column["role"] == "rpn"}
    # Each column of the look keeps its place, even if it holds nothing.
    kept = len(file.source_look.widths) if file.source_look else 0
    blank = [SourceColumn(heading="", role="ignore")] * (kept - len(file.source_columns))
    for index, column in enumerate([*file.source_columns, *blank]):
        heading, role, group = column["heading"], column["role"], column.get("group", "")
        factor, expert, letter = column.get("factor"), column.get("expert"), column_letter(index)
        keys = [_KEYS[role]] if role in _KEYS else []
        # The revised RPN was read as a note, which goes stale when a rating changes.
        is_product = (previous, role) == ("revised", "note")
        is_product &= heading in products or names_product(heading)
        if role == "rating" and factor:
            is_own = expert in experts and len(experts) > 1
            keys = [f"expert.{factor}:{expert}" if is_own else f"original.{factor}"]
        elif role in ("revised", "predicted"):
            stage, keys = role, [f"{role}.{factor}"]
        elif role == "rpn" or is_product:
            keys = [f"{stage}.rpn"]
        elif (role in BY_ROLE or role in ROLES.values()) and roles[role] > 1:
            keys = [f"{keys[0]}:{seen[role]}:{roles[role]}"]
        # Forms ask for the owner and the target date, or the result and its date, in one cell.
        date_role, date_key = _DATES.get(role, ("", ""))
        named = text_roles(re.sub("[&/]", " ", heading)) if date_role else ()
        if {"due", "done"} & set(named) and not roles[date_role] and roles[role] == 1:
            keys.append(date_key)
        seen[role], previous = seen[role] + 1, role
        # A text that had no place of its own, such as "next week" for a date, became a note.
        names = [heading or f"Column {letter}", f"{group} {heading}", f"{group} / {heading}"]
        names = [f"{name} ({letter})" for name in names] + names
        note = next((name for name in names if name in notes), None)
        if note and (role == "note" or heading not in noted):
            notes.remove(note)
            keys.append(f"notes.{note}")
        if index < kept or keys or (heading and not kept):
            yield FormColumn(heading, tuple(keys), group, first_only=is_product)


def _usual(file: ProjectFile) -> Iterator[tuple[str, str]]:
    study = STUDIES[file.study]
    factors = [(factor.name or factor.code, factor.code) for factor in file.factors]
    is_sod = {"S", "O", "D"} <= {code for _, code in factors}
    figures = [("RPN", "rpn")] * is_sod + [(h, key) for key, h in study.figures.items()]
    ratings = [*factors, *figures, (study.verdict_heading, "verdict")]
    yield "Code", "code"
    yield from ((column.heading, column.key) for column in study.columns if not column.plan)
    yield from ((heading, f"original.{key}") for heading, key in ratings)
    yield from ((heading, f"action.{key}") for key, heading in _ACTION_HEADINGS.items())
    yield "Action taken", "action.evidence"
    for word, stage in ((study.revised_word, "revised"), ("Predicted", "predicted")):
        yield from ((f"{word}: {heading}", f"{stage}.{key}") for heading, key in ratings)
    yield from ((heading, f"notes.{heading}") for heading in file.extra_headings)

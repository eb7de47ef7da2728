"""A row of the worksheet, its comments and the title block as labelled texts."""

from collections.abc import Mapping
from typing import Any

from apps.reviews.wording import rating_text
from apps.worksheets.columns import BY_KEY, COLUMNS, HEADER_LABELS, KEY_HEADINGS
from apps.worksheets.standing import effects_text
from apps.worksheets.studies import Study


def row_facts(row: Any) -> dict[str, str]:
    """What a stored row or a record holds beside its name and ratings, by heading."""
    if not row:
        return {}
    facts = {c.heading: c.shown(getattr(row, c.key)) for c in COLUMNS if c.key != "name"}
    facts[BY_KEY["effect"].heading] = effects_text(row)
    facts[KEY_HEADINGS["lower_mode"]] = row.lower_mode
    facts |= {f"Agreed {factor}": rating_text(value) for factor, value in row.agreed.items()}
    facts |= {f"Note: {heading}": text for heading, text in row.notes.items()}
    return {heading: text for heading, text in facts.items() if text}


def split_facts(row: Any, study: Study) -> dict[str, list[tuple[str, str]]]:
    """`row_facts` under the study's headings: the `main` ones and `more`."""
    main = {BY_KEY[key].heading for key in ("step", "effect", "cause")}
    own = {BY_KEY[key].heading: text for key, text in study.headings.items() if key in BY_KEY}
    facts: dict[str, list[tuple[str, str]]] = {"main": [], "more": []}
    for heading, text in row_facts(row).items():
        facts["main" if heading in main else "more"].append((own.get(heading, heading), text))
    return facts


def title_block(header: Mapping[str, str]) -> dict[str, str]:
    """The fields that are filled in, by label: the standard ones, then the user's own."""
    keys = dict.fromkeys([*HEADER_LABELS, *header])
    return {HEADER_LABELS.get(key, key): header[key] for key in keys if header.get(key)}


def column_heading(key: str) -> str:
    """The heading for a comment's column, such as "cause", "rating.S" or "notes.Shift"."""
    if key in BY_KEY:
        return BY_KEY[key].heading
    kind, _, name = key.partition(".")
    return name if kind == "notes" else f"{kind.replace('_', ' ').capitalize()} {name}".strip()

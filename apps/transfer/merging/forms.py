"""The user's choices on a page that shows `transfer/choices.html`."""

from collections.abc import Sequence
from dataclasses import replace

from django.http import QueryDict

from apps.transfer.merging.three_way import Choices, Difference

# One choice covers the conflicts after these.
_SHOWN = 300


def _ids(data: QueryDict, prefix: str, answer: str) -> list[str]:
    names = (name for name in data if name.startswith(prefix) and data[name] == answer)
    return [name.removeprefix(prefix) for name in names]


def same_rows(data: QueryDict) -> str:
    """The ids of the matches that the user has confirmed, joined by dots."""
    return ".".join(_ids(data, "same-", "yes"))


def choices_in(data: QueryDict) -> Choices:
    take = _ids(data, "choice-", "take") + _ids(data, "same-", "yes")
    choices = Choices.of(take, _ids(data, "choice-", "keep"), data.get("conflicts"))
    return replace(choices, deletions="take" if data.get("deletions") else "ask")


def questions(differences: Sequence[Difference], data: QueryDict) -> list[tuple[Difference, str]]:
    """Each with its answer so far: "take", "keep" or none."""
    usual = {True: "take", False: "keep", None: ""}
    return [
        (each, data.get(f"choice-{each.id}", usual[each.taken])) for each in differences[:_SHOWN]
    ]

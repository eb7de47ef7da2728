"""The user's choices on a page that shows `transfer/choices.html`."""

from collections.abc import Sequence
from dataclasses import replace

from django.http import QueryDict

from apps.transfer.merging.three_way import Choices, Difference

# One choice covers the conflicts after these.
_SHOWN = 300


def choices_in(data: QueryDict) -> Choices:
    def ids(answer: str) -> list[str]:
        names = (name for name in data if name.startswith("choice-") and data[name] == answer)
        return [name.removeprefix("choice-") for name in names]

    choices = Choices.of(ids("take"), ids("keep"), data.get("conflicts"))
    return replace(choices, deletions="take" if data.get("deletions") else "ask")


def questions(differences: Sequence[Difference], data: QueryDict) -> list[tuple[Difference, str]]:
    """Each with its answer so far: "take", "keep" or none."""
    usual = {True: "take", False: "keep", None: ""}
    return [
        (each, data.get(f"choice-{each.id}", usual[each.taken])) for each in differences[:_SHOWN]
    ]

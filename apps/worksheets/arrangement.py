"""Which text columns a worksheet shows, and in what order. The grid and its download share this."""

from collections.abc import Iterable, Sequence

from apps.worksheets.columns import KEYS, SEVERITY
from apps.worksheets.studies import Study

# The column that each standard factor follows, as on the usual forms.
_FACTOR_PLACES = {SEVERITY: "effect", "O": "prevention_controls"}
# Hidden while no row has text in them.
_OPTIONAL = {"area", "item", "work_element", "controls", "lower_mode"}
_OPTIONAL |= {"item_function", "process_characteristic", "filter_code"}
# Also hidden while empty, but only in a longer worksheet. In a new one, people expect the form.
_OF_THE_FORM = {"step_number", "step", "function", "requirement", "special_characteristic"}
_LONGER = 10


def follows(factor: str) -> str:
    """The key of the text column that this factor's ratings follow."""
    return _FACTOR_PLACES.get(factor, "controls")


def hidden_texts(study: Study, used: set[str], rows: int) -> set[str]:
    """`used` are the keys of the text columns that hold any text."""
    if study.layout:
        return {"lower_mode", *KEYS} - {*study.layout, *used}
    hidden = set(_OPTIONAL)
    if "controls" in used:
        hidden |= {"prevention_controls", "detection_controls"}
    if "item" in used:
        hidden.add("step")
    if rows >= _LONGER:
        hidden |= _OF_THE_FORM
    return hidden - used


def places_in(layout: Sequence[str], names: Iterable[str]) -> list[int]:
    """Numbers to sort by. A column that the layout does not name stays behind the one before it."""
    places = [-1]
    for name in names:
        places.append(layout.index(name) if name in layout else places[-1])
    return places[1:]

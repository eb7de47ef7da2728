"""Finds the cells in which the title block's values stand, so that a form shows today's."""

import re
from collections.abc import Mapping, Sequence

from apps.worksheets.project_file.look import LookCell

# How many columns from its label a value is looked for.
_NEAR = 3
# In mm.
_LETTER = 1.6


def place_fields(
    cells: Sequence[LookCell],
    widths: Sequence[float],
    labels: Mapping[str, str],
    values: Mapping[str, str],
) -> None:
    """Take each value out of its cell, and name its field there. A blank one gets a cell too."""
    at = {(cell.row, cell.column): cell for cell in cells}
    used: set[int] = set()
    for key, label in labels.items():
        value = values.get(key, "")
        start = re.compile(r"\s+".join(map(re.escape, label.split())) + r"[\s:：\-–]*")
        for cell in cells:
            found = None if cell.field or id(cell) in used else start.match(cell.text)
            if not found or cell.text[found.end() :] not in ("", value):
                continue
            right = (at.get((cell.row, cell.column + cell.across + n)) for n in range(_NEAR))
            near = [*right, at.get((cell.row + cell.down, cell.column))]
            if not value:
                # A blank field is the next cell, unless the label runs on into that one.
                is_long = len(cell.text) * _LETTER > widths[cell.column] and cell.across == 1
                near = [c for c in near[:1] if c and (c.across > 1 or not is_long)]
            own = next((c for c in near if c and c.text == value and not c.field), None)
            if own and found.end() == len(cell.text):
                own.text, own.field = "", key
            elif cell.text[found.end() :] == value:
                cell.text, cell.field = found[0] + " " * (not value), key
            else:
                continue
            used.add(id(cell))
            break

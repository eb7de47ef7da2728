"""Reads back the title block of a form that FMEA Panel wrote."""

from collections.abc import Iterable

from apps.worksheets.spreadsheets.files.grid import Sheet, clean_text, text_of

# A label, its key, and how far down and to the right of it the value stands.
Field = tuple[str, str, int, int]


def read_fields(sheet: Sheet, end: int, fields: Iterable[Field], header: dict[str, str]) -> None:
    """Update `header` from the rows above `end`. A field whose label is gone keeps its value."""
    left, values = list(fields), set()
    for y in sheet.rows_between(0, end):
        for x, cell in sheet.filled(y):
            field = next((each for each in left if _is_label(each, text_of(cell))), None)
            if (y, x) in values or not field:
                continue
            left.remove(field)
            (label, key, down, right), merge = field, sheet.merge_at(y, x)
            place = y + down, (merge.right if merge else x) + right
            values.add(place)
            value = text_of(sheet.own(*place))
            if not down and not right:
                value = text_of(cell).removeprefix(clean_text(label)).strip()
            if value.split() == clean_text(header.get(key, "")).split():
                continue
            if value:
                header[key] = value
            else:
                header.pop(key, None)


def _is_label(field: Field, text: str) -> bool:
    label, _, down, right = field
    if down or right:
        return clean_text(label).split() == text.split()
    return text.startswith(clean_text(label))

"""Reads a date as people type it: in figures, or with its month's name in the known languages."""

import datetime as dt
import re
from collections.abc import Iterable

from apps.worksheets.spreadsheets.files.grid import DAY_ZERO
from apps.worksheets.spreadsheets.vocabulary import which_word

_YEAR_FIRST = r"(\d{4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d\d?)[日일.]?"
_YEAR_LAST = r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)"
_DAY, _MONTH, _YEAR = r"(\d\d?)(?:st|nd|rd|th|er|\.)?", r"([^\W\d_]{3,12})\.?", r"(\d{4}|\d\d)"
_DAY_MONTH = rf"{_DAY}[-/ ]?(?:de |of )?{_MONTH},?[-/ ]?(?:de )?{_YEAR}"
_MONTH_DAY = rf"{_MONTH}[-/ ]{_DAY}(?:,? |[-/,]){_YEAR}"
_ANY = re.compile(
    rf"(?<![\w./])(?=({_YEAR_FIRST}|{_YEAR_LAST}|{_DAY_MONTH}|{_MONTH_DAY})(?![./]?\d|[A-Za-z]))"
)
_TIME = re.compile(r"[ T]\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?$")


def date_in(text: str, day_first: bool | None = None) -> dt.date | None:
    """The date, unless it could be read two ways, as 01/02/2024 can without `day_first`."""
    text = _TIME.sub("", " ".join(text[:60].split()))
    if re.fullmatch(r"[3-7]\d{4}", text):
        return DAY_ZERO + dt.timedelta(int(text) - 1)
    if match := re.fullmatch(_YEAR_FIRST, text):
        return _date(*match.groups())
    if match := re.fullmatch(_DAY_MONTH, text):
        return _date(match[3], which_word(match[2], "months"), match[1])
    if match := re.fullmatch(_MONTH_DAY, text):
        return _date(match[3], which_word(match[1], "months"), match[2])
    if not (match := re.fullmatch(_YEAR_LAST, text)):
        return None
    first, mark, second, year = match.groups()
    # East Asia writes 31.03.14 for 14 March 2031, so the other dates must show the order.
    if len(year) == 2 and day_first is None:
        return None
    european, american = _date(year, second, first), _date(year, first, second)
    if not (european and american) or european == american:
        return european or american
    if day_first is None:
        return european if mark == "." else None
    return european if day_first else american


def _date(year: str, month: str | None, day: str) -> dt.date | None:
    century = 0 if len(year) == 4 else 1900 if year >= "70" else 2000
    try:
        date = dt.date(century + int(year), int(month or 0), int(day))
    except ValueError:
        return None
    return date if 1900 <= date.year <= 9000 else None


def split_date(text: str, day_first: bool | None = None) -> tuple[dt.date | None, str]:
    """The one date in a text such as "Ann, 14 March 2031", and the rest of the text."""
    if date := date_in(text, day_first):
        return date, ""
    found = [(date, m[1]) for m in _ANY.finditer(text[:1000]) if (date := date_in(m[1], day_first))]
    if len(found) != 1:
        return None, text
    return found[0][0], text.replace(found[0][1], "").replace("()", "").strip(" \n,;:/&-–")


def is_day_first(texts: Iterable[str]) -> bool | None:
    """Whether the day comes before the month, if the clear dates among the texts agree on it."""
    orders: set[bool] = set()
    for text in texts:
        for first, mark, second, year in re.findall(rf"(?<![\d./-]){_YEAR_LAST}\b", text[:1000]):
            if int(second) > 12 >= int(first):
                orders.add(False)
            elif len(year) == 4 and (int(first) > 12 or mark == "."):
                orders.add(True)
            elif len(year) == 2 and (12 < int(first) < 20 or int(year) > 31):
                # Neither can be a recent year followed by a month and a day.
                orders |= {True} if int(first) > 12 or mark == "." else set()
    return orders.pop() if len(orders) == 1 else None

"""A form's paper, and the widths of its columns in mm."""

import math
from statistics import fmean
from typing import NamedTuple

from apps.documents.forms.bands import MARGIN, PADDING, POINTS, Ruler
from apps.documents.forms.declarations import FormColumn

_A4, _A3 = (297, 210), (420, 297)
_NARROW, _TEXT, _LONGEST_WORD = 7.0, 24, 30
# How long a turned heading may be where room is short, and the least width of a text there.
_TURNED, _TIGHT_TEXT = 34, 20
# A column with a larger share than this holds sentences.
_PROSE = 3
# In points: the most to which a PDF is enlarged, and the least to which a user's sheet is shrunk.
_LARGEST, _SMALLEST = 9, 7


class Want(NamedTuple):
    least: float
    # Its share of the room that is left.
    share: float
    # A column of ratings or marks, whose cells are centred.
    is_narrow: bool
    # What its cells alone need.
    longest: float


class Widths(NamedTuple):
    paper: tuple[int, int]
    # The form is laid out this much larger than its paper.
    zoom: float
    widths: list[float]
    may_turn: list[bool]


def want_of(column: FormColumn, texts: list[str], lines: int, ruler: Ruler, style: str) -> Want:
    """`texts` are those of its cells that are not empty."""
    key = "".join(column.keys[:1])
    word = ruler.widest_word(" ".join(set(texts)), style)
    longest = min(word, _LONGEST_WORD) + 2 * PADDING + 0.8 if texts else 0
    is_rating = key.partition(".")[0] in ("original", "revised", "predicted", "expert")
    is_mark = key in ("code", "symbol", "filter_code", "special_characteristic")
    is_short = all(len(text) < 5 for text in texts)
    if is_rating or (is_short and (is_mark or bool(texts))) or key == "code":
        return Want(max(longest, _NARROW + 3 * (len(column.heading) > 14)), 0, True, longest)
    heading = min(ruler.widest_word(column.heading, "heading") + 2 * PADDING + 0.5, _LONGEST_WORD)
    # Widths in proportion to √(mean length) give the fewest lines.
    share = min(math.sqrt(fmean(map(len, texts))), 10) if texts else 2
    if share > _PROSE:
        # A column that is empty in most lines adds little to the form's height.
        share = max(share * (len(texts) / lines) ** 0.25, _PROSE + 0.1)
    is_date = key.partition(":")[0] in ("action.due", "action.done_at")
    return Want(max(longest, heading, 10), 1 if is_date else share, False, longest)


def usual_widths(
    columns: list[FormColumn], wants: list[Want], ruler: Ruler, *, is_final: bool
) -> Widths:
    """Nobody types into a form that `is_final`, so its empty columns give way to larger text."""
    wanted = _total(wants, _TEXT)
    paper = _A4 if wanted < 1.05 * _room(_A4) else _A3
    zoom, may_turn = max(wanted / _room(paper), 1), [want.is_narrow for want in wants]
    if is_final and wanted > _room(paper):
        wants = [_tight(*pair, ruler) for pair in zip(columns, wants, strict=True)]
        wanted, may_turn = _total(wants, _TIGHT_TEXT), [True] * len(wants)
    if is_final:
        zoom = max(wanted / _room(paper), POINTS / _LARGEST if paper == _A3 else 1)
    least, shares = [want.least for want in wants], [want.share for want in wants]
    return Widths(paper, zoom, _spread(least, shares, _room(paper) * zoom), may_turn)


def own_widths(
    given: list[float], headings: list[float], wants: list[Want], points: float, *, is_final: bool
) -> Widths:
    """Those of the user's sheet, whose text has this size. Only a PDF fits them to its paper."""
    added = wants[len(given) :]
    # Columns that nobody has sized get room for their sentences, as added ones do.
    sized = given if len(set(given)) > 1 or given[0] > _TEXT else []
    given = [*sized, *(40 if want.share > _PROSE else 15 for want in wants[len(sized) :])]
    headings = [*headings, *(want.least * points / POINTS for want in added)]
    least = [max(width, want.longest) for width, want in zip(headings, wants, strict=True)]
    widths = list(map(max, given, least))
    paper = _A4 if points * _room(_A4) / sum(widths) >= _SMALLEST else _A3
    if is_final:
        total = max(min(sum(widths), _room(paper) * points / _SMALLEST), _room(paper), sum(least))
        widths = _spread(least, widths, total)
    return Widths(paper, max(sum(widths) / _room(paper), 1), widths, [])


def _room(paper: tuple[int, int]) -> float:
    return paper[0] - 2 * MARGIN


def _total(wants: list[Want], text: float) -> float:
    return sum(max(want.least, text * (want.share > _PROSE)) for want in wants)


def _tight(column: FormColumn, want: Want, ruler: Ruler) -> Want:
    """A column without long texts is only as wide as its cells, and as its heading turned."""
    if want.share > _PROSE:
        return want
    turned = ruler.height(column.heading, _TURNED, "turned") - 0.6
    return want._replace(least=min(want.least, max(want.longest, turned, 5)), share=0)


def _spread(least: list[float], shares: list[float], total: float) -> list[float]:
    """Widths in proportion to the shares, but none below its least."""
    shares = shares if any(shares) else least
    low, high = 0.0, total
    for _ in range(30):
        unit = (low + high) / 2
        widths = [max(width, unit * share) for width, share in zip(least, shares, strict=True)]
        low, high = (low, unit) if sum(widths) > total else (unit, high)
    return widths

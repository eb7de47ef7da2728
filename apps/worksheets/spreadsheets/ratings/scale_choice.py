"""Works out the scale of a sheet's ratings, and asks where they leave it open."""

from collections import Counter

from apps.engine.fuzzy.numbers import RANGE_KINDS
from apps.engine.scales import BUILT_IN, MAX_TERMS, Scale
from apps.worksheets.spreadsheets.files.grid import Cell, text_of
from apps.worksheets.spreadsheets.layout import Question, Remarks
from apps.worksheets.spreadsheets.legends.legend import Legend, legend_of
from apps.worksheets.spreadsheets.ratings.cells import RatingReader, Unreadable, is_blank, number_in
from apps.worksheets.spreadsheets.ratings.own_scales import MILITARY, own_scale
from apps.worksheets.spreadsheets.ratings.scale_names import DEFAULT, RANGE, join_names, scale_named
from apps.worksheets.spreadsheets.vocabulary import FACTOR_NAMES, level_named, level_words

# How often each cell occurs under each factor.
Tally = Counter[tuple[Cell, str]]


def choose_scale(
    tally: Tally,
    headings: dict[str, str],
    legends: list[Legend],
    declared: dict[str, str],
    remarks: Remarks,
    study: str = "",
) -> str:
    """One scale for the factors that can share it. `headings` and `declared` are by factor."""
    cells: dict[str, Counter[Cell]] = {}
    for (cell, factor), count in tally.items():
        if not is_blank(cell):
            cells.setdefault(factor, Counter())[cell] = count
    names, own_remarks = dict(declared), Remarks()
    for factor in [factor for factor in cells if factor not in names]:
        legend = legend_of(legends, factor) or (MILITARY.get(factor) if study == "fmeca" else None)
        if name := own_scale(factor, cells[factor], headings.get(factor, ""), legend, own_remarks):
            names[factor] = name
    remarks.notes += own_remarks.notes
    if asked := [question.message for question in own_remarks.questions]:
        remarks.questions.append(Question("scale", " ".join(asked)))
    rest = {factor: own for factor, own in cells.items() if factor not in names}
    numeric = [f for f, own in rest.items() if _numbers(own).total() * 2 >= own.total()]
    words = Counter({(c, f): n for f in rest if f not in numeric for c, n in rest[f].items()})
    if words:
        names[""] = _verbal_scale(words, remarks)
        # Numbers beside a fuzzy scale's terms are its levels, and unknown words are unreadable.
        if names[""] != DEFAULT and numeric and scale_named(names[""]).kind == "crisp":
            names |= dict.fromkeys(rest.keys() - set(numeric), names[""])
        elif names[""] != DEFAULT:
            numeric = []
    if numeric or not cells:
        numbers = {f: [number_in(cell) or 0 for cell in _numbers(rest[f])] for f in numeric}
        names |= _numeric_scales(numbers, headings, legends, remarks)
    name = join_names({"": next(iter(names.values()))} | names)
    _ask_if_unreadable(cells, scale_named(name), remarks)
    return name


def _numbers(cells: Counter[Cell]) -> Counter[Cell]:
    return Counter({cell: count for cell, count in cells.items() if number_in(cell) is not None})


def fits(tally: Tally, headings: dict[str, str], scale: Scale) -> bool:
    """Whether no heading names another scale, and no other scale reads more of the ratings."""
    found = scale_named(choose_scale(tally, headings, [], {}, Remarks()))
    spans = ((scale.of(factor), RANGE.search(text)) for factor, text in headings.items())
    return (
        all(own.numbers or int(span[2]) == len(own.terms) for own, span in spans if span)
        and _levels(tally, found).keys() <= _levels(tally, scale).keys()
    )


def _numeric_scales(
    numbers: dict[str, list[float]],
    headings: dict[str, str],
    legends: list[Legend],
    remarks: Remarks,
) -> dict[str, str]:
    """The range that a factor's heading or legend states. If all agree, it holds for the rest."""
    stated: dict[str, tuple[int, int]] = {}
    for factor in numbers or headings:
        own, legend = numbers.get(factor, []), legend_of(legends, factor)
        spans = [(int(s[1]), int(s[2])) for s in [RANGE.search(headings.get(factor, ""))] if s]
        spans += [(1, legend.top)] if legend and legend.top else []
        for low, high in spans:
            if max([3, *own]) <= high < MAX_TERMS:
                stated.setdefault(factor, (low if 0 in own else 1, high))
    highest = max((number for own in numbers.values() for number in own), default=0)
    names = {f: _range_name(*span) for f, span in stated.items()}
    widest = max(stated.values(), key=lambda span: (span[1], -span[0]), default=(1, 0))
    if stated and widest[1] >= highest:
        is_shared = len({high for _, high in stated.values()}) == 1
        return {"": _range_name(*widest)} | ({} if is_shared else names)
    if 0 < highest <= 5:
        remarks.note(
            "scale-assumed",
            "No rating is above 5. They are read as levels of a 1–10 scale; if the sheet uses 1–5, "
            "declare the scale classic-5.",
        )
        message = "No rating is above 5. Does this sheet rate from 1 to 10, or from 1 to 5?"
        remarks.questions.append(Question("scale", message, required=False))
    return {"": DEFAULT}


def _range_name(low: int, high: int) -> str:
    return f"classic-{high}" if low == 1 and f"classic-{high}" in BUILT_IN else f"{low}-{high}"


def _levels(tally: Tally, scale: Scale) -> dict[tuple[Cell, str], int | None]:
    reader = RatingReader(scale)
    ratings = {key: reader.read(*key) for key in tally}
    return {
        key: scale.of(key[1]).level(rating) if isinstance(rating, str) else None
        for key, rating in ratings.items()
        if not isinstance(rating, Unreadable)
    }


def _verbal_scale(tally: Tally, remarks: Remarks) -> str:
    tally = Counter(dict(tally.most_common(500)))
    used = {level_named(text_of(cell), factor) for cell, factor in tally}
    ladder = ",".join(w for w in level_words() if w in used or w in ("Low", "Medium", "High"))
    levels = {name: _levels(tally, scale_named(name)) for name in (ladder, *BUILT_IN)}
    counts = {name: sum(tally[key] for key in found) for name, found in levels.items()}
    best = [name for name, count in counts.items() if count == max(counts.values())]
    if not counts[best[0]]:
        return DEFAULT
    # Triangles and trapezoids use everyday words, so they are chosen only if nothing else fits.
    best = [name for name in best if scale_named(name).kind not in RANGE_KINDS] or best
    # Prefer a scale with exactly these words to one that matches only through synonyms.
    is_by_synonyms = any(not level_named(text_of(cell), "") for cell, _ in levels[ladder])
    if best[0] == ladder and len(best) > 1 and is_by_synonyms:
        best.remove(ladder)
    # A longer scale would have shown one of its other words by now.
    elif best[0] == ladder and (ladder == "Low,Medium,High" or len(used - {None}) > 3):
        best = [ladder]
    elif best[0] == ladder and "classic-5" in best:
        best.remove("classic-5")
    if rivals := [name for name in best if levels[name] != levels[best[0]]]:
        names = "; ".join([best[0], *rivals])
        message = (
            f"The ratings' words fit several scales, at different levels: {names}. Which is it?"
        )
        remarks.questions.append(Question("scale", message))
    elif len(best) > 1 or best[0] == ladder:
        remarks.note("scale-assumed", f"The ratings are read on the scale {best[0]}.")
    return best[0]


def _ask_if_unreadable(cells: dict[str, Counter[Cell]], scale: Scale, remarks: Remarks) -> None:
    reader = RatingReader(scale)
    for factor, counts in cells.items():
        # A template's unused ratings are often 0.
        own = {cell: count for cell, count in counts.items() if number_in(cell) != 0}
        bad = [cell for cell in own if isinstance(reader.read(cell, factor), Unreadable)]
        count = sum(own[cell] for cell in bad)
        if count > 2 and count > 0.6 * sum(own.values()):
            samples = ", ".join(f'"{text_of(cell)[:30]}"' for cell in bad[:5])
            message = (
                f"Most ratings of {FACTOR_NAMES.get(factor, factor).lower()} ({samples}) are not "
                f"on the scale {scale.of(factor).name}. "
                "Which scale is it, or which column holds them?"
            )
            remarks.questions.append(Question("scale", message))
            return

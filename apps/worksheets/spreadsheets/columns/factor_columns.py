"""Chooses the columns of S, O and D, by their headings, their content and a stored RPN."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product

from apps.worksheets.spreadsheets.columns.factor_candidates import (
    SUFFICIENT,
    Candidate,
    before_and_after,
    find_candidates,
    is_after,
    is_total,
)
from apps.worksheets.spreadsheets.columns.panel_columns import factor_codes
from apps.worksheets.spreadsheets.columns.profiles import Profile
from apps.worksheets.spreadsheets.files.grid import NO_VALUE, column_letter
from apps.worksheets.spreadsheets.layout import Question, Remarks
from apps.worksheets.spreadsheets.vocabulary import (
    CERTAIN,
    FACTOR_NAMES,
    bare_heading,
    factor_named,
    letter_of,
    names_product,
    which_word,
)

_AGREES = 0.6


@dataclass
class FactorColumns:
    ratings: dict[str, Profile] = field(default_factory=dict)
    revised: dict[str, Profile] = field(default_factory=dict)
    rpn: Profile | None = None


def describe(profile: Profile) -> str:
    heading = " ".join(profile.heading.text.split())[:60]
    return f"column {column_letter(profile.index)}" + (f' ("{heading}")' if heading else "")


def find_factors(
    profiles: list[Profile], remarks: Remarks, declared: Mapping[str, Profile | None] | None = None
) -> FactorColumns:
    """`declared` has the user's columns by factor, and None for a factor that has none."""
    declared = declared or {}
    candidates = find_candidates(profiles)
    first, later = before_and_after(candidates, profiles)
    fixed = {profile for profile in declared.values() if profile}
    pools: dict[str, list[Candidate]] = {}
    for factor in "SOD":
        pool = [c for c in first if c.factor == factor and c.profile not in fixed]
        if factor in declared:
            pool = [Candidate(p, factor, CERTAIN) for p in [declared[factor]] if p]
        elif declared:
            pool = [c for c in pool if c.certainty >= SUFFICIENT]
        if pool:
            pools[factor] = sorted(pool, key=lambda c: (c.profile.is_empty, -c.certainty))[:5]
    named = {c.profile for c in candidates} | fixed
    sure = {c.profile for c in candidates if c.certainty >= SUFFICIENT} | fixed
    totals = [p for p in profiles if p.is_numeric and not p.is_empty and p not in sure]
    totals.sort(key=lambda p: not names_product(p.heading.text))
    spare = [p for p in totals if p.is_ratings and not p.is_counter and p not in named]
    spare = [p for p in spare if not is_after(p) and set(p.numbers) - {1, None}][-10:]
    wanted = [factor for factor in "SOD" if declared.get(factor, True)]
    best = _by_stored_product(pools, wanted, totals[:12], spare)
    found = _with_guesses(*best, remarks) if best else _by_heading(pools, remarks)
    if found.rpn is None:
        found.rpn = _stored_rpn(found, totals, later)
    if found.rpn is None and found.ratings:
        unsaved = (p for p in profiles if is_total(p) and p.distinct == {NO_VALUE})
        found.rpn = next((p for p in unsaved if not is_after(p)), None)
    if not declared:
        _ask_if_kinney(found, remarks)
    _add_other_factors(found, profiles, named)
    # A lone column before the ratings, such as "POST detect", is not one of a revised set.
    is_set = len({c.factor for c in later}) > 1
    for c in sorted(later, key=lambda c: (c.profile.is_empty, -c.certainty, c.profile.index)):
        rated = found.ratings.get(c.factor)
        if rated and c.certainty >= SUFFICIENT and (is_set or c.profile.index > rated.index):
            found.revised.setdefault(c.factor, c.profile)
    # Headings that are not understood still pair up, as Si and Si' do.
    for factor, rated in found.ratings.items():
        for profile in filter(is_after, profiles[profiles.index(rated) + 1 :]):
            name = bare_heading(rated.heading.leaf)
            if name and name == bare_heading(profile.heading.leaf) and profile.is_ratings:
                found.revised.setdefault(factor, profile)
    return found


def _read_as(columns: dict[str, Profile]) -> str:
    return ", ".join(f"{describe(p)} as {FACTOR_NAMES[f].lower()}" for f, p in columns.items())


def _ask_if_kinney(found: FactorColumns, remarks: Remarks) -> None:
    """B, W and E are S, O and D in German, but exposure, chance and effect in Fine and Kinney's."""
    columns = found.ratings.values()
    if {letter_of(p.heading.leaf) for p in columns} == set("bwe") and any(
        number and (number > 10 or number % 1) for p in columns for number in p.numbers
    ):
        said = _read_as(found.ratings)
        message = f"The letters do not say which factor is which. Is it right to read {said}?"
        remarks.questions.append(Question("columns", message))


def agreement(columns: Sequence[Profile], total: Profile, combine: str = "product") -> float:
    """The share of rows in which `total` is the product, or the sum, of the columns."""
    if total in columns:
        return 0.0
    rows = [
        (stored, [value for value in values if value])
        for stored, *values in zip(total.numbers, *(c.numbers for c in columns), strict=True)
        if stored and all(values)
    ]
    operation = math.prod if combine == "product" else sum
    hits = [values for stored, values in rows if abs(operation(values) - stored) < 0.51]
    # A match proves nothing if all factors but one are 1.
    if not any(sum(value != 1 for value in values) > 1 for values in hits):
        return 0.0
    return len(hits) / len(rows)


def _share(choice: Sequence[Candidate], total: Profile) -> float:
    return agreement([candidate.profile for candidate in choice], total)


def _best(
    choices: Iterable[Sequence[Candidate]], totals: list[Profile]
) -> tuple[Sequence[Candidate], Profile] | None:
    scored = [
        ((share, sum(c.certainty for c in choice), -total.index), choice, total)
        for choice in choices
        for total in totals
        if (share := _share(choice, total)) >= _AGREES
    ]
    return max(scored, key=lambda entry: entry[0])[1:] if scored else None


def _by_stored_product(
    pools: dict[str, list[Candidate]],
    wanted: list[str],
    totals: list[Profile],
    spare: list[Profile],
) -> tuple[Sequence[Candidate], Profile] | None:
    """The two or three columns whose product is stored in the sheet, and the column that has it."""

    def best(known: list[str], guessed: list[str]) -> tuple[Sequence[Candidate], Profile] | None:
        choices = (
            (*named, *(Candidate(p, f, 0) for p, f in zip(chosen, guessed, strict=True)))
            for named in product(*(pools[factor] for factor in known))
            for chosen in combinations(spare if len(guessed) < 3 else spare[:7], len(guessed))
        )
        return _best(choices, totals) if len(known) + len(guessed) > 1 else None

    missing = [factor for factor in wanted if factor not in pools]
    whole = best(list(pools), missing)
    if len(pools) == 3:
        unsure = [factor for factor in pools if pools[factor][0].certainty < CERTAIN]
        mended = (best([f for f in pools if f != factor], [factor]) for factor in unsure)
        return whole or max(filter(None, mended), key=lambda each: _share(*each), default=None)
    pair = best(list(pools), missing[: 2 - len(pools)])
    # A third column that is mostly 1 can match by accident, so prefer two that fit as well.
    # If the two give another total, such as S × O, they are only a step towards the RPN.
    is_step = pair and whole and pair[1] is not whole[1] and _share(*whole) >= 0.9
    if pair and not is_step and (not whole or _share(*pair) >= _share(*whole)):
        return pair
    return whole


def _with_guesses(choice: Sequence[Candidate], total: Profile, remarks: Remarks) -> FactorColumns:
    guessed = [c for c in choice if c.certainty == 0]
    said = _read_as({c.factor: c.profile for c in guessed})
    hints = [(factor_named(c.profile.heading.leaf) or ("",))[0] for c in guessed]
    if len(guessed) > 1 and hints != [c.factor for c in guessed]:
        message = f"The headings do not say which factor is which. Is it right to read {said}?"
        remarks.questions.append(Question("columns", message))
    elif guessed:
        message = f"Read {said}, because {describe(total)} is the product with it."
        remarks.note("column-inferred", message)
    ordered = sorted(choice, key=lambda c: "SOD".index(c.factor))
    return FactorColumns({c.factor: c.profile for c in ordered}, rpn=total)


def _by_heading(pools: dict[str, list[Candidate]], remarks: Remarks) -> FactorColumns:
    found = FactorColumns()
    for factor, (best, *others) in pools.items():
        name = FACTOR_NAMES[factor].lower()
        if best.certainty < SUFFICIENT:
            if not best.profile.is_ratings or best.certainty <= 1:
                continue
            remarks.note("column-inferred", f"Read {describe(best.profile)} as {name}.")
        found.ratings[factor] = best.profile
        rivals = [
            c.profile
            for c in others
            if c.certainty >= SUFFICIENT
            and c.profile.is_ratings
            and c.profile.cells != best.profile.cells
        ]
        if rivals and others[0].profile is rivals[0] and others[0].certainty == best.certainty:
            message = f"Which holds the {name}: {describe(best.profile)} or {describe(rivals[0])}?"
            remarks.questions.append(Question("columns", message))
        elif rivals:
            message = f"Read {describe(best.profile)} as {name}, not {describe(rivals[0])}."
            remarks.note("column-inferred", message)
    return found


def _stored_rpn(
    found: FactorColumns, totals: list[Profile], later: list[Candidate]
) -> Profile | None:
    """An RPN column that does not match the ratings, unless it is a sum or a product of two."""
    columns = list(found.ratings.values())
    stop = min((c.profile.index for c in later), default=math.inf)
    for total in totals:
        if not is_total(total) or total.index > stop or len(columns) < 2 or total.is_ratings:
            continue
        pairs = (agreement(pair, total) for pair in combinations(columns, 2))
        if max(*pairs, agreement(columns, total, "sum")) < 0.9:
            return total
    return None


def _add_other_factors(found: FactorColumns, profiles: list[Profile], named: set[Profile]) -> None:
    """A further column is a factor if the RPN includes it, or if it is rated like the others."""
    columns = list(found.ratings.values())
    if len(columns) < 2:
        return
    spare = [
        p
        for p in profiles
        if p.is_ratings and p.heading.parts and not p.is_counter and not is_total(p)
        if p not in columns and p is not found.rpn and (p not in named or letter_of(p.heading.leaf))
    ]
    known = {which_word(re.split(r" ?\(", p.heading.leaf)[0], "more_factors"): p for p in spare}
    extra: list[Profile] = []
    if {"C", "P", "E"} <= set(known):
        extra = [known[code] for code in "CPE"]
    elif found.rpn and agreement(columns, found.rpn) < _AGREES:
        # The RPN may also hold a rival of a factor, such as "Impact" beside "Severity".
        spare += [
            p for p in profiles if p in named and p.is_numeric and p not in (*columns, *spare)
        ]
        groups = (group for size in (1, 2, 3) for group in combinations(spare[:8], size))
        rpn = found.rpn
        extra = list(next((g for g in groups if agreement([*columns, *g], rpn) >= 0.9), ()))
    elif not any(column.is_numeric for column in columns):
        terms = set().union(*(column.distinct for column in columns))
        codes = all(re.fullmatch(r"[A-Za-z]{2,3}|L\d+", term) for term in terms)
        extra = [p for code, p in known.items() if code and codes and p.distinct & terms]
    codes_of = factor_codes([*found.ratings, *(p.heading.leaf for p in extra)])
    found.ratings |= {codes_of[p.heading.leaf]: p for p in extra if p.heading.leaf in codes_of}

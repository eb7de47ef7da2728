"""Reads one cell as a rating: a number, a term's code or label, or own degrees."""

import datetime as dt
import math
import re
import unicodedata
from functools import cache, lru_cache

from apps.engine.errors import InputError
from apps.engine.scales import BUILT_IN, Scale
from apps.worksheets.project_file import Rating
from apps.worksheets.spreadsheets.files.grid import DAY_ZERO, Cell, text_of
from apps.worksheets.spreadsheets.ratings.numbers import read_number
from apps.worksheets.spreadsheets.vocabulary import is_word, level_named, plain, which_word

ABSTAINED = "abstained"

_NUMBER = r"\d{1,9}(?:[.,]\d+)?(?:[eE][+-]\d\d?)?"
_SIGNED = re.compile(rf"-?{_NUMBER}")
_LIST = re.compile(r"\d{1,4}(?: ?\n\s*\d{1,4})+")
_WORDS = r"[^\W\d_][^\d]*"
_PREFIXED = r"(?:[SOD] ?|[PFG](?=[1-9]$|10$))(\d+)"
# As in "1 (rare) to 10 (daily)".
_NO_SECOND = r"(?!.*\).{1,6}\d ?\()"
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        rf"['+]?({_NUMBER})\.?\*?",
        r'="(\d+)"',
        r"[(\[](\d+)[)\]]",
        rf"(\d+)\s*[-–—:=·(\[]\s*{_WORDS}",
        rf"{_WORDS}[(\[](\d+)[)\]]",
        r"[^\W\d_]{1,12}(?: [^\W\d_]{1,12})? ?\((\d\d?)(?:/10)?\) ?[-–—:] [^\W\d].*",
        rf"{_WORDS}(?: [-–:=]|:|=) ?(\d+)",
        _PREFIXED,
        r"(\d+) ?(?:/ ?10|out of \d+|分|级|級|点)(?:\s*[-–—:(]\s*[^\W\d].*)?",
        rf"(\d+) *\n\s*{_WORDS}",
        # Its explanation may hold numbers, but no second rating.
        r"(\d+) ?[-–—:=] ?(?!.*(?:[,;/]|\bor|\bto) ?\d+ ?(?:[-–—:=(]|$))[^\W\d_]{3}.*",
        r"(\d+) ?\([<>≤≥~ ]*1 ?(?:in|per|/|:) ?\d[\d,. ]+[^\d()]*\)",
        r"(\d+) ?\([<>≤≥~ ]*[\d.,–-]+ ?%[^\d()]*\)",
        rf"(\d+) ?\({_NO_SECOND}(?=(?:.*?\b[^\W\d_]{{2,}}\b){{3}}).*\)",
        rf"(\d+)\s*\({_NO_SECOND}(?!or\b|to\b|maybe\b)[^\W\d_]{{3}}.*\)",
        # A panel's mean, and its spread.
        r"(\d+[.,]\d+) ?\(±? ?\d[.,]\d+\)",
        rf"({_NUMBER}) ?(?:±|\+/-) ?{_NUMBER}",
    )
]
_MONTHS = (
    "jan|feb|fev|mar|mär|mrz|apr|avr|abr|may|mai|jun|jul|aug|ago|sep|set|oct|okt|out|nov|dec|dez|dic|"
    "ene|janv|févr|mars|juin|juil|août|sept|déc|january|february|march|april|june|july|august|"
    "september|october|november|december"
)
_DATE = re.compile(rf"(?i)\d+\W{{0,2}}(?:{_MONTHS})\.?|(?:{_MONTHS})\W{{0,3}}\d+")
_GRADE = re.compile(r"([A-Fa-f]|I{1,3}|IV|V)(?: [-–] \D+| ?[:(]\D+)?")
# Coloured dots and other emphasis, and the marks of footnotes.
_MARKS = re.compile("[🔴🔵🟠-🟫⚪⚫⚠❗‼🔥🚨⛔✅†‡\ufe0f]|^[~≈](?=\\d)|(?<=\\d)[¹²³⁴-⁹]$")
_DEGREES = re.compile(r"[(\[<⟨{][\d\s.,;()\[\]e-]+[)\]>⟩}]")


class Unreadable(ValueError):
    """The reason why a cell is not a rating."""


def number_in(cell: Cell) -> float | None:
    """The number in 7, "7,0", "7 - High" or "High (7)", or under a date format."""
    if isinstance(cell, float):
        return cell if math.isfinite(cell) else None
    if isinstance(cell, dt.date):
        days = (cell - DAY_ZERO).days
        return float(days) if 0 < days <= 20 else None
    return _number_in_text(cell) if cell and len(cell) < 400 else None


@lru_cache(maxsize=4096)
def _number_in_text(text: str) -> float | None:
    # A table that came from Markdown may have kept its bold type.
    text = re.sub(r"^\*\*(.+)\*\*$", r"\1", _MARKS.sub("", text).strip())
    text = unicodedata.normalize("NFKC", text)
    if stars := re.fullmatch("([★⭐]{1,10})☆*", text):
        return float(len(stars[1]))
    for spelling in () if _DATE.fullmatch(text) else _SPELLINGS:
        if match := spelling.fullmatch(text):
            return float(match[1].replace(",", "."))
    # "7 High" is a rating; "5 minutes" and "1. Visual check" are not.
    labelled = re.fullmatch(r"(\d+)[.)]?\s+(\D+)", text)
    if labelled and _is_term(labelled[2]):
        return float(labelled[1])
    labelled = re.fullmatch(r"(\D{3,}?)[ -](\d+)", text)
    return float(labelled[2]) if labelled and which_word(labelled[1], "levels") else None


def listed_numbers(cell: Cell) -> list[str]:
    """The lines of a cell that has several, and a whole number on each."""
    is_list = isinstance(cell, str) and "\n" in cell and _LIST.fullmatch(cell)
    return text_of(cell).split() if is_list else []


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number and nothing else."""
    return isinstance(cell, float) or bool(isinstance(cell, str) and _SIGNED.fullmatch(cell))


def is_prefixed(cell: Cell) -> bool:
    """Whether it is a level after its factor's letter, as S3 and P2 are."""
    return isinstance(cell, str) and bool(re.fullmatch(_PREFIXED, cell))


def is_blank(cell: Cell) -> bool:
    """Whether the cell is empty, or says so: "-", "?", "n/a"."""
    return cell is None or (isinstance(cell, str) and len(cell) < 24 and _says_blank(cell))


@lru_cache(maxsize=4096)
def _says_blank(text: str) -> bool:
    return not (plain(text) or number_in(text)) or is_word(text, "rows", "missing")


@cache
def _built_in_terms() -> set[str]:
    return {
        plain(word)
        for scale in BUILT_IN.values()
        for term in scale.terms
        for word in (term.code, term.label, *term.labels.values())
        if word
    }


def _is_term(text: str) -> bool:
    return bool(
        plain(text) in _built_in_terms()
        or plain(re.split(r" [-–·:(]", text)[0]) in _built_in_terms()
        or which_word(text, "levels")
        or which_word(text, "ease")
        or is_word(text, "rows", "abstained")
        or _DEGREES.fullmatch(text)
    )


def looks_like_rating(cell: Cell) -> bool:
    if isinstance(cell, str):
        return len(cell) < (400 if cell[:1].isdigit() else 80) and _text_looks_like_rating(cell)
    return 0 < (number_in(cell) or 0) <= 10


@lru_cache(maxsize=4096)
def _text_looks_like_rating(text: str) -> bool:
    if listed := listed_numbers(text):
        return all(map(_text_looks_like_rating, listed))
    number = number_in(text)
    if number is None:
        return _is_term(text) and bool(re.match(_NO_SECOND, text))
    # "S1" and "D2" are more often headings or codes.
    return 0 < number <= 10 and not is_prefixed(text)


def grade_in(cell: Cell) -> str | None:
    """The letter or Roman numeral in "B", "II" or "II - Critical"."""
    match = _GRADE.fullmatch(cell) if isinstance(cell, str) and len(cell) < 60 else None
    return match[1].upper() if match else None


def amount_in(cell: Cell) -> float | None:
    """A plain number of any size, also written as "25%", "<1%", "3e-4" or "1 in 300"."""
    if isinstance(cell, str):
        return read_number(cell.lstrip("<≤~≈ ")) if len(cell) < 40 else None
    return cell if isinstance(cell, float) and math.isfinite(cell) else None


def is_mark(cell: Cell) -> bool:
    """Whether the cell is a rating on some scale, given that it is in a column of ratings."""
    return bool(looks_like_rating(cell) or number_in(cell) or grade_in(cell) or amount_in(cell))


def rating_cell(rating: Rating, scale: Scale | None = None) -> Cell:
    """A rating as `RatingReader` reads it back. With its factor's scale, a number is a number."""
    if rating and scale and scale.numbers:
        return (
            scale.terms[int(scale.position(rating)) - 1].value[0]
            if isinstance(rating, str)
            else rating[0]
        )
    if rating is None:
        return ABSTAINED
    if isinstance(rating, str):
        return float(rating) if re.fullmatch(r"0|[1-9]\d{0,8}", rating) else rating
    return f"[{'; '.join(map(repr, rating))}]"


class RatingReader:
    def __init__(self, scale: Scale, reversed_factors: frozenset[str] = frozenset()) -> None:
        self.scale = scale
        self._reversed = reversed_factors
        self._codes = {term.code.casefold(): level for level, term in enumerate(scale.terms, 1)}
        self._numbered = all(is_number(term.code) for term in scale.terms)
        self._seen: dict[tuple[Cell, str], Rating | Unreadable] = {}
        self._own = {f: RatingReader(own, reversed_factors) for f, own in scale.factors.items()}

    def read(self, cell: Cell, factor: str) -> Rating | Unreadable:
        if factor in self._own:
            return self._own[factor].read(cell, factor)
        if (cell, factor) not in self._seen:
            try:
                self._seen[cell, factor] = self._rating(cell, factor)
            except Unreadable as fault:
                self._seen[cell, factor] = Unreadable(*fault.args)
        return self._seen[cell, factor]

    def _rating(self, cell: Cell, factor: str) -> Rating:
        terms, text = self.scale.terms, text_of(cell)
        found = self._codes.get(text.casefold()) or self._by_words(text, factor)
        if not found and is_word(text, "rows", "abstained"):
            return None
        value = found or (self._plain_number(cell) if self.scale.numbers else self._by_number(cell))
        if factor not in self._reversed:
            return terms[value - 1].code if isinstance(value, int) else value
        if isinstance(value, int):
            return terms[-value].code
        if self.scale.kind != "crisp":
            raise Unreadable("is own degrees, which cannot be reversed")
        return [terms[0].value[0] + terms[-1].value[0] - value[0]]

    def _by_words(self, text: str, factor: str) -> int | None:
        terms = list(enumerate(self.scale.terms, 1))
        for level, term in terms:
            # A rating form has the label in the expert's language.
            if text.startswith(f"{term.code} · "):
                return level
        key = plain(text[:600])
        # "High?" is a doubt, not the term High.
        if text.endswith("?") and all(term.label_for(factor) != text for _, term in terms):
            return None
        # Without its signs, "1%" would look like the term 1.
        if not re.search(r"[^\d ]", key) or is_number(text) or len(text) > 600:
            return None
        levels = [level for level, term in terms if plain(term.label_for(factor)) == key]
        if len(levels) > 1:
            raise Unreadable("is the label of more than one term")
        if not self._numbered:
            around = re.fullmatch(r"(\S+) [-–·:(].*|.*\((\S+)\)", text)
            others = (level_named(text, factor), grade_in(text))
            for word in filter(None, (*(around.groups() if around else ()), *others)):
                levels += [n for n, term in terms if term.code.casefold() == word.casefold()]
        elif self.scale.id == "classic-5" and factor != "D":
            levels += [level for level, term in terms if term.label == which_word(text, "levels")]
        return levels[0] if levels else None

    def _by_number(self, cell: Cell) -> int | list[float]:
        number, terms = number_in(cell), self.scale.terms
        if number is None and (isinstance(cell, dt.date) or _DATE.fullmatch(text_of(cell))):
            raise Unreadable('is a date; a spreadsheet program makes one of entries such as "3-4"')
        text = text_of(cell)
        if _DEGREES.fullmatch(text) and (number is None or text[0] == "["):
            numbers = r"\d*[.,]?\d+(?:e-?\d+)?" if ";" in text else r"\d*\.?\d+(?:e-?\d+)?"
            return self._degrees([float(n.replace(",", ".")) for n in re.findall(numbers, text)])
        if number is None:
            raise Unreadable(f"is not a rating on the scale {self.scale.name}")
        if level := self._codes.get(text_of(round(number, 9))):
            return level
        if not self._numbered and number.is_integer() and 1 <= number <= len(terms):
            return int(number)
        if self.scale.kind == "crisp" and not number.is_integer():
            return self._degrees([number])
        raise Unreadable(
            f"is not on the scale, which runs from {terms[0].code} to {terms[-1].code}"
        )

    def _plain_number(self, cell: Cell) -> int | list[float]:
        number = amount_in(cell)
        if number is None:
            raise Unreadable("is not a clear number; write it as 0.003, 3e-3 or 1 in 300")
        values = [term.value[0] for term in self.scale.terms]
        return values.index(number) + 1 if number in values else self._degrees([number])

    def _degrees(self, values: list[float]) -> list[float]:
        try:
            return list(self.scale.check_degrees(values, ""))
        except InputError as error:
            raise Unreadable(f"is not a rating: {error.cause}") from None

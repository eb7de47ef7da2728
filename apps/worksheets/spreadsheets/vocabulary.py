"""What a heading or a word in a worksheet may mean, in the languages of `words.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import cache, lru_cache, wraps
from importlib.resources import files
from typing import NamedTuple, TypeVar

from apps.worksheets.columns import COLUMNS

T = TypeVar("T")

FACTOR_NAMES = {
    "S": "Severity",
    "O": "Occurrence",
    "D": "Detection",
    "C": "Cost",
    "P": "Prevention",
    "E": "Effectiveness",
}
# How surely a heading names a factor. Extra words in the heading lower the value.
CERTAIN, LIKELY, POSSIBLE = 4.0, 3.0, 1.5

_LONGEST = 300
# The scripts whose words are parted by spaces.
_LETTER = "[a-zа-яіїєα-ω]"
_WORD = re.compile(r"[\u3040-\ud7af]|[^ \u3040-\ud7af]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)")
_FOLDED = str.maketrans({"ı": "i", "ł": "l", "ø": "o", "œ": "oe", "æ": "ae", "º": " ", "°": " "})
_SPELLINGS = (
    "severity", "occurrence", "detection", "detectability", "probability", "likelihood",
    "frequency", "gravite", "gravedad", "severidad", "ocurrencia", "deteccion", "bedeutung",
    "auftreten", "entdeckung", "failure", "effects", "causes", "controls", "recommended",
    "actions", "defaillance", "component", "responsible",
)  # fmt: skip


def _cached_by_prefix(function: Callable[[str], T]) -> Callable[[str], T]:
    """Cache by the start of the text only, because whole cells could fill the memory."""
    cached = lru_cache(maxsize=20_000)(function)
    return wraps(function)(lambda text: cached(text[:_LONGEST]))


@cache
def _words() -> dict[str, dict[str, str]]:
    words = tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))
    # A sheet does not say what kind of study it is, and a column of another kind would be hidden.
    common = [column for column in COLUMNS if not column.studies]
    own = {c.role: f"{plain(c.heading)}, {c.words}".rstrip(", ") for c in common}
    return words | {"columns": own}


def _fold(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_FOLDED))
    kept = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return unicodedata.normalize("NFC", kept)


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation, for comparing what people typed."""
    folded = text.lower() if text.isascii() else _fold(text)
    return " ".join(re.findall(r"[^\W_]+", folded))


@_cached_by_prefix
def _heading_key(text: str) -> str:
    text = re.sub(r"(?<=[a-z])\((s|es|n)\)|(?<=[a-z])-\s*\n\s*(?=[a-z])", "", text)
    # "SeVeRiTy" is not camel case.
    key = plain(text if re.search(r"[a-z][A-Z][a-z][A-Z]", text) else _CAMEL.sub(" ", text))
    key = re.sub(r"(?<=[\u3040-\ud7af]) (?=[\u3040-\ud7af])", "", key)
    key = re.sub(r"(?<=[\u3040-\ud7af])(?=[a-z])|(?<=[a-z])(?=[\u3040-\ud7af])", " ", key)
    return re.sub(r"\b(?:[a-z] ){2,}[a-z]\b", lambda run: run[0].replace(" ", ""), key)


@cache
def _pattern(group: str, name: str) -> re.Pattern[str]:
    entries = []
    for entry in sorted(_words()[group][name].split(","), key=len, reverse=True):
        entry = _fold(entry.strip()).replace("?", "\0").replace(" ", " ?")
        entries.append(entry.replace("*", f"{_LETTER}*").replace("\0", "[a-z]?"))
    return re.compile(rf"(?<!{_LETTER})(?:{'|'.join(entries)})(?!{_LETTER})")


def mentions(text: str, group: str, name: str) -> bool:
    return bool(_pattern(group, name).search(_heading_key(text)))


def starts_with(text: str, group: str, name: str) -> bool:
    return bool(_pattern(group, name).match(plain(text[:80])))


def is_word(text: str, group: str, name: str) -> bool:
    return len(text) < 48 and _is_word(text, group, name)


@lru_cache(maxsize=4096)
def _is_word(text: str, group: str, name: str) -> bool:
    return bool(_pattern(group, name).fullmatch(plain(text)))


def consists_of(text: str, core: tuple[str, str], filler: tuple[str, str]) -> bool:
    """Whether a short text has a word of the first list, and no word outside the two lists."""
    rest, count = _pattern(*core).subn(" ", plain(text)) if len(text) < 80 else ("", 0)
    return bool(count) and not _pattern(*filler).sub("", rest).strip()


def which_word(text: str, group: str) -> str | None:
    return next((name for name in _words()[group] if is_word(text, group, name)), None)


def which_mentioned(text: str, group: str) -> str | None:
    return next((name for name in _words()[group] if mentions(text, group, name)), None)


def first_mention(text: str, lists: Iterable[tuple[str, str]]) -> str | None:
    """The group of the list whose word comes first in the text. The longer word wins a tie."""
    key = plain(text[:_LONGEST])
    matches = ((group, _pattern(group, name).search(key)) for group, name in lists)
    found = [(match.start(), -match.end(), group) for group, match in matches if match]
    return min(found)[2] if found else None


def tagged(text: str, group: str) -> str:
    """The names of the group's lists, one for each word of the text, with "?" for other words."""
    key, at, tags = plain(text[:_LONGEST]), 0, ""
    while word := _WORD.search(key, at):
        matches = (
            (name, _pattern(group, name).match(key, word.start())) for name in _words()[group]
        )
        ends = [(match.end(), name) for name, match in matches if match]
        at, name = max(ends, default=(word.end(), "?"))
        tags += name
    return tags


def level_named(text: str, factor: str) -> str | None:
    """The standard level, such as "Very low", that the text means. Remarks are ignored."""
    lead = re.split(r" [-–—·]|[:(]", text[:200], maxsplit=1)[0]
    own = {"S": "harm", "O": "likelihood", "D": "ease"}.get(factor)
    return which_word(lead, "levels") or (which_word(lead, own) if own else None)


def level_words() -> list[str]:
    return list({**_words()["levels"], **_words()["harm"]})


def _without(key: str, *lists: tuple[str, str]) -> str:
    for group, name in lists:
        key = _pattern(group, name).sub(" ", key)
    return " ".join(word for word in key.split() if not word.isdigit())


def _bare(key: str) -> str:
    return _without(key, ("ratings", "filler"), ("ratings", "after"), ("ratings", "before"))


def bare_heading(text: str) -> str:
    """The heading without words such as "new" or "rating", and without primes."""
    return _bare(_heading_key(text))


def is_filler(text: str) -> bool:
    """Whether the text only says "rating", "1-10", "revised" or the like."""
    return not _bare(_heading_key(text))


@_cached_by_prefix
def is_summary(text: str) -> bool:
    """Whether it labels a total or a mean, as "Average RPN" does and "Total loss" does not."""
    key = _heading_key(text)
    if len(text) > 40 or re.search(r"\d", text) or not _pattern("ratings", "summary").search(key):
        return False
    rest = _without(key, ("ratings", "summary"), ("ratings", "product"))
    return rest in ("", "risk", "score", "rating", "ratings", "value", "of", "team", "panel")


def is_aggregate(name: str) -> bool:
    """Whether an expert's name is that of the panel's mean or the like. Max and Min are people."""
    return is_summary(name) and plain(name) not in ("max", "min")


def is_example(title: str) -> bool:
    """Whether it heads an example, as "Code example failures" does not."""
    words = [word for word in plain(title[:_LONGEST]).split() if not word.isdigit()]
    ends = (" ".join(words), *words[-1:], *re.findall(r"[(（](.*)", title))
    is_labelled = any(starts_with(text, "rows", "sample") for text in ends)
    return is_labelled or mentions(_lead(title).rpartition(" ")[2], "rows", "sample")


def is_only(title: str, group: str, name: str) -> bool:
    """Whether it says no more than a word of this list, as "Sample preparation" does."""
    key = _heading_key(_lead(title))
    rest = _without(key, (group, name), ("headings", "title"), ("sheets", "form"))
    return bool(_pattern(group, name).search(key)) and len(rest) < 3


@lru_cache(maxsize=4096)
def _respell(word: str) -> str:
    alike = [known for known in _SPELLINGS if known[0] == word[0] and 4 < len(word) < 16]
    return next(iter(get_close_matches(word, alike, 1, 0.8)), word)


def _respelt(key: str) -> str:
    return " ".join(map(_respell, key.split()[:8]))


def _lead(text: str) -> str:
    """A heading without the explanation that follows it."""
    return re.split(r"(?!(?<=[a-z])\(e?[sn]\))[(\[（:：]", text, maxsplit=1)[0]


@_cached_by_prefix
def text_roles(text: str) -> tuple[str, ...]:
    """What a column of text under this heading may hold, likeliest first."""
    key = _heading_key(text)
    if text.strip() in ("#", "№"):
        return ("code",)
    labels = tuple(name for name in _words()["labels"] if _pattern("labels", name).fullmatch(key))
    if labels:
        return (*labels, "failure") if key == "fm" else labels

    def found(key: str) -> tuple[str, ...]:
        # This German word for a work element has the word for a cause in it.
        key = key.replace("ursachenelement", " element")
        return tuple(name for name in _words()["texts"] if _pattern("texts", name).search(key))

    roles = found(_heading_key(_lead(text))) or found(key) or found(key.replace(" ", ""))
    # "Recommended action / status" holds the action, whereas "Action status" holds its status.
    if roles[:1] in (("status",), ("owner",), ("due",), ("done",)):
        return found(_heading_key(re.split(r"[/&+]| and ", text)[0])) or roles
    if set(roles) <= {"failure", "subject"} and len(key) < 50:
        return found(_respelt(key)) or roles
    return roles


class Naming(NamedTuple):
    """A declared column that a heading names, and the heading's words before and after the name."""

    role: str
    before: str
    name: str
    after: str


@_cached_by_prefix
def columns_named(text: str) -> tuple[Naming, ...]:
    """The name that comes first in the heading is first, and then the longest."""
    key = re.sub(r"^\d (?!m\b)", "", _heading_key(text.replace("#", " no")))
    matches = ((role, _pattern("columns", role).search(key)) for role in _words()["columns"])
    found = [Naming(role, key[: m.start()], m[0], key[m.end() :]) for role, m in matches if m]
    return tuple(sorted(found, key=lambda naming: (len(naming.before), -len(naming.name))))


@_cached_by_prefix
def names_product(text: str) -> bool:
    """Whether the heading is that of an RPN, or of another product of factors."""
    key = _heading_key(_lead(text)) or _heading_key(text)
    if _pattern("ratings", "product").search(key) or re.search(r"\b[sodgf] (x )?[sodgf]\b", key):
        return True
    if re.fullmatch(r"(?i)[a-z]( ?[x×*·] ?[a-z])+", text.strip()):
        return True
    return sum(bool(_pattern("factors", code).search(key)) for code in "SOD") > 1 and bool(
        re.search(r"[*×·]| x ", text)
    )


@_cached_by_prefix
def factor_named(text: str) -> tuple[str, float] | None:
    """The factor S, O or D that a column of ratings under this heading holds, and how surely."""
    if names_product(text):
        return None
    key = _heading_key(_lead(text))
    found = _factor_in(key) or _factor_in(_heading_key(text))
    if not found:
        close = _factor_in(key.replace(" ", "")) or _factor_in(_respelt(key))
        found = close and (close[0], close[1] - 1)
    if not found:
        return None
    # Ignore explanations in the heading: they may mention time or cost and still be of a rating.
    aside = re.sub(r"\d+\s*=[^,;)]*|(?<=[(\n:])[^(\n:?]*\?|\$\w\$", "", text)
    is_decoy = re.search(r"[%€$£#]", aside) or (
        len(aside) < 60 and mentions(aside, "ratings", "decoy")
    )
    # A stated range, as in "Time to detect (1-5)", marks a rating despite the word "time".
    is_scaled = re.search(r"(?i)\( ?1 ?(-|–|to) ?(4|5|10) ?\)", text)
    return found[0], min(found[1], 1.0) if is_decoy and not is_scaled else found[1]


def factor_certainty(text: str) -> float:
    """How surely the text names a factor; 0 if it names none."""
    named = factor_named(text)
    return named[1] if named else 0


def _factor_in(key: str) -> tuple[str, float] | None:
    # "Probability of detection" is a detection, so that is looked for first.
    for group, certainty in (("factors", CERTAIN), ("factor_synonyms", LIKELY)):
        hits = {code: _pattern(group, code).search(key) for code in _words()[group]}
        if codes := [code for code in "DSO" if hits.get(code)]:
            code = codes[0]
            rest = _without(key, (group, code), ("factor_synonyms", "O"))
            others = [word for word in _bare(rest).split() if len(word) > 1]
            return code, certainty - bool(others)
    letters = [word for word in key.split() if word in ("s", "o", "d")]
    if len(letters) == 1 and not re.fullmatch("s (no|n)", key):
        return letters[0].upper(), CERTAIN if len(_bare(key)) == 1 else LIKELY - 1
    hints = [code for code in "DSO" if _pattern("factor_hints", code).search(key)]
    return (hints[0], POSSIBLE) if hints else None


def letter_of(text: str) -> str:
    """The single letter in a heading such as "G", "F'" or "B (1-10)", if any."""
    key = _heading_key(_lead(text)) or _heading_key(text)
    rest = key if len(key) == 1 else _bare(key)
    return rest if len(rest) == 1 else ""


def factors_by_letter(letters: set[str]) -> dict[str, str]:
    """What single letters stand for, which depends on the letters beside them."""
    if {"a", "b", "c", "d"} <= letters:
        return {}
    for own in ("bae", "sae", "bwe", "gpr", "zpw", "zrw", "gfn", "gon"):
        if set(own) <= letters and "d" not in letters:
            return dict(zip(own, "SOD", strict=True))
    if {"s", "w"} <= letters and letters.isdisjoint("ofpl"):
        return {"w": "O", "e": "D"} if "d" not in letters else {"w": "O"}
    if {"b", "a"} <= letters:
        return {"b": "S", "a": "O"}
    return {"g": "S", "i": "S", "f": "O", "p": "O", "l": "O"}


@_cached_by_prefix
def is_heading(text: str) -> bool:
    text = text.strip()
    return 0 < len(_lead(text)) < 70 and bool(
        text_roles(text) or factor_named(text) or names_product(text) or letter_of(text)
    )

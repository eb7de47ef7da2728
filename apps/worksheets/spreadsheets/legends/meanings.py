"""What a legend's words and figures say about the risk."""

import re
from collections.abc import Sequence
from itertools import combinations

from apps.worksheets.spreadsheets.ratings.numbers import read_number
from apps.worksheets.spreadsheets.vocabulary import (
    first_mention,
    level_named,
    level_words,
    mentions,
    tagged,
    which_word,
)

_RISKS = {"riskiest": 1.0, "risky": 0.4, "safest": -1.0}
# "Not always caught" has a word of the safe end.
_NOT_DETECTED = re.compile(r"(?i)\W*(not|no|rarely|seldom|hardly|only)\b")
_DENIAL = re.compile(
    r"(?i)\b(?:non[- ](?=\w+(?: \w+)?$)|"
    r"(?:no|not|cannot|without|less than|unlikely to|impossible to|hard to) )"
    r"((?:(?!and\b|or\b)\w+\b ?){1,3})"
)
_FIGURE = r"\d[\d.,]*\d|\d"
_COUNTS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905
_THOUSANDS = {"k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6, "mio": 1e6}
# In the tags of `[comparisons]`: a low number is a high risk, or a high number a low risk.
_REVERSAL = re.compile(
    r"([Ll]N+|N[Ll])(W|[Hh]R|R[Hh])|([Hh]N+|N[Hh])(B|[Ll]R|R[Ll])|([Hh]R|WR?)[Ll]N"
    r"|l(W|[Hh]R)|h(B|lR)"
)


def risk_of(texts: tuple[str, ...], factor: str) -> float:
    """From -1 for the words of the safest level to 1 for those of the riskiest."""
    return next((risk for text in texts if (risk := _risk(text, factor)) is not None), 0)


def _risk(text: str, factor: str) -> float | None:
    # How often a failure is missed is worded like how often it occurs.
    if factor == "D" and _counts_misses(text):
        factor = "O"
    if factor != "D" and (word := level_named(text, factor or "S")):
        return (level_words().index(word) - 2) / 2
    if factor == "D" and _NOT_DETECTED.match(text):
        return 0 if re.match(r"(?i)\W*not (hard|difficult)", text) else 1
    names = ("any", factor) if factor in ("S", "O", "D") else ("any", "S", "O")
    lists = [(end, name) for end in _RISKS for name in names]
    denial = _DENIAL.search(text[:100]) if factor != "D" else None
    if denial and not first_mention(text[: denial.start()], lists):
        is_harm = first_mention(denial[1], lists) in ("riskiest", "risky")
        is_rare = mentions(denial[1], "ratings", "happens") or _counts_misses(denial[1])
        if is_harm or (factor == "O" and is_rare):
            return -1
    return _RISKS.get(first_mention(text, lists) or "")


def _counts_misses(text: str) -> bool:
    return mentions(text, "ratings", "missed")


def trend_of_figures(levels: Sequence[tuple[str, ...]], factor: str) -> int:
    """1 if the risk rises with the levels' rates, periods or sums, -1 if it falls, or else 0."""
    is_missed = any(_counts_misses(text) for texts in levels for text in texts)
    for measure, signs in (
        (_share, {"O": 1, "D": 1 if is_missed else -1}),
        (_days, {"O": -1, "S": 1}),
        (_money, {"S": 1}),
    ):
        figures = [next(filter(None, map(measure, texts)), 0) for texts in levels]
        known = list(filter(None, figures))
        pairs = [(b > a) - (b < a) for a, b in combinations(known, 2)]
        is_steady = abs(sum(pairs)) > 0.6 * len(pairs)
        if factor in signs and len(known) > len(levels) / 2 and is_steady:
            return signs[factor] * (1 if sum(pairs) > 0 else -1)
    return 0


def _number(text: str) -> float:
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}([,.]\d{3})+", text)
    return read_number(re.sub(r"\D", "", text) if is_grouped else text) or 0


def _share(text: str) -> float:
    """The first chance in the text: "1 in 500", "2 per thousand", "10%" or "50 ppm"."""
    words = r"in|per|of|out of|von|sur|en|de|em|su|op|na|/|:"
    if ratio := re.search(rf"({_FIGURE}) ?(?:{words}) ?({_FIGURE}|thousand|million)", text[:200]):
        is_period = which_word(text[ratio.end() :].strip().partition(" ")[0], "periods")
        whole = _THOUSANDS.get(ratio[2]) or _number(ratio[2])
        return _number(ratio[1]) / whole if whole and not is_period else 0
    share = re.search(rf"({_FIGURE}) ?(%|ppm)", text[:200])
    return _number(share[1]) / (100 if share[2] == "%" else 1e6) if share else 0


def _days(text: str) -> float:
    """The first period in the text: "monthly", "once in five years"."""
    count = 1.0
    for word in re.findall(rf"{_FIGURE}|[\u3040-\ud7af]|[^\W\d]+", text[:200].lower()):
        if days := which_word(word, "periods"):
            return count * float(days)
        count = (_COUNTS.index(word) if word in _COUNTS else _number(word)) or 1
    return 0


def _money(text: str) -> float:
    match = re.search(rf"({_FIGURE}) ?(\w*)", text[:200].lower())
    is_money = re.search(r"[$€£¥₹]|\b(USD|EUR|GBP|CHF)\b", text[:200])
    return _number(match[1]) * _THOUSANDS.get(match[2], 1) if match and is_money else 0


def says_reversed(line: str, factor: str) -> bool:
    """Whether it has a sentence such as "The lower the score, the higher the risk"."""
    for sentence in re.split(r"[.;。；] ?", line[:1000]):
        if any(mentions(sentence, "comparisons", name) for name in "NlhV"):
            tags = tagged(sentence, "comparisons").replace("_", "")
            # "Greater severity" is a higher risk, but "low RPN, high severity" is a kind of row.
            tags = tags.replace("hS", "hR").replace("S", "")
            # The usual detection is often called inverse.
            if _REVERSAL.search(tags) or (factor != "D" and re.search("NV|VN", tags)):
                return True
    return False

"""How alike two short texts are, whatever their typos and word order."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import OSA

from apps.worksheets.spreadsheets.vocabulary import plain

Words = Sequence[str]

_MAX_LENGTH = 300
# Scripts without spaces. Each of their characters counts as a word.
_UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff]")
_FILLERS = {"a", "an", "the", "of", "is", "are", "der", "die", "das", "le", "la", "el", "de"}
_SAME_WORD = 0.7
_MAX_ENDING = 5
_OPPOSITE = re.compile(r"^(?:under|over|un|in|im|non|dis|de|mis)")


def normal(text: str) -> str:
    folded = plain(text[:_MAX_LENGTH])
    return folded if folded.isascii() else " ".join(_UNSPACED.sub(r" \g<0> ", folded).split())


def _word_score(typed: str, word: str, *, prefixes: bool = False) -> float:
    if typed == word:
        return 1.0
    if typed.isdigit() or word.isdigit():
        return 0.0
    score = OSA.normalized_similarity(typed, word)
    if prefixes and len(typed) < len(word):
        score = max(score, 0.9 * OSA.normalized_similarity(typed, word[: len(typed)]))
    return score if score >= 0.6 else 0.0


def _stem_score(one: str, other: str) -> float:
    """Counts a word with an ending as nearly the word, such as "fit" and "fitting"."""
    short, long = sorted((one, other), key=len)
    stem = short.removesuffix("e")
    has_ending = len(stem) >= 3 and long.startswith(stem) and len(long) <= len(stem) + _MAX_ENDING
    return max(_word_score(one, other), 0.8 if has_ending and long.isalpha() else 0.0)


def _covered(words: Words, other: Words, score: Callable[[str, str], float]) -> float:
    """The share of `words`, by their letters, that `other` has too."""
    found = (len(w) * max(score(w, o) for o in other) for w in words)
    return sum(found) / sum(map(len, words)) if words and other else 0.0


def similarity(typed: Words, text: Words) -> float:
    """From 0 to 1. What is typed may be unfinished, so words that it lacks count for little."""
    begun = partial(_word_score, prefixes=True)
    return 0.8 * _covered(typed, text, begun) + 0.2 * _covered(text, typed, _word_score)


def overlap(one: Words, other: Words) -> float:
    """From 0 to 1, for two finished texts."""
    return (_covered(one, other, _stem_score) + _covered(other, one, _stem_score)) / 2


@lru_cache(maxsize=4096)
def _numbers(words: tuple[str, ...]) -> set[str]:
    return set(re.findall(r"\d+", " ".join(words)))


def is_near_duplicate(one: Words, other: Words) -> bool:
    """Whether they have the same words, up to typos and endings. "High" and "low" differ."""
    if _numbers(tuple(one)) != _numbers(tuple(other)):
        return False

    def is_same(word: str, another: str) -> bool:
        if word != another and _OPPOSITE.sub("", word) == _OPPOSITE.sub("", another):
            return False
        has_digit = any(letter.isdigit() for letter in word + another)
        score = _word_score(word, another)
        return word == another if has_digit else score >= _SAME_WORD

    def within(words: Words, others: Words) -> bool:
        return all(w in _FILLERS or any(is_same(w, o) for o in others) for w in words)

    return "".join(one) == "".join(other) or (within(one, other) and within(other, one))


def _features(texts: Sequence[str]) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """A 40-bit hash of each feature, and its text's index; both (features,).

    The features are the runs of three characters, each word's first letter, and each word's
    letters in any order, which finds a short word with two letters swapped.
    """
    joined = "".join(f" {text} \n" for text in texts).encode("utf-32-le", "replace")
    codes = np.frombuffer(joined, np.uint32).astype(np.uint64)
    owners = np.repeat(np.arange(len(texts), dtype=np.uint64), [len(text) + 3 for text in texts])
    is_letter = codes > ord(" ")
    runs = np.flatnonzero(is_letter[1:-1])
    starts = np.flatnonzero(is_letter[1:] & ~is_letter[:-1]) + 1
    if not starts.size:
        return codes[:0], owners[:0]
    mixed = codes * np.uint64(0x9E3779B97F4A7C15)
    letters = np.add.reduceat(np.where(is_letter, mixed ^ (mixed >> np.uint64(29)), 0), starts)
    triples = codes[runs] << np.uint64(42) | codes[runs + 1] << np.uint64(21) | codes[runs + 2]
    # The letters count twice.
    features = np.concatenate([triples, codes[starts], letters, ~letters])
    hashes = features * np.uint64(0xD6E8FEB86659FD93) >> np.uint64(24)
    return hashes, owners[np.concatenate([runs, starts, starts, starts])]


class TextIndex:
    """Finds the few texts, of up to 16 million, that are worth comparing with a typed one."""

    def __init__(self, texts: Sequence[str]) -> None:
        hashes, owners = _features(texts)
        pairs = np.sort(hashes << np.uint64(24) | owners)
        pairs = pairs[np.flatnonzero(np.diff(pairs, prepend=np.uint64(0)))]
        hashes = pairs >> np.uint64(24)
        # The texts of `_features[i]` are `_owners[_starts[i]:_starts[i + 1]]`.
        starts = np.flatnonzero(np.diff(hashes, prepend=~np.uint64(0)))
        self._features, self._starts = hashes[starts], np.append(starts, len(pairs))
        self._owners = (pairs & np.uint64(2**24 - 1)).astype(np.int32)
        # Of texts that share as much, the shorter is the closer.
        sizes = np.bincount(self._owners, minlength=len(texts))
        self._bonus = 4 / (sizes + 4)

    def candidates(self, text: str, count: int, allowed: NDArray[np.bool_]) -> list[int]:
        """The indexes of the texts that share the most features. `allowed` is (texts,)."""
        wanted = np.unique(_features([text])[0])
        left, right = (np.searchsorted(self._features, wanted, side) for side in ("left", "right"))
        places = left[left < right]
        postings = [self._owners[self._starts[i] : self._starts[i + 1]] for i in places]
        if not postings:
            return []
        shared = np.bincount(np.concatenate(postings), minlength=len(allowed)) * allowed
        found = np.flatnonzero(shared > shared.max() // 3)
        if len(found) > count:
            found = found[np.argpartition(-(shared[found] + self._bonus[found]), count)[:count]]
        indexes: list[int] = found.tolist()
        return indexes

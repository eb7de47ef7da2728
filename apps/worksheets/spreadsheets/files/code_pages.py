"""Turns the bytes of a text file into text."""

import codecs
import re

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files.archive import NOT_A_TABLE
from apps.worksheets.spreadsheets.vocabulary import factor_named, text_roles

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("äöüßé", "àâæçéèêëîïôœùûü", "áéíóúüñ¿¡", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1254": ("çğıi̇öşüâîû",),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_SIGNS = set("°±×÷µ²³€£§©®™«»‘’“”„–—…•·ºª½¼¾´\xa0\xad")
_WESTERN_MIX = _SIGNS.union(*_WESTERN)
_SCRIPTS = ("gb18030", "cp950", "cp932", "cp949", "cp1251")
_OTHERS = ["cp1253", "cp1255", "cp1256", "cp874", "cp866", "koi8_r"]


def decode(data: bytes, declared: str | None) -> tuple[str, str, bool]:
    """The text, the encoding, and whether that is a guess."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or declared or _wide_encoding(data)
    if encoding:
        return _decode_as(data, encoding), encoding, False
    if len(re.findall(rb"[\x00-\x08]", data[:4096].rstrip(b"\x00"))) > 3:
        raise InputError("file", NOT_A_TABLE)
    try:
        return data.decode("utf-8"), "utf-8", False
    except UnicodeDecodeError:
        sample = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*$", data[: 1 << 20])[:400])
        if _is_mostly_utf8(sample):
            return _decode_as(data, "utf-8"), "utf-8", False
        encoding = _guess_code_page(sample)
        return _decode_as(data, encoding), encoding, True


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line}", f"it is not {encoding} text. Declare the encoding, or save as UTF-8"
        ) from None
    except (LookupError, ValueError):
        raise InputError("encoding", f'"{encoding}" is not a known text encoding') from None


def _wide_encoding(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 10 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(sample: bytes) -> bool:
    """A UTF-8 file with a few foreign bytes would turn to nonsense in any one code page."""
    text = sample.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - broken > 3 * broken


def _guess_code_page(sample: bytes) -> str:
    known = {name: _known_headings(sample[:20_000].decode(name, "replace")) for name in _SCRIPTS}
    if any(known.values()):
        return max(known, key=lambda name: known[name])
    # Statistical detectors confuse the Latin code pages on short files, so letters come first.
    fits = {name: _fit(sample.decode(name, "replace"), name) for name in _ALPHABETS}
    best = max(fits, key=lambda name: fits[name])
    if fits[best] >= 0.7:
        return best
    from charset_normalizer import from_bytes

    # Whole words of accented letters (a fit of 0 or less) rule out the Latin code pages.
    latin = [*_ALPHABETS, "cp1257", "iso8859_2"] if fits[best] > 0 else []
    match = from_bytes(sample, cp_isolation=[*latin, *_SCRIPTS, *_OTHERS]).best()
    return match.encoding if match else "cp1252"


def _known_headings(text: str) -> int:
    """How many words in another script than Latin are those of a worksheet's header."""
    words = set(re.findall(r"[а-яА-Я][а-яА-Я ]{3,30}|[\u3040-\ud7af]{2,12}", text)[:200])
    return sum(bool(text_roles(word) or factor_named(word)) for word in words)


def _fit(text: str, encoding: str) -> float:
    """The share of non-ASCII characters that one language of this code page accounts for."""
    special = [letter for letter in text.lower() if not letter.isascii()]
    if not special:
        return 1.0
    odd = len(
        re.findall(
            r"(?<=[A-Za-z])[^\w\s\x00-\x7f’´–—\xad](?=[a-z])|[a-z][À-ÞŠŽ]|[a-z][²³][a-z]", text
        )
    )
    odd += sum(map(len, re.findall(r"[^\x00-\x7f]{4,}", text)))
    known: float = max(
        sum(letter in alphabet or letter in _SIGNS for letter in special)
        for alphabet in _ALPHABETS[encoding]
    )
    if _ALPHABETS[encoding] is _WESTERN:
        # A sheet may mix Western languages, though a single language is likelier.
        known = max(known, 0.9 * sum(letter in _WESTERN_MIX for letter in special))
    return (known - odd) / len(special)

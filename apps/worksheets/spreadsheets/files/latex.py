"""Reads a LaTeX table, as Markdown for Pandoc may hold one."""

import re
import unicodedata
from collections.abc import Iterator

from apps.worksheets.spreadsheets.files.document import Document

START = r"\\begin\{(tabular[xy*]?|longtable|xltabular|array|(?:long)?tblr)\}"
# An argument in braces, with up to three levels inside.
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,99}\}){0,99}\}){0,999}\}){0,2000}+\}"
_OPTION = r"(?:\[[^\[\]]{0,99}\])?"
# Some kinds of table take a width before their columns.
_PREAMBLE = re.compile(
    rf"{START}(?:(?:(?<=r[xy*]\}})|(?<=xltabular\}})){_GROUP})?\s*{_OPTION}{_GROUP}"
)
_TOKEN = re.compile(r"\\(?:begin|end)\b|\\tabularnewline|\\\\\*?(?:\[[\w. -]{1,20}\])?|\\.|[{}&]")
_SPAN = re.compile(rf"\\multi(column|row)\s*{_OPTION}\{{(-?\d{{1,6}})\}}\s*(?:\*|{_GROUP})")
# Commands whose first argument is not text of the cell.
_NOT_TEXT = re.compile(
    r"\\(?:(?:row|cell|text)?color(?:box)?|cline|cmidrule|hhline|caption|label|footnote|cite|href"
    rf"|[hv]space|rotatebox|parbox|noalign|end)\*?{_OPTION}(?:\(\w*\))?{_GROUP}"
    rf"|\\begin\{{\w+\}}{_OPTION}(?:{_GROUP})?"
)
_ACCENTS = dict(zip("`'^~\"c", "\u0300\u0301\u0302\u0303\u0308\u0327", strict=True))
_SIGNS = {
    **{"\\": "\n", "newline": "\n", "par": "\n", "item": "\n", ",": " ", ";": " ", "-": ""},
    **{"times": "×", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "pm": "±", "mu": "µ", "ss": "ß"},
    **{"to": "→", "rightarrow": "→", "circ": "°", "textdegree": "°", "approx": "≈", "sim": "~"},
    **{"textless": "<", "textgreater": ">", "alpha": "α", "beta": "β", "lambda": "λ", "Omega": "Ω"},
}


def read_latex_table(source: str, document: Document) -> None:
    source = _PREAMBLE.sub("", re.sub(r"(?<!\\)%.*", "", source), count=1)
    # A long table first lists what it repeats at the top and the foot of each page.
    parts = re.split(r"\\end(?:firsthead|head|foot|lastfoot)\b", source)
    document.open_table()
    for row in _rows(parts[0] + parts[-1] if parts[1:] else source):
        if not any(texts := [_text(cell) for cell in row]):
            continue
        document.open_row()
        for cell, text in zip(row, texts, strict=True):
            spans = {kind: int(size) for kind, size in _SPAN.findall(cell)}
            document.open_cell(max(spans.get("column", 1), 1))
            document.write(text)
    document.close_table()


def _rows(source: str) -> Iterator[list[str]]:
    row, start, depth = [], 0, 0
    for token in _TOKEN.finditer(source):
        depth += (token[0] in ("{", r"\begin")) - (token[0] in ("}", r"\end"))
        is_last = token[0].startswith(("\\\\", r"\tabularnewline"))
        if depth <= 0 and (is_last or token[0] == "&"):
            row.append(source[start : token.start()])
            start = token.end()
            if is_last:
                yield row
                row = []
    yield [*row, source[start:]]


def _text(cell: str) -> str:
    def sign(command: re.Match[str]) -> str:
        name = command[1] or command[2] or ""
        return _SIGNS.get(name, command[2] or " " * (command[0] == "~"))

    cell = _NOT_TEXT.sub("", _SPAN.sub("", " ".join(cell.split())))
    cell = re.sub(r"\\([`'^~\"]|c(?=\{))\{?([A-Za-z])", lambda m: m[2] + _ACCENTS[m[1]], cell)
    cell = re.sub(rf"\\([A-Za-z]+){_OPTION}|\\(.)|\^(?=\{{?\\circ)|[{{}}$~]", sign, cell)
    return unicodedata.normalize("NFC", cell.replace("---", "—").replace("--", "–")).strip()

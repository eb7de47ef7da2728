"""A table as LaTeX. It needs the packages booktabs and longtable."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import repeat
from math import isfinite
from typing import Any, NamedTuple

_MATH = {
    "μ": r"\mu", "ν": r"\nu", "π": r"\pi", "ξ": r"\xi", "ζ": r"\zeta", "α": r"\alpha",
    "β": r"\beta", "λ": r"\lambda", "Δ": r"\Delta", "Σ": r"\Sigma", "Π": r"\Pi", "−": "-",
    "×": r"\times", "≤": r"\leq", "≥": r"\geq", "↔": r"\leftrightarrow", "←": r"\leftarrow",
    "√": r"\surd", "⁺": "^{+}", "⁻": "^{-}", "²": "^{2}", "³": "^{3}",
} | {digit: f"_{{{value}}}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}  # fmt: skip
_WORDS = {
    "\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater",
    "|": "bar",
}  # fmt: skip
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    # At the start of a row, these would be read as part of the line break before it.
    | {sign: f"{{{sign}}}" for sign in "[*"}
    | {sign: f"\\text{word}{{}}" for sign, word in _WORDS.items()}
    | {sign: f"\\ensuremath{{{code}}}" for sign, code in _MATH.items()}
)
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
# A column with a longer text than this wraps.
_LONG = 40
# Widths in characters: a page with margins of an inch, a wrapped column, a heading, and a gap.
_PAGE, _WRAPPED, _HEADING, _GAP = 92, 32, 7, 2


def escape(text: str) -> str:
    return _BLANKS.sub(" ", text).strip().translate(_ESCAPES)


def write_latex(
    title: str, headings: Sequence[str], rows: Sequence[Sequence[object]], note: str = ""
) -> bytes:
    """A table that is wider than the page comes in parts, each with the first column."""
    columns = list(map(_column, headings, zip(*rows, strict=True) if rows else repeat(())))
    lines = [r"% Needs \usepackage{booktabs,longtable}"]
    for number, part in enumerate(_parts([column.width for column in columns])):
        caption = f"{title}, continued" if number else f"{title}. {note}"
        heading = " & ".join(columns[at].heading for at in part)
        header = [r"\toprule", heading + r" \\", r"\midrule"]
        body = map(" & ".join, zip(*(columns[at].cells for at in part), strict=True))
        lines += [
            *[r"\addtocounter{table}{-1}"] * bool(number),
            f"\\begin{{longtable}}{{{''.join(columns[at].alignment for at in part)}}}",
            f"\\caption{{{escape(caption)}}} \\\\",
            *(*header, r"\endfirsthead", *header, r"\endhead"),
            *(line + r" \\" for line in body),
            r"\bottomrule",
            r"\end{longtable}",
        ]
    return "\n".join([*lines, ""]).encode(errors="replace")


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    width: int
    alignment: str


def _column(heading: str, values: Sequence[Any]) -> _Column:
    kinds, lines = set(map(type, values)), textwrap.wrap(heading, _HEADING, break_long_words=False)
    # Most columns hold one kind of number, which needs no escaping. Its extremes are the widest.
    if kinds == {int}:
        cells, measured = list(map(str, values)), [min(values), max(values)]
    elif kinds == {float} and isfinite(sum(values)):
        numbers = " ".join(map("{:z.4f}".format, values))
        cells, measured = numbers.replace("-", "$-$").split(), [min(values), max(values)]
    else:
        cells, measured = list(map(_cell, values)), list(values)
    texts = (f"{value:.4f}" if isinstance(value, float) else str(value or "") for value in measured)
    longest, alignment = max(map(len, [*lines, *texts]), default=0), _alignment(measured)
    width = _GAP + (_WRAPPED if longest > _LONG else longest)
    return _Column(_heading(lines, alignment), cells, width, alignment)


def _parts(widths: Sequence[int]) -> Iterator[list[int]]:
    part = [0] if widths else []
    for index in range(1, len(widths)):
        if len(part) > 1 and sum(widths[at] for at in (*part, index)) > _PAGE:
            yield part
            part = [0]
        part.append(index)
    yield part


def _heading(lines: Sequence[str], alignment: str) -> str:
    text = r"\\".join(map(escape, lines))
    side = "r" if alignment == "r" else "l"
    return f"\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\\end{{tabular}}" if lines[1:] else text


def _alignment(column: Sequence[object]) -> str:
    lengths = [len(value) for value in column if isinstance(value, str)]
    if not lengths:
        return "r"
    return r"p{0.35\linewidth}" if max(lengths) > _LONG else "l"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:z.4f}".replace("-", "$-$")
    return "" if value is None else escape(str(value))

"""Reads the tables of a Markdown file. A row's number is its line.

Rows are split here, since a Markdown renderer drops the cells that are past the heading's last.
"""

import re
from collections.abc import Iterator
from functools import cache
from itertools import chain, pairwise
from typing import TYPE_CHECKING

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files.document import MAX_TABLE_CELLS, Document
from apps.worksheets.spreadsheets.files.grid import Collector

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

_RULE = r"[ \t>]*+(?=[^\n\r|]*+\|)\|?+(?:[ \t]*+:?-++:?[ \t]*+(?:\||(?=\r|$)))++[ \t]*+"
_IS_RULE = re.compile(_RULE)
_BOLD_LABEL = re.compile(
    r"(?m)^(?:[-*+] )?\*\*[^*\n]{1,40}(?::\*\*|\*\*:)|^[-*+] [^\W\d][\w ()]{0,40}: "
)
_MARKUP = re.compile(r"[*`\[<&\\~]|\b_")
_STYLES = re.compile(r"(?i)</?(?:[biuas]|em|strong|span|font|su[bp]|code|small|[uo]l|img)\b|<!--")
_BREAKS = re.compile(r"(?i)</?(?:br|p|li|div)\b")
_MAX_LINES = 500_000
# Characters of text with markup. Past it the markup stays, since rendering is slow.
_MAX_RENDERED = 500_000


def is_markdown(text: str) -> bool:
    """Whether it has a table's line of dashes outside a quoted CSV field, or labelled lines."""
    rule = re.search(rf"(?m)(?:^|(?<=\r)){_RULE}(?=\r|$)", text) if "|" in text else None
    if not rule:
        return len(_BOLD_LABEL.findall(text[:200_000])) > 3 and text.lstrip()[0] in "#*-"
    return text.lstrip()[0] in "#|" or text.count('"', 0, rule.start()) % 2 == 0


def read_markdown(text: str, collector: Collector) -> None:
    if max(text.count("\n"), text.count("\r")) > _MAX_LINES:
        raise InputError("file", f"it is past the limit of {_MAX_LINES:,} lines")
    if text.count("|") > 2 * MAX_TABLE_CELLS:
        raise InputError("file", f"its tables are past the limit of {MAX_TABLE_CELLS:,} cells")
    document, plain = Document(collector), _Renderer()
    lines = (line.strip().lstrip("> ") for line in re.split(r"\r\r\n|\r\n|\r|\n", text))
    in_table = after_gap = False
    for number, (line, following) in enumerate(pairwise(chain(lines, [""]))):
        if _IS_RULE.fullmatch(line):
            continue
        starts = "|" in line and bool(_IS_RULE.fullmatch(following))
        goes_on = line.startswith("|") if after_gap else "|" in line and line[:2] != "##"
        if starts or (in_table and goes_on):
            if starts:
                document.close_table()
                document.open_table()
            in_table, after_gap = True, False
            document.open_row(number)
            for cell in _cells(line):
                document.open_cell()
                document.write(plain(cell))
            document.close_cell()
            continue
        after_gap = True
        marked = re.match(r"#{1,6}\s|(?=\*\*[^*]+\*\*:?$)", line)
        is_heading = bool(marked or (line and re.fullmatch("={3,}|-{3,}", following)))
        if is_heading:
            document.close_table()
            in_table = False
        if re.search(r"\w", line):
            document.write(plain(re.sub(r"^(?:#{1,6}|[-*+])\s", "", line)))
            document.end_paragraph(heading=is_heading)
    document.finish()


def _cells(line: str) -> Iterator[str]:
    """A bar does not split where it is escaped, or inside a short piece of code."""
    line, start = line.removeprefix("|"), 0
    for mark in re.finditer(r"\\\||(?<![^\s|(])`[^`\s|][^`]{0,80}(?<![\s|])`|\|", line):
        if mark[0] == "|":
            yield line[start : mark.start()].replace("\\|", "|").strip()
            start = mark.end()
    if line[start:]:
        yield line[start:].replace("\\|", "|").strip()


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    return MarkdownIt("commonmark").enable("strikethrough")


class _Renderer:
    """Gives the text that a reader of the rendered page sees."""

    def __init__(self) -> None:
        self.budget = _MAX_RENDERED

    def __call__(self, source: str) -> str:
        if bold := re.fullmatch(r"\*\*([\w .,-]+)\*\*", source):
            return bold[1]
        if (
            len(source) > min(self.budget, 5_000)
            or source.count("[") > 50
            or not _MARKUP.search(source)
        ):
            return source
        # Nested brackets cost the parser far more than their length.
        self.budget -= len(source) + 20 + source.count("[") ** 2
        # The stars in 5*3*2 are no emphasis, and text that is struck out no longer counts.
        source = re.sub(r"(?<=\w)\*(?=\w)", r"\\*", source)
        # A footnote's mark must not become a digit of the rating before it.
        source = re.sub(r"^(\W*\d\d?\W*?)(<sup>\w{1,2}</sup>|\[\^\w+\])$", r"\1", source)
        text, struck = "", 0
        for token in _parser().parseInline(source)[0].children or ():
            struck += token.nesting if token.tag == "s" else 0
            if struck and not source.endswith("~~"):
                continue
            if token.type != "html_inline":
                text += token.content
            elif _BREAKS.match(token.content):
                text += "\n"
            elif not _STYLES.match(token.content):
                text += token.content
        return text

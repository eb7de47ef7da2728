"""Reads the tables of a Markdown file. A row's number is its line.

Rows are split here, since a Markdown renderer drops the cells that are past the heading's last.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise, takewhile
from typing import TYPE_CHECKING

from apps.engine.errors import InputError
from apps.worksheets.spreadsheets.files import latex, web_page
from apps.worksheets.spreadsheets.files.document import MAX_TABLE_CELLS, Document
from apps.worksheets.spreadsheets.files.grid import Collector

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

_RULE = r"[ \t>]*+(?=[^\n\r|]*+\|)\|?+(?:[ \t]*+:?-++:?[ \t]*+(?:\||(?=\r|$)))++[ \t]*+"
_IS_RULE = re.compile(_RULE)
# A table in HTML or LaTeX, at the start of a line.
_EMBEDDED = re.compile(
    r"(?im)^[ \t]{0,20}+(?:(?:<(?:div|center|figure)\b[^<>]{0,200}>)?<table\b[^<>]{0,500}>"
    rf"(?=\s{{0,50}}(?:<(?:t[rhb]|c[ao])|\Z))|(?:[\\$%][^\n]{{0,80}}?)??{latex.START})"
)
_BOLD_LABEL = re.compile(
    r"(?m)^ *(?:[-*+] )?\*\*[^*\n]{1,40}(?::\*\*|\*\*:)|^ *[-*+] [^\W\d][\w ()]{0,40}: "
)
_SECTION = re.compile(r"(?m)^#{2,6} .*+\n\r?\n")
_MARKUP = re.compile(r"[*`\[<&\\~]|\b_")
_STYLES = re.compile(r"(?i)</?(?:[biuas]|em|strong|span|font|su[bp]|code|small|[uo]l|img)\b|<!--")
_BREAKS = re.compile(r"(?i)</?(?:br|p|li|div)\b")
_MAX_LINES = 500_000
# Characters of text with markup. Past it the markup stays, since rendering is slow.
_MAX_RENDERED = 500_000


def is_markdown(text: str) -> bool:
    """Whether it has a table outside a quoted CSV field, labelled lines or sections."""
    rule = find_rule(text) or (("<" in text or "\\begin" in text) and _EMBEDDED.search(text))
    if not rule:
        start = text[:200_000]
        is_marked = len(_BOLD_LABEL.findall(start)) > 3 or len(_SECTION.findall(start)) > 1
        return is_marked and text.lstrip()[0] in "#*-"
    return text.lstrip()[0] in "#|<\\" or text.count('"', 0, rule.start()) % 2 == 0


def find_rule(text: str) -> re.Match[str] | None:
    """The line of dashes under a table's headings."""
    return re.search(rf"(?m)(?:^|(?<=\r)){_RULE}(?=\r|$)", text) if "|" in text else None


def read_markdown(text: str, collector: Collector) -> None:
    if max(text.count("\n"), text.count("\r")) > _MAX_LINES:
        raise InputError("file", f"it is past the limit of {_MAX_LINES:,} lines")
    web_page.check_tags(text)
    if sum(map(text.count, "|&\\")) > 2 * MAX_TABLE_CELLS:
        raise InputError("file", f"its tables are past the limit of {MAX_TABLE_CELLS:,} cells")
    document, plain = Document(collector), _Renderer()
    text = _without_examples(_without_comments(re.sub(r"\r\r\n|\r\n?", "\n", text)))
    at = line = 0
    while found := _EMBEDDED.search(text, at):
        _read_lines(text[at : found.start()], line, document, plain)
        end = _table_end(text, found)
        document.close_table()
        if found[1]:
            latex.read_latex_table(text[found.start(1) - len("\\begin{") : end], document)
        else:
            web_page.read_html(text[found.start() : end], document)
        at, line = end, line + text.count("\n", at, end)
    _read_lines(text[at:], line, document, plain)
    document.finish()


def _without_comments(text: str) -> str:
    """Only comments that start a line, and in its place as many empty lines."""
    end = text.rfind("-->") + len("-->")
    head = re.sub(r"(?ms)^ {0,3}<!--.*?(?:-->|\Z)", lambda m: "\n" * m[0].count("\n"), text[:end])
    return head + text[end:]


def _without_examples(text: str) -> str:
    """Beside real tables, one of a row or two in a block of code only shows the format."""
    parts = text.split("\n```")
    if find_rule("\n".join(parts[::2])):
        parts[1::2] = [p.replace("|", " ") if p.count("\n") < 5 else p for p in parts[1::2]]
    return "\n```".join(parts)


def _table_end(text: str, start: re.Match[str]) -> int:
    name = re.escape(start[1] or "")
    marks = rf"\\(?:begin|(end))\{{{name}\}}" if name else r"(?i)<(/)?table\b>?"
    depth = 0
    for mark in re.compile(marks).finditer(text, start.start()):
        depth += -1 if mark[1] else 1
        if not depth:
            return mark.end()
    return len(text)


def _read_lines(text: str, first: int, document: Document, plain: "_Renderer") -> None:
    lines = _whole_rows(line.strip().lstrip("> ") for line in text.split("\n"))
    in_table = after_gap = in_code = False
    width, header = 1, list[str]()
    for number, (line, following) in enumerate(pairwise([*lines, ""])):
        if _IS_RULE.fullmatch(line):
            continue
        starts = "|" in line and bool(_IS_RULE.fullmatch(following))
        goes_on = line.startswith("|") if after_gap else "|" in line and line[:2] != "##"
        if header and not (starts or in_table) and goes_on and len(list(_cells(line))) == width:
            # The table goes on under a new heading, without its header.
            document.open_table()
            document.open_row(first + number - 1)
            for cell in header:
                document.open_cell()
                document.write(plain(cell))
            in_table = True
        if starts or (in_table and goes_on):
            if starts:
                document.close_table()
                document.open_table()
            in_table, after_gap = True, False
            cells = list(_cells(line))
            # Headings that go on below the line of dashes take that line, to have no gap.
            is_upper = starts and "" in cells and _is_lower_header(lines[number + 2 : number + 3])
            document.open_row(first + number + is_upper)
            width, header = (len(cells), cells) if starts else (width, header)
            # A row with nothing but one bold text is a heading across the table.
            band = not starts and re.fullmatch(r"[| ]*+(\*\*[^|*]+\*\*)[| ]*+", line)
            for cell in [band[1]] if band else cells:
                document.open_cell(width if band else 1)
                document.write(plain(cell))
            document.close_cell()
            continue
        after_gap = True
        in_code ^= line.startswith("```")
        level = 0 if in_code else _level(line, following)
        if level:
            document.close_table()
            in_table = False
        if re.search(r"\w", line):
            document.write(plain(re.sub(r"^(?:#{1,6}|[-*+])\s", "", line)))
            document.end_paragraph(heading=level)


def _is_lower_header(lines: list[str]) -> bool:
    cells = [cell.strip("*_") for line in lines for cell in _cells(line)]
    return "" in cells and not any(map(str.isdigit, cells))


def _whole_rows(lines: Iterable[str]) -> list[str]:
    """The lines, with a row that breaks inside a cell moved up into its first line."""
    whole = list(lines)
    for start, line in enumerate(whole):
        if not line.startswith("|") or line.endswith("|") or _IS_RULE.fullmatch(line):
            continue
        rest = list(takewhile(lambda text: text[:1] not in "|#", whole[start + 1 : start + 12]))
        end = next((n for n, text in enumerate(rest, 1) if text.endswith("|")), 0)
        whole[start : start + end + 1] = ["<br>".join([line, *rest[:end]]), *["|"] * end]
    return whole


def _level(line: str, following: str) -> int:
    """The level of a heading, and 0 for other lines. A line in bold type is the lowest heading."""
    if marked := re.match(r"#{1,6}(?=\s)", line):
        return len(marked[0])
    # A line of ratings in bold type, such as "S 8, O 3, D 4", is no heading.
    if re.fullmatch(r"\*\*(?!S\W{0,3}\d+\W+O\W{0,3}\d)[^*]+\*\*:?", line):
        return 7
    if re.fullmatch(r"\d+[.)] \*\*[^*]+\*\*", line):
        return 8
    is_underlined = re.match(r"[^-*+`]", line) and re.fullmatch("={3,}|-{3,}", following)
    return 1 + (following[0] == "-") if is_underlined else 0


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
        if simple := re.fullmatch(r"(\*\*|\$)([\w .,-]+)\1", source):
            return simple[2]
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

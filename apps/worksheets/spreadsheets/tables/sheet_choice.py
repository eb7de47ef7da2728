"""Chooses the sheets to read: one, one per expert, or the parts of one FMEA."""

from collections import Counter
from contextlib import suppress
from itertools import chain, product

from apps.engine.errors import InputError
from apps.engine.limits import MAX_FAILURE_MODES, MAX_RATINGS, check_counts
from apps.worksheets.spreadsheets.context.title_block import read_title_block
from apps.worksheets.spreadsheets.files.cards import SHEET_NAME
from apps.worksheets.spreadsheets.files.grid import Sheet, Workbook
from apps.worksheets.spreadsheets.layout import Layout, Question, Remarks
from apps.worksheets.spreadsheets.legends.finding import find_legends
from apps.worksheets.spreadsheets.ratings.cells import number_in
from apps.worksheets.spreadsheets.ratings.scale_names import RANGE
from apps.worksheets.spreadsheets.tables.blocks import blocks_of, judge
from apps.worksheets.spreadsheets.tables.comparing import Contents, Index
from apps.worksheets.spreadsheets.tables.expert_sheets import expert_sheets
from apps.worksheets.spreadsheets.tables.finding import continuation, find_table
from apps.worksheets.spreadsheets.tables.header import names_expert
from apps.worksheets.spreadsheets.tables.linked import with_linked_columns
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import (
    is_only,
    is_word,
    mentions,
    plain,
    which_mentioned,
)

_MAX_LINKED = _MAX_LEVELS = 30
# Notes on what was done to a sheet before its columns were read.
_SHEET_NOTES = ("table-turned", "column-spread", "header-moved", "row-moved", "sheets-joined",
                "row-unmatched")  # fmt: skip


def choose_tables(workbook: Workbook, layout: Layout, remarks: Remarks) -> list[Table]:
    """A table for each expert. The further parts of one FMEA are in its `following`."""
    sheets = [sheet for sheet in workbook.sheets if sheet.rows]
    named = list(dict.fromkeys(_named(workbook, name) for name in layout.sheets))
    if len(sheets) == 1:
        return [_sifted(_within_limits(find_table(sheets[0], layout)), [], layout)]
    found = _tables_in(sheets, named)
    contents = [Contents(found[sheet]) for sheet in named or found]
    chosen = contents if named else _choose(contents, remarks)
    are_parts = len(chosen) > 1 and _are_parts(chosen)
    check_counts(experts=1 if are_parts else len(chosen))
    originals = {table: sheet for sheet, table in found.items()}
    first, *rest = (each.table for each in chosen)
    others = [table for table in found.values() if table is not first and table not in rest]
    if rest and not are_parts:
        others = []
    first = _completed(first, originals[first], others, layout)
    if named or layout.header_rows is not None or layout.columns:
        rest = [_mapped_like(first, table, originals[table]) for table in rest]
    if not are_parts:
        return [_sifted(_within_limits(table), [], layout) for table in (first, *rest)]
    rest = [_completed(table, table.sheet, others, Layout()) for table in rest]
    listed = _names([table.sheet for table in (first, *rest)])
    remarks.note("sheets-joined", f"Read as the parts of one FMEA: {listed}.")
    _drop_matched_notes([first, *rest])
    return [_sifted(first, rest, layout)]


def _drop_matched_notes(parts: list[Table]) -> None:
    """A row of a joined table is unmatched only if every part that was joined to it says so."""
    said = Counter(n for t in parts for n in t.remarks.notes if n.code == "row-unmatched")
    joins = Counter(Sheet(name).place() for table in parts for name in table.linked)
    matched = {note for note, n in said.items() if n < joins[note.place.rpartition(",")[0]]}
    for table in parts:
        table.remarks.notes = [note for note in table.remarks.notes if note not in matched]


def _sifted(first: Table, rest: list[Table], layout: Layout) -> Table:
    """The first table with all further parts, and without the blocks that are no part."""
    blocks = [block for table in (first, *rest) for block in blocks_of(table)]
    declared = {row - 1 for row in (*layout.skip_rows, *layout.keep_rows)}
    unclear = []
    for block, verdict in judge(blocks, keeps_sheets=True).items():
        if verdict != "unclear":
            block.table.surplus |= dict.fromkeys(block.lines, verdict)
        elif declared.isdisjoint(block.lines):
            asked = (row for row in block.lines if block.rows[0].row <= row <= block.rows[-1].row)
            block.table.surplus |= dict.fromkeys(asked, verdict)
            unclear.append(block)
    if unclear:
        places = "; ".join(
            f"{b.rows[0].row + 1}-{b.rows[-1].row + 1}" + f' ("{b.title[:60]}")' * bool(b.title)
            for b in sorted(unclear, key=blocks.index)
        )
        message = f"Rows {places} may only be a summary or an example. Are they to be left out?"
        first.remarks.questions.append(Question("skip_rows", message))
    for table in (first, *rest) if rest else ():
        table.title = table.title or " ".join(table.sheet.name.split())
    for table in rest:
        first.following += [table, *table.following]
        first.linked += table.linked
    for table in list(first.following):
        if table.rated_rows and table.surplus.keys() >= set(table.rated_rows):
            table.remarks.notes = []
        first.remarks.notes += table.remarks.notes
    return first


def _tables_in(sheets: list[Sheet], named: list[Sheet]) -> dict[Sheet, Table]:
    found = {sheet: find_table(sheet, Layout()) for sheet in named or sheets}
    for sheet in [sheet for sheet in sheets if sheet not in found][:_MAX_LINKED]:
        # A fault on a sheet that was not asked for does not matter.
        with suppress(InputError):
            found[sheet] = find_table(sheet, Layout())
    tables: dict[Sheet, Table] = {}
    above = None
    for sheet in filter(found.__contains__, sheets):
        table = found[sheet]
        if above and not (sheet.prose or table.settings or table.quality[1]):
            table = continuation(above, sheet) or table
        tables[sheet], above = table, table if table.is_worksheet else above
    return tables


def _completed(table: Table, sheet: Sheet, others: list[Table], layout: Layout) -> Table:
    """The table as declared, with the columns that it looks up in the others."""
    header = Layout(header_rows=layout.header_rows)
    if layout.header_rows not in (None, [row + 1 for row in table.header_rows]):
        table = find_table(sheet, header)
    is_open = not (table.settings or table.following or table.having("expert", "factor"))
    waiting = [t for t in others if not (t.sheet.prose or t.sheet.too_long or t.settings)]
    linked: list[str] = []
    # A second pass finds what is linked only through another table.
    for other in 2 * waiting[:_MAX_LINKED] if is_open and not table.sheet.too_long else ():
        own = Remarks([note for note in table.remarks.notes if note.code in _SHEET_NOTES])
        wider = other.sheet.name not in linked and with_linked_columns(table, other, own)
        if wider:
            joined = find_table(wider, Layout(header_rows=[row + 1 for row in table.header_rows]))
            is_kept = all(column in joined.columns for column in table.having("rating"))
            if is_kept and len(joined.remarks.questions) <= len(table.remarks.questions):
                joined.remarks.extend(own)
                table, sheet = joined, wider
                linked.append(other.sheet.name)
    if layout.columns or layout.header_rows is not None:
        notes = [note for note in table.remarks.notes if linked and note.code in _SHEET_NOTES]
        table = find_table(sheet, layout)
        table.remarks.notes += notes
    table.linked = linked
    return _within_limits(table)


def _within_limits(table: Table) -> Table:
    if table.sheet.too_long:
        raise InputError(
            table.sheet.place(),
            f"it has more rows than the limit of {MAX_FAILURE_MODES:,} failure modes "
            f"({MAX_RATINGS:,} ratings, with a row per rating)",
        )
    columns = [column.index for column in table.having("rating")]
    if len(columns) * len(table.rows) > MAX_RATINGS:
        rows = (table.sheet.rows[row] for row in table.rated_rows)
        check_counts(ratings=sum(i < len(c) and c[i] is not None for c in rows for i in columns))
    if table.sheet.too_wide:
        message = "Cells to the right of the 2,000th column were not read."
        table.remarks.note("columns-skipped", message, table.sheet.place())
    return table


def _named(workbook: Workbook, name: str) -> Sheet:
    for same in (str, str.strip, plain):
        for sheet in workbook.sheets:
            if same(sheet.name) == same(name) or (workbook.encoding and len(workbook.sheets) == 1):
                if not sheet.rows:
                    raise InputError(sheet.place(), "it is empty")
                return sheet
    raise InputError("sheet", f'there is no sheet "{name}"; choose from {_names(workbook.sheets)}')


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(f'"{sheet.name.strip()}"' for sheet in sheets)


def _mapped_like(first: Table, table: Table, sheet: Sheet) -> Table:
    """Another sheet's table: mapped like the first if it has the same header, else on its own."""
    rows = first.header_rows
    if rows and all(sheet.rows.get(row) == first.sheet.rows.get(row) for row in rows):
        layout = Layout(header_rows=[row + 1 for row in rows], columns=first.columns)
        return find_table(sheet, layout)
    if Contents(table).factors != Contents(first).factors:
        cause = f"it does not rate the same factors as {first.sheet.place()}"
        raise InputError(sheet.place(), cause)
    return table


def _choose(found: list[Contents], remarks: Remarks) -> list[Contents]:
    if own := [each for each in found if each.table.settings]:
        return _ask(own, remarks) if len(own) > 1 else own
    real = [c for c in found if c.table.quality[0] and (c.table.sheet.too_long or _is_rated(c))]
    if not real:
        listed = max(found, key=lambda each: _merit(each.table))
        place = listed.table.sheet.place()
        remarks.note("sheet-chosen", f"No sheet has all the ratings; {place} was read.")
        return [listed]
    for is_wanted in (
        lambda c: c.table.is_worksheet,
        lambda c: c.table.quality[3] or not _is_criteria(c.table),
        lambda c: not c.table.sheet.hidden,
        lambda c: c.name != SHEET_NAME or _outdo_tables(c, found),
        lambda c: not c.table.sheet.too_long,
        lambda c: names_expert(c.name) or _has_whole_row(c.table),
        lambda c: names_expert(c.name) or not _is_computed(c),
    ):
        real = list(filter(is_wanted, real)) or real
    if any(len(each.factors) > 2 and each.table.quality[3] for each in real):
        # A list of project risks beside the FMEA is not one of its parts.
        real = [each for each in real if len(each.factors) > 2 or each.table.quality[3]]
    plainly = [each for each in real if not is_only(each.name, "sheets", "spare")]
    if len(plainly) > 1 and (experts := expert_sheets(plainly)):
        message = f"Read as one sheet per expert: {_names([c.table.sheet for c in experts])}."
        remarks.note("experts-assumed", message)
        return experts
    # "FMEA (old)" gives way to "FMEA", but "Old line" is a subject of its own.
    names = {plain(each.name) for each in real}
    real = [each for each in real if _current_name(each.name) not in names]
    blocks = {each: blocks_of(each.table) for each in real}
    verdicts = judge(list(chain(*blocks.values()))) if len(real) > 1 else {}
    said = {each: set(map(verdicts.get, blocks[each])) for each in real}
    sure = [each for each in real if None in said[each]]
    possible = [each for each in real if said[each] & {None, "unclear"}]
    is_one_study = len(sure) == 1 or _are_one_study(sure)
    if not is_one_study or sure != possible:
        _ask(possible, remarks)
    return sure if is_one_study else sure[:1]


def _outdo_tables(cards: Contents, found: list[Contents]) -> bool:
    """Whether a document's sections rate more than its tables do. Mostly they only describe."""
    tables = [each for each in found if each is not cards and each.table.is_worksheet]
    whole = [
        row for row in cards.rated_among(cards.table.rows) if row.ratings.keys() == cards.factors
    ]
    is_regular = len(whole) > max(0.7 * len(cards.subjects), 2)
    return is_regular and len(whole) > 1.2 * max((len(each.rated) for each in tables), default=0)


def _is_criteria(table: Table) -> bool:
    """Whether its rated rows are only the levels of one legend, or of several below each other."""
    if table.is_scale_legend(table.rated_rows):
        return True
    if len(table.rated_rows) > _MAX_LEVELS or table.having("rpn", "cause"):
        return False
    legends = [each for each in find_legends([table.sheet], []) if each.factor and each.top]
    rows = {row for each in legends for row in range(each.row, each.row + len(each.levels))}
    return len(legends) > 1 and rows.issuperset(table.rated_rows)


def _current_name(name: str) -> str | None:
    words = plain(name).split()
    rest = [word for word in words if not is_word(word, "sheets", "outdated")]
    return " ".join(rest) if rest != words else None


def _is_computed(contents: Contents) -> bool:
    """Whether its ratings are means or fractions, as in the steps of a calculation."""
    table = contents.table
    if all(mentions(c.heading, "ratings", "summary") for c in table.having("rating")):
        return True
    cells = product(table.rated_rows[:50], (column.index for column in table.having("rating")))
    numbers = [number_in(table.sheet.shown(*cell)) or 0 for cell in cells]
    return sum(0 < number < 1 for number in numbers) > 0.7 * len(numbers)


def _is_rated(contents: Contents) -> bool:
    return not set(contents.table.rated_rows).isdisjoint(s.row for s in contents.subjects)


def _merit(table: Table) -> tuple[bool, bool, int, int]:
    return (
        bool(table.rows) and not table.sheet.prose,
        table.quality[3],
        table.quality[2],
        len(table.rows),
    )


def _have_one_form(found: list[Contents]) -> bool:
    return all(
        each.table.raters == found[0].table.raters
        and each.rated
        and not (each.table.settings or each.table.having("expert", "factor"))
        and not names_expert(each.name)
        for each in found
    )


def _are_parts(found: list[Contents]) -> bool:
    """Whether they rate other failure modes on the same factors. Experts rate the same ones."""
    if not _have_one_form(found):
        return False
    earlier, repeated = list(found[0].subjects), 0
    for each in found[1:]:
        known, codes = Index(earlier).pairs(each.subjects), {row.code for row in earlier}
        has_own_codes = "" not in codes and codes.isdisjoint(row.code for row in each.subjects)
        repeated += len(known) * 2 >= min(len(each.subjects), len(earlier)) and not has_own_codes
        earlier = [*each.subjects, *earlier[:200]]
    return repeated < len(found) - 1


def _are_one_study(found: list[Contents]) -> bool:
    """Whether they are parts, and no name, title block or scale sets one apart."""

    def signs(each: Contents) -> dict[str, object]:
        block = read_title_block(each.table)
        spans = [RANGE.search(column.heading) for column in each.table.having("rating")]
        return {key: block.values.get(key) for key in ("number", "subject", "item")} | {
            "study": which_mentioned(f"{each.name} {block.title}", "studies"),
            "range": max((int(span[2]) for span in spans if span), default=None),
            "words": str(any(map(str.isdigit, "".join(each.rated[0].ratings.values())))),
        }

    if not _are_parts(found) or any(each.table.remarks.questions for each in found):
        return False
    # Versions would repeat each other's codes.
    codes = [{row.code for row in each.subjects} for each in found]
    is_coded = len(set().union(*codes) - {""}) == sum(map(len, codes))
    is_versioned = all(mentions(each.name, "sheets", "edition") for each in found)
    is_versioned |= any(is_only(each.name, "sheets", "edition") for each in found)
    if any(each.name == SHEET_NAME for each in found) or (is_versioned and not is_coded):
        return False
    told = [signs(each) for each in found]
    return all(len({own[key] for own in told} - {None}) < 2 for key in told[0])


def _has_whole_row(table: Table) -> bool:
    columns = [column.index for column in table.having("rating")]
    return any(all(table.sheet.shown(row, i) for i in columns) for row in table.rated_rows)


def _ask(found: list[Contents], remarks: Remarks) -> list[Contents]:
    names = _names([each.table.sheet for each in found])
    message = f"Several sheets hold a worksheet: {names}. Which one is to be read?"
    remarks.questions.append(Question("sheets", message))
    return found[:1]

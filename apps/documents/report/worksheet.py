"""The report's worksheet, and the ratings behind it."""

from collections.abc import Iterable

from apps.documents.report.blocks import (
    LANDSCAPE,
    Block,
    Column,
    heading,
    introduction,
    note,
    table,
)
from apps.documents.report.subject import Subject
from apps.engine.criteria import verdicts_of
from apps.engine.scales import load_scale
from apps.rankings.figures import score_format
from apps.reviews.dossier import Dossier
from apps.reviews.row_text import column_heading
from apps.reviews.wording import rating_text
from apps.worksheets import columns as declared
from apps.worksheets.project_file import FailureModeRecord
from apps.worksheets.project_file.panel import settled_in
from apps.worksheets.rated_rows import Rated, rated_rows
from apps.worksheets.standing import effects_text
from apps.worksheets.studies import figure_text

# More than this would run to hundreds of pages that nobody reads.
_PRINTED_RATINGS = 60_000

# A page has room for few columns, so the declared ones share cells.
_PLACES = [column for column in declared.COLUMNS if column.family in ("area", "item")]
_STEP, _FUNCTION, _CAUSE = (
    [column for column in _PLACES if column.level == level]
    for level in ("step", "function", "cause")
)
_CONTROLS = [column for column in declared.COLUMNS if column.family == "controls"]
# These get tables of their own.
_PLAN = [column for column in declared.COLUMNS if column.plan]
_OF_KINDS = [column for column in declared.COLUMNS if column.studies and column.key != "hazard"]
_COLUMNS_A_TABLE = 9
_NOTES = [
    column
    for column in declared.COLUMNS
    if column.key not in ("name", "effect", "cause", "hazard")
    and column not in (*_STEP, *_FUNCTION, *_CAUSE, *_CONTROLS, *_PLAN, *_OF_KINDS)
]
_MAIN = ("function", "hazard", "name", "effect", "cause", "controls")
_UNLABELLED = ("area", "item", "step_number", "step", "function", "controls")
_MARKS = {
    "agreed": ("a", "agreed by the team"),
    "effects": ("e", "the worst of the effects"),
    "net": ("n", "the worst from above in the failure net"),
}


def worksheet(subject: Subject) -> list[Block | None]:
    dossier, file = subject.dossier, subject.dossier.worksheet
    factors = [factor.code for factor in file.factors]
    score = score_format(dossier.result["ranking"])
    ranked = {row["code"]: row for row in dossier.result["ranking"]}

    modes = file.failure_modes
    settled = settled_in(dossier.panel, modes)
    rated, scale = rated_rows(file, dossier.reratings), load_scale(file.scale)
    verdicts = verdicts_of(dossier.result)
    lettered = {factor for row in ranked.values() for factor in row.get("terms", ())}
    has_panel = len(file.experts) > 1
    first_rows: dict[tuple[str, str], str] = {}

    def shared(mode: FailureModeRecord, field: str, text: str) -> str:
        """A group's text is printed once. A page may end in between, so the others name the row."""
        key = getattr(mode, field)
        first = first_rows.setdefault((field, key), mode.code) if key else mode.code
        return f"As {first}" if text and first != mode.code else text

    def shown(factor: str, level: float) -> str:
        own = scale.of(factor)
        if own.numbers:
            return figure_text(float(own.number_at(level)))
        if factor in lettered:
            return own.terms[int(level + 0.5) - 1].code
        return f"{level:.1f}" if has_panel else f"{level:.1f}".removesuffix(".0")

    def level(index: int, factor: str) -> str:
        first = rated[index].original.levels.get(factor)
        if (cell := settled.get((index, factor))) and not rated[index].rerated:
            value = shown(factor, first or cell.level).removesuffix(".0")
            return f"{value} {_MARKS[cell.source][0]}"
        return shown(factor, first) if first else "–"

    def after(stage: Rated) -> str:
        levels = (f"{f}\xa0{shown(f, stage.levels[f])}" for f in factors if f in stage.levels)
        texts = ", ".join(text.removesuffix(".0") for text in levels)
        return _lines([texts, subject.verdict_label(stage.figures["verdict"])])

    def cells(index: int, mode: FailureModeRecord) -> list[str]:
        row = ranked.get(mode.code)
        notes = [_texts(mode, _NOTES), *(f"{h}: {text}" for h, text in mode.notes.items() if text)]
        first = rated[index].original.figures["verdict"]
        verdict = verdicts.get(mode.code) if not rated[index].rerated else first
        link = mode.lower_mode and f"See {mode.lower_mode}"
        return [
            mode.code,
            shared(mode, "step_group", _texts(mode, _STEP)),
            shared(mode, "function_group", _texts(mode, _FUNCTION)),
            mode.hazard,
            shared(mode, "mode_group", mode.name),
            shared(mode, "mode_group", effects_text(mode)),
            _lines([mode.cause, link, _texts(mode, _CAUSE)]),
            _texts(mode, _CONTROLS),
            _lines(notes),
            *(level(index, factor) for factor in factors),
            subject.verdict_label(verdict),
            after(rated[index].revised),
            after(rated[index].predicted),
            subject.score_text(row, score) if row else "",
            str(row["rank"]) if row else "–",
        ]

    columns = [
        Column("Code", 17),
        Column(subject.heading_of("step") if any(mode.step for mode in modes) else "Area, item"),
        *(Column(subject.heading_of(key)) for key in _MAIN),
        Column("Notes"),
        *(
            Column(subject.study.symbols.get(f, f), 14 if scale.of(f).numbers else 9, "right")
            for f in factors
        ),
        Column(subject.study.verdict_heading, 20),
        Column(subject.study.revised_word, 20),
        Column("Predicted", 20),
        Column("Score", 16, "right"),
        Column("Rank", 12, "right"),
    ]
    sources = {cell.source for cell in settled.values()}
    legend = "".join(f" {mark}: {text}." for key, (mark, text) in _MARKS.items() if key in sources)
    legend += " Score and rank follow the revised ratings." * any(row.rerated for row in rated)
    means = "Under each factor stands the panel's weighted mean level, counted from 1." * has_panel
    return [
        note(f"{means}{legend}".strip()),
        table(columns, (cells(index, mode) for index, mode in enumerate(modes)), LANDSCAPE),
        *_further(subject, "Further columns", _OF_KINDS),
        *_further(subject, "Control plan", _PLAN),
        *_comments(dossier),
        *([heading("Ratings by expert"), *_ratings(dossier)] if has_panel else []),
    ]


def _lines(texts: Iterable[str]) -> str:
    return "\n".join(filter(None, texts))


def _texts(mode: FailureModeRecord, columns: list[declared.Column]) -> str:
    """Several columns in one cell. Those that the cell's heading does not name are labelled."""
    texts = ((column, column.shown(getattr(mode, column.key))) for column in columns)
    return _lines(
        text if column.key in _UNLABELLED else f"{column.heading.removesuffix(' controls')}: {text}"
        for column, text in texts
        if text
    )


def _further(subject: Subject, title: str, columns: list[declared.Column]) -> list[Block | None]:
    """The rows that hold something in these columns."""
    modes = subject.dossier.worksheet.failure_modes
    used = [column for column in columns if any(getattr(mode, column.key) for mode in modes)]
    blocks: list[Block | None] = [heading(title)] if used else []
    for start in range(0, len(used), _COLUMNS_A_TABLE):
        own = used[start : start + _COLUMNS_A_TABLE]
        texts = ([mode.code, *(c.shown(getattr(mode, c.key)) for c in own)] for mode in modes)
        headings = [Column(subject.heading_of(c.key), 22 * bool(c.choices)) for c in own]
        rows = (row for row in texts if any(row[1:]))
        blocks.append(table([Column("Code", 17), *headings], rows, LANDSCAPE))
    return blocks


def _comments(dossier: Dossier) -> list[Block | None]:
    rows = [
        [
            c.failure_mode,
            column_heading(c.column),
            c.text,
            c.by,
            "Resolved" if c.resolved else "Open",
        ]
        for c in dossier.comments
        if not c.exempts
    ]
    columns = [Column("Code", 17), *map(Column, ("On", "Comment", "By")), Column("State", 20)]
    return [heading("Comments on cells"), table(columns, rows, LANDSCAPE)] if rows else []


def _ratings(dossier: Dossier) -> list[Block | None]:
    file = dossier.worksheet
    if len(file.failure_modes) * len(file.factors) * len(file.experts) > _PRINTED_RATINGS:
        return [note("They are too many to print, and stand in the attached file input.json.")]
    experts = [expert.code for expert in file.experts]

    def cell(ratings: dict[str, dict], factor: str) -> str:
        given = (ratings.get(expert, {}).get(factor) for expert in experts)
        return ", ".join("–" if rating is None else rating_text(rating) for rating in given)

    rows = [[m.code, *(cell(m.ratings, f.code) for f in file.factors)] for m in file.failure_modes]
    if any(expert.importance for expert in file.experts):
        votes = {expert.code: expert.importance for expert in file.experts}
        rows.append(["Importance", *(cell(votes, factor.code) for factor in file.factors)])
    columns = [Column("Code", 20), *(Column(factor.name or factor.code) for factor in file.factors)]
    return [
        introduction(f"In the order {', '.join(experts)}. A dash stands for no rating."),
        table(columns, rows, LANDSCAPE),
    ]

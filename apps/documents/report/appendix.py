"""The report's appendix: the scope, the method with its options, and the scale."""

from apps.documents.report.blocks import (
    Block,
    Column,
    facts,
    heading,
    introduction,
    note,
    paragraph,
    table,
)
from apps.engine.methods import METHODS
from apps.engine.result import Result
from apps.engine.scales import Scale, Term, load_scale
from apps.engine.wording import listing
from apps.reviews.dossier import Dossier
from apps.reviews.row_text import title_block
from apps.reviews.wording import rating_text
from apps.worksheets.project_file import FactorRecord
from apps.worksheets.project_file.panel import criteria_in


def scope(dossier: Dossier) -> list[Block | None]:
    file = dossier.worksheet
    areas = list(dict.fromkeys(mode.area for mode in file.failure_modes if mode.area))
    factors = [f"{factor.name or factor.code} ({factor.code})" for factor in file.factors]
    return [
        paragraph(file.description),
        facts(title_block(file.header).items()),
        facts(
            [
                ("Failure modes", f"{len(file.failure_modes):,}"),
                ("Areas", listing(areas, 30)),
                ("Rated on", f"{listing(factors, 12)}. On each, higher is riskier."),
                *((factor.name or factor.code, factor.description) for factor in file.factors),
            ]
        ),
    ]


def method(dossier: Dossier) -> list[Block | None]:
    file, result = dossier.worksheet, dossier.result
    described, scale = METHODS.get(result["method"]), load_scale(file.scale)
    baseline = dossier.run.baseline
    criteria = criteria_in(file)
    by_scale: dict[Scale, list[FactorRecord]] = {}
    for factor in file.factors:
        by_scale.setdefault(scale.of(factor.code), []).append(factor)
    is_shared = len(by_scale) == 1
    read_as = result["scale"]["read_as"]
    return [
        facts(
            [
                ("Risk criteria", criteria.describe(scale) if criteria else ""),
                ("Method", f"{result['method_name']} ({result['method']})"),
                ("Source", described.source if described else ""),
                (
                    "Merging the experts",
                    described.experts_note if described and len(file.experts) > 1 else "",
                ),
                ("Score", described.score_note if described else ""),
                ("Options", ", ".join(f"{k} = {v}" for k, v in result["options"].items())),
                ("Baseline", f"Weights and ideals of run {baseline}" if baseline else ""),
                ("Scale", scale.name if is_shared else "Each factor has its own"),
                ("Scale's source", scale.source * is_shared),
                ("Read as", f"{read_as}, at the same relative position" if read_as else ""),
            ]
        ),
        *(_weights(result) if result["weighting"]["source"] != "none" else []),
        heading("Rating scale"),
        *(
            block
            for own, factors in by_scale.items()
            for block in _scale(own, factors, is_named=not is_shared)
        ),
    ]


def _weights(result: Result) -> list[Block | None]:
    columns = [Column("Factor", 30), Column("Name"), Column("Given weight", 26, "right")]
    columns += [Column("From the ratings", 30, "right"), Column("Weight used", 22, "right")]
    rows = (
        [
            each["code"],
            each["name"],
            f"{each['given']:.1%}",
            "" if each["objective"] is None else f"{each['objective']:.1%}",
            f"{each['weight']:.1%}",
        ]
        for each in result["factor_weights"]
    )
    return [
        heading("Weights of the factors"),
        table(columns, rows),
        note(result["weighting"]["note"]),
    ]


def _scale(scale: Scale, factors: list[FactorRecord], *, is_named: bool) -> list[Block | None]:
    names = listing([factor.name or factor.code for factor in factors], 12)
    if scale.numbers:
        return [
            paragraph(f"{names}: a number from {scale.terms[0].code} to {scale.terms[-1].code}.")
        ]
    return [introduction(f"{names}:") if is_named else None, _terms(scale, factors)]


def _terms(scale: Scale, factors: list[FactorRecord]) -> Block:
    """The scale's terms. Up to four factors get a column each for their meanings."""
    apart = len(factors) <= 4

    def cells(level: int, term: Term) -> list[str]:
        meanings = [f.meanings.get(term.code) or term.labels.get(f.code, "") for f in factors]
        if not apart:
            pairs = zip(factors, meanings, strict=True)
            meanings = ["; ".join(f"{factor.code}: {text}" for factor, text in pairs if text)]
        numbers = rating_text(term.value).strip("()")
        code = "" if term.code == str(level) else term.code
        return [str(level), code, term.label, *meanings, "" if numbers == str(level) else numbers]

    symbols = ", ".join(scale.components).replace("_", " ")
    for name, symbol in (("mu", "μ"), ("nu", "ν"), ("pi", "π")):
        symbols = symbols.replace(name, symbol)
    titles = [factor.name or factor.code for factor in factors] if apart else ["By factor"]
    columns = [Column("Level", 12), Column("Term", 16), Column("In words")]
    rows = (cells(level, term) for level, term in enumerate(scale.terms, 1))
    return table(
        [*columns, *map(Column, titles), Column("Value" if symbols == "level" else symbols)], rows
    )

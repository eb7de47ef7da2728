"""What a report says, in the order in which a committee needs it."""

from apps.documents.report import appendix, audit, follow_up, summary, worksheet
from apps.documents.report.blocks import (
    Block,
    Column,
    heading,
    note,
    notice,
    section,
    table,
)
from apps.documents.report.charts import charts
from apps.documents.report.panel import panel
from apps.documents.report.subject import Subject
from apps.engine.analysis.overview import outlook
from apps.engine.criteria import verdicts_of
from apps.engine.result import Row
from apps.engine.wording import chance, chance_heading
from apps.rankings.figures import has_chances, rank_range, score_format
from apps.reviews.wording import class_name
from apps.worksheets.studies import figure_text


def contents(subject: Subject) -> Block:
    dossier = subject.dossier
    has_panel = len(dossier.worksheet.experts) > 1
    sections = [
        section("What needs an answer", summary.all_needs(subject)),
        section("Actions", follow_up.actions(subject)),
        section("Ranking", _ranking(subject)),
        section("How the panel worked", panel(subject) if has_panel else []),
        section("Audit", audit.audit(subject)),
        section("Approvals", follow_up.approvals(subject)),
        section("Worksheet", worksheet.worksheet(subject), landscape=True),
        section("Appendix: scope", appendix.scope(dossier)),
        section("Appendix: method and scale", appendix.method(dossier)),
        section("Appendix: fingerprint", follow_up.fingerprint(subject)),
    ]
    kind = subject.study.name if subject.study.id != "general" else ""
    return {
        "name": dossier.worksheet.name,
        "kind": kind or "Failure mode and effects analysis",
        "subtitle": subject.title,
        "status": follow_up.status(subject)["label"],
        "fingerprint": subject.fingerprint[:16],
        "cover": summary.cover(subject),
        "sections": [each for each in sections if each["blocks"]],
    }


def _ranking_table(subject: Subject) -> Block:
    result, verdicts = subject.shown_result, verdicts_of(subject.shown_result)
    score = score_format(result["ranking"])

    def cells(row: Row) -> list[str]:
        p_top = row.get("p_top") if has_chances(result) else None
        return [
            str(row["rank"]),
            row["code"],
            row["name"],
            subject.severity_class(row),
            subject.verdict_label(verdicts[row["code"]]),
            class_name(row["risk_class"]) if subject.is_signed_with_classes else "",
            subject.score_text(row, score),
            *(figure_text(row.get("figures", {}).get(key)) for key in subject.figures),
            rank_range(row.get("rank_low"), row.get("rank_high")),
            "" if p_top is None else chance(p_top),
        ]

    columns = [
        Column("Rank", 12),
        Column("Code", 17),
        Column(subject.heading_of("name")),
        Column("Severity class", 16),
        Column(subject.study.verdict_heading, 22),
        Column("Class, as signed", 18),
        Column(result["score_name"], 20, "right"),
        *(Column(name, 20, "right") for name in subject.figures.values()),
        Column("90% rank range", 19, "right"),
        Column(chance_heading(result["top"]), 17, "right"),
    ]
    return table(columns, map(cells, result["ranking"]))


def _ranking(subject: Subject) -> list[Block | None]:
    result = subject.shown_result
    confidence = result.get("confidence")
    about = confidence["note"] if confidence else "Confidence was not estimated in this run."
    blocks = [*_warnings(subject), _ranking_table(subject), note(about), note(outlook(result))]
    if result["unranked"]:
        names = subject.mode_names
        rows = ([each["code"], names[each["code"]], each["reason"]] for each in result["unranked"])
        columns = [Column("Code", 17), Column(subject.heading_of("name")), Column("Why")]
        blocks += [heading("Unranked failure modes"), table(columns, rows)]
    return blocks + charts(subject)


def _warnings(subject: Subject) -> list[Block | None]:
    return [
        notice("Note", each["message"], "plain")
        if each["level"] == "note"
        else notice("Warning", each["message"])
        for each in subject.warnings
    ]

"""Recognises the kind of study, from the headings, the title block and the names."""

from typing import Any

from apps.engine.methods import DEFAULT_METHOD
from apps.engine.scales import Scale, load_scale
from apps.worksheets.spreadsheets.columns.study_columns import OWN_FACTORS, study_of_headings
from apps.worksheets.spreadsheets.context.title_block import TitleBlock
from apps.worksheets.spreadsheets.ratings.cells import RatingReader, Unreadable, is_blank
from apps.worksheets.spreadsheets.ratings.scale_choice import Tally
from apps.worksheets.spreadsheets.tables.table import Table
from apps.worksheets.spreadsheets.vocabulary import mentions
from apps.worksheets.studies import GENERAL, STUDIES


def find_study(table: Table, block: TitleBlock, file_name: str, tally: Tally) -> str:
    headings = [column.heading for column in table.columns]
    if study := study_of_headings(headings):
        return study
    kinds = [study for study in STUDIES if study != GENERAL]
    sources = (
        [block.title],
        [table.sheet.name, *(line for line in block.remarks if len(line) < 60)],
        [block.values.get("number", "")],
        [file_name],
        [*block.labels.values(), *headings],
    )
    for texts in sources:
        named = [study for study in kinds if any(mentions(t, "studies", study) for t in texts)]
        # Hospitals also call an ordinary S, O, D study a healthcare FMEA.
        if len(named) == 1 and (named[0] != "hfmea" or usual_set_up("hfmea", tally)):
            return named[0]
    return GENERAL


def usual_set_up(study: str, tally: Tally) -> tuple[dict[str, Any], Scale] | None:
    """The kind's own factors and scale, if it has some and they read every rating."""
    given = [(cell, factor) for cell, factor in tally if not is_blank(cell)]
    for variant in (False, True) if study in OWN_FACTORS else ():
        set_up = STUDIES[study].set_up(variant=variant)
        reader = RatingReader(load_scale(set_up["scale"]))
        if {factor["code"] for factor in set_up["factors"]} == {f for _, f in given} and not any(
            isinstance(reader.read(*each), Unreadable) for each in given
        ):
            return set_up, reader.scale
    return None


def study_keys(study: str, factors: list[str], set_up: dict[str, Any] | None) -> dict[str, Any]:
    """The project file's keys. Ratings of S, O and D keep the default method of spreadsheets."""
    if study == GENERAL:
        return {}
    has_own = bool(set(factors) & set(OWN_FACTORS.get(study, ())))
    keys = {"study": study, "method": STUDIES[study].method if has_own else DEFAULT_METHOD}
    return keys | ({key: set_up[key] for key in ("criteria", "factors")} if set_up else {})

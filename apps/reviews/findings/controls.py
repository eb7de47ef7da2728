"""Rule 12: whether a done action should show in its row's controls, and does not."""

import re
from collections.abc import Mapping
from typing import Any

from apps.engine.criteria import SEVERITY
from apps.reviews.findings.work import Work, controls_of, plain
from apps.worksheets.project_file.review_records import ActionRecord
from apps.worksheets.studies.assessing import revised_levels

# A pair of Chinese or Japanese characters, or a word of three letters or more, such as "SPC".
_TERM = re.compile(r"(?=([\u3040-\u9fff]{2}))|([^\W\d_\u3040-\u9fff]{3,})")
_STEM_LENGTH = 4
_FILLERS = re.compile(
    r"\b(add|after|all|and|any|are|before|but|each|every|for|from|has|into|its|new|not|off|out|per"
    r"|that|the|this|use|was|with)\b"
)
# Finding something out leaves no control behind.
_STUDY = re.compile(
    r"\W*(?:(?:conduct|perform|run|do)\b.{0,30}\b(?:study|analysis|trial|doe)"
    r"|investigate|study|evaluate|analy[sz]e|assess|research)\b",
    re.IGNORECASE,
)


def is_missing_from_controls(
    work: Work, row: Any, levels: Mapping[str, float], action: ActionRecord
) -> bool:
    if action.number in work.followed or _STUDY.match(action.what):
        return False
    # Controls lower occurrence or detection. What lowers only severity is a change of the design.
    revised = SEVERITY in row.revised and revised_levels(row, levels, work.scale)
    if revised and {f for f, level in levels.items() if revised[f] < level} == {SEVERITY}:
        return False
    if not (controls := plain(f"{controls_of(row)} {row.technique}")):
        return bool(action.what.strip())
    done = plain(f"{action.what} {action.evidence}")
    is_quoted = plain(action.what) in controls
    return not (is_quoted or _has_term_of(done, controls) or _has_term_of(controls, done))


def _has_term_of(text: str, other: str) -> bool:
    """Whether a word of `text` has the stem of one in `other`, or is part of a compound there."""
    terms, others = _terms(text), _terms(other)
    stems = {term[:_STEM_LENGTH] for term in others}
    return any(
        term[:_STEM_LENGTH] in stems or f"{term}s" in stems or (len(term) > 4 and term in other)
        for term in terms
    )


def _terms(text: str) -> set[str]:
    return {pair or word for pair, word in _TERM.findall(_FILLERS.sub("", text))}

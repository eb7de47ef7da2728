"""The rules that tie a process FMEA to its flow and its control plan: 1 to 11."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from apps.engine.wording import listing
from apps.reviews.findings.work import Finding, Work, controls_of, plain, special_of
from apps.worksheets.project_file.fields import quoted

_PLAN = {
    "specification": "specification",
    "technique": "measurement technique",
    "sample_size": "sample size",
    "sample_frequency": "sample frequency",
    "reaction_plan": "reaction plan",
}


def findings(work: Work) -> Iterator[Finding]:
    steps = defaultdict(list)
    for row in work.rows:
        if row.step.strip() or row.step_number.strip():
            steps[plain(row.step_number), plain(row.step)].append(row)
    for rows in steps.values():
        code, step = rows[0].code, quoted(f"{rows[0].step_number} {rows[0].step}".strip())
        if not any(row.name.strip() for row in rows):
            yield Finding(1, code, "name", f"The step {step} has no failure mode.")
        if not any(controls_of(row) or _is_planned(row) for row in rows):
            yield Finding(2, code, "detection_controls", f"The step {step} has no control.")
    yield from _other_names([rows[0] for rows in steps.values()], 4, "step_number", "step")
    for key in ("requirement", "process_characteristic"):
        yield from _other_names(work.rows, 5, "characteristic_number", key)
    yield from _lines(work.rows)


def _is_planned(row: Any) -> bool:
    return any(getattr(row, key).strip() for key in _PLAN)


def _other_names(rows: Sequence[Any], rule: int, number_key: str, key: str) -> Iterator[Finding]:
    """Rows that give a number another name than the first row with that number did."""
    first: dict[tuple[str, str], Any] = {}
    for row in rows:
        number, name = getattr(row, number_key).strip(), getattr(row, key).strip()
        # Characteristics are often numbered anew in each step.
        within = plain(f"{row.step_number} {row.step}") if rule == 5 else ""
        if number and name:
            other = first.setdefault((within, plain(number)), row)
            if plain(there := getattr(other, key)) != plain(name):
                message = (
                    f"Number {number} is {quoted(name)} here, and {quoted(there)} in {other.code}."
                )
                yield Finding(rule, row.code, key, message)


def _lines(rows: Sequence[Any]) -> Iterator[Finding]:
    # Until someone begins the plan, only special characteristics are asked for their line.
    is_begun = any(map(_is_planned, rows))
    for row in rows:
        special, is_planned = special_of(row), _is_planned(row)
        if not (controls_of(row) or is_planned):
            if special:
                message = f"The special characteristic {quoted(special)} has no control."
                yield Finding(7, row.code, "detection_controls", message)
            continue
        if is_planned and not row.name.strip():
            yield Finding(
                10, row.code, "name", "This line of the control plan has no failure mode."
            )
        missing = [key for key in _PLAN if not getattr(row, key).strip()]
        if missing and (is_begun or special):
            words = listing([_PLAN[key] for key in missing])
            yield Finding(11, row.code, missing[0], f"The control plan lacks its {words}.")

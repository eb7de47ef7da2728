"""Remembers what imported sheets said, so that the next import of one can be merged three ways."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from apps.projects.models import Project
from apps.transfer.merging.ordering import woven
from apps.transfer.merging.plan import Plan
from apps.transfer.merging.three_way import Incoming
from apps.transfer.merging.title_merging import title_lines
from apps.transfer.models import LastImport
from apps.worksheets.baseline import Baseline, Key, field_hashes, hashes_of
from apps.worksheets.columns import BY_KEY
from apps.worksheets.project_file import ActionRecord, ProjectFile
from apps.worksheets.project_file.merge_records import LastImportRecord


def recall(project: Project) -> LastImport | None:
    return LastImport.objects.filter(project=project).first()


def as_first_import(file: ProjectFile) -> ProjectFile:
    """The project that a sheet makes, with the sheet as its last import."""
    numbers = count(1)
    rows = [
        row.model_copy(update={"actions": [_numbered(a, next(numbers)) for a in row.actions]})
        if row.actions
        else row
        for row in file.failure_modes
    ]
    experts = {} if file.anonymous else {expert.code: expert.code for expert in file.experts}
    baseline = Baseline.of_hashes("", ((r.code, _by_expert(hashes_of(r), experts)) for r in rows))
    baseline = replace(baseline, header=field_hashes(file.header | title_lines(file)))
    last = LastImportRecord.model_construct(**baseline.to_json())
    return file.model_copy(update={"failure_modes": rows, "last_import": last})


def remember(project: Project, incoming: Incoming, plan: Plan, codes: Mapping[str, str]) -> None:
    """Call it after `apply_plan`, with its codes. Rows and columns that the file lacks stay."""
    before = incoming.baseline or Baseline("", [], {})
    experts = {} if project.anonymous else plan.expert_codes
    actions = project.actions.values_list("failure_mode__code", "what", "number")
    numbers = {(code, what): number for code, what, number in actions}
    rated = _by_expert(dict.fromkeys(incoming.columns, ""), experts)
    rows = {}
    for record, origin in plan.read:
        if code := codes.get(record.code, origin):
            # An action that the project deleted needs a number too, which no action has.
            numbered = [
                _numbered(action, action.number or numbers.get((code, action.what), -1))
                for action in record.actions
            ]
            given = hashes_of(record.model_copy(update={"actions": numbered}))
            old = (each for each in before.hashes(origin).items() if each[0] not in rated)
            rows[code] = {key: each for key, each in old if not _has_column(incoming, key)}
            rows[code] |= _by_expert(given, experts)
    earlier = {code: before.hashes(code) for code in plan.absent if code in before.rows}
    order = woven(list(rows), [code for code in before.rows if code in rows or code in earlier])
    rows = earlier | rows
    baseline = Baseline.of_hashes("", ((code, rows[code]) for code in order))
    if incoming.title_block or before.header is not None:
        header = (before.header or {}) | field_hashes(incoming.title_block)
        baseline = replace(baseline, header=header)
    values = {"baseline": baseline.to_json(), "earlier": list(earlier)}
    LastImport.objects.update_or_create(project=project, defaults=values)


def in_terms_of(baseline: Baseline, file: ProjectFile, experts: Mapping[str, str]) -> Baseline:
    """With the file's codes for the experts. Ratings that it has no column for are set aside."""
    codes = {ours: theirs for theirs, ours in experts.items()}
    factors = {factor.code for factor in file.factors}

    def renamed(key: Key) -> Key:
        if key[0] != "ratings":
            return key
        is_given = len(key) == 3 and key[1] in codes and key[2] in factors
        return (key[0], codes[key[1]], key[2]) if is_given else ("other", *key)

    return replace(baseline, keys=[renamed(key) for key in baseline.keys])


def export_records(project: Project, file: ProjectFile) -> None:
    """Not of an anonymous project, since the hashes would tell an expert's ratings."""
    if not project.anonymous and (last := recall(project)):
        file.last_import = LastImportRecord.read(last.baseline | {"earlier": last.earlier})


def import_records(project: Project, file: ProjectFile) -> None:
    if last := file.last_import:
        baseline = {"source": "", "keys": last.keys, "rows": last.rows, "header": last.header}
        LastImport.objects.create(project=project, baseline=baseline, earlier=last.earlier)


def _numbered(action: ActionRecord, number: int) -> ActionRecord:
    return action.model_copy(update={"number": number})


def _by_expert(hashes: dict[Key, str], experts: Mapping[str, str]) -> dict[Key, str]:
    """With the project's codes for the experts, and without the ratings of any others."""
    return {
        (key[0], experts[key[1]], key[2]) if key[0] == "ratings" else key: each
        for key, each in hashes.items()
        if key[0] != "ratings" or key[1] in experts
    }


def _has_column(incoming: Incoming, key: Key) -> bool:
    """Whether a blank cell of the file says that there is nothing."""
    if key[0] in BY_KEY:
        return BY_KEY[key[0]].role in incoming.roles
    if key[0] == "notes":
        return key[-1] in incoming.headings
    return {"actions": "action", "effects": "effect"}.get(key[0]) in incoming.roles

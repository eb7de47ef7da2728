"""A project as it stands, for comparing with a revision. Callers have already checked who asks.

A row that equals the revision's reuses the revision's record. Most rows are unchanged, and
building a record costs more than comparing it.
"""

from collections import defaultdict
from operator import attrgetter

from apps.panels.snapshots import latest_round, ratings_unlike
from apps.projects.models import Project
from apps.projects.records import failure_mode_records, structure_file
from apps.reviews.dossier import Dossier
from apps.worksheets.project_file import ProjectFile
from apps.worksheets.project_file.review_records import ActionRecord


def current_worksheet(project: Project, dossier: Dossier) -> ProjectFile:
    """The latest round's worksheet. Its ratings may be assigned to the wrong experts."""
    known = {mode.code: mode for mode in dossier.worksheet.failure_modes}
    rated_anew = ratings_unlike(latest_round(project), dossier.worksheet)
    file = structure_file(project, failure_modes=False)
    reusable = {code: mode for code, mode in known.items() if code not in rated_anew}
    file.failure_modes = failure_mode_records(project, reusable)
    for mode in file.failure_modes:
        before = known.get(mode.code)
        if mode is not before:
            mode.ratings = rated_anew.get(mode.code, before.ratings if before else {})
    return file


def current_actions(project: Project, dossier: Dossier) -> dict[str, list[ActionRecord]]:
    """By failure mode code."""
    fields = list(ActionRecord.model_fields)
    of_record = attrgetter(*fields)
    known = {of_record(action): action for each in dossier.actions.values() for action in each}
    records = defaultdict(list)
    for row in project.actions.values_list(*fields, "failure_mode__code"):
        values = row[:-1]
        action = known.get(values)
        if action is None:
            action = ActionRecord.of_row(dict(zip(fields, values, strict=True)))
        records[row[-1]].append(action)
    return dict(records)

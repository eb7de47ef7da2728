"""Where an action stands in an imported layout that has several columns for actions."""

from collections.abc import Mapping, Sequence
from typing import Any

from apps.worksheets.project_file.review_records import ActionRecord
from apps.worksheets.spreadsheets.columns.measure_columns import measure_kind
from apps.worksheets.spreadsheets.files.grid import column_index

# The role of the imported column, by a form's key.
ROLES = {
    "action.what": "action",
    "action.owner": "owner",
    "action.due": "due",
    "action.status": "status",
    "action.evidence": "taken",
    "action.done_at": "done",
}


class ActionColumns:
    def __init__(self, source: Sequence[Mapping[str, Any]]) -> None:
        self.places = {
            key: [place for place, column in enumerate(source) if column["role"] == role]
            for key, role in ROLES.items()
        }
        self.kinds = {x: measure_kind(source[x]["heading"]) for x in self.places["action.what"]}

    def number_of(self, key: str, action: ActionRecord) -> int:
        """Which of the columns for this key shows the action.

        Its owner, date and status go to the next such columns on the right of its text. That is
        how they were read.
        """
        place, own = self._place(action), self.places[key]
        return max(min(sum(x < place for x in own), len(own) - 1), 0)

    def as_shown(self, action: ActionRecord) -> ActionRecord:
        """An action that a sheet named only as taken goes back under that heading."""
        source = action.source_column and column_index(action.source_column)
        if (
            action.evidence
            or action.status != "done"
            or source not in self.places["action.evidence"]
        ):
            return action
        return action.model_copy(update={"what": "", "evidence": action.what})

    def lines(self, actions: Sequence[ActionRecord]) -> list[tuple[int, ...]]:
        """The indexes of the actions on each line. Those of other columns share a line."""
        lines: list[tuple[int, ...]] = [()]
        for index, action in enumerate(actions):
            if all(self._fit(action, actions[other]) for other in lines[-1]):
                lines[-1] += (index,)
            else:
                lines.append((index,))
        return lines

    def _place(self, action: ActionRecord) -> int:
        """The column that it came from, unless its kind has changed; else one of its kind."""
        source = column_index(action.source_column)
        if source in self.kinds and (not action.kind or self.kinds[source] in ("", action.kind)):
            return source
        fitting = (x for kind in (action.kind, "") for x, own in self.kinds.items() if own == kind)
        return next(fitting, min(self.kinds, default=0))

    def _fit(self, one: ActionRecord, other: ActionRecord) -> bool:
        """Whether they agree in each cell that they would share."""
        return self._place(one) != self._place(other) and all(
            self.number_of(key, one) != self.number_of(key, other)
            or getattr(one, name := key.removeprefix("action.")) == getattr(other, name)
            for key in ROLES
        )

"""Works out what an incoming copy would change in a project, without changing it."""

from bisect import bisect
from collections import defaultdict
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from apps.accounts.actor import Actor
from apps.engine.limits import check_counts
from apps.projects.access import get_project
from apps.projects.models import FailureMode, Project
from apps.projects.records import values_of
from apps.projects.services.parts import retired_codes
from apps.reviews.models import Action
from apps.reviews.records import rerating_records
from apps.reviews.selectors.actions import actions_of
from apps.transfer.merging.action_merging import ActionMerger, without_leftovers
from apps.transfer.merging.due_dates import (
    date_order,
    unclear_dates,
    with_due_dates,
    without_known_dates,
)
from apps.transfer.merging.edit_history import EditHistory
from apps.transfer.merging.last_import import in_terms_of
from apps.transfer.merging.matching import Matches, without_zeros
from apps.transfer.merging.ordering import takes_order, together, woven
from apps.transfer.merging.plan import Plan
from apps.transfer.merging.rating_merging import RatingMerger
from apps.transfer.merging.rewritten import rewritten_rows
from apps.transfer.merging.row_merging import RowMerger
from apps.transfer.merging.three_way import DELETED, Change, Choices, Incoming, Merge, Side
from apps.transfer.merging.title_merging import title_edits, with_edits
from apps.worksheets import progress
from apps.worksheets.baseline import BLANK, Key, cell_hash, cells_of, hashes_of
from apps.worksheets.columns import BY_KEY, KEY_HEADINGS
from apps.worksheets.project_file import FailureModeRecord
from apps.worksheets.project_file.records import MAX_HEADER_FIELDS
from apps.worksheets.rated_rows import first_levels, from_paper

_BROUGHT = ("effect", "cause", "prevention_controls", "detection_controls", "controls")


def plan_merge(
    actor: Actor, project: Project, incoming: Incoming, merge: Merge | None = None
) -> Plan:
    """A caller's own `merge` holds the user's choices. Only those can remove a row."""
    merge = merge or Merge(incoming.baseline, Choices())
    progress.begin("Loading the project")
    return _Planner(actor, get_project(actor, project.pk), incoming, merge).plan()


class _Planner:
    def __init__(self, actor: Actor, project: Project, incoming: Incoming, merge: Merge) -> None:
        self.incoming, self.merge, self.records = incoming, merge, incoming.file.failure_modes
        self.result = Plan(changes=merge.changes, three_way=incoming.baseline is not None)
        self.ratings = RatingMerger(project, incoming, merge, self.result)
        self.baseline = incoming.baseline
        if incoming.is_foreign:
            experts = self.result.expert_codes
            merge.history = EditHistory(project, experts)
            known = {} if project.anonymous else experts
            self.baseline = self.baseline and in_terms_of(self.baseline, incoming.file, known)
        self.existing = list(project.failure_modes.all())
        self.matches = Matches(incoming, self.existing)
        self.rows = RowMerger(
            incoming, merge, self.existing, self.ratings.converted, self.ratings.factors
        )
        self.actions = ActionMerger(incoming, merge)
        self.stored_actions: defaultdict[int, list[Action]] = defaultdict(list)
        for action in actions_of(actor, project):
            self.stored_actions[action.failure_mode_id].append(action)
        self.rerated = first_levels(rerating_records(project), project.rating_scale)
        self.used = {mode.code for mode in self.existing} | retired_codes(project)

    def plan(self) -> Plan:
        plan = self.result
        self._plan_title_block()
        self._plan_rewritten_rows()
        if self.incoming.is_own and not self.incoming.is_exact:
            self._read_dates()
        added = []
        for index, record in enumerate(progress.counted(self.records, "Comparing the rows")):
            mode = self.matches.rows.get(record.code)
            if mode and mode.code in self.rerated and not self.incoming.is_exact:
                record = from_paper(record, mode, panel=len(self.incoming.file.experts) != 1)
            base = self._base(record) if mode else {}
            stored = self.stored_actions[mode.pk] if mode else []
            as_read = record
            record = without_known_dates(without_leftovers(record, base), base, stored)
            self._enter(record)
            if mode:
                plan.mode_codes[record.code] = mode.code
                if not self.incoming.form and (edits := self.rows.edits(record, mode, base)):
                    plan.edits.append((mode, edits))
            elif self._adds(record):
                added.append(index)
            else:
                self._note_as_read(record, {})
                continue
            subject = self._subject(record)
            if mode or not self.incoming.baseline:
                self.ratings.plan(subject, record, mode, base)
            new = self.actions.plan(subject, record.actions, stored, base)
            plan.new_actions += [(record.code, values) for values in new]
            self._note_as_read(as_read, self.actions.numbers)
        self._plan_new_rows(added)
        self._plan_links()
        self.merge.enter(None)
        self._plan_order()
        plan.action_edits, plan.removed_actions = self.actions.edits, self.actions.removed
        plan.differences = list(self.merge.differences.values())
        plan.blocker = plan.blocker or self.rows.conflict
        check_counts(failure_modes=len(self.existing) + len(plan.new_modes))
        if not self.incoming.form:
            self._plan_absent_rows()
        self.ratings.plan_deletions()
        plan.deletions = list(self.merge.deletions.values())
        self.ratings.add_notices()
        return plan

    def _read_dates(self) -> None:
        """The download's own dates may say how to read the ambiguous ones."""
        rows = {i: (each, self._base(each)) for i, each in enumerate(self.records) if each.notes}
        day_first, self.records, unclear = date_order(rows.values()), list(self.records), []
        for index, (record, base) in rows.items():
            if day_first is not None:
                record = self.records[index] = with_due_dates(record, base, day_first=day_first)
            headings = unclear_dates(without_known_dates(record, base, []), base).values()
            unclear += [f"{self._subject(record)} ({record.notes[h]})" for h in headings]
        if unclear:
            self.result.notices.append(
                "A due date that can be read in two ways is kept as a note: "
                f"{', '.join(unclear[:5])}{' and more' if unclear[5:] else ''}. "
                "Write it like 2031-03-14, or save the sheet as XLSX."
            )

    def _plan_title_block(self) -> None:
        plan, project = self.result, self.ratings.project
        plan.title_edits = title_edits(project, self.incoming, self.merge)
        if len(with_edits(project.header, plan.title_edits)) > MAX_HEADER_FIELDS:
            plan.blocker = f"The title block would have more than {MAX_HEADER_FIELDS} fields."

    def _plan_rewritten_rows(self) -> None:
        """Only the user's choice makes two rows one. Every row of a foundation has its code."""
        if not self.matches.unknown or self.incoming.form:
            return
        last = self.baseline.rows if self.baseline else {}
        stored = {mode.code: mode for mode in self.existing}
        order = [code for code in woven(list(last), list(stored)) if code in stored]
        earlier = set(self.incoming.earlier)
        rows = [stored[code] for code in order if code not in earlier]

        def hashes(mode: FailureMode) -> tuple[dict[Key, str], bool]:
            if self.baseline and mode.code in last:
                return self.baseline.hashes(mode.code), True
            return hashes_of(self._with_all_cells(mode)), False

        for record, mode, is_likely in rewritten_rows(self.records, rows, self.matches, hashes):
            what = f"Row {self.incoming.rows[record.code]}"
            change = Change("failure_mode", mode.code, what, _summary(mode), _summary(record))
            self.merge.enter(mode)
            match = self.merge.decide("theirs" if is_likely else "both", change, usual=False)
            self.result.matches.append(match)
            if match.taken:
                self.matches.add(record.code, mode)

    def _base(self, record: FailureModeRecord) -> dict[Key, str]:
        origin = self.matches.origins.get(record.code, "")
        return self.baseline.hashes(origin) if self.baseline else {}

    def _enter(self, record: FailureModeRecord) -> None:
        matches = self.matches
        self.merge.enter(matches.rows.get(record.code), matches.origins.get(record.code, ""))

    def _note_as_read(self, record: FailureModeRecord, numbers: dict[int, int]) -> None:
        if self.incoming.is_foreign:
            pairs = ((action, numbers.get(id(action))) for action in record.actions)
            if actions := [each.model_copy(update={"number": number}) for each, number in pairs]:
                record = record.model_copy(update={"actions": actions})
            self.result.read.append((record, self.matches.origins.get(record.code, "")))

    def _subject(self, record: FailureModeRecord) -> str:
        if mode := self.matches.rows.get(record.code):
            return mode.code
        if record.code in self.incoming.made_codes:
            return f"Row {self.incoming.rows[record.code]}"
        return "New row" if self.incoming.baseline and record.code in self.used else record.code

    def _adds(self, record: FailureModeRecord) -> bool:
        if self.incoming.form:
            message = f"{record.code} is no longer in the project, and is left out."
            self.result.notices.append(message)
            return False
        change = Change("failure_mode", self._subject(record), "New failure mode", "", record.name)
        side: Side = "theirs"
        origins, has_code = self.matches.origins, record.code not in self.incoming.made_codes
        if record.code in origins:
            side = "both" if self._is_edited(record) else "ours"
        elif self.merge.history:
            origin = self.merge.history.removed_code(record, has_code=has_code)
            # If the last import has that row, it is another one in this file too.
            if origin and not (self.baseline and origin in self.baseline.rows):
                side, origins[record.code] = "both", origin
        if side != "theirs":
            subject = origins[record.code] if self.incoming.is_foreign else record.code
            change = Change("failure_mode", subject, "Deleted row", DELETED, record.name)
        texts = ((BY_KEY[key].heading, getattr(record, key)) for key in _BROUGHT)
        self.result.brought[change.subject, record.name] = "".join(
            f"\n{heading}: {text}" for heading, text in texts if text
        )
        return self.merge.takes(side, change, ("row", record.code))

    def _is_edited(self, record: FailureModeRecord) -> bool:
        base = self._base(record)
        return any(
            cell_hash(value) != base.get(key, BLANK)
            for key, value in cells_of(record).items()
            if value and not (self.incoming.loses_zeros and len(key) == 1 and _is_short(value))
        )

    def _plan_new_rows(self, indexes: list[int]) -> None:
        """After the edits, since a new row may join a group that they reword."""
        stored = [i for i, record in enumerate(self.records) if record.code in self.matches.rows]
        mates = {mode.mode_group: mode for mode in reversed(self.existing) if mode.mode_group}
        for index in indexes:
            record, place = self.records[index], bisect(stored, index)
            near = stored[max(place - 1, 0) : place + 1] if self.baseline else []
            beside = [self.records[i] for i in near]
            values = self.result.new_modes[record.code] = self.rows.new_values(
                record, [(each, self.matches.rows[each.code], self._base(each)) for each in beside]
            )
            if record.code not in self.used and record.code not in self.incoming.made_codes:
                values["code"] = record.code
            if self.baseline:
                subject = self._subject(record)
                if mate := mates.get(values["mode_group"]):
                    origin = self._origins.get(mate.code, mate.code)
                    self.merge.enter(mate, origin)
                    base = self.baseline.hashes(origin)
                    record = self.ratings.with_group_severity(subject, record, mate, base)
                self.merge.enter(None)
                self.ratings.plan(subject, record, None, {})

    def _plan_links(self) -> None:
        rows, present = self.matches.rows, self.result.mode_codes | self.result.new_modes
        for record in (record for record in self.records if record.code in present):
            mode, lower = rows.get(record.code), rows.get(record.lower_mode)
            before, after = mode.lower_mode if mode else "", lower.code if lower else None
            is_cleared = before and not record.lower_mode and self.incoming.is_exact
            if is_cleared or (record.lower_mode in present and before != after):
                base = self._base(record) if mode else {}
                self._enter(record)
                side = self.merge.side(
                    base, ("lower_mode",), self._origins.get(before, before), record.lower_mode
                )
                what, subject = KEY_HEADINGS["lower_mode"], self._subject(record)
                change = Change("text", subject, what, before, after or record.lower_mode)
                if self.merge.takes(side, change):
                    self.result.links.append((record.code, record.lower_mode))

    def _plan_absent_rows(self) -> None:
        """A row that the file had at the baseline is offered for deletion."""
        plan, incoming = self.result, self.incoming
        present, earlier = set(plan.mode_codes.values()), set(incoming.earlier)
        # A list of ratings lacks unrated rows. A foundation's deletions are all conflicts.
        is_whole = incoming.is_foreign or not (incoming.is_exact or "factor" in incoming.roles)
        baseline = incoming.baseline if is_whole else None
        for mode in (mode for mode in self.existing if mode.code not in present):
            if baseline and mode.code in baseline.rows and mode.code not in earlier:
                is_changed = hashes_of(self._with_all_cells(mode)) != baseline.hashes(mode.code)
                change = Change("failure_mode", mode.code, "Row", _summary(mode), DELETED)
                self.merge.enter(mode)
                if self.merge.deletes(change, is_changed=is_changed):
                    plan.removed.append(mode)
                    continue
            plan.absent.append(mode.code)

    def _with_all_cells(self, mode: FailureMode) -> Any:
        ratings, actions = self.ratings.stored.get(mode.code, {}), self.stored_actions[mode.pk]
        return SimpleNamespace(**values_of(FailureMode, mode), ratings=ratings, actions=actions)

    @cached_property
    def _origins(self) -> dict[str, str]:
        """The baseline's code for each of the project's, where that is another."""
        return {local: code for code, local in self.incoming.local_codes.items() if local}

    def _plan_order(self) -> None:
        """Only a baseline tells a row that was moved from a sheet that was always in its order."""
        if not (baseline := self.incoming.baseline):
            return
        plan, rows = self.result, self.matches.rows
        ours = [mode.code for mode in self.existing]
        stored = [rows[record.code] for record in self.records if record.code in rows]
        base = [self.incoming.local_codes.get(code, code) for code in baseline.rows]
        theirs: list[str | tuple[str]] = [
            plan.mode_codes.get(record.code) or (record.code,)
            for record in self.records
            if record.code in plan.mode_codes or record.code in plan.new_modes
        ]
        if together(stored) != stored:
            plan.notices.append("Rows that share a step, function or failure mode stay together.")
        if takes_order(self.merge, base, ours, stored):
            plan.order = woven(theirs, ours)
        elif plan.new_modes:
            plan.order = woven(ours, theirs)


def _summary(row: FailureMode | FailureModeRecord) -> str:
    return " · ".join(filter(None, (row.name, row.cause)))


def _is_short(value: object) -> bool:
    """Whether it is a number that may have lost zeros."""
    return isinstance(value, str) and value[0].isdigit() and without_zeros(f"0{value}") == value

"""The factors, experts and ratings that an incoming copy adds to a project, or changes."""

from collections import Counter
from functools import cached_property

from apps.engine.errors import InputError
from apps.engine.scales import load_scale
from apps.panels.scope import scope_of
from apps.panels.services.ratings import experts_by_code, unknown_expert
from apps.panels.snapshots import convert_value, latest_round, ratings_of
from apps.projects.models import FailureMode, Project
from apps.projects.records import shown_code
from apps.transfer.merging.matching import match_expert
from apps.transfer.merging.plan import Plan
from apps.transfer.merging.row_merging import rating_text
from apps.transfer.merging.three_way import DELETED, Change, Incoming, Merge
from apps.worksheets.baseline import Key, cell_hash, rating_value
from apps.worksheets.columns import SEVERITY
from apps.worksheets.project_file import FailureModeRecord, Rating


class RatingMerger:
    def __init__(self, project: Project, incoming: Incoming, merge: Merge, plan: Plan) -> None:
        self.project, self.incoming, self.file = project, incoming, incoming.file
        self.merge, self.result = merge, plan
        self.round = latest_round(project)
        self.scale, self.own_scale = load_scale(self.file.scale), project.rating_scale
        self.stored, self.scope = ratings_of(self.round), scope_of(self.round)
        self.labels: dict[str, str] = {}
        self.factors = set(project.factors.values_list("code", flat=True))
        self.outside = 0
        # By failure mode group and expert: the first row that changes its severity, and to what.
        self._severities: dict[tuple[str, str], tuple[str, Rating]] = {}
        # The ratings that were deleted in the copy: row, expert, factor and hash in the baseline.
        self._emptied: list[tuple[FailureMode, str, str, str]] = []
        # The groups and experts that still have a severity in the copy.
        self._with_severity: set[tuple[str, str]] = set()
        self._check_form()
        self._plan_factors()
        self._plan_experts()

    def _check_form(self) -> None:
        form = self.incoming.form
        if form and form.get("project") != self.project.pk and self.file.name != self.project.name:
            raise InputError("file", f'it is a rating form of another project, "{self.file.name}"')
        if form and form.get("round", self.round.number) != self.round.number:
            self.result.blocker = (
                f"This form is for round {form['round']}, and the project is now in round "
                f"{self.round.number}. Send the expert a new form."
            )

    def _was_removed(self, what: str, code: str) -> bool:
        """Whether a factor or expert that the project lacks was in it at the baseline."""
        baseline = self.incoming.baseline
        if baseline and self.incoming.is_foreign:
            was_there = what == "factor" and any(
                key[0] == "ratings" and key[-1] == code for key in baseline.keys
            )
        else:
            was_there = baseline is not None
        if was_there:
            message = f"The {what} {code} is no longer in the project. Its ratings are left out."
            self.result.notices.append(message)
        return was_there

    def _plan_factors(self) -> None:
        rated = {f for m in self.file.failure_modes for by in m.ratings.values() for f in by}
        for factor in self.file.factors:
            is_new = factor.code in rated - self.factors and not self.incoming.form
            if is_new and not self._was_removed("factor", factor.code):
                self.factors.add(factor.code)
                self.result.new_factors.append({"code": factor.code, "name": factor.name})
                name = factor.name or factor.code
                self.merge.changes.append(Change("factor", factor.code, "New factor", "", name))

    def _plan_experts(self) -> None:
        experts, writable = list(self.project.experts.all()), experts_by_code(self.project)
        rating = {code for mode in self.file.failure_modes for code in mode.ratings}
        is_own = self.incoming.is_own
        keys = self.incoming.baseline.keys if self.incoming.baseline else []
        exported = {part for key in keys if key[0] == "ratings" for part in key[1:2]}
        for record in self.file.experts:
            expert = match_expert(record, experts, by_code=is_own)
            # One without ratings matters only if the copy had some and they were deleted.
            if record.code not in rating and not (
                is_own and record.code in exported and record.code in writable
            ):
                continue
            if expert is None and self.incoming.form:
                raise InputError("file", f"its expert, {record.code}, is not on this panel")
            if (
                expert is None
                and record.code in exported
                and self._was_removed("expert", record.code)
            ):
                continue
            if expert is None:
                is_free = all(record.code != other.code for other in experts)
                self.labels[record.code] = record.name or record.code
                self.result.new_experts[record.code] = {
                    **(
                        {"code": record.code}
                        if is_own or (is_free and record.code in ("TEAM", record.name))
                        else {}
                    ),
                    "name": record.name,
                    "weight": record.weight,
                    "profile": record.profile,
                }
                label = self.labels[record.code]
                self.merge.changes.append(Change("expert", label, "New expert", "", record.name))
                continue
            is_alias = self.project.anonymous and record.code == expert.alias
            code = shown_code(self.project, expert) if is_alias else expert.code
            if code not in writable:
                raise unknown_expert(self.project, code, "file")
            self.result.expert_codes[record.code] = code
            self.labels[record.code] = code if is_alias else str(expert)

    def converted(self, value: Rating, factor: str) -> Rating:
        return convert_value(value, self.scale.of(factor), self.own_scale.of(factor))

    def plan(
        self,
        subject: str,
        record: FailureModeRecord,
        mode: FailureMode | None,
        base: dict[Key, str],
    ) -> None:
        """`base` has the row's hashes."""
        new_factors = {factor["code"] for factor in self.result.new_factors}
        for expert in (expert for expert in record.ratings if expert in self.labels):
            # In an anonymous project, ratings are stored under aliases and so not found by code.
            code, ratings = self.result.expert_codes.get(expert, ""), record.ratings[expert]
            stored = self.stored.get(mode.code, {}).get(code, {}) if mode else {}
            for factor, given in ratings.items():
                value = self.converted(given, factor)
                ours = rating_value(stored, factor)
                is_same = ours == rating_value({factor: value}, factor)
                is_asked = (
                    mode is None
                    or self.scope is None
                    or factor in (*self.scope.get(mode.code, ()), *new_factors)
                )
                rating = (record.code, expert, factor, value)
                if is_same:
                    # A form that repeats a carried rating confirms it.
                    self.result.ratings += [rating] if self.incoming.form and is_asked else []
                    continue
                key, theirs = ("ratings", expert, factor), rating_value(ratings, factor)
                side = self.merge.side(base, key, ours, theirs)
                if factor not in self.factors or not is_asked:
                    self.outside += side != "ours"
                    continue
                before = rating_text(stored[factor]) if factor in stored else ""
                group = mode.mode_group if mode and factor == SEVERITY else ""
                what = self._what(factor, expert, group)
                change = Change("rating", subject, what, before, rating_text(value))
                if self.merge.takes(side, change, group and ("mode_group", group)):
                    self.result.ratings.append(rating)
                    if group:
                        self._note_severity(group, expert, subject, value)
        if mode:
            self._note_emptied(record, mode, base)

    def _what(self, factor: str, expert: str, group: str) -> str:
        """`group` is that of the rows which share this rating, if any do."""
        size = self._sizes[group] if group else 1
        return f"{factor} by {self.labels[expert]}" + (f", shared by {size} rows" * (size > 1))

    @cached_property
    def _sizes(self) -> Counter[str]:
        return Counter(self.project.failure_modes.values_list("mode_group", flat=True))

    def _note_emptied(
        self, record: FailureModeRecord, mode: FailureMode, base: dict[Key, str]
    ) -> None:
        for key in (key for key in base if key[0] == "ratings" and len(key) == 3):
            _, expert, factor = key
            if factor in record.ratings.get(expert, ()):
                if factor == SEVERITY and mode.mode_group:
                    self._with_severity.add((mode.mode_group, expert))
            elif self.incoming.has_emptied(record.code, key, base):
                self._emptied.append((mode, expert, factor, base[key]))

    def plan_deletions(self) -> None:
        """Call it after all rows. A shared severity is deleted only if none of its rows has it."""
        for mode, expert, factor, was in self._emptied:
            group = mode.mode_group if factor == SEVERITY else ""
            stored = self.stored.get(mode.code, {}).get(
                self.result.expert_codes.get(expert, ""), {}
            )
            is_asked = self.scope is None or factor in self.scope.get(mode.code, ())
            is_held = (group, expert) in self._with_severity or (group, expert) in self._severities
            if factor not in stored or not is_asked or is_held:
                continue
            what = self._what(factor, expert, group)
            change = Change("rating", mode.code, what, rating_text(stored[factor]), DELETED)
            is_changed = cell_hash(rating_value(stored, factor)) != was
            self.merge.enter(mode)
            if self.merge.deletes(change, group and ("mode_group", group), is_changed=is_changed):
                self.result.cleared_ratings.append((mode.code, expert, factor))

    def _note_severity(self, group: str, expert: str, subject: str, value: Rating) -> None:
        first, other = self._severities.setdefault((group, expert), (subject, value))
        if other != value:
            self.result.blocker = (
                f"{first} and {subject} are causes of one failure mode, but the sheet gives them "
                "two different severities. Make them the same in the sheet."
            )

    def with_group_severity(
        self, subject: str, record: FailureModeRecord, mate: FailureMode, base: dict[Key, str]
    ) -> FailureModeRecord:
        """A new cause of `mate`'s failure mode, without its severities, which are planned here.

        A severity that was only copied with the row must not undo a newer one.
        """
        group, rest = mate.mode_group, {}
        for expert in self.labels:
            given = record.ratings.get(expert, {})
            rest[expert] = {factor: r for factor, r in given.items() if factor != SEVERITY}
            stored = self.stored.get(mate.code, {}).get(
                self.result.expert_codes.get(expert, ""), {}
            )
            ours, theirs = rating_value(stored, SEVERITY), rating_value(given, SEVERITY)
            if SEVERITY in given and SEVERITY in self.factors and ours != theirs:
                value = self.converted(given[SEVERITY], SEVERITY)
                before = rating_text(stored[SEVERITY]) if SEVERITY in stored else ""
                what = self._what(SEVERITY, expert, group)
                side = self.merge.side(base, ("ratings", expert, SEVERITY), ours, theirs)
                change = Change("rating", subject, what, before, rating_text(value))
                if self.merge.takes(side, change, ("mode_group", group)):
                    self._note_severity(group, expert, subject, value)
            if (group, expert) in self._severities or SEVERITY in stored:
                _, value = self._severities.get((group, expert), ("", stored.get(SEVERITY)))
                self.result.ratings.append((record.code, expert, SEVERITY, value))
        return record.model_copy(update={"ratings": rest})

    def add_notices(self) -> None:
        plan = self.result
        if self.scale != self.own_scale and any(m.ratings for m in self.file.failure_modes):
            plan.notices.append(
                f"The sheet is on the scale {self.scale.name} and the project on "
                f"{self.own_scale.name}. Each rating moves to the same relative position."
            )
        if self.outside:
            plan.notices.append(
                f"{self.outside:,} ratings are for cells that round {self.round.number} does not "
                "ask for, and are left out."
            )
        if (plan.ratings or plan.cleared_ratings) and not self.round.is_open and not plan.blocker:
            plan.blocker = (
                f"Round {self.round.number} is closed, so its ratings cannot change. "
                "Open the next round, then import again."
            )

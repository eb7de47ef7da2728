"""The content of a review, report or comparison. Callers have already checked access."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, cast

from pydantic_core import from_json

from apps.engine.panel import Panel
from apps.engine.result import Result
from apps.projects.models import Project
from apps.rankings import storage
from apps.rankings.anonymity import mask_snapshot, masked_result
from apps.rankings.models import Run
from apps.reviews.findings import Finding, Work, findings_of
from apps.reviews.models import Revision
from apps.reviews.records import (
    acceptance_records,
    action_records,
    comment_records,
    followed_actions,
    rerating_records,
)
from apps.worksheets.project_file import ProjectFile, to_panel
from apps.worksheets.project_file.fingerprint import fingerprint
from apps.worksheets.project_file.panel import criteria_in
from apps.worksheets.project_file.review_records import (
    AcceptanceRecord,
    ActionRecord,
    CommentRecord,
    ContentRecord,
    DesignCounts,
    ReratingRecord,
    RunFacts,
)
from apps.worksheets.studies import STUDIES
from apps.worksheets.studies.needs import Need, answer_in_row, needs_answer


@dataclass(frozen=True)
class Dossier:
    run: RunFacts
    worksheet: ProjectFile
    result: Result
    actions: dict[str, list[ActionRecord]]
    acceptances: dict[str, AcceptanceRecord]
    # Records, or their JSON data, which `reratings` reads when it is first needed.
    stored_reratings: Sequence[object]
    comments: list[CommentRecord] = field(default_factory=list)
    followed_actions: list[int] = field(default_factory=list)
    design_findings: DesignCounts | None = None

    @classmethod
    def of_run(cls, run: Run) -> Self:
        """A finished run with today's actions, and every re-rating that has been compared."""
        worksheet = storage.load_snapshot(run.snapshot_id)
        worksheet.method, worksheet.options = run.method, run.options
        project = run.project
        return cls(
            run=RunFacts(
                number=run.number,
                round=run.round_number,
                created_at=run.created_at,
                baseline=run.baseline.number if run.baseline else None,
                imported=run.imported,
            ),
            worksheet=worksheet,
            result=cast(Result, {**storage.load_result(run), "working": []}),
            actions=action_records(project),
            acceptances=acceptance_records(project),
            stored_reratings=[record for record in rerating_records(project) if record.outcome],
            comments=comment_records(project),
            followed_actions=followed_actions(project),
        )

    @classmethod
    def of_revision(cls, revision: Revision) -> Self:
        # A fifth faster than `model_validate_json`, since most of it is not validated here.
        content = from_json(revision.stored_content)
        reratings = content.pop("reratings", [])
        dossier = cls.of_record(ContentRecord.model_validate(content))
        return replace(dossier, stored_reratings=reratings)

    @classmethod
    def of_record(cls, record: ContentRecord) -> Self:
        return cls(
            run=record.run,
            worksheet=ProjectFile.read(record.worksheet),
            result=cast(Result, record.result),
            actions=record.actions,
            acceptances=record.acceptances,
            stored_reratings=record.reratings,
            comments=record.comments,
            followed_actions=record.followed_actions,
            design_findings=record.design_findings,
        )

    @cached_property
    def reratings(self) -> list[ReratingRecord]:
        return list(map(ReratingRecord.model_validate, self.stored_reratings))

    @cached_property
    def panel(self) -> Panel:
        return to_panel(self.worksheet)

    @cached_property
    def needs(self) -> dict[str, Need]:
        """What needs an answer, by code, riskiest first."""
        return needs_answer(self.result, STUDIES[self.worksheet.study])

    @cached_property
    def own_answers(self) -> dict[str, str]:
        """By code: answers that stand in the row itself, such as the reason for a stop."""
        figures = {row["code"]: row.get("figures", {}) for row in self.result["ranking"]}
        rows = self.worksheet.failure_modes
        answers = ((row.code, answer_in_row(row, figures.get(row.code, {}))) for row in rows)
        return {code: answer for code, answer in answers if answer}

    @cached_property
    def unanswered(self) -> dict[str, Need]:
        """Those of `needs` that have no answer. A cancelled action is none."""
        answered = {*self.acceptances, *self.own_answers}
        for code, actions in self.actions.items():
            if any(action.status != "cancelled" for action in actions):
                answered.add(code)
        return {code: need for code, need in self.needs.items() if code not in answered}

    @cached_property
    def findings(self) -> list[Finding]:
        """The audit of this content, with the findings that are exempt."""
        return findings_of(self.work)

    @cached_property
    def work(self) -> Work:
        file, ranking = self.worksheet, self.result["ranking"]
        # The result has no levels of a row that is not ranked, and rounds those of plain numbers.
        scale, exact = self.panel.scale, {}
        for row in ranking:
            numbers = {f: scale.of(f).position([n]) for f, n in row.get("values", {}).items()}
            exact[row["code"]] = row["levels"] | numbers
        for index, mode in enumerate(self.panel.failure_modes):
            if mode.code not in exact:
                exact[mode.code] = _rough_levels(self.panel, index)
        return Work(
            study=STUDIES[file.study],
            criteria=criteria_in(file),
            scale=scale,
            factors={factor.code: factor.name or factor.code for factor in file.factors},
            rows=file.failure_modes,
            levels=[exact.get(row.code, {}) for row in file.failure_modes],
            actions=self.actions,
            followed=set(self.followed_actions),
            accepted=self.acceptances.keys(),
            rerated={code for each in self.reratings for code in each.failure_modes},
            comments=self.comments,
        )

    def masked(self, project: Project) -> Self:
        """A dossier with aliases, if the project is anonymous. This one is modified too."""
        mask_snapshot(project, self.worksheet)
        return replace(self, result=masked_result(project, self.result))

    def to_record(self) -> ContentRecord:
        return ContentRecord.model_construct(
            run=self.run,
            worksheet=self.worksheet.to_json(),
            result=dict(self.result),
            actions=self.actions,
            acceptances=self.acceptances,
            reratings=self.reratings,
            comments=self.comments,
            followed_actions=self.followed_actions,
            design_findings=self.design_findings,
        )

    def revision_fields(self) -> dict[str, object]:
        """The fields of a `Revision` that hold this content or follow from it."""
        record = self.to_record()
        input_fingerprint = fingerprint(to_panel(self.worksheet))
        return {
            "run_number": self.run.number,
            "method_name": self.result["method_name"],
            "input_fingerprint": input_fingerprint,
            "stored_content": storage.to_text(record.to_json()),
            "fingerprint": _content_fingerprint(record, input_fingerprint),
        }


def _rough_levels(panel: Panel, mode: int) -> dict[str, float]:
    """Which factors of an unranked row are rated, each with its highest level."""
    levels = {}
    for index, factor in enumerate(panel.factors):
        fixed, own = panel.fixed.get((mode, index)), panel.scale.of(factor.code)
        settled = fixed if fixed is None or isinstance(fixed, int) else own.position(fixed)
        if level := settled or int(panel.levels[mode, index].max(initial=0)):
            levels[factor.code] = float(level)
    return levels


def _content_fingerprint(record: ContentRecord, input_fingerprint: str) -> str:
    """SHA-256 of the content, with the input's fingerprint in place of what names experts.

    So it survives export, import and a project becoming anonymous, and gives no alias away.
    Reports print it: what goes into it must never change.
    """
    content = record.model_dump(
        mode="json",
        exclude_defaults=True,
        exclude={
            "worksheet": {
                "anonymous": True,
                "experts": True,
                "failure_modes": {"__all__": {"ratings"}},
            },
            "result": {"expert_weights": True, "sensitivity": {"without_expert"}},
        },
    )
    text = json.dumps([input_fingerprint, content], sort_keys=True, separators=(",", ":"))
    # JSON writers differ on whether 1.0 is written as 1.
    plain = json.dumps(json.loads(text, parse_int=float), separators=(",", ":"))
    return hashlib.sha256(plain.encode()).hexdigest()

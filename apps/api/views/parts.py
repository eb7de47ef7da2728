"""Factors and failure modes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from apps.api.codes import part_by_code
from apps.api.endpoint import ProjectEndpoint, operation
from apps.api.paging import Page, PageQuery, paged
from apps.api.schemas import parts as schemas
from apps.engine.errors import InputError
from apps.engine.limits import MAX_UPLOAD_BYTES
from apps.projects import models
from apps.projects.services.parts import add_part, add_parts, update_part
from apps.workspace.changes import remove, update_row


@contextmanager
def rows_under(key: str, count: int) -> Iterator[None]:
    """Turn the places that `add_parts` names into places in the body."""
    try:
        yield
    except InputError as error:
        if error.place.startswith("["):
            raise InputError(key + error.place, error.cause) from None
        if count == 1 and error.place != key:
            raise InputError(f"{key}[0].{error.place}", error.cause) from None
        raise


class Factors(ProjectEndpoint):
    tag = "Factors"

    @operation("list_factors")
    def get(self, query: PageQuery) -> Page[schemas.Factor]:
        """List the factors."""
        return paged(self.http, query, self.project.factors.all(), schemas.Factor.of)

    @operation("add_factor", status=201)
    def post(self, body: schemas.NewFactor) -> schemas.Factor:
        """Add a factor.

        Every failure mode is unranked until it has a rating on it.
        """
        return schemas.Factor.of(add_part(self.actor, self.project, models.Factor, body.given()))


class Factor(ProjectEndpoint):
    tag = "Factors"

    def locate(self, **path: Any) -> None:
        super().locate(**path)
        self.factor = part_by_code(self.project.factors, path["code"])

    @operation("get_factor")
    def get(self) -> schemas.Factor:
        """Read a factor."""
        return schemas.Factor.of(self.factor)

    @operation("update_factor")
    def patch(self, body: schemas.FactorChanges, version: int | None) -> schemas.Factor:
        """Change a factor."""
        return schemas.Factor.of(
            update_part(self.actor, self.factor, body.given(), version=version)
        )

    @operation("remove_factor")
    def delete(self, version: int | None) -> None:
        """Remove a factor, with its ratings.

        `effects/` says beforehand what is lost.
        """
        remove(self.actor, self.factor, version=version)


class FailureModes(ProjectEndpoint):
    tag = "Failure modes"

    @operation("list_failure_modes")
    def get(self, query: schemas.FailureModeQuery) -> Page[schemas.FailureMode]:
        """List the failure modes, in the worksheet's order."""
        return paged(self.http, query, self.project.failure_modes.all(), schemas.FailureMode.of)

    @operation("add_failure_mode", status=201, editor=True)
    def post(self, body: schemas.NewFailureMode) -> schemas.FailureMode:
        """Add a failure mode."""
        mode = add_part(self.actor, self.project, models.FailureMode, body.stored())
        return schemas.FailureMode.of(mode)


class ManyFailureModes(ProjectEndpoint):
    tag = "Failure modes"

    @operation("add_failure_modes", status=201, limit=MAX_UPLOAD_BYTES, editor=True)
    def post(self, body: schemas.NewFailureModes) -> schemas.FailureModes:
        """Add many failure modes: all of them, or none."""
        rows = [row.stored() for row in body.failure_modes]
        with rows_under("failure_modes", len(rows)):
            modes = add_parts(self.actor, self.project, models.FailureMode, rows)
        return schemas.FailureModes(failure_modes=[schemas.FailureMode.of(mode) for mode in modes])


class FailureMode(ProjectEndpoint):
    tag = "Failure modes"

    def locate(self, **path: Any) -> None:
        super().locate(**path)
        self.mode = part_by_code(self.project.failure_modes, path["code"])

    @operation("get_failure_mode")
    def get(self) -> schemas.FailureMode:
        """Read a failure mode."""
        return schemas.FailureMode.of(self.mode)

    @operation("update_failure_mode", editor=True)
    def patch(self, body: schemas.FailureModeChanges, version: int | None) -> schemas.FailureMode:
        """Change a failure mode.

        Its ratings stay, and count for the new wording. A value that it shares with other rows
        changes in all of them. If the first effects to get a severity are milder than the row,
        an effect without one gets the row's severity, which therefore stays.
        """
        mode = update_row(self.actor, self.mode, body.stored(self.mode), version=version)
        return schemas.FailureMode.of(mode)

    @operation("remove_failure_mode", editor=True)
    def delete(self, version: int | None) -> None:
        """Remove a failure mode, with its ratings.

        `effects/` says beforehand what is lost.
        """
        remove(self.actor, self.mode, version=version)

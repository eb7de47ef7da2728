"""An expert's choices, as their page sends them.

This is the busiest path of the product. It is plain SQL because the same steps through the ORM take
three times the CPU, which misses the goal of `benchmarks/load/rating.py`.

A choice carries a stamp: when it was made, on the server's clock as the page last read it. The
newest stamp wins, so neither a late or repeated request nor a device's own clock decides anything.
"""

import json
from contextlib import nullcontext
from functools import lru_cache
from typing import Any, NamedTuple

from django.db import OperationalError, connection
from django.db.backends.utils import CursorWrapper
from django.http import Http404
from django.utils import timezone
from django.utils.translation import get_language, override
from django.utils.translation import gettext as _

from apps.engine import limits
from apps.engine.errors import InputError
from apps.engine.scales import Scale, load_scale
from apps.panels.models import Round
from apps.panels.scope import scope_ids
from apps.panels.services.links import digest_of
from apps.panels.storage import UPSERT, Row, prepared_cursor, stamp_now
from apps.panels.values import described_changes, to_stored, to_value
from apps.projects.models import FailureMode
from apps.projects.transactions import in_shared_commit
from apps.worksheets.columns import SEVERITY
from apps.worksheets.project_file.decoding import check_storable
from apps.worksheets.project_file.fields import check_rating

MAX_CHANGES = 200
MAX_REASON_LENGTH = 2000
# How far ahead a stamp may be, since several web servers never agree exactly.
_LEEWAY_MS = 2000

_EXPERT = """
    SELECT expert.id, expert.code, expert.project_id {locks}
    FROM panels_link link JOIN projects_expert expert ON expert.id = link.expert_id
    WHERE link.digest = %s AND expert.erased_at IS NULL
        AND (SELECT archived_at FROM projects_project WHERE id = expert.project_id) IS NULL
"""
# The first is what `hold_ratings` waits for; the second puts one expert's saves in a row.
_LOCKS = ", pg_advisory_xact_lock_shared(expert.project_id), pg_advisory_xact_lock(-expert.id)"
_CELL = """
    WITH cell AS {materialized} (SELECT
        (SELECT id FROM projects_failuremode WHERE project_id = %s AND code = %s) AS mode,
        (SELECT id FROM projects_factor WHERE project_id = %s AND code = %s) AS factor)
    SELECT r.id, cell.mode, cell.factor, r.scale,
        (SELECT mode_group FROM projects_failuremode WHERE id = cell.mode),
        r.closed_at IS NULL AND (r.deadline IS NULL OR r.deadline > %s),
        NOT r.scoped OR cell.mode > r.newest_failure_mode OR cell.factor > r.newest_factor
            OR EXISTS (SELECT 1 FROM panels_scopecell
                WHERE round_id = r.id AND failure_mode_id = cell.mode AND factor_id = cell.factor),
        (SELECT MAX(id) FROM panels_rating),
        old.level, old.degrees, old.reason, old.carried, old.stamp, old.reason_stamp
    FROM cell CROSS JOIN panels_round r
    LEFT JOIN panels_rating old ON old.round_id = r.id AND old.expert_id = %s
        AND old.failure_mode_id = cell.mode AND old.factor_id = cell.factor
    WHERE r.project_id = %s AND r.number = %s
"""
_EVENT = """
    INSERT INTO projects_event
        (project_id, at, who, via, kind, subject, failure_mode, expert, "before", "after", imported)
    VALUES (%s, %s, '', 'link', %s, %s, %s, %s, %s, %s, FALSE)
"""

# By round id: the newest rating's id when the round was last counted, and that count.
_counted: dict[int, tuple[int, int]] = {}


class _Expert(NamedTuple):
    id: int
    code: str
    project_id: int


def save_choices(token: str, changes: Any) -> list[dict[str, Any]]:
    """Save each change on its own merits, and say for each what became of it.

    A change has `round`, `failure_mode`, `factor` and `stamp`, and one of `rating`, `reason` and
    `clear`. Its `status` is "saved"; "superseded", with the newer `rating`, `reason` or `clear`;
    "early", if its stamp is in the future; or "closed" or "refused", with a `cause`.
    A severity is written to all rows of its failure mode.
    """
    _check_shape(changes)
    if connection.vendor != "postgresql" or connection.in_atomic_block:
        return _save_all(token, changes)
    # Django tests a kept connection with a query of its own. A save can do without, because it
    # may be repeated if the database has restarted.
    connection.health_check_done = True  # type: ignore[attr-defined]
    try:
        return _save_all(token, changes)
    except OperationalError:
        connection.close()
        return _save_all(token, changes)


def _save_all(token: str, changes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    locks, language = _LOCKS if connection.vendor == "postgresql" else "", get_language()

    def write() -> list[dict[str, Any]] | None:
        in_language = nullcontext() if get_language() == language else override(language)
        with in_language, prepared_cursor() as cursor:
            cursor.execute(_EXPERT.format(locks=locks), [digest_of(token)])
            found = cursor.fetchone()
            return found and [_save(cursor, _Expert(*found[:3]), change) for change in changes]

    if (results := in_shared_commit(write)) is None:
        raise Http404("This link does not work.")
    return results


def _check_shape(changes: Any) -> None:
    if not isinstance(changes, list) or len(changes) > MAX_CHANGES:
        raise InputError("changes", f"must be a list of at most {MAX_CHANGES} changes")
    for index, change in enumerate(changes):
        if not (
            isinstance(change, dict)
            and type(change.get("round")) is int
            and 0 < change["round"] < 2**31
            and type(change.get("stamp")) is int
            and change["stamp"] > 0
            and isinstance(change.get("failure_mode"), str)
            and isinstance(change.get("factor"), str)
            and len(change.keys() & {"rating", "reason", "clear"}) == 1
        ):
            cause = "give round, stamp, failure_mode, factor, and one of rating, reason and clear"
            raise InputError(f"changes[{index}]", cause)
        check_storable(change["failure_mode"] + change["factor"], ("changes", index))


def _save(cursor: CursorWrapper, expert: _Expert, change: dict[str, Any]) -> dict[str, Any]:
    number, mode, factor = change["round"], change["failure_mode"], change["factor"]
    project, now = expert.project_id, cursor.db.ops.adapt_datetimefield_value(timezone.now())
    cursor.execute(
        _CELL.format(materialized="MATERIALIZED" if cursor.db.vendor == "postgresql" else ""),
        [project, mode, project, factor, now, expert.id, project, number],
    )
    found = cursor.fetchone()
    if found is None or None in found[:3]:
        return {"status": "refused", "cause": _("It is no longer part of the study.")}
    round_id, mode_id, factor_id, scale_json, group, is_open, asked, newest = found[:8]
    level, degrees, *rest = found[8:]
    key, scale, stored = (round_id, expert.id, mode_id, factor_id), _scale(scale_json), rest[0]
    scale = scale.of(factor)
    old = Row(*key) if stored is None else Row(*key, level, degrees and json.loads(degrees), *rest)
    try:
        new = _changed(old, change, scale)
    except InputError as error:
        return {"status": "refused", "cause": _in_words(error)}
    # Before the round is looked at: a request that is repeated after closing has lost nothing.
    if new == old:
        return {"status": "saved"}
    if change["stamp"] <= (old.reason_stamp if "reason" in change else old.stamp):
        return {"status": "superseded", **_stored_answer(old, change, scale)}
    if not is_open:
        return {"status": "closed", "cause": _("Round %(number)s had closed.") % {"number": number}}
    rows = {mode_id: mode}
    if group and factor == SEVERITY:
        mates = FailureMode.objects.filter(project=project, mode_group=group)
        rows = dict(mates.values_list("id", "code"))
        asked = asked or factor_id in scope_ids(Round.objects.get(pk=round_id), [mode_id]).get(
            mode_id, ()
        )
    if not asked:
        cause = _("Round %(number)s does not ask for it.") % {"number": number}
        return {"status": "refused", "cause": cause}
    if change["stamp"] > stamp_now() + _LEEWAY_MS:
        return {"status": "early"}
    if stored is None and _is_full(cursor, round_id, newest or 0):
        cause = _("The round has reached the limit of %(count)s ratings.")
        return {"status": "refused", "cause": cause % {"count": f"{limits.MAX_RATINGS:,}"}}
    for row, code in rows.items():
        events = []
        for kind, *values in described_changes(old, new, scale):
            before, after = (None if v is None else json.dumps({factor: v}) for v in values)
            events.append([project, now, kind, f"Round {number}", code, expert.code, before, after])
        _write(cursor, new._replace(failure_mode_id=row), events)
    return {"status": "saved"}


def _write(cursor: CursorWrapper, rating: Row, events: list[list[Any]]) -> None:
    if len(events) == 1 and cursor.db.vendor == "postgresql":
        cursor.execute(f"WITH rating AS ({UPSERT}) {_EVENT}", rating.parameters() + events[0])
        return
    cursor.execute(UPSERT, rating.parameters())
    for event in events:
        cursor.execute(_EVENT, event)


def _in_words(error: InputError) -> str:
    """The engine's exact cause is in English only. The page shows the scale's rule beside it."""
    if get_language().startswith("en"):
        return f"{error.cause[:1].upper()}{error.cause[1:]}."
    return _("This value does not fit the scale.")


@lru_cache(maxsize=256)
def _scale(stored: str) -> Scale:
    return load_scale(json.loads(stored))


def _changed(old: Row, change: dict[str, Any], scale: Scale) -> Row:
    if "reason" in change:
        reason = change["reason"]
        if not isinstance(reason, str) or len(reason) > MAX_REASON_LENGTH:
            raise InputError("reason", f"a reason has at most {MAX_REASON_LENGTH:,} characters")
        check_storable(reason)
        return old._replace(reason=reason, reason_stamp=change["stamp"])
    level, degrees = None, None
    if "rating" in change:
        level, degrees = to_stored(check_rating(change["rating"], scale, "rating"), scale)
    return old._replace(level=level, degrees=degrees, carried=False, stamp=change["stamp"])


def _stored_answer(row: Row, change: dict[str, Any], scale: Scale) -> dict[str, Any]:
    if "reason" in change:
        return {"reason": row.reason, "stamp": row.reason_stamp}
    if row.level is None:
        return {"clear": True, "stamp": row.stamp}
    return {"rating": to_value(row.level, row.degrees, scale), "stamp": row.stamp}


def _is_full(cursor: CursorWrapper, round_id: int, newest_id: int) -> bool:
    """Counts seldom: a round has grown by no more than the ids given out since the last count."""
    counted_id, count = _counted.get(round_id, (0, 0))
    if 0 <= newest_id - counted_id < limits.MAX_RATINGS - count:
        return False
    cursor.execute("SELECT COUNT(*) FROM panels_rating WHERE round_id = %s", [round_id])
    count = cursor.fetchone()[0]
    if len(_counted) > 100_000:
        _counted.clear()
    _counted[round_id] = newest_id, count
    return count >= limits.MAX_RATINGS

"""Which charts a result has, and their stored drawings."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db import IntegrityError, transaction
from django.http import Http404

from apps.projects.downloads import CONTENT_TYPES, Download
from apps.projects.errors import Conflict
from apps.rankings import storage
from apps.rankings.charts import flow, overview, ranking, renderer
from apps.rankings.charts.sensitivity import sensitivity_chart
from apps.rankings.charts.style import Spec
from apps.rankings.models import Calculation, Run
from apps.rankings.paper import study_of
from apps.rankings.selectors import with_distinct_names

_log = logging.getLogger(__name__)
# A page may ask for a chart while the job is drawing it.
_one_at_a_time = threading.Lock()
_CONVERTED = {ending: CONTENT_TYPES[ending] for ending in ("pdf", "png")}


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    applies: Callable[[Any], object]
    spec: Callable[[Any, bool], Spec]


_CHARTS = {
    "run": (
        Chart("ranking", "Ranking", lambda r: r["ranking"], ranking.ranking_chart),
        Chart("classes", "Score bands", lambda r: r["ranking"], overview.classes_chart),
        Chart(
            "areas", "Mean score by area", lambda r: r["overview"]["areas"], overview.areas_chart
        ),
        Chart(
            "matrix",
            "Severity and occurrence",
            lambda r: r["overview"]["matrix"],
            overview.matrix_chart,
        ),
    ),
    "comparison": (Chart("flow", "Rank flow", lambda r: r["rows"], flow.flow_chart),),
}
# It is drawn from the weight study, and only when someone asks for it.
SENSITIVITY = Chart("sensitivity", "Sensitivity to the weights", bool, sensitivity_chart)


def charts_of(calculation: Calculation, result: Any) -> list[Chart]:
    return [chart for chart in _CHARTS[calculation.kind] if chart.applies(result)]


def draw_all(calculation: Calculation) -> None:
    result = with_distinct_names(calculation, storage.load_result(calculation))
    for chart in charts_of(calculation, result):
        for narrow in (False, True):
            _draw_once(calculation, result, chart, narrow)


def chart_svg(calculation: Calculation, name: str, *, narrow: bool = False) -> str | None:
    """The stored chart, drawn now if it is not stored yet; None if it cannot be drawn.

    `narrow` is the drawing for a phone. A chart that the result does not have is a LookupError.
    """
    if name == SENSITIVITY.name and isinstance(calculation, Run):
        if (study := study_of(calculation)) is None:
            raise LookupError(name)
        return _draw_once(calculation, study, SENSITIVITY, narrow)
    if name not in (chart.name for chart in _CHARTS[calculation.kind]) or not calculation.is_done:
        raise LookupError(name)
    if svg := _stored(calculation, name, narrow):
        return svg
    result = with_distinct_names(calculation, storage.load_result(calculation))
    chart = {chart.name: chart for chart in charts_of(calculation, result)}[name]
    return _draw_once(calculation, result, chart, narrow)


def chart_file(calculation: Calculation, name: str, ending: str) -> Download:
    """A chart as `svg`, `pdf`, or `png` at 300 dpi."""
    try:
        content_type = {"svg": "image/svg+xml; charset=utf-8", **_CONVERTED}[ending]
        svg = chart_svg(calculation, name)
    except LookupError:
        raise Http404(f"{calculation} has no such chart.") from None
    content = None
    try:
        if svg:
            content = svg.encode() if ending == "svg" else renderer.convert(svg, ending)
    except renderer.DrawingError:
        _log.exception("chart failed", extra={calculation.kind: calculation.pk})
    if content is None:
        raise Conflict("This chart could not be drawn. The server's log has the cause.")
    file = f"{calculation.kind}-{calculation.number}-{name}.{ending}"
    return Download(file, content_type, content)


def _key(name: str, narrow: bool) -> str:
    return f"chart/{name}{'-narrow' if narrow else ''}"


def _stored(calculation: Calculation, name: str, narrow: bool) -> str | None:
    documents = storage.documents_of(calculation).filter(name=_key(name, narrow))
    return documents.values_list("text", flat=True).first()


def _draw_once(calculation: Calculation, result: Any, chart: Chart, narrow: bool) -> str | None:
    with _one_at_a_time:
        if svg := _stored(calculation, chart.name, narrow):
            return svg
        try:
            svg = renderer.to_svg(chart.spec(result, narrow))
        except Exception:
            _log.exception("chart failed", extra={calculation.kind: calculation.pk})
            return None
        try:
            with transaction.atomic():
                storage.new_document(calculation, _key(chart.name, narrow), svg).save()
        except IntegrityError:
            pass  # Another process was quicker, or the project is gone.
        return svg

import re
from xml.etree import ElementTree

import pytest

from apps.engine.wording import chance
from apps.rankings import paper, selectors, storage
from apps.rankings.charts import renderer
from apps.rankings.charts.drawing import chart_svg, charts_of
from apps.rankings.charts.style import label, mode_label
from apps.rankings.figures import score_format
from apps.rankings.views.page_context import address
from tests.rankings.projects import DEGENERATE, hostile_file, namesakes_file


def texts(svg):
    return [node.text or "" for node in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_a_job_draws_each_chart_once_with_text_as_text(
    lead_client, make_project, ranked, compared, settings, monkeypatch
):
    settings.DRAW_CHARTS_AHEAD = True
    project = make_project(hostile_file())
    run, comparison = ranked(project), compared(project, methods=["rpn", "irpn"])
    monkeypatch.delattr(renderer, "to_svg")
    for calculation, name in ((run, "ranking"), (run, "areas"), (comparison, "flow")):
        svg = lead_client.get(address(calculation, "chart", name)).text
        assert "<script" not in svg
        for code in ("constructor", "__proto__", "<script>alert(2)</script>"):
            assert any(text.startswith(code) for text in texts(svg))
        narrow = lead_client.get(address(calculation, "chart", name), {"narrow": ""}).text
        assert float(ElementTree.fromstring(narrow).get("width")) <= 320
    download = lead_client.get(address(run, "chart", "matrix"), {"download": ""})
    assert download["Content-Disposition"] == 'attachment; filename="run-1-matrix.svg"'
    assert "Severity" in texts(download.text)
    monkeypatch.delattr(storage, "load_panel")
    page = lead_client.get(address(run, "paper")).text
    assert "Ranks by weighting" in page and "This command recomputes them" in page
    monkeypatch.delattr(storage, "load_result")
    assert paper.comparison_latex(comparison).count(r"\begin{longtable}") >= 2


@pytest.mark.parametrize("name", ["one failure mode", "one expert", "all equal"])
def test_a_degenerate_result_is_drawn(make_project, ranked, compared, name):
    project = make_project(DEGENERATE[name]())
    for calculation in (ranked(project), compared(project, methods=["rpn", "irpn"])):
        for chart in charts_of(calculation, storage.load_result(calculation)):
            svg = chart_svg(calculation, chart.name)
            assert len(texts(svg)) >= 2
            assert "NaN" not in svg


def test_a_chart_that_the_result_lacks_is_not_found(lead_client, make_project, ranked):
    run = ranked(make_project(DEGENERATE["no S or O"]()))
    for name in ("matrix", "areas", "flow"):
        assert lead_client.get(address(run, "chart", name)).status_code == 404


def test_a_failing_chart_loses_no_result(lead_client, project, ranked, settings, monkeypatch):
    def refuse(spec):
        raise renderer.DrawingError

    settings.DRAW_CHARTS_AHEAD = True
    with monkeypatch.context() as patch:
        patch.setattr(renderer, "to_svg", refuse)
        run = ranked(project)
        assert "could not be drawn" in lead_client.get(address(run, "chart", "classes")).text
    assert len(selectors.readable_result(run)["ranking"]) == 3
    assert "Act now" in texts(chart_svg(run, "classes"))


def test_the_renderer_outlives_a_bad_chart_and_its_own_death():
    good = {"data": {"values": [{}]}, "mark": {"type": "text", "text": "drawn"}}
    with pytest.raises(renderer.DrawingError):
        renderer.to_svg({"mark": "nothing"})
    renderer._child.kill()
    renderer._child.communicate()
    assert texts(renderer.to_svg(good)) == ["drawn"]


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ([0.1944, -0.0001, -0.478], ["0.194", "0.000", "−0.478"]),
        ([1000.0, 8.0], ["1,000", "8"]),
        ([242.666, 8.0], ["242.7", "8.0"]),
        ([0.000123, 0.00004], ["0.000123", "0.000040"]),
    ],
)
def test_scores_are_written_alike(scores, expected):
    assert list(map(score_format([{"score": score} for score in scores]), scores)) == expected


def test_a_chance_is_never_written_as_certain():
    assert [chance(share) for share in (0, 0.005, 0.34, 0.995)] == ["<1%", "<1%", "34%", ">99%"]


def test_a_long_label_is_cut_to_its_room():
    assert label(" Wrong\n dose ", 100) == "Wrong dose"
    assert label("n" * 1000, 100) == "n" * 13 + "…"
    assert label("薬" * 1000, 100) == "薬" * 7 + "…"


def test_a_long_name_gives_way_to_the_cause_that_tells_it_apart(make_project, ranked, compared):
    project = make_project(namesakes_file())
    run, comparison = ranked(project), compared(project, methods=["rpn", "irpn"])
    for svg in (
        chart_svg(run, "ranking"),
        chart_svg(run, "ranking", narrow=True),
        chart_svg(comparison, "flow"),
    ):
        first, second = sorted(text for text in texts(svg) if text.startswith("FM"))
        assert re.fullmatch(r"FM1 · The seam of .*… \(Worn seal\)", first)
        assert re.fullmatch(r"FM2 · The seam of .*… \(Loose nut\)", second)


def test_a_hebrew_name_keeps_its_order_beside_its_code():
    assert mode_label("FM1", "משאבה P-101 ראשית", 400) == "FM1 · \u2067משאבה P-101 ראשית\u2069"

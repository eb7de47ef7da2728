import io
import shlex
from itertools import pairwise

import pytest
from django.urls import reverse
from openpyxl import load_workbook
from PIL import Image
from pypdf import PdfReader

import fmea_panel
from apps.rankings import paper, selectors
from apps.rankings.charts.style import CLASS_COLOURS, VERDICT_COLOURS
from apps.rankings.views.page_context import address
from apps.worksheets.paper.latex import write_latex
from apps.worksheets.spreadsheets.export import comparison_table

OPTIONS = {"objective": "critic", "objective_share": 0.5}


@pytest.fixture
def run(make_project, ranked, settings):
    settings.DRAW_CHARTS_AHEAD = False
    project = make_project(modes=8, scale="triangular-7")
    return ranked(project, options=OPTIONS, top=3, confidence=False)


def test_the_workbook_the_files_and_python_hold_the_same_tables(run, lead_client):
    assert run.method == "triangular-topsis"
    book = load_workbook(io.BytesIO(lead_client.get(address(run, "working_file")).content))
    frames = fmea_panel.tables(selectors.readable_snapshot(run).to_json(), top=3)
    assert {"merged", "normalised", "weight-swaps", "without-expert", "weight-study"} <= {*frames}
    page = lead_client.get(address(run, "paper")).text
    for sheet, (name, frame) in zip(book.worksheets[:-1], frames.items(), strict=True):
        heading, *rows = sheet.values
        assert list(heading) == list(frame.columns)
        for row, expected in zip(rows, frame.to_numpy().tolist(), strict=True):
            assert ["" if cell is None else cell for cell in row] == pytest.approx(expected)
        assert address(run, "table", name, "tex") in page
    csv = lead_client.get(address(run, "table", "weightings", "csv")).content.decode()
    assert len(csv.splitlines()) == 1 + len(frames["weightings"])
    assert lead_client.get(address(run, "table", "nothing", "csv")).status_code == 404


def test_the_methods_text_cites_what_the_run_used(run):
    paragraph, command, _, *references = paper.methods_of(run).split("\n\n")
    assert "whose 7 terms are triangular fuzzy numbers" in paragraph
    assert "came 50% from the ratings (CRITIC" in paragraph
    assert [each.split(",")[0] for each in references] == ["Chen", "Diakoulaki"]
    assert "objective=critic" in shlex.split(command)


def test_the_weights_page_shows_the_study_and_one_blend(run, ranked, lead_client):
    study = paper.study_of(run)
    page = lead_client.get(address(run, "weights")).text
    assert study["changes"][0]["message"] in page and ">CRITIC</th>" in page
    assert ">70%</th>" in lead_client.get(address(run, "weights") + "?blend=direct.psi").text
    plain = ranked(run.project, method="rpn", confidence=False)
    assert "has no factor weights" in lead_client.get(address(plain, "weights")).text
    assert lead_client.get(address(plain, "figure", "sensitivity", "png")).status_code == 404


def test_a_chart_comes_as_pdf_and_as_png_at_300_dpi(run, lead_client):
    pdf, png = (
        io.BytesIO(lead_client.get(address(run, "figure", "sensitivity", ending)).content)
        for ending in ("pdf", "png")
    )
    assert "Share of weight from CRITIC" in PdfReader(pdf).pages[0].extract_text()
    assert Image.open(png).info["dpi"] == pytest.approx((300, 300), abs=0.1)


def test_a_comparison_gives_scores_and_says_who_read_another_scale(run, compared, lead_client):
    comparison = compared(run.project, methods=["fuzzy-vikor", "swaa"])
    assert "<dd>Spherical average</dd>" in lead_client.get(address(comparison)).text
    result = selectors.readable_comparison(comparison)
    table = comparison_table(result)
    assert table.headings[-1] == "Score: Spherical average"
    assert table.rows[0][-2:] == result["rows"][0]["scores"]


def test_latex_keeps_text_as_text():
    rows = [["[a] \\input{x} 5% & $_#^~\n\nμ", -0.5], ["*", None]]
    lines = write_latex("A_1", ["Name", "d⁺"], rows).decode().splitlines()
    assert lines[-4:-2] == [
        r"{[}a] \textbackslash{}input\{x\} 5\% \& \$\_\#\textasciicircum{}\textasciitilde{} "
        r"\ensuremath{\mu} & $-$0.5000 \\",
        r"{*} &  \\",
    ]
    assert r"Name & d\ensuremath{^{+}} \\" in lines


def test_latex_writes_columns_of_numbers():
    rows = [[-3, -0.00001, float("nan")], [120, -12.5, 0.25]]
    lines = write_latex("Numbers", ["A", "B", "C"], rows).decode().splitlines()
    assert lines[1] == r"\begin{longtable}{rrr}"
    assert lines[-4:-2] == [r"-3 & 0.0000 & nan \\", r"120 & $-$12.5000 & 0.2500 \\"]


def test_a_wide_latex_table_comes_in_parts_that_lose_no_cell():
    headings = ["Mode", *(f"Direct with {share}% Entropy" for share in range(30))]
    text = write_latex("Ranks", headings, [["FM1", *range(30)]]).decode()
    parts = [line[:-3].split(" & ") for line in text.splitlines() if line.startswith("FM1")]
    assert [int(cell) for part in parts for cell in part[1:]] == list(range(30))
    assert max(map(len, parts)) == 10 and text.count("Ranks, continued") == 3
    assert r"Direct\\with 0\%\\Entropy" in text


def test_a_riskier_colour_is_darker_in_grey():
    for colours in (CLASS_COLOURS, [VERDICT_COLOURS[each] for each in ("high", "medium", "low")]):
        greys = [Image.new("RGB", (1, 1), each).convert("L").getpixel((0, 0)) for each in colours]
        assert all(lighter - darker >= 20 for darker, lighter in pairwise(greys))


def test_on_triangles_a_comparison_starts_with_the_methods_that_read_them(run, lead_client):
    page = lead_client.get(reverse("rankings:comparisons", args=[run.project.pk]))
    ticked = set(page.context["form"].initial["methods"])
    assert {"rpn", "triangular-topsis", "fuzzy-vikor", "grey-relational"} <= ticked
    assert not ticked & {"swaa", "fermatean", "ivsf-topsis"}

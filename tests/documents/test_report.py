import datetime as dt
import io
import json
import re
import shlex
import shutil
import subprocess
import threading

import pytest
import typst
from pypdf import PdfReader
from rest_framework.request import Request

from apps.api.errors import exception_handler
from apps.documents.pdf import glyphs, printing
from apps.documents.pdf.fitting import fit
from apps.documents.report import revision_report, run_report
from apps.projects.errors import Conflict
from apps.projects.services.experts import erase_expert
from apps.projects.services.projects import update_project
from apps.rankings.selectors import readable_result
from apps.rankings.services import start_run
from apps.reviews.selectors.revisions import get_revision
from apps.workspace.examples import example_file
from fmea_site.cli import main
from tests.builders import case, project_file
from tests.needs import missing
from tests.rankings.projects import namesakes_file
from tests.reviews.steps import acted_on, approved, compared, pages_of, ranked, rate, text_of


@pytest.fixture
def report_of(actor, make_project):
    """The report of a project whose first failure mode has these texts."""

    def report(**texts):
        file = project_file()
        file["failure_modes"][0] |= texts
        return run_report(ranked(actor, make_project(file)))

    return report


@pytest.fixture
def no_system_fonts(monkeypatch):
    monkeypatch.setattr(glyphs, "fonts", lambda: typst.Fonts(include_system_fonts=False))


def test_the_marble_report_has_every_section(actor, make_project):
    project = make_project(case("marble"))
    run = ranked(actor, project, confidence=True)
    rerating = acted_on(actor, project, "FM9")
    rate(actor, project, "FM9", D="ALI")
    compared(actor, rerating)
    revision = approved(actor, run)
    report = revision_report(revision)
    text = text_of(report.pdf)
    for expected in [
        "Revision 1 Marble factory safety Approved. By Team lead",
        "Cells agreed Cells disputed 1 ",
        "Kendall's W",
        "Areas Maintenance and Crane",
        "E3 Expert 3 108 of 108 27.5%",
        "weighting = componentwise",
        "1 FM5 Servicing a running machine High",
        "90% rank range",
        "Severity against occurrence",
        "FM5 Maintenance Servicing a running machine 9.0 9.0",
        "Fit a guard",
        "Only detection improved",
        "(also the submitter) Approved",
        "Checked on the line",
        run.fingerprint,
        revision.fingerprint,
    ]:
        assert expected in text
    first = pages_of(report.pdf)[0]
    assert "A panel of 4: Expert 1" in first
    assert "1 FM5 Servicing a running machine High High risk" in first
    assert not re.search("Keep as is|Act now", text)
    assert (report.filename, report.warnings) == ("fmea-marble-factory-safety-revision-1.pdf", [])
    assert b"pdfaid:part" in report.pdf


@pytest.mark.parametrize("with_baseline", [False, True])
def test_the_printed_command_recomputes_the_ranking_from_the_attachments(
    actor, make_project, tmp_path, monkeypatch, capfd, with_baseline
):
    project = make_project(case("marble"))
    baseline = ranked(actor, project) if with_baseline else None
    rate(actor, project, "FM5", S="ALI")
    run = ranked(actor, project, confidence=True, top=4, seed=7, baseline=baseline)
    pdf = run_report(run).pdf
    for name, [content] in PdfReader(io.BytesIO(pdf)).attachments.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    command = re.search(r"fmea (rank input.json(?: --\S+(?: \d+| \w+\.json)?)*)", text_of(pdf))[1]
    main(shlex.split(command))
    assert run.fingerprint in capfd.readouterr().out
    main([*shlex.split(command), "--format", "json"])
    assert json.loads(capfd.readouterr().out)["ranking"] == readable_result(run)["ranking"]


def test_a_device_report_has_its_matrix_its_own_words_and_the_audit(actor, make_project):
    file = example_file("iso14971", dt.date(2027, 1, 4))
    file["failure_modes"][3]["cause"] = ""
    exemption = {"failure_mode": "FM4", "column": "cause", "text": "Any use", "exempts": 14}
    text = text_of(run_report(ranked(actor, make_project(file | {"comments": [exemption]}))).pdf)
    for expected in [
        "Acceptability matrix",
        "before → after",
        "Hazard Hazardous situation Harm",
        "Every high risk has an answer 1 FM3",
        "Chance of harm: a number from 0 to 1.",
        "Drawing 114, revision C",
    ]:
        assert expected in text
    assert re.search("Exemptions .* FM4 .* Any use", text)
    assert not re.search("Weights of the factors|Comments on cells", text)


def test_a_users_text_is_never_markup(report_of):
    name = '#panic("x") $a$ *b* <c> @d // e \\ ]'
    assert name in text_of(report_of(name=name).pdf)


def test_latin_greek_and_cyrillic_need_no_font_on_the_machine(report_of, no_system_fonts):
    name = "Łódź şğİ ệ Διαρροή ϊΰ Витік ґїё ђљ"
    report = report_of(name=name, cause="In\u200bvisible\ufe0f on\u00adly\u00a0\ufeff")
    assert (name in text_of(report.pdf), report.warnings) == (True, [])


def test_a_character_that_no_font_has_is_shown_and_named(report_of, no_system_fonts):
    report = report_of(name="Pump 泵 stops\x07")
    assert "Pump □ stops□" in text_of(report.pdf)
    assert "U+0007, U+6CF5" in report.warnings[0]
    assert "U+6CF5" in pages_of(report.pdf)[0]


def test_other_scripts_use_the_systems_fonts(report_of):
    if glyphs.unprintable("泵"):
        missing("a Chinese font")
    report = report_of(name="Pump 泵 stops")
    assert ("泵" in text_of(report.pdf), report.warnings) == (True, [])


def test_long_words_and_cells_taller_than_a_page_stay_whole_and_on_the_page(report_of):
    if not shutil.which("pdftotext"):
        missing("pdftotext")
    cause = " ".join(f"w{number}" for number in range(1500))
    pdf = report_of(name="Ж" * 300, effect="Q" * 2000, cause=cause, controls="! " * 200).pdf
    boxes = subprocess.check_output(["pdftotext", "-bbox", "-", "-"], input=pdf).decode()
    words = []
    for page in boxes.split("<page ")[1:]:
        width, height = map(float, re.findall(r'"([\d.]+)"', page)[:2])
        for right, bottom, word in re.findall(r'xMax="([\d.]+)" yMax="([\d.]+)">([^<]*)', page):
            assert float(right) < width - 40, word
            assert float(bottom) < height - (55 if re.fullmatch(r"w\d+|Q+|Ж+", word) else 0), word
            words.append(word)
    assert set(cause.split()) <= set(words)
    assert sum(len(word) for word in words if set(word) == {"Q"}) == 2000
    assert words.count("!") == 200


def test_a_word_is_broken_only_if_it_must_be_and_at_punctuation_if_it_can():
    assert fit("Wahrscheinlichkeit BURR&SCRATCH", 26, 8.5) == "Wahrscheinlichkeit BURR&SCRATCH"
    assert fit("quality.manager@example.org", 26, 8.5) == "quality.manager@\nexample.org"


def test_headers_repeat_in_a_large_report_which_is_set_apart(actor, make_project, monkeypatch):
    monkeypatch.setattr(printing, "_LARGE", 0)
    run = ranked(actor, make_project(modes=70))
    pages = pages_of(run_report(run).pdf)
    assert sum("Code Failure mode S O D Verdict Score Rank" in page for page in pages) >= 3
    monkeypatch.setattr(printing, "_MOST_SECONDS", 0.001)
    with pytest.raises(Conflict, match="too large"):
        run_report(run)


def test_a_run_that_ranked_nothing_has_a_report_and_an_unfinished_one_none(actor, make_project):
    project = make_project(rated=False)
    assert "Unranked failure modes" in text_of(run_report(ranked(actor, project)).pdf)
    with pytest.raises(Conflict, match="has not finished"):
        run_report(start_run(actor, project))


def test_names_leave_the_report_on_erasure_and_codes_on_anonymity(actor, project):
    revision = approved(actor, ranked(actor, project))
    erase_expert(actor, project.experts.get(code="E1"))
    text = text_of(revision_report(get_revision(actor, revision.pk)).pdf)
    assert ("Expert 1" in text, "Expert 2" in text) == (False, True)
    update_project(actor, project, {"anonymous": True})
    for report in (revision_report(revision), run_report(project.runs.get())):
        attached = PdfReader(io.BytesIO(report.pdf)).attachments["input.json"][0].decode()
        assert not re.search(r"Expert 2|\bE2\b", text_of(report.pdf) + attached)


def test_the_heading_of_the_ratings_stays_with_their_table(actor, make_project):
    file = project_file(modes=6)
    for mode in file["failure_modes"]:
        mode["effect"] = "This\nnearly\nfills\nthe\npage"
    pages = pages_of(run_report(ranked(actor, make_project(file))).pdf)
    (page,) = (page for page in pages if "Ratings by expert" in page)
    assert "FM1 " in page.partition("Ratings by expert")[2]


def test_failure_modes_of_one_name_are_told_apart_by_their_cause(actor, make_project, lead_client):
    project = make_project(namesakes_file())
    run = ranked(actor, project)
    results = lead_client.get(f"/projects/{project.pk}/runs/").text
    assert "(cause: " in results.partition("No answer yet")[2].partition("</ul>")[0]
    rerating = acted_on(actor, project, "FM2")
    compared(actor, rerating)
    text = text_of(revision_report(approved(actor, run)).pdf)
    ranking, rest = text.rsplit("2 Ranking", 1)[1], text.rsplit("1 Actions No.", 1)[1]
    charts, actions = ranking.partition("The riskiest")[2], rest.partition("2 Ranking")[0]
    assert all(f"(cause: {cause})" in ranking for cause in ("Worn seal", "Loose nut", "Dust"))
    assert re.search(r"FM1 The seam of [\w ]+… \(Worn seal\)", charts)
    assert actions.count("(cause: Loose nut)") == 2
    for page in ("actions/?show=all", f"reratings/{rerating.pk}/"):
        assert "Cause: Loose nut" in lead_client.get(f"/projects/{project.pk}/{page}").text


def test_a_huge_report_is_set_in_parts_and_loses_no_row(actor, make_project, monkeypatch):
    run = ranked(actor, make_project(modes=150))
    for name, size in (("_LARGE", 0), ("_HUGE", 0), ("_PART", 4000)):
        monkeypatch.setattr(printing, name, size)
    pdf = run_report(run).pdf
    pages, reader = pages_of(pdf), PdfReader(io.BytesIO(pdf))
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
    text = " ".join(pages[1:])
    ranking = text[text.index("Rank Code Failure mode") : text.index("The riskiest failure")]
    assert re.findall(r"FM\d+", ranking) == [row["code"] for row in readable_result(run)["ranking"]]
    worksheet = text[text.rindex("7 Worksheet") : text.rindex("8 Appendix")]
    assert re.findall(r"FM\d+", worksheet) == [f"FM{number}" for number in range(1, 151)] * 2
    for page, words in zip(reader.pages, pages, strict=True):
        is_worksheet = "Code Failure mode S O D" in words or "Code Severity" in words
        assert (page.mediabox.width > page.mediabox.height) == is_worksheet
    assert any(page["/Resources"].get("/XObject") for page in reader.pages)
    assert len(json.loads(reader.attachments["input.json"][0])["failure_modes"]) == 150


def test_a_full_queue_of_huge_reports_turns_away_only_those(actor, project, monkeypatch, rf):
    run, places = ranked(actor, project), threading.Semaphore(1)
    monkeypatch.setattr(printing, "_huge_slots", places)
    monkeypatch.setattr(printing, "_LARGE", 0)
    with places, printing._huge_lock:
        assert "Infusion pump" in text_of(run_report(run).pdf)
        monkeypatch.setattr(printing, "_HUGE", 0)
        with pytest.raises(printing.Busy) as refusal:
            run_report(run)
    response = exception_handler(refusal.value, {"request": Request(rf.get("/"))})
    assert (response.status_code, response["Retry-After"]) == (503, "30")
    for _ in range(2):
        assert "Infusion pump" in text_of(run_report(run).pdf)


def test_what_the_archive_format_refuses_is_printed_as_a_plain_pdf(report_of, monkeypatch):
    monkeypatch.setattr(glyphs, "unprintable", lambda characters: [])
    pdf = report_of(name="Pump \U0010fffd stops").pdf
    assert ("stops" in text_of(pdf), b"pdfaid:part" in pdf) == (True, False)

import gettext
import io
import re

import openpyxl
import pytest
from django.urls import reverse
from django.utils import translation

from apps.engine.scales import BUILT_IN, load_scale
from apps.jobs import queue
from apps.panels.language import built_in
from apps.panels.snapshots import latest_round, round_panel
from apps.transfer.spreadsheets.downloads import rating_form_file
from apps.worksheets.project_file.fingerprint import fingerprint
from apps.worksheets.spreadsheets import read_spreadsheet
from apps.worksheets.studies import STUDIES
from tests.builders import project_file
from tests.translations import DOMAINS, TRANSLATED, path_of, read, texts

_SLOTS = re.compile(r"%\(\w+\)s|%|</?\w+>")


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("language", TRANSLATED)
def test_every_text_has_a_translation(language, domain):
    """If this fails, run scripts/translations, fill in what it lists, and run it again."""
    known = read(language, domain)
    assert [text for context, text in texts(domain) if not known.get((context, text))] == []
    with path_of(language, domain).with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    for (context, text), words in known.items():
        assert sorted(_SLOTS.findall(words)) == sorted(_SLOTS.findall(text)), text
        assert (compiled.pgettext(context, text) if context else compiled.gettext(text)) == words


@pytest.mark.parametrize("language", TRANSLATED)
def test_no_two_terms_of_a_scale_read_the_same(language):
    own = [load_scale(study.set_up()["scale"]) for study in STUDIES.values()]
    with translation.override(language):
        for scale in (*BUILT_IN.values(), *own):
            for factor in ("", "S", "O", "D", "P", "P1", "P2"):
                labels = {term.label_for(factor) for term in scale.of(factor).terms}
                assert len(set(map(built_in, labels))) == len(labels), (scale.name, factor)


def test_the_browser_chooses_and_the_expert_can_change_it(as_expert, make_project, lead_client):
    project = make_project()
    project.failure_modes.update(name="Low")
    before, expert = fingerprint(round_panel(latest_round(project))), as_expert(project)
    expert.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "it,de-CH;q=0.9,en;q=0.5"
    assert '<html lang="de">' in expert.get().text
    sheet = expert.get("sheet/").json()
    assert sheet["factors"][0]["labels"][-1] == "Gefährlich, ohne Warnung"
    assert sheet["failure_modes"][0]["name"] == "Low"
    assert expert.save(rating="99")["cause"] == "Dieser Wert passt nicht zur Skala."
    assert "评分" in expert.get("?lang=zh-hans").text
    assert "提交建议" in expert.get("proposals/?lang=xx").text
    assert project.experts.get(code="E1").language == "zh-hans"
    assert fingerprint(round_panel(latest_round(project))) == before
    page = lead_client.get(f"/projects/{project.pk}/rounds/", HTTP_ACCEPT_LANGUAGE="de").text
    assert '<html lang="en">' in page
    assert "Skip to content" in page


def test_mails_and_slips_follow_the_expert_or_else_the_leads_browser(
    project, lead_client, settings, mailoutbox
):
    settings.MAIL_ENABLED = True
    project.experts.update(email="expert@example.org")
    project.experts.filter(code="E1").update(language="fr")
    lead_client.defaults["HTTP_ACCEPT_LANGUAGE"] = "pt-BR"
    lead_client.post(reverse("panels:mail", args=[project.pk]), {"kind": "invitation"})
    queue.run_due()
    assert sorted(mail.subject.split()[0] for mail in mailoutbox) == ["Merci", "Por", "Por"]
    assert any("Bonjour Expert 1" in mail.body for mail in mailoutbox)
    sheet = lead_client.post(reverse("panels:link_sheet", args=[project.pk])).text
    assert (sheet.count("Scannez"), sheet.count("Escaneie")) == (1, 2)


@pytest.mark.parametrize(
    ("language", "study"), list(zip(TRANSLATED, ["iso14971", *["pfmea", "fmeca"] * 2], strict=True))
)
def test_a_form_reads_back_the_same_in_any_language(make_project, actor, language, study):
    rows = [{"code": f"FM{n}", "name": "Leak", "cause": "Wear"} for n in (1, 2, 3)]
    project = make_project(project_file() | STUDIES[study].set_up() | {"failure_modes": rows})

    def filled(language):
        book = openpyxl.load_workbook(
            io.BytesIO(rating_form_file(actor, project, "E1", language).content)
        )
        form, scale = book.worksheets
        assert [each.oddFooter.right.text for each in book] == ["&P / &N"] * 2
        for offset, factor in enumerate(project.factors.all()):
            count = len(project.rating_scale.of(factor.code).terms)
            for row, choice in zip((5, 6, 7), (3, count + 1, count + 2), strict=True):
                form.cell(row, 4 + offset, scale.cell(choice, 1 + 2 * offset).value)
        book.save(output := io.BytesIO())
        read_back = read_spreadsheet(output.getvalue(), "form.xlsx").project().failure_modes
        return form["B4"].value, [(row.name, row.cause, row.ratings) for row in read_back]

    (heading, ratings), (english, expected) = filled(language), filled("en")
    assert heading != english
    assert ratings == expected
    assert expected[0][2]["E1"]["S"] is not None
    assert expected[2][2]["E1"]["S"] is None

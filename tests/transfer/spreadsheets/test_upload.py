import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from apps.projects.models import Project
from apps.transfer.exporting import export_project
from apps.transfer.models import Upload
from apps.transfer.spreadsheets.downloads import rating_form_file
from apps.transfer.spreadsheets.uploads import delete_expired
from apps.worksheets.progress import Stage, watched_by
from tests.builders import case
from tests.worksheets.spreadsheets.sheets import HEADER, ROWS, as_csv, as_xlsx


def upload(client, content, name="pump.csv", url="/import/"):
    return client.post(url, {"file": SimpleUploadedFile(name, content)}, follow=True)


def submit(client, preview, **changes):
    """Post the preview's form as a browser would, with some fields changed."""
    form = preview.context["form"]
    values = {name: form[name].value() for name in form.fields} | changes
    data = {name: value for name, value in values.items() if value not in (None, False)}
    return client.post(preview.request["PATH_INFO"], data, follow=True)


def team_ratings(actor):
    file = export_project(actor, Project.objects.get())
    return ["".join(mode.ratings["TEAM"].values()) for mode in file.failure_modes]


IMPORT = {"import": ""}


def test_nothing_is_imported_until_asked_and_then_only_once(lead_client, actor):
    preview = upload(lead_client, as_csv([HEADER, *ROWS]))
    assert not Project.objects.exists()
    submit(lead_client, preview, name="Feed pump", **IMPORT)
    assert submit(lead_client, preview, **IMPORT).status_code == 404
    assert (Project.objects.get().name, team_ratings(actor)) == ("Feed pump", ["734", "926", "482"])
    assert not Upload.objects.exists()


def test_the_first_preview_does_not_read_the_file_again(lead_client):
    stages = []
    with watched_by(stages.append):
        upload(lead_client, as_csv([HEADER, *ROWS]))
    assert stages.count(Stage("Reading the failure modes", total=3, done=3)) == 1


def test_an_edited_mapping_is_previewed_before_it_is_imported(lead_client, actor):
    preview = upload(lead_client, as_csv([HEADER, *ROWS]))
    preview = submit(
        lead_client, preview, role_E="rating:D", role_F="rating:O", skip_rows="3", **IMPORT
    )
    assert not Project.objects.exists()
    submit(lead_client, preview, **IMPORT)
    assert team_ratings(actor) == ["743", "428"]


def test_questions_must_be_answered(lead_client, actor):
    turned = [[*HEADER[:5], "Detection (10 = best)"], *(row[:6] for row in ROWS)]
    preview = upload(
        lead_client, as_xlsx({"Draft": [HEADER, ["Belt", "", 3, "", 4, 5]], "Pump": turned})
    )
    assert "Several sheets" in preview.text and 'name="import"' not in preview.text
    preview = submit(lead_client, preview, sheets=["1"], **IMPORT)
    assert "may run the other way" in preview.text
    assert "which way its scale runs" in submit(lead_client, preview, **IMPORT).text
    preview = submit(
        lead_client, preview, direction_0="high", direction_1="high", direction_2="low"
    )
    submit(lead_client, preview, **IMPORT)
    assert team_ratings(actor) == ["737", "925", "489"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"header_rows": "top"}, "is not a row such as 5"),
        ({"header_rows": "90"}, "it is empty, so it cannot be the header"),
        ({"own_scale": "percent"}, "is not a scale"),
        ({"role_E": "rating:S"}, "same role as column C"),
    ],
)
def test_a_wrong_choice_is_explained_and_not_kept(lead_client, changes, message):
    preview = upload(lead_client, as_csv([HEADER, *ROWS]))
    assert message in submit(lead_client, preview, **changes).text
    assert Upload.objects.get().layout == {}


def test_a_damaged_file_is_refused_on_the_form(lead_client):
    response = upload(lead_client, as_xlsx([HEADER])[:900], "pump.xlsx")
    assert "pump.xlsx cannot be read: it is damaged" in response.text
    assert not Upload.objects.exists()


def test_a_project_file_is_imported_at_once(lead_client):
    upload(lead_client, json.dumps(case("hospital")).encode("utf-16"), "hospital.txt")
    assert Project.objects.get().name == case("hospital")["name"]


def test_a_rating_form_finds_its_project(lead_client, actor, project):
    preview = upload(lead_client, rating_form_file(actor, project, "E1").content, "form.xlsx")
    assert preview.context["project"] == project


def test_text_stays_text(lead_client):
    attack = "<script>alert(1)</script>"
    preview = upload(
        lead_client, as_csv([[*HEADER, attack], [attack, attack, attack, "", 2, 3], *ROWS])
    )
    assert attack not in preview.text and "&lt;script&gt;" in preview.text


def test_an_upload_is_private_and_expires(lead_client, client, lead, outsider):
    url = upload(lead_client, as_csv([HEADER, *ROWS])).request["PATH_INFO"]
    client.force_login(outsider)
    assert client.get(url).status_code == 404
    client.force_login(lead)
    delete_expired()
    assert client.get(url).status_code == 200
    Upload.objects.update(created_at=timezone.now() - timedelta(hours=25))
    assert client.get(url).status_code == 404
    delete_expired()
    assert not Upload.objects.exists()

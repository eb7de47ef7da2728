import pytest

from apps.accounts.actor import Actor
from apps.projects.models import Member
from apps.projects.services.parts import update_part
from apps.reuse.duplicates import near_duplicates
from apps.reuse.similarity import is_near_duplicate, normal
from apps.reuse.suggestions import missing_failure_modes, suggest
from apps.workspace.changes import remove
from apps.workspace.services import copy_project, create_project
from tests.api.conftest import api, api_as  # noqa: F401
from tests.browser.grid import pfmea_file


def project_of(actor, *rows):
    modes = [{"code": f"FM{n}", **row} for n, row in enumerate(rows, 1)]
    return create_project(actor, {"name": "New line", "failure_modes": modes})


def names(actor, project, text, **options):
    return [each.row.name for each in suggest(actor, project, "name", text, **options)]


@pytest.fixture
def gearbox(make_project):
    return make_project(pfmea_file())


def test_typos_word_order_and_unfinished_words_do_not_matter(actor, gearbox):
    new = project_of(actor, {"name": "密封圈泄漏"}, {"name": "Öl fehlt"}, {"name": "--"})
    for text, name in {
        "shallow baering": "Bearing too shallow",
        "bear til": "Bearing tilted",
        "sael ctu": "Seal cut",
        "REVERSD SEAL": "Seal reversed",
        "泄漏": "密封圈泄漏",
        "ol fehlt": "Öl fehlt",
    }.items():
        assert names(actor, new, text)[0] == name
    for text in ("", "?!", "quantum entanglement", "\ud800"):
        assert names(actor, new, text) == []


def test_a_suggestion_is_a_whole_row_with_its_causes_and_old_ratings(api, actor, gearbox):  # noqa: F811
    copy_project(actor, gearbox, "The same, without ratings")
    new = project_of(actor)
    found = api.get(f"projects/{new.pk}/suggestions/?column=name&text=cut+seal")["results"][0]
    assert (found["project_name"], found["effect"]) == ("Gearbox line", "Oil on the brake")
    assert [cause["cause"] for cause in found["causes"]] == ["Burr on the shaft", "No sleeve used"]
    assert (found["ratings"], found["duplicate"]) == ({"S": "10", "O": "3", "D": "2"}, False)
    assert api.get(f"projects/{new.pk}/suggestions/?column=secret", 400)["place"] == "column"


def test_only_projects_that_the_asker_may_read_now(actor, gearbox, outsider):
    other = Actor(user=outsider)
    own = project_of(other)
    assert names(actor, gearbox, "rust") == ["Rust"]
    assert names(other, own, "rust") == []
    member = Member.objects.create(project=gearbox, user=outsider, role="viewer")
    assert names(other, own, "rust") == ["Rust"]
    assert names(Actor(user=outsider, only_project_id=own.pk), own, "rust") == []
    member.delete()
    assert names(other, own, "rust") == []
    assert missing_failure_modes(other, own, "step", "Pack") == []


def test_an_edit_shows_in_the_next_search(actor, gearbox):
    new = project_of(actor, {"name": "Rust"})
    assert names(actor, new, "rust", row="FM1") == ["Rust"]
    row = gearbox.failure_modes.get(name="Rust")
    update_part(actor, row, {"name": "Corrosion"})
    assert (names(actor, new, "rust", row="FM1"), names(actor, new, "corosion")) == (
        [],
        ["Corrosion"],
    )
    remove(actor, row)
    assert names(actor, new, "corosion") == []
    assert suggest(actor, new, "name", "rsut")[0].duplicate


def test_what_similar_steps_had_and_this_one_lacks(actor, gearbox):
    project_of(actor, {"step": "Fit the seal", "name": "Reversed seal"})
    new = project_of(
        actor, {"step": "Seal fit", "name": "Cut seals"}, {"step": "Pack", "name": "Dent"}
    )
    found = missing_failure_modes(actor, new, "step", "Seal fit")
    assert [(each.row.name, each.projects) for each in found] == [
        ("Seal reversed", 2),
        ("Seal missing", 1),
    ]


def test_a_step_is_similar_whatever_the_endings_of_its_words(actor):
    steps = ["Fit seal", "Welding", "Bore", "Packaging", "Search", "Oven 100"]
    project_of(actor, *({"step": step, "name": f"{step} fails"} for step in steps))
    new = project_of(actor)
    expected = {
        "Seal fitting": ["Fit seal"],
        "Weld": ["Welding"],
        "Boring": ["Bore"],
        "Pack": ["Packaging"],
        "Seat cover": [],
        "1000": [],
    }
    for step, similar in expected.items():
        found = missing_failure_modes(actor, new, "step", step)
        assert [each.row.step for each in found] == similar, step


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("Seal leaks", "the seal leak", True),
        ("Bearing overheats", "overheats baering", True),
        ("O-ring missing", "Oring missing", True),
        ("Pressure too high", "Pressure too low", False),
        ("Valve opens", "Valve not opens", False),
        ("Bolt overtightened", "Bolt undertightened", False),
        ("Cover locked", "Cover unlocked", False),
        ("Pump P101 stops", "Pump P102 stops", False),
    ],
)
def test_near_duplicates_are_the_same_words(one, other, expected):
    assert is_near_duplicate(normal(one).split(), normal(other).split()) == expected


def test_near_duplicates_share_their_step_and_their_cause(actor):
    project = project_of(
        actor,
        {"step": "Fit", "name": "Seal leaks", "cause": "Worn lip"},
        {"step": "Fit", "name": "Seal leaks", "cause": "Heat"},
        {"step": "Test", "name": "Seal leaks", "cause": "Worn lip"},
        {"step": "Fit", "name": "Leak seal", "cause": "Lip wron"},
    )
    assert [(a.code, b.code) for a, b in near_duplicates(project)] == [("FM1", "FM4")]


def test_a_failure_mode_that_is_there_under_another_name_is_not_missing(actor):
    same = {"step": "Cut", "effect": "Scrap", "cause": "Worn stop"}
    project_of(actor, same | {"name": "Too short"}, same | {"name": "Burr", "cause": "Blunt blade"})
    project = project_of(actor, same | {"name": "Length out of tolerance"})
    found = missing_failure_modes(actor, project, "step", "Cut")
    assert [each.row.name for each in found] == ["Burr"]

"""A row without a code is rewritten, so that its texts no longer say which row it is."""

import io

import pytest

from apps.transfer.merging.three_way import Choices
from tests.transfer.spreadsheets.merging import (
    change,
    download,
    merge,
    modes,
    preview,
    saved,
)
from tests.transfer.spreadsheets.test_merge_own_sheet import pump, sheet  # noqa: F401

# ruff: noqa: F811

REWRITTEN = {"Failure mode": "Rough edge", "Cause": "Saw not sharpened"}


def found(plan):
    return [(each.subject, each.what, each.side == "theirs") for each in plan.matches]


@pytest.mark.parametrize(
    ("severity", "place", "expected"),
    [(5, 1, [("FM2", "Row 3", True)]), (8, 1, [("FM2", "Row 3", False)]), (8, 3, [])],
)
def test_neighbours_and_ratings_say_how_likely_it_is(actor, pump, sheet, severity, place, expected):
    sheet.insert(place, sheet.pop(1) | REWRITTEN | {"S": severity})
    assert found(preview(actor, pump, sheet)) == expected


def test_another_sheet_raises_no_question(actor, pump, sheet):
    other = [each | {"Failure mode": f"Leak {n}", "Cause": "Age"} for n, each in enumerate(sheet)]
    assert preview(actor, pump, other).matches == []


@pytest.mark.parametrize("is_same", [True, False])
def test_the_api_joins_the_rows_only_on_request(api, actor, pump, sheet, is_same):
    sheet[1] |= REWRITTEN
    route, body = f"projects/{pump.pk}/import/", saved(sheet)
    seen = api.post(f"{route}preview/", body, 200, content_type="text/csv")
    assert [(each["likely"], each["taken"]) for each in seen["matches"]] == [(True, False)]
    query = f"?digest={seen['digest']}&take={seen['matches'][0]['id']}" * is_same
    api.post(route + query, body, 200, content_type="text/csv")
    names = {code: mode.name for code, mode in modes(actor, pump).items()}
    assert (len(names), names["FM2"]) == ((4, "Rough edge") if is_same else (5, "Burr"))
    again = preview(actor, pump, sheet)
    assert (again.changes, again.matches) == ([], [])


def test_a_row_that_was_inserted_in_a_download_is_not_added_twice(actor, pump):
    rows = download(actor, pump)
    rows.insert(1, rows[1] | REWRITTEN | {"Code": ""})
    merge(actor, pump, rows)
    change(actor, pump, "FM5", cause="Wrong saw")
    plan = preview(actor, pump, rows)
    assert (plan.changes, plan.matches) == ([], [])
    change(actor, pump, "FM5", name="Jagged")
    (match,) = preview(actor, pump, rows).matches
    merge(actor, pump, rows, choices=Choices(take=frozenset([match.id]), conflicts=False))
    assert len(modes(actor, pump)) == 5


def test_the_page_shows_what_follows_from_an_answer_before_it_applies_it(
    actor, pump, sheet, client
):
    change(actor, pump, "FM2", cause="Old blade")
    sheet[1] |= REWRITTEN | {"S": 8}
    client.force_login(actor.user)
    url = client.post(f"/projects/{pump.pk}/import/", {"file": io.BytesIO(saved(sheet))}).url
    page = client.get(url).context
    ((match, answer),) = page["matches"]
    assert (answer, page["changes"][0][0].what) == (None, "New failure mode")
    fields = {field.name: field.value() or "" for field in page["form"]}
    fields |= {"import": "", "digest": page["plan"].digest, f"same-{match.id}": "yes"}
    response = client.post(url, fields | {"same": page["same"]}, follow=True)
    ((url, _),), page = response.redirect_chain, response.context
    ((conflict, _),) = page["conflicts"]
    assert (conflict.before, modes(actor, pump)["FM2"].name) == ("Old blade", "Burr")
    client.post(url, fields | {"same": page["same"], f"choice-{conflict.id}": "keep"})
    after = modes(actor, pump)
    assert (len(after), after["FM2"].name, after["FM2"].cause) == (4, "Rough edge", "Old blade")

"""Large imports on a real server, where a process of their own answers them."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil

from tests.browser.test_spreadsheets import send
from tests.loopback import eventually


def sheet(rows, severity=5):
    """Few rows, but enough bytes to count as large."""
    cause = "Wear. " * (25_000 // rows)
    lines = (f"FM{n},Fault {n},{cause},{severity},4,3\n" for n in range(1, rows + 1))
    return {"file": ("study.csv", f"ID,Failure mode,Cause,S,O,D\n{''.join(lines)}")}


def importers(site):
    """They are the server's children with a lower priority."""
    server = psutil.Process(site.server.popen.pid)
    # On Windows, the Python of a virtual environment starts the real one as its child.
    return [each for each in server.children(recursive=True) if each.nice() > server.nice()]


def test_pages_and_the_api_answer_as_usual_and_outlive_a_killed_process(ready, open_browser):
    site = ready()
    site.serve()
    api = site.api()
    assert site.request("POST", "/api/v1/projects/import/", files=sheet(20)).status_code == 401
    small = api.post(
        "projects/import/", files={"file": ("a.csv", "Failure mode,S,O,D\nLeak,1,2,3")}
    )
    assert (small.status_code, importers(site)) == (201, [])

    large = api.post("projects/import/", files=sheet(20))
    assert (large.status_code, large.headers.keys()) == (201, small.headers.keys())
    (first,) = importers(site)
    route = f"projects/{large.json()['id']}/import/"
    assert api.post(f"{route}?digest=old", files=sheet(20, 6)).status_code == 409
    assert api.post(f"{route}?scale=none", files=sheet(20)).json()["error"]["place"] == "scale"
    assert importers(site) == [first]

    # A process that ended while it was idle is replaced.
    first.kill()
    assert len(api.post(route, files=sheet(20, 6)).json()["changes"]) == 20

    # This one is killed while it writes rows, and so may hold the writers' turn.
    begun = "SELECT 1 FROM projects_project WHERE id > ?"
    database = sqlite3.connect(site.folder / "data" / "fmea.sqlite3")
    with ThreadPoolExecutor(1) as other, closing(database):
        reply = other.submit(api.post, "projects/import/", files=sheet(2000))
        eventually(lambda: database.execute(begun, [large.json()["id"]]).fetchall())
        importers(site)[0].kill()
    assert reply.result().status_code == 500
    assert "The import was stopped" in reply.result().json()["error"]["message"]
    assert api.json("GET", "projects/")["count"] == 2

    page = open_browser(site.url)
    page.goto(site.set_up_link)
    page.get_by_label("Email").fill("lead@example.org")
    for label in ("Password", "Password again"):
        page.get_by_label(label, exact=True).fill("a long new password 17")
    page.get_by_role("button", name="Create account").click()
    page.wait_for_url(f"{site.url}/")
    page.goto("/import/")
    page.set_default_timeout(60_000)
    send(page, sheet(20)["file"][1].encode(), "study.csv")
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_text("Imported 20 failure modes.").wait_for()
    assert len(importers(site)) == 1

import re
import subprocess
import sys
from urllib.parse import urljoin

import requests

from tests.system.installation import ROOT


def test_the_wheel_serves_styles_and_ranked_examples_outside_the_checkout(install, tmp_path):
    dist, target = tmp_path / "dist", tmp_path / "installed"
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", dist]
    subprocess.run(build, cwd=ROOT, check=True)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-index", "--no-compile"]
    subprocess.run([*pip, "--target", target, *dist.glob("*.whl")], check=True)
    site = install(command=[target / "bin" / "fmea"], cwd=tmp_path, PYTHONPATH=str(target))
    assert site.python("import apps; print(apps.__file__)").startswith(str(target))

    site.serve("--demo")
    with requests.Session() as browser:
        browser.trust_env = False
        page = browser.get(site.set_up_link)
        assets = re.findall(r'"(/static/[^"]+)"', page.text)
        assert len(assets) >= 5
        assert [asset for asset in assets if not site.get(asset).ok] == []
        form = {"email": "lead@example.org", "name": "Team lead"}
        form["password1"] = form["password2"] = "three pale herons"
        form["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
        assert "Electronic" in browser.post(site.set_up_link, form).text
        about = browser.get(urljoin(site.set_up_link, "/help/readme/"))
        (picture, *_) = re.findall(r'"(/help/pictures/[^"]+)"', about.text)
        assert browser.get(urljoin(about.url, picture)).headers["Content-Type"] == "image/png"
    assert site.get(site.set_up_link).status_code in (404, 410)

    assert site.server.stop() == 0 or sys.platform == "win32"
    site.serve("--demo")
    assert site.set_up_link is None
    api = site.api()
    projects = api.json("GET", "projects/")["results"]
    runs = [
        run for p in projects for run in api.json("GET", f"projects/{p['id']}/runs/")["results"]
    ]
    assert [run["status"] for run in runs] == ["done"] * len(projects)
    assert len(projects) >= 5

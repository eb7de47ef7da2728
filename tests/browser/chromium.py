"""Fixtures that drive the system's Chromium."""

import os
import shutil

import pytest
from django.db import connections
from playwright.sync_api import expect, sync_playwright

from tests.needs import missing

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_WATCH_POLICY = """document.addEventListener("securitypolicyviolation", (event) =>
    console.error(`Content Security Policy: ${event.violatedDirective} ${event.blockedURI}`))"""


def chromium_path(*preferred):
    found = filter(None, map(shutil.which, (*preferred, *_NAMES)))
    return os.environ.get("FMEA_TEST_CHROMIUM") or next(found, "")


@pytest.fixture(scope="session")
def chromium():
    # The same engine without the window, which the full browser builds for each context.
    if not (path := chromium_path("chromium-headless-shell")):
        missing("Chromium")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()
        # Django keeps other connections inside Playwright's event loop than outside it.
        connections.close_all()


@pytest.fixture
def open_browser(chromium):
    """`open_browser(base_url)` gives a page in a browser of its own.

    A script error or a breach of the content security policy in it fails the test.
    """
    contexts, faults = [], []

    def on_console(message):
        if "Content Security Policy" in message.text:
            faults.append(f"{message.page.url}: {message.text}")

    def open_(base_url, *, phone=False):
        size = {"width": 360, "height": 740} if phone else {"width": 1280, "height": 800}
        context = chromium.new_context(base_url=base_url, viewport=size, has_touch=phone)
        context.add_init_script(_WATCH_POLICY)
        context.on("console", on_console)
        context.on("weberror", lambda error: faults.append(str(error.error)))
        contexts.append(context)
        return context.new_page()

    yield open_
    for context in contexts:
        context.close()
    assert faults == []

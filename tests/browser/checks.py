"""What every page must pass."""

import os
from pathlib import Path

from axe_playwright_python.base import AXE_SCRIPT

# The whole result, with all that passed, takes half as long to fetch as the check takes.
_RUN_AXE = "axe.run({resultTypes: ['violations']}).then((result) => result.violations)"


def save_screenshot(page, name, **options):
    if folder := os.environ.get("FMEA_TEST_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", **options)


def check_page(page, name):
    """No serious accessibility fault, and no sideways scroll at desktop or phone width.

    With FMEA_TEST_SCREENSHOTS set to a folder, it also saves the page there at both widths.
    """
    page.evaluate(AXE_SCRIPT)
    violations = page.evaluate(_RUN_AXE)
    serious = [
        (violation["id"], violation["nodes"][0]["html"][:200])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
    ]
    assert serious == [], f"{name}: {serious}"
    original = page.viewport_size
    for label, width in (("desktop", 1280), ("phone", 360)):
        page.set_viewport_size({"width": width, "height": 800})
        save_screenshot(page, f"{name}-{label}", full_page=True)
        overflow = page.evaluate("document.documentElement.scrollWidth - innerWidth")
        assert overflow <= 0, f"{name} is {overflow} px too wide for a {label}"
    page.set_viewport_size(original)
    # Pages learn of the new size only in their next frame.
    page.evaluate("new Promise((done) => requestAnimationFrame(done))")

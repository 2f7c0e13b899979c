"""Opens pages in Chromium."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def opened(path, **options):
    """Fails on a console error or on any request but the page's own. Skips the test where there is no Chromium."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        page, faults = driver.chromium.launch(executable_path=program).new_page(**options), []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request", lambda request: request.url.startswith(("data:", path.as_uri())) or faults.append(request.url)
        )
        page.goto(path.as_uri())
        yield page
        for width in (400, 1400) if options.get("java_script_enabled", True) else ():
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert faults == []

"""Without a browser or the runtime, the tests that need it are skipped.

They fail instead if REFERENCE_OCF_REQUIRE_BROWSER is set.
"""

import importlib
import os
import runpy

import pytest
from playwright.sync_api import sync_playwright

from tests.manual.course import DESKTOP, PHONE, ROOT, browser_path, build_site, served


def give_up(reason):
    (pytest.fail if os.environ.get("REFERENCE_OCF_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture
def hook(monkeypatch):
    """Import a file of docs/machinery/ by its name."""
    monkeypatch.syspath_prepend(ROOT / "docs" / "machinery")
    return importlib.import_module


@pytest.fixture(scope="module")
def browser():
    if browser_path() is None:
        give_up("No browser found. Install Chromium, or put its path in REFERENCE_OCF_BROWSER.")
    # Playwright keeps an event loop running, so it must stop before other tests start theirs.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=browser_path())


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return build_site(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="session")
def address(request):
    """Where the site is served, with Python in it."""
    runtime = runpy.run_path(str(ROOT / "docs" / "machinery" / "runtime.py"))
    if not runtime["is_fetched"]():
        give_up(f"Python for the browser has not been fetched. Run: {runtime['COMMAND']}")
    with served(request.getfixturevalue("site")) as address:
        yield address


@pytest.fixture
def surf(address, browser):
    """Open a served page. A script's error, or a request beyond the site, fails the test."""
    pages = []

    def opened(name, width=DESKTOP, first=None):
        size = {"width": width, "height": 800}
        context = browser.new_context(viewport=size, has_touch=width == PHONE)
        page = context.new_page()
        page.asked, page.faults = [], []
        context.on("request", lambda request: page.asked.append(request.url))
        page.on("pageerror", lambda error: page.faults.append(error.stack))
        if first:
            page.add_init_script(first)
        page.goto(address + name)
        pages.append(page)
        return page

    yield opened
    for page in pages:
        page.context.close()
    assert [fault for page in pages for fault in page.faults] == []
    asked = [url for page in pages for url in page.asked]
    assert [url for url in asked if not url.startswith((address, "blob:"))] == []

"""Pages in headless Chromium. Any console message or request fails the test that caused it."""

import os

import pytest

from testbed.browser import NO_BROWSER, chromium, chromium_path


@pytest.fixture(scope="package")
def browser():
    if not chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
    with chromium() as browser:
        yield browser


@pytest.fixture
def tab(browser, pages):
    """An empty tab, which may load only the files in the module's folder of `pages`."""
    complaints, requests = [], []
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", lambda error: complaints.append(error))
        tab.on("request", lambda request: requests.append(request.url))
        yield tab
    assert complaints == []
    assert set(requests) <= {path.as_uri() for path in pages.glob("*.html")}


@pytest.fixture
def visit(tab, pages):
    """Opens a run's page."""

    def visit(run):
        tab.goto((pages / f"{run}.html").as_uri())
        return tab

    return visit

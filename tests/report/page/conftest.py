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
        tab.on("request", lambda request: requests.append(request.url.partition("#")[0]))
        yield tab
    assert complaints == []
    assert set(requests) <= {path.as_uri() for path in pages.glob("*.html")}


@pytest.fixture(params=["desk", "phone", "paper"])
def medium(request, tab):
    """Has the tab show its pages on a wide screen, on a narrow one, or as they are printed."""
    width = {"desk": 1200, "phone": 360, "paper": 690}[request.param]
    tab.set_viewport_size({"width": width, "height": 740})
    tab.emulate_media(media="print" if request.param == "paper" else "screen")
    yield request.param
    assert tab.evaluate("document.documentElement.scrollWidth") <= width


@pytest.fixture
def visit(tab, pages):
    """Opens a run's page."""

    def visit(run, place=""):
        tab.goto((pages / f"{run}.html").as_uri() + place)
        return tab

    return visit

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


@pytest.fixture(scope="package")
def only_tab(browser):
    """Opening a tab takes longer than most tests do."""
    with browser.new_context(offline=True) as context:
        yield context.new_page()


@pytest.fixture
def tab(only_tab, pages):
    """An empty tab, which may load only the files in the module's folder of `pages`."""
    tab, complaints, requests = only_tab, [], []
    tab.goto("about:blank")
    tab.set_viewport_size({"width": 1280, "height": 720})
    tab.emulate_media(media="null", color_scheme="light")
    listeners = {
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(error),
        "request": lambda request: requests.append(request.url.partition("#")[0]),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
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

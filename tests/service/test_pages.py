"""Both pages in Chromium, at a phone's width, through a real service and a real worker."""

import os

import pytest
from playwright.sync_api import expect

from testbed.browser import NO_BROWSER, chromium, chromium_path
from testbed.service import START, TOKEN
from tests.snapshots import drop, snapshot

MARKUP = "<img src=x>"
PATIENCE_MS = 60_000


def is_complaint(said):
    """A refusal, or a service that is away, is the page's to handle."""
    return said.type in ("error", "warning") and "Failed to load" not in said.text


@pytest.fixture
def sign_in():
    """Opens a service's page. What the policy blocks, or a script raises, fails the test."""
    if not chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
    complaints = []
    with chromium() as browser:
        tab = browser.new_page(viewport={"width": 360, "height": 740})
        tab.set_default_timeout(PATIENCE_MS)
        tab.on("pageerror", lambda error: complaints.append(error))
        tab.on("console", lambda said: is_complaint(said) and complaints.append(said.text))

        def sign_in(service, path):
            tab.goto(service.url + path)
            tab.get_by_label("Token").fill(TOKEN)
            tab.keyboard.press("Enter")
            tab.wait_for_selector("#sign-out")
            return tab

        yield sign_in
    assert complaints == []


def shows(tab, selector, text):
    expect(tab.locator(selector)).to_contain_text(text, timeout=PATIENCE_MS)
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_planner_sees_how_a_night_is_read_queues_it_and_fetches_a_list(
    queue, serve, sign_in, tmp_path
):
    night = drop(tmp_path / "up" / "yard.csv", snapshot("A", MARKUP) + "C,floats,1,1,3,1\n")
    dispatched = drop(tmp_path / "yard.csv", snapshot("A").replace("AD,", "gone,"))
    config = drop(night.with_name("yardplan.toml"), "iterations = 10\n")
    tab = sign_in(serve(dispatched), "/")
    shows(tab, "h1", "No night yet")
    tab.locator("[name=files]").set_input_files([night, config])
    tab.get_by_role("button", name="See how they are read").press("Enter")
    shows(tab, "#outcome", f"Block {MARKUP}: 4 containers")
    tab.get_by_role("button", name="Queue").press("Enter")
    shows(tab, "#tonight", "no worker")

    queue.worker()
    shows(tab, "h1", "2 of 3 blocks ready")
    for words in ("refused", "yard.csv, line 10", "1 worker on 1 core"):
        shows(tab, "#tonight", words)
    shows(tab, "#nights", "Night by night")
    for taken, outcome in (
        ("2099-01-01T01:00", "yet to come"),
        ("2020-01-01T01:00", "gone is not"),
    ):
        tab.get_by_label("Taken at").fill(taken)
        tab.get_by_role("button", name="Correct").press("Enter")
        shows(tab, "#outcome", outcome)
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Plan of A as csv").press("Enter")
    assert download.value.suggested_filename == "A.csv"
    tab.locator("li", has_text=MARKUP).get_by_role("link", name="Report").last.press("Enter")
    shows(tab, "#block", MARKUP)


def test_the_yard_updates_by_itself_takes_orders_and_recovers_after_a_restart(serve, yard, sign_in):
    service = serve(yard, "--replay")
    tab, event = sign_in(service, "/yard"), {"time": START.isoformat(), "container": "A6-11"}
    [step, *_] = service.handle(event | {"id": "1", "kind": "pickup"})["steps"]
    shows(tab, "#now", step["reason"])
    tab.get_by_role("button", name="Take out RTG2").press("Enter")
    shows(tab, "#now", "out of service")
    tab.get_by_label("Bay", exact=True).fill("10")
    tab.get_by_label("Row").fill("2")
    tab.keyboard.press("Enter")
    shows(tab, "#now", "A: bay 10 row 2")

    service.process.kill()
    expect(tab.locator("#away")).to_be_visible(timeout=PATIENCE_MS)
    service.start()
    service.handle(event | {"id": "2", "kind": "arrival"})
    shows(tab, "h1", "1 vehicle waiting")
    expect(tab.locator("#away")).to_be_hidden()
    tab.get_by_role("link", name="A6-11").first.press("Enter")
    shows(tab, "#past", "Sent to A bay 6")

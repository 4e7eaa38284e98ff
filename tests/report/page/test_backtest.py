"""The page of a backtest, in the browser."""

from contextlib import closing

import pytest

from testbed.cli import Yardplan
from tests.backtesting.weeks import write_week

NAME = "<img src=x onerror=alert(1)></script>"


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backtest")
    week = write_week(folder / "week", bays=4)
    yard = folder / "week" / "yard.csv"
    yard.write_text(yard.read_text().replace("\nIM,", f"\n{NAME},"))
    with closing(Yardplan(folder)) as yardplan:
        yardplan("backtest", *week, "--cranes", "1,2", "--housekeeping", 20, "--label", NAME)
        yardplan("report", 1, "--html", "page.html")
    return folder


@pytest.fixture
def page(tab, pages):
    tab.goto((pages / "page.html").as_uri())
    return tab


def test_the_charts_follow_the_choice_of_setting_and_day(page):
    def paths(style):
        found = page.locator(f"#our-paths path.{style}").all()
        return [path.get_attribute("d") for path in found]

    assert page.inner_text("h1").startswith("With 1 crane and up to 20 min of spare work a day")
    assert NAME in page.inner_text("header")
    assert page.locator("#settings .bar").count() == 8
    assert (
        page.locator("#hours rect.ours").count() == page.locator("#hours rect.theirs").count() > 5
    )
    shares = page.locator("#spread rect.ours title").all_text_contents()
    assert sum(float(text.split(": ")[1][:-1]) for text in shares) == pytest.approx(100, abs=1)

    page.select_option("#day-choice", label="Mon 2027-02-01")
    [monday] = paths("serving")
    assert all(paths("spare"))
    page.select_option("#day-choice", label="Tue 2027-02-02")
    assert paths("serving") != [monday]
    page.select_option("#setting-choice", index=1)
    assert len(paths("serving")) == 2


def test_it_fits_a_phone_with_the_waits_in_view(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_selector("#hours[width^='3']")

    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    box = page.locator("#trials th.longest_wait_seconds").bounding_box()
    assert box["x"] + box["width"] <= 360

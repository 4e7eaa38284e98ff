"""The page of a backtest, in the browser."""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from testbed.cli import Yardplan
from tests.backtesting.weeks import write_terminal, write_week

NAME = "<img src=x onerror=alert(1)></script>"
WEEK, FULL, TERMINAL = 1, 2, 3
# A has room for nothing more. Each move takes ten minutes, so the waits can be checked by eye.
YARD = "block,bay,row,tier,container\nA,1,1,1,low\nA,1,1,2,top\nA,1,2,1,early\nB,1,1,1,late\n"
CONFIG = "rows = 2\nmax_tiers = 2\nhandling_seconds = 600\ntrolley_seconds = 0\n"
LOG = """container,block,in,out
away-1,A,2027-03-15 06:00,
away-2,A,2027-03-15 06:10,
early,A,,2027-03-16 08:00
low,A,,2027-03-16 08:01
late,B,,2027-03-30 10:00
ghost,A,,2027-03-30 11:00
"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory, forks):
    folder = tmp_path_factory.mktemp("backtest")
    week = write_week(folder / "week", bays=4)
    yard = folder / "week" / "yard.csv"
    yard.write_text(yard.read_text().replace("\nIM,", f"\n{NAME},"))
    for name, text in {"yard.csv": YARD, "log.csv": LOG, "yardplan.toml": CONFIG}.items():
        (folder / name).write_text(text)
    with closing(Yardplan(folder)) as yardplan:
        yardplan.forks = forks
        cranes = "--cranes", "1,2", "--run-off-bays", 8, "--against", "first-come"
        yardplan("backtest", *week, *cranes, "--housekeeping", 20, "--label", NAME)
        yardplan("report", "--html", f"{WEEK}.html")
        minutes = "--housekeeping", "0,7", "--against", "first-come"
        yardplan("backtest", "yard.csv", "--traffic", "log.csv", *minutes, "--html", f"{FULL}.html")
        terminal = write_terminal(folder / "terminal", bays=4)
        config = folder / "terminal" / "yardplan.toml"
        config.write_text(config.read_text().replace("RTG1", f'"{NAME}"'))
        once = "--repeats", 1, "--against", "nearest"
        yardplan("backtest", *terminal, *once, "--html", f"{TERMINAL}.html")
    return folder


def shown(page, selector):
    return " ".join(page.inner_text(selector).split())


def paths(page, style="serving"):
    return [path.get_attribute("d") for path in page.locator(f"#our-paths path.{style}").all()]


def test_the_charts_follow_the_choice_of_setting_and_day(visit):
    page = visit(WEEK)
    assert page.inner_text("h1").startswith("With 1 crane and up to 20 min of spare work a day")
    assert NAME in page.inner_text("header")
    bars = [page.locator(f"#hours rect.{side}").count() for side in ("ours", "theirs")]
    assert bars[0] == bars[1] > 5
    parts = page.locator("#spread rect.ours title").all_text_contents()
    assert sum(float(text.split(": ")[1][:-1]) for text in parts) == pytest.approx(100, abs=1)

    page.select_option("#day-choice", label="Mon 2027-02-01")
    [monday] = paths(page)
    assert all(paths(page, "spare"))
    page.select_option("#day-choice", label="Tue 2027-02-02")
    assert paths(page) != [monday]
    page.select_option("#setting-choice", index=1)
    assert len(paths(page)) == 2


def test_the_worst_and_the_unserved_are_told_in_words(visit, medium):
    page = visit(FULL)
    assert shown(page, "#theirs-hour") == (
        "19.5 min for 2 trucks, as a mean, on Tue 2027-03-16 from 08:00."
    )
    assert shown(page, "#theirs-longest").startswith(
        "29.0 min for the pickup of low, which came on Tue 2027-03-16 at 08:01 (line 5 of the log) "
        "in block A. Its crane spent 10 min serving it; 10 min lifting 1 container off it; "
        "9 min serving 1 other vehicle."
    )
    assert "2 of 6 trucks (33.3%) are not served" in shown(page, "h1")
    assert "1 of 6 trucks (16.7%) is left out" in shown(page, "h1")
    assert "Not served: 2 because the block had no room" in shown(page, "footer")
    box = page.locator("#trials th.longest_wait_seconds").bounding_box()
    assert box["x"] + box["width"] <= page.viewport_size["width"]


def test_the_longest_wait_leads_to_what_the_cranes_did(visit):
    page = visit(FULL, "#day=0")
    page.locator("#theirs-longest button").click()
    assert shown(page, "#paths-note") == "block A, Tue 2027-03-16, 06:00 to 12:00"
    expect(page.locator("#their-paths .marked")).to_be_in_viewport()


def test_after_back_the_menus_and_the_charts_agree(visit):
    page = visit(WEEK)
    page.select_option("#setting-choice", index=1)
    page.select_option("#hours-choice", label="06:00 to 12:00")
    drawn = paths(page)
    visit(FULL).go_back()
    expect(page.locator("#setting-choice option:checked")).to_contain_text("2 cranes")
    expect(page.locator("#hours-choice option:checked")).to_have_text("06:00 to 12:00")
    assert paths(page) == drawn


def test_a_printout_says_what_it_shows_and_has_room_for_every_trial(visit):
    page = visit(FULL)
    page.select_option("#block-choice", label="Block B")
    page.select_option("#day-choice", label="Tue 2027-03-30")
    page.emulate_media(media="print")
    assert "Block B · 1 crane and up to 7 min of spare work a day" in shown(page, "#closer")
    assert "Tue 2027-03-30, whole day" in shown(page, "#closer")
    page.add_style_tag(content="td { height: 100px }")
    table, key = (page.locator(f"#trials {part}").bounding_box() for part in ("table", "> .note"))
    assert table["y"] + table["height"] <= key["y"]


def test_a_second_crane_costs_its_standing_time(visit, medium):
    page = visit(WEEK)
    duties = re.findall(r"([\d.]+) h [\d.]+ at work, [\d.]+ standing", shown(page, "#settings"))
    one, _, two, _ = map(float, duties)
    assert two == pytest.approx(2 * one, abs=0.2)


def test_the_axes_stay_when_the_setting_changes(visit):
    page = visit(WEEK)
    levels = page.locator("#closer .level").all_text_contents()
    page.select_option("#setting-choice", index=1)
    assert page.locator("#closer .level").all_text_contents() == levels


def test_a_mean_of_weeks_says_so_and_each_week_can_be_seen(visit, medium):
    page = visit(FULL)
    assert shown(page, "#hours-note") == "minutes, as a mean of 3 weeks"
    expect(page.locator("#hours rect.ours")).to_have_count(2)
    visit(FULL, "#week=2")
    expect(page.locator("#hours-note")).to_have_text("minutes, Mon 2027-03-29 to Tue 2027-03-30")
    expect(page.locator("#hours rect.ours")).to_have_count(1)


def test_a_terminal_is_seen_from_above_through_the_day(visit, medium):
    page = visit(TERMINAL)
    assert "Ships\N{RIGHT SINGLE QUOTATION MARK} mean wait" in shown(page, "header")
    expect(page.locator("#ours-above .yard")).to_have_count(4)
    expect(page.locator("#ours-above .fleet")).to_have_count(2)
    expect(page.locator("#our-paths .queue")).to_have_count(4)
    assert NAME in page.locator("#ours-above text").all_text_contents()
    waiting = re.search(r"(\d+) trucks? and (\d+) tractors?", shown(page, "#theirs-queue")).groups()
    dots = [page.locator(f"#theirs-above .{kind}").count() for kind in ("trucks", "ships")]
    assert dots == list(map(int, waiting)) != [0, 0]


def test_the_time_moves_the_cranes_and_ships_have_their_own_waits(visit):
    page = visit(TERMINAL)
    at_the_peak = page.inner_html("#theirs-above")
    page.locator("#moment").fill("0")
    assert shown(page, "#ours-queue") == "yardplan at 0:00: 0 trucks and 0 tractors wait"
    assert page.inner_html("#theirs-above") != at_the_peak
    page.click("#play")
    expect(page.locator("#ours-queue")).not_to_contain_text("at 0:00")
    assert re.search("for the (pickup|delivery) of", shown(page, "#ours-longest"))
    page.select_option("#vehicles-choice", index=1)
    assert re.search("for the (load|discharge) of", shown(page, "#ours-longest"))

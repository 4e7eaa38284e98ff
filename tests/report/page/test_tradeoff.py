"""A tradeoff's figures, table and plot, from solutions that can be checked by eye."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect
from rich.console import Console

from pipeline.reading.parsed import Refusal
from pipeline.report.tradeoff import table
from pipeline.report.tradeoff.curves import weigh
from pipeline.report.tradeoff.plot import render_plot
from tests.report import days
from tests.report.nights import FORMULA, MARKUP, night

LENGTHS = (10, 20, 60)


def solved(night_moves, day, **findings):
    return days.solution("any", night_moves, **days.expected(day, 3600), **findings)


OUTCOMES = {
    (MARKUP, 10): solved(1, 2700),
    (MARKUP, 20): solved(2, 2400),
    (MARKUP, 60): solved(2, 2390),
    **{(FORMULA, minutes): solved(0, 3600, housekeeping_note="no room") for minutes in LENGTHS},
    ("stuck", 10): solved(1, 2700),
    ("stuck", 20): "no plan was found",
}
NIGHT = night(
    map(days.block, (MARKUP, FORMULA, "stuck")),
    days.NIGHT,
    refusals=[Refusal("bad", "bad.csv", "line 2")],
)
TRADEOFF = weigh(NIGHT, LENGTHS, OUTCOMES)


def column(curve, key):
    return [point[key] for point in curve]


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plots")
    idle = weigh(replace(NIGHT, blocks=NIGHT.blocks[1:2]), LENGTHS, OUTCOMES)
    for name, tradeoff in (("all", TRADEOFF), ("idle", idle)):
        (folder / f"{name}.html").write_text(render_plot(tradeoff, MARKUP), "utf-8")
    return folder


def test_totals_cover_the_blocks_that_have_every_length():
    totals = TRADEOFF["totals"]
    assert column(TRADEOFF["blocks"], "error") == [None, None, "no plan was found", "line 2"]
    assert column(totals, "minutes") == [0, 10, 20, 60]
    assert column(totals, "housekeeping_seconds") == [0, 600, 1200, 1200]
    assert column(totals, "day_saved_seconds") == [0, 900, 1200, 1210]
    assert column(totals, "night_and_day_seconds") == [7200, 6900, 7200, 7190]
    assert column(totals, "extra_return") == [None, 1.5, 0.5, None]


def test_the_table_fits_eighty_columns_with_no_figure_cut():
    console = Console(width=80, record=True, markup=False)
    console.print(table.terminal_table(TRADEOFF))
    text = console.export_text()
    assert "…" not in text and "\x1b" not in text
    assert re.search(
        r"All none .* 10 (1 )?10 min 1 h 45 min 15 min 12.5% 1.50", " ".join(text.split())
    )
    (line,) = table.empty_nights(TRADEOFF)
    assert line.endswith("has an empty night at 10, 20, 60 min: no room")


def test_the_headline_is_the_night_that_returns_most():
    first, second = table.verdict(TRADEOFF).split(". ")
    assert first.startswith("A night of up to 10 minutes returns most: it takes 15 min (12.5%) off")
    assert second.startswith("Longer nights save up to 5 min 10 s more, at 0.52 minutes of day")


def test_a_plateau_after_little_search_is_not_blamed_on_the_yard():
    nights = TRADEOFF["blocks"][0]["nights"]
    assert column(nights, "ended_by_search") == [False, False, False, True]
    assert "from 60 minutes on" in table.short_searches(TRADEOFF)
    settled = OUTCOMES | {(MARKUP, 60): replace(OUTCOMES[MARKUP, 60], iterations=5000)}
    assert table.short_searches(weigh(NIGHT, LENGTHS, settled)) is None


def test_the_plot_puts_each_night_at_its_figures(tab, pages):
    tab.goto((pages / "all.html").as_uri())
    expect(tab.locator("#all .tick")).to_have_text(
        ["0", "5", "10", "15", "20", "25", "0", "5", "10", "15", "20"]
    )
    first = tab.locator("#all circle").first
    # Ten minutes of twenty across, and fifteen of twenty-five up.
    assert (first.get_attribute("cx"), first.get_attribute("cy")) == ("50.0%", "40.0%")
    expect(tab.locator("#each h3").first).to_have_text(MARKUP)
    expect(tab.locator("#failures")).to_contain_text("2 blocks failed")
    expect(tab.locator("img, script")).to_have_count(0)
    tab.set_viewport_size({"width": 320, "height": 640})
    assert tab.evaluate("document.documentElement.scrollWidth") == 320
    for heading in ("Day saved", "Return"):
        box = tab.locator("#figures th", has_text=heading).bounding_box()
        assert box["x"] + box["width"] < 320
    expect(tab.locator("#short-searches")).to_contain_text(MARKUP)


def test_a_plot_of_empty_nights_says_so(tab, pages):
    tab.goto((pages / "idle.html").as_uri())
    expect(tab.locator("h1")).to_have_text("None of these nights shortens the day.")

"""A tradeoff's figures, words and page, from plans that can be checked by eye."""

import re

import pytest
from playwright.sync_api import expect
from rich.console import Console

from pipeline.report.tradeoff import table
from pipeline.report.tradeoff.curves import weigh
from tests.report.nights import FORMULA, MARKUP

LENGTHS = (10, 20, 60)


def planned(moves, day, note=None, error=None, iterations=7):
    """Each move takes five minutes, and the day an hour without them."""
    return {
        **dict.fromkeys(("housekeeping_seconds", "dawn_seconds"), 300 * moves),
        **dict.fromkeys(("expected_day_relocations", "expected_day_relocations_without"), 1),
        **{"housekeeping_moves": moves, "housekeeping_note": note, "error": error},
        **{"expected_day_seconds": day, "expected_day_seconds_without": 3600},
        **{"containers": 9, "iterations": iterations},
    }


def weighed(blocks):
    runs = [
        {
            "run": run,
            "warnings": [],
            "blocks": [own[run] | {"block": n} for n, own in blocks.items()],
        }
        for run in range(len(LENGTHS))
    ]
    return weigh(LENGTHS, runs)


TRADEOFF = weighed(
    {
        MARKUP: [planned(2, 2700), planned(4, 2400), planned(4, 2390)],
        FORMULA: [planned(0, 3600, note="no room")] * 3,
        "stuck": [planned(2, 2700), *[planned(0, None, error="no plan was found")] * 2],
    }
)


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "page.html").write_text(table.render_page(TRADEOFF, MARKUP), "utf-8")
    return folder


def column(curve, key):
    return [point[key] for point in curve]


def test_totals_cover_the_blocks_that_have_every_length():
    totals = TRADEOFF["totals"]
    assert column(TRADEOFF["blocks"], "error") == [None, None, "no plan was found"]
    assert column(totals, "minutes") == [0, 10, 20, 60]
    assert column(totals, "day_saved_seconds") == [0, 900, 1200, 1210]
    assert column(totals, "night_and_day_seconds") == [7200, 6900, 7200, 7190]
    assert column(totals, "extra_return") == [None, 1.5, 0.5, None]
    first, second = table.verdict(TRADEOFF).split(". ")
    assert first.startswith(
        "Housekeeping of up to 10 minutes returns most: it takes 15 min (12.5%)"
    )
    assert second.startswith("More of it saves up to 5 min 10 s more, at 0.52 minutes of day")


def test_the_table_fits_eighty_columns_with_no_figure_cut():
    console = Console(width=80, record=True, markup=False)
    console.print(table.terminal_table(TRADEOFF))
    text = " ".join(console.export_text().split())
    assert "…" not in text and "\x1b" not in text
    assert re.search(r"All none .* 10 (2 )?10 min 1 h 45 min 15 min 12.5% 1.50", text)
    assert "has no housekeeping at 10, 20, 60 min: no room" in "".join(table.remarks(TRADEOFF))


def test_the_warning_names_only_what_stopped_short_after_little_search():
    blocks = {
        "early": [planned(2, 3000), planned(1, 3300), planned(1, 3300)],
        # At 10 minutes it is half a limit short, but that is only one move.
        "late": [planned(1, 3300), planned(4, 2400), planned(4, 2400)],
        "settled": [planned(1, 3300, iterations=5000)] * 3,
    }
    warning = next(table.remarks(weighed(blocks)))
    assert "housekeeping of early at 20, 60 min; late at 60 min. It stops" in warning


def test_the_page_has_the_table_and_fits_a_phone(tab, pages):
    tab.goto((pages / "page.html").as_uri())
    expect(tab.locator("#figures tbody th").first).to_have_text(MARKUP)
    expect(tab.locator("#figures tbody").last).to_contain_text("12.5%")
    expect(tab.locator("#failures")).to_contain_text("1 block failed")
    expect(tab.locator("img, script")).to_have_count(0)
    tab.set_viewport_size({"width": 320, "height": 640})
    assert tab.evaluate("document.documentElement.scrollWidth") == 320

"""The trend on a page."""

from itertools import pairwise

import pytest
from playwright.sync_api import expect
from sqlalchemy import insert, select

from pipeline.store.tables.actuals import ComparisonRow
from pipeline.store.tables.runs import BlockRow
from tests.report.days import store_night
from tests.report.nights import new_database
from tests.report.page.test_housekeeping import write_pages

NIGHTS, WORSE = 30, 26
BOXES = "figures => figures.map((figure) => figure.getBoundingClientRect().toJSON())"


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trend")
    engine = new_database(f"sqlite:///{folder / 'yardplan.db'}")
    for day in range(NIGHTS):
        store_night(engine, day, A=-5 if day == WORSE else 20, B=20)
    store_night(engine, NIGHTS - 1, late=20)
    store_night(engine, NIGHTS - 1, in_force=False, A=20, tried=20)
    with engine.begin() as connection:
        for run, seconds in ((1, 24_330), (2, 26_040)):
            own = f"block_id IN (SELECT id FROM blocks WHERE run_id = {run})"
            times = f"crane_seconds = {seconds}, baseline_crane_seconds = {seconds / 0.8}"
            connection.exec_driver_sql(f"UPDATE plans SET {times} WHERE {own}")
        store_progress_and_actuals(connection)
    engine.dispose()
    write_pages(folder, NIGHTS, WORSE + 1)
    return folder


def store_progress_and_actuals(connection):
    """Each block has 450 of its 750 s after 0.1 s, and one day keeps to 4 of its 5 moves."""
    connection.exec_driver_sql("UPDATE search_points SET seq = 3")
    for point in ("1, 0, baseline_crane_seconds", "2, 0.1, baseline_crane_seconds - 450"):
        connection.exec_driver_sql(f"INSERT INTO search_points SELECT block_id, {point} FROM plans")
    block = connection.scalar(select(BlockRow.id).filter_by(run_id=NIGHTS - 1, name="A"))
    moves = {"planned_moves": 5, "actual_moves": 6, "moves_as_planned": 4}
    moves |= {
        "planned_relocations": 2,
        "actual_relocations": 3,
        "missing_trucks": 0,
        "deliveries": 0,
    }
    times = {f"{whose}_crane_seconds": 3600 for whose in ("planned", "actual", "retimed")}
    connection.execute(insert(ComparisonRow).values(block_id=block, **moves, **times))


def labels(page, key):
    return page.locator(f"#trend-{key} .nights:not(.dates) .figure:visible")


def test_each_night_has_its_whole_figures_to_the_minute(visit, medium):
    page = visit(NIGHTS)
    expect(labels(page, "day_seconds")).to_have_text(["13:31", "14:28", *["1:40"] * 27, "2:30"])
    for key in ("wall_seconds", "gap_percent", "makespan_seconds", "fair_saving_percent"):
        expect(labels(page, key)).to_have_count(NIGHTS)
    expect(labels(page, "gap_percent").last).to_have_text("20.0")
    boxes = labels(page, "day_seconds").evaluate_all(BOXES)
    assert all(one["right"] <= after["left"] for one, after in pairwise(boxes))


def test_a_worse_night_is_marked_and_explained(visit, medium):
    page = visit(NIGHTS)
    expect(page.locator("#trend-day_seconds .dates .worse:visible")).to_have_text("28 Mar !")
    expect(page.locator("#trend > p")).to_have_text(
        "The night of 2026-03-28 is worse: it saves 9.2% against the baseline, "
        "where those before it saved 20.0%."
    )
    expect(page.locator("#worse")).to_have_count(0)
    expect(visit(WORSE + 1).locator("#worse")).to_be_in_viewport()


def test_the_searchs_curve_and_the_actuals_are_drawn(visit, medium):
    page = visit(NIGHTS)
    assert " ".join(page.inner_text("#search > p").split()) == (
        "The search saves 20.0% in 0.5 s a bay. It has half of that after 0.1 s, "
        "and nine tenths after 0.5 s."
    )
    expect(page.locator("#search polyline:visible")).to_have_count(7)
    for key, figure in (("followed_percent", "80.0"), ("actual_saving_percent", "4.0")):
        assert list(filter(None, labels(page, key).all_inner_texts())) == [figure]

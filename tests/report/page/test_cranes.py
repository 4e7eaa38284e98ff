"""The page of a block with three cranes, whose plan stops at noon."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from pipeline.report.replay_data import changed_moves
from pipeline.yard.crane import Crane
from pipeline.yard.plan import Job
from pipeline.yard.replay import replay
from tests.report import days, rails
from tests.report.nights import new_database
from tests.report.page.test_nights import CELLS, write_pages

SHARED_RAILS, REAL_CRANE = 1, 2
# How many lines each name in the work list takes.
LINES = """cells => cells.filter((cell) => cell.firstChild?.length).map((cell) => {
  const text = document.createRange();
  text.selectNode(cell.firstChild);
  return text.getClientRects().length;
})"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cranes")
    engine = new_database(f"sqlite:///{folder / 'yardplan.db'}")
    rails.store_shared_rails(engine, night_moves=1)
    name, crane = "Y-TERMINAL-2A", Crane(hoist_seconds=12, loaded_gantry_seconds=7, axes="together")
    settings = replace(days.NIGHT, crane=crane)
    solution = replace(days.solution(name, 0), plan=replay(days.block(name), days.MOVES, settings))
    days.store_solved(engine, {name: solution}, settings)
    engine.dispose()
    write_pages(folder, SHARED_RAILS, REAL_CRANE)
    return folder


def test_every_crane_is_drawn_and_replayed_together(visit):
    page = visit(SHARED_RAILS)
    expect(page.locator("#path .standing")).to_have_count(3)
    page.get_by_label("Moves made").fill("3")
    expect(page.locator("#cranes li")).to_have_text(
        [
            "Crane 1: Retrieve first from A-1-1-1 to the truck",
            "Crane 2: Retrieve second from A-8-2-1 to the truck",
            "Crane 3: parked",
        ]
    )
    expect(page.locator("#above .route")).to_have_count(2)
    for drawing, axis in (("#above", "x"), ("#path", "y")):
        places = [badge.bounding_box()[axis] for badge in page.locator(f"{drawing} .badge").all()]
        assert places[0] < places[1] < places[2]
    page.get_by_label("Next move").click()
    expect(page.locator("#cranes")).to_contain_text("Crane 1: waits to begin step 6")
    expect(page.locator("#cranes")).to_contain_text("Crane 2: Travel from bay 8 to bay 12")
    page.get_by_label("Go to the end").click()
    expect(page.locator("#progress")).to_contain_text("0:05:15 · 3 of 3 retrieved")


def test_the_makespan_and_each_cranes_time_are_given(visit):
    page = visit(SHARED_RAILS)
    expect(page.locator("header")).to_contain_text("Makespan5 min 15 s")
    rows = page.locator(".shares tbody tr").evaluate_all(CELLS)
    assert [row[:5] for row in rows[1:]] == [
        ["2", "1", "1", "2 min", "3 min 15 s"],
        ["3 parked", "0", "1", "0 s", "5 min 15 s"],
    ]
    expect(page.locator("#time")).to_contain_text("day starts after 1 min, and lasts 4 min 15 s")
    expect(page.locator("#time")).to_contain_text("Crane 3 is parked at bay 20.")
    expect(page.locator("#time")).to_contain_text("The makespan is at most 5% above")


def test_each_driver_gets_sheets_with_their_waits_and_the_booked_times(visit):
    page = visit(SHARED_RAILS)
    expect(page.locator("#until")).to_contain_text("due by 2027-03-15 12:00")
    page.get_by_label("Moves to list").select_option(label="Day only")
    page.evaluate("window.print = () => dispatchEvent(new Event('beforeprint'))")
    page.get_by_role("button", name="Print work list").click()
    page.emulate_media(media="print")
    first, second = page.locator("#work-list table:visible").all()
    expect(first.locator("thead")).to_contain_text("A · Crane 1 · Day")
    expect(first.locator("thead")).to_contain_text("until 2027-03-15 12:00")
    expect(first.locator("tbody button")).to_have_text(["3", "6"])
    expect(first.locator(".booked")).to_have_text("2027-03-15 08:00-09:00")
    expect(second.locator(".waits")).to_have_text(
        [
            "Step 4 · Start after crane 1 step 2. Hand over after crane 1 step 3.",
            "Step 5 · When done, tell crane 1.",
        ]
    )


def test_the_hoist_has_its_share_of_the_time(visit):
    time = visit(REAL_CRANE).locator("#time")
    for words in ("Handling5 min", "Hoist5 min", "(7 s with a load)", "move together"):
        expect(time).to_contain_text(words)


@pytest.mark.parametrize("run", [SHARED_RAILS, REAL_CRANE])
def test_a_phone_breaks_no_name_or_position(visit, run):
    page = visit(run)
    page.set_viewport_size({"width": 320, "height": 640})
    page.wait_for_function("() => document.documentElement.scrollWidth === 320")
    assert set(page.locator("#moves .name").evaluate_all(LINES)) == {1}
    assert page.locator("#moves").evaluate("list => list.scrollWidth === list.clientWidth")


def test_a_move_is_changed_if_it_goes_to_another_driver_but_not_if_it_is_only_later():
    parent = rails.plan()
    jobs = [*rails.JOBS[:3], Job(rails.JOBS[3].move, 2, 5000), Job(rails.JOBS[5].move, 2)]
    assert changed_moves(replay(rails.block(), jobs, rails.SETTINGS), parent, 0) == [5]

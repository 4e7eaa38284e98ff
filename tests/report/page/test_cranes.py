"""The page of a block with three cranes, whose plan stops at noon."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from pipeline.replanning.changes import new_lines
from pipeline.replanning.outages import with_stranded
from pipeline.store.replans import load_parent
from pipeline.yard.block import Stack
from pipeline.yard.crane import Crane
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Job
from pipeline.yard.replay import replay
from tests.report import days, rails
from tests.report.nights import new_database
from tests.report.page.test_housekeeping import CELLS, write_pages

SHARED_RAILS, REAL_CRANE, BROKEN_DOWN, DANGEROUS = 1, 2, 3, 4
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
    with engine.begin() as connection:
        store_breakdown(connection)
    days.store_solved(engine, {"D": days.solution("D", 0)}, block=with_classes)
    engine.dispose()
    write_pages(folder, SHARED_RAILS, REAL_CRANE, BROKEN_DOWN, DANGEROUS)
    return folder


def store_breakdown(connection):
    """Crane 2 stops at bay 8, from where it bars the way to two of the three that are due."""
    parent, places = load_parent(connection, SHARED_RAILS, "A"), (1, 8, 20)
    block = replace(parent.block, crane_starts=tuple(Stack(bay, 0) for bay in places))
    block = with_stranded(replace(block, cranes_out=frozenset({2})), rails.SETTINGS)
    plan = replay(block, rails.JOBS[1:3], rails.SETTINGS)
    days.store_as_replan(
        *(connection, parent, block, plan),
        events=["crane 2 is out of service"],
        moves_changed=2,
        extra_crane_seconds=-185,
        extra_makespan_seconds=-195,
    )


def with_classes(name):
    low, *others = days.STACKS[1, 1]
    stacks = {Stack(1, 1): (replace(low, hazardous=True, imdg_classes=("5.1", "8")), *others)}
    return make_block(name, stacks, Layout(rows=3, max_tiers=3))


def test_what_a_breakdown_leaves_undone_comes_first(visit, medium):
    page = visit(BROKEN_DOWN)
    assert page.inner_text("h1").startswith("2 of 3 due containers are left undone")
    expect(page.locator("header")).not_to_contain_text("sooner")
    first = page.locator("main > section").first
    expect(first.locator("li")).to_contain_text(
        ["second A-8-2-1 2027-03-15 09:10", "third A-6-1-1"]
    )
    expect(page.locator("#above .undone title")).to_contain_text(["no crane can reach it"] * 2)
    expect(page.locator("#above .stays")).to_have_count(0)
    expect(page.locator("#undone-key")).to_be_visible()


def test_a_move_under_way_is_not_drawn_or_counted_as_done(visit):
    page = visit(SHARED_RAILS)
    for begun, retrieved, moving in ((3, 0, 2), (5, 2, 1), (4, 2, 0), (3, 0, 2), (2, 0, 1)):
        page.get_by_label("Moves made").fill(str(begun))
        expect(page.locator("#progress")).to_contain_text(f"{retrieved} of 3 retrieved")
        expect(page.locator("#above .moving")).to_have_count(moving)
    page.get_by_label("Moves made").fill("3")
    expect(page.locator("#progress")).to_contain_text("1 more under way")
    page.get_by_label("Bay in view").select_option(label="Bay 1")
    expect(page.locator("#side .moving")).to_contain_text("first")
    expect(page.locator("#side .route")).to_have_count(1)


def test_a_units_classes_and_a_steps_times_are_shown(visit, medium):
    page = visit(DANGEROUS)
    expect(page.locator("#side .unit", has_text="low")).to_contain_text("H5.1+")
    line = " ".join(page.inner_text("#moves [data-seq='3']").split())
    assert all(words in line for words in ("IMDG 5.1 + 8", "0:20:00", "0:30:00"))


def test_a_plan_that_is_not_in_force_says_so_on_each_sheet(visit, medium):
    page = visit(SHARED_RAILS)
    expect(page.locator("#standing")).to_have_text("Not in force: superseded. Drivers hold run 3.")
    title = "#work-list thead" if medium == "paper" else "#block h2"
    assert "Not in force" in page.inner_text(title)
    expect(visit(BROKEN_DOWN).locator("#standing")).to_have_text("In force")
    assert "Not in force" not in page.inner_text("main")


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
    assert new_lines(parent.steps, replay(rails.block(), jobs, rails.SETTINGS).steps) == [5]

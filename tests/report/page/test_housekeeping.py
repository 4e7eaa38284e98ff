"""The page of a run with housekeeping, and of a replan. Each move takes ten minutes."""

from dataclasses import replace

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from pipeline.cli.report import report
from pipeline.report.replay_data import replay_data
from pipeline.store.replans import load_parent
from pipeline.yard.block import Bookings, Stack
from pipeline.yard.plan import Move
from pipeline.yard.replay import replay
from tests.report import days
from tests.report.nights import MARKUP, new_database

CELLS = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim()))"
NIGHT, REPLAN, MIXED, UNBOUNDED, ALTERED = 1, 2, 3, 4, 5


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nights")
    engine = new_database(f"sqlite:///{folder / 'yardplan.db'}")
    days.store_solved(engine)
    days.replan(engine, NIGHT, 1, MARKUP)
    noted = replace(days.SOLUTIONS["idle"], housekeeping_note=MARKUP)
    plain = {"plain": days.solution("plain", 0)}
    days.store_solved(engine, plain | days.SOLUTIONS | {"idle": noted})
    days.store_solved(engine, plain, replace(days.NIGHT, housekeeping=0))
    with engine.begin() as connection:
        # This replan sets "mid" in another row than its parent did.
        parent = load_parent(connection, NIGHT, "kept")
        moves = list(days.MOVES)
        moves[1], moves[3] = moves[1]._replace(target=Stack(1, 3)), Move("mid", Stack(1, 3))
        days.store_rest(connection, parent._replace(plan=replay(parent.block, moves)), 1)
    engine.dispose()
    write_pages(folder, NIGHT, REPLAN, MIXED, UNBOUNDED, ALTERED)
    return folder


def write_pages(folder, *runs):
    database = {"YARDPLAN_DATABASE_URL": f"sqlite:///{folder / 'yardplan.db'}"}
    for run in runs:
        arguments = [str(run), "--html", str(folder / f"{run}.html")]
        CliRunner().invoke(report, arguments, env=database, catch_exceptions=False)


def test_housekeepings_cost_stands_beside_the_days_saving(visit):
    page = visit(NIGHT)
    rows = page.locator("#block-rows tr, #blocks tfoot tr").evaluate_all(CELLS)
    assert [row[:-1] for row in rows] == [
        ["kept", "20 min", "30 min", "best", "35 min", "50 min", "30.0%", "2 to 0.5"],
        ["idle", "0 s", "50 min", "3.5%", "50 min", "50 min", "0.0%", "2 to 2"],
        [
            "Total",
            "20 min",
            "1 h 20 min",
            "2.2%",
            "1 h 25 min",
            "1 h 40 min",
            "15.0%",
            "4 to 2.5",
        ],
    ]
    expect(page.locator("header")).to_contain_text("together take 5 min more")
    expect(page.locator("main")).not_to_contain_text("baseline")
    expect(page.locator(".not-housekept")).to_have_text(f"No housekeeping in idle: {days.NOTE}")
    page.set_viewport_size({"width": 980, "height": 720})
    assert page.locator("#blocks .scroll").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_the_bound_is_worded_and_an_old_run_has_none(visit):
    page = visit(NIGHT)
    expect(page.locator("#time")).to_contain_text("Optimal. No legal day after this housekeeping")
    page.get_by_label("Block", exact=True).select_option(label="idle")
    expect(page.locator("#time")).to_contain_text("at most 3.5% above the best possible")
    expect(page.locator("#time")).not_to_contain_text("Optimal")
    expect(visit(UNBOUNDED).locator("main")).not_to_contain_text("best possible")
    expect(page.get_by_role("button", name="Above best")).to_have_count(0)


def test_the_replay_runs_from_housekeeping_into_the_day(visit):
    page = visit(NIGHT)
    seen = []
    for _ in range(3):
        phase = page.locator(".phases [aria-current=true]").text_content()
        seen.append((phase, page.locator("#side .buried").count()))
        page.get_by_label("Next move").click()
    assert seen == [("Housekeeping", 2), ("Housekeeping", 1), ("Day", 0)]
    expect(page.locator("#path .dusk")).to_be_visible()
    page.get_by_role("button", name="Day", exact=True).click()
    expect(page.locator("#caption")).to_contain_text("Retrieve low")
    page.locator("#replay").get_by_role("button", name="Housekeeping", exact=True).click()
    expect(page.locator("#caption")).to_contain_text("Relocate top")


def test_the_work_list_keeps_housekeeping_apart(visit):
    page = visit(NIGHT)

    def listed():
        return [row[0] for row in page.locator("#moves tr").evaluate_all(CELLS)]

    night = ["Housekeeping 2 moves · 20 min", "1", "2"]
    day = ["Day: serving the trucks 3 moves · 30 min", "3", "4", "5"]
    assert listed() == night + day
    page.get_by_label("Moves to list").select_option(label="Day only")
    assert listed() == day


@pytest.mark.parametrize("choice", ["Housekeeping and day", "Housekeeping only", "Day only"])
def test_housekeeping_and_day_print_on_sheets_of_their_own(visit, choice):
    page = visit(NIGHT)
    page.get_by_label("Moves to list").select_option(label=choice)
    page.evaluate("window.print = () => dispatchEvent(new Event('beforeprint'))")
    page.get_by_role("button", name="Print work list").click()
    page.emulate_media(media="print")
    sheets = {
        table.locator("thead b").first.text_content(): table.locator(
            "tbody button"
        ).all_text_contents()
        for table in page.locator("#work-list table:visible").all()
    }
    night = {"Work list for block kept · Housekeeping": ["1", "2"]}
    day = {"Work list for block kept · Day: serving the trucks": ["3", "4", "5"]}
    assert (
        sheets
        == {"Housekeeping and day": night | day, "Housekeeping only": night, "Day only": day}[
            choice
        ]
    )
    assert page.pdf().count(b"/Type /Page\n") == len(sheets)


def test_a_replan_names_its_parent_and_starts_where_the_crane_was_left(visit):
    page = visit(REPLAN)
    for words in ("since run 1", "1 move of its plan", MARKUP):
        expect(page.locator("#replan")).to_contain_text(words)
    expect(page.locator("h1")).to_contain_text("1 move changed")
    expect(page.locator("#caption")).to_contain_text("The crane sets off from bay 1, row 2.")
    crane = page.locator("#above .crane").bounding_box()
    left_at = page.locator("#above .unit", has_text="top").bounding_box()
    assert left_at["y"] < crane["y"] < left_at["y"] + left_at["height"]
    page.get_by_label("Next move").click()
    expect(page.locator("#above .crane, #trend, img")).to_have_count(0)


def test_a_replan_marks_only_the_moves_that_changed(visit):
    page = visit(ALTERED)
    expect(page.locator("#moves tr:has(.changed) button")).to_have_text(["1", "3"])
    page.get_by_role("searchbox").fill("changed")
    expect(page.locator("#moves button")).to_have_text(["1", "3"])
    expect(visit(REPLAN).locator(".changed")).to_have_count(0)


def test_a_block_with_no_housekeeping_sorts_among_those_with_it(visit):
    page = visit(MIXED)
    page.get_by_role("button", name="Expected day").click()
    expect(page.locator("#block-rows th")).to_have_text(["plain", "kept", "idle"])
    expect(page.locator(".not-housekept")).to_contain_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)


@pytest.mark.parametrize("run", [REPLAN, MIXED])
def test_a_narrow_screen_needs_no_sideways_scrolling(visit, run):
    page = visit(run)
    page.set_viewport_size({"width": 320, "height": 640})
    page.wait_for_function("() => document.documentElement.scrollWidth === 320")
    assert page.locator("#blocks table").bounding_box()["width"] < 320


def test_with_housekeeping_only_a_later_slot_buries():
    plan = days.SOLUTIONS["kept"].plan
    block = replace(days.block("kept"), bookings=Bookings(slots={1: 0, 2: 0, 3: 5}))
    assert replay_data(block, days.NIGHT, plan)["due"] == [1, 1, 2]
    assert replay_data(block, replace(days.NIGHT, arrivals="in-order"), plan)["due"] == [1, 2, 3]

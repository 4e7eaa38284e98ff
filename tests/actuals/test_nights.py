"""`plan_actuals`, on both databases."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from pytest import approx

from pipeline.actuals.comparison import compare_moves
from pipeline.actuals.moves import Slot
from pipeline.actuals.spans import steps_done
from pipeline.search.shared.results import Solution
from pipeline.search.solve import plan_block
from pipeline.store.nights.actuals import store_moves
from pipeline.store.nights.comparisons import compare_planned
from pipeline.store.nights.entering import withdraw
from pipeline.store.replans import load_parent
from pipeline.yard.crane import Crane
from pipeline.yard.replay import block_after, replay
from pipeline.yard.settings import Settings
from testbed.histories import MORNING, timed_on, worked
from tests.report import rails
from tests.report.conftest import Database
from tests.report.days import store_rest, store_solved
from tests.report.nights import new_database

NIGHT = MORNING.date()
SLOW = Crane(handling_seconds=90)


class Site(Database):
    def plan(self, block, plan, night=NIGHT, in_force=True):
        """The baseline takes a quarter longer, and has ten more relocations."""
        baseline = {
            "baseline_moves": plan.moves + 10,
            "baseline_crane_seconds": plan.crane_seconds * 1.25,
        }
        solved = {block.name: Solution(plan=plan, search_seconds=0, iterations=0, **baseline)}
        details = {"in_force": in_force, "snapshot_date": night}
        run = store_solved(self.engine, solved, Settings(), lambda _: block, **details)
        with self.engine.begin() as connection:
            compare_planned(connection, run)
        return run

    def load(self, moves):
        with self.engine.begin() as connection:
            return store_moves(connection, moves)

    def actuals(self, columns):
        rows = self.rows(f"SELECT {columns} FROM plan_actuals ORDER BY snapshot_date")
        return [tuple(row.values()) for row in rows]


@pytest.fixture
def site(database_url):
    site = Site(new_database(database_url))
    yield site
    site.engine.dispose()


@pytest.fixture
def planned(day):
    block, _, plan = day[0]
    return block, plan, worked(block, plan, SLOW, 0)


def test_a_plan_that_was_followed_by_a_slower_crane(site, planned):
    block, plan, moves = planned
    run = site.plan(block, plan)
    assert site.load(moves[:90]) == 90
    assert site.actuals("actual_saving_percent") == [(None,)]
    retyped = [move._replace(time=move.time.replace(second=0)) for move in moves]
    assert [site.load(part) for part in (moves[50:], moves, retyped)] == [plan.moves - 90, 0, 0]

    [row] = site.rows("SELECT * FROM plan_actuals")
    expected = {
        **dict.fromkeys(("planned_moves", "actual_moves", "moves_as_planned"), plan.moves),
        **dict.fromkeys(("planned_relocations", "actual_relocations"), plan.relocations),
        **dict.fromkeys(("planned_crane_seconds", "retimed_crane_seconds"), plan.crane_seconds),
        **dict.fromkeys(("planned_saving_percent", "actual_saving_percent"), 20),
        **{"run": run, "followed_percent": 100, "missing_trucks": 0, "first_deviation_move": None},
        "baseline_relocations": plan.relocations + 10,
        "actual_crane_seconds": approx(timed_on(SLOW, block, Settings(), plan).crane_seconds, 0.04),
    }
    assert {column: row[column] for column in expected} == expected


def test_a_missing_truck_and_unplanned_moves_are_counted(site, planned):
    block, plan, moves = planned
    site.plan(block, plan)
    missed = next(n for n, move in enumerate(moves) if n > 20 and not move.target)
    later = moves[-1].time + timedelta(minutes=5)
    relocation = next(move for move in moves if move.target)
    delivery = relocation._replace(time=later, container="NEW", source=None)
    site.load([*moves[:missed], *moves[missed + 1 :], relocation._replace(time=later), delivery])

    counts = "actual_moves, moves_as_planned, unplanned_moves, deliveries, missing_trucks"
    assert site.actuals(counts) == [(plan.moves + 1, plan.moves - 1, 2, 1, 1)]
    instead = moves[missed + 1]
    assert site.actuals(
        "first_deviation_move, first_deviation_time, first_deviation_container"
    ) == [(missed + 1, f"{instead.time:%F %T}", instead.container)]
    [(planned_saving, saving)] = site.actuals("planned_saving_percent, actual_saving_percent")
    assert saving < planned_saving


def test_the_plan_in_force_is_the_one_compared(site, planned):
    block, plan, moves = planned
    other = plan_block(block, Settings(iterations=1, relocations="block", seed=5)).plan
    site.load(moves)
    first = site.plan(block, plan)
    site.plan(block, other, in_force=False)
    assert site.actuals("run, followed_percent") == [(first, 100)]
    second = site.plan(block, other)
    [(run, followed)] = site.actuals("run, followed_percent")
    assert (run, followed < 90) == (second, True)
    with site.engine.begin() as connection:
        withdraw(connection, second)
    assert site.actuals("run, followed_percent") == [(first, 100)]


def test_replans_add_up_to_the_day(site, planned):
    block, plan, moves = planned
    run = site.plan(block, plan)
    site.load(moves)
    for done in (30, 40):
        with site.engine.begin() as connection:
            run = store_rest(connection, load_parent(connection, run, block.name), done)
    assert site.actuals("run, first_run, moves_as_planned, planned_crane_seconds") == [
        (run, 1, plan.moves, approx(plan.crane_seconds))
    ]
    assert site.actuals("planned_saving_percent, first_deviation_move") == [(20, None)]


def test_a_snapshot_in_the_middle_of_a_day_divides_it(site, planned):
    block, plan, moves = planned
    rest = block_after(block, plan.steps[:70], Settings())
    site.plan(block, plan, NIGHT - timedelta(days=1))
    site.plan(rest, replay(rest, [step.move for step in plan.steps[70:]]))
    site.load(moves)
    assert site.actuals("actual_moves, unplanned_moves") == [(70, 0), (plan.moves - 70, 0)]


def test_each_day_goes_to_its_own_night_and_one_with_no_snapshot_to_none(site, planned):
    block, plan, moves = planned
    for night in (date(2027, 3, 15), date(2027, 3, 16)):
        site.plan(block, plan, night)
    for days, name in ((-1, "{}"), (0, "{}"), (1, "{}"), (2, "other {}")):
        site.load(
            [
                m._replace(time=m.time + timedelta(days), container=name.format(m.container))
                for m in moves
            ]
        )
    assert site.actuals("actual_moves, unplanned_moves") == [(plan.moves, 0)] * 2


def test_several_cranes_each_follow_their_own_list():
    block, plan = rails.block(), rails.plan()
    moves = [move._replace(crane="") for move in worked(block, plan, rails.SETTINGS.crane, 0)]
    second = next(m for m in moves if m.source.bay == 8)
    ahead = [second._replace(time=MORNING), *(move for move in moves if move != second)]
    found = compare_moves(block, rails.SETTINGS, plan.steps, ahead)
    assert (found.moves_as_planned, found.first_deviation_move) == (4, None)
    astray = ahead[0]._replace(target=Slot(8, 1, 1))
    assert compare_moves(block, rails.SETTINGS, plan.steps, [astray]).first_deviation_move == 1


def test_the_steps_done_by_several_cranes_need_not_be_the_first(day):
    block, settings = day[0][0], Settings(iterations=100, cranes=2, crane_gap=4)
    steps = plan_block(block, settings).plan.steps
    own = [step for step in steps if step.container and step.crane == 2][:3]
    after = replace(block, stacks=dict(block.stacks))
    for step in own:
        *after.stacks[step.source], unit = after.stacks[step.source]
        if step.target:
            after.stacks[step.target] = (*after.stacks.get(step.target, ()), unit)
    assert [step for step in steps_done(steps, 3, after) if step.container] == own

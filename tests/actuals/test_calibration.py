"""The fit, on days that cranes with known figures have worked."""

from dataclasses import replace
from datetime import timedelta
from statistics import fmean

import pytest
from pytest import approx

from pipeline.actuals.calibration import calibrate
from pipeline.actuals.fitting import Timings, figures_of
from pipeline.actuals.moves import cycles, in_order
from pipeline.search.solve import plan_block
from pipeline.yard.crane import Crane
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings
from testbed.histories import USUAL, Luck, random_crane, timed_on, worked
from testbed.yards import random_block

RTG = Crane(
    trolley_seconds=3,
    gantry_start_seconds=12,
    handling_seconds=35,
    hoist_seconds=7,
    axes="together",
)


def history(day, crane, luck=USUAL):
    return [move for block, _, plan in day for move in worked(block, plan, crane, 0, luck)]


def fitted(day, moves):
    return calibrate(moves, [(block, settings) for block, settings, _ in day])


def error_percent(day, moves, crane, true):
    made = [cycle for block, *_ in day for cycle in cycles(in_order(moves, block), block, true)]
    return 100 * fmean(abs(c.seconds_on(crane) / c.seconds_on(true) - 1) for c in made)


@pytest.mark.parametrize("crane", [random_crane(4), replace(random_crane(7), truck_lane="high")])
def test_a_cycle_is_timed_as_the_replay_times_it(day, crane):
    block, settings, plan = day[0]
    made = list(cycles(worked(block, plan, crane, 0), block, crane))
    seconds = [step.duration_ms / 1000 for step in timed_on(crane, block, settings, plan).steps]
    assert [cycle.seconds_on(crane) for cycle in made] == seconds
    assert list(Timings.of(made).on(figures_of(crane), crane.axes)) == approx(seconds[1:])


@pytest.mark.parametrize("seed", range(6))
def test_one_day_gives_a_moves_time(day, seed):
    true = random_crane(seed)
    moves = history(day, true)
    found = fitted(day, moves)
    assert error_percent(day, moves, found.crane, true) < 3
    assert found.crane.axes == true.axes or "axes" in found.unsettled
    assert found.held_out_error_percent < found.present_error_percent


@pytest.mark.parametrize("luck", [Luck(0.03, 0, 300), Luck(0.25, 0.6, 600)])
def test_the_scatter_and_the_share_of_waits_are_estimated(day, luck):
    moves = history(day, RTG, luck)
    found = fitted(day, moves)
    retrievals = fmean(move.target is None for move in moves)
    assert found.scatter_percent == approx(100 * luck.scatter, rel=0.15)
    assert found.wait_percent == approx(100 * luck.waits * retrievals, abs=4)
    # The mean size of a normal deviation is four fifths of its sigma.
    assert found.held_out_error_percent == approx(80 * luck.scatter, rel=0.2)


def test_breaks_lost_lines_and_rounded_times_do_not_mislead_it(day):
    moves = [
        move._replace(time=move.time.replace(second=0) + timedelta(hours=number // 60))
        for number, move in enumerate(history(day, RTG))
        if number % 25
    ]
    assert error_percent(day, moves, fitted(day, moves).crane, RTG) < 5


def test_each_of_several_cranes_is_timed_from_its_own_last_move(day):
    settings = Settings(iterations=100, cranes=2, crane_gap=4)
    shared = [(block, settings, plan_block(block, settings).plan) for block, *_ in day]
    moves = history(shared, RTG)
    assert error_percent(shared, moves, fitted(shared, moves).crane, RTG) < 5
    unnamed = [move._replace(crane="") for move in moves]
    with pytest.raises(InputError, match=r"B0 has 2 cranes, so its \d+ moves that name no crane"):
        fitted(shared, unnamed)
    # The config may not know of the second crane.
    with pytest.raises(InputError, match="no crane fits"):
        fitted(day, unnamed)


def test_a_crane_that_never_leaves_its_bay_keeps_its_gantry(kernels):
    block = random_block("one bay", bays=1, rows=30, tiers=5, containers=110, seed=1)
    day = [(block, Settings(), plan_block(block, Settings(iterations=10)).plan)]
    found = fitted(day, history(day, RTG))
    gantry = {"gantry_seconds": 3.5, "loaded_gantry_seconds": 3.5, "gantry_start_seconds": 40}
    assert set(found.unsettled) == {*gantry, "axes"}
    assert {name: getattr(found.crane, name) for name in gantry} == approx(gantry, rel=0.03)
    assert found.crane.axes == "in-turn"


def test_too_few_moves_are_refused(day):
    with pytest.raises(InputError, match="39 moves can be timed, and a fit needs 100"):
        fitted(day, history(day, RTG)[:40])

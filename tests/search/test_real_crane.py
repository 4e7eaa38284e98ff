"""The searches plan for a hoist, a slower load and axes that overlap."""

import re
from dataclasses import replace

import pytest

from benchmarks.crane import compare
from benchmarks.tuning import REAL_CRANE
from pipeline.yard.block import Stack
from testbed.yards import working_block
from tests.yard.sketch import sketch
from yardplan import Crane, Settings, plan_block, read_blocks


def first_target(block, **figures):
    settings = Settings(crane=Crane(**figures), iterations=300)
    return next((s.target for s in plan_block(block, settings).plan.steps if s.target), None)


def test_with_a_hoist_a_high_stack_beats_a_near_one():
    block = sketch({1: "a1 x | | p q"}, max_tiers=3)
    assert first_target(block) == Stack(1, 2)
    assert first_target(block, hoist_seconds=5) == Stack(1, 3)


def test_a_slow_load_is_not_carried_along():
    block = sketch({1: "a1 | b3", 9: "c2 | "})
    assert first_target(block, handling_seconds=30).bay == 9
    assert first_target(block, handling_seconds=30, loaded_gantry_seconds=20) is None


def test_where_axes_overlap_the_next_bay_can_be_nearer_than_a_far_row():
    block = sketch({1: "a1 x | p q | r s | t u | ", 2: "b c | d e | f g | | h i"}, max_tiers=2)
    figures = {"trolley_seconds": 10, "gantry_start_seconds": 30}
    assert first_target(block, **figures) == Stack(1, 5)
    assert first_target(block, **figures, axes="together") == Stack(2, 4)


@pytest.mark.parametrize("housekeeping", [0, 120])
def test_a_plan_for_the_real_crane_beats_one_for_a_flat_one(housekeeping):
    settings = Settings(crane=REAL_CRANE, iterations=2000, housekeeping=housekeeping)
    found = compare(working_block(7), settings)
    assert found.for_real < 0.99 * found.for_flat


def test_housekeeping_fits_when_it_lifts_from_far_above_the_tier_limit():
    block = sketch({1: "a1 v w x y z | | | | "}, max_tiers=2)
    settings = Settings(crane=Crane(hoist_seconds=20), iterations=2000)
    taken = {
        minutes: plan_block(block, replace(settings, housekeeping=minutes)).housekeeping_seconds
        for minutes in range(2, 8)
    }
    assert all(seconds <= 60 * minutes for minutes, seconds in taken.items())
    assert len(set(taken.values())) > 3


def test_the_worked_example_is_the_benchmarks_crane_and_adds_up(desk, pytestconfig):
    page = (pytestconfig.rootpath / "docs" / "crane-time.md").read_text()
    config = desk.write("yardplan.toml", re.search(r"```toml.*?\n(.*?)```", page, re.DOTALL)[1])
    snapshot = desk.write("yard.csv", "container,block,bay,row,tier,priority\nA,B,1,1,1,1\n")
    ((block, settings),) = read_blocks(snapshot, config=config)
    crane, source = settings.crane, Stack(7, 2)
    assert crane == REAL_CRANE
    trips = crane.trip_ms(Stack(3, 0), source) + crane.trip_ms(source, Stack(11, 6), loaded=True)
    seconds = (trips + crane.lifts_ms(4, 5, block.max_tiers)) / 1000
    assert f"| the move | | {seconds} |" in page

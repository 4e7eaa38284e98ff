"""No plan ends before the bound on the makespan."""

import random

from pipeline.search.cranes.bound import least_times
from pipeline.search.solve import plan_block
from pipeline.yard.crane import Crane, milliseconds
from pipeline.yard.settings import Settings
from tests.search.cranes.exhaustive import can_end_before
from tests.search.yards import odd_block
from tests.yard.sketch import sketch


def tiny_case(seed):
    dice = random.Random(seed)
    crane = Crane(
        trolley_seconds=dice.choice([6, 15]),
        gantry_start_seconds=dice.choice([15, 40, 90]),
        hoist_seconds=dice.choice([0, 0, 3]),
        loaded_gantry_seconds=dice.choice([None, 1, 6]),
        axes=dice.choice(["in-turn", "together"]),
    )
    settings = Settings(
        crane=crane,
        cranes=dice.choice([2, 2, 3]),
        crane_gap=dice.choice([1, 1, 2, 3]),
        relocations=dice.choice(["block", "bay"]),
    )
    return odd_block(seed, bays=3, rows=2, tiers=2, most=4), settings


def test_no_plan_of_a_tiny_yard_ends_before_the_bound():
    bounded = 0
    for seed in range(200, 400):
        block, settings = tiny_case(seed)
        if least := least_times(block, settings).makespan:
            bounded += 1
            assert not can_end_before(block, settings, least), seed
    assert bounded > 100


def test_the_exhaustive_search_finds_the_planners_makespan_and_none_below():
    block = sketch({1: "a1 x | ", 3: "b2 | c3"})
    settings = Settings(cranes=2, crane_gap=2, iterations=2000)
    end = milliseconds(plan_block(block, settings).plan.makespan_seconds)
    assert can_end_before(block, settings, end + 1)
    assert not can_end_before(block, settings, end)


def test_the_bound_counts_the_trips_that_two_cranes_need_for_three_bays():
    block = sketch({1: "d4 a1", 2: "e5 b2", 3: "f6 c3"})
    settings = Settings(cranes=2, crane_gap=1, crane=Crane(trolley_seconds=0))
    # Two of the three bays can keep their crane, so two of the six calls cost a trip.
    assert least_times(block, settings) == (6 * 60_000 + 2 * 43_500, 3 * 60_000 + 43_500)


def test_bays_that_are_less_than_a_gap_apart_take_turns():
    block = sketch({1: "b1 a1", 2: "d1 c1", 9: "e1"})
    assert least_times(block, Settings(cranes=3, crane_gap=2)).makespan == 4 * 60_000

from dataclasses import replace

import pytest

from pipeline.search.shared.results import Stopped
from pipeline.search.stages import Watch, plan_stages
from pipeline.yard.block import Bookings
from pipeline.yard.errors import NoPlanError
from pipeline.yard.replay import block_after, replay
from testbed.yards import level_bay, working_block
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import sketch
from yardplan import Settings, plan_block

BLOCK = working_block(1)


def morning(block, solution, settings):
    return block_after(block, solution.plan.steps[: solution.plan.housekeeping_moves], settings)


def test_housekeeping_fits_its_minutes_and_more_minutes_save_more():
    short, long = (
        plan_block(BLOCK, Settings(housekeeping=minutes, iterations=1500)) for minutes in (30, 120)
    )
    assert 0.9 * 1800 < short.housekeeping_seconds <= 1800 < long.housekeeping_seconds <= 7200
    assert short.expected_day_seconds_without == long.expected_day_seconds_without
    assert long.expected_day_seconds < short.expected_day_seconds
    assert long.expected_day_seconds < 0.8 * long.expected_day_seconds_without
    assert long.expected_day_relocations < 0.6 * long.expected_day_relocations_without
    assert long.crane_seconds_lower_bound <= long.plan.day_seconds


def test_a_count_of_iterations_gives_the_same_housekeeping_whatever_the_clock():
    settings = Settings(housekeeping=60, iterations=300, off_slot=0.2, no_show=0.1, seed=4)
    first, second = (plan_block(BLOCK, replace(settings, time_limit=t)) for t in (0, 100))
    assert replace(first, search_seconds=0) == replace(second, search_seconds=0)
    assert first.plan != plan_block(BLOCK, replace(settings, seed=5)).plan


def test_odd_yards_get_legal_housekeeping_that_never_makes_the_day_worse():
    with_moves = 0
    for seed in range(150):
        block = odd_block(seed, rules=seed % 2 == 1)
        settings = odd_settings(
            seed,
            housekeeping=(0.5, 10, 600)[seed % 3],
            arrivals="in-order" if seed % 5 == 0 else "slots",
            off_slot=0.3 * (seed % 4 == 0),
            no_show=(0, 0, 0.2, 0, 0, 0, 1)[seed % 7],
        )
        try:
            found = plan_block(block, settings)
        except NoPlanError:
            continue
        moves, count = [step.move for step in found.plan.steps], found.housekeeping_moves
        assert replay(block, moves, settings, housekeeping_moves=count) == found.plan
        assert (count == 0) == bool(found.housekeeping_note)
        assert found.crane_seconds_lower_bound <= found.plan.day_seconds + 1e-6
        if settings.objective == "time":
            assert found.expected_day_seconds <= found.expected_day_seconds_without
        else:
            assert found.expected_day_relocations <= found.expected_day_relocations_without
        with_moves += count > 0
    assert with_moves > 25


def test_a_bay_is_sorted_for_a_known_order():
    block = level_bay(5, 3, seed=2)
    settings = Settings(housekeeping=600, arrivals="in-order", objective="moves", iterations=20_000)
    found = plan_block(block, settings)
    assert block.moves_lower_bound > block.retrievals + 4
    assert morning(block, found, settings).moves_lower_bound == block.retrievals
    assert found.plan.moves == found.housekeeping_moves + block.retrievals


@pytest.mark.parametrize(
    ("bays", "minutes", "why"),
    [
        ({1: "a1 s | "}, 0.5, "30 s of housekeeping is too short for one move"),
        ({1: "b2 a1 | d4 c3"}, 60, "no other stack in the block has room"),
        ({1: "s t | "}, 60, "no container of the block is due"),
        ({1: "a1 | "}, 60, "no move was found"),
    ],
)
def test_housekeeping_with_no_moves_says_why(bays, minutes, why):
    found = plan_block(sketch(bays, max_tiers=2), Settings(housekeeping=minutes, iterations=200))
    assert found.housekeeping_moves == 0 and why in found.housekeeping_note
    assert found.expected_day_seconds == found.expected_day_seconds_without


@pytest.mark.parametrize(("iterations", "why"), [(0, "left no time"), (200, "no move was found")])
def test_the_limit_is_blamed_only_if_it_has_run_out(iterations, why):
    settings = Settings(housekeeping=60, objective="moves", iterations=iterations)
    assert why in plan_block(sketch({1: "a1 | "}), settings).housekeeping_note


def test_the_reason_is_the_blocks_and_not_that_of_one_cranes_share():
    settings = Settings(housekeeping=60, iterations=200, cranes=2, crane_gap=1)
    found = plan_block(sketch({1: "s t | ", 9: "a1 | "}), settings)
    assert found.housekeeping_note.startswith("no move was found")


def test_housekeeping_digs_out_a_container_that_is_due_on_a_later_day():
    block = sketch({1: "a1 | l s | t"}, max_tiers=3)
    settings = Settings(housekeeping=60, iterations=2000)
    assert plan_block(block, settings).housekeeping_moves == 0
    found = plan_block(replace(block, bookings=Bookings(later={"l": 9})), settings)
    assert [step.container for step in found.plan.steps] == ["s", "a"]
    assert found.plan.steps[0].target.row == 3


def test_housekeeping_stops_when_asked():
    asked = iter(range(10**9))
    with pytest.raises(Stopped):
        plan_stages(
            BLOCK, Settings(housekeeping=60, iterations=10**12), Watch(lambda: next(asked) > 5)
        )

"""Whatever the yard, a plan for several cranes is legal, and no worse than one for fewer."""

import random
from dataclasses import replace

import pytest

from pipeline.search.cranes.anneal import iterate
from pipeline.search.shared.crane_shares import working_cranes
from pipeline.search.shared.split import split
from pipeline.search.solve import plan_block
from pipeline.yard.block import Bookings, Stack
from pipeline.yard.errors import NoPlanError
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from testbed.yards import random_block, working_block
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import sketch

LONG = random_block("long", bays=8, rows=4, tiers=4, containers=90, seed=1)


def replayed(block, plan, settings):
    jobs = [step.job for step in plan.steps]
    return replay(block, jobs, settings, housekeeping_moves=plan.housekeeping_moves)


def tight_case(seed, **fixed):
    block = odd_block(seed, bays=6, rows=3, tiers=3, most=30, rules=seed % 2 == 1)
    gap = random.Random(seed).choice([1, 1, 2, 3, 5])
    return block, odd_settings(seed, crane_gap=gap, run_off_bays=40, iterations=100, **fixed)


def test_tight_blocks_get_legal_plans_that_no_further_crane_makes_worse():
    sooner = 0
    for seed in range(60):
        block, settings = tight_case(seed, carry_penalty_seconds=0)
        try:
            plan_block(block, settings)
        except NoPlanError:
            continue
        scores = []
        for cranes in range(1, 5):
            own = replace(settings, cranes=cranes)
            solution = plan_block(block, own)
            plan = solution.plan
            assert replayed(block, plan, own) == plan, seed
            assert {step.crane for step in plan.steps} | {1} == set(range(1, cranes + 1)), seed
            assert (solution.makespan_seconds_lower_bound or 0) <= plan.makespan_seconds, seed
            assert solution.crane_seconds_lower_bound <= plan.crane_seconds, seed
            scores.append((plan.moves * (own.objective == "moves"), plan.makespan_seconds))
        assert scores == sorted(scores, reverse=True), seed
        assert max(end for _, end in scores) == scores[0][1], seed
        sooner += scores[-1] < scores[0]
    assert sooner > 15
    assert len(iterate.signatures) == 1


@pytest.mark.parametrize("method", ["search", "paper"])
def test_cranes_start_where_they_stand(method):
    planned = 0
    for seed in range(30):
        block, settings = tight_case(seed, cranes=3, method=method)
        dice = random.Random(seed)
        first, step = dice.randint(-8, 12), settings.crane_gap + dice.randint(0, 2)
        places = [Stack(first + step * crane, dice.randint(0, block.rows)) for crane in range(3)]
        if seed % 3 == 0:
            places[dice.randrange(3)] = None
        block = block.with_cranes_at(places)
        try:
            plan = plan_block(block, settings).plan
        except NoPlanError:
            continue
        planned += 1
        assert replayed(block, plan, settings) == plan, seed
    assert planned > 15


def test_each_crane_has_the_minutes_of_housekeeping():
    block, alone = working_block(1), Settings(housekeeping=10, iterations=300)
    settings = replace(alone, cranes=2, crane_gap=4)
    solution = plan_block(block, settings)
    plan = solution.plan
    housekeeping = plan.steps[: plan.housekeeping_steps]
    assert {step.crane for step in housekeeping if step.container} == {1, 2}
    assert max(step.end_seconds for step in housekeeping) <= 600 < plan.housekeeping_seconds
    assert solution.expected_day_seconds < plan_block(block, alone).expected_day_seconds
    assert 600 < solution.makespan_seconds_lower_bound < plan.makespan_seconds


def test_odd_yards_get_legal_housekeeping():
    with_moves = 0
    for seed in range(30):
        block, settings = tight_case(seed, cranes=2 + seed % 2, housekeeping=5)
        try:
            solution = plan_block(block, settings)
        except NoPlanError:
            continue
        assert replayed(block, solution.plan, settings) == solution.plan, seed
        assert bool(solution.housekeeping_moves) != bool(solution.housekeeping_note), seed
        with_moves += bool(solution.housekeeping_moves)
    assert with_moves > 3


def test_under_a_strict_order_two_cranes_hardly_wait():
    one = plan_block(LONG, Settings(iterations=4000)).plan
    two = plan_block(LONG, Settings(iterations=4000, cranes=2, crane_gap=2)).plan
    assert two.makespan_seconds < 0.6 * one.makespan_seconds


def test_a_count_of_iterations_repeats():
    settings = Settings(iterations=1000, cranes=3, crane_gap=2)
    first, again = (plan_block(LONG, replace(settings, time_limit=limit)) for limit in (0, 9))
    assert [step.job for step in first.plan.steps] == [step.job for step in again.plan.steps]


def test_shares_are_tasks_where_they_can_be_searched_apart():
    settings = Settings(cranes=2, crane_gap=2, run_off_bays=5)
    assert [part.bays for part in split(LONG, settings).values()] == [(1, 2, 3, 4), (5, 6, 7, 8)]
    for change in ({"crane_gap": 5}, {"housekeeping": 30}, {"objective": "moves"}):
        assert tuple(split(LONG, replace(settings, **change))) == LONG.bays


@pytest.mark.parametrize(("gap", "cranes"), [(1, 6), (2, 3), (3, 2), (7, 2), (8, 1)])
def test_a_crane_gets_work_only_where_it_has_room(gap, cranes):
    assert working_cranes(LONG, Settings(cranes=8, crane_gap=gap, run_off_bays=99)) == cranes


def test_what_is_due_after_the_plans_end_is_not_buried():
    block = sketch({1: "a1 x | l | ", 5: "b2 y | m | "}, max_tiers=3)
    block = replace(block, bookings=Bookings(later={"l": 3, "m": 3}))
    plan = plan_block(block, Settings(iterations=2000, cranes=2, crane_gap=2)).plan
    assert [step.target.row for step in plan.steps if step.action == "relocate"] == [3, 3]


def test_a_block_that_is_too_short_gets_one_cranes_plan_and_a_note():
    block = sketch({1: "a1 b4 | c2 | ", 2: "d3 e5 | "})
    one = plan_block(block, Settings(iterations=100)).plan
    solution = plan_block(block, Settings(iterations=100, cranes=3, crane_gap=4, run_off_bays=8))
    assert solution.plan.steps[2:] == one.steps
    assert solution.crane_note == (
        "parked clear of the work: crane 2 at bay 6, crane 3 at bay 10; "
        "with a gap of 4, the bays with work have room for only one crane"
    )

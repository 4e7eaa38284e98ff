"""Whatever the yard and the settings, a plan is legal and no worse than the baseline."""

from dataclasses import replace

import pytest

from pipeline.search.paper.tree import explore
from pipeline.search.rerouting.anneal import iterate
from pipeline.search.solve import plan_block
from pipeline.yard.errors import NoPlanError
from pipeline.yard.replay import replay
from tests.search.naive import cheapest
from tests.search.yards import cost_ms, odd_block, odd_settings


def solved(block, settings):
    try:
        return plan_block(block, settings)
    except NoPlanError:
        return None


@pytest.mark.parametrize("rules", [False, True], ids=["plain", "every rule"])
@pytest.mark.parametrize("method", ["search", "paper"])
def test_plans_are_legal_and_never_above_the_baseline(method, rules):
    planned = 0
    for seed in range(120):
        block, settings = odd_block(seed, rules=rules), odd_settings(seed, method=method)
        if solution := solved(block, settings):
            plan = solution.plan
            planned += 1
            assert replay(block, (step.move for step in plan.steps), settings) == plan, seed
            assert plan.moves >= block.moves_lower_bound, seed
            if method == "paper" or settings.objective == "moves":
                assert plan.moves <= solution.baseline_moves, seed
            else:
                assert plan.crane_seconds <= solution.baseline_crane_seconds, seed
    assert planned > 60


@pytest.mark.parametrize("objective", ["time", "moves"])
@pytest.mark.parametrize("rules", [False, True], ids=["plain", "every rule"])
def test_tiny_yards_get_their_optimum(objective, rules):
    compared = 0
    for seed in range(60):
        block = odd_block(seed, bays=2, rows=3, tiers=3, most=5, rules=rules)
        settings = odd_settings(seed, objective=objective, iterations=10_000)
        # With no handling time, the exhaustive search has nothing to steer by.
        settings = replace(settings, crane=replace(settings.crane, handling_seconds=30))
        best, solution = cheapest(block, settings), solved(block, settings)
        assert (best is None) == (solution is None), seed
        if solution:
            compared += 1
            assert cost_ms(solution.plan, settings) == best[1], seed
            assert objective == "time" or solution.plan.moves == best[0], seed
    assert compared > 30


def test_a_count_of_iterations_makes_the_plan_depend_on_the_seed_alone():
    differed = 0
    for seed in range(20):
        block, settings = odd_block(seed, rows=8, tiers=6), odd_settings(seed)
        if solution := solved(block, settings):
            assert plan_block(block, replace(settings, time_limit=0)).plan == solution.plan
            differed += plan_block(block, replace(settings, seed=99)).plan != solution.plan
    assert differed


def test_no_yard_or_crane_needs_a_kernel_that_the_warm_up_did_not_compile():
    for seed in range(60):
        solved(odd_block(seed, rules=seed % 2 == 1), odd_settings(seed, iterations=5))
    assert [len(kernel.signatures) for kernel in (iterate, explore)] == [1, 1]

"""No legal plan takes less crane time than the bound. YARDPLAN_BOUND_CASES asks for more cases."""

import os

from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.shared.budget import Budget
from tests.search.bound.exhaustive import least_crane_ms, tiny_case

CASES = int(os.environ.get("YARDPLAN_BOUND_CASES", 150))


def test_the_bound_is_never_above_the_best_plan_of_a_tiny_yard():
    planned = met = 0
    for seed in range(CASES):
        block, settings = tiny_case(seed, most=5)
        bounds = [crane_bound(block, settings, Budget(0, count)) for count in (0, 10, 500)]
        if (best := least_crane_ms(block, settings)) is not None:
            assert 0 <= min(bounds) <= max(bounds) <= best, seed
            planned += 1
            met += bounds[-1] == best
    assert planned > 0.7 * CASES
    assert met > 0.3 * planned

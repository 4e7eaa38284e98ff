"""No legal plan takes less crane time than the bound. YARDPLAN_BOUND_CASES asks for more cases."""

import math
import os
from functools import cache

import pytest

from pipeline.search.bound.allowance import Allowance
from pipeline.search.bound.ascent import Size, priced_bound
from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.bound.stock import fixed_time, take_stock
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.crane_times import crane_times
from tests.search.bound.exhaustive import least_crane_ms, tiny_case

CASES = int(os.environ.get("YARDPLAN_BOUND_CASES", 200))


@cache
def solved_cases():
    cases = [(seed, *tiny_case(seed, most=5)) for seed in range(CASES)]
    return [(seed, block, rest, least_crane_ms(block, rest)) for seed, block, rest in cases]


def coarse_bound(block, settings, spans):
    """As a large block gets it: several turns in a span, and fees for most of a tie."""
    times, allowance = crane_times(block, settings), Allowance(Budget(0, 1000))
    stock = take_stock(block, times)
    if not stock.turns:
        return 0
    size = Size(spans, members=2, work=1000)
    fixed, _ = fixed_time(stock, block, times)
    return fixed + priced_bound(stock, size, allowance, 1, math.inf)


def test_the_bound_is_never_above_the_best_plan_of_a_tiny_yard():
    planned = met = 0
    for seed, block, settings, best in solved_cases():
        bounds = [crane_bound(block, settings, Budget(0, count)) for count in (0, 30, 500)]
        if best is not None:
            assert 0 <= min(bounds) <= max(bounds) <= best, seed
            planned += 1
            met += bounds[-1] == best
    assert planned > 0.7 * CASES
    assert met > 0.35 * planned


@pytest.mark.parametrize("spans", [1, 2, 3, 63])
def test_nor_is_a_coarser_relaxation(spans):
    for seed, block, settings, best in solved_cases():
        bound = coarse_bound(block, settings, spans)
        assert best is None or bound <= best, seed

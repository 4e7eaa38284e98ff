"""What the bound proves, and how it keeps to its budget."""

import pytest

from pipeline.search.bound.ascent import ascend
from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.bound.line import follow_line
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.results import Stopped
from pipeline.search.solve import plan_block
from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import Crane, milliseconds
from pipeline.yard.errors import NoPlanError
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings
from testbed.yards import random_block, working_block
from tests.search.yards import odd_block, odd_settings

HANDLING, ROW, START, BAY = 60_000, 1_200, 40_000, 3_500


def yard(stacks, **layout):
    piles = {
        at: [Container(f"{at}{level}", priority) for level, priority in enumerate(pile)]
        for at, pile in stacks.items()
    }
    return make_block("yard", piles, Layout(**layout))


def bound(block, iterations=2000, **settings):
    return crane_bound(block, Settings(**settings), Budget(0, iterations))


def test_a_block_with_nothing_to_retrieve_takes_no_time():
    assert bound(yard({(1, 1): [None, None], (2, 1): []})) == 0


@pytest.mark.parametrize(("lane", "rows"), [("low", 1 + 3 + 3), ("high", 3 + 1 + 1)])
def test_it_is_exact_where_nothing_blocks(lane, rows):
    block = yard({(1, 1): [1], (1, 3): [2]})
    assert bound(block, crane=Crane(truck_lane=lane)) == 2 * HANDLING + rows * ROW


def test_it_counts_the_way_from_where_the_crane_was_left():
    block = yard({(1, 1): [], (7, 2): [1]}).with_cranes_at([Stack(1, 0)])
    assert bound(block) == START + 6 * BAY + HANDLING + 4 * ROW


def test_it_counts_a_relocation_that_no_blocking_container_explains():
    block = yard({(1, 1): [1, 3], (1, 2): [2]}, max_tiers=3)
    assert block.moves_lower_bound == 4
    assert bound(block, crane=Crane(trolley_seconds=0)) > 4.4 * HANDLING


def test_it_counts_the_detour_of_a_container_that_can_only_move_outwards():
    block = yard({(1, 1): [1, 2], (1, 2): []})
    assert bound(block) == 3 * HANDLING + (2 * (1 + 1) - 1 + 2) * ROW


def test_every_bay_of_a_large_tie_is_visited():
    block = yard({(bay, 1): [1] for bay in range(1, 301)})
    expected = 300 * HANDLING + 599 * ROW + 299 * (START + BAY)
    assert bound(block, relocations="bay") == expected
    assert 0.98 * expected < bound(block, relocations="block") <= expected


def test_more_work_proves_more_and_the_clock_plays_no_part_in_a_count():
    block = random_block("R", bays=4, rows=6, tiers=5, containers=90, seed=1)
    quick, priced = bound(block, 0), bound(block)
    assert priced > 1.02 * quick
    assert crane_bound(block, Settings(), Budget(1000, 2000)) == priced
    assert crane_bound(block, Settings(), Budget(-1, None)) == quick


def test_it_stops_on_meeting_a_known_plan():
    block = random_block("R", bays=4, rows=6, tiers=5, containers=90, seed=1)
    known = (bound(block, 0) + bound(block)) // 2
    assert known <= crane_bound(block, Settings(), Budget(0, 2000), known) < bound(block)


@pytest.mark.parametrize("relocations", ["block", "bay"])
def test_it_can_be_stopped(relocations):
    budget = Budget(1000, None, should_stop=lambda: True)
    with pytest.raises(Stopped):
        crane_bound(working_block(0), Settings(relocations=relocations), budget)


def test_a_working_block_is_planned_within_some_percent_of_its_bound():
    block = working_block(0)
    plan = plan_block(block, Settings(iterations=1000)).plan
    assert 1 <= milliseconds(plan.crane_seconds) / bound(block, 10_000) < 1.09


def test_no_plan_of_an_odd_yard_is_below_its_bound_or_needs_another_kernel():
    planned = 0
    for seed in range(60):
        block, settings = odd_block(seed, bays=6, rules=seed % 2 == 1), odd_settings(seed)
        least = crane_bound(block, settings, Budget(0, 1000))
        try:
            plan = plan_block(block, settings).plan
        except NoPlanError:
            continue
        assert least <= milliseconds(plan.crane_seconds), seed
        planned += 1
    assert planned > 30
    assert [len(kernel.signatures) for kernel in (ascend, follow_line)] == [1, 1]

"""Cranes keep over the block, unless `run_off_bays` says that the rails go on."""

import random
from dataclasses import replace

import pytest

from pipeline.search.solve import plan_block
from pipeline.yard.codec import settings_from_json, settings_to_json
from pipeline.yard.errors import IllegalPlanError, NoPlanError
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import sketch

SHORT = sketch({2: "a1 x | ", 6: "b2 y | ", 10: "c3 z | ", 14: "d4 w | "})
WIDE_GAP = Settings(cranes=2, crane_gap=10, iterations=100)


def bays_visited(plan):
    return {end.bay for step in plan.steps for end in (step.source, step.target) if end}


@pytest.mark.parametrize(
    ("gap", "cause"), [(10, "can reach y in bay 6"), (13, "too short for its cranes")]
)
def test_a_block_that_needs_run_off_is_refused_by_the_key(gap, cause):
    with pytest.raises(NoPlanError, match=f"{cause}.*run_off_bays = {gap}"):
        plan_block(SHORT, replace(WIDE_GAP, crane_gap=gap))


def test_a_plan_with_run_off_is_illegal_without_it_but_not_as_an_earlier_release_stored_it():
    plan = plan_block(SHORT, replace(WIDE_GAP, run_off_bays=2)).plan
    assert {0, 16} <= bays_visited(plan) <= set(range(17))
    jobs, stored = [step.job for step in plan.steps], settings_to_json(WIDE_GAP)
    with pytest.raises(IllegalPlanError, match=r"beyond bays 2 to 14 \(run_off_bays\)"):
        replay(SHORT, jobs, settings_from_json(stored))
    del stored["run_off_bays"]
    assert replay(SHORT, jobs, settings_from_json(stored)) == plan


@pytest.mark.parametrize("way", [{}, {"method": "paper"}, {"housekeeping": 5}], ids=str)
def test_a_block_is_planned_within_its_rails_whenever_they_reach_its_work(way):
    planned = 0
    for seed in range(40):
        dice, block = random.Random(seed), odd_block(seed, bays=8, rows=4, tiers=3, most=40)
        cranes, gap, run_off = dice.randint(2, 3), dice.randint(1, 4), dice.choice([0, 0, 1])
        own = {"cranes": cranes, "crane_gap": gap, "run_off_bays": run_off, "iterations": 100}
        low, high = block.bays[0] - run_off, block.bays[-1] + run_off
        reaches = [range(low + gap * n, high - gap * (cranes - 1 - n) + 1) for n in range(cranes)]
        busy = {stack.bay for stack in block.stacks}
        try:
            plan = plan_block(block, odd_settings(seed, **own, **way)).plan
        except NoPlanError as error:
            is_reached = reaches[0] and busy <= {bay for reach in reaches for bay in reach}
            assert not is_reached or "must come off" in str(error), seed
            continue
        assert bays_visited(plan) <= set(range(low, high + 1)), seed
        planned += 1
    assert planned > 15

"""Prices that are kept up move by move, against a count from nothing."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.search.housekeeping.prices import draw_days, value_day
from pipeline.search.housekeeping.schedule import for_day_time
from pipeline.search.housekeeping.timing import replay_housekeeping
from pipeline.search.rerouting import anneal
from pipeline.search.rerouting.improve import improve
from pipeline.search.shared.budget import Budget, Slice
from pipeline.search.shared.chance import make_dice
from pipeline.search.shared.crane_times import crane_times
from pipeline.search.shared.problem import STAYS, Problem
from pipeline.yard.block import Bookings, Stack
from pipeline.yard.replay import block_after, replay
from testbed.yards import random_block
from tests.search.yards import cost_ms, odd_block, odd_settings
from tests.yard.sketch import sketch
from yardplan import Settings, plan_block


def price_of(block, names, valuation, settings):
    crane, total, number = settings.crane, 0.0, {name: n for n, name in enumerate(names)}
    places = [(number[unit.name], at) for at, pile in block.stacks.items() for unit in pile]
    for pile in block.stacks.values():
        moments = valuation.moments[[number[unit.name] for unit in pile]]
        total += valuation.burial * (np.minimum.accumulate(moments) < moments).mean(axis=1).sum()
        for level, unit in enumerate(pile):
            total += valuation.calls[number[unit.name]]["hoist"] * (block.max_tiers - level)
    for unit, at in places:
        call = valuation.calls[unit]
        total += call["trolley"] * abs(at.row - crane.truck_row(block.rows))
        for link in valuation.links[call["group"]] if call["group"] >= 0 else ():
            bays = [to.bay for n, to in places if valuation.calls["group"][n] == link["other"]]
            total += link["trips"] * sum(crane.gantry_ms(at.bay, bay) for bay in bays) / 2
    return total


def test_the_running_price_is_that_of_the_yard_left():
    moved = 0
    for seed in range(80):
        block = odd_block(seed, rules=seed % 2 == 1)
        settings = odd_settings(seed, housekeeping=1440, off_slot=0.3, no_show=0.1)
        if not block.retrievals:
            continue
        problem, times = Problem(block), crane_times(block, settings)
        moments = draw_days(problem, settings, np.random.default_rng(seed))
        valuation = value_day(problem, settings, times, moments, 1.2 * times.handling)
        yard, schedule = problem.yard, for_day_time(times, 80_000_000, block.containers)
        yard.containers["rank"], yard.containers["blocking"] = STAYS, False
        run = anneal.make_run(yard, times, schedule, problem.encode([]), make_dice(1), valuation)
        anneal.iterate(run, Slice(0, 300, 1.0, 0.0))
        housekeeping = replay_housekeeping(
            block, problem.decode(anneal.present_plan(run.line)), settings
        )
        assert run.line.totals["cost"] == cost_ms(housekeeping, settings)
        after, names = block_after(block, housekeeping.steps, settings), [u.name for u in block]
        counted = price_of(after, names, valuation, settings)
        assert run.sweep.window.ending.ledger["days"] == pytest.approx(counted)
        moved += housekeeping.moves > 0
    assert moved > 20


def test_a_retrieval_plan_sets_nothing_on_a_container_that_is_due_later():
    block, settings = sketch({1: "a1 s | l | t"}, max_tiers=3), Settings(iterations=2000)
    assert plan_block(block, settings).plan.steps[0].target == Stack(1, 2)
    block = replace(block, bookings=Bookings(later={"l": 9}))
    assert plan_block(block, settings).plan.steps[0].target == Stack(1, 3)


@pytest.mark.parametrize(("start", "first"), [(Stack(1, 1), "a"), (Stack(9, 0), "b")])
def test_the_way_from_where_the_crane_stands_counts(start, first):
    block = replace(sketch({1: "a1", 9: "b1"}), crane_starts=(start,))
    problem = Problem(block)
    wrong = problem.encode(step.move for step in plan_block(block).plan.steps[::-1])
    found = improve(problem, Settings(), wrong, Budget(0, 200))
    assert problem.decode(found)[0].container == first


def test_mending_changes_a_plan_only_where_it_pays():
    block, settings = random_block("B", 3, 6, 5, 65, seed=1), Settings(iterations=0)
    problem, first = Problem(block), plan_block(block, settings).plan
    old = problem.encode(step.move for step in first.steps)

    def mended(seconds):
        found = improve(
            problem, settings, old, Budget(0, 3000), familiar=old, change_seconds=seconds
        )
        return replay(block, problem.decode(found), settings)

    assert mended(3600) == first
    assert mended(10).crane_seconds < first.crane_seconds

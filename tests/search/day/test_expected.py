"""The expected day, against a slow and obvious plain rule."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pipeline.search.day.expected import expected_day
from pipeline.search.shared.arrivals import draw_moments
from pipeline.yard.block import Bookings, Stack
from pipeline.yard.plan import Move
from pipeline.yard.rules import objection
from pipeline.yard.settings import Settings
from tests.search.naive import move_ms
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import sketch


def day_of(block, settings=None, days=20, seed=0):
    return expected_day(block, settings or Settings(), days, np.random.default_rng(seed))


def plain_target(block, settings, piles, source):
    slots, unit = block.slots(), piles[source][-1]

    def preference(stack):
        earliest = min((slots.get(lower.name, 1e9) for lower in piles[stack]), default=math.inf)
        safe = earliest > slots.get(unit.name, 1e9) or earliest == 1e9
        away = abs(stack.bay - source.bay)
        return away, not safe, earliest if safe else -earliest, abs(stack.row - source.row)

    near = [s for s in piles if settings.relocations == "block" or s.bay == source.bay]
    legal = [s for s in near if s != source and not objection(block, piles, unit, s)]
    return min(legal, key=preference, default=None)


def plain_day(block, settings, trucks):
    crane, position, time, relocations, stuck = settings.crane, None, 0, 0, False
    stacks = [Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1)]
    piles = {stack: list(block.stacks.get(stack, ())) for stack in stacks}

    def make(move):
        spent, end = move_ms(block, crane, piles, move.source, move)
        unit = piles[move.source].pop()
        if move.target:
            piles[move.target].append(unit)
        return spent, end

    for wanted in trucks:
        source = next(stack for stack in piles if wanted in piles[stack])
        pile = piles[source]
        time += crane.trip_ms(position or source, source)
        while pile[-1] != wanted and (target := plain_target(block, settings, piles, source)):
            spent, _ = make(Move(pile[-1].name, source, target))
            time, relocations = time + spent + crane.trip_ms(target, source), relocations + 1
        tier = pile.index(wanted) + 1
        left, pile[tier:] = pile[tier:], []
        time += 2 * len(left) * crane.lifts_ms(tier, tier, block.max_tiers)
        spent, position = make(Move(wanted.name, source))
        pile += left
        time, relocations, stuck = time + spent, relocations + 2 * len(left), stuck or bool(left)
    return time / 1000, relocations, stuck


@pytest.mark.parametrize("rules", [False, True])
def test_it_is_the_mean_of_the_plain_rule_under_every_rule(rules):
    for seed in range(150):
        block = odd_block(seed, rules=rules)
        limits = {Stack(block.bays[0], 1): 1} if seed % 3 else {}
        block = replace(block, rules=replace(block.rules, tier_limits=limits))
        settings = odd_settings(seed, off_slot=0.3, no_show=0.2)
        leaving = sorted((u for u in block if u.priority is not None), key=lambda u: u.name)
        alone = replace(block, stacks={Stack(1, 1): tuple(leaving)})
        days = [
            plain_day(block, settings, [leaving[i] for i in day.argsort() if day[i] < math.inf])
            for day in draw_moments(alone, settings, 3, np.random.default_rng(seed)).T
        ]
        seconds, relocations, stuck = np.sum(days, axis=0)
        assert day_of(block, settings, 3, seed) == pytest.approx(
            (seconds / 3, relocations / 3, stuck)
        ), seed


def test_a_container_has_the_same_days_wherever_it_stands():
    settings = Settings(no_show=0.5, crane=replace(Settings().crane, trolley_seconds=0))
    one, other = sketch({1: "a1 x | b2 | "}), sketch({1: "b2 | | a1 x"})
    assert day_of(one, settings) == day_of(other, settings)


def test_in_order_equals_leave_in_the_order_that_suits():
    block = sketch({1: "a1 b1 c1 | | "})
    assert day_of(block, Settings(arrivals="in-order")).relocations == 0
    assert day_of(block).relocations > 1


def test_what_is_due_later_stays_but_is_not_buried():
    block = sketch({1: "a1 x | y | z"})
    near = day_of(block)
    far = day_of(replace(block, bookings=Bookings(later={"x": 6, "y": 5, "z": 7})))
    assert (near.relocations, far.relocations) == (1, 1)
    assert far.seconds == pytest.approx(near.seconds + 2 * 1.2)


def test_a_day_with_no_room_is_counted_as_stuck():
    assert day_of(sketch({1: "a1 x | y z"}))[1:] == (2, 20)
    assert day_of(sketch({1: "x"})) == (0, 0, 0)

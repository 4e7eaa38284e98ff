"""A block as the day's kernels see it: what is fixed, and the stacks as they stand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.search.shared.crane_times import CraneTimes, crane_times
from pipeline.search.shared.kernel import Array, inline
from pipeline.search.shared.problem import NOTHING, STAYS, Problem, YardArrays
from pipeline.yard.block import Block, Stack
from pipeline.yard.rules import neighbours
from pipeline.yard.settings import Settings


class Day(NamedTuple):
    """Stacks are numbered as in the yard's arrays."""

    yard: YardArrays
    times: CraneTimes
    # By container: when the rule expects its truck, which is STAYS if it expects none.
    due: Array
    # Containers that are due together leave in the order that suits, so neither blocks the other.
    in_order: bool
    # By bay: those that share its ground, filled up with its own index. The rule is checked as
    # the stacks stand, since a day frees ground as it goes.
    ground: Array
    # The stacks as they stand, by (stack, level).
    units: Array
    # By (stack, height): the earliest `due` among that many containers from the bottom.
    earliest: Array
    heights: Array
    # By container: its stack.
    places: Array


def make_day(block: Block, settings: Settings) -> Day:
    yard = Problem(replace(block, rules=replace(block.rules, ground=False))).yard
    slots = block.slots(in_order := settings.arrivals == "in-order")
    return Day(
        yard=yard,
        times=crane_times(block, settings),
        due=np.array([slots.get(unit.name, STAYS) for unit in block], np.int32),
        in_order=in_order,
        ground=_ground_table(block),
        units=np.zeros((len(yard.piles), yard.tallest), np.uint32),
        earliest=np.full((len(yard.piles), yard.tallest + 1), NOTHING, np.int32),
        heights=np.zeros(len(yard.piles), np.uint32),
        places=np.zeros(block.containers, np.uint32),
    )


def _ground_table(block: Block) -> Array:
    index = {bay: number for number, bay in enumerate(block.bays)}
    beside = (neighbours(Stack(bay, 1), block.rules) for bay in block.bays)
    shared = [[index[bay] for bay, _ in stacks if bay in index] for stacks in beside]
    width = max(map(len, shared))
    filled = [bays + [own] * (width - len(bays)) for own, bays in enumerate(shared)]
    return np.array(filled, np.int32)


@inline
def set_down(day: Day, unit: int, stack: int) -> None:
    height = day.heights[stack]
    day.units[stack, height] = unit
    day.earliest[stack, height + 1] = min(day.earliest[stack, height], day.due[unit])
    day.heights[stack] = height + 1
    day.places[unit] = stack


@inline
def top(day: Day, stack: int) -> int:
    unit: int = day.units[stack, day.heights[stack] - 1]
    return unit


@inline
def takes(day: Day, unit: int, bay: int, stack: int) -> bool:
    """Whether every stacking rule lets the container be set there."""
    yard, height, kind = day.yard, day.heights[stack], day.yard.containers[unit].kind
    if height >= yard.piles[stack].tiers or not yard.accepts[kind, stack]:
        return False
    if yard.containers[unit].fussy:
        for level in range(height):
            if not yard.covers[kind, yard.containers[day.units[stack, level]].kind]:
                return False
    for shared in range(day.ground.shape[1]):
        beside = day.ground[bay, shared]
        if beside != bay and day.heights[stack + (beside - bay) * yard.rows]:
            return False
    return True

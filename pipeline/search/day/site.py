"""A block as the day's kernels see it: what is fixed, and the stacks as they stand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.search.shared.kernel import Array, inline
from pipeline.search.shared.problem import NOTHING, Problem
from pipeline.yard.block import Block, Stack
from pipeline.yard.rules import neighbours


class DaySite(NamedTuple):
    """The part of a block that no move changes. Stacks are numbered as in `YardArrays`."""

    rows: int
    bay_numbers: Array
    # By stack: how high it may be built.
    tiers: Array
    # By container: its stack at dawn, its kind, whether some kind may not stand below it, and when
    # the rule expects its truck, which is STAYS if it expects none.
    origins: Array
    kinds: Array
    fussy: Array
    due: Array
    accepts: Array
    covers: Array
    # By bay: those that share its ground, filled up with its own index. The rule is checked as
    # the stacks stand, since a day frees ground as it goes.
    ground: Array
    # Containers that are due together leave in the order that suits, so neither blocks the other.
    in_order: bool


class Piles(NamedTuple):
    """The stacks part of the way through a day."""

    # By (stack, level).
    units: Array
    # By (stack, height): the earliest `due` among that many containers from the bottom.
    earliest: Array
    heights: Array
    # By container: its stack.
    places: Array


def make_site(block: Block, due: Array, in_order: bool) -> DaySite:
    """The fixed part of a block. `due` has a turn for each container, in block order."""
    yard = Problem(replace(block, rules=replace(block.rules, ground=False))).yard
    return DaySite(
        rows=block.rows,
        bay_numbers=np.array(block.bays, np.int32),
        tiers=yard.piles["tiers"].astype(np.int32),
        origins=yard.containers["origin"].astype(np.uint32),
        kinds=yard.containers["kind"].astype(np.uint32),
        fussy=yard.containers["fussy"].astype(np.bool_),
        due=due.astype(np.int32),
        accepts=yard.accepts,
        covers=yard.covers,
        ground=_ground_table(block),
        in_order=in_order,
    )


def _ground_table(block: Block) -> Array:
    index = {bay: number for number, bay in enumerate(block.bays)}
    beside = (neighbours(Stack(bay, 1), block.rules) for bay in block.bays)
    shared = [[index[bay] for bay, _ in stacks if bay in index] for stacks in beside]
    width = max(map(len, shared))
    filled = [bays + [own] * (width - len(bays)) for own, bays in enumerate(shared)]
    return np.array(filled, np.int32)


def empty_piles(block: Block) -> Piles:
    stacks = len(block.bays) * block.rows
    # A snapshot may stand higher than a plan may build.
    levels = max([block.max_tiers, *map(len, block.stacks.values())])
    return Piles(
        units=np.zeros((stacks, levels), np.uint32),
        earliest=np.full((stacks, levels + 1), NOTHING, np.int32),
        heights=np.zeros(stacks, np.uint32),
        places=np.zeros(block.containers, np.uint32),
    )


@inline
def set_down(site: DaySite, piles: Piles, unit: int, stack: int) -> None:
    height = piles.heights[stack]
    piles.units[stack, height] = unit
    piles.earliest[stack, height + 1] = min(piles.earliest[stack, height], site.due[unit])
    piles.heights[stack] = height + 1
    piles.places[unit] = stack


@inline
def top(piles: Piles, stack: int) -> int:
    unit: int = piles.units[stack, piles.heights[stack] - 1]
    return unit


@inline
def takes(site: DaySite, piles: Piles, unit: int, bay: int, stack: int) -> bool:
    """Whether every stacking rule lets the container be set there."""
    height, kind = piles.heights[stack], site.kinds[unit]
    if height >= site.tiers[stack] or not site.accepts[kind, stack]:
        return False
    if site.fussy[unit]:
        for level in range(height):
            if not site.covers[kind, site.kinds[piles.units[stack, level]]]:
                return False
    for shared in range(site.ground.shape[1]):
        beside = site.ground[bay, shared]
        if beside != bay and piles.heights[stack + (beside - bay) * site.rows]:
            return False
    return True

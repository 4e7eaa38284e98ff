"""A block's containers as the bound sees them, and the crane time that they take at any prices."""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.kernel import Array, record_type
from pipeline.yard.block import Block, Container
from pipeline.yard.crane import Crane, milliseconds
from pipeline.yard.rules import bay_objection

UNIT = record_type(
    due="i4",  # its turn: priorities renumbered from 0, and one past the last if it stays
    release="i4",  # the earliest turn at or below it, by which it must have left its stack
    bay="i4",  # an index into the block's bays
    depth="i4",  # rows from the truck lane
    level="i4",  # how many stand below it; they are the units just before it
    kind="i4",  # units of one kind are accepted by the same bays
)


class Figures(NamedTuple):
    """The crane's figures in whole numbers."""

    handling: int
    trolley: int
    start: int
    gantry: int


class Stock(NamedTuple):
    """A block, or one bay of it."""

    units: Array
    turns: int
    bay_numbers: Array
    # By (kind, bay): whether a unit may be set down there.
    accepts: Array
    # By (bay, depth - 1): how high a plan may build the stack, and 0 if it is closed.
    tiers: Array
    # The bay that the crane starts in, or -1 if that is open.
    first_bay: int


def figures_of(crane: Crane) -> Figures:
    seconds = crane.handling_seconds, crane.trolley_seconds, crane.gantry_start_seconds
    return Figures(*map(milliseconds, (*seconds, crane.gantry_seconds)))


def take_stock(block: Block, crane: Crane) -> Stock:
    lane = crane.truck_row(block.rows)
    index = {bay: number for number, bay in enumerate(block.bays)}
    priorities = sorted({unit.priority for unit in block if unit.priority is not None})
    turn: dict[int | None, int] = {priority: rank for rank, priority in enumerate(priorities)}
    turns = turn[None] = len(priorities)
    kinds: dict[tuple[int | None, bool, bool], int] = {}
    fields: list[int] = []
    for stack, pile in sorted(block.stacks.items()):
        release, bay, depth = turns, index[stack.bay], abs(stack.row - lane)
        for level, unit in enumerate(pile):
            due = turn[unit.priority]
            if due < release:
                release = due
            kind = kinds.setdefault((unit.length, unit.reefer, unit.hazardous), len(kinds))
            fields += due, release, bay, depth, level, kind
    samples = [Container("", None, *traits) for traits in kinds]
    accepts = [[not bay_objection(block.rules, unit, bay) for bay in index] for unit in samples]
    tiers = np.full((len(index), block.rows), block.max_tiers, np.int32)
    for stack in block.rules.closed.union(block.rules.tier_limits):
        if stack.bay in index and 1 <= stack.row <= block.rows:
            limit = 0 if stack in block.rules.closed else block.tiers_at(stack)
            tiers[index[stack.bay], abs(stack.row - lane) - 1] = limit
    return Stock(
        units=np.array(fields, np.int32).view(UNIT),
        turns=turns,
        bay_numbers=np.array(block.bays, np.int64),
        accepts=np.array(accepts, np.bool_).reshape(len(kinds), len(index)),
        tiers=tiers,
        first_bay=index.get(block.crane_start.bay, -1) if block.crane_start else -1,
    )


def one_bay(stock: Stock, bay: int) -> Stock:
    """A bay as a block of its own, with its turns renumbered."""
    first, end = np.searchsorted(stock.units["bay"], (bay, bay + 1))
    units = stock.units[first:end].copy()
    turns = np.unique(units["due"][units["due"] < stock.turns])
    units["due"] = np.searchsorted(turns, units["due"])
    units["release"] = np.searchsorted(turns, units["release"])
    units["bay"] = 0
    only = slice(bay, bay + 1)
    return Stock(
        units,
        len(turns),
        stock.bay_numbers[only],
        stock.accepts[:, only].copy(),
        stock.tiers[only],
        -1,
    )


def fixed_time(stock: Stock, block: Block, crane: Crane) -> tuple[int, int]:
    """Handling and trolley time that no plan avoids: a part for prices to add to, and the rest.

    The rest is due to the first move. Starting far from the lane saves a run outwards, but may
    take a relocation that nothing else calls for. Prices may count that one too.
    """
    units, figures = stock.units, figures_of(crane)
    leaves, blocks = units["due"] < stock.turns, units["release"] < units["due"]
    inwards = int(units["depth"][leaves].sum())
    if block.crane_start:
        farthest = useful = abs(block.crane_start.row - crane.truck_row(block.rows))
    else:
        is_top = np.append(units["level"][1:] == 0, True)
        farthest = int(units["depth"].max())
        useful = int(units["depth"][is_top & (blocks | (units["due"] == 0))].max(initial=0))
    moves = int(leaves.sum() + blocks.sum()) * figures.handling
    fixed = moves + (2 * inwards - farthest) * figures.trolley
    least = min(
        max(inwards, 2 * inwards - useful) * figures.trolley,
        max(inwards, 2 * inwards - farthest) * figures.trolley + figures.handling,
    )
    return fixed, moves + least - fixed

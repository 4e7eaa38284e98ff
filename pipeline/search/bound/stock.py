"""A block's containers as the bound sees them, and the crane time that they take at any prices."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from pipeline.search.shared.crane_times import TRUCK_LEVEL, CraneTimes
from pipeline.search.shared.kernel import Array, record_type
from pipeline.yard.block import Block, Container
from pipeline.yard.rules import bay_objection, kind_of

UNIT = record_type(
    due="i4",  # its turn: priorities renumbered from 0, and one past the last if it stays
    release="i4",  # the earliest turn at or below it, by which it must have left its stack
    bay="i4",  # an index into the block's bays
    depth="i4",  # rows from the truck lane
    level="i4",  # how many stand below it; they are the units just before it
    kind="i4",  # units of one kind are accepted by the same bays
    base="i4",  # the depth from which its detours count
    refund="i4",  # the part of a relocation's time that the fixed time may hold already
)


class Figures(NamedTuple):
    """The least that each part of a move adds to the fixed time, in milliseconds."""

    # A further relocation, with its hoisting.
    handling: int
    # A row of a detour.
    detour: int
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
    figures: Figures


def _figures(times: CraneTimes) -> Figures:
    return Figures(
        handling=times.handling + 2 * times.hoist,
        detour=_runs(times) * times.trolley,
        start=times.gantry_start,
        gantry=min(times.gantry_rate, times.loaded_rate),
    )


def _runs(times: CraneTimes) -> int:
    """How often a row to the lane is sure to cost time: the run outwards may be a gantry trip's."""
    return 1 if times.together and len(times.bay_numbers) > 1 else 2


def take_stock(block: Block, times: CraneTimes) -> Stock:
    lane = times.truck_row + 1
    index = {bay: number for number, bay in enumerate(block.bays)}
    turn = block.turns()
    turns = len(set(turn.values()))
    kinds: dict[Hashable, tuple[int, Container]] = {}
    fields: list[int] = []
    for stack, pile in sorted(block.stacks.items()):
        release, bay, depth = turns, index[stack.bay], abs(stack.row - lane)
        for level, unit in enumerate(pile):
            release = min(release, due := turn.get(unit.name, turns))
            kind, _ = kinds.setdefault(kind_of(block.rules, unit), (len(kinds), unit))
            fields += due, release, bay, depth, level, kind, 0, 0
    # Segregation is left out: how the search settles it is only one of the ways to keep it.
    samples = [unit for _, unit in kinds.values()]
    accepts = [[not bay_objection(block.rules, unit, bay) for bay in index] for unit in samples]
    tiers = np.full((len(index), block.rows), block.max_tiers, np.int32)
    for stack in block.rules.closed.union(block.rules.tier_limits):
        if stack.bay in index and 1 <= stack.row <= block.rows:
            limit = 0 if stack in block.rules.closed else block.tiers_at(stack)
            tiers[index[stack.bay], abs(stack.row - lane) - 1] = limit
    units = np.array(fields, np.int32).view(UNIT)
    _allow_for_relocation(units, turns, times)
    return Stock(
        units=units,
        turns=turns,
        bay_numbers=np.array(block.bays, np.int64),
        accepts=np.array(accepts, np.bool_).reshape(len(kinds), len(index)),
        tiers=tiers,
        first_bay=index.get(start.bay, -1) if (start := block.start_of(1)) else -1,
        figures=_figures(times),
    )


def _allow_for_relocation(units: Array, turns: int, times: CraneTimes) -> None:
    """Fill in `base` and `refund`."""
    stays, blocks = units["due"] == turns, units["release"] < units["due"]
    # The fixed time has no first lift of these, and above the tier limit that needs no hoisting.
    units["refund"][stays & ~blocks & (units["level"] >= times.tiers)] = times.hoist
    units["base"] = units["depth"]
    if times.together and not times.within_bay:
        # A container that is carried to another bay may reach the first row on the way.
        units["base"], lies = 1, ~stays & ~blocks
        rows = units["depth"][lies].astype(np.int64) - 1
        units["refund"][lies] = np.minimum(rows * times.trolley, _figures(times).handling)


def one_bay(stock: Stock, bay: int) -> Stock:
    """A bay as a block of its own, with its turns renumbered."""
    first, end = np.searchsorted(stock.units["bay"], (bay, bay + 1))
    units = stock.units[first:end].copy()
    turns = np.unique(units["due"][units["due"] < stock.turns])
    units["due"] = np.searchsorted(turns, units["due"])
    units["release"] = np.searchsorted(turns, units["release"])
    units["bay"] = 0
    only = slice(bay, bay + 1)
    return stock._replace(
        units=units,
        turns=len(turns),
        bay_numbers=stock.bay_numbers[only],
        accepts=stock.accepts[:, only].copy(),
        tiers=stock.tiers[only],
        first_bay=-1,
    )


def fixed_time(stock: Stock, block: Block, times: CraneTimes) -> tuple[int, int]:
    """The time that no plan avoids, gantry aside: a part for prices to add to, and the rest.

    The rest is due to the first move. Starting far from the lane saves a run outwards, but may
    take a relocation that nothing else calls for. Prices may count that one too.
    """
    units, lifts = stock.units, _lifting_time(stock, times)
    leaves, blocks = units["due"] < stock.turns, units["release"] < units["due"]
    inwards = int(units["base"][leaves].sum())
    if _runs(times) == 1:
        return lifts + inwards * times.trolley + int(units["refund"][leaves].sum()), 0
    if start := block.start_of(1):
        farthest = useful = abs(start.row - 1 - times.truck_row)
    else:
        is_top = np.append(units["level"][1:] == 0, True)
        farthest = int(units["depth"].max())
        useful = int(units["depth"][is_top & (blocks | (units["due"] == 0))].max(initial=0))
    fixed = lifts + (2 * inwards - farthest) * times.trolley
    least = min(
        max(inwards, 2 * inwards - useful) * times.trolley,
        max(inwards, 2 * inwards - farthest) * times.trolley + times.handling + times.hoist,
    )
    return fixed, lifts + least - fixed


def _lifting_time(stock: Stock, times: CraneTimes) -> int:
    """The handling and hoisting of the retrievals, and of one relocation for each that blocks.

    A container is first lifted from where it stands, and is at best set down in the top tier.
    """
    units = stock.units
    leaves, blocks = units["due"] < stock.turns, units["release"] < units["due"]
    tiers = np.maximum(times.tiers - units["level"][leaves | blocks], 0).sum()
    tiers += (times.tiers - TRUCK_LEVEL) * leaves.sum() + blocks.sum() + (blocks & leaves).sum()
    return int(leaves.sum() + blocks.sum()) * times.handling + int(tiers) * times.hoist

"""Lower bounds for several cranes: on their working time, and on the makespan."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from pipeline.search.bound.stock import Stock, fixed_time, take_stock
from pipeline.search.shared.crane_times import CraneTimes, crane_times
from pipeline.search.shared.kernel import Array
from pipeline.yard.block import Block, Stack
from pipeline.yard.settings import Settings


class Least(NamedTuple):
    """Milliseconds that no legal plan goes below."""

    work: int
    makespan: int


def least_times(block: Block, settings: Settings) -> Least:
    """The work is shared at best evenly, and lifts that are less than a gap apart take turns."""
    times = crane_times(block, settings)
    stock = take_stock(block, times)
    if not stock.turns:
        return Least(0, 0)
    cranes, gap = max(1, settings.cranes - len(block.cranes_out)), settings.crane_gap or 1
    lane = Stack(block.bays[0], settings.crane.truck_row(block.rows))
    fixed, _ = fixed_time(stock, block.with_cranes_at([lane]), times)
    # A crane that starts away from the lane is spared a run outwards.
    starts = tuple(map(block.start_of, range(1, settings.cranes + 1)))
    spared = sum(abs(at.row - lane.row) if at else block.rows for at in starts) * times.trolley
    lifting = _lifting(stock, times)
    work = max(fixed - spared, int(lifting.sum())) + _bay_changes(stock, times, cranes)
    numbers, before = stock.bay_numbers, np.append(0, lifting.cumsum())
    in_turns = int((before[np.searchsorted(numbers, numbers + gap)] - before[:-1]).max())
    at_once = int(np.ptp(numbers)) // gap + 1
    return Least(work, max(-(-work // cranes), in_turns, int(lifting.sum()) // at_once))


def _lifting(stock: Stock, times: CraneTimes) -> Array:
    """For each bay, the handling of the moves that must begin there."""
    units = stock.units
    leaves, blocks = units["due"] < stock.turns, units["release"] < units["due"]
    moves = np.bincount(units["bay"][leaves | blocks], minlength=len(stock.bay_numbers))
    if times.within_bay:
        moves += np.bincount(units["bay"][leaves & blocks], minlength=len(moves))
    return moves * times.handling


def _bay_changes(stock: Stock, times: CraneTimes, cranes: int) -> int:
    """The least that it costs to have a crane in the right bay for the containers that lie still.

    A call is a bay with such containers in one turn. Each but a crane's first costs a trip, or a
    relocation that nothing else requires, unless a crane has stayed there since the bay's last.
    """
    units, figures = stock.units, stock.figures
    if len(stock.bay_numbers) < 2:
        return 0
    units = units[units["due"] < stock.turns]
    each = figures.start + figures.gantry * int(np.diff(stock.bay_numbers).min())
    if not times.within_bay:
        units = units[units["release"] == units["due"]]
        each = min(each, figures.handling - int(units["refund"].max()))
    calls = sorted(set(zip(units["due"].tolist(), units["bay"].tolist(), strict=True)))
    # The most stays that fit: in the order of their ends, each to the crane that was free last.
    free_since, stays = [0] * cranes, 0
    last_call: dict[int, int] = {}
    for turn, bay in calls:
        if bay in last_call and (crane := bisect_right(free_since, last_call[bay])):
            del free_since[crane - 1]
            free_since.append(turn)
            stays += 1
        last_call[bay] = turn
    return each * max(0, len(calls) - stays - cranes)

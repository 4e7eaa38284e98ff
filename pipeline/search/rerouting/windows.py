"""The gaps between moves, and those among them in which a container may be retrieved."""

from typing import NamedTuple

import numpy as np

from pipeline.search.rerouting.ending import Ending, bay_price, row_price, spend
from pipeline.search.rerouting.timeline import HEAD, TAIL, Timeline
from pipeline.search.shared.crane_times import (
    NOWHERE,
    TRUCK_LEVEL,
    CraneTimes,
    gantry,
    haul,
    hoisting,
    travel,
)
from pipeline.search.shared.kernel import Array, Record, inline, record_type
from pipeline.search.shared.problem import STAYS, TRUCK, YardArrays

# More than any route costs, with room left to add a few such values together.
IMPOSSIBLE = 2**59
# Many equal priorities give a long choice of gaps, of which only the nearest are worth the time.
MOST_GAPS_EACH_WAY = 64

GAP = record_type(
    key="i8",
    move="u4",
    left_bay="u4",  # where the move before the gap ended
    next_bay="u4",  # where the move after it begins
    left_row="i4",
    next_row="i4",
    # The trolley's rate on the way to a move in this gap, and from it. It is 0 where that run may
    # be free: at the plan's ends, and where the gantry runs at the same time.
    trolley_in="i8",
    trolley_out="i8",
    # The empty trip that such a move replaces: the trolley's part at those rates, and the rest.
    trolley_saved="i8",
    gantry_saved="i8",
)
EXTENT = record_type(
    container="i8",
    count="i8",
    first_key="i8",
    last_key="i8",
    handover="i8",  # the handling of its retrieval and the hoisting at the truck, if it leaves
    stays="u1",
    priced="u1",  # it stays, and where it does has a price
)


class Window(NamedTuple):
    """How one container's route may end: in some gaps at a truck, or else in the yard."""

    gaps: Array
    # For each row, the least trolley time of a retrieval from it, or its price.
    row_floors: Array
    extent: Record
    ending: Ending


def make_window(yard: YardArrays, ending: Ending) -> Window:
    gaps = np.zeros(2 * MOST_GAPS_EACH_WAY + 1, GAP)
    return Window(gaps, np.zeros(yard.rows, np.int64), np.zeros(1, EXTENT)[0], ending)


@inline
def describe_gap(line: Timeline, move: int, gap: Record) -> None:
    times, after = line.times, line.moves[move]
    before = line.moves[after.earlier]
    gap.key, gap.move = after.key, move
    gap.left_bay, gap.left_row = before.to_bay, before.to_row
    gap.next_bay, gap.next_row = after.from_bay, after.from_row
    gap.trolley_in = 0 if times.together or before.to_bay == NOWHERE else times.trolley
    gap.trolley_out = 0 if times.together or after.from_bay == NOWHERE else times.trolley
    gap.trolley_saved = min(gap.trolley_in, gap.trolley_out) * abs(gap.left_row - gap.next_row)
    saved = travel(times, gap.left_bay, gap.left_row, gap.next_bay, gap.next_row)
    gap.gantry_saved = saved - gap.trolley_saved


@inline
def trolley_detour(times: CraneTimes, gap: Record, from_row: int, to_row: int) -> int:
    """The least trolley time that a move within a bay adds in this gap."""
    detour: int = (
        gap.trolley_in * abs(gap.left_row - from_row)
        + times.trolley * abs(from_row - to_row)
        + gap.trolley_out * abs(to_row - gap.next_row)
        - gap.trolley_saved
    )
    return detour


@inline
def retrieval_detour(times: CraneTimes, gap: Record, bay: int, row: int) -> int:
    """The time of the trips that a retrieval in this gap adds."""
    saved: int = gap.gantry_saved + gap.trolley_saved
    return (
        travel(times, gap.left_bay, gap.left_row, bay, row)
        + haul(times, bay, row, bay, times.truck_row)
        + travel(times, bay, times.truck_row, gap.next_bay, gap.next_row)
        - saved
    )


@inline
def open_window(line: Timeline, window: Window, container: int, near: int, span: int) -> None:
    """Find the gaps where it may leave: up to `span` each way from the one nearest `near`."""
    times, extent, rank = line.times, window.extent, line.yard.containers[container].rank
    extent.container, extent.stays = container, rank == STAYS
    extent.priced = extent.stays and window.ending.ledger.priced
    extent.handover = 0 if extent.stays else times.handling + hoisting(times, TRUCK_LEVEL)
    first, last = TAIL, TAIL
    if not extent.stays:
        first, last = gaps_in_turn(line, rank, near, span)
    extent.count, extent.first_key = 0, line.moves[first].key
    extent.last_key = line.moves[last].key
    for row in range(line.yard.rows):
        window.row_floors[row] = 0 if extent.stays else IMPOSSIBLE
        if extent.priced:
            trolley = row_price(times, window.ending, container, row)
            window.row_floors[row] = spend(window.ending, trolley)
    while not extent.stays:
        gap = window.gaps[extent.count]
        describe_gap(line, first, gap)
        extent.count += 1
        for row in range(line.yard.rows):
            detour = trolley_detour(times, gap, row, times.truck_row)
            window.row_floors[row] = min(window.row_floors[row], detour)
        if first == last:
            break
        first = line.moves[first].later


@inline
def gaps_in_turn(line: Timeline, rank: int, near: int, span: int) -> tuple[int, int]:
    """The first and last gap in which a rank may leave, up to `span` each way from `near`."""
    first = last = _gap_in_turn(line, rank, near)
    for _ in range(span):
        earlier = line.moves[first].earlier
        if earlier == HEAD or _leaving_rank(line, earlier, rank) != rank:
            break
        first = earlier
    for _ in range(span):
        if last == TAIL or _leaving_rank(line, last, rank) != rank:
            break
        last = line.moves[last].later
    return first, last


@inline
def bay_floor(times: CraneTimes, window: Window, bay: int) -> int:
    """The least gantry and handling time of a retrieval from this bay, or the bay's price."""
    if window.extent.priced:
        return spend(window.ending, bay_price(window.ending, window.extent.container, bay))
    floor = 0 if window.extent.stays else IMPOSSIBLE
    for index in range(window.extent.count):
        gap = window.gaps[index]
        trips = gantry(times, gap.left_bay, bay) + gantry(times, bay, gap.next_bay)
        floor = min(floor, window.extent.handover + trips - gap.gantry_saved)
    return floor


@inline
def _leaving_rank(line: Timeline, move: int, otherwise: int) -> int:
    record = line.moves[move]
    return line.yard.containers[record.container].rank if record.target == TRUCK else otherwise


@inline
def _gap_in_turn(line: Timeline, rank: int, gap: int) -> int:
    """The gap nearest to `gap` that has no higher rank leaving before it, nor lower after."""
    move = line.moves[gap].earlier
    while move != HEAD:
        leaving = _leaving_rank(line, move, -1)
        if leaving > rank:
            gap = move
        elif leaving >= 0:
            break
        move = line.moves[move].earlier
    move = gap
    while move != TAIL:
        leaving = _leaving_rank(line, move, -1)
        if leaving >= rank:
            break
        move = line.moves[move].later
        if leaving >= 0:
            gap = move
    return gap

"""What one bay's trucks will cost under the plain rule, over drawn days.

The rule keeps to the bay while there is room, so a bay can be rolled out by itself, at a small
part of the cost of a whole day. The gantry's time between bays is not counted here.
"""

from typing import NamedTuple

from pipeline.search.day.plain_rule import NO_STACK, best_in_bay, hand_over, set_aside
from pipeline.search.day.site import DaySite, Piles, set_down, top
from pipeline.search.shared.kernel import Array, inline, kernel, signed
from pipeline.search.shared.tariff import Tariff, hoisting, trolley

# The turn of a container whose truck does not come.
NO_TURN = 2**31 - 1
_GONE = 2**32 - 1


class Days(NamedTuple):
    """The drawn days, and what a roll-out assumes about the other bays."""

    # By (container, day): its truck's place in that day's order, or NO_TURN.
    turns: Array
    # The cost of a container that finds no room in its bay, beyond that of its moves.
    overflow: int
    # How much of the trolley's way out to a container is usually made during the gantry's trip.
    free_run: int
    # Room for one day's trucks.
    trucks: Array


@inline
def _line_up(days: Days, day: int, units: Array) -> int:
    """Sort the bay's trucks of one day into `days.trucks`, and count them."""
    trucks, count = days.trucks, 0
    for unit in units:
        turn = days.turns[unit, day]
        if turn != NO_TURN:
            # The container's number rides in the lower half.
            entry, place = (signed(turn) << 32) + signed(unit), count
            while place and trucks[place - 1] > entry:
                trucks[place] = trucks[place - 1]
                place -= 1
            trucks[place] = entry
            count += 1
    return count


@inline
def _dig_out(site: DaySite, piles: Piles, tariff: Tariff, days: Days, bay: int, wanted: int) -> int:
    source = signed(piles.places[wanted])
    if source == _GONE:
        return hand_over(tariff, tariff.truck_row + site.rows) + tariff.usual_hoisting // 2
    row = source - bay * site.rows
    time = trolley(tariff, tariff.truck_row, row, days.free_run) + hand_over(tariff, row)
    while top(piles, source) != wanted:
        target, _ = best_in_bay(site, piles, source, row, bay)
        if target == NO_STACK:
            piles.places[top(piles, source)] = _GONE
            piles.heights[source] -= 1
            time += tariff.handling + tariff.usual_hoisting + days.overflow
        else:
            time += set_aside(site, piles, tariff, bay, row, bay, target - bay * site.rows)
    piles.heights[source] -= 1
    return time + hoisting(tariff, piles.heights[source])


@kernel
def roll_out(
    site: DaySite, piles: Piles, tariff: Tariff, days: Days, bay: int, heights: Array, units: Array
) -> float:
    """The mean milliseconds for a bay whose stacks have these heights, and hold these in turn."""
    time, count = 0.0, days.turns.shape[1]
    for day in range(count):
        placed = 0
        for row in range(site.rows):
            stack = bay * site.rows + row
            piles.heights[stack] = 0
            for _ in range(heights[row]):
                set_down(site, piles, units[placed], stack)
                placed += 1
        for turn in range(_line_up(days, day, units)):
            time += _dig_out(site, piles, tariff, days, bay, days.trucks[turn] & _GONE)
    return time / count  # type: ignore[no-any-return]

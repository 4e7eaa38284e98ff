"""The plain rule: how a driver with no plan digs a container out.

What is in the way goes to the nearest bay with room. There it goes to the tightest stack where it
will not block, or else to the stack that is dug into last. The nearest row breaks ties.
"""

from pipeline.search.day.site import DaySite, Piles, set_down, takes, top
from pipeline.search.shared.crane_times import (
    NOWHERE,
    TRUCK_LEVEL,
    CraneTimes,
    haul,
    hoisting,
    travel,
    trolley,
)
from pipeline.search.shared.kernel import Array, inline, kernel, signed
from pipeline.search.shared.problem import NOTHING, STAYS

_NO_STACK = -1
_WORST = 2**62
# More than any block's rows, so that a preference and a distance fit in one number.
_ROW_SPAN = 256


@inline
def _best_in_bay(
    site: DaySite, piles: Piles, source: int, from_row: int, bay: int
) -> tuple[int, int]:
    """The rule's stack in this bay for the top of `source`, and its rank: lower is better."""
    unit = top(piles, source)
    safe_from = min(site.due[unit] + (not site.in_order), STAYS)
    best, best_rank = _NO_STACK, _WORST
    for row in range(site.rows):
        stack = bay * site.rows + row
        earliest = signed(piles.earliest[stack, piles.heights[stack]])
        preference = earliest if earliest >= safe_from else 2 * NOTHING - earliest + 1
        rank = preference * _ROW_SPAN + abs(row - from_row)
        if rank < best_rank and stack != source and takes(site, piles, unit, bay, stack):
            best, best_rank = stack, rank
    return best, best_rank


@inline
def _target(site: DaySite, piles: Piles, source: int, within_bay: bool) -> int:
    numbers, bay, row = site.bay_numbers, source // site.rows, source % site.rows
    best, best_rank, reach = _NO_STACK, _WORST, 0
    lower, upper = bay, bay + 1
    while lower >= 0 or upper < len(numbers):
        below = numbers[bay] - numbers[lower] if lower >= 0 else _WORST
        above = numbers[upper] - numbers[bay] if upper < len(numbers) else _WORST
        distance = min(below, above)
        if distance > reach and (best != _NO_STACK or within_bay):
            break
        stack, rank = _best_in_bay(site, piles, source, row, lower if below <= above else upper)
        lower, upper = (lower - 1, upper) if below <= above else (lower, upper + 1)
        reach = distance
        if rank < best_rank:
            best, best_rank = stack, rank
    return best


@inline
def _set_aside(site: DaySite, piles: Piles, times: CraneTimes, source: int, target: int) -> int:
    """Relocate the top of a stack. Gives the time until the crane is back above that stack."""
    bay, row = divmod(source, site.rows)
    to_bay, to_row = divmod(target, site.rows)
    time = haul(times, bay, row, to_bay, to_row) + travel(times, to_bay, to_row, bay, row)
    time += times.handling + hoisting(times, piles.heights[target])
    set_down(site, piles, top(piles, source), target)
    piles.heights[source] -= 1
    return time + hoisting(times, piles.heights[source])


@inline
def _hand_over(times: CraneTimes, row: int) -> int:
    """The time of a retrieval from a row, without the way there and the hoisting at the stack."""
    way = trolley(times, row, times.truck_row, 0)
    return times.handling + way + hoisting(times, TRUCK_LEVEL)


@inline
def _level_of(piles: Piles, unit: int) -> int:
    level = 0
    while piles.units[piles.places[unit], level] != unit:
        level += 1
    return level


@inline
def _pull_out(site: DaySite, piles: Piles, unit: int) -> int:
    """Take a container from under others, which close the gap. Gives how many they are."""
    stack, level = signed(piles.places[unit]), _level_of(piles, unit)
    height = signed(piles.heights[stack])
    piles.heights[stack] = level
    for upper in range(level + 1, height):
        set_down(site, piles, piles.units[stack, upper], stack)
    return height - level - 1


@inline
def _bring_forward(
    site: DaySite, piles: Piles, times: CraneTimes, trucks: Array, turn: int, crane_bay: int
) -> None:
    """Of the containers that may leave now, put first the least buried, and then the nearest."""
    best, least = turn, (_WORST, _WORST)
    for other in range(turn, len(trucks)):
        unit = trucks[other]
        if site.due[unit] != site.due[trucks[turn]]:
            break
        stack = signed(piles.places[unit])
        depth = signed(piles.heights[stack]) - _level_of(piles, unit)
        effort = depth, travel(times, crane_bay, 0, stack // site.rows, 0)
        if effort < least:
            best, least = other, effort
    trucks[turn], trucks[best] = trucks[best], trucks[turn]


@inline
def _serve_day(
    site: DaySite, piles: Piles, times: CraneTimes, trucks: Array
) -> tuple[int, int, bool]:
    crane_bay, crane_row = NOWHERE, 0
    time, relocations, stuck = 0, 0, False
    for turn in range(len(trucks)):
        if site.in_order:
            _bring_forward(site, piles, times, trucks, turn, crane_bay)
        wanted = trucks[turn]
        source = signed(piles.places[wanted])
        bay, row = source // site.rows, source % site.rows
        time += travel(times, crane_bay, crane_row, bay, row)
        while top(piles, source) != wanted:
            target = _target(site, piles, source, times.within_bay)
            if target == _NO_STACK:
                break
            time += _set_aside(site, piles, times, source, target)
            relocations += 1
        # What has nowhere to go is lifted off and put back, so that a stuck day is never cheap.
        lift = hoisting(times, _level_of(piles, wanted))
        left = _pull_out(site, piles, wanted)
        relocations += 2 * left
        stuck |= left > 0
        time += 2 * left * (times.handling + 2 * lift) + lift + _hand_over(times, row)
        crane_bay, crane_row = bay, times.truck_row
    return time, relocations, stuck


@kernel
def serve_days(
    site: DaySite, piles: Piles, times: CraneTimes, trucks: Array, counts: Array
) -> tuple[float, int, int]:
    """The milliseconds, relocations and stuck days of all the days together.

    Each day starts from the snapshot, and serves the first `counts[day]` of `trucks[day]`.
    """
    time, relocations, stuck_days = 0.0, 0, 0
    for day in range(len(counts)):
        for stack in range(len(piles.heights)):
            piles.heights[stack] = 0
        for unit in range(len(site.origins)):
            set_down(site, piles, unit, site.origins[unit])
        spent, moved, stuck = _serve_day(site, piles, times, trucks[day, : counts[day]])
        time, relocations, stuck_days = time + spent, relocations + moved, stuck_days + stuck
    return time, relocations, stuck_days

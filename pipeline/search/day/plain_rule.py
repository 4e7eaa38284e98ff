"""The plain rule: how a driver with no plan digs a container out.

What is in the way goes to the nearest bay with room. There it goes to the tightest stack where it
will not block, or else to the stack that is dug into last. The nearest row breaks ties.
"""

from pipeline.search.day.site import Day, set_down, takes, top
from pipeline.search.shared.crane_times import NOWHERE, TRUCK_LEVEL, haul, hoisting, travel
from pipeline.search.shared.kernel import Array, inline, kernel, signed
from pipeline.search.shared.problem import NOTHING, STAYS

_NO_STACK = -1
_WORST = 2**62
# More than any block's rows, so that a preference and a distance fit in one number.
_ROW_SPAN = 256


@inline
def _best_in_bay(day: Day, source: int, from_row: int, bay: int) -> tuple[int, int]:
    """The rule's stack in this bay for the top of `source`, and its rank: lower is better."""
    unit = top(day, source)
    safe_from = min(day.due[unit] + (not day.in_order), STAYS)
    best, best_rank = _NO_STACK, _WORST
    for row in range(day.yard.rows):
        stack = bay * day.yard.rows + row
        earliest = signed(day.earliest[stack, day.heights[stack]])
        preference = earliest if earliest >= safe_from else 2 * NOTHING - earliest + 1
        rank = preference * _ROW_SPAN + abs(row - from_row)
        if rank < best_rank and stack != source and takes(day, unit, bay, stack):
            best, best_rank = stack, rank
    return best, best_rank


@inline
def _target(day: Day, source: int) -> int:
    numbers, (bay, row) = day.times.bay_numbers, divmod(source, day.yard.rows)
    best, best_rank, reach = _NO_STACK, _WORST, 0
    lower, upper = bay, bay + 1
    while lower >= 0 or upper < len(numbers):
        below = numbers[bay] - numbers[lower] if lower >= 0 else _WORST
        above = numbers[upper] - numbers[bay] if upper < len(numbers) else _WORST
        distance = min(below, above)
        if distance > reach and (best != _NO_STACK or day.times.within_bay):
            break
        stack, rank = _best_in_bay(day, source, row, lower if below <= above else upper)
        lower, upper = (lower - 1, upper) if below <= above else (lower, upper + 1)
        reach = distance
        if rank < best_rank:
            best, best_rank = stack, rank
    return best


@inline
def _set_aside(day: Day, source: int, target: int) -> int:
    """Relocate the top of a stack. Gives the time until the crane is back above that stack."""
    times, (bay, row) = day.times, divmod(source, day.yard.rows)
    to_bay, to_row = divmod(target, day.yard.rows)
    time = haul(times, bay, row, to_bay, to_row) + travel(times, to_bay, to_row, bay, row)
    time += times.handling + hoisting(times, day.heights[target])
    set_down(day, top(day, source), target)
    day.heights[source] -= 1
    return time + hoisting(times, day.heights[source])


@inline
def _level_of(day: Day, unit: int) -> int:
    level = 0
    while day.units[day.places[unit], level] != unit:
        level += 1
    return level


@inline
def _pull_out(day: Day, unit: int) -> int:
    """Take a container from under others, which close the gap. Gives how many they are."""
    stack, level = signed(day.places[unit]), _level_of(day, unit)
    height = signed(day.heights[stack])
    day.heights[stack] = level
    for upper in range(level + 1, height):
        set_down(day, day.units[stack, upper], stack)
    return height - level - 1


@inline
def _bring_forward(day: Day, trucks: Array, turn: int, crane_bay: int) -> None:
    """Of the containers that may leave now, put first the least buried, and then the nearest."""
    best, least = turn, (_WORST, _WORST)
    for other in range(turn, len(trucks)):
        unit = trucks[other]
        if day.due[unit] != day.due[trucks[turn]]:
            break
        stack = signed(day.places[unit])
        depth = signed(day.heights[stack]) - _level_of(day, unit)
        effort = depth, travel(day.times, crane_bay, 0, stack // day.yard.rows, 0)
        if effort < least:
            best, least = other, effort
    trucks[turn], trucks[best] = trucks[best], trucks[turn]


@inline
def _serve_day(day: Day, trucks: Array) -> tuple[int, int, bool]:
    times, crane_bay, crane_row = day.times, NOWHERE, 0
    time, relocations, stuck = 0, 0, False
    for turn in range(len(trucks)):
        if day.in_order:
            _bring_forward(day, trucks, turn, crane_bay)
        wanted = trucks[turn]
        source = signed(day.places[wanted])
        bay, row = divmod(source, day.yard.rows)
        time += travel(times, crane_bay, crane_row, bay, row)
        while top(day, source) != wanted:
            target = _target(day, source)
            if target == _NO_STACK:
                break
            time += _set_aside(day, source, target)
            relocations += 1
        # What has nowhere to go is lifted off and put back, so that a stuck day is never cheap.
        lift = hoisting(times, _level_of(day, wanted))
        left = _pull_out(day, wanted)
        relocations += 2 * left
        stuck |= left > 0
        time += 2 * left * (times.handling + 2 * lift) + lift + times.handling
        time += haul(times, bay, row, bay, times.truck_row) + hoisting(times, TRUCK_LEVEL)
        crane_bay, crane_row = bay, times.truck_row
    return time, relocations, stuck


@kernel
def serve_days(day: Day, trucks: Array, counts: Array) -> tuple[float, int, int]:
    """The milliseconds, relocations and stuck days of all the days together.

    Day n starts from the snapshot, and serves the first `counts[n]` of `trucks[n]`.
    """
    time, relocations, stuck_days = 0.0, 0, 0
    for number in range(len(counts)):
        day.heights[:] = 0
        for unit in range(len(day.places)):
            set_down(day, unit, day.yard.containers[unit].origin)
        spent, moved, stuck = _serve_day(day, trucks[number, : counts[number]])
        time, relocations, stuck_days = time + spent, relocations + moved, stuck_days + stuck
    return time, relocations, stuck_days

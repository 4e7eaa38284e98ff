"""A quick rule that sorts a bay from any state: fill sorted stacks, and clear one when stuck.

Ranks are capped at `last`, which stands for containers that stay and for the ground.
"""

from pipeline.search.shared.bay import NO_STACK, Bay, may_move, relocate, room
from pipeline.search.shared.kernel import Array, Record, inline, signed

_FAR = 2**40
# What speaks against clearing a stack: each earlier clearing of it, which keeps the rule from going
# in circles, each container, and each settled one again. Late containers speak for it.
_CLEARED_BEFORE, _CONTAINER, _SETTLED, _LATE = 20, 2, 1, 1
_MOST_CLEARINGS = 4


@inline
def _is_sorted(stack: Record) -> bool:
    return stack.settled == stack.height  # type: ignore[no-any-return]


@inline
def finish_sorting(bay: Bay, limit: int, last: int) -> int:
    """Relocate until nothing blocks, and give the plan's length; `limit` if no fewer moves do."""
    tally, clearings, clearing = bay.tally, bay.scratch, signed(NO_STACK)
    clearings[:] = 0
    while tally.blocking > 0:
        tally.work += 6 * len(bay.stacks)
        if tally.relocations + tally.blocking >= limit:
            return limit
        if clearing == NO_STACK:
            source, target = _tightest_fill(bay, last)
        else:
            source, target = clearing, _parking(bay, clearing, last)
        if target != NO_STACK:
            relocate(bay, source, target)
            if clearing != NO_STACK and _is_clear_enough(bay, clearing):
                clearing = NO_STACK
        elif clearing != NO_STACK:
            clearing = NO_STACK
        else:
            clearing = _stack_to_clear(bay, clearings, last)
            if clearing == NO_STACK:
                return limit
            clearings[clearing] += 1
    return int(min(limit, tally.relocations))


@inline
def _tightest_fill(bay: Bay, last: int) -> tuple[int, int]:
    """The move that settles an unsettled container on the rank nearest to its own."""
    best, least = (NO_STACK, NO_STACK), _FAR
    for target in range(len(bay.stacks)):
        place = bay.stacks[target]
        if _is_sorted(place) and room(place) > 0:
            for source in range(len(bay.stacks)):
                stack = bay.stacks[source]
                gap = min(place.rank, last) - min(stack.rank, last)
                if 0 <= gap < least and not _is_sorted(stack) and may_move(bay, source, target):
                    best, least = (source, target), gap
    return best


@inline
def _stack_to_clear(bay: Bay, clearings: Array, last: int) -> int:
    chosen, least = NO_STACK, _FAR
    for number in range(len(bay.stacks)):
        stack = bay.stacks[number]
        is_pointless = stack.height == 0 or (stack.tiers == 0 and _is_sorted(stack))
        if is_pointless or clearings[number] == _MOST_CLEARINGS:
            continue
        cost = _CLEARED_BEFORE * clearings[number] + _CONTAINER * stack.height
        cost = signed(cost + _SETTLED * stack.settled) * last
        for level in range(1, stack.height + 1):
            cost -= _LATE * min(bay.slots[number, level].rank, last)
        if cost < least:
            chosen, least = number, cost
    return chosen


@inline
def _parking(bay: Bay, source: int, last: int) -> int:
    """Where to put a container that is cleared away.

    Best is where it settles. Next is on an earlier one, which can follow it onto a sorted stack,
    or on a sorted stack that was of little use. Worst is on a later unsettled one.
    """
    chosen, least, rank = NO_STACK, _FAR, min(bay.stacks[source].rank, last)
    for target in range(len(bay.stacks)):
        stack = bay.stacks[target]
        gap = min(stack.rank, last) - rank
        if _is_sorted(stack):
            cost = gap if gap >= 0 else last + stack.rank
        else:
            cost = last - gap if gap <= 0 else 2 * last + gap
        if cost < least and may_move(bay, source, target):
            chosen, least = target, cost
    return chosen


@inline
def _is_clear_enough(bay: Bay, number: int) -> bool:
    """Whether the stack is sorted, and half of the unsettled containers could settle on it."""
    stack = bay.stacks[number]
    if not _is_sorted(stack):
        return False
    majority = 0
    for other in range(len(bay.stacks)):
        for level in range(bay.stacks[other].settled + 1, bay.stacks[other].height + 1):
            majority += 1 if bay.slots[other, level].rank <= stack.rank else -1
    return majority >= 0 or stack.tiers == 0

"""A quick rule that finishes a plan from any state, by which the beam judges that state."""

from pipeline.search.shared.bay import (
    NO_STACK,
    Bay,
    is_blocking,
    may_move,
    relocate,
    retrieve_all,
    room,
)
from pipeline.search.shared.kernel import inline
from pipeline.search.shared.problem import NOTHING


@inline
def finish(bay: Bay, limit: int) -> int:
    """Relocate until nothing blocks, and give the plan's relocations; `limit` if no fewer do."""
    tally = bay.tally
    while tally.blocking > 0:
        if tally.relocations + tally.blocking >= limit:
            return limit
        source, target = _choose(bay, retrieve_all(bay))
        if target == NO_STACK:
            return limit
        relocate(bay, source, target)
        tally.work += 5 * len(bay.stacks)
    return int(min(limit, tally.relocations))


@inline
def _choose(bay: Bay, dug: int) -> tuple[int, int]:
    """The next relocation on the way to clearing the top of stack `dug`."""
    source, target = dug, _tightest(bay, dug)
    if target == NO_STACK:
        source, target = _make_way(bay, dug)
        if target == NO_STACK:
            return dug, _least_harmful(bay, dug)
    if room(bay.stacks[target]) > 1:
        source = _filler(bay, source, target)
    return source, target


@inline
def _tightest(bay: Bay, source: int) -> int:
    """The stack that is due first, among those where the top of `source` would not block."""
    least, chosen, best = bay.stacks[source].rank, NO_STACK, NOTHING + 1
    for target in range(len(bay.stacks)):
        earliest = bay.stacks[target].earliest
        if least <= earliest < best and may_move(bay, source, target):
            chosen, best = target, earliest
    return chosen


@inline
def _filler(bay: Bay, source: int, target: int) -> int:
    """A stack whose blocking top fits between `target` and the top of `source`, else `source`."""
    chosen, best, most = source, bay.stacks[source].rank, bay.stacks[target].earliest
    for other in range(len(bay.stacks)):
        stack = bay.stacks[other]
        if best < stack.rank <= most and is_blocking(stack) and may_move(bay, other, target):
            chosen, best = other, stack.rank
    return chosen


@inline
def _make_way(bay: Bay, dug: int) -> tuple[int, int]:
    """A move that blocks nothing, and uncovers a place where the top of `dug` would not block."""
    rank, source, target, best = bay.stacks[dug].rank, NO_STACK, NO_STACK, -1
    for other in range(len(bay.stacks)):
        stack = bay.stacks[other]
        if other == dug or not 0 < stack.height <= stack.tiers or stack.rank <= best:
            continue
        if bay.slots[other, stack.height - 1].earliest >= rank:
            place = _tightest(bay, other)
            if place != NO_STACK:
                source, target, best = other, place, stack.rank
    return source, target


@inline
def _least_harmful(bay: Bay, source: int) -> int:
    """The stack that is dug into last."""
    chosen, best = NO_STACK, -1
    for target in range(len(bay.stacks)):
        earliest = bay.stacks[target].earliest
        if earliest > best and may_move(bay, source, target):
            chosen, best = target, earliest
    return chosen

"""How far a bay is from sorted: the moves that it still needs, and how awkward they look.

A container is unsettled if it blocks, or stands above one that does. Ranks are capped at `last`,
which stands for containers that stay and for the ground.
"""

from pipeline.search.shared.bay import NO_STACK, Bay
from pipeline.search.shared.kernel import Array, Record, inline, signed

# In hundredths of a move. An unsettled container above a later one must leave first, yet wants to
# land second: one price if that one is just below it, and one if it is anywhere below.
_ON_A_LATER, _ABOVE_A_LATER = 15, 25
# A free slot above settled containers is worth this much if any container could take it.
_FREE_SLOT = 8
_MANY = 2**20


@inline
def free_slots(stack: Record) -> int:
    """How many more containers could settle on those that have."""
    return max(0, signed(stack.tiers) - signed(stack.settled))


@inline
def moves_needed(bay: Bay, demand: Array) -> int:
    """An estimate, seldom too high, after the bound of Bortfeldt and Forster (2012).

    Every unsettled container moves. Those of one stack move twice, if no stack is sorted yet. And
    settled ones make way where late containers lack slots. `demand` is working space.
    """
    if bay.tally.blocking == 0:
        return 0
    cut, last, count, fewest = bay.scratch, len(demand) - 1, 0, _MANY
    demand[:] = 0
    for number in range(len(cut)):
        stack = bay.stacks[number]
        unsettled = signed(stack.height) - signed(stack.settled)
        count += unsettled
        if stack.settled < stack.tiers:
            fewest = min(fewest, unsettled)
        for level in range(stack.settled + 1, stack.height + 1):
            demand[min(last, bay.slots[number, level].rank)] += 1
        demand[min(last, bay.slots[number, stack.settled].rank)] -= free_slots(stack)
        cut[number] = stack.settled
    bay.tally.work += bay.slots.size
    return count + fewest + _making_way(bay, cut, demand)


@inline
def _making_way(bay: Bay, cut: Array, demand: Array) -> int:
    """From the latest rank down, cut into the cheapest stack whenever slots run short."""
    count = short = 0
    for rank in range(len(demand) - 1, -1, -1):
        short += demand[rank]
        while short > 0:
            number, depth = _cheapest_to_open(bay, cut, rank)
            if number == NO_STACK:
                break
            tiers = signed(bay.stacks[number].tiers)
            # Its free slots were counted for an earlier rank, and what is taken off needs a slot.
            demand[bay.slots[number, cut[number]].rank] += max(0, tiers - cut[number])
            for _ in range(depth):
                demand[bay.slots[number, cut[number]].rank] += 1
                cut[number] -= 1
            short -= tiers - cut[number]
            count += depth
    return count


@inline
def _cheapest_to_open(bay: Bay, cut: Array, rank: int) -> tuple[int, int]:
    """The stack with the fewest settled containers earlier than `rank`, and their count."""
    chosen, least = NO_STACK, _MANY
    for number in range(len(cut)):
        level = signed(cut[number])
        while bay.slots[number, level].rank < rank:
            level -= 1
        if 0 < cut[number] - level < least and level < bay.stacks[number].tiers:
            chosen, least = number, cut[number] - level
    return chosen, least


@inline
def awkwardness(bay: Bay, last: int) -> int:
    """What `moves_needed` does not see, in hundredths of a move."""
    price = worth = 0
    for number in range(len(bay.stacks)):
        stack, below, latest = bay.stacks[number], -1, -1
        for level in range(stack.settled + 1, stack.height + 1):
            rank = bay.slots[number, level].rank
            price += _ON_A_LATER * (rank < below) + _ABOVE_A_LATER * (rank < latest)
            below, latest = rank, max(latest, rank)
        worth += min(last, bay.slots[number, stack.settled].rank) * free_slots(stack)
    return price - _FREE_SLOT * worth // last

"""Cuts a block into bays that can be planned apart and merged in any interleaving."""

from collections import Counter, defaultdict
from dataclasses import replace

from pipeline.yard.block import Block, Bookings, Container, Stack
from pipeline.yard.rules import neighbours
from pipeline.yard.settings import Settings


def split(block: Block, settings: Settings | None = None) -> dict[int, Block]:
    """A self-contained block for each bay."""
    piles: dict[int, dict[Stack, tuple[Container, ...]]] = defaultdict(dict)
    for stack, pile in block.stacks.items():
        piles[stack.bay][stack] = pile
    closed = defaultdict(set)
    for stack in block.rules.closed | ceded_ground(block):
        closed[stack.bay].add(stack)
    tier_limits: dict[int, dict[Stack, int]] = defaultdict(dict)
    for stack, tiers in block.rules.tier_limits.items():
        tier_limits[stack.bay][stack] = tiers
    alone = replace(block, crane_start=None)

    def part(bay: int) -> Block:
        rules = replace(
            block.rules, closed=frozenset(closed[bay]), ground=False, tier_limits=tier_limits[bay]
        )
        if lengths := rules.bay_lengths:
            rules = replace(rules, bay_lengths={bay: lengths[bay]} if bay in lengths else {})
        names = (unit.name for pile in piles[bay].values() for unit in pile)
        later = {name: block.bookings.later[name] for name in names if name in block.bookings.later}
        own = Bookings(later=later)
        return replace(alone, stacks=piles[bay], bays=(bay,), rules=rules, bookings=own)

    return {bay: part(bay) for bay in block.bays}


def ceded_ground(block: Block) -> frozenset[Stack]:
    """The stacks that a plan leaves unused, so that the ground rule holds whatever it does.

    Ground under a stack stays with that stack. Free ground goes to the bay shortest of room.
    Two stacks that a snapshot shows on the same ground are both left unused.
    """
    if not block.rules.ground:
        return frozenset()
    ceded = {beside for stack in block.stacks for beside in neighbours(stack, block.rules)}
    room: Counter[int] = Counter()
    for stack, pile in block.stacks.items():
        room[stack.bay] += block.tiers_at(stack) - len(pile)
    for row in range(1, block.rows + 1):
        # A bay with containers to dig out comes before one that starts empty.
        for bay in sorted(block.bays, key=lambda bay: (bay not in room, room[bay])):
            stack = Stack(bay, row)
            if stack not in block.stacks and stack not in ceded and stack not in block.rules.closed:
                ceded.update(neighbours(stack, block.rules))
                if bay in room:
                    room[bay] += block.tiers_at(stack)
    bays = set(block.bays)
    return frozenset(stack for stack in ceded if stack.bay in bays)

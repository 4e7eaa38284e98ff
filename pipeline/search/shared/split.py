"""Cuts a block into bays that can be planned apart and merged in any interleaving."""

from collections import defaultdict
from dataclasses import replace

from pipeline.search.shared.ground import ceded_ground
from pipeline.yard.block import Block, Bookings, Container, Stack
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

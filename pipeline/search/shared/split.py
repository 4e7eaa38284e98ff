"""Cuts a block into parts that can be planned apart and merged in any interleaving."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pipeline.search.shared.crane_shares import can_stand_clear, has_shares, reachable_shares
from pipeline.search.shared.ground import ceded_ground
from pipeline.search.shared.separation import with_classes_apart
from pipeline.yard.block import Block, Bookings, Container, Stack
from pipeline.yard.imdg import Hazard
from pipeline.yard.settings import Settings


def split(block: Block, settings: Settings | None = None) -> dict[int, Block]:
    """A self-contained block for each of a block's tasks, under its first bay."""
    return cut(block, task_bays(block, settings or Settings()))


def task_bays(block: Block, settings: Settings) -> list[tuple[int, ...]]:
    """The bays of each task: a crane's share, or else one bay."""
    if is_searched_in_shares(block, settings):
        return reachable_shares(block, settings)
    return [(bay,) for bay in block.bays]


def is_searched_in_shares(block: Block, settings: Settings) -> bool:
    """Not where housekeeping changes the yard first, nor where a border could cost a move.

    Cranes that cannot stand clear have their borders whatever they cost.
    """
    may_cost = settings.objective == "moves" and settings.relocations == "block"
    is_plain = settings.method == "search" and not settings.housekeeping
    return is_plain and not (may_cost and can_stand_clear(settings)) and has_shares(block, settings)


def cut(block: Block, runs: Sequence[tuple[int, ...]]) -> dict[int, Block]:
    """A self-contained block for each run of bays, under its first bay."""
    first = {bay: run[0] for run in runs for bay in run}
    piles: dict[int, dict[Stack, tuple[Container, ...]]] = defaultdict(dict)
    for stack, pile in block.stacks.items():
        piles[first[stack.bay]][stack] = pile
    closed = defaultdict(set)
    for stack in block.rules.closed | ceded_ground(block):
        closed[first.get(stack.bay)].add(stack)
    tier_limits: dict[int | None, dict[Stack, int]] = defaultdict(dict)
    for stack, tiers in block.rules.tier_limits.items():
        tier_limits[first.get(stack.bay)][stack] = tiers
    kept_out: dict[int | None, dict[Hazard, set[Stack]]] = defaultdict(lambda: defaultdict(set))
    for hazard, stacks in with_classes_apart(block).rules.kept_out.items():
        for stack in stacks:
            kept_out[first.get(stack.bay)][hazard].add(stack)
    alone = without_cranes(block)

    def part(run: tuple[int, ...]) -> Block:
        key, lengths, homes = run[0], block.rules.bay_lengths, block.rules.home_bays
        names = [unit.name for pile in piles[key].values() for unit in pile]
        rules = replace(
            block.rules,
            closed=frozenset(closed[key]),
            ground=False,
            tier_limits=tier_limits[key],
            kept_out={hazard: frozenset(stacks) for hazard, stacks in kept_out[key].items()},
            home_bays={name: homes[name] for name in names if name in homes},
            bay_lengths=lengths and {bay: lengths[bay] for bay in run if bay in lengths},
        )
        later = {name: block.bookings.later[name] for name in names if name in block.bookings.later}
        own = Bookings(later=later)
        return replace(alone, stacks=piles[key], bays=run, rules=rules, bookings=own)

    return {run[0]: part(run) for run in runs}


def without_cranes(block: Block) -> Block:
    """The block with no crane at any given place."""
    return replace(block.with_cranes_at(()), cranes_out=frozenset())

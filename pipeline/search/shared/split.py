"""Cuts a block into parts that can be planned apart and merged in any interleaving."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pipeline.search.shared.crane_shares import can_stand_clear, has_shares, reachable_shares
from pipeline.search.shared.ground import ceded_ground
from pipeline.search.shared.separation import with_classes_apart
from pipeline.yard.block import Block, Bookings, Stack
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

    def by_run(stacks: Iterable[Stack]) -> dict[int | None, list[Stack]]:
        found = defaultdict(list)
        for stack in stacks:
            found[first.get(stack.bay)].append(stack)
        return found

    held, limited = by_run(block.stacks), by_run(block.rules.tier_limits)
    closed = by_run(block.rules.closed | ceded_ground(block))
    kept_out = {h: by_run(stacks) for h, stacks in with_classes_apart(block).rules.kept_out.items()}
    alone = without_cranes(block)

    def part(run: tuple[int, ...]) -> Block:
        key, lengths, homes = run[0], block.rules.bay_lengths, block.rules.home_bays
        piles = {stack: block.stacks[stack] for stack in held[key]}
        names = [unit.name for pile in piles.values() for unit in pile]
        rules = replace(
            block.rules,
            closed=frozenset(closed[key]),
            ground=False,
            tier_limits={stack: block.rules.tier_limits[stack] for stack in limited[key]},
            kept_out={hazard: frozenset(out[key]) for hazard, out in kept_out.items() if out[key]},
            home_bays={name: homes[name] for name in names if name in homes},
            bay_lengths=lengths and {bay: lengths[bay] for bay in run if bay in lengths},
        )
        later = {name: block.bookings.later[name] for name in names if name in block.bookings.later}
        return replace(alone, stacks=piles, bays=run, rules=rules, bookings=Bookings(later=later))

    return {run[0]: part(run) for run in runs}


def without_cranes(block: Block) -> Block:
    """The block with no crane at any given place."""
    return replace(block.with_cranes_at(()), cranes_out=frozenset())

"""Who gets the ground that two bays share, where bays are numbered odd and even.

The ground rule depends on the stacks as they stand. A search that reorders moves, or plans a bay by
itself, cannot follow that. So each piece of ground goes to one stack for the whole plan: to the one
that stands on it, else to the first that the plan uses, else to the bay that is shortest of room.
"""

from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import replace

from pipeline.yard.block import Block, Rules, Stack
from pipeline.yard.rules import neighbours


def _overlapping(rules: Rules, stacks: Iterable[Stack]) -> set[Stack]:
    """The stacks that would stand on the ground of any of these."""
    return {beside for stack in stacks for beside in neighbours(stack, rules)}


def is_contested(rules: Rules, used: Set[Stack], target: Stack) -> bool:
    """Whether the target's ground has gone to one of the `used` stacks."""
    return not used.isdisjoint(neighbours(target, rules))


def keeping_ground(block: Block, used: Set[Stack]) -> Block | None:
    """The block in which the stacks that a plan uses keep their ground during a search.

    None if that plan hands ground from one stack to another.
    """
    lost = _overlapping(block.rules, used)
    if not (lost.isdisjoint(used) and lost.isdisjoint(block.stacks)):
        return None
    return replace(block, rules=replace(block.rules, closed=block.rules.closed | lost))


def ceded_ground(block: Block) -> frozenset[Stack]:
    """The stacks that a plan leaves unused, so that the ground rule holds whatever it does.

    Ground under a stack stays with that stack. Free ground goes to the bay shortest of room.
    Two stacks that a snapshot shows on the same ground are both left unused.
    """
    if not block.rules.ground:
        return frozenset()
    ceded = _overlapping(block.rules, block.stacks)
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

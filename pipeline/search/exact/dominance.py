"""Moves that a proof need not try, because another plan is as good.

Order plans by their count of relocations, and then like words, by each relocation's source and
target. Every rule here names a legal plan that comes earlier, so the first plan of all survives
them together. Each replaces moves only on stacks that stood unchanged meanwhile, and that is why
it holds under tier limits and stacking rules too.
"""

from pipeline.search.shared.bay import Bay, may_move
from pipeline.search.shared.kernel import inline
from pipeline.search.shared.problem import TRUCK


@inline
def arrival(bay: Bay, source: int) -> int:
    """The stamp of the move that brought a stack's top container, or 0."""
    return bay.slots[source, bay.stacks[source].height].since  # type: ignore[no-any-return]


@inline
def could_have_stayed(bay: Bay, source: int) -> bool:
    """Whether the stack that the top container came from has stood unchanged since."""
    since = arrival(bay, source)
    return since > 0 and bay.stacks[bay.trail[since - 1].source].touched == since


@inline
def could_have_waited_elsewhere(bay: Bay, source: int) -> bool:
    """Whether the top container could have spent its stay where it was, or on an earlier stack."""
    since = arrival(bay, source)
    if since == 0:
        return False
    for other in range(source):
        if bay.stacks[other].touched < since and may_move(bay, source, other):
            return True
    return could_have_stayed(bay, source)


@inline
def idle_before(bay: Bay, source: int) -> int:
    """A stamp: no target that has stood unchanged since before it is worth trying from `source`.

    The container could have gone straight there when it last moved. Or this move could have been
    made ahead of one from a later stack, if its own stack has stood unchanged as well.
    """
    for stamp in range(bay.tally.moves, bay.stacks[source].touched, -1):
        move = bay.trail[stamp - 1]
        if move.target != TRUCK and move.source > source:
            return stamp
    return arrival(bay, source)


@inline
def has_empty_twin(bay: Bay, target: int) -> bool:
    """Whether `target` is empty, and so is an earlier stack that is like it in every way."""
    stack = bay.stacks[target]
    if stack.height == 0:
        for other in range(stack.twin, target):
            if bay.stacks[other].height == 0 and bay.stacks[other].twin == stack.twin:
                return True
    return False

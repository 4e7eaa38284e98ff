"""The proof: a depth-first search of every plan within a limit that rises by one at a time."""

from collections.abc import Iterator

import numpy as np

from pipeline.search.exact.dominance import (
    could_have_waited_elsewhere,
    has_empty_twin,
    idle_before,
)
from pipeline.search.exact.layers import stuck_layers
from pipeline.search.exact.pace import STINT, Standing
from pipeline.search.shared.bay import (
    NO_STACK,
    Bay,
    is_blocking,
    make_bay,
    may_move,
    next_due,
    relocate,
    retrieve,
    retrieve_all,
    rewind,
)
from pipeline.search.shared.kernel import Record, inline, kernel, record_type
from pipeline.search.shared.problem import YardArrays, as_plan

PAUSED, FOUND, EXHAUSTED = range(3)
# The next move to try from the bay as it stands.
CURSOR = record_type(source="i8", target="i8")


def deepen(yard: YardArrays, standing: Standing) -> Iterator[int]:
    """Raise the bound until it meets a plan. Yields the work of each stint."""
    bay, cursor = make_bay(yard, len(standing.plan)), np.zeros(1, CURSOR)[0]
    while not standing.is_proved:
        bay.tally["work"] = 0
        outcome = search(bay, cursor, standing.bound)
        if outcome == FOUND:
            standing.plan = as_plan(bay.trail[: bay.tally["moves"]])
        elif outcome == EXHAUSTED:
            standing.bound += 1
        yield int(bay.tally["work"])


@kernel
def search(bay: Bay, cursor: Record, limit: int) -> int:
    """Go on looking for a plan of at most `limit` relocations, for a stint of work."""
    if retrieve_all(bay) == NO_STACK:
        return FOUND
    while bay.tally.work < STINT:
        if _descend(bay, cursor, limit):
            cursor.source = cursor.target = 0
            if bay.tally.blocking == 0:
                retrieve_all(bay)
                return FOUND
        elif bay.tally.relocations == 0:
            cursor.source = cursor.target = 0
            return EXHAUSTED
        else:
            rewind(bay, bay.tally.relocations - 1)
            undone = bay.trail[bay.tally.moves]
            cursor.source, cursor.target = undone.source, undone.target + 1
    return PAUSED


@inline
def _descend(bay: Bay, cursor: Record, limit: int) -> bool:
    """Make the first relocation, from the cursor on, that may still lead to such a plan."""
    stacks, depth = bay.stacks, bay.tally.relocations
    for source in range(cursor.source, len(stacks)):
        stack = stacks[source]
        spare = limit - depth - 1 - bay.tally.blocking + is_blocking(stack)
        bay.tally.work += len(stacks)
        if spare < 0 or stack.height == 0 or could_have_waited_elsewhere(bay, source):
            continue
        idle = idle_before(bay, source)
        for target in range(cursor.target if source == cursor.source else 0, len(stacks)):
            left = spare - (stack.rank > stacks[target].earliest)
            if left < 0 or stacks[target].touched < idle or not may_move(bay, source, target):
                continue
            if has_empty_twin(bay, target):
                continue
            relocate(bay, source, target)
            bay.tally.work += 3 * len(stacks)
            if _retrieve_undominated(bay) and stuck_layers(bay, left + 1) <= left:
                return True
            rewind(bay, depth)
    return False


@inline
def _retrieve_undominated(bay: Bay) -> bool:
    """Retrieve what can leave, unless that shows an earlier relocation to be dominated."""
    while True:
        source = next_due(bay)
        if source == NO_STACK or is_blocking(bay.stacks[source]):
            return True
        if could_have_waited_elsewhere(bay, source):
            return False
        retrieve(bay, source)

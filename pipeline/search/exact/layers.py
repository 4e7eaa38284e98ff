"""A lower bound on relocations: the blocking containers, and one more for each stuck layer.

A layer is one container from each stack. It is stuck if a container below it leaves before all
of its members, and none of its blocking members fits, without blocking again, on any stack cut off
at the layer. Some member must then be the first to be relocated, while the others still stand.
Either it was not blocking, or it blocks again: a relocation that the plain count misses. Layers
that share no container add up. The idea is that of Lu, Zeng and Liu (2020).

Stacking rules only take targets away, so the bound holds under any of them.
"""

from pipeline.search.shared.bay import Bay, is_blocking
from pipeline.search.shared.kernel import inline
from pipeline.search.shared.problem import NOTHING, STAYS


@inline
def stuck_layers(bay: Bay, enough: int) -> int:
    """Peel the bay from the top and count stuck layers, up to `enough`."""
    cut, due, latest = bay.scratch, NOTHING, -1
    for number in range(len(cut)):
        stack = bay.stacks[number]
        cut[number] = stack.height
        due = min(due, stack.earliest)
        if stack.height < stack.tiers:
            latest = max(latest, stack.earliest)
    count, passes, is_stuck = 0, 1, False
    # From `latest` on, some stack takes every container without its blocking.
    while due < STAYS and latest < STAYS:
        count += is_stuck
        if count >= enough:
            break
        was_due, due, peels_layer, is_stuck = due, NOTHING, is_stuck, True
        for number in range(len(cut)):
            slot = bay.slots[number, cut[number]]
            is_free = slot.rank == was_due or (is_blocking(slot) and slot.rank <= latest)
            if is_free or (peels_layer and cut[number] > 0):
                is_stuck = False
                cut[number] -= 1
                slot = bay.slots[number, cut[number]]
                if cut[number] < bay.stacks[number].tiers:
                    latest = max(latest, slot.earliest)
            due = min(due, slot.earliest)
        passes += 1
    bay.tally.work += passes * len(cut)
    return count

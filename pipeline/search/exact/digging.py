"""A beam that looks for a shorter way to empty a bay, in ever wider sweeps."""

from collections.abc import Iterator

from pipeline.search.exact.beam import (
    Beam,
    add_child,
    is_new,
    is_promising,
    keep_plan,
    shared_steps,
    take_step,
    widen,
)
from pipeline.search.exact.dominance import could_have_stayed
from pipeline.search.exact.greedy import finish
from pipeline.search.exact.layers import stuck_layers
from pipeline.search.exact.pace import STINT, Standing
from pipeline.search.shared.bay import NO_STACK, Bay, make_bay, relocate, retrieve_all, rewind
from pipeline.search.shared.kernel import Array, inline, kernel, signed
from pipeline.search.shared.problem import TRUCK, YardArrays

# How many targets are tried for a container: the tightest where it would not block, and those dug
# into last where it would. A container that is in the way gets more of the second sort.
_GOOD_TARGETS, _BAD_TARGETS, _BAD_TARGETS_IN_THE_WAY = 3, 2, 5


def dig(yard: YardArrays, standing: Standing) -> Iterator[int]:
    """Shorten the standing plan. Yields the work of each stint."""
    return widen(make_bay(yard, 2 * len(standing.plan)), standing, extend)


@kernel
def extend(bay: Bay, beam: Beam, paths: Array) -> None:
    """List the children of the paths from `beam.progress.parent` on, for a stint of work."""
    progress = beam.progress
    while progress.parent < len(paths) and bay.tally.work < STINT:
        dug = _follow(bay, paths, progress.parent)
        cleared, filled = _prepared(bay, dug) if progress.sweep % 2 else (NO_STACK, NO_STACK)
        for source in range(len(bay.stacks)):
            if bay.stacks[source].height == 0 or could_have_stayed(bay, source):
                continue
            bad_targets = _BAD_TARGETS_IN_THE_WAY if source == dug else _BAD_TARGETS
            for target in range(len(bay.stacks)):
                follows = cleared in (NO_STACK, source, target) or target == filled
                if follows and is_promising(bay, source, target, _GOOD_TARGETS, bad_targets):
                    _judge(bay, beam, source, target)
        progress.parent += 1


@inline
def _follow(bay: Bay, paths: Array, parent: int) -> int:
    """Bring the bay to the end of a path, and give the stack to dig into there."""
    rewind(bay, shared_steps(paths, parent))
    while True:
        dug = retrieve_all(bay)
        if bay.tally.relocations == paths.shape[1]:
            return dug
        take_step(bay, paths, parent)


@inline
def _prepared(bay: Bay, dug: int) -> tuple[int, int]:
    """The source and target of the last move, if its container was in nobody's way.

    In every other sweep the next move must build on such a one, or the beam fills with states that
    differ only in how early such moves were made. The rest find plans that prepare two at once.
    """
    if bay.tally.moves > 0:
        last = bay.trail[bay.tally.moves - 1]
        if last.target != TRUCK and last.source != dug:
            return signed(last.source), signed(last.target)
    return NO_STACK, NO_STACK


@inline
def _judge(bay: Bay, beam: Beam, source: int, target: int) -> None:
    """Score a child by the greedy rule's plan, and somewhat more by its bound."""
    tally, limit, depth = bay.tally, beam.progress.limit, bay.tally.relocations
    relocate(bay, source, target)
    retrieve_all(bay)
    bound = tally.relocations + tally.blocking
    bound += stuck_layers(bay, limit - bound)
    if bound < limit and is_new(bay, beam):
        estimate = finish(bay, 2 * limit)
        if estimate < limit:
            retrieve_all(bay)
            keep_plan(bay, beam)
        add_child(beam, source, target, 2 * estimate + 3 * bound)
    rewind(bay, depth)

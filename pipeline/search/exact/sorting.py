"""Sorts one bay by relocations alone, until nothing blocks: the literature's pre-marshalling."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pipeline.search.exact.beam import (
    Beam,
    add_child,
    is_new,
    keep_plan,
    shared_steps,
    take_step,
    widen,
)
from pipeline.search.exact.disorder import awkwardness, moves_needed
from pipeline.search.exact.dominance import arrival, could_have_stayed
from pipeline.search.exact.pace import STINT, Standing, is_searchable, run
from pipeline.search.exact.refilling import finish_sorting
from pipeline.search.shared.bay import Bay, make_bay, may_move, relocate, rewind
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.kernel import Array, inline, kernel
from pipeline.search.shared.problem import STAYS, Problem, YardArrays

_MOST_MOVES_A_CONTAINER = 6
# A state's score, in hundredths: for each move that it needs, and for each move of the quick rule
# from its parent. Running that rule from every child as well costs more width than it is worth.
_NEEDED, _BY_THE_RULE = 100, 30


def sort_bay(problem: Problem, budget: Budget) -> Array | None:
    """The fewest relocations found that leave nothing blocking.

    None if no way was found, or the problem is several bays or a huge one. Equal priorities do not
    block each other, and all containers that stay are equal.
    """
    units = problem.yard.containers
    if not units["blocking"].any():
        return problem.encode([])
    if not is_searchable(problem):
        return None
    too_long = np.zeros((_MOST_MOVES_A_CONTAINER * len(units), 3), np.int32)
    standing = Standing(too_long, retrievals=0, bound=0)
    run(_sweeps(problem.yard, standing), budget)
    return None if standing.plan is too_long else standing.plan


def _sweeps(yard: YardArrays, standing: Standing) -> Iterator[int]:
    bay, ranks = make_bay(yard, 2 * len(standing.plan)), yard.containers["rank"]
    by_rank = np.zeros(ranks[ranks < STAYS].max() + 2, np.int32)
    return widen(bay, standing, partial(extend, by_rank))


@kernel
def extend(by_rank: Array, bay: Bay, beam: Beam, paths: Array) -> None:
    """List the children of the paths from `beam.progress.parent` on, for a stint of work."""
    progress, depth = beam.progress, paths.shape[1]
    while progress.parent < len(paths) and bay.tally.work < STINT:
        rewind(bay, shared_steps(paths, progress.parent))
        while bay.tally.relocations < depth:
            take_step(bay, paths, progress.parent)
        estimate = finish_sorting(bay, progress.limit * 3 // 2, len(by_rank) - 1)
        if estimate < progress.limit:
            keep_plan(bay, beam)
        rewind(bay, depth)
        _branch(bay, beam, by_rank, estimate)
        progress.parent += 1


@inline
def _branch(bay: Bay, beam: Beam, by_rank: Array, estimate: int) -> None:
    depth = bay.tally.relocations
    for source in range(len(bay.stacks)):
        if bay.stacks[source].height == 0 or could_have_stayed(bay, source):
            continue
        since = arrival(bay, source)
        for target in range(len(bay.stacks)):
            if bay.stacks[target].touched < since or not may_move(bay, source, target):
                continue
            relocate(bay, source, target)
            length = depth + 1 + moves_needed(bay, by_rank)
            if length < beam.progress.limit and is_new(bay, beam):
                if bay.tally.blocking == 0:
                    keep_plan(bay, beam)
                score = _NEEDED * length + _BY_THE_RULE * estimate
                add_child(beam, source, target, score + awkwardness(bay, len(by_rank) - 1))
            rewind(bay, depth)

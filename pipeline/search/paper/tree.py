"""The depth-first search of Eskandari and Azari (2014), for one bay."""

import numpy as np

from pipeline.search.shared.bay import (
    NO_STACK,
    Bay,
    is_blocking,
    make_bay,
    may_move,
    next_due,
    relocate,
    retrieve,
    take_back,
)
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.kernel import Array, Record, inline, kernel, record_type, signed
from pipeline.search.shared.problem import NOTHING, STAYS, TRUCK, YardArrays, as_plan

NO_BRANCH = -1
# How many times its own length the first descent may spend on backing out of dead ends.
_DEAD_END_ALLOWANCE = 50

STATE = record_type(
    retrievals="i8",  # of a whole plan
    tried="i8",  # the last branch taken from the present node
    best_length="i8",
    exhausted="u1",
)


class PaperSearch:
    """Holds one bay's tree between calls to the kernel."""

    def __init__(self, yard: YardArrays) -> None:
        retrievals = int((yard.containers["rank"] != STAYS).sum())
        # No retrieval takes more moves than a stack has tiers.
        self._too_long = retrievals * yard.tallest + 1
        self._bay = make_bay(yard, self._too_long)
        self._best = np.zeros_like(self._bay.trail)
        self._state = np.array([(retrievals, NO_BRANCH, self._too_long, False)], STATE)[0]

    @property
    def best(self) -> Array | None:
        length = self._state["best_length"]
        return None if length == self._too_long else as_plan(self._best[:length])

    def first_plan(self) -> Array | None:
        """The first branch at every step; None if that and its near neighbours are dead ends."""
        explore(self._bay, self._state, self._best, _DEAD_END_ALLOWANCE * self._too_long, True)
        return self.best

    def deepen(self, budget: Budget) -> None:
        """Look for shorter plans until the budget or the tree is exhausted."""
        for first, end, *_ in budget.slices(enough=2**62):
            if self._state["exhausted"]:
                return
            budget.spend(explore(self._bay, self._state, self._best, end - first, False))


@kernel
def explore(bay: Bay, state: Record, best: Array, steps: int, stop_at_plan: bool) -> int:
    """Take up to `steps` steps down or up the tree, and give the number taken."""
    for step in range(steps):
        source = next_due(bay)
        if source == NO_STACK:
            _keep_and_restart(bay, state, best)
            if stop_at_plan or state.exhausted:
                return step + 1
            continue
        if _descend(bay, source, state.tried):
            state.tried = NO_BRANCH
            if _least_length(bay, state) < state.best_length:
                continue
        elif bay.tally.moves == 0:
            state.exhausted = True
            return step + 1
        move = take_back(bay)
        state.tried = 0 if move.target == TRUCK else _branch(bay, move.rank, signed(move.target))
    return steps


@inline
def branch_order(rank: int, earliest: int) -> int:
    """A stack's place in line: tightest first where nothing would block, then latest first."""
    return earliest - rank if earliest >= rank else 2 * NOTHING - earliest


@inline
def _branch(bay: Bay, rank: int, target: int) -> int:
    """A relocation's place in that order, with the lower row first among equals."""
    return branch_order(rank, bay.stacks[target].earliest) * len(bay.stacks) + target


@inline
def _least_length(bay: Bay, state: Record) -> int:
    return signed(state.retrievals + bay.tally.relocations + bay.tally.blocking)


@inline
def _descend(bay: Bay, source: int, tried: int) -> bool:
    """Take the branch that follows the last one tried, if there is one."""
    if not is_blocking(bay.stacks[source]):
        if tried == NO_BRANCH:
            retrieve(bay, source)
        return tried == NO_BRANCH
    target, first = NO_STACK, NO_BRANCH
    for row in range(len(bay.stacks)):
        branch = _branch(bay, bay.stacks[source].rank, row)
        if branch > tried and (first == NO_BRANCH or branch < first) and may_move(bay, source, row):
            target, first = row, branch
    if target != NO_STACK:
        relocate(bay, source, target)
    return target != NO_STACK


@inline
def _keep_and_restart(bay: Bay, state: Record, best: Array) -> None:
    state.best_length = bay.tally.moves
    for index in range(bay.tally.moves - 1, -1, -1):
        best[index] = take_back(bay)
    state.tried, state.exhausted = NO_BRANCH, state.best_length == _least_length(bay, state)

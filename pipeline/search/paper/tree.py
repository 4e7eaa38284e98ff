"""The depth-first search of Eskandari and Azari (2014), for one bay."""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.budget import Budget
from pipeline.search.shared.kernel import Array, Record, inline, kernel, record_type
from pipeline.search.shared.problem import NOTHING, STAYS, TRUCK, YardArrays

NO_BRANCH = -1
# How many times its own length the first descent may spend on backing out of dead ends.
_DEAD_END_ALLOWANCE = 50

SLOT = record_type(container="u4", earliest="i4")  # the lowest rank at or below this slot
NODE = record_type(container="u4", source="u4", target="i4", branch="i8")
STATE = record_type(
    depth="i8",
    bound="i8",  # moves still needed, at the least
    tried="i8",  # the last branch taken from the present node
    best_length="i8",
    exhausted="u1",
)


class Tree(NamedTuple):
    """A search that can be paused: the bay as it stands, and the path that led there."""

    slots: Array
    heights: Array
    path: Array
    best: Array
    state: Record


class PaperSearch:
    """Holds one bay's tree between calls to the kernel."""

    def __init__(self, yard: YardArrays) -> None:
        self.yard, self.iterations = yard, 0
        containers = yard.containers
        tallest = max(yard.max_tiers, int(yard.piles["height"].max()))
        retrievals = int((containers["rank"] != STAYS).sum())
        # No retrieval takes more moves than a stack has tiers.
        self._too_long = retrievals * tallest + 1
        slots = np.zeros((yard.rows, tallest), SLOT)
        slots["container"][containers["origin"], containers["level"]] = range(len(containers))
        slots["earliest"][containers["origin"], containers["level"]] = containers["rank"]
        slots["earliest"] = np.minimum.accumulate(slots["earliest"], axis=1)
        bound = retrievals + int(containers["blocking"].sum())
        self.tree = Tree(
            slots,
            yard.piles["height"].copy(),
            np.zeros(self._too_long, NODE),
            np.zeros((self._too_long, 3), np.int32),
            np.array([(0, bound, NO_BRANCH, self._too_long, False)], STATE)[0],
        )

    @property
    def best(self) -> Array | None:
        length = self.tree.state["best_length"]
        return None if length == self._too_long else self.tree.best[:length].copy()

    def first_plan(self) -> Array | None:
        """The first branch at every step; None if that and its near neighbours are dead ends."""
        explore(self.yard, self.tree, _DEAD_END_ALLOWANCE * self._too_long, True)
        return self.best

    def deepen(self, budget: Budget) -> None:
        """Look for shorter plans until the budget or the tree is exhausted."""
        for piece in budget.slices(enough=2**62):
            if self.tree.state["exhausted"]:
                return
            self.iterations += explore(self.yard, self.tree, piece.end - piece.first, False)


@kernel
def explore(yard: YardArrays, tree: Tree, steps: int, stop_at_plan: bool) -> int:
    """Take up to `steps` steps down or up the tree, and give the number taken."""
    state = tree.state
    for step in range(steps):
        source, depth = _next_to_leave(yard, tree)
        if source < 0:
            _keep_and_restart(yard, tree)
            if stop_at_plan or state.exhausted:
                return step + 1
            continue
        target, branch = _next_branch(yard, tree, source, depth)
        if branch != NO_BRANCH:
            _descend(yard, tree, source, target, branch)
            if state.depth + state.bound < state.best_length:
                continue
        elif state.depth == 0:
            state.exhausted = True
            return step + 1
        _ascend(yard, tree)
    return steps


@inline
def branch_order(rank: int, earliest: int) -> int:
    """A stack's place in line: tightest first where nothing would block, then latest first."""
    return earliest - rank if earliest >= rank else 2 * NOTHING - earliest


@inline
def _earliest(tree: Tree, row: int) -> int:
    height = tree.heights[row]
    return tree.slots[row, height - 1].earliest if height else NOTHING


@inline
def _next_to_leave(yard: YardArrays, tree: Tree) -> tuple[int, int]:
    """The row of the least buried among the next to leave, and how many stand on it."""
    source, first, least_depth = -1, STAYS, 0
    for row in range(yard.rows):
        earliest = _earliest(tree, row)
        if earliest <= first and earliest < STAYS:
            depth, top = 0, tree.heights[row] - 1
            while yard.containers[tree.slots[row, top - depth].container].rank != earliest:
                depth += 1
            if earliest < first or depth < least_depth:
                source, first, least_depth = row, earliest, depth
    return source, least_depth


@inline
def _next_branch(yard: YardArrays, tree: Tree, source: int, depth: int) -> tuple[int, int]:
    """The target that follows the last one tried, and its place in the branch order."""
    tried = tree.state.tried
    if depth == 0:
        return TRUCK, 0 if tried == NO_BRANCH else NO_BRANCH
    unit = yard.containers[tree.slots[source, tree.heights[source] - 1].container]
    target, first = TRUCK, NO_BRANCH
    for row in range(yard.rows):
        branch = branch_order(unit.rank, _earliest(tree, row)) * yard.rows + row
        is_next = branch > tried and (first == NO_BRANCH or branch < first)
        if is_next and row != source and _takes(yard, tree, row, unit):
            target, first = row, branch
    return target, first


@inline
def _takes(yard: YardArrays, tree: Tree, row: int, unit: Record) -> bool:
    if tree.heights[row] >= yard.piles[row].tiers or not yard.accepts[unit.kind, row]:
        return False
    for level in range(tree.heights[row] if unit.fussy else 0):
        if not yard.covers[unit.kind, yard.containers[tree.slots[row, level].container].kind]:
            return False
    return True


@inline
def _lift(yard: YardArrays, tree: Tree, row: int) -> int:
    tree.heights[row] -= 1
    container: int = tree.slots[row, tree.heights[row]].container
    tree.state.bound -= _earliest(tree, row) < yard.containers[container].rank
    return container


@inline
def _set_down(yard: YardArrays, tree: Tree, row: int, container: int) -> None:
    rank, earliest = yard.containers[container].rank, _earliest(tree, row)
    slot = tree.slots[row, tree.heights[row]]
    slot.container, slot.earliest = container, min(rank, earliest)
    tree.heights[row] += 1
    tree.state.bound += earliest < rank


@inline
def _descend(yard: YardArrays, tree: Tree, source: int, target: int, branch: int) -> None:
    state = tree.state
    node = tree.path[state.depth]
    node.container = _lift(yard, tree, source)
    node.source, node.target, node.branch = source, target, branch
    if target == TRUCK:
        state.bound -= 1
    else:
        _set_down(yard, tree, target, node.container)
    state.depth += 1
    state.tried = NO_BRANCH


@inline
def _ascend(yard: YardArrays, tree: Tree) -> None:
    state = tree.state
    state.depth -= 1
    node = tree.path[state.depth]
    if node.target == TRUCK:
        state.bound += 1
    else:
        _lift(yard, tree, node.target)
    _set_down(yard, tree, node.source, node.container)
    state.tried = node.branch


@inline
def _keep_and_restart(yard: YardArrays, tree: Tree) -> None:
    state = tree.state
    state.best_length = state.depth
    while state.depth:
        _ascend(yard, tree)
        node, move = tree.path[state.depth], tree.best[state.depth]
        move[0], move[1], move[2] = node.container, node.source, node.target
    state.tried = NO_BRANCH
    state.exhausted = state.best_length == state.bound

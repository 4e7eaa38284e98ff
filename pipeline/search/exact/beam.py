"""What the beams share. A beam keeps the most promising states at each count of relocations.

A state is stored as its path from the snapshot. Paths are kept in the order of their parents, so
the next one is usually a few moves away.
"""

from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.search.exact.dominance import arrival
from pipeline.search.exact.pace import Standing
from pipeline.search.shared.bay import Bay, may_move, relocate
from pipeline.search.shared.kernel import Array, Record, inline, record_type, signed
from pipeline.search.shared.problem import as_plan

_MOST_CHILDREN = 2**20
_MOST_PATH_STEPS = 2**22
_MOST_SEEN = 2**20
# What a call to a kernel and the choice of survivors take, as work.
_CALL_WORK = 20_000
_SHUFFLER = 2654435761
_MIXER = np.uint64(0x9E3779B97F4A7C15)

CHILD = record_type(score="i4", parent="u4", source="u1", target="u1")
PROGRESS = record_type(
    sweep="i8",  # how many came before this one
    parent="i8",  # the next path to extend
    children="i8",
    limit="i8",  # only plans of fewer relocations are wanted
    found="i8",  # the length of the plan in `best`, or 0
)


class Beam(NamedTuple):
    children: Array
    # Fingerprints of states already met. A newer one may overwrite an older.
    seen: Array
    best: Array
    progress: Record


# Lists the children of the paths from `progress.parent` on, for a stint of work.
Extend = Callable[[Bay, Beam, Array], None]


def widen(bay: Bay, standing: Standing, extend: Extend) -> Iterator[int]:
    """Sweep with twice the width each time, until more would not help or not fit in memory."""
    sweep, width, branches = 0, 1, len(bay.stacks) ** 2
    while width * branches <= _MOST_CHILDREN and width * standing.relocations <= _MOST_PATH_STEPS:
        beam = Beam(
            np.zeros(width * branches, CHILD),
            np.zeros(min(_MOST_SEEN, 1 << (8 * width * branches).bit_length()), np.uint64),
            np.zeros_like(bay.trail),
            np.array([(sweep, 0, 0, 0, 0)], PROGRESS)[0],
        )
        was_full = yield from _sweep(bay, beam, width, standing, extend)
        if not was_full:
            return
        sweep, width = sweep + 1, 2 * width


def _sweep(
    bay: Bay, beam: Beam, width: int, standing: Standing, extend: Extend
) -> Generator[int, None, bool]:
    """Run until no state is left, yielding each stint's work. Says whether the width was used."""
    paths, progress, was_full = np.zeros((1, 0, 2), np.uint8), beam.progress, False
    while len(paths):
        progress["parent"] = progress["children"] = 0
        while progress["parent"] < len(paths):
            bay.tally["work"], progress["limit"] = _CALL_WORK, standing.relocations
            extend(bay, beam, paths)
            if progress["limit"] < standing.relocations:
                standing.plan = as_plan(beam.best[: progress["found"]])
            yield int(bay.tally["work"])
        paths = _survivors(paths, beam.children[: progress["children"]], width)
        was_full |= len(paths) == width
    return was_full


def _survivors(paths: Array, children: Array, width: int) -> Array:
    if len(children) > width:
        # Equal scores are told apart by a shuffle, or one parent's children would fill the beam.
        # No two keys are equal, so every NumPy picks the same ones.
        shuffle = np.arange(len(children), dtype=np.int64) * _SHUFFLER % 2**32
        keys = children["score"].astype(np.int64) << 32 | shuffle
        children = children[keys < np.partition(keys, width)[width]]
    longer = np.empty((len(children), paths.shape[1] + 1, 2), np.uint8)
    longer[:, :-1] = paths[children["parent"]]
    longer[:, -1, 0], longer[:, -1, 1] = children["source"], children["target"]
    return longer


@inline
def is_promising(bay: Bay, source: int, target: int, good: int, bad: int) -> bool:
    """Whether `target` is among the `good` tightest stacks where the top of `source` would not
    block, or among the `bad` last due of the others."""
    stacks = bay.stacks
    if stacks[target].touched < arrival(bay, source) or not may_move(bay, source, target):
        return False
    rank, earliest, better = stacks[source].rank, stacks[target].earliest, 0
    for other in range(len(stacks)):
        theirs = stacks[other].earliest
        if (rank <= theirs < earliest or earliest < theirs < rank) and may_move(bay, source, other):
            better += 1
    bay.tally.work += len(stacks)
    return better < (good if rank <= earliest else bad)


@inline
def shared_steps(paths: Array, parent: int) -> int:
    """How many relocations a path has in common with the one before it."""
    if parent == 0:
        return 0
    for step in range(paths.shape[1]):
        for end in range(2):
            if paths[parent, step, end] != paths[parent - 1, step, end]:
                return step
    return paths.shape[1]  # type: ignore[no-any-return]


@inline
def take_step(bay: Bay, paths: Array, parent: int) -> None:
    """Make the next relocation of a path."""
    step = bay.tally.relocations
    relocate(bay, signed(paths[parent, step, 0]), signed(paths[parent, step, 1]))


@inline
def _mix(value: np.uint64) -> np.uint64:
    value *= _MIXER
    return value ^ (value >> np.uint64(29))


@inline
def is_new(bay: Bay, beam: Beam) -> bool:
    """Note the state, and say whether it or its mirror image was not met before."""
    fingerprint = np.uint64(0)
    for number in range(len(bay.stacks)):
        stack = bay.stacks[number]
        pile = np.uint64(stack.twin + 1)
        for level in range(1, stack.height + 1):
            slot = bay.slots[number, level]
            pile = pile * _MIXER + np.uint64((slot.rank << 16) + slot.kind + 1)
        fingerprint += _mix(_mix(pile))
    bay.tally.work += bay.slots.size // 2
    place = fingerprint & np.uint64(len(beam.seen) - 1)
    was, beam.seen[place] = beam.seen[place], fingerprint
    return was != fingerprint  # type: ignore[no-any-return]


@inline
def add_child(beam: Beam, source: int, target: int, score: int) -> None:
    child = beam.children[beam.progress.children]
    child.score, child.parent = score, beam.progress.parent
    child.source, child.target = source, target
    beam.progress.children += 1


@inline
def keep_plan(bay: Bay, beam: Beam) -> None:
    """The trail is a whole plan, and shorter than any before."""
    for move in range(bay.tally.moves):
        beam.best[move] = bay.trail[move]
    beam.progress.found, beam.progress.limit = bay.tally.moves, bay.tally.relocations

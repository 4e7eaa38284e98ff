"""Sequences that start again in each crane's queue, and so do not order a block by themselves."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from pipeline.reading.cells.numbers import Number
from pipeline.reading.grouping import grouped

# For each row that has a place in the sequence, that place.
Steps = Mapping[int, Number]
# For each of those rows, what it sorts by: first its time or its queue's turn, then its step.
Keys = dict[int, tuple[float, Number]]


def overlap(queues: Sequence[str], steps: Steps) -> bool:
    """Whether queues of some length have a step in common."""
    pairs = {(queues[index], step) for index, step in steps.items()}
    return len(pairs) > len(set(steps.values())) and len(pairs) > len({q for q, _ in pairs})


def by_time(queues: Sequence[str], steps: Steps, seconds: Mapping[int, float]) -> Keys | None:
    """What each row sorts by, if the times say how the queues interleave. Each keeps its order."""
    if not steps.keys() <= seconds.keys():
        return None
    times = grouped((queues[index], seconds[index]) for index in steps)
    # The departure of a ship, or a date alone, is the same for all its queues.
    constant = [own[0] for own in times.values() if len(set(own)) == 1]
    if len(set(constant)) < len(constant):
        return None
    latest, first, keys = dict[str, float](), dict[tuple[str, float], Number](), {}
    for index in sorted(steps, key=lambda index: (steps[index], seconds[index])):
        queue = queues[index]
        due = latest[queue] = max(seconds[index], latest.get(queue, 0))
        keys[index] = due, steps[index] - first.setdefault((queue, due), steps[index])
    return keys


def agree(rows: Mapping[int, tuple[Number, float]]) -> bool:
    """Whether the sequence, taken as one, never goes back in time. A row is a step and its time."""
    return all(one[1] <= other[1] for one, other in pairwise(sorted(rows.values())))


def in_turn(queues: Sequence[str], steps: Steps, turns: Sequence[str]) -> Keys | None:
    """What each row sorts by, if the config lists every queue in the order in which they work."""
    turn = {name.casefold(): number for number, name in enumerate(turns)}
    if not all(queues[index].casefold() in turn for index in steps):
        return None
    return {index: (turn[queues[index].casefold()], step) for index, step in steps.items()}

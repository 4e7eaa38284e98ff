"""Interleaves the plans of a block's bays, or of its cranes' shares, into one for the block."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence

from pipeline.yard.block import Block
from pipeline.yard.plan import Move


def merge(block: Block, bay_plans: Iterable[Sequence[Move]]) -> list[Move]:
    """For each priority in turn, take a bay's moves up to that retrieval.

    Among equal priorities the crane finishes its present bay, then goes to the nearest. A share
    counts as the bay in which its plan begins.
    """
    priorities = block.priorities()
    work: dict[int, dict[int, list[Move]]] = defaultdict(lambda: defaultdict(list))
    for moves in bay_plans:
        digging: list[Move] = []
        for move in moves:
            digging.append(move)
            if move.target is None:
                work[priorities[move.container]][moves[0].source.bay] += digging
                digging = []
    merged: list[Move] = []
    crane_bay = start.bay if (start := block.start_of(1)) else 0
    for priority in sorted(work):
        waiting = sorted(work[priority])
        while waiting:
            crane_bay = waiting.pop(_nearest(waiting, crane_bay))
            merged += work[priority][crane_bay]
    return merged


def _nearest(bays: list[int], crane_bay: int) -> int:
    above = bisect_left(bays, crane_bay)
    candidates = range(max(above - 1, 0), min(above + 1, len(bays)))
    return min(candidates, key=lambda index: abs(bays[index] - crane_bay))

"""Sequences that start again in each crane's queue, and so do not order a block by themselves."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from pipeline.reading.blocks.order.sequences import Number
from pipeline.reading.parsed import FileColumn
from pipeline.reading.units.grouping import grouped
from pipeline.reading.units.table import Table
from pipeline.reading.words import has_stem, means

# For each row that has a place in the sequence, that place.
Steps = Mapping[int, Number]
# For each of those rows, what it sorts by: first its time or its queue's turn, then its step.
Keys = dict[int, tuple[float, Number]]


def has_named_queues(table: Table) -> bool:
    return "queue" in table.cells or any(map(_is_named, table.spare()))


def _is_named(column: FileColumn) -> bool:
    return has_stem(column.heading, "queue_stem") or means(column.heading, "queue number?")


def find_queues(table: Table, steps: Steps, *, is_work_list: bool, has_times: bool) -> list[str]:
    """Each row's queue. Empty unless there are several, with a sequence each as far as is seen."""
    if "queue" in table.declined or not steps:
        return []
    fitting = [column for column in table.spare() if _restarts(column, steps, is_work_list)]
    if table.adopt("queue", (list(filter(_is_named, fitting)) or fitting).__contains__):
        queues = table.cells["queue"]
        return queues if has_times or overlap(queues, steps) else []
    if not (is_work_list and has_times):
        return []
    # With no column for them, the queues still show as runs of 1, 2, 3 down the list.
    queues, run = [""] * len(table), 0
    for before, index in pairwise([min(steps), *steps]):
        run += steps[index] <= steps[before]
        queues[index] = f"run {run}"
    return queues if _each_counts_up(queues, steps, most=len(steps) - 1) else []


def _restarts(column: FileColumn, steps: Steps, is_work_list: bool) -> bool:
    cells = column.cells
    if _is_named(column):
        # A yard crane's column, beside slots that many share, is no queue.
        return len(set(map(cells.__getitem__, steps))) > 1 and _is_nearly_unique(cells, steps)
    may_be = is_work_list or has_stem(column.heading, "carrier_stem")
    return may_be and _each_counts_up(cells, steps, most=len(steps) // 2)


def overlap(queues: Sequence[str], steps: Steps) -> bool:
    """Whether queues of some length have a step in common."""
    pairs = {(queues[index], step) for index, step in steps.items()}
    return len(pairs) > len(set(steps.values())) and len(pairs) > len({q for q, _ in pairs})


def _is_nearly_unique(queues: Sequence[str], steps: Steps) -> bool:
    """Twin lifts share a step, but no more than that."""
    return max(Counter((queues[index], step) for index, step in steps.items()).values()) <= 2


def _each_counts_up(queues: Sequence[str], steps: Steps, most: int) -> bool:
    by_queue = grouped((queues[index], step) for index, step in steps.items())
    if not 2 <= len(by_queue) <= most:
        return False
    first = min(steps.values())
    return all(sorted(own) == [first + n for n in range(len(own))] for own in by_queue.values())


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

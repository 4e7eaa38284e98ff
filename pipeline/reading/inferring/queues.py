"""Finds the cranes' queues in each of which a sequence starts again."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from pipeline.reading.applying.order.queues import Steps, agree, overlap
from pipeline.reading.applying.order.written import OrderColumn
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.grouping import grouped
from pipeline.reading.inferring.columns import adopt, spare
from pipeline.reading.words import has_stem, means


def infer_queues(
    table: Table, sequence: OrderColumn, times: OrderColumn | None, is_work_list: bool
) -> None:
    numbers = sequence.numbers
    repeats = sum(map(numbers.__contains__, sequence.cells)) > len(set(numbers.values()))
    is_named = "queue" in table.cells or any(map(_is_named, spare(table)))
    if "queue" in table.profile.declined or not (repeats or (times and is_named and numbers)):
        return
    sequence.queues = _queues(table, steps := sequence.steps(), is_work_list, bool(times))
    if is_work_list and repeats and times and not sequence.queues:
        due = times.seconds()
        if not agree({index: (steps[index], due[index]) for index in steps if index in due}):
            table.warn(
                f"the order is that of {table.heading('priority')}, though its steps "
                "repeat and go against the times: if it starts again in each queue, name that "
                "column as `queue` under [columns] in the config, or else put `queue = false`"
            )


def _is_named(column: Column) -> bool:
    return has_stem(column.heading, "queue_stem") or means(column.heading, "queue number?")


def _queues(table: Table, steps: Steps, is_work_list: bool, has_times: bool) -> list[str]:
    """Each row's queue. Empty unless there are several, with a sequence each as far as is seen."""
    fitting = [column for column in spare(table) if _restarts(column, steps, is_work_list)]
    if adopt(table, "queue", (list(filter(_is_named, fitting)) or fitting).__contains__):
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


def _restarts(column: Column, steps: Steps, is_work_list: bool) -> bool:
    cells = column.cells
    if _is_named(column):
        # A yard crane's column, beside slots that many share, is no queue.
        return len(set(map(cells.__getitem__, steps))) > 1 and _is_nearly_unique(cells, steps)
    may_be = is_work_list or has_stem(column.heading, "carrier_stem")
    return may_be and _each_counts_up(cells, steps, most=len(steps) // 2)


def _is_nearly_unique(queues: Sequence[str], steps: Steps) -> bool:
    """Twin lifts share a step, but no more than that."""
    return max(Counter((queues[index], step) for index, step in steps.items()).values()) <= 2


def _each_counts_up(queues: Sequence[str], steps: Steps, most: int) -> bool:
    by_queue = grouped((queues[index], step) for index, step in steps.items())
    if not 2 <= len(by_queue) <= most:
        return False
    first = min(steps.values())
    return all(sorted(own) == [first + n for n in range(len(own))] for own in by_queue.values())

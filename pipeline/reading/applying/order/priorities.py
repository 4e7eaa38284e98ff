"""Turns a table's sequence numbers or departure times into priorities."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from pipeline.files.faults import quoted, shown
from pipeline.reading.applying.order import departures, queues
from pipeline.reading.applying.order.clock import Clock, Window
from pipeline.reading.applying.order.written import OrderColumn, without
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.cells.numbers import Number

_LARGEST_KEPT = 2**31 - 1

Key = TypeVar("Key")


class Order(NamedTuple):
    # For each row. None if it stays, or if its cell cannot be read.
    priorities: list[int | None]
    # By row: why not.
    faults: Mapping[int, str] = {}
    clock: Clock | None = None
    # Each row's queue, where nothing says how queues interleave, and what would settle that.
    queues: Sequence[str] = ()
    queue_fault: str = ""
    # Each row's appointment, where there is a clock.
    windows: Sequence[Window | None] = ()


def has_order(table: Table) -> bool:
    return any(name in table.cells for name in ORDER_FIELDS)


def read_order(table: Table, column: OrderColumn, times: OrderColumn | None) -> Order:
    """`times` are departures that stand beside a sequence."""
    order = _ordered(table, column)
    if column.queues and (merged := _through_queues(table, order, column, times)):
        return merged
    if order.clock or not (times and times.clock and times.clock.seconds):
        if "priority" in table.cells:
            table.disuse("departure", "departure_time")
        return order
    table.reading.note("the sequence gives the order, and the departure when each truck is due")
    return _timed(order, times)


def _ordered(table: Table, column: OrderColumn) -> Order:
    numbers, clock = column.numbers, column.clock
    if numbers or not clock:
        ranks = _kept_or_ranked(numbers)
        expected = "a number" if numbers or "priority" in table.cells else "a number or a time"
    else:
        ranks, read_as = _ranked(clock.seconds), table.profile.date_order
        expected = f"a real time, read {read_as}" if read_as else "a real date or time"
    order = Order(list(map(ranks.get, column.cells)))
    if len(ranks) < len(column.texts):
        unread = set(without(column.texts, ranks))
        cells = ((index, text) for index, text in enumerate(column.cells) if text in unread)
        faults = {index: f"the order {shown(text)} is not {expected}" for index, text in cells}
        order = order._replace(faults=faults)
    return _timed(order, column, {ranks[text]: text for text in clock.seconds}) if clock else order


def _timed(order: Order, column: OrderColumn | None, texts: dict[int, str] | None = None) -> Order:
    """The order with the column's times. Beside a sequence, there are no `texts` for its steps."""
    if not (column and (times := column.clock) and times.seconds):
        return order
    if not (is_order := texts is not None):
        # Each step is then due when the first of its containers is.
        pairs = zip(column.cells, order.priorities, strict=True)
        due = [(text, p) for text, p in pairs if p is not None and text in times.seconds]
        texts = {p: text for text, p in sorted(due, key=lambda pair: -times.seconds[pair[0]])}
    windows = list(map(departures.windows_of(times).get, column.cells))
    return order._replace(clock=times.by_priority(texts or {}, is_order=is_order), windows=windows)


def _through_queues(
    table: Table, order: Order, sequence: OrderColumn, times: OrderColumn | None
) -> Order | None:
    """None where the sequence will do as it stands."""
    names, steps = sequence.queues, sequence.steps()
    in_turn = queues.in_turn(names, steps, table.profile.config.worklist.queues)
    by_time = None if in_turn else queues.by_time(names, steps, times.seconds() if times else {})
    restarts = queues.overlap(names, steps)
    if not (keys := in_turn or by_time):
        return _unmerged(table, order, sequence) if restarts and "queue" in table.cells else None
    if by_time and not restarts and queues.agree({i: (steps[i], keys[i][0]) for i in steps}):
        return None
    ranks, how = _ranked(keys), "their times" if by_time else "the config"
    order = _timed(Order(list(map(ranks.get, range(len(table)))), order.faults), times)
    table.reading.note(f"the sequence starts again in each queue, so {how} put the queues in order")
    if not (by_time and order.clock):
        return order
    seconds = {ranks[index]: key[0] for index, key in by_time.items()}
    return order._replace(clock=replace(order.clock, seconds=seconds, is_order=True))


def _unmerged(table: Table, order: Order, sequence: OrderColumn) -> Order:
    listed = list(dict.fromkeys(map(sequence.queues.__getitem__, sequence.steps())))
    table.reading.choose("worklist.queues", listed, is_sure=False)
    fault = (
        f"the sequence starts again in each {table.heading('queue')} of {table.source}, and "
        "no times say how they interleave. Add a column of times, or put in the config "
        f"`queues = {quoted(listed[:8])}` under [worklist] if they work in that order, or "
        "`queue = false` under [columns] if they work side by side"
    )
    return order._replace(queues=sequence.queues, queue_fault=fault)


def _kept_or_ranked(numbers: Mapping[str, Number]) -> dict[str, int]:
    """Whole numbers as they are, so that a planner knows them again. Anything else by rank."""
    whole = dict(zip(numbers, map(int, numbers.values()), strict=True))
    fits = 0 <= min(whole.values(), default=0) <= max(whole.values(), default=0) <= _LARGEST_KEPT
    return whole if fits and whole == numbers else _ranked(numbers)


def _ranked(keys: Mapping[Key, Any]) -> dict[Key, int]:
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())), 1)}
    return dict(zip(keys, map(ranks.__getitem__, keys.values()), strict=True))

"""Work lists: the order of retrieval, in a file of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.reading.applying.conformity import warn_of_changes
from pipeline.reading.applying.order.listed_places import compare_places
from pipeline.reading.applying.order.priorities import Order
from pipeline.reading.applying.positions import Places, Stray
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.cells.marks import Mark
from pipeline.reading.grouping import grouped

Item = TypeVar("Item")


class WorkList:
    """The retrievals of one file. It may serve several snapshots, and remembers what they held."""

    def __init__(self, table: Table, order: Order) -> None:
        self._table, self._order, self._names = table, order, table.column("container")
        self._faults = dict(order.faults)
        for column in table.of("move_kind"):
            unknown = {kind: own.fault for kind, own in table.meanings(column).items() if own.fault}
            self._faults |= {index: unknown[column.cells[index]] for index in column.rows(unknown)}
        self._unordered = _unordered(table)
        self._put_last()
        self._rows = grouped(zip(map(loose_name, self._names), range(len(table)), strict=True))
        self._found: set[int] | None = None
        self._lists_everything = True
        if not table:
            table.warn("it lists nothing to retrieve")

    def order_of(self, snapshot: Table, places: Places) -> tuple[Order, list[Stray]]:
        """The priority of each of a snapshot's containers, and where the list has others."""
        names, order = snapshot.cells["container"], self._order
        present, row_of, faults = set(names) - {""}, dict[str, int](), dict[int, str]()
        self._found = self._found or set()
        for index, name in enumerate(names):
            if own := self._rows.get(loose_name(name)) if name else None:
                own = [i for i in own if self._names[i] == name or self._names[i] not in present]
            if own:
                self._found.update(own)
                row_of[name] = own[0]
                if fault := self._fault(own):
                    faults[index] = fault
        self._lists_everything &= len(row_of) == len(present)
        rows = list(map(row_of.get, names))
        return order._replace(
            priorities=[None if row is None else order.priorities[row] for row in rows],
            faults=faults,
            queues=_picked(order.queues, rows, ""),
            windows=_picked(order.windows, rows, None),
        ), compare_places(self._table, row_of, snapshot, places)

    def finish(self) -> None:
        """Call once every snapshot has been read."""
        table, found = self._table, self._found
        warn_of_changes(table)
        if found is not None:
            for index, name in enumerate(self._names):
                if index not in found:
                    cause = "is listed but is not in the yard" if name else "names no container"
                    table.warn_of([index], f"it {cause}")
        # In a list of the whole yard, a blank is how it says that a container stays.
        if found and not self._lists_everything:
            rows = [index for index in self._unordered if index in found]
            table.warn_of(rows, "it is listed with no sequence or time, so it stays")

    def _put_last(self) -> None:
        """A row that says it is a load does leave, though nothing says when."""
        table, priorities, clock = self._table, self._order.priorities, self._order.clock
        kinds = table.column("move_kind")
        loads = [index for index in self._unordered if kinds[index] and self._names[index]]
        if not loads:
            return
        self._unordered = [index for index in self._unordered if not kinds[index]]
        last = 1 + max((p for p in priorities if p is not None), default=0)
        for index in loads:
            priorities[index] = last
        if clock and clock.seconds:
            seconds = {**clock.seconds, last: max(clock.seconds.values())}
            self._order = self._order._replace(clock=replace(clock, seconds=seconds))
        table.warn_of(loads, "it is to be retrieved but has no place in the order, so it goes last")

    def _fault(self, rows: list[int]) -> str:
        """Why one container's rows give it no place in the order, if they do not."""
        table, order = self._table, self._order.priorities
        if (index := next(filter(self._faults.__contains__, rows), None)) is not None:
            return f"in {table.source}, {table.entry} {table.lines[index]}, {self._faults[index]}"
        if not rows[1:] or len({order[index] for index in rows}) == 1:
            return ""
        lines = " and ".join(str(table.lines[index]) for index in rows[:5])
        twice = f"{table.source} lists it twice in different orders, on {table.entry}s {lines}"
        if len(statuses := dict.fromkeys(table.column("status")[index] for index in rows[:5])) > 1:
            twice += (
                f", where {table.heading('status')} is {' and '.join(map(shown, statuses))}: "
                "list the one that no longer holds as `cancelled` under [values] in the config"
            )
        return twice


def _picked(items: Sequence[Item], rows: Sequence[int | None], blank: Item) -> Sequence[Item]:
    return items and [blank if row is None else items[row] for row in rows]


def _unordered(table: Table) -> list[int]:
    """The rows with nothing in the sequence, or if that is not in use, in any order column."""
    columns = table.of(*ORDER_FIELDS)
    if "priority" in table.cells and any(text[:1].isdigit() for text in columns[0].cells):
        columns = columns[:1]
    blanks = columns[0].rows([""]) if columns else []
    return [index for index in blanks if not any(column.cells[index] for column in columns)]


def keep_retrievals(table: Table) -> None:
    """Leave out discharges and the like."""
    table.broken_lines().raise_any()
    if others := table.rows_with(Mark.IGNORE, "move_kind"):
        counts = Counter(map(table.cells["move_kind"].__getitem__, sorted(others))).most_common(10)
        listed = ", ".join(f"{count:,} {kind}" for kind, count in counts)
        table.warn(f"rows that are not retrievals are left out: {listed}")
        table.leave_out(others)

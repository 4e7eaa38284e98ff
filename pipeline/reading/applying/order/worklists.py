"""Work lists: the order of retrieval, in a file of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from pipeline.files.faults import BadValue, shown
from pipeline.files.names import loose_name
from pipeline.reading.applying.conformity import warn_of_changes
from pipeline.reading.applying.order.listed_places import compare_places
from pipeline.reading.applying.order.priorities import Order, Priority, has_order, read_order
from pipeline.reading.applying.positions import Places, Stray
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.cells.marks import Mark
from pipeline.reading.grouping import grouped

Item = TypeVar("Item")


class WorkList:
    """The retrievals of one file. It may serve several snapshots, and remembers what they held."""

    def __init__(self, table: Table) -> None:
        self._table, reading = table, table.reading
        kinds = next(map(table.meanings, table.of("move_kind")), {})
        bad = {kind: BadValue(own.fault) for kind, own in kinds.items() if own.fault}
        rows = enumerate(table.cells["move_kind"]) if bad else ()
        self._unknown = {index: bad[kind] for index, kind in rows if kind in bad}
        self._names = table.column("container")
        self._unordered = _unordered(table)
        if has_order(table):
            self._order = read_order(table)
            self._put_last()
        else:
            reading.note(f"it has no sequence or times, so its {table.entry}s are the order")
            self._order = Order(list(range(1, len(table) + 1)))
        self._rows = grouped(zip(map(loose_name, self._names), range(len(table)), strict=True))
        self._found: set[int] | None = None
        self._lists_everything = True
        if not table:
            reading.warn(f"{reading.source}: it lists nothing to retrieve")

    def order_of(self, snapshot: Table, places: Places) -> tuple[Order, list[Stray]]:
        """The priority of each of a snapshot's containers, and where the list has others."""
        names = snapshot.cells["container"]
        present, order, row_of = set(names) - {""}, dict[str, Priority](), dict[str, int]()
        self._found = self._found or set()
        # In the file's order, which is also that of the names in memory.
        for name in filter(None, names):
            if own := self._rows.get(loose_name(name)):
                own = [i for i in own if self._names[i] == name or self._names[i] not in present]
            if own:
                self._found.update(own)
                order[name], row_of[name] = self._priority(own), own[0]
        self._lists_everything &= len(order) == len(present)
        strays = compare_places(self._table, row_of, snapshot, places)
        rows = list(map(row_of.get, names)) if self._order.queues or self._order.windows else []
        return self._order._replace(
            priorities=list(map(order.get, names)),
            queues=_picked(self._order.queues, rows, ""),
            windows=_picked(self._order.windows, rows, None),
        ), strays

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
        last = 1 + max((p for p in priorities if isinstance(p, int)), default=0)
        for index in loads:
            priorities[index] = last
        if clock and clock.seconds:
            seconds = {**clock.seconds, last: max(clock.seconds.values())}
            self._order = self._order._replace(clock=replace(clock, seconds=seconds))
        table.warn_of(loads, "it is to be retrieved but has no place in the order, so it goes last")

    def _priority(self, rows: list[int]) -> Priority:
        table, order = self._table, self._order.priorities
        for index in rows:
            fault = self._unknown.get(index, order[index])
            if isinstance(fault, BadValue):
                return BadValue(f"in {table.source}, {table.entry} {table.lines[index]}, {fault}")
        if rows[1:] and len({order[index] for index in rows}) > 1:
            lines = " and ".join(str(table.lines[index]) for index in rows[:5])
            twice = f"{table.source} lists it twice in different orders, on {table.entry}s {lines}"
            statuses = dict.fromkeys(table.column("status")[index] for index in rows[:5])
            if len(statuses) > 1:
                twice += (
                    f", where {table.heading('status')} is {' and '.join(map(shown, statuses))}: "
                    "list the one that no longer holds as `cancelled` under [values] in the config"
                )
            return BadValue(twice)
        return order[rows[0]]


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

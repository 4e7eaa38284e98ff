"""Work lists: the order of retrieval, in a file of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from pipeline.files.faults import BadValue, Faults, shown
from pipeline.files.names import loose_name
from pipeline.files.text import read_bytes
from pipeline.reading.blocks.order.cancellations import void_rows
from pipeline.reading.blocks.order.priorities import Order, Priority, has_order, read_order
from pipeline.reading.blocks.order.worklist_table import read_listed, warn_of_moves
from pipeline.reading.config.file import Dialect
from pipeline.reading.parsed import Reading
from pipeline.reading.units.columns import Table, open_content
from pipeline.reading.units.grouping import grouped
from pipeline.reading.units.oversights import warn_of_the_unknown
from pipeline.reading.units.positions import Places
from pipeline.reading.units.vocabulary import ORDER_FIELDS
from pipeline.reading.words import means

Item = TypeVar("Item")


class WorkList:
    """The retrievals of one file. It may serve several snapshots, and remembers what they held."""

    def __init__(self, path: Path, dialect: Dialect, reading: Reading) -> None:
        content = open_content(reading.source, read_bytes(path), dialect.encoding)
        self._table = table = read_listed(content, dialect, reading)
        self._pattern = dialect.position_pattern
        faults = Faults(table.source, table.entry)
        for line, cause in table.broken.items():
            faults.add(line, cause)
        faults.raise_any()
        self._unknown = _keep_retrievals(table)
        table.leave_out(void_rows(table, is_work_list=True))
        self._names = table.column("container")
        self._unordered = _unordered(table)
        if has_order(table):
            self._order = read_order(table, dialect, is_work_list=True)
            self._put_last()
        else:
            reading.note(f"it has no sequence or times, so its {table.entry}s are the order")
            self._order = Order(list(range(1, len(table) + 1)))
        self._rows = grouped(zip(map(loose_name, self._names), range(len(table)), strict=True))
        self._found: set[int] | None = None
        self._lists_everything = True
        if not table:
            reading.warn(f"{reading.source}: it lists nothing to retrieve")

    def order_of(self, snapshot: Table, places: Places) -> Order:
        """The priority of each of a snapshot's containers."""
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
        warn_of_moves(self._table, row_of, snapshot, places, self._pattern)
        rows = list(map(row_of.get, names)) if self._order.queues or self._order.windows else []
        return self._order._replace(
            priorities=list(map(order.get, names)),
            queues=_picked(self._order.queues, rows, ""),
            windows=_picked(self._order.windows, rows, None),
        )

    def finish(self) -> None:
        """Call once every snapshot has been read."""
        table, found = self._table, self._found
        warn_of_the_unknown(table, has_rules=False)
        if found is not None:
            for index, name in enumerate(self._names):
                if index not in found:
                    cause = "is listed but is not in the yard" if name else "names no container"
                    table.warn_of([index], f"it {cause}")
        # In a list of the whole yard, a blank is how it says that a container stays.
        if found and not self._lists_everything:
            rows = [index for index in self._unordered if index in found]
            table.warn_of(rows, "it is listed with no sequence or time, so it stays")
        table.reading.forget_cells()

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
            fault = self._unknown.get(table.lines[index], order[index])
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


def _keep_retrievals(table: Table) -> dict[int, BadValue]:
    """Leave out discharges and the like. Gives the lines whose kind is not known."""
    for column in table.of("move_kind"):
        terms = table.decode(column, _kind_of_move, own=("ignore", "retrieve"))
        kinds, faults = column.cells, column.faults
        unknown = {table.lines[i]: BadValue(faults[kinds[i]]) for i in column.rows(faults)}
        if others := column.rows(kind for kind in terms if "ignore" in terms[kind]):
            counts = Counter(map(kinds.__getitem__, others)).most_common(10)
            listed = ", ".join(f"{count:,} {kind}" for kind, count in counts)
            table.warn(f"rows that are not retrievals are left out: {listed}")
            table.leave_out(set(others))
        return unknown
    return {}


def _kind_of_move(text: str) -> str:
    if not text or means(text, "RETRIEVAL"):
        return "retrieve" * bool(text)
    if means(text, "OTHER_MOVE"):
        return "ignore"
    raise BadValue(
        f"the kind of move {shown(text)} is not known: "
        "list it under `retrieve` or `ignore` in the config's [worklist]"
    )

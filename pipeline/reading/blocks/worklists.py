"""Work lists: the order of retrieval, in a file of its own."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.files.faults import BadValue, Faults
from pipeline.files.names import loose_name
from pipeline.files.text import read_bytes
from pipeline.reading.blocks.order import Order, Priority, read_order
from pipeline.reading.config.file import Dialect
from pipeline.reading.night import Reading
from pipeline.reading.units import states
from pipeline.reading.units.columns import Table, open_content, read_table
from pipeline.reading.units.vocabulary import work_list_vocabulary


class WorkList:
    """The retrievals of one file. It may serve several snapshots, and remembers what they held."""

    def __init__(self, path: Path, dialect: Dialect, reading: Reading) -> None:
        content = open_content(reading.source, read_bytes(path), dialect.encoding)
        vocabulary = work_list_vocabulary(dialect.columns)
        whole = read_table(content, vocabulary, reading, dialect.work_list_sheet)
        _require_sound_rows(whole)
        self._table, self._unknown = _retrievals(whole, dialect)
        self._names = self._table.column("container")
        self._order, self._clock = read_order(self._table, dialect.date_order)
        self._rows: dict[str, list[int]] = defaultdict(list)
        for index, name in enumerate(self._names):
            self._rows[loose_name(name)].append(index)
        self._found: set[int] | None = None
        if not self._table:
            reading.warn(f"{reading.source}: it lists nothing to retrieve")

    def order_of(self, names: Sequence[str]) -> Order:
        """The priority of each of a snapshot's containers."""
        present, order = set(names) - {""}, dict[str, Priority]()
        self._found = self._found or set()
        for name in present:
            alike = self._rows.get(loose_name(name), ())
            if rows := [
                i for i in alike if self._names[i] == name or self._names[i] not in present
            ]:
                self._found.update(rows)
                order[name] = self._priority(rows)
        return Order(list(map(order.get, names)), self._clock)

    def warn_of_the_missing(self) -> None:
        """Call once every snapshot has been read."""
        for index, name in enumerate(self._names):
            if self._found is not None and index not in self._found:
                cause = "it is listed but is not in the yard" if name else "it names no container"
                self._table.reading.warn(f"{self._table.locate(index)}: {cause}")

    def _priority(self, rows: list[int]) -> Priority:
        table = self._table
        for index in rows:
            fault = self._unknown.get(table.lines[index], self._order[index])
            if isinstance(fault, BadValue):
                return BadValue(f"in {table.source}, {table.entry} {table.lines[index]}, {fault}")
        if len({self._order[index] for index in rows}) > 1:
            lines = " and ".join(str(table.lines[index]) for index in rows[:5])
            return BadValue(
                f"{table.source} lists it twice in different orders, on {table.entry}s {lines}"
            )
        return self._order[rows[0]]


def _require_sound_rows(table: Table) -> None:
    faults = Faults(table.source, table.entry)
    for line, cause in table.broken.items():
        faults.add(line, cause)
    faults.raise_any()


def _retrievals(table: Table, dialect: Dialect) -> tuple[Table, dict[int, BadValue]]:
    """The table without its discharges and the like, and the lines whose kind is not known."""
    kept, others, unknown = [], Counter[str](), {}
    for index, kind in enumerate(table.column("move_kind")):
        try:
            stated = dialect.move_kinds.get(kind.casefold())
            if not (states.is_retrieval(kind) if stated is None else stated):
                others[kind] += 1
                continue
        except BadValue as error:
            unknown[table.lines[index]] = BadValue(str(error))
        kept.append(index)
    if others:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in others.most_common(10))
        table.reading.warn(f"{table.source}: rows that are not retrievals are left out: {kinds}")
    cells = {name: [column[index] for index in kept] for name, column in table.cells.items()}
    return replace(table, lines=[table.lines[index] for index in kept], cells=cells), unknown

"""Reads one snapshot file into what it has of each block."""

from contextlib import suppress
from pathlib import Path

from pipeline.files.faults import shown
from pipeline.files.names import storable
from pipeline.files.text import Text, read_bytes, source_name
from pipeline.reading.blocks.drafts import Units
from pipeline.reading.blocks.order.priorities import Order, has_order, read_order
from pipeline.reading.blocks.order.worklists import WorkList
from pipeline.reading.blocks.research import is_research, read_research
from pipeline.reading.blocks.stacking import Draft
from pipeline.reading.config.file import Config, Dialect
from pipeline.reading.folder import Source
from pipeline.reading.parsed import Reading, ReadOptions
from pipeline.reading.tables.formats import grids_of
from pipeline.reading.units.columns import Table, open_content, read_table
from pipeline.reading.units.header_row import find_header
from pipeline.reading.units.oversights import warn_of_the_absent, warn_of_the_unknown
from pipeline.reading.units.vocabulary import ORDER_FIELDS, plan_vocabulary, snapshot_vocabulary
from pipeline.yard.errors import InputError

_PLAN_FIELDS = {"seq", "container", "action", "from_bay", "to_bay"}


class OwnFile(InputError):
    """A plan or a report that yardplan itself wrote, as often lie beside a snapshot."""


class NoOrder(InputError):
    """A work list may be all that the snapshot lacks."""


class FileReader:
    """Reads a night's files one by one. A work list is read once, however many it serves."""

    def __init__(self, options: ReadOptions, readings: list[Reading], needs_order: bool) -> None:
        self.options, self.readings, self.needs_order = options, readings, needs_order
        self.work_lists: dict[Path, WorkList | InputError] = {}
        # For each block that a refused file has units of, that file.
        self.lacking: dict[str, str] = {}

    def drafts(self, source: Source, config: Config, reading: Reading) -> list[Draft]:
        dialect, stem = config.dialect(self.options), storable(source.snapshot.stem)
        content = open_content(reading.source, read_bytes(source.snapshot), dialect.encoding)
        path, *others = [self.options.order] if self.options.order else source.work_lists or [None]
        if others:
            names = " and ".join(map(source_name, source.work_lists))
            raise InputError(f"{reading.source}: it has several work lists: {names}")
        numbered = any(int in map(type, given) for given in dialect.columns.values())
        if isinstance(content, Text) and is_research(content, numbered):
            if path:
                reading.warn(f"{reading.source}: its own order is used, not {source_name(path)}")
            tiers_given = self.options.max_tiers or config.for_block(stem).max_tiers
            return [read_research(content, stem, reading, bool(tiers_given), dialect.grid)]
        table = _table(content, dialect, reading)
        del content
        warn_of_the_absent(table)
        units = Units(table, dialect, stem, source_name(path) if path else "")
        try:
            order = self._listed_order(units, path) if path else self._own_order(table, dialect)
        except InputError:
            if not units.places.named_by_file:
                self.lacking |= dict.fromkeys(units.members, reading.source)
            raise
        drafts = list(units.drafts(order, config.for_block))
        warn_of_the_unknown(table)
        return drafts

    def _own_order(self, table: Table, dialect: Dialect) -> Order:
        if self.needs_order and not has_order(table):
            raise NoOrder(
                f"{table.source}: there is no order: the column for priority (a sequence or a "
                f"departure time) is missing. Those found are {_headings(table)}. Give a work list "
                "with --order, or name the column under [columns] in the config."
            )
        order = read_order(table, dialect)
        if self.needs_order and order.priorities.count(None) == len(table):
            table.warn("the order is blank throughout, so nothing leaves")
        return order

    def _listed_order(self, units: Units, path: Path) -> Order:
        table = units.table
        if "container" not in table.cells:
            raise InputError(
                f"{table.source}: the column for container is missing, and the work list needs it. "
                f"Those found are {_headings(table)}. Name yours under [columns] in the config."
            )
        if path not in self.work_lists:
            self.readings.append(reading := Reading(source_name(path), is_work_list=True))
            try:
                self.work_lists[path] = WorkList(path, units.dialect, reading)
            except InputError as error:
                self.work_lists[path] = error
                reading.refuse(error)
        if isinstance(work_list := self.work_lists[path], InputError):
            raise InputError(f"{table.source}: its work list cannot be read\n{work_list}")
        table.disuse(*ORDER_FIELDS)
        table.reading.note(f"the order comes from {source_name(path)}")
        return work_list.order_of(table, units.places)


def _table(content: Text | bytes, dialect: Dialect, reading: Reading) -> Table:
    vocabulary, source = snapshot_vocabulary(dialect.columns, dialect.snapshot), reading.source
    try:
        return read_table(content, vocabulary, reading, dialect.sheet)
    except InputError:
        start = "".join(content.head().splitlines(True)[:12]) if isinstance(content, Text) else ""
        is_plan = start.lstrip().startswith("{") and '"crane_seconds"' in start
        with suppress(InputError):
            header = find_header(source, grids_of(source, content, None), plan_vocabulary())
            is_plan |= header.columns.keys() >= _PLAN_FIELDS
        if kind := "a report" if "yardplan</title>" in start else "a plan" * is_plan:
            reading.columns = []
            raise OwnFile(f"{source}: it is {kind} and not a snapshot") from None
        raise


def _headings(table: Table) -> str:
    return ", ".join(shown(column.label) for column in table.columns[:40] if column.heading)

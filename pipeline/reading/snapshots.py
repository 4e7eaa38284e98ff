"""Reads a night's snapshots into blocks. A bad block or file is refused alone."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pipeline.files.faults import Faults, shown
from pipeline.files.names import storable
from pipeline.files.text import Text, read_bytes, source_name
from pipeline.reading import folder
from pipeline.reading.blocks.bookings import NoTimes
from pipeline.reading.blocks.drafts import Units
from pipeline.reading.blocks.order import Order, has_order, read_order
from pipeline.reading.blocks.research import is_research, read_research
from pipeline.reading.blocks.site import settle
from pipeline.reading.blocks.stacking import Draft
from pipeline.reading.blocks.worklists import WorkList
from pipeline.reading.config.file import Config, Dialect, as_list, check_options, read_config
from pipeline.reading.folder import Source
from pipeline.reading.night import Night, ReadBlock, Reading, ReadOptions, Refusal
from pipeline.reading.units.columns import Table, open_content, read_table
from pipeline.reading.units.positions import read_places
from pipeline.reading.units.vocabulary import FLAG_FIELDS, ORDER_FIELDS, snapshot_vocabulary
from pipeline.yard.errors import InputError

Outcome = ReadBlock | Refusal


class _NoOrder(InputError):
    pass


def read_night(
    paths: Sequence[Path], options: ReadOptions | None = None, *, whole_yard: bool = True
) -> Night:
    """Read snapshot files and folders. Raises InputError only when nothing can start.

    Unless they are the `whole_yard`, the config may well describe blocks that they lack.
    """
    options = options or ReadOptions()
    check_options(options)
    found = folder.gather(paths, options.order)
    reader = _NightReader(options, found.sources)
    for path in found.unused:
        reason = "it has no snapshot" if folder.is_work_list(path) else "it is not a snapshot"
        reader.night.warnings.append(f"{source_name(path)}: passed over, because {reason}")
    for source in found.sources:
        with _collector_paused():
            reader.read(source)
    night = reader.finish()
    if whole_yard:
        reader.require_what_was_asked_for()
        for config in reader.configs.values():
            night.warnings += config.idle_sections(reader.seen)
    return night


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large file makes millions of objects that all live on, so collecting only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _NightReader:
    def __init__(self, options: ReadOptions, sources: Sequence[Source]) -> None:
        self.options, self.night = options, Night()
        paths = dict.fromkeys(options.config or source.config for source in sources)
        self.configs = {path: read_config(path) if path else Config() for path in paths}
        for config in self.configs.values():
            config.require_agreement(options)
        self.work_lists: dict[Path, WorkList | InputError] = {}
        self.outcomes: dict[str, list[Outcome]] = defaultdict(list)
        self.refused_files: list[Refusal] = []
        # Every block of the files, chosen or not, and those that have no times for `until`.
        self.seen: dict[str, None] = {}
        self.untimed: list[NoTimes] = []

    def read(self, source: Source) -> None:
        reading, stem = Reading(source_name(source.snapshot)), storable(source.snapshot.stem)
        config = self.configs[self.options.config or source.config]
        self.night.readings.append(reading)
        if config.source:
            reading.note(f"the config is {config.source}")
        try:
            drafts = self._drafts(source, stem, config, reading)
            outcomes = [
                self._settled(draft, config, reading)
                for draft in drafts
                if self._is_chosen(draft, config)
            ]
        except InputError as error:
            cause, needs_order = storable(str(error)), isinstance(error, _NoOrder)
            self.refused_files.append(Refusal(stem, reading.source, cause, needs_order))
        except MemoryError:
            cause = f"{reading.source}: reading it goes over the limit of this machine's memory"
            self.refused_files.append(Refusal(stem, reading.source, cause))
        else:
            for outcome in outcomes:
                name = outcome.name if isinstance(outcome, Refusal) else outcome.block.name
                self.outcomes[name].append(outcome)

    def _chosen(self, config: Config) -> Sequence[str]:
        return self.options.block or as_list(config.values.get("block", []))

    def _is_chosen(self, draft: Draft | tuple[str, Faults], config: Config) -> bool:
        name = draft.name if isinstance(draft, Draft) else draft[0]
        self.seen[name] = None
        chosen = self._chosen(config)
        return not chosen or name.casefold() in map(str.casefold, chosen)

    def require_what_was_asked_for(self) -> None:
        """Stop the run for a block that is nowhere, or an `until` that no block has times for."""
        seen = set(map(str.casefold, self.seen))
        chosen = (name for config in self.configs.values() for name in self._chosen(config))
        absent = [name for name in dict.fromkeys(chosen) if name.casefold() not in seen]
        if absent:
            names = ", ".join(list(self.seen)[:40]) + (", ..." if len(self.seen) > 40 else "")
            cause = f"there is no block {', '.join(map(shown, absent))} in the snapshot"
            # A file that was refused may hold it, and that refusal says more.
            if not self.refused_files:
                raise InputError(f"{cause}: its blocks are {names}")
            self.night.warnings.append(f"{cause}, unless in a file that was refused")
        if self.untimed and not any(read.block.retrievals for read in self.night.blocks):
            raise self.untimed[0]

    def finish(self) -> Night:
        night = self.night
        for name, outcomes in self.outcomes.items():
            outcome = _named_twice(name, outcomes) if outcomes[1:] else outcomes[0]
            if isinstance(outcome, Refusal):
                night.refusals.append(outcome)
            else:
                night.blocks.append(outcome)
        taken = set(self.outcomes)
        for refusal in self.refused_files:
            name, copy = refusal.name, 0
            while name in taken:
                copy += 1
                name = refusal.source if copy == 1 else f"{refusal.source} ({copy})"
            taken.add(name)
            night.refusals.append(replace(refusal, name=name))
        for work_list in self.work_lists.values():
            if isinstance(work_list, WorkList):
                work_list.warn_of_the_missing()
        night.warnings += [text for reading in night.readings for text in reading.all_warnings()]
        return night

    def _drafts(
        self, source: Source, stem: str, config: Config, reading: Reading
    ) -> Iterator[Draft | tuple[str, Faults]]:
        dialect = config.dialect(self.options)
        content = open_content(reading.source, read_bytes(source.snapshot), dialect.encoding)
        work_list = self._work_list_path(source)
        if isinstance(content, Text) and is_research(content):
            if work_list:
                reading.warn(
                    f"{reading.source}: its own order is used, not {source_name(work_list)}"
                )
            tiers_given = self.options.max_tiers or "max_tiers" in config.for_block(stem)
            yield read_research(content, stem, reading, bool(tiers_given))
            return
        table = read_table(content, snapshot_vocabulary(dialect.columns), reading, dialect.sheet)
        del content
        _warn_of_absent_columns(table, dialect)
        units = Units(table, read_places(table, dialect.position_pattern, stem))
        order = (
            self._listed_order(table, work_list, dialect)
            if work_list
            else _own_order(table, dialect)
        )
        yield from units.drafts(
            order, lambda block: config.for_block(block).get("row_labels"), bool(work_list)
        )

    def _settled(
        self, draft: Draft | tuple[str, Faults], config: Config, reading: Reading
    ) -> Outcome:
        if not isinstance(draft, Draft):
            return Refusal(draft[0], reading.source, draft[1].message())
        try:
            return settle(draft, config, self.options, reading)
        except InputError as error:
            if isinstance(error, NoTimes):
                self.untimed.append(error)
            return Refusal(draft.name, reading.source, f"{reading.source}: {error}")

    def _work_list_path(self, source: Source) -> Path | None:
        if len(source.work_lists) > 1 and not self.options.order:
            names = " and ".join(map(source_name, source.work_lists))
            raise InputError(f"{source_name(source.snapshot)}: it has several work lists: {names}")
        return self.options.order or next(iter(source.work_lists), None)

    def _listed_order(self, table: Table, path: Path, dialect: Dialect) -> Order:
        if "container" not in table.cells:
            raise InputError(
                f"{table.source}: the column for container is missing, and the work list needs it. "
                f"Those found are {_headings(table)}. Name yours under [columns] in the config."
            )
        if path not in self.work_lists:
            self.night.readings.append(reading := Reading(source_name(path)))
            try:
                self.work_lists[path] = WorkList(path, dialect, reading)
            except InputError as error:
                self.work_lists[path] = error
        if isinstance(work_list := self.work_lists[path], InputError):
            raise InputError(f"{table.source}: its work list cannot be read\n{work_list}")
        for name in ORDER_FIELDS:
            table.disuse(name)
        table.reading.note(f"the order comes from {source_name(path)}")
        return work_list.order_of(table.cells["container"])


def _own_order(table: Table, dialect: Dialect) -> Order:
    if not has_order(table):
        raise _NoOrder(
            f"{table.source}: there is no order: the column for priority (a sequence or a "
            f"departure time) is missing. Those found are {_headings(table)}. Give a work list "
            "with --order, or name the column under [columns] in the config."
        )
    order = read_order(table, dialect.date_order)
    if order.priorities.count(None) == len(table):
        table.reading.warn(f"{table.source}: the order is blank throughout, so nothing leaves")
    return order


def _headings(table: Table) -> str:
    return ", ".join(map(shown, list(table.reading.columns)[:40]))


def _warn_of_absent_columns(table: Table, dialect: Dialect) -> None:
    """Without one of these the file still reads, but as another yard than the config expects."""
    for name in ("block", "container", "length", *FLAG_FIELDS):
        if dialect.columns.get(name) and name not in table.cells:
            table.reading.warn(
                f"{table.source}: it has no column {dialect.columns[name][0]!r}, which the config "
                f"names as `{name}`"
            )
    if "container" not in table.cells:
        unused = [heading for heading, field in table.reading.columns.items() if field is None]
        named = "no column names the containers, so each is named after its starting position"
        if unused:
            table.reading.warn(f"{table.source}: {named}; is it {shown(unused[0])}?")
        else:
            table.reading.note(named)


def _named_twice(name: str, outcomes: Sequence[Outcome]) -> Refusal:
    """Neither copy is planned, since nothing says which is the yard as it stands."""
    sources = " and in ".join(outcome.source for outcome in outcomes[:10])
    return Refusal(
        name, outcomes[0].source, f"block {name} is named twice in this run: in {sources}"
    )

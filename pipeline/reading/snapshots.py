"""Reads a night's snapshots into blocks. A bad block or file is refused alone."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pipeline.files.faults import Faults, Undecided, shown
from pipeline.files.names import storable
from pipeline.files.text import Text, read_bytes, source_name
from pipeline.reading import folder
from pipeline.reading.blocks.drafts import Units
from pipeline.reading.blocks.joining import whole
from pipeline.reading.blocks.oddities import on_its_stacks
from pipeline.reading.blocks.order.clock import NoTimes
from pipeline.reading.blocks.order.priorities import Order, has_order, read_order
from pipeline.reading.blocks.order.worklists import WorkList
from pipeline.reading.blocks.research import is_research, read_research
from pipeline.reading.blocks.site import settle
from pipeline.reading.blocks.stacking import Part
from pipeline.reading.config.file import Config, Dialect, check_options, read_config
from pipeline.reading.config.keys import as_list
from pipeline.reading.folder import Source
from pipeline.reading.night import ReadBlock, Reading, ReadNight, ReadOptions, Refusal
from pipeline.reading.own_files import own_kind
from pipeline.reading.units.columns import Table, open_content, read_table
from pipeline.reading.units.oversights import warn_of_the_absent, warn_of_the_unknown
from pipeline.reading.units.vocabulary import ORDER_FIELDS, snapshot_vocabulary
from pipeline.yard.errors import InputError

_MOST_STRAYS = 20


class _Found(NamedTuple):
    """A part of a block, and the file that it came from."""

    part: Part
    config: Config
    reading: Reading
    folder: Path


class _OwnFile(InputError):
    pass


class _NoOrder(InputError):
    pass


def read_night(
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    *,
    whole_yard: bool = True,
    needs_order: bool = True,
) -> ReadNight:
    """Read snapshot files and folders. Raises InputError only when nothing can start.

    Unless they are the `whole_yard`, the config may well describe blocks that they lack.
    """
    options = options or ReadOptions()
    check_options(options)
    found = folder.gather(paths, (options.order, options.traffic))
    reader = _NightReader(options, found.sources, needs_order and not options.traffic)
    for path in found.unused:
        reason = "it has no snapshot" if folder.is_work_list(path) else "it is not a snapshot"
        reader.night.warnings.append(f"{source_name(path)}: passed over, because {reason}")
    with _collector_paused():
        for source in found.sources:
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
        if was_enabled and not gc.get_freeze_count():
            # This counts them all as old, which spares the next collections a walk over them.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


class _NightReader:
    def __init__(self, options: ReadOptions, sources: Sequence[Source], needs_order: bool) -> None:
        self.needs_order = needs_order
        self.options, self.night = options, ReadNight()
        paths = dict.fromkeys(options.config or source.config for source in sources)
        self.configs = {path: read_config(path) if path else Config() for path in paths}
        for config in self.configs.values():
            config.require_agreement(options)
        self.work_lists: dict[Path, WorkList | InputError] = {}
        self.found: dict[str, list[_Found]] = defaultdict(list)
        self.own_files: list[Refusal] = []
        # For each block that a refused file has units of, that file.
        self.lacking: dict[str, str] = {}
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
            parts = list(self._parts(source, stem, config, reading))
        except _OwnFile as error:
            reading.columns = []
            self.own_files.append(Refusal(stem, reading.source, str(error)))
        except InputError as error:
            _leave_open(reading, error)
            cause, needs_order = storable(str(error)), isinstance(error, _NoOrder)
            self.refused_files.append(Refusal(stem, reading.source, cause, needs_order))
        except MemoryError:
            cause = f"{reading.source}: reading it goes over the limit of this machine's memory"
            self.refused_files.append(Refusal(stem, reading.source, cause))
        else:
            for part in parts:
                if self._is_chosen(part.draft.name, config):
                    found = _Found(part, config, reading, source.snapshot.resolve().parent)
                    self.found[part.draft.name].append(found)
        reading.forget_cells()

    def _chosen(self, config: Config) -> Sequence[str]:
        return self.options.block or as_list(config.values.get("block", []))

    def _is_chosen(self, name: str, config: Config) -> bool:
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

    def finish(self) -> ReadNight:
        night = self.night
        if self.seen:
            night.warnings += [f"{own.cause}, so it is passed over" for own in self.own_files]
        else:
            self.refused_files += self.own_files
        for name, found in self.found.items():
            outcome = self._settled(name, found)
            if isinstance(outcome, Refusal):
                night.refusals.append(outcome)
            else:
                night.blocks.append(outcome)
        self._warn_of_strays()
        taken = set(self.found)
        for refusal in self.refused_files:
            name, copy = refusal.name, 0
            while name in taken:
                copy += 1
                name = refusal.source if copy == 1 else f"{refusal.source} ({copy})"
            taken.add(name)
            night.refusals.append(replace(refusal, name=name))
        for work_list in self.work_lists.values():
            if isinstance(work_list, WorkList):
                work_list.finish()
        night.warnings += [text for reading in night.readings for text in reading.all_warnings()]
        return night

    def _warn_of_strays(self) -> None:
        strays = [
            (refusal.name, part.floating[0])
            for refusal in self.night.refusals
            for part, *_ in self.found[refusal.name]
            if part.floating and sum(map(len, part.draft.stacks.values())) == 1
        ][:_MOST_STRAYS]
        for read in self.night.blocks if strays else ():
            reading = self.found[read.block.name][0].reading
            for oddity in on_its_stacks(read.block, strays):
                reading.warn(f"{reading.source}: block {read.block.name} {oddity}")

    def _parts(self, source: Source, stem: str, config: Config, reading: Reading) -> Iterator[Part]:
        dialect = config.dialect(self.options)
        content = open_content(reading.source, read_bytes(source.snapshot), dialect.encoding)
        work_list = self._work_list_path(source)
        numbered = any(int in map(type, given) for given in dialect.columns.values())
        if isinstance(content, Text) and is_research(content, numbered):
            if work_list:
                reading.warn(
                    f"{reading.source}: its own order is used, not {source_name(work_list)}"
                )
            tiers_given = self.options.max_tiers or "max_tiers" in config.for_block(stem)
            draft = read_research(content, stem, reading, bool(tiers_given), dialect.grid)
            yield Part(draft, reading.source, Faults(reading.source))
            return
        table = _snapshot_table(content, dialect, reading)
        del content
        warn_of_the_absent(table)
        units = Units(table, dialect, stem, source_name(work_list) if work_list else "")
        try:
            if work_list:
                order = self._listed_order(units, work_list)
            else:
                order = _own_order(table, dialect, self.needs_order)
        except InputError:
            if not units.places.named_by_file:
                self.lacking |= dict.fromkeys(units.members, reading.source)
            raise
        yield from units.parts(order, config.for_block)
        warn_of_the_unknown(table)

    def _settled(self, name: str, found: Sequence[_Found]) -> ReadBlock | Refusal:
        _, config, reading, _ = found[0]
        side_by_side = len({item.folder for item in found}) == 1
        try:
            draft = whole([item.part for item in found], side_by_side)
        except InputError as error:
            return Refusal(name, reading.source, storable(str(error)))
        if found[1:]:
            sources = " and ".join(item.reading.source for item in found[:10])
            reading.warn(f"block {name} is put together from {sources}, as one block of one yard")
        if name in self.lacking:
            reading.warn(
                f"block {name} is also in {self.lacking[name]}, which is refused: the plan does "
                "not know of the units that only that file has"
            )
        try:
            return settle(draft, config, self.options, reading)
        except InputError as error:
            if isinstance(error, NoTimes):
                self.untimed.append(error)
            return Refusal(name, reading.source, f"{reading.source}: {error}")

    def _work_list_path(self, source: Source) -> Path | None:
        if len(source.work_lists) > 1 and not self.options.order:
            names = " and ".join(map(source_name, source.work_lists))
            raise InputError(f"{source_name(source.snapshot)}: it has several work lists: {names}")
        return self.options.order or next(iter(source.work_lists), None)

    def _listed_order(self, units: Units, path: Path) -> Order:
        table, dialect = units.table, units.dialect
        if "container" not in table.cells:
            raise InputError(
                f"{table.source}: the column for container is missing, and the work list needs it. "
                f"Those found are {_headings(table)}. Name yours under [columns] in the config."
            )
        if path not in self.work_lists:
            self.night.readings.append(reading := Reading(source_name(path), is_work_list=True))
            try:
                self.work_lists[path] = WorkList(path, dialect, reading)
            except InputError as error:
                self.work_lists[path] = error
                _leave_open(reading, error)
        if isinstance(work_list := self.work_lists[path], InputError):
            raise InputError(f"{table.source}: its work list cannot be read\n{work_list}")
        table.disuse(*ORDER_FIELDS)
        table.reading.note(f"the order comes from {source_name(path)}")
        return work_list.order_of(table, units.places)


def _leave_open(reading: Reading, error: InputError) -> None:
    reading.is_refused = True
    if isinstance(error, Undecided) and error.key:
        reading.choose(error.key, *error.choices, is_sure=False)


def _snapshot_table(content: Text | bytes, dialect: Dialect, reading: Reading) -> Table:
    try:
        return read_table(
            content, snapshot_vocabulary(dialect.columns, dialect.snapshot), reading, dialect.sheet
        )
    except InputError:
        if kind := own_kind(reading.source, content):
            raise _OwnFile(f"{reading.source}: it is {kind} and not a snapshot") from None
        raise


def _own_order(table: Table, dialect: Dialect, is_needed: bool) -> Order:
    if is_needed and not has_order(table):
        raise _NoOrder(
            f"{table.source}: there is no order: the column for priority (a sequence or a "
            f"departure time) is missing. Those found are {_headings(table)}. Give a work list "
            "with --order, or name the column under [columns] in the config."
        )
    order = read_order(table, dialect)
    if is_needed and order.priorities.count(None) == len(table):
        table.reading.warn(f"{table.source}: the order is blank throughout, so nothing leaves")
    return order


def _headings(table: Table) -> str:
    return ", ".join(shown(column.label) for column in table.columns[:40] if column.heading)

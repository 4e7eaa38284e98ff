"""Reads a night's snapshots into blocks. A bad block or file is refused alone."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, count, islice
from pathlib import Path
from typing import NamedTuple

from pipeline.files.dates import date_in_name
from pipeline.files.faults import Faults, shown
from pipeline.files.names import storable
from pipeline.files.text import source_name
from pipeline.reading import folder
from pipeline.reading.blocks.joining import whole
from pipeline.reading.blocks.oddities import on_its_stacks
from pipeline.reading.blocks.order.clock import NoTimes
from pipeline.reading.blocks.order.worklists import WorkList
from pipeline.reading.blocks.parts import FileReader, NoOrder, OwnFile
from pipeline.reading.blocks.site import settle
from pipeline.reading.blocks.stacking import Draft
from pipeline.reading.config.file import Config, check_options, read_config, require_agreement
from pipeline.reading.parsed import ParsedSnapshots, Reading, ReadOptions, Refusal
from pipeline.system.ready_by import read_ready_by
from pipeline.yard.errors import InputError

_MOST_STRAYS = 20


class _Found(NamedTuple):
    """What a file has of a block."""

    draft: Draft
    config: Config
    reading: Reading
    folder: Path


def read_night(
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    *,
    whole_yard: bool = True,
    needs_order: bool = True,
) -> ParsedSnapshots:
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


def read_parts(sources: Sequence[folder.Source], options: ReadOptions) -> ParsedSnapshots:
    """Read files that are known to be parts of one yard, wherever they lie by now."""
    reader = _NightReader(options, sources, needs_order=True)
    reader.is_one_yard = True
    with _collector_paused():
        for source in sources:
            reader.read(source)
        return reader.finish()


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
    def __init__(self, options: ReadOptions, sources: Sequence[folder.Source], needs_order: bool):
        self.night = ParsedSnapshots()
        paths = dict.fromkeys(options.config or source.config for source in sources)
        self.configs = {path: read_config(path) if path else Config() for path in paths}
        for config in self.configs.values():
            require_agreement(config, check_options(options))
        self.night.config = first = next(iter(self.configs.values()))
        self.night.ready_by = first.ready_by and read_ready_by(first.ready_by)
        self.night.expected_blocks = tuple(first.expected_blocks)
        order = options.date_order or first.date_order
        named = (date_in_name(source.snapshot.name, order) for source in sources)
        if day := options.snapshot_date or max(filter(None, named), default=None):
            self.night.snapshot_date = day
        self.options = replace(options, snapshot_date=day)
        needs_order &= options.needs_order
        self.files = FileReader(self.options, self.night.readings, needs_order)
        self.is_one_yard = False
        self.found: dict[str, list[_Found]] = defaultdict(list)
        self.own_files, self.refused_files = list[Refusal](), list[Refusal]()
        # Every block of the files, chosen or not, and those that have no times for `until`.
        self.seen, self.untimed = dict[str, None](), list[NoTimes]()

    def read(self, source: folder.Source) -> None:
        self.night.readings.append(reading := Reading(source_name(source.snapshot)))
        config = self.configs[self.options.config or source.config]
        if config.source:
            reading.note(f"the config is {config.source}")
        chosen = set(map(str.casefold, self._chosen(config)))
        home = source.snapshot.resolve().parent
        try:
            for draft in self.files.drafts(source, config, reading):
                self.seen[draft.name] = None
                if not chosen or draft.name.casefold() in chosen:
                    self.found[draft.name].append(_Found(draft, config, reading, home))
        except (InputError, MemoryError) as error:
            reading.refuse(error)
            memory = f"{reading.source}: reading it goes over the limit of this machine's memory"
            cause = storable(str(error)) if isinstance(error, InputError) else memory
            stem, needs_order = storable(source.snapshot.stem), isinstance(error, NoOrder)
            refused = self.own_files if isinstance(error, OwnFile) else self.refused_files
            refused.append(Refusal(stem, reading.source, cause, needs_order))
        reading.forget_cells()

    def _chosen(self, config: Config) -> Sequence[str]:
        return self.options.block or config.block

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

    def finish(self) -> ParsedSnapshots:
        night = self.night
        if self.seen:
            night.warnings += [f"{own.cause}, so it is passed over" for own in self.own_files]
        else:
            self.refused_files += self.own_files
        if not self.files.needs_order and (config := night.config).terminal:
            for name in config.terminal.blocks:
                keys = config.for_block(name)
                if name not in self.seen and keys.bays and keys.rows and keys.max_tiers:
                    self.seen[name], draft = None, Draft(name, {}, Faults(config.source))
                    self.found[name].append(_Found(draft, config, Reading(config.source), Path()))
        for name, found in self.found.items():
            self._settle(name, found)
        self._warn_of_strays()
        taken = set(self.found)
        for refusal in self.refused_files:
            copies = (f"{refusal.source} ({copy})" for copy in count(2))
            names = chain((refusal.name, refusal.source), copies)
            taken.add(name := next(name for name in names if name not in taken))
            night.refusals.append(replace(refusal, name=name))
        for work_list in self.files.work_lists.values():
            if isinstance(work_list, WorkList):
                work_list.finish()
        night.undecided = {own.source: own.undecided for own in night.readings if own.undecided}
        night.warnings += [text for reading in night.readings for text in reading.all_warnings()]
        return night

    def _warn_of_strays(self) -> None:
        drafts = (own.draft for refusal in self.night.refusals for own in self.found[refusal.name])
        lone = (draft for draft in drafts if draft.floating and len(draft.units()) == 1)
        strays = [(draft.name, draft.floating[0]) for draft in islice(lone, _MOST_STRAYS)]
        for read in self.night.blocks if strays else ():
            reading = self.found[read.block.name][0].reading
            for oddity in on_its_stacks(read.block, strays):
                reading.warn(f"{reading.source}: block {read.block.name} {oddity}")

    def _settle(self, name: str, found: Sequence[_Found]) -> None:
        (_, config, reading, _), where = found[0], ""
        try:
            draft = whole(
                [own.draft for own in found],
                self.is_one_yard or len({own.folder for own in found}) == 1,
            )
            if found[1:]:
                sources = " and ".join(own.reading.source for own in found[:10])
                reading.warn(
                    f"block {name} is put together from {sources}, as one block of one yard"
                )
            if name in self.files.lacking:
                reading.warn(
                    f"block {name} is also in {self.files.lacking[name]}, which is refused: the "
                    "plan does not know of the units that only that file has"
                )
            where = f"{reading.source}: "
            self.night.blocks.append(settle(draft, config, self.options, reading))
        except InputError as error:
            self.untimed += [error] if isinstance(error, NoTimes) else []
            self.night.refusals.append(Refusal(name, reading.source, storable(f"{where}{error}")))

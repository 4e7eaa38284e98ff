"""Reads snapshots into blocks. A bad block or file is refused alone."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from itertools import chain, count
from pathlib import Path

from pipeline.files.dates import date_in_name
from pipeline.files.faults import Faults, shown
from pipeline.files.lists import some_of
from pipeline.files.text import source_name
from pipeline.reading import folder
from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.assembly import Assembly
from pipeline.reading.config.file import Config, options_as_config, read_config, require_agreement
from pipeline.reading.inferring.other_files import is_a_log, own_kind
from pipeline.reading.parsed import ParsedSnapshots, Reading, ReadOptions, Refusal
from pipeline.reading.profile import Profile
from pipeline.reading.snapshot_file import SnapshotFile
from pipeline.reading.work_list_file import WorkLists
from pipeline.system.ready_by import read_ready_by
from pipeline.yard.errors import InputError


def read_night(paths: Sequence[Path], options: ReadOptions | None = None) -> ParsedSnapshots:
    """Read snapshot files and folders. Raises InputError only when nothing can start."""
    options = options or ReadOptions()
    found = folder.gather(paths, (options.order, options.traffic, options.config))
    reader = _Reader(found.sources, options)
    for path in found.unused:
        reason = "it has no snapshot" if folder.is_work_list(path) else "it is not a snapshot"
        if path.suffix == ".toml":
            reason = f"a config that is not called {folder.CONFIG_NAME} needs --config"
        reader.parsed.warnings.append(f"{source_name(path)}: passed over, because {reason}")
    assembly = reader.read([path for path in found.unused if path.suffix in folder.HALF_COPIED])
    reader.require_what_was_asked_for(assembly)
    for config in reader.configs.values():
        reader.parsed.warnings += config.idle_sections(assembly.seen)
    return reader.parsed


def read_parts(sources: Sequence[folder.Source], options: ReadOptions) -> ParsedSnapshots:
    """Read files that are known to be parts of one yard, wherever they lie by now."""
    (reader := _Reader(sources, options)).read(is_one_yard=True)
    return reader.parsed


class _Reader:
    def __init__(self, sources: Sequence[folder.Source], options: ReadOptions) -> None:
        self.sources, self.options = sources, options
        self.asked = options_as_config(options.given())
        paths = dict.fromkeys(options.config or source.config for source in sources)
        self.configs = {path: read_config(path) if path else Config() for path in paths}
        for config in self.configs.values():
            require_agreement(config, self.asked)
        self.config = config = next(iter(self.configs.values()))
        order = options.date_order or config.date_order
        named = (date_in_name(source.snapshot.name, order) for source in sources)
        self.day = options.snapshot_date or max(filter(None, named), default=None)
        self.parsed = ParsedSnapshots(snapshot_date=self.day or date.today(), config=config)
        self.parsed.ready_by = config.ready_by and read_ready_by(config.ready_by)
        self.needs_order = options.needs_order and not options.traffic

    def read(self, half_copied: Sequence[Path] = (), *, is_one_yard: bool = False) -> Assembly:
        parsed, work_lists = self.parsed, WorkLists(self.parsed.readings)
        files, others = list[SnapshotFile](), list[SnapshotFile]()
        with _collector_paused():
            for file in map(self._file, self.sources):
                parsed.readings.append(file.reading)
                file.read(work_lists)
                if kind := self._other_kind(file):
                    parsed.readings.remove(file.reading)
                    file.refuse(f"{file.reading.source}: it is {kind} and not a snapshot")
                (others if kind else files).append(file)
            assembly = Assembly([*files, self._empty_blocks(files)], half_copied, is_one_yard)
            parsed.blocks, parsed.refusals = assembly.blocks()
        if not (assembly.seen or any(file.refusal for file in files)):
            files, others = others, []
        parsed.warnings += [f"{f.refusal.cause}, so it is passed over" for f in others if f.refusal]
        parsed.refusals += _named_apart([f.refusal for f in files if f.refusal], set(assembly.seen))
        work_lists.finish()
        for reading in parsed.readings:
            parsed.warnings += reading.all_warnings()
        return assembly

    def _file(self, source: folder.Source) -> SnapshotFile:
        reading = Reading(source_name(source.snapshot))
        config = self.configs[self.options.config or source.config]
        if config.source:
            reading.note(f"the config is {config.source}")
        elif Path(folder.CONFIG_NAME).is_file():
            cause = "it lies outside the working folder, whose config is therefore not read"
            reading.warn(f"{reading.source}: {cause}: give --config {folder.CONFIG_NAME} for that")
        lists = (self.options.order,) if self.options.order else source.work_lists
        profile = Profile.of_snapshot(config, self.asked, self.day)
        chosen = self.options.block or config.block
        return SnapshotFile(source.snapshot, lists, profile, reading, self.needs_order, chosen)

    def _other_kind(self, file: SnapshotFile) -> str:
        """A file that is given alone is meant as a snapshot, and its own fault says more."""
        if not (file.reading.is_refused or any(draft.faults for draft in file.drafts.values())):
            return ""
        with suppress(InputError):
            if file.may_be_a_log and self.sources[1:] and is_a_log(file.content(), file.profile):
                return "a log of trucks"
            if not file.reading.format:
                return own_kind(file.reading.source, file.content())
        return ""

    def _empty_blocks(self, files: Sequence[SnapshotFile]) -> SnapshotFile:
        """Those of a terminal's lanes that hold no unit, where the config gives their geometry."""
        config, seen = self.config, {name for file in files for name in file.drafts}
        profile, chosen = Profile(config, self.asked), self.options.block or config.block
        empty = SnapshotFile(Path(), (), profile, Reading(config.source), chosen=chosen)
        for name in config.terminal.blocks if config.terminal and not self.needs_order else ():
            keys = config.for_block(name)
            if name not in seen and keys.bays and keys.rows and keys.max_tiers:
                empty.drafts[name] = Draft(name, {}, Faults(config.source))
        return empty

    def require_what_was_asked_for(self, assembly: Assembly) -> None:
        """Stop the run for a block that is nowhere, or an `until` that no block has times for."""
        chosen = self.options.block or [name for own in self.configs.values() for name in own.block]
        known = set(map(str.casefold, assembly.seen))
        if absent := [name for name in chosen if name.casefold() not in known]:
            cause = f"there is no block {', '.join(map(shown, absent))} in the snapshot"
            # A file that was refused may hold it, and that refusal says more.
            if all(refusal.name in assembly.seen for refusal in self.parsed.refusals):
                raise InputError(f"{cause}: its blocks are {some_of(list(assembly.seen), 40)}")
            self.parsed.warnings.append(f"{cause}, unless in a file that was refused")
        if assembly.untimed and not any(read.block.retrievals for read in self.parsed.blocks):
            raise assembly.untimed


def _named_apart(refusals: Sequence[Refusal], taken: set[str]) -> Iterator[Refusal]:
    """A file that is refused is named as no block is, and no other file."""
    for refusal in refusals:
        copies = (f"{refusal.source} ({copy})" for copy in count(2))
        names = chain((refusal.name, refusal.source), copies)
        taken.add(name := next(name for name in names if name not in taken))
        yield replace(refusal, name=name)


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

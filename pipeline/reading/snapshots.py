"""Reads snapshots into blocks. A bad block or file is refused alone."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

from pipeline.files.dates import date_in_name
from pipeline.files.faults import shown
from pipeline.files.lists import some_of
from pipeline.files.names import storable
from pipeline.files.text import source_name
from pipeline.reading import folder
from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.assembly import Assembly
from pipeline.reading.config.file import Config, options_as_config, read_config, require_agreement
from pipeline.reading.inferring.other_files import is_a_log, own_kind
from pipeline.reading.parsed import ParsedSnapshots, Reading, ReadOptions, Refusal
from pipeline.reading.profile import Profile
from pipeline.reading.snapshot_file import NoOrder, SnapshotFile
from pipeline.reading.work_list_file import WorkLists
from pipeline.system.ready_by import read_ready_by
from pipeline.yard.errors import InputError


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
    found = folder.gather(paths, (options.order, options.traffic, options.config))
    reader = _Reader(found.sources, options if needs_order else replace(options, needs_order=False))
    for path in found.unused:
        reason = "it has no snapshot" if folder.is_work_list(path) else "it is not a snapshot"
        reader.parsed.warnings.append(f"{source_name(path)}: passed over, because {reason}")
    parsed = reader.read(is_one_yard=False)
    if whole_yard:
        reader.require_what_was_asked_for()
        for config in reader.configs.values():
            parsed.warnings += config.idle_sections(reader.assembly.seen)
    return parsed


def read_parts(sources: Sequence[folder.Source], options: ReadOptions) -> ParsedSnapshots:
    """Read files that are known to be parts of one yard, wherever they lie by now."""
    return _Reader(sources, options).read(is_one_yard=True)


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
        self.parsed = parsed = ParsedSnapshots(config=config)
        parsed.expected_blocks = tuple(config.expected_blocks)
        parsed.ready_by = config.ready_by and read_ready_by(config.ready_by)
        parsed.snapshot_date = self.day or parsed.snapshot_date
        self.needs_order = options.needs_order and not options.traffic
        self.work_lists, self.assembly = WorkLists(parsed.readings), Assembly(options.block)
        # Files that are refused whole or in part, and those that are no snapshots at all.
        self.refusals, self.others = list[Refusal](), list[Refusal]()

    def read(self, *, is_one_yard: bool) -> ParsedSnapshots:
        parsed = self.parsed
        with _collector_paused():
            for source in self.sources:
                self._read_file(self._file(source))
            if not self.needs_order:
                self.assembly.add_empty_blocks(Profile.of_snapshot(self.config, self.asked))
            parsed.blocks, parsed.refusals = self.assembly.finish(is_one_yard)
        if self.assembly.seen or self.refusals:
            parsed.warnings += [f"{own.cause}, so it is passed over" for own in self.others]
        else:
            self.refusals += self.others
        taken = set(self.assembly.seen)
        for refusal in self.refusals:
            copies = (f"{refusal.source} ({copy})" for copy in count(2))
            names = chain((refusal.name, refusal.source), copies)
            taken.add(name := next(name for name in names if name not in taken))
            parsed.refusals.append(replace(refusal, name=name))
        self.work_lists.finish()
        for reading in parsed.readings:
            parsed.warnings += reading.all_warnings()
            if reading.undecided and not reading.is_refused:
                causes = "; ".join(reading.undecided)
                parsed.undecided[reading.source] = f"{reading.source}: {causes}"
        return parsed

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
        return SnapshotFile(source.snapshot, lists, profile, reading, self.needs_order)

    def _read_file(self, file: SnapshotFile) -> None:
        self.parsed.readings.append(reading := file.reading)
        stem, drafts, failure = storable(file.path.stem), list[Draft](), None
        try:
            drafts = file.read(self.work_lists)
        except InputError as error:
            failure = error
        except MemoryError:
            cause = "reading it goes over the limit of this machine's memory"
            failure, file.may_be_a_log = InputError(f"{reading.source}: {cause}"), False
        if (failure or any(draft.faults for draft in drafts)) and (kind := self._other_kind(file)):
            self.parsed.readings.remove(reading)
            cause = f"{reading.source}: it is {kind} and not a snapshot"
            self.others.append(Refusal(stem, reading.source, cause))
            return
        self.assembly.add(file, drafts)
        if failure:
            reading.refuse(failure)
            needs_order = isinstance(failure, NoOrder)
            self.refusals.append(Refusal(stem, reading.source, storable(str(failure)), needs_order))
        elif file.lost and self.needs_order and not self.assembly.chosen_in(file):
            self.refusals.append(Refusal(stem, reading.source, storable(file.lost.message())))

    def _other_kind(self, file: SnapshotFile) -> str:
        """A file that is given alone is meant as a snapshot, and its own fault says more."""
        with suppress(InputError):
            if file.may_be_a_log and self.sources[1:] and is_a_log(file.content(), file.profile):
                return "a log of trucks"
            if not file.reading.format:
                return own_kind(file.reading.source, file.content())
        return ""

    def require_what_was_asked_for(self) -> None:
        """Stop the run for a block that is nowhere, or an `until` that no block has times for."""
        seen = list(self.assembly.seen)
        chosen = self.options.block or [name for own in self.configs.values() for name in own.block]
        known = set(map(str.casefold, seen))
        if absent := [name for name in chosen if name.casefold() not in known]:
            cause = f"there is no block {', '.join(map(shown, absent))} in the snapshot"
            # A file that was refused may hold it, and that refusal says more.
            if not self.refusals:
                raise InputError(f"{cause}: its blocks are {some_of(seen, 40)}")
            self.parsed.warnings.append(f"{cause}, unless in a file that was refused")
        if self.assembly.untimed and not any(read.block.retrievals for read in self.parsed.blocks):
            raise self.assembly.untimed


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

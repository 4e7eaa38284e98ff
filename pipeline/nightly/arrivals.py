"""Reads a snapshot of the inbox with its work list and config, and knows it by its content."""

import hashlib
import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pipeline.files.limits import MAX_FILE_BYTES
from pipeline.nightly.inbox import Stamp, stamp_of
from pipeline.reading.config.file import Config, read_config
from pipeline.reading.folder import Source
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions, Refusal
from pipeline.reading.snapshots import read_night
from pipeline.store.intake import Taken
from pipeline.system.environment import cause
from pipeline.yard.errors import InputError

log = logging.getLogger(__name__)


class NotYet(Exception):
    """A file cannot be taken now, for the reason given."""


class Fingerprints(NamedTuple):
    # Leaves the config out, or one edit of it would queue every old file of the inbox again.
    content: str
    # Stands for a file that was refused whole, which another config or option may make readable.
    attempt: str


@dataclass(frozen=True)
class Arrival:
    """A snapshot that has been read, well or badly, and is ready to join a run."""

    night: ParsedSnapshots
    record: Taken
    config: Config
    # How it was read, should it have to be read again with another.
    source: Source
    options: ReadOptions
    prints: Fingerprints

    @property
    def names(self) -> set[str]:
        blocks = {read.block.name for read in self.night.blocks}
        return blocks | {refusal.name for refusal in self.night.refusals}


def fingerprints(source: Source, options: ReadOptions) -> Fingerprints:
    content = _digest(_file_digest(path) for path in (source.snapshot, *source.work_lists))
    config = options.config or source.config
    reading = [source.snapshot.name, repr(options), _file_digest(config) if config else ""]
    return Fingerprints(content, _digest([content, *reading]))


def read_arrival(source: Source, options: ReadOptions, prints: Fingerprints) -> Arrival:
    night, config = _read(source, options)
    if not source.work_lists and any(refusal.needs_order for refusal in night.refusals):
        raise NotYet(f"its work list, {source.snapshot.stem}_worklist.*, has not come")
    fingerprint = prints.content if night.blocks else prints.attempt
    refusal = night.refusals[0].cause.partition("\n")[0] if night.refusals else None
    record = Taken(fingerprint, source.snapshot.name, refusal)
    return Arrival(night, record, config, source, options, prints)


def one_night(arrivals: Iterable[Arrival]) -> ParsedSnapshots:
    night = ParsedSnapshots()
    for arrival in arrivals:
        night.blocks += arrival.night.blocks
        night.refusals += arrival.night.refusals
        night.warnings += arrival.night.warnings
    return night


def _read(source: Source, options: ReadOptions) -> tuple[ParsedSnapshots, Config]:
    path, config = source.snapshot, options.config or source.config
    if len(source.work_lists) > 1:
        names = " and ".join(work_list.name for work_list in source.work_lists)
        raise NotYet(f"it has more than one work list: {names}")
    order = source.work_lists[0] if source.work_lists else None
    try:
        night = read_night([path], replace(options, order=order), whole_yard=False)
        return night, read_config(config) if config else Config()
    except InputError as error:
        # Not the snapshot's own fault: the config is bad, or a file has just been moved.
        raise NotYet(str(error)) from None
    except Exception as error:
        # A bug that one file brings out must not cost the rest of the night.
        log.exception("reading %s failed", path.name)
        failure = f"{path.name}: {type(error).__name__} while reading it: {cause(error)}"
        return ParsedSnapshots(refusals=[Refusal(path.stem, path.name, failure)]), Config()


def _file_digest(path: Path) -> str:
    stamp = stamp_of(path)
    if stamp and stamp.size > MAX_FILE_BYTES:
        # It will be refused unread, so do not spend minutes on it here.
        return repr(stamp)
    return _content_digest(path, stamp)


@lru_cache(maxsize=50_000)
def _content_digest(path: Path, _stamp: Stamp | None) -> str:
    """Cached by the stamp, since a file that waits is looked at every few seconds."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise NotYet(f"{path.name} cannot be read: {error.strerror}") from None


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="backslashreplace")).hexdigest()

"""Reads a snapshot of the inbox with its work list and config."""

import logging
from dataclasses import dataclass, replace

from pipeline.reading.folder import Source
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions, Refusal
from pipeline.reading.snapshots import read_night
from pipeline.system.environment import own_fault
from pipeline.yard.errors import InputError

log = logging.getLogger(__name__)


class NotYet(Exception):
    """A file cannot be taken now, for the reason given."""


@dataclass(frozen=True, eq=False)
class Arrival:
    """A snapshot that has been read by itself, well or badly."""

    source: Source
    read: ParsedSnapshots


def names_in(read: ParsedSnapshots) -> list[str]:
    return [own.block.name for own in read.blocks] + [refusal.name for refusal in read.refusals]


def read_arrival(source: Source, options: ReadOptions) -> Arrival:
    """Raises NotYet for what only another file, or a line of the config, can settle."""
    read = _read(source, options)
    if not source.work_lists and any(refusal.needs_order for refusal in read.refusals):
        raise NotYet(f"its work list, {source.snapshot.stem}_worklist.*, has not come")
    if read.undecided:
        raise NotYet(read.undecided[0])
    return Arrival(source, read)


def _read(source: Source, options: ReadOptions) -> ParsedSnapshots:
    path = source.snapshot
    if len(source.work_lists) > 1:
        names = " and ".join(work_list.name for work_list in source.work_lists)
        raise NotYet(f"it has more than one work list: {names}")
    order = source.work_lists[0] if source.work_lists else None
    try:
        return read_night([path], replace(options, order=order), whole_yard=False)
    except InputError as error:
        # Not the snapshot's own fault: the config is bad, or a file has just been moved.
        raise NotYet(str(error)) from None
    except Exception as error:
        # A bug that one file brings out must not cost the rest of the night.
        log.exception("reading %s failed", path.name)
        failure = f"{path.name} was not read: {own_fault(error)}"
        return ParsedSnapshots(refusals=[Refusal(path.stem, path.name, failure)])

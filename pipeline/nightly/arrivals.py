"""Reads a snapshot of the inbox with its work list and config, or the copy that was kept of one."""

import io
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from pipeline.files.limits import MAX_FILE_BYTES
from pipeline.files.names import storable
from pipeline.nightly.inbox import own_files
from pipeline.reading.folder import Source
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions, Refusal
from pipeline.reading.snapshots import read_parts
from pipeline.system.environment import own_fault
from pipeline.yard.errors import InputError

_WORD = re.compile(r"[\w-]+")

log = logging.getLogger(__name__)


class NotYet(Exception):
    """A file cannot be taken now, for the reason given."""


@dataclass(frozen=True, eq=False)
class Arrival:
    """A snapshot that has been read by itself, well or badly."""

    source: Source
    read: ParsedSnapshots
    # A part that comes later is joined to this, since the file may have been removed by then.
    copy: bytes | None = None

    @property
    def is_refused(self) -> bool:
        """As a whole, so that its blocks are not known."""
        return all(own.is_refused for own in self.read.readings[:1])

    def is_mended_by(self, later: "Arrival") -> bool:
        """Whether this is refused whole, and over half its lines name a container of that one."""
        if not self.is_refused or not self.copy:
            return False
        # A bare number may as well be a bay's.
        names = {u.name for own in later.read.blocks for u in own.block if not u.name.isdecimal()}
        with ZipFile(io.BytesIO(self.copy)) as archive:
            lines = archive.read(archive.namelist()[0]).decode(errors="replace").splitlines()
        return 2 * sum(not names.isdisjoint(_WORD.findall(line)) for line in lines) > len(lines)


def names_in(read: ParsedSnapshots) -> list[str]:
    return [own.block.name for own in read.blocks] + [refusal.name for refusal in read.refusals]


def read_arrival(source: Source, options: ReadOptions) -> Arrival:
    """Raises NotYet for what only another file, or a line of the config, can settle."""
    if len(source.work_lists) > 1:
        names = " and ".join(work_list.name for work_list in source.work_lists)
        raise NotYet(f"it has more than one work list: {names}")
    try:
        read = read_together([source], options)
    except InputError as error:
        # Not the snapshot's own fault: the config is bad.
        raise NotYet(str(error)) from None
    if not source.work_lists and any(refusal.needs_order for refusal in read.refusals):
        raise NotYet(f"its work list, {source.snapshot.stem}_worklist.*, has not come")
    if read.undecided:
        raise NotYet("; ".join(read.undecided.values()))
    return Arrival(source, read, _copy_of(source))


def read_together(sources: Sequence[Source], options: ReadOptions) -> ParsedSnapshots:
    try:
        return read_parts(sources, options)
    except InputError:
        raise
    except Exception as error:
        # A bug that one file brings out must not cost the rest of the night.
        path = Path(storable(sources[0].snapshot.name))
        log.exception("reading %s failed", path)
        failure = f"{path} was not read: {own_fault(error)}"
        return ParsedSnapshots(refusals=[Refusal(path.stem, path.name, failure)])


def _copy_of(source: Source) -> bytes | None:
    if any(path.stat().st_size > MAX_FILE_BYTES for path in own_files(source)):
        return None
    with ZipFile(copy := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for path in own_files(source):
            archive.writestr(storable(path.name), path.read_bytes())
    return copy.getvalue()


def read_copy(copy: bytes, folder: Path, config: Path | None, options: ReadOptions) -> Arrival:
    with ZipFile(io.BytesIO(copy)) as archive:
        snapshot, *work_lists = (Path(archive.extract(n, folder)) for n in archive.namelist())
    source = Source(snapshot, tuple(work_lists), config)
    return Arrival(source, read_together([source], options), copy)

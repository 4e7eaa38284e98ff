"""Watches a folder, to tell the files that are complete from those still being written."""

import math
import re
import stat
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from pipeline.reading.folder import Source, is_work_list, scan

# The names that copying programs use until they are done: most add a suffix, rsync a random one.
_DRAFT = re.compile(
    r"\.?(.+)\.(?:tmp|part|partial|filepart|crdownload)|\.(.+\.\w+)\.\w{6}", re.IGNORECASE
)


class Stamp(NamedTuple):
    """Changes whenever a file is written, replaced or made readable."""

    size: int
    modified: float
    changed: float


class Listing(NamedTuple):
    sources: list[Source]
    # Work lists with no snapshot.
    orphans: list[Path]
    # Each file under a temporary name, with the name that it will have.
    drafts: dict[Path, Path]


def subject(name: str) -> str:
    """What a snapshot, its work list and the drafts of both have in common."""
    path = _final_path(Path(name))
    stem = path.stem.casefold()
    return stem.rpartition("_")[0] if is_work_list(path) else stem


def files_of(source: Source) -> list[Path]:
    return [source.snapshot, *source.work_lists, *filter(None, [source.config])]


class Inbox:
    """A file is complete once it has not changed for `settle_seconds`."""

    def __init__(self, folder: Path, settle_seconds: float) -> None:
        self.folder = folder.absolute()
        self.settle_seconds = settle_seconds
        self._stamps: dict[Path, Stamp] = {}
        self._quiet_since: dict[Path, float] = {}
        self._looked_at: float | None = None

    def look(self) -> Listing:
        """List the folder. The other methods speak of it as it was at the last look."""
        found = scan(self.folder)
        self._note({path: stamp for path in self.folder.iterdir() if (stamp := stamp_of(path))})
        drafts = {path: final for path in self._stamps if (final := _final_path(path)) != path}
        whole = self._stamps.keys() - drafts
        return Listing(
            sources=[source for source in found.sources if source.snapshot in whole],
            orphans=[path for path in found.unused if path in whole and is_work_list(path)],
            drafts=drafts,
        )

    def is_complete(self, path: Path) -> bool:
        if self._looked_at is None or path not in self._stamps:
            return False
        quiet = self._looked_at - self._quiet_since[path]
        return quiet >= self.settle_seconds and stamp_of(path) == self._stamps[path]

    def wait_to_settle(self) -> None:
        """Sleep until each file that does not change meanwhile is complete."""
        self.look()
        newest = max(self._quiet_since.values(), default=-math.inf)
        time.sleep(max(0, newest + self.settle_seconds - time.monotonic()))

    def written_at(self, path: Path) -> datetime:
        return datetime.fromtimestamp(min(max(self._stamps[path].modified, 0), time.time()), UTC)

    def _note(self, stamps: dict[Path, Stamp]) -> None:
        now = time.monotonic()
        quiet_since = {}
        for path, stamp in stamps.items():
            if stamp == self._stamps.get(path):
                quiet_since[path] = self._quiet_since[path]
            elif self._looked_at is None:
                # Only the first look trusts the file's own time, which another clock may have set.
                quiet_since[path] = now - max(0, time.time() - stamp.modified)
            else:
                quiet_since[path] = now
        self._stamps, self._quiet_since, self._looked_at = stamps, quiet_since, now


def _final_path(path: Path) -> Path:
    draft = _DRAFT.fullmatch(path.name)
    return path.parent / (draft[1] or draft[2]) if draft else path


def stamp_of(path: Path) -> Stamp | None:
    """None for what has gone, and for a pipe or a device, which reading could hang on."""
    try:
        found = path.stat()
    except OSError:
        return None
    regular = stat.S_ISREG(found.st_mode)
    return Stamp(found.st_size, found.st_mtime, found.st_ctime) if regular else None

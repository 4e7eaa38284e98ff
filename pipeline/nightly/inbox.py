"""Watches a folder, to tell the files that are complete from those still being written."""

import heapq
import math
import os
import re
import stat
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from pipeline.files.names import storable
from pipeline.reading.folder import CONFIG_NAME, Folder, Source, is_work_list, scan

# The names that copying programs use until they are done: most add a suffix, rsync a random one.
_DRAFT = re.compile(
    r"\.?(.+)\.(?:tmp|part|partial|filepart|crdownload)|\.(.+\.\w+)\.\w{6}", re.IGNORECASE
)
# An inbox may hold years of files. Each look is at new names and at the newest files, and only
# now and then at all the rest.
_NEWEST, _SECONDS_BETWEEN_FULL_LOOKS = 500, 60


class Stamp(NamedTuple):
    """Changes whenever a file is written, replaced or made readable."""

    size: int
    modified: float
    changed: float


class Listing(NamedTuple):
    # Those that have not been dismissed, the oldest first.
    sources: list[Source]
    # Work lists with no snapshot.
    orphans: list[Path]
    # Each file under a temporary name, with the name that it will have.
    drafts: dict[Path, Path]


def subject(name: str) -> str:
    """What a snapshot, its work list and the drafts of both have in common."""
    path = _final_path(Path(storable(name)))
    stem = path.stem.casefold()
    return stem.rpartition("_")[0] if is_work_list(path) else stem


def own_files(source: Source) -> tuple[Path, ...]:
    return source.snapshot, *source.work_lists


class Inbox:
    """A file is complete once it has not changed for `settle_seconds`."""

    def __init__(self, folder: Path, settle_seconds: float) -> None:
        self.folder = folder.absolute()
        # What the database knows it by.
        self.key = str(self.folder)
        self.settle_seconds = settle_seconds
        self.config: Path | None = None
        self._listing = Listing([], [], {})
        self._found: Folder | None = None
        # Snapshots' names, each with its subject.
        self._dismissed: dict[str, str] = {}
        self._names: set[str] = set()
        self._newest: set[str] = set()
        self._stamps: dict[str, Stamp] = {}
        self._quiet_since: dict[str, float] = {}
        self._looked_at = self._looked_at_all = -math.inf

    def look(self, *, at_all: bool = False) -> Listing:
        """List the folder. The other methods speak of it as it was at the last look."""
        names = set(os.listdir(self.folder))  # noqa: PTH208  (a Path for each would be slow)
        now = time.monotonic()
        doubtful = (names ^ self._names) | self._newest
        if at_all or now - self._looked_at_all >= _SECONDS_BETWEEN_FULL_LOOKS:
            doubtful, self._looked_at_all = doubtful | names, now
        stamps = {name: stamp_of(self.folder / name) for name in doubtful}
        if self._found is None or names != self._names:
            self._found = scan(self.folder)
        if changed := {n: stamp for n, stamp in stamps.items() if stamp != self._stamps.get(n)}:
            self._note(self._found, changed, now)
        self._names, self._looked_at = names, now
        sources = [s for s in self._listing.sources if s.snapshot.name not in self._dismissed]
        self._listing = self._listing._replace(sources=sources)
        return self._listing

    def dismiss(self, source: Source) -> None:
        """Leave it out of the listings until one of its own files changes."""
        self._dismissed[source.snapshot.name] = subject(source.snapshot.name)

    def is_complete(self, path: Path) -> bool:
        if path.name not in self._stamps or stamp_of(path) != self._stamps[path.name]:
            self._newest.add(path.name)
            return False
        return self._looked_at - self._quiet_since[path.name] >= self.settle_seconds

    def wait_to_settle(self) -> None:
        """Sleep until each file that does not change meanwhile is complete."""
        self.look()
        newest = max(self._quiet_since.values(), default=-math.inf)
        time.sleep(max(0, newest + self.settle_seconds - time.monotonic()))

    def written_at(self, path: Path) -> datetime:
        modified = self._stamps[path.name].modified if path.name in self._stamps else math.inf
        return datetime.fromtimestamp(min(max(modified, 0), time.time()), UTC)

    def changed_at(self, source: Source) -> float:
        """Unlike `written_at`, no copying program can set this back."""
        stamps = filter(None, (self._stamps.get(path.name) for path in own_files(source)))
        return max(stamp.changed for stamp in stamps)

    def version(self, source: Source) -> str:
        """Changes when a snapshot or its work list is written again, even with the same bytes."""
        return repr([self._stamps.get(path.name, ())[:2] for path in own_files(source)])

    def _note(self, found: Folder, changed: dict[str, Stamp | None], now: float) -> None:
        for name, stamp in changed.items():
            if stamp is None:
                del self._stamps[name], self._quiet_since[name]
                continue
            # Only the first look trusts the file's own time, which another clock may have set.
            age = max(0, time.time() - stamp.modified) if math.isinf(self._looked_at) else 0
            self._stamps[name], self._quiet_since[name] = stamp, now - age
        stamps = self._stamps
        self._newest = set(heapq.nlargest(_NEWEST, stamps, key=lambda name: stamps[name].changed))
        drafts = [self.folder / name for name in stamps if _DRAFT.fullmatch(name)]
        whole = stamps.keys() - {path.name for path in drafts}
        sources = [source for source in found.sources if source.snapshot.name in whole]
        sources.sort(key=lambda source: stamps[source.snapshot.name].modified)
        self.config = next((self.folder / n for n in whole if n.casefold() == CONFIG_NAME), None)
        stirred = set(map(subject, changed))
        self._dismissed = {name: own for name, own in self._dismissed.items() if own not in stirred}
        orphans = [path for path in found.unused if path.name in whole and is_work_list(path)]
        self._listing = Listing(sources, orphans, {path: _final_path(path) for path in drafts})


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

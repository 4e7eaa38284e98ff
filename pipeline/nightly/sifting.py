"""Tells the inbox's new snapshots from those that have been dealt with, without reading them."""

import hashlib
import logging
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path

from sqlalchemy import Connection, Engine

from pipeline.files.dates import date_in_name
from pipeline.files.limits import MAX_FILE_BYTES
from pipeline.files.names import storable
from pipeline.nightly.arrivals import NotYet
from pipeline.nightly.inbox import Inbox, Listing, Stamp, own_files, stamp_of, subject
from pipeline.reading.folder import Source, is_work_list
from pipeline.reading.parsed import ReadOptions
from pipeline.store.nights import taken
from pipeline.store.nights.in_force import refused_files
from pipeline.store.nights.summaries import latest_night
from pipeline.store.nights.taken import TakenFile
from pipeline.system.ready_by import ONE_NIGHT

_BEING_WRITTEN = "it is still being written"

log = logging.getLogger(__name__)


@dataclass
class Sifted:
    # Each with the record that it gets once it is queued, the oldest first.
    new: dict[Source, TakenFile] = field(default_factory=dict)
    passed_over: list[TakenFile] = field(default_factory=list)
    waiting: dict[Path, str] = field(default_factory=dict)


@dataclass
class Sifter:
    """For one look at an inbox."""

    engine: Engine
    inbox: Inbox
    options: ReadOptions
    intake_date: date
    sifted: Sifted = field(default_factory=Sifted)
    connection: Connection = field(init=False)

    def sift_all(self, listing: Listing) -> Sifted:
        waiting = self.sifted.waiting
        waiting |= dict.fromkeys(listing.drafts, _BEING_WRITTEN)
        waiting |= dict.fromkeys(listing.orphans, "its snapshot has not come")
        coming = {subject(path.name) for path in listing.drafts.values() if is_work_list(path)}
        for source in listing.sources if coming else ():
            if not source.work_lists and subject(source.snapshot.name) in coming:
                waiting[source.snapshot] = "its work list is still being written"
        return self.sift([source for source in listing.sources if source.snapshot not in waiting])

    def sift(self, sources: list[Source]) -> Sifted:
        names = [storable(source.snapshot.name) for source in sources]
        with self.engine.connect() as self.connection:
            records = taken.files_named(self.connection, self.inbox.key, names) if names else {}
            for name, source in zip(names, sources, strict=True):
                try:
                    self._sift(source, records.get(name))
                except NotYet as reason:
                    self.sifted.waiting[source.snapshot] = str(reason)
        return self.sifted

    def _sift(self, source: Source, before: TakenFile | None) -> None:
        is_same = before is not None and self._is_as_taken(source, before)
        refusal = before and self._refusal(before)
        if is_same and not refusal:
            self.inbox.dismiss(source)
            return
        require_complete(self.inbox, source)
        in_name = date_in_name(source.snapshot.name, self.options.date_order)
        stated = self.options.snapshot_date or in_name
        config = self.options.config or source.config
        file = TakenFile(
            name=storable(source.snapshot.name),
            version=self.inbox.version(source),
            fingerprint=_fingerprint(source),
            config_digest=f"{_file_digest(config) if config else ''} {self.options.given()}",
            snapshot_date=stated or self.intake_date,
            intake_date=self.intake_date,
        )
        if before and refusal and before.fingerprint == file.fingerprint:
            if is_same and before.config_digest == file.config_digest:
                raise NotYet(f"it was refused, and is taken again once mended: {refusal}")
            self.sifted.new[source] = replace(file, snapshot_date=before.snapshot_date)
        elif repeat := self._as_a_repeat(file, is_dated=bool(stated)):
            self.sifted.passed_over.append(repeat)
        elif taken.was_refused_since(self.connection, file.name, self.inbox.changed_at(source)):
            # Before an upgrade. It is of the latest night at most, and must not fail the next.
            if file.name in refused_files(self.connection, self._tonight):
                self.sifted.new[source] = replace(file, snapshot_date=self._tonight)
            else:
                log.info("%s is passed over: it was refused in an earlier night", file.name)
                self.sifted.passed_over.append(file)
        else:
            if before and not refusal:
                self._require_same_night(source, before)
            self.sifted.new[source] = file

    def _is_as_taken(self, source: Source, before: TakenFile) -> bool:
        if before.version != self.inbox.version(source):
            return False
        changed_at = self.inbox.changed_at(source)
        is_untouched = before.taken_at and before.taken_at.timestamp() > changed_at
        return bool(is_untouched) or before.fingerprint == _fingerprint(source)

    def _as_a_repeat(self, file: TakenFile, *, is_dated: bool) -> TakenFile | None:
        """Its record, if its content has come before and taking it again would be wrong or idle."""
        if not (known := taken.find_content(self.connection, file.fingerprint)):
            return None
        night = file.snapshot_date
        is_stale = night < self._tonight if is_dated else night != known.snapshot_date
        if is_stale or known.snapshot_date is None:
            repeat = replace(file, snapshot_date=known.snapshot_date or night)
        elif twin := self._last_word(file):
            repeat = replace(file, blocks=twin.blocks)
        else:
            return None
        if known.name != file.name or not (is_dated or known.snapshot_date is None):
            log.info("%s is passed over: the same content came as %s", file.name, known.name)
        return repeat

    def _last_word(self, file: TakenFile) -> TakenFile | None:
        """The night's file with this content, unless another has brought its blocks since."""
        if any(other.snapshot_date == file.snapshot_date for other in self.sifted.new.values()):
            return None
        since: set[str] = set()
        files = taken.files_of_night(self.connection, self.inbox.key, file.snapshot_date)
        for other in reversed(files):
            if other.fingerprint == file.fingerprint and since.isdisjoint(other.blocks):
                return other
            since.update(other.blocks)
        return None

    def _refusal(self, file: TakenFile) -> str | None:
        """Nobody waits for an earlier night's file to be mended."""
        if file.snapshot_date < self._tonight or not file.blocks:
            return None
        return refused_files(self.connection, file.snapshot_date).get(file.name)

    @cached_property
    def _tonight(self) -> date:
        return latest_night(self.connection) or date.min

    def _require_same_night(self, source: Source, before: TakenFile) -> None:
        """Where each night overwrites the last, one of a pair may still be yesterday's."""
        paths = sorted(own_files(source), key=self.inbox.written_at)
        oldest, newest = self.inbox.written_at(paths[0]), self.inbox.written_at(paths[-1])
        if newest - oldest >= ONE_NIGHT and before.taken_at and before.taken_at > oldest:
            raise NotYet(f"{paths[0].name} is an earlier night's: replace it, or touch it")


def require_complete(inbox: Inbox, source: Source) -> None:
    for path in filter(None, (*own_files(source), source.config)):
        if path.parent == inbox.folder and not inbox.is_complete(path):
            own = path == source.snapshot
            raise NotYet(_BEING_WRITTEN if own else f"{path.name} is still being written")


def _file_digest(path: Path) -> str:
    stamp = stamp_of(path)
    if stamp and stamp.size > MAX_FILE_BYTES:
        # It will be refused unread, so do not spend minutes on it here.
        return repr(stamp)
    return _content_digest(path, stamp)


@lru_cache(maxsize=1_000)
def _content_digest(path: Path, _stamp: Stamp | None) -> str:
    """Cached by the stamp, since a file that waits is looked at every few seconds."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise NotYet(f"{path.name} cannot be read: {error.strerror}") from None


def _fingerprint(source: Source) -> str:
    return hashlib.sha256("\0".join(map(_file_digest, own_files(source))).encode()).hexdigest()

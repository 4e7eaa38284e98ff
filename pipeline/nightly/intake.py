"""Queues the inbox's new snapshots at the cron time, and its late ones as they become ready."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from pathlib import Path

from sqlalchemy import Engine
from sqlalchemy.exc import IntegrityError

from pipeline.files.names import storable
from pipeline.nightly.arrivals import (
    Arrival,
    Fingerprints,
    NotYet,
    fingerprints,
    one_night,
    read_arrival,
)
from pipeline.nightly.grouping import with_parts_joined, without_clashes
from pipeline.nightly.inbox import Inbox, Listing, files_of, subject
from pipeline.nightly.latecomers import Latecomers
from pipeline.nightly.timetable import Timetable
from pipeline.queue.broker import Broker, BrokerError
from pipeline.queue.producer import publish_run
from pipeline.reading.config.file import Config
from pipeline.reading.folder import Source, is_work_list
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.store import intake as records
from pipeline.store.nights import enter_run
from pipeline.store.outbox import owe_run
from pipeline.store.runs import block_names, store_run

_BEING_WRITTEN = "it is still being written"
_ANOTHER_NIGHT = timedelta(hours=12)
_PASSED_OVER = "%s is passed over: the same content came as %s"

log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class Intake:
    """One scheduler's hold on an inbox. Any number may share the inbox and the database."""

    engine: Engine
    broker: Broker
    inbox: Inbox
    timetable: Timetable
    options: ReadOptions
    label: str
    has_outbox: bool
    # For how long after an intake a new file is still taken at once.
    late_window: timedelta = timedelta(0)
    # Set at the cron time, and cleared only by a pass that gets to its end.
    _due: bool = False
    # The subjects of the files that wait. One stays while its file is away, being replaced.
    _owed: set[str] = field(default_factory=set)
    # Why content could not be read yet, so that it is not parsed again at every look.
    _unready: dict[Fingerprints, str] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return str(self.inbox.folder)

    def last_time(self) -> datetime:
        """When the inbox was last taken, by any scheduler."""
        with self.engine.connect() as connection:
            last = records.last_intakes(connection).get(self.key)
        # A new inbox has missed a night if a snapshot has lain in it through a cron time.
        written = (self.inbox.written_at(source.snapshot) for source in self.inbox.look().sources)
        return last or min(written, default=datetime.now(UTC))

    def fall_due(self) -> None:
        self._due = True

    def poll(self) -> None:
        """Take everything if the intake is due, and otherwise what is late or was left waiting."""
        started, listing = datetime.now(UTC), self.inbox.look()
        last_intake, before, held_before = self._as_stored()
        self._owed |= set(map(subject, before.keys() - held_before))
        held: dict[str, tuple[str, str]] = {}
        if self._due:
            self._unready.clear()
            self._owed.clear()
        else:
            listing, held = self._between_intakes(listing, last_intake, started)
        try:
            waiting = self._take(listing)
        except IntegrityError:
            log.info("another scheduler has just queued the same content")
            return
        timings = {name: timing for name, (timing, _) in held.items()}
        reasons = waiting | {name: reason for name, (_, reason) in held.items()}
        with self.engine.begin() as connection:
            records.record_look(connection, self.key, started if self._due else None)
            if self._due or reasons != before:
                records.replace_waiting(connection, self.key, reasons, timings)
        for name, reason in sorted(reasons.items() - before.items()):
            level = logging.INFO if timings.get(name) == records.EARLY else logging.WARNING
            log.log(level, "%s waits: %s", name, reason)
        if self._due:
            log.info("intake done; files left waiting: %d", len(waiting))
        self._owed -= {subject(storable(source.snapshot.name)) for source in listing.sources}
        self._owed |= set(map(subject, waiting))
        self._due = False

    @cached_property
    def _latecomers(self) -> Latecomers:
        return Latecomers(self.engine, self.inbox, self.timetable, self.options, self.late_window)

    def _as_stored(self) -> tuple[datetime | None, dict[str, str], set[str]]:
        """The last intake, why each file waits, and those of them that wait for the next intake.

        Read afresh at each look, since another scheduler may have made the intake.
        """
        with self.engine.connect() as connection:
            last = records.last_intakes(connection).get(self.key)
            files = [file for file in records.waiting_files(connection) if file.inbox == self.key]
        reasons = {file.name: file.reason for file in files}
        return last, reasons, {file.name for file in files if file.timing}

    def _between_intakes(
        self, listing: Listing, last_intake: datetime | None, now: datetime
    ) -> tuple[Listing, dict[str, tuple[str, str]]]:
        """What to take now, and the timing and reason of each new file that must wait."""
        owed, late = _only(listing, self._owed), self._latecomers
        known = {source.snapshot for source in owed.sources}
        new = late.among(source for source in listing.sources if source.snapshot not in known)
        if late.are_welcome(last_intake, now):
            return listing._replace(sources=owed.sources + new), {}
        held = {storable(one.snapshot.name): late.verdict(one, last_intake, now) for one in new}
        return owed, held

    def _take(self, listing: Listing) -> dict[str, str]:
        """Queue what is ready, the oldest night first, and say why the rest waits."""
        waiting = dict.fromkeys(listing.drafts, _BEING_WRITTEN)
        waiting |= dict.fromkeys(listing.orphans, "its snapshot has not come")
        coming = {subject(path.name) for path in listing.drafts.values() if is_work_list(path)}
        nights = defaultdict(list)
        for source in listing.sources:
            if not source.work_lists and subject(source.snapshot.name) in coming:
                waiting[source.snapshot] = "its work list is still being written"
            else:
                cron_time = self.timetable.next_after(self.inbox.written_at(source.snapshot))
                nights[cron_time].append(source)
        for _, sources in sorted(nights.items()):
            arrivals = with_parts_joined(list(self._arrivals(sources, waiting)))
            for arrival in arrivals:
                if refusal := arrival.record.refusal:
                    waiting[arrival.source.snapshot] = _to_be_mended(refusal)
            for run in without_clashes(arrivals):
                self._queue(run, more_to_come=bool(waiting))
        return {storable(path.name): reason for path, reason in waiting.items()}

    def _arrivals(self, sources: list[Source], waiting: dict[Path, str]) -> Iterator[Arrival]:
        """Those that are new and complete. Adds the others' reasons to `waiting`."""
        seen: dict[str, str] = {}
        for source in sorted(sources, key=lambda source: self.inbox.written_at(source.snapshot)):
            try:
                arrival = self._arrival(source)
            except NotYet as reason:
                waiting[source.snapshot] = str(reason)
                continue
            if arrival is None:
                continue
            fingerprint, name, _ = arrival.record
            if seen.setdefault(fingerprint, name) != name:
                log.info(_PASSED_OVER, name, seen[fingerprint])
                continue
            yield arrival

    def _arrival(self, source: Source) -> Arrival | None:
        """None for content that has been queued before."""
        self._require_complete(source)
        prints = fingerprints(source, self.options)
        with self.engine.connect() as connection:
            taken = records.find_taken(connection, prints)
        if taken and taken.refusal:
            raise NotYet(_to_be_mended(taken.refusal))
        if taken:
            if taken.name != storable(source.snapshot.name):
                log.info(_PASSED_OVER, source.snapshot.name, taken.name)
            return None
        self._require_same_night(source)
        if prints not in self._unready:
            try:
                dated = replace(self.options, snapshot_date=self._day_of(source.snapshot))
                return read_arrival(source, dated, prints)
            except NotYet as reason:
                self._unready[prints] = str(reason)
            finally:
                # A writer may have come back while the file was being read.
                self._require_complete(source)
        raise NotYet(self._unready[prints])

    def _require_complete(self, source: Source) -> None:
        for path in files_of(source):
            if not self.inbox.is_complete(path):
                own = path == source.snapshot
                raise NotYet(_BEING_WRITTEN if own else f"{path.name} is still being written")

    def _require_same_night(self, source: Source) -> None:
        """Where each night overwrites the last, one of a pair may still be yesterday's."""
        paths = sorted([source.snapshot, *source.work_lists], key=self.inbox.written_at)
        oldest, newest = self.inbox.written_at(paths[0]), self.inbox.written_at(paths[-1])
        if newest - oldest < _ANOTHER_NIGHT:
            return
        with self.engine.connect() as connection:
            if records.was_queued_since(connection, source.snapshot.name, oldest):
                raise NotYet(f"{paths[0].name} is an earlier night's: replace it, or touch it")

    def _day_of(self, snapshot: Path) -> date:
        return self.inbox.written_at(snapshot).astimezone(self.timetable.zone).date()

    def _queue(self, arrivals: list[Arrival], *, more_to_come: bool) -> None:
        names = [arrival.record.name for arrival in arrivals]
        night = one_night(arrivals)
        day = max(self._day_of(arrival.source.snapshot) for arrival in arrivals)
        # A file that waits may hold the blocks that the config's other sections describe.
        if not more_to_come:
            night.warnings += self._idle_sections(night, arrivals[0].config)
        with self.engine.begin() as connection:
            records.claim_snapshots(connection, [arrival.record for arrival in arrivals])
            if not night.blocks and not night.refusals:
                log.warning("no block that is asked for is in %s", ", ".join(names))
                return
            run_id = store_run(connection, night, label=self.label, snapshot_date=day)
            enter_run(connection, run_id, in_force=True, inbox=self.key)
            if self.has_outbox:
                owe_run(connection, run_id, self.key)
        counts = len(night.blocks), len(night.refusals)
        log.info("run %d: %d queued and %d refused, from %s", run_id, *counts, ", ".join(names))
        try:
            publish_run(self.engine, self.broker, run_id)
        except BrokerError as error:
            log.warning("run %d is kept, and a worker will publish it: %s", run_id, error)

    def _idle_sections(self, night: ParsedSnapshots, config: Config) -> list[str]:
        """A run may be only part of the yard, so the blocks of earlier runs count too."""
        if not config.blocks:
            return []
        with self.engine.connect() as connection:
            known = [*block_names(connection), *(refusal.name for refusal in night.refusals)]
        return config.idle_sections((read.block.name for read in night.blocks), known)


def _to_be_mended(refusal: str) -> str:
    return f"it was refused, and is taken again once mended: {refusal}"


def _only(listing: Listing, subjects: set[str]) -> Listing:
    def wanted(path: Path) -> bool:
        return subject(storable(path.name)) in subjects

    return Listing(
        sources=[source for source in listing.sources if wanted(source.snapshot)],
        orphans=list(filter(wanted, listing.orphans)),
        drafts={path: final for path, final in listing.drafts.items() if wanted(path)},
    )

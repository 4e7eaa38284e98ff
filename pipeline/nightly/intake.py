"""Queues the inbox's new snapshots at the cron time, and its late ones as they become ready."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path

from sqlalchemy import Engine

from pipeline.files.names import storable
from pipeline.nightly.arrivals import Arrival, NotYet, read_arrival
from pipeline.nightly.histories import Histories
from pipeline.nightly.inbox import Inbox, subject
from pipeline.nightly.queuing import NightQueue, Overtaken
from pipeline.nightly.sifting import Sifted, Sifter, require_complete
from pipeline.nightly.timetable import Timetable
from pipeline.queue.broker import Broker
from pipeline.queue.producer import hand_over
from pipeline.reading.config.file import Config, read_config
from pipeline.reading.folder import Source
from pipeline.reading.grouping import grouped
from pipeline.reading.parsed import ReadOptions
from pipeline.store.nights import intake as records
from pipeline.store.nights.expected import scheduled_due_at
from pipeline.store.nights.intake import EARLY, LATE, InboxState, Wait
from pipeline.store.nights.taken import TakenFile, last_file, record_files
from pipeline.system.ready_by import ONE_NIGHT, ReadyBy, due_time, read_ready_by
from pipeline.yard.errors import InputError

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
    # The options of a scheduler that keeps running, for `--once` to borrow. That has None.
    settings: Mapping[str, object] | None
    ready_by: ReadyBy | None = None
    # For how long after an intake a new file is still taken at once.
    late_window: timedelta = timedelta(0)
    # Set at the cron time, and cleared only by a pass that gets to its end.
    _due: bool = False
    # The subjects of the files that wait. One stays while its file is away, being replaced.
    _owed: set[str] = field(default_factory=set)
    # Why a file could not be read yet, so that it is not parsed again at every look.
    _unready: dict[TakenFile, str] = field(default_factory=dict)

    def last_time(self) -> datetime:
        """When the inbox was last taken, by any scheduler."""
        # A new inbox has missed a night if a snapshot has lain in it through a cron time.
        written = (self.inbox.written_at(source.snapshot) for source in self.inbox.look().sources)
        return self._state().taken_at or min(written, default=datetime.now(UTC))

    def fall_due(self) -> None:
        self._due = True

    def poll(self) -> None:
        """Take everything if the intake is due, and otherwise what is late or was left waiting."""
        now, listing = datetime.now(UTC), self.inbox.look(at_all=self._due)
        # Read afresh at each look, since another scheduler may have made the intake.
        last_intake, _, settings, before = self._state()
        is_helper = self.settings is None and settings is not None
        self._owed |= {subject(name) for name, wait in before.items() if not wait.timing}
        # With no scheduler at work, no cron time has any meaning.
        day = self.timetable.intake_date(now, by_cron=is_helper or self.settings is not None)
        sifted = self._sifter(day).sift_all(listing)
        histories = self._histories.set_aside(sifted)
        held = {} if self._due else self._hold_back(sifted, last_intake, now)
        try:
            queued = self._take(sifted, now)
        except Overtaken:
            log.info("another scheduler has just queued the same files")
            return
        # After the snapshots, by whose blocks they are read.
        self._histories.load(histories, sifted, retry=bool(queued) or self._due)
        # Looked at again, a file that was refused says so.
        sifted.waiting |= self._sifter(day).sift(queued).waiting
        is_intake = self._due and not is_helper
        if is_intake and not queued:
            self._open_empty_night(day, now)
        waits = {path: Wait(reason) for path, reason in sifted.waiting.items()} | held
        self._record(waits, before, sifted.passed_over, now if is_intake else None)
        self._owed -= {subject(source.snapshot.name) for source in listing.sources}
        self._owed |= {subject(path.name) for path in sifted.waiting}
        if self._due:
            log.info("intake done; files left waiting: %d", len(waits))
            self._unready.clear()
        self._due = False

    def _state(self) -> InboxState:
        with self.engine.connect() as connection:
            return records.inboxes(connection).get(self.inbox.key, InboxState())

    @cached_property
    def _histories(self) -> Histories:
        return Histories(self.engine, self.inbox, self.options)

    def _sifter(self, day: date) -> Sifter:
        date_order = self.options.date_order or self._config().date_order
        return Sifter(self.engine, self.inbox, replace(self.options, date_order=date_order), day)

    def _config(self) -> Config:
        """A bad one is reported as the reason for which each new snapshot waits."""
        path = self.options.config or self.inbox.config
        try:
            return read_config(path) if path else Config()
        except InputError:
            return Config()

    def _hold_back(self, sifted: Sifted, last: datetime | None, now: datetime) -> dict[Path, Wait]:
        """Take out of `sifted` what must wait for the next intake."""
        if not (sifted.new or sifted.waiting):
            return {}
        # The window opens at the cron time, and again at an intake that is itself late.
        opened = max(self.timetable.last_before(now), last or datetime.min.replace(tzinfo=UTC))
        if now - opened < self.late_window:
            return {}
        due, held = self.timetable.next_after(now), {}
        taken = f"is taken at {due:%F %R %Z}, or by `yardplan scheduler --once`"
        for path in [*sifted.waiting, *(source.snapshot for source in sifted.new)]:
            written = self.inbox.written_at(path)
            if last is None or written - last >= due - written:
                # Though it bears the name of a file that waits, it is the next night's.
                held[path] = Wait(f"it {taken}", EARLY)
            elif subject(path.name) not in self._owed:
                reason = f"it came too late for the last intake (see --late-hours), and {taken}"
                held[path] = Wait(reason, LATE)
        sifted.new = {own: file for own, file in sifted.new.items() if own.snapshot not in held}
        sifted.waiting = {path: why for path, why in sifted.waiting.items() if path not in held}
        return held

    def _take(self, sifted: Sifted, now: datetime) -> list[Source]:
        """Queue what can be read, the oldest night first. The rest joins the files that wait."""
        nights = grouped((file.snapshot_date, source) for source, file in sifted.new.items())
        queued = []
        for night, sources in sorted(nights.items()):
            arrivals = {}
            for source in sources:
                try:
                    arrivals[self._read(source, sifted.new[source])] = sifted.new[source]
                except NotYet as reason:
                    sifted.waiting[source.snapshot] = str(reason)
            if arrivals:
                run_id = self._queue(night, now).add(arrivals, bool(sifted.waiting))
                if run_id and (fault := hand_over(self.engine, self.broker, run_id)):
                    log.warning("%s", fault)
                queued += [arrival.source for arrival in arrivals]
        return queued

    def _read(self, source: Source, file: TakenFile) -> Arrival:
        if file not in self._unready:
            try:
                return read_arrival(source, replace(self.options, snapshot_date=file.snapshot_date))
            except NotYet as reason:
                self._unready[file] = str(reason)
            finally:
                # A writer may have come back while the file was being read.
                require_complete(self.inbox, source)
        raise NotYet(self._unready[file])

    def _queue(self, night: date, now: datetime) -> NightQueue:
        config = self._config()
        return NightQueue(
            engine=self.engine,
            inbox=self.inbox.key,
            night=night,
            due_at=self._due_at(night, config, now),
            options=replace(self.options, snapshot_date=night),
            config=config,
            label=self.label,
            has_outbox=self.has_outbox,
        )

    def _due_at(self, night: date, config: Config, now: datetime) -> datetime | None:
        """A late file shares its night's deadline, and never gets tomorrow's."""
        ready_by = self.ready_by or (config.ready_by and read_ready_by(config.ready_by))
        with self.engine.connect() as connection:
            shared = scheduled_due_at(connection, night)
        is_daily = isinstance(ready_by, time)
        if not ready_by or (shared and (is_daily or not self._due)):
            return shared
        zone, last = self.timetable.zone, self.timetable.last_before(now)
        # A catch-up on the next day opens the next night, which the last deadline would make late.
        is_crons_night = last.date() == self.timetable.intake_date(now, by_cron=True)
        if is_daily and self.settings is not None and is_crons_night:
            return due_time(ready_by, last, zone)
        try:
            due = due_time(ready_by, now, zone)
        except InputError as error:
            log.warning("the night is planned with no deadline, as %s", error)
            return None
        return None if is_daily and due - now > ONE_NIGHT else due

    def _open_empty_night(self, day: date, now: datetime) -> None:
        """Nothing has come, so that all that the night expects is missing."""
        with self.engine.connect() as connection:
            last = last_file(connection, self.inbox.key)
        if self.settings is None and last and last.intake_date == day:
            return
        # A site may name its files for the evening before the intake, or for the day after it.
        if last and abs((ahead := last.snapshot_date - last.intake_date).days) == 1:
            day += ahead
        night = self._queue(self.options.snapshot_date or day, now)
        with self.engine.begin() as connection:
            night.expect(connection, even_nothing=self.settings is not None)

    def _record(
        self,
        waits: dict[Path, Wait],
        before: Mapping[str, Wait],
        passed_over: list[TakenFile],
        taken_at: datetime | None,
    ) -> None:
        named = {storable(path.name): wait for path, wait in waits.items()}
        with self.engine.begin() as connection:
            records.record_look(connection, self.inbox.key, taken_at, self.settings)
            record_files(connection, self.inbox.key, passed_over)
            if named != before:
                records.replace_waiting(connection, self.inbox.key, named)
        for name, (reason, timing) in sorted(named.items() - before.items()):
            level = logging.INFO if timing == EARLY else logging.WARNING
            log.log(level, "%s waits: %s", name, reason)

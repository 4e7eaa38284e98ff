"""The snapshots that come between two intakes: taken while the night is young, or else named."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sqlalchemy import Engine

from pipeline.nightly.arrivals import Fingerprints, NotYet, fingerprints
from pipeline.nightly.inbox import Inbox
from pipeline.nightly.timetable import Timetable
from pipeline.reading.folder import Source
from pipeline.reading.parsed import ReadOptions
from pipeline.store.intake import EARLY, LATE, find_taken


@dataclass
class Latecomers:
    engine: Engine
    inbox: Inbox
    timetable: Timetable
    options: ReadOptions
    window: timedelta
    # The content known to be queued, since every old file is looked at every few seconds.
    _queued: set[Fingerprints] = field(default_factory=set)

    def among(self, sources: Iterable[Source]) -> list[Source]:
        return list(filter(self._is_new, sources))

    def are_welcome(self, last_intake: datetime | None, now: datetime) -> bool:
        """The window opens at the cron time, and again at an intake that is itself late."""
        if not self.window:
            return False
        opened = now - self.window
        taken_lately = last_intake is not None and last_intake >= opened
        return taken_lately or self.timetable.next_after(opened) <= now

    def verdict(
        self, source: Source, last_intake: datetime | None, now: datetime
    ) -> tuple[str, str]:
        """The timing of a file outside the window, by the nearer intake, and a reason."""
        due, written = self.timetable.next_after(now), self.inbox.written_at(source.snapshot)
        taken = f"is taken at {due:%F %R %Z}, or by `yardplan scheduler --once`"
        if last_intake and written - last_intake < due - written:
            return LATE, f"it came too late for the last intake (see --late-hours), and {taken}"
        return EARLY, f"it {taken}"

    def _is_new(self, source: Source) -> bool:
        if not all(map(self.inbox.is_complete, (source.snapshot, *source.work_lists))):
            return True
        try:
            prints = fingerprints(source, self.options)
        except NotYet:
            return True
        if prints not in self._queued:
            with self.engine.connect() as connection:
                if not find_taken(connection, prints):
                    return True
            self._queued.add(prints)
        return False

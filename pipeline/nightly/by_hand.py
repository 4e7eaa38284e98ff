"""A run that a person starts, with `plan`, `submit` or over the web."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from typing import NamedTuple

from sqlalchemy import Connection

from pipeline.files.dates import date_in_name
from pipeline.nightly.arrivals import names_in
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.report.figures import counted
from pipeline.store.nights.entering import enter_run, forget_refusals
from pipeline.store.nights.expected import night_under_way, scheduled_due_at
from pipeline.store.nights.in_force import overruled
from pipeline.store.runs import store_run
from pipeline.system.ready_by import ONE_NIGHT, ReadyBy, due_time


class NewRun(NamedTuple):
    run: int
    # Why some of its plans will not be in force, if that was not asked for.
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    """What is asked of a run, beside how its snapshots are read."""

    options: ReadOptions
    label: str | None = None
    # It beats the config's.
    ready_by: ReadyBy | None = None
    # True is --in-force, and False is --experiment.
    in_force: bool | None = None
    asked_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    def store(self, connection: Connection, yard: ParsedSnapshots, mode: str) -> NewRun:
        """Add the run, in its night or as an experiment. The caller commits, and then plans it."""
        night = self._night(connection, yard)
        run_id = store_run(
            connection,
            yard,
            mode=mode,
            label=self.label,
            snapshot_date=night,
            due_at=self._due_at(connection, yard.ready_by, night),
            keeps_time_limit="time_limit" in self.options.settings,
        )
        entered = enter_run(connection, run_id, in_force=self.in_force)
        if entered.in_night:
            forget_refusals(connection, night, [own.source for own in yard.readings], yard)
        notes = []
        if entered.experiments and self.in_force is None:
            notes.append(
                f"run {run_id} is an experiment for {counted(len(entered.experiments), 'block')} "
                f"that the scheduler has had for {night} or later: see --in-force"
            )
        if later := overruled(connection, night, entered.in_night):
            notes.append(f"run {run_id} is of the night of {night} (--snapshot-date), and {later}")
        return NewRun(run_id, notes)

    def _night(self, connection: Connection, yard: ParsedSnapshots) -> date:
        """A scheduler's night may bear yesterday's date, or tomorrow's, for most of the day."""
        named = any(date_in_name(own.source) for own in yard.readings)
        if named or self.options.snapshot_date or self.in_force is False:
            return yard.snapshot_date
        return night_under_way(connection, names_in(yard), yard.snapshot_date)

    def _due_at(
        self, connection: Connection, usual: ReadyBy | None, night: date
    ) -> datetime | None:
        ready_by = usual if self.ready_by is None else self.ready_by
        due = None if ready_by is None else due_time(ready_by, self.asked_at)
        if due and self.ready_by is None and isinstance(ready_by, time):
            # The config's 05:00 is the night's, and a run at 09:00 must not wait for tomorrow's.
            due = scheduled_due_at(connection, night) or due
            return due if self.asked_at < due <= self.asked_at + ONE_NIGHT else None
        return due

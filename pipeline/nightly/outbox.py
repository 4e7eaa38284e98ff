"""Writes each plan in force into the outbox once, a run's summary, and the list of what holds."""

import json
import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import IntegrityError

from pipeline.files.names import file_names
from pipeline.files.output import begins_with, write_output
from pipeline.planfiles.writing import Origin, write_plan
from pipeline.reading.grouping import grouped
from pipeline.report.summary import Summary, run_summary
from pipeline.store.nights import outbox as records
from pipeline.store.nights.in_force import Entry
from pipeline.store.plans import load_plan
from pipeline.store.runs import blocks_by_name, find_run
from pipeline.yard.errors import IllegalPlanError, InputError

# With no ending, so that a reader who takes *.json gets only summaries.
_LIST = "IN-FORCE"
_SUPERSEDED_LISTED = timedelta(days=2)

log = logging.getLogger(__name__)


@dataclass
class Outbox:
    """A file is marked delivered only after it is written, so a crash can repeat but not lose."""

    engine: Engine
    folder: Path
    format: str
    # The inbox whose nights it receives.
    inbox: str
    # Blocks whose stored plan failed its replay. Each is reported once.
    _damaged: set[int] = field(default_factory=set)
    # What the list was last made from.
    _listed: object = None

    def deliver(self) -> None:
        """Raises InputError for a plan that cannot be written, once all else has been."""
        with self.engine.connect() as connection:
            current = records.own_plans(connection, self.inbox)
        with self.engine.begin() as connection:
            records.owe_runs_in_force(connection, self.inbox, current)
            runs = records.owed_runs(connection, self.inbox)
        faults = list(self._deliver_plans())
        # Before the summaries, on which a reader may be waiting to look into it.
        self._deliver_list(current)
        for run_id, snapshot_date in runs:
            self._deliver_summary(Origin(snapshot_date, run_id))
        if faults:
            raise faults[0]

    def _deliver_plans(self) -> Iterator[InputError]:
        with self.engine.connect() as connection:
            owed = records.owed_plans(connection, self.inbox)
            files = self._files(connection, owed)
        for entry in (entry for entry in owed if entry.block_id not in self._damaged):
            path = self.folder / files[entry.block_id]
            origin = Origin(entry.snapshot_date, entry.run)
            try:
                # The claim fails where another scheduler has been quicker.
                with suppress(IntegrityError), self.engine.begin() as connection:
                    block, _, plan = load_plan(connection, entry.block_id)
                    records.claim_delivery(connection, entry.block_id)
                    write_plan(path, block, plan, self.format, origin)
            except IllegalPlanError as error:
                self._damaged.add(entry.block_id)
                log.error("%s is not written: %s", path, error)
            except InputError as error:
                yield error

    def _deliver_summary(self, origin: Origin) -> None:
        # Beside the run's folder, where no block's name can clash with it.
        path = self.folder / f"{_folder_of(origin)}.json"
        with self.engine.begin() as connection:
            if records.claim_summary(connection, origin.run):
                _write(path, run_summary(connection, origin.run))
                log.info("run %d has ended: see %s", origin.run, path)

    def _deliver_list(self, current: list[Entry]) -> None:
        latest = max((entry.snapshot_date for entry in current), default=date.today())
        with self.engine.connect() as connection:
            delivered = records.delivered(
                connection, self.inbox, current, latest - _SUPERSEDED_LISTED
            )
            if not (current or delivered) or self._listed == (current, delivered):
                return
            written = self._files(connection, delivered)
        holding = {entry.block_id for entry in current}
        lists = {
            "in_force": current,
            "superseded": [entry for entry in delivered if entry.block_id not in holding],
        }
        lines = {key: [_line(own, written) for own in listed] for key, listed in lists.items()}
        _write(self.folder / _LIST, lines)
        self._listed = current, delivered

    def _files(self, connection: Connection, plans: list[Entry]) -> dict[int, str]:
        """By block id, where in the outbox each plan goes. A run's blocks share out the names."""
        files: dict[int, str] = {}
        for run_id, own in grouped((entry.run, entry) for entry in plans).items():
            folder = _folder_of(Origin(find_run(connection, run_id).snapshot_date, run_id))
            stems = file_names(blocks_by_name(connection, run_id))
            files |= {plan.block_id: f"{folder}/{stems[plan.name]}.{self.format}" for plan in own}
        return files


def _folder_of(origin: Origin) -> str:
    return f"{origin.snapshot_date}-run-{origin.run}"


def _line(entry: Entry, written: dict[int, str]) -> Summary:
    own = {"block": entry.name, "snapshot_date": str(entry.snapshot_date), "run": entry.run}
    return own | {"status": entry.status, "file": written.get(entry.block_id)}


def _write(path: Path, content: Summary) -> None:
    text = f"{json.dumps(content, indent=2)}\n"
    write_output(path, text.encode(), begins_with(text.partition(":")[0]))

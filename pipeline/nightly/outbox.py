"""Writes each finished plan into the outbox once, and a run's summary when the run has ended."""

import json
import logging
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import Engine
from sqlalchemy.exc import IntegrityError

from pipeline.files.names import file_names
from pipeline.planfiles.writing import write_plan, write_whole
from pipeline.report.summary import run_summary
from pipeline.store import outbox as records
from pipeline.store.plans import load_plan
from pipeline.yard.errors import IllegalPlanError

log = logging.getLogger(__name__)


@dataclass
class Outbox:
    """A file is marked delivered only after it is written, so a crash can repeat but not lose."""

    engine: Engine
    folder: Path
    format: str
    # The inbox whose runs it receives.
    inbox: str
    # Blocks whose stored plan failed its replay. Each is reported once.
    _damaged: set[int] = field(default_factory=set)

    def deliver(self) -> None:
        with self.engine.connect() as connection:
            runs = records.owed_runs(connection, self.inbox)
        for run_id, snapshot_date in runs:
            name = f"{snapshot_date}-run-{run_id}"
            self._deliver_plans(run_id, self.folder / name)
            # Beside the run's folder, where no block's name can clash with it.
            self._deliver_summary(run_id, self.folder / f"{name}.json")

    def _deliver_plans(self, run_id: int, folder: Path) -> None:
        with self.engine.connect() as connection:
            blocks = records.blocks_of_run(connection, run_id)
        stems = file_names(block.name for block in blocks)
        for block in blocks:
            if block.owed and block.id not in self._damaged:
                self._deliver_plan(block.id, folder / f"{stems[block.name]}.{self.format}")

    def _deliver_plan(self, block_id: int, path: Path) -> None:
        try:
            # The claim fails where another scheduler has been quicker.
            with suppress(IntegrityError), self.engine.begin() as connection:
                block, _, plan = load_plan(connection, block_id)
                records.claim_delivery(connection, block_id)
                write_plan(path, block, plan, self.format)
        except IllegalPlanError as error:
            self._damaged.add(block_id)
            log.error("%s is not written: %s", path, error)

    def _deliver_summary(self, run_id: int, path: Path) -> None:
        with self.engine.begin() as connection:
            if records.claim_summary(connection, run_id):
                summary = json.dumps(run_summary(connection, run_id), indent=2)
                write_whole(path, f"{summary}\n".encode())
                log.info("run %d has ended: see %s", run_id, path)

"""Turns the files that a scheduler has read into a run of their night."""

import logging
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path

from sqlalchemy import Connection, Engine

from pipeline.files.text import source_name
from pipeline.nightly.arrivals import Arrival, names_in, read_copy
from pipeline.nightly.changes import news_in, standing_parts
from pipeline.nightly.joining import one_yard
from pipeline.reading.config.file import Config
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.store.nights import taken
from pipeline.store.nights.entering import enter_run, forget_refusals, open_night
from pipeline.store.nights.expected import expect_blocks, expected_names, offer_deadline
from pipeline.store.nights.in_force import overruled, refused_files
from pipeline.store.nights.intake import record_look, watched
from pipeline.store.nights.outbox import owe_run
from pipeline.store.nights.taken import TakenFile
from pipeline.store.runs import block_names, store_run

log = logging.getLogger(__name__)


class Overtaken(Exception):
    """Another scheduler has added to the night while these files were being read."""


@dataclass(frozen=True, kw_only=True)
class NightQueue:
    """One inbox's side of one night."""

    engine: Engine
    inbox: str
    night: date
    due_at: datetime | None
    options: ReadOptions
    config: Config
    label: str
    has_outbox: bool

    def add(self, arrivals: Mapping[Arrival, TakenFile], more_to_come: bool) -> int | None:
        """Store new files, the oldest first. Gives the run to publish, if they bring any news."""
        files = [replace(file, blocks=names_in(own.read)) for own, file in arrivals.items()]
        copies = {file.name: own.copy for own, file in arrivals.items() if own.copy}
        names = [file.name for file in files]
        with self.engine.connect() as connection:
            before = taken.files_of_night(connection, self.inbox, self.night)
        if not {_identity(file) for file in before}.isdisjoint(map(_identity, files)):
            raise Overtaken
        others = [file for file in before if file.name not in names]
        yard, mended = self._joined(list(arrivals), others)
        with self.engine.begin() as connection:
            record_look(connection, self.inbox)
            if taken.files_of_night(connection, self.inbox, self.night) != before:
                raise Overtaken
            taken.record_files(connection, self.inbox, files, copies)
            taken.record_contents(
                connection, [f for own, f in arrivals.items() if not own.is_refused]
            )
            forget_refusals(connection, self.night, names + mended, yard)
            run_id = self._store(connection, yard, names, more_to_come)
            self.expect(connection)
        return run_id

    def expect(self, connection: Connection, *, even_nothing: bool = False) -> None:
        names = expected_names(connection, self.night, self.inbox, self.config.expected_blocks)
        if names or even_nothing:
            open_night(connection, self.night)
            offer_deadline(connection, self.night, self.due_at, self.inbox)
            expect_blocks(connection, self.night, self.inbox, names)

    def _joined(
        self, new: list[Arrival], before: list[TakenFile]
    ) -> tuple[ParsedSnapshots, list[str]]:
        """Also gives the names of the refused files that have come again under other names."""
        names = {name for arrival in new for name in names_in(arrival.read)}
        with self.engine.connect() as connection:
            refused = refused_files(connection, self.night)
            bearing = (f for f in before if f.name in refused or names.intersection(f.blocks))
            copies = [(f, taken.load_copy(connection, self.inbox, f.name)) for f in bearing]
        with tempfile.TemporaryDirectory() as folder:
            how = Path(folder), new[0].source.config, self.options
            earlier = {read_copy(copy, *how): file for file, copy in copies if copy}
            mended = [own for own in earlier if any(map(own.is_mended_by, new))]
            mended += [own for at, own in enumerate(new) if any(map(own.is_mended_by, new[at:]))]
            new, kept = ([own for own in part if own not in mended] for part in (new, earlier))
            with self.engine.connect() as connection:
                parts = {own: standing_parts(connection, own, earlier[own]) for own in kept}
            yard = one_yard(new, parts, self.options)
        return yard, [source_name(own.source.snapshot) for own in mended]

    def _store(
        self, connection: Connection, yard: ParsedSnapshots, files: list[str], more_to_come: bool
    ) -> int | None:
        news, named = news_in(connection, yard, self.night, self.inbox), ", ".join(files)
        if kept := len(names_in(yard)) - len(names_in(news)):
            log.info("blocks of %s that are unchanged, and keep their run: %d", named, kept)
        elif not names_in(yard):
            log.warning("no block that is asked for is in %s", named)
        if not names_in(news):
            return None
        # A file that waits may hold the blocks that the config's other sections describe.
        if self.config.blocks and not (more_to_come or news.refusals):
            news.warnings += self.config.idle_sections(names_in(yard), block_names(connection))
        run_id = self._new_run(connection, news)
        counts = len(news.blocks), len(news.refusals)
        log.info("run %d: %d queued and %d refused, from %s", run_id, *counts, named)
        return run_id

    def _new_run(self, connection: Connection, news: ParsedSnapshots) -> int:
        # Once the night is overdue, the time limit serves.
        due_at = self.due_at if self.due_at and self.due_at > datetime.now(UTC) else None
        run_id = store_run(
            connection,
            news,
            label=self.label,
            snapshot_date=self.night,
            due_at=due_at,
            keeps_time_limit="time_limit" in self.options.settings,
        )
        # A trial on a scratch inbox must not displace the plans of a scheduler that is at work.
        at_work = watched(connection)
        in_force = None if at_work and self.inbox not in at_work else True
        entered = enter_run(connection, run_id, in_force=in_force, inbox=self.inbox)
        if entered.experiments:
            log.warning("run %d is an experiment where another inbox has had the block", run_id)
        if later := overruled(connection, self.night, entered.in_night):
            log.warning("run %d is of the night of %s, and %s", run_id, self.night, later)
        if self.has_outbox and entered.in_night:
            owe_run(connection, run_id, self.inbox)
        return run_id


def _identity(file: TakenFile) -> tuple[str, ...]:
    return file.name, file.version, file.fingerprint, file.config_digest

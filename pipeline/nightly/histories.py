"""Loads the inbox's move histories, as soon as each is complete."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.actuals.history import is_history, read_history
from pipeline.nightly.inbox import Inbox
from pipeline.nightly.sifting import Sifted
from pipeline.reading.parsed import ReadOptions
from pipeline.store.nights.actuals import known_blocks, store_history
from pipeline.store.nights.taken import TakenFile
from pipeline.system.environment import own_fault
from pipeline.yard.errors import YardplanError

log = logging.getLogger(__name__)


@dataclass
class Histories:
    """What it finds out of a file that waits, it keeps: an inbox is looked at every few seconds."""

    engine: Engine
    inbox: Inbox
    options: ReadOptions
    _verdicts: dict[TakenFile, bool] = field(default_factory=dict)
    _faults: dict[TakenFile, str] = field(default_factory=dict)

    def set_aside(self, sifted: Sifted) -> dict[Path, TakenFile]:
        """Take the histories out of the new files."""
        self._verdicts = {
            file: self._verdicts[file] if file in self._verdicts else self._is_one(source.snapshot)
            for source, file in sifted.new.items()
        }
        histories = [source for source, file in sifted.new.items() if self._verdicts[file]]
        return {source.snapshot: sifted.new.pop(source) for source in histories}

    def load(self, histories: Mapping[Path, TakenFile], sifted: Sifted, *, retry: bool) -> None:
        """Each joins the files that are done with, or those that wait."""
        known, self._faults = {} if retry else self._faults, {}
        for path, file in histories.items():
            if fault := known.get(file) or self._load(path):
                self._faults[file] = sifted.waiting[path] = fault
            else:
                sifted.passed_over.append(file)

    @property
    def _options(self) -> ReadOptions:
        # The scheduler's --sheet is that of the snapshots.
        return replace(self.options, config=self.options.config or self.inbox.config, sheet=None)

    def _is_one(self, path: Path) -> bool:
        try:
            return is_history(path, self._options)
        except Exception:
            # Reading it as a snapshot meets the same fault, and reports it.
            return False

    def _load(self, path: Path) -> str | None:
        """Gives the reason if it cannot."""
        try:
            with self.engine.connect() as connection:
                blocks = [block for block, _ in known_blocks(connection)]
            history = read_history(path, blocks, self._options)
            new = store_history(self.engine, history.moves)
        except YardplanError as error:
            return str(error)
        except DBAPIError:
            raise
        except Exception as error:
            # A bug that one file brings out must not stop the scheduler.
            log.exception("loading %s failed", path.name)
            return own_fault(error)
        for warning in history.warnings:
            log.warning("%s", warning)
        log.info("%s: %d moves, of which %d are new", history.source, len(history.moves), new)
        return None

"""Follows a run to its end: the progress bar, the plan files, and the last word."""

import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NoReturn

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.cli import BLOCK_FAILED, COULD_NOT_START, INTERRUPTED
from pipeline.cli.tables import progress_words, show_summary, write_page
from pipeline.report.backtest.files import TrialFolder
from pipeline.report.backtest.summary import backtest_outline, backtest_summary
from pipeline.report.exporting import PlanFolder
from pipeline.report.summary import run_outline, run_summary
from pipeline.report.terminal import console, tell, warn
from pipeline.running.overdue import keep_overdue
from pipeline.store.backtests import is_backtest
from pipeline.store.reporting import steady_view
from pipeline.store.runs import find_run
from pipeline.store.server.database import explain, is_outage
from pipeline.store.tables.runs import FAILED
from pipeline.store.work.progress import block_states, is_unfinished
from pipeline.store.work.workers import standstill
from pipeline.system.environment import beat_seconds

_POLL_SECONDS = 0.4
# A look reads every block, so a large run is looked at less often: all that is read while waiting
# then grows with the blocks, and not with their square.
_REST_FOR_EACH_BLOCK = 0.02


@dataclass
class Follower:
    """Shows one run or backtest, and writes its files: a run's plans as they come."""

    engine: Engine
    run_id: int
    folder: PlanFolder | TrialFolder | None
    as_json: bool
    page: Path | None = None
    interrupted: bool = False

    def plan_here(self, concurrency: int, twins: Sequence[int] = ()) -> None:
        """Call `load_kernels` before the run is stored."""
        from pipeline.running.local import plan_here

        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with self._watching(f"`yardplan retry {self.run_id}` plans the rest") as look:
            plan_here(self.engine, self.run_id, concurrency, twins, look)

    def wait_for_workers(self) -> None:
        """Wait through any outage, and say so once each time that nothing can move."""
        # A worker that was started a moment ago deserves time to report in.
        quiet_until, said = time.monotonic() + beat_seconds(), None
        with self.engine.connect() as connection:
            due_at = find_run(connection, self.run_id).due_at
        with self._watching(f"the run goes on: see `yardplan status {self.run_id}`") as look:
            while True:
                try:
                    with self.engine.connect() as connection:
                        if not is_unfinished(connection, self.run_id):
                            return
                        trouble = standstill(connection)
                    if due_at and due_at <= datetime.now(UTC):
                        keep_overdue(self.engine, self.run_id, may_plan=bool(trouble))
                    look()
                except DBAPIError as error:
                    if not is_outage(error):
                        raise
                    trouble = explain(error, self.engine)
                if time.monotonic() >= quiet_until:
                    if trouble and trouble != said:
                        warn(f"{trouble}; still waiting")
                    said = trouble
                time.sleep(_POLL_SECONDS)

    def finish(self) -> NoReturn:
        """Write the files still owed, print the summary, and exit with the run's status."""
        with steady_view(self.engine) as connection:
            blocks = block_states(connection, self.run_id)
            if self.folder:
                self.folder.finish(self.engine, blocks)
            summary = backtest_summary if is_backtest(connection, self.run_id) else run_summary
            show_summary(connection, summary(connection, self.run_id), self.as_json)
            if self.page:
                # Imported here so that the terminal does not wait for the templates.
                from pipeline.report.page import run_page

                write_page(self.page, run_page(connection, self.run_id))
        if self.interrupted:
            raise SystemExit(INTERRUPTED)
        if all(block.bays is None for block in blocks):
            raise SystemExit(COULD_NOT_START)
        damaged = self.folder and self.folder.refused
        raise SystemExit(BLOCK_FAILED if damaged or any(b.status == FAILED for b in blocks) else 0)

    @contextmanager
    def _watching(self, after_interrupt: str) -> Iterator[Callable[[], None]]:
        """Yields a function to call often. Ctrl-C ends the watch, not the program."""
        bar = _progress_bar()
        line = bar.add_task(f"Run {self.run_id}", total=1, words="")
        next_look = 0.0

        def look() -> None:
            nonlocal next_look
            if time.monotonic() < next_look or (bar.disable and not self.folder):
                return
            with self.engine.connect() as connection:
                blocks = block_states(connection, self.run_id)
                read = backtest_outline if is_backtest(connection, self.run_id) else run_outline
                outline = read(connection, self.run_id, blocks)
            next_look = time.monotonic() + _REST_FOR_EACH_BLOCK * len(blocks)
            bar.update(line, completed=outline["progress"], words=progress_words(outline))
            if isinstance(self.folder, PlanFolder):
                self.folder.write_new(self.engine, blocks)

        try:
            with bar:
                yield look
        except KeyboardInterrupt:
            self.interrupted = True
            tell(f"interrupted: {after_interrupt}", "yellow")


def _progress_bar() -> Progress:
    stderr = console(stderr=True)
    return Progress(
        TextColumn("{task.description}"),
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TextColumn("{task.fields[words]}"),
        TimeElapsedColumn(),
        console=stderr,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        disable=not stderr.is_terminal,
    )

"""What the routes share, and what the service does unasked."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.service import jobs
from pipeline.service.access import Access
from pipeline.service.leader import Leader
from pipeline.service.processes import Arguments, Processes, Result
from pipeline.store.runs import reopen_run
from pipeline.store.server.database import explain
from pipeline.store.service.dispatched import owes_history
from pipeline.store.service.requests import unfinished_local_runs
from pipeline.store.work.progress import is_abandoned
from pipeline.yard.errors import YardplanError

_BEAT_SECONDS, _CHORE_SECONDS, _TONIGHT_SECONDS, _TREND_SECONDS = 0.5, 3, 1, 15
# A large terminal's comparison with its plans is slow, and must leave the machine to the rest.
_REST_FOR_EACH_SECOND_OF_WORK = 3

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Site:
    engine: Engine
    access: Access
    leader: Leader
    # For an upload that brings no config.
    config: Path | None
    helpers: Processes = field(default_factory=lambda: Processes(3))
    planners: Processes = field(default_factory=lambda: Processes(4))
    _planning: dict[int, Future[None]] = field(default_factory=dict)
    _tonight: Future[dict[str, Any]] = field(default_factory=Future)
    _tonight_due: float = 0
    _trend: str = ""
    _trend_due: float = 0

    async def apart(
        self, job: Callable[Arguments, Result], *given: Arguments.args, **named: Arguments.kwargs
    ) -> Result:
        return await asyncio.wrap_future(self.helpers.submit(job, *given, **named))

    def plan_here(self, run_id: int) -> None:
        def ended(planning: Future[None]) -> None:
            if self._planning.get(run_id) is planning:
                del self._planning[run_id]
            if error := planning.exception():
                log.error("the planning of run %d has stopped: %r", run_id, error)

        self._planning[run_id] = planning = self.planners.submit(jobs.plan_here, run_id)
        planning.add_done_callback(ended)

    async def tonight(self) -> dict[str, Any]:
        """All open pages share one reading, and the next begins a second after it has ended."""

        def read(_: object) -> None:
            self._tonight_due = time.monotonic() + _TONIGHT_SECONDS

        if self._tonight_due < time.monotonic():
            self._tonight, self._tonight_due = self.helpers.submit(jobs.tonight), math.inf
            self._tonight.add_done_callback(read)
        # A page that is closed must not cancel it for the others.
        return await asyncio.shield(asyncio.wrap_future(self._tonight))

    def trend(self) -> str:
        """As last drawn: a page that waited for it would hold a thread that events need."""

        def drawn(drawing: Future[str]) -> None:
            self._trend_due = time.monotonic() + _TREND_SECONDS
            self._trend = self._trend if drawing.exception() else drawing.result()

        if self._trend_due < time.monotonic():
            self._trend_due = math.inf
            self.helpers.submit(jobs.trend).add_done_callback(drawn)
        return self._trend

    def start(self) -> None:
        _repeat(self.leader.beat, _BEAT_SECONDS)
        _repeat(self._chores, _CHORE_SECONDS, _REST_FOR_EACH_SECOND_OF_WORK)

    def _chores(self) -> None:
        with self.engine.connect() as connection:
            runs = set(unfinished_local_runs(connection)) - set(self._planning)
            orphans = [run_id for run_id in runs if is_abandoned(connection, run_id)]
            has_moves = owes_history(connection)
        for run_id in orphans:
            with self.engine.begin() as connection:
                reopen_run(connection, run_id)
            log.info("taking up run %d, which an earlier process left unfinished", run_id)
            self.plan_here(run_id)
        if has_moves:
            self.helpers.submit(jobs.report_moves).result()


def _repeat(task: Callable[[], None], seconds: float, rest: float = 0) -> None:
    """For as long as the process lives. A trouble that lasts is logged once."""

    def loop() -> None:
        said, spent = None, 0.0
        while True:
            time.sleep(seconds + rest * spent)
            began, trouble = time.monotonic(), None
            try:
                task()
            except Exception as error:
                trouble = explain(error) if isinstance(error, DBAPIError) else str(error)
                if trouble != said:
                    is_ours = not isinstance(error, DBAPIError | YardplanError)
                    log.warning("%s", trouble, exc_info=is_ours)
            said, spent = trouble, time.monotonic() - began

    threading.Thread(target=loop, daemon=True).start()


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]

"""Runs one stored task. The local runner and the workers both come through here."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeVar

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.search.shared.results import Stopped
from pipeline.search.stages import assemble, solve_bay
from pipeline.store import plans, tasks
from pipeline.store.database import explain, is_outage
from pipeline.store.tasks import Claim
from pipeline.system.environment import beat_seconds, cause
from pipeline.yard.errors import YardplanError

Value = TypeVar("Value")

log = logging.getLogger(__name__)


class Outcome(Enum):
    # Done, failed or not needed: nothing more is to be had from this message.
    SETTLED = auto()
    RUNNING_ELSEWHERE = auto()
    HANDED_BACK = auto()


def process_name(pid: int | None = None) -> str:
    return f"{socket.gethostname()}:{pid or os.getpid()}"


@dataclass(frozen=True)
class TaskRunner:
    """Safe to give the same task twice, at once or in turn, in any thread or process."""

    engine: Engine
    worker: str
    stopping: Callable[[], bool]
    # Raise, rather than wait for a database that has gone away.
    impatient: bool = False

    def run(self, task_id: int) -> Outcome:
        try:
            if self.stopping():
                return Outcome.HANDED_BACK
            if claim := self._sql(tasks.claim_task, task_id, self.worker):
                return self._attempt(claim)
            elsewhere = self._sql(tasks.is_running, task_id)
        except Stopped:
            return Outcome.HANDED_BACK
        return Outcome.RUNNING_ELSEWHERE if elsewhere else Outcome.SETTLED

    def _attempt(self, claim: Claim) -> Outcome:
        log.info("%s: started, attempt %d", claim.title, claim.attempt)
        plan = self._plan_block if claim.bay is None else self._plan_bay
        try:
            with self._lease(claim) as should_stop:
                stored = plan(claim, should_stop)
        except Stopped:
            stored = False
        except Exception as error:
            if is_outage(error):
                raise
            self._fail(claim, error)
            stored = False
        if stored:
            log.info("%s: done", claim.title)
            return Outcome.SETTLED
        self._sql(tasks.release, claim)
        log.info("%s: let go", claim.title)
        return Outcome.HANDED_BACK if self.stopping() else Outcome.SETTLED

    def _plan_bay(self, claim: Claim, should_stop: Callable[[], bool]) -> bool:
        part, settings = self._sql(tasks.load_bay, claim.task_id)
        return self._sql(tasks.store_bay_result, claim, solve_bay(part, settings, should_stop))

    def _plan_block(self, claim: Claim, should_stop: Callable[[], bool]) -> bool:
        block, settings = self._sql(plans.load_block, claim.block_id)
        bays = self._sql(tasks.load_bay_results, claim.block_id)
        solution = assemble(block, settings, bays, should_stop)
        return self._sql(plans.store_plan, claim, block, solution)

    def _fail(self, claim: Claim, error: Exception) -> None:
        expected = isinstance(error, YardplanError)
        reason = (
            str(error)
            if expected
            else f"{type(error).__name__} in {tasks.task_name(claim.bay)}: {cause(error)}"
        )
        # `plan` logs only errors, since its summary gives the cause of each failure.
        level = logging.INFO if expected else logging.ERROR
        log.log(level, "%s: failed: %s", claim.title, reason, exc_info=not expected)
        self._sql(tasks.fail_block, claim.block_id, reason)

    @contextmanager
    def _lease(self, claim: Claim) -> Iterator[Callable[[], bool]]:
        """Beat from a thread while the search runs. Yields the search's `should_stop`."""
        over, unwanted = threading.Event(), threading.Event()

        def beat() -> None:
            while not over.wait(beat_seconds()):
                # The search goes on through an outage: its result may still be the first.
                with suppress(DBAPIError), self.engine.begin() as connection:
                    if not tasks.renew(connection, claim):
                        unwanted.set()

        heart = threading.Thread(target=beat, daemon=True)
        heart.start()
        try:
            yield lambda: unwanted.is_set() or self.stopping()
        finally:
            over.set()
            heart.join()

    def _sql(self, query: Callable[..., Value], *arguments: Any) -> Value:
        """Run a query in a transaction of its own, waiting out any outage."""
        reported = False
        while True:
            try:
                with self.engine.begin() as connection:
                    return query(connection, *arguments)
            except DBAPIError as error:
                if self.impatient or not is_outage(error):
                    raise
                if self.stopping():
                    raise Stopped from None
                if not reported:
                    log.warning("%s; waiting for it", explain(error, self.engine))
                reported = True
            time.sleep(min(1, beat_seconds()))

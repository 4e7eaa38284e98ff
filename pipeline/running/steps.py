"""Runs one stored task. The local runner and the workers both come through here."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeVar

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.backtesting.simulator import play
from pipeline.running.overdue import keep_best, store_best
from pipeline.running.progress import Progress
from pipeline.running.timekeeper import Timekeeper
from pipeline.search.shared.results import Stopped
from pipeline.search.stages import Watch, assemble, solve_bay
from pipeline.store import plans, trials
from pipeline.store.server.database import explain, is_outage, is_refusal, is_unstorable
from pipeline.store.work import tasks
from pipeline.store.work.best_plans import load_best
from pipeline.store.work.tasks import Claim, Work
from pipeline.system.environment import beat_seconds, cause
from pipeline.system.machine import MachineFault, as_fault, machine_fault, present_fault
from pipeline.yard.errors import YardplanError

Value = TypeVar("Value")

log = logging.getLogger(__name__)


class Outcome(Enum):
    # Done, failed or not needed: nothing more is to be had from this message.
    SETTLED = auto()
    RUNNING_ELSEWHERE = auto()
    HANDED_BACK = auto()


def process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def look_seconds() -> float:
    """The time between two looks at the deadlines."""
    return min(1, beat_seconds())


@dataclass
class TaskRunner:
    """Safe to give the same task twice, at once or in turn, in any thread or process."""

    engine: Engine
    worker: str
    stopping: Callable[[], bool]
    # With no queue behind it: raise rather than wait for a database that has gone away, and let a
    # fault of the machine fail the block, which no other machine would take.
    impatient: bool = False
    # Sends a block stage on its way, where the block's chord can no longer be trusted to.
    call_stage: Callable[[list[Work]], None] | None = None
    # Where it is impatient: the cores that share the time until its run is due.
    cores: int = 1
    # What the database says, while this waits for it.
    _trouble: str | None = field(default=None, init=False)
    # How far a trial has come, for its heartbeat to tell.
    _share_played: float = field(default=0, init=False)

    def run(self, task_id: int, *, in_chord: bool = True) -> Outcome:
        """Raises MachineFault with the task still held: this process may be unable to free it."""
        try:
            if self.stopping():
                return Outcome.HANDED_BACK
            if claim := self._sql(tasks.claim_task, task_id, self.worker):
                return self._attempt(claim, in_chord)
            elsewhere = self._sql(tasks.is_running, task_id)
        except Stopped:
            return Outcome.HANDED_BACK
        return Outcome.RUNNING_ELSEWHERE if elsewhere else Outcome.SETTLED

    def _attempt(self, claim: Claim, in_chord: bool) -> Outcome:
        log.info("%s: started, attempt %d", claim.title, claim.attempt)
        unwanted, cores = threading.Event(), self.cores if self.impatient else None
        keeper = Timekeeper(self.engine, claim, lambda: unwanted.is_set() or self.stopping(), cores)
        stored = False
        try:
            with self._lease(claim, keeper, unwanted):
                stored = self._work(claim, keeper)
        except Stopped:
            pass
        except Exception as error:
            if is_outage(error):
                raise
            if fault := self._fault_of_machine(error):
                log.warning("%s: handed back: %s", claim.title, fault.args[0])
                raise fault from None
            self._fail(claim, error)
        if not stored:
            self._sql(tasks.release, claim)
            log.info("%s: let go", claim.title)
            return Outcome.HANDED_BACK if keeper.gives_way or self.stopping() else Outcome.SETTLED
        log.info("%s: done", claim.title)
        # After the commit, or two last bays that end together would each wait for the other.
        if claim.bay is not None and self.call_stage:
            self.call_stage(self._sql(tasks.uncalled_stage, claim.block_id, in_chord))
        return Outcome.SETTLED

    def _fault_of_machine(self, error: Exception) -> MachineFault | None:
        if self.impatient or isinstance(error, YardplanError):
            return None
        if isinstance(error, DBAPIError) and is_refusal(error):
            return as_fault(error.orig or error)
        return machine_fault(error)

    def _work(self, claim: Claim, keeper: Timekeeper) -> bool:
        """Whether its result was stored."""
        if claim.is_trial:
            return self._play_trial(claim, keeper.should_stop)
        try:
            if claim.is_due:
                self._sql(keeper.look)
                if keeper.make_early_plans():
                    # They have taken some of the time.
                    self._sql(keeper.look)
                if keeper.should_stop():
                    raise Stopped
            if claim.bay is None:
                return self._plan_block(claim, keeper)
            part, settings = tasks.claimed_bay(claim)
            if claim.is_due:
                settings = keeper.for_bay(part, settings, *self._sql(tasks.count_bays, claim))
            result = solve_bay(part, settings, Watch(keeper.should_stop))
            return self._sql(tasks.store_bay_result, claim, result)
        except Stopped:
            if keeper.is_overdue and self._sql(keep_best, claim.block_id):
                log.info("%s: the time is up, and the block's best plan is kept", claim.title)
            raise

    def _plan_block(self, claim: Claim, keeper: Timekeeper) -> bool:
        block, settings = self._sql(plans.load_block, claim.block_id)
        bays = self._sql(tasks.load_bay_results, claim.block_id)
        spent, earlier = sum(bay.search_seconds for bay in bays), None
        # Totals cannot rank plans that bury for later days, and a seeded plan must not change.
        if claim.attempt > 1 and settings.iterations is None and not block.bookings.later:
            earlier = self._sql(load_best, claim.block_id, block, settings)
        progress = Progress(settings, spent, earlier, keeper.save if claim.is_due else None)
        if claim.is_due:
            settings, bays = keeper.for_stage(block, settings, bays)
        try:
            watch = Watch(keeper.should_stop, keeper.clock, progress.take)
            best = progress.with_curve(assemble(block, settings, bays, watch))
        except Stopped:
            if keeper.is_overdue:
                return self._sql(keep_best, claim.block_id, progress.best())
            if claim.is_due and (so_far := progress.best()):
                keeper.save(so_far)
            raise
        return self._sql(store_best, claim, block, best)

    def _play_trial(self, claim: Claim, should_stop: Callable[[], bool]) -> bool:
        def watch(share: float) -> None:
            self._share_played = share
            if should_stop():
                raise Stopped

        played = play(self._sql(trials.load_trial, claim.block_id), watch)
        return self._sql(trials.store_played, claim, played)

    def _fail(self, claim: Claim, error: Exception) -> None:
        expected = isinstance(error, YardplanError) or is_unstorable(error)
        if isinstance(error, DBAPIError):
            reason = explain(error)
        elif expected:
            reason = str(error)
        else:
            task = tasks.task_name(claim.bay, claim.is_trial)
            reason = f"{type(error).__name__} in {task}: {cause(error)}"
        # Whoever runs `plan` knows where it has found no plan.
        if not (expected and self.impatient):
            reason += f" (on {self.worker})"
        try:
            held = self._sql(tasks.fail_task, claim, reason)
        except DBAPIError as refusal:
            if not is_unstorable(refusal):
                raise
            held = self._sql(tasks.fail_task, claim, ascii(reason)[1:-1])
        # `plan` logs only errors, since its summary gives the cause of each failure.
        level = logging.INFO if expected else logging.ERROR
        verdict = "failed" if held else "failed, but another attempt has it"
        log.log(level, "%s: %s: %s", claim.title, verdict, reason, exc_info=not expected)

    @contextmanager
    def _lease(self, claim: Claim, keeper: Timekeeper, unwanted: threading.Event) -> Iterator[None]:
        """Beat, and look at the deadlines, from a thread while the search runs."""
        over = threading.Event()

        def beat() -> None:
            while not over.wait(look_seconds()):
                # The search goes on through an outage: its result may still be the first.
                with suppress(DBAPIError, MemoryError, OSError), self.engine.begin() as connection:
                    if not tasks.renew(connection, claim, self._trouble):
                        unwanted.set()
                    elif claim.is_trial:
                        trials.note_progress(connection, claim.block_id, self._share_played)
                    keeper.look(connection)

        heart = threading.Thread(target=beat, daemon=True)
        heart.start()
        try:
            yield
        finally:
            over.set()
            heart.join()

    def _sql(self, query: Callable[..., Value], *arguments: Any) -> Value:
        """Run a query in a transaction of its own, waiting out any outage."""
        self._trouble = None
        while True:
            try:
                with self.engine.begin() as connection:
                    value = query(connection, *arguments)
                self._trouble = None
                return value
            except DBAPIError as error:
                if self.impatient or is_refusal(error) or not is_outage(error):
                    raise
                if self.stopping():
                    raise Stopped from None
                # A machine with no file to spare cannot connect, which looks like an outage.
                if fault := present_fault():
                    raise fault from None
                if not self._trouble:
                    log.warning("%s; waiting for it", explain(error, self.engine))
                self._trouble = explain(error)
            time.sleep(look_seconds())

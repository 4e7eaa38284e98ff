"""Every worker looks in SQL for lost work, and publishes it again. See docs/recovery.md."""

import logging
import os
import signal
import threading
import time
from contextlib import suppress
from functools import partial

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.queue.broker import Broker
from pipeline.running.overdue import keep_overdue
from pipeline.running.steps import look_seconds, process_name
from pipeline.store.server.home import queue_owner
from pipeline.store.server.schema import WrongDatabaseError
from pipeline.store.work import recovery, workers
from pipeline.store.work.tasks import Work
from pipeline.system.environment import beat_seconds, lease
from workers.chores import Chore

# The beats for which the database must have answered before a task's silence is held against it.
_BEATS_OF_CONTACT = 3

log = logging.getLogger(__name__)


class Sweeper:
    """A thread of the worker's main process, so that no search can hold it up."""

    def __init__(self, engine: Engine, broker: Broker, concurrency: int) -> None:
        self._engine, self._broker, self._concurrency = engine, broker, concurrency
        self._name = process_name()
        self._busy, self._stopping = threading.RLock(), threading.Event()
        self._woken = threading.Event()
        self._trouble: str | None = None
        self._strangers: set[str] = set()
        self._next_sweep = self._last_contact = self._contact_since = time.monotonic()
        # Why the worker had to stop, if it did.
        self.fatal: WrongDatabaseError | None = None
        os.register_at_fork(before=self._before_fork, after_in_parent=self._busy.release)

    def start(self) -> None:
        threading.Thread(target=self._run, name="sweeper", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
        self._woken.set()
        with self._busy, suppress(DBAPIError), self._engine.begin() as connection:
            workers.sign_off(connection, self._name)

    def note_loss(self, task_id: int, pid: int, fault: str | None) -> None:
        """Free a dead or sick process's task now. Should that fail, its lease still runs out."""
        with self._busy, suppress(DBAPIError, MemoryError), self._engine.begin() as connection:
            recovery.lose_task(connection, task_id, self._name, pid, fault)

    def note_trouble(self, trouble: str | None) -> None:
        """Put on the roll, at once, why this worker takes no work, or that it does again."""
        if trouble != self._trouble:
            self._trouble, self._next_sweep = trouble, 0
            self._woken.set()

    def _before_fork(self) -> None:
        """A new pool process must inherit no lock that is held and no open connection."""
        self._busy.acquire()
        self._engine.dispose()

    def _run(self) -> None:
        sweep = Chore("sweep", self._sweep, self._engine)
        # More often than a sweep, and whether or not Redis answers.
        keep = partial(keep_overdue, self._engine, seconds=look_seconds())
        meet_deadlines = Chore("deadline", keep, self._engine)
        try:
            while True:
                with self._busy:
                    if self._stopping.is_set():
                        return
                    if time.monotonic() >= self._next_sweep:
                        self._next_sweep = time.monotonic() + beat_seconds()
                        sweep()
                    meet_deadlines()
                self._woken.wait(min(look_seconds(), self._next_sweep - time.monotonic()))
                self._woken.clear()
        except WrongDatabaseError as error:
            self.fatal = error
            os.kill(os.getpid(), signal.SIGTERM)

    def _sweep(self) -> None:
        with self._engine.begin() as connection:
            owner = queue_owner(connection)
        if not owner.startswith(f"{self._broker.database_id}."):
            raise WrongDatabaseError("the database has been replaced: start this worker again")
        self._broker.owner = owner
        self._recover()
        known, self._strangers = self._strangers, self._broker.strangers()
        for stranger in sorted(self._strangers - known):
            log.warning("%s", stranger)

    def _recover(self) -> None:
        queue_is_empty = not self._broker.waiting()
        with self._engine.begin() as connection:
            workers.report_in(connection, self._name, self._concurrency, self._trouble)
            stranded = recovery.take_stranded_work(connection)
        self._publish(stranded, "moving the work of %d block(s) to this database's new queue")
        if not self._in_steady_contact():
            return
        with self._engine.begin() as connection:
            lost = recovery.take_lost_work(connection, lease(), queue_is_empty=queue_is_empty)
        self._publish(lost, "publishing again the lost work of %d block(s)")

    def _publish(self, work: list[Work], news: str) -> None:
        if work:
            log.warning(news, len(work))
            self._broker.publish(work)

    def _in_steady_contact(self) -> bool:
        """After an outage every task looks silent, until it has had the chance to beat again."""
        now, span = time.monotonic(), _BEATS_OF_CONTACT * beat_seconds()
        if now - self._last_contact > span:
            self._contact_since = now
        self._last_contact = now
        return now - self._contact_since >= span

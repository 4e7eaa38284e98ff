"""Decides whether a worker takes work, and from which queue. It lives in Celery's event loop.

A sick machine fails tasks far faster than a sound one plans them, so left open it takes them all.
"""

import logging
import time
from collections.abc import Callable
from typing import Any

from pipeline.queue.broker import Broker
from pipeline.store.server.database import make_engine
from pipeline.store.server.rehearsal import try_a_write
from pipeline.system.environment import lease
from pipeline.system.machine import as_fault, present_fault

# The rest doubles with each fault in a row, for those that a check-up cannot find. A lease shorter
# than the longest rest shortens them all.
_FIRST_REST_SECONDS, _LONGEST_REST_SECONDS = 0.5, 30
_DEATHS = "its processes keep dying, most often for want of memory"

log = logging.getLogger(__name__)


class Gate:
    def __init__(self, broker: Broker, on_change: Callable[[str | None], None]) -> None:
        """`on_change` is given the trouble, or None once it is over."""
        self._broker, self._on_change = broker, on_change
        self._consumer: Any = None
        self._queues = {broker.queue}
        self._trouble: str | None = None
        self._disk = False
        self._faults_in_a_row = 0
        self._check_up_at = 0.0

    def attach(self, consumer: Any) -> None:
        self._consumer = consumer

    def note_success(self) -> None:
        self._faults_in_a_row = 0

    def note_death(self) -> None:
        """One death may be an accident."""
        if self._faults_in_a_row:
            self.note_fault(_DEATHS, disk=False)
        else:
            self._faults_in_a_row = 1

    def note_fault(self, trouble: str, disk: bool) -> None:
        """Call it before the message is handed back, or this worker would take that again."""
        if not self._trouble:
            log.error("this worker takes no work until its machine is well: %s", trouble)
            self._faults_in_a_row += 1
            self._rest()
        self._trouble, self._disk = trouble, disk
        self._on_change(trouble)
        self._listen()

    def tick(self) -> None:
        if self._trouble and time.monotonic() >= self._check_up_at:
            self._rest()
            # In a process of the pool, since a limit on threads or files may bind those alone.
            self._consumer.pool.apply_async(check_up, (self._disk,), callback=self._on_verdict)
        self._listen()

    def _rest(self) -> None:
        seconds = _FIRST_REST_SECONDS * 2 ** min(max(self._faults_in_a_row - 1, 0), 10)
        self._wait(min(seconds, _LONGEST_REST_SECONDS))

    def _wait(self, seconds: float) -> None:
        share = min(1, lease().total_seconds() / _LONGEST_REST_SECONDS)
        self._check_up_at = time.monotonic() + share * seconds

    def _on_verdict(self, trouble: str | None) -> None:
        if not self._trouble:
            return
        if trouble:
            # Only a pause is wanted between check-ups, so that a cure is noticed soon.
            self._wait(4 * _FIRST_REST_SECONDS)
        else:
            log.info("this worker is well again, and takes work")
        self._trouble = trouble
        self._on_change(trouble)

    def _listen(self) -> None:
        """Should Redis be away, the next tick tries again."""
        wanted = None if self._trouble else self._broker.queue
        tasks = self._consumer.task_consumer
        if tasks is None:
            return
        for queue in self._queues - {wanted}:
            if tasks.consuming_from(queue):
                self._consumer.cancel_task_queue(queue)
        if wanted and not tasks.consuming_from(wanted):
            self._queues.add(wanted)
            self._consumer.add_task_queue(wanted)


def check_up(disk: bool) -> str | None:
    """What ails the machine now, its way to the database included."""
    if fault := present_fault(disk=disk):
        return str(fault.args[0])
    try:
        engine = make_engine()
        try:
            try_a_write(engine)
        finally:
            engine.dispose()
    except Exception as error:
        return str(as_fault(error).args[0])
    return None

"""The two Celery tasks. Each carries the id of a row in `tasks`, and the step does the rest."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from celery.exceptions import Ignore, Reject
from celery.worker.request import Request
from sqlalchemy import Engine

from pipeline.queue.broker import BAY_TASK, BLOCK_TASK, Broker, BrokerError
from pipeline.running.steps import Outcome, TaskRunner, process_name
from pipeline.store.work.tasks import Work
from pipeline.system.machine import MachineFault, as_fault
from workers.gate import Gate
from workers.stopping import Stopping

log = logging.getLogger(__name__)


class Unwell(Reject):  # type: ignore[misc]
    """Hands a message back. Its reason holds the arguments of a MachineFault."""


def register_tasks(
    broker: Broker,
    engine: Engine,
    stopping: Stopping,
    gate: Gate,
    on_loss: Callable[[int, int, str | None], None],
) -> None:
    """`on_loss` is called in the main process, with a task, its pid, and any known fault."""
    worker = process_name()

    class WatchedRequest(Request):  # type: ignore[misc]
        def on_success(self, outcome: tuple[bool, Any, float], **options: Any) -> None:
            failed, _, _ = outcome
            if not failed:
                gate.note_success()
            super().on_success(outcome, **options)

        def on_failure(self, exc_info: Any, *arguments: Any, **options: Any) -> None:
            # Before Celery queues the message again, or its next taker would find the task held.
            if issubclass(exc_info.type, Unwell):
                fault, disk = getattr(exc_info.exception, "exc", exc_info.exception).reason
                on_loss(self.args[0], self.worker_pid, fault)
                gate.note_fault(fault, disk)
            elif self.worker_pid and not issubclass(exc_info.type, Ignore | Reject):
                on_loss(self.args[0], self.worker_pid, None)
                gate.note_death()
            super().on_failure(exc_info, *arguments, **options)

    def call_stage(queue: str, stage: list[Work]) -> None:
        try:
            if stage:
                broker.publish(stage, queue)
        except BrokerError as error:
            log.warning("Redis missed a block's last bay, which a sweep will make good: %s", error)

    def run(task: Any, task_id: int) -> None:
        stopping.task_begins()
        # Only the main process follows a database to a new queue, so the message must say.
        queue = task.request.delivery_info["routing_key"]
        runner = TaskRunner(engine, worker, stopping, call_stage=partial(call_stage, queue))
        try:
            outcome = runner.run(task_id, in_chord=bool(task.request.chord))
        except Exception as error:
            # The runner has dealt with whatever is the block's own fault.
            fault = error if isinstance(error, MachineFault) else as_fault(error)
            engine.dispose()
            raise Unwell(fault.args, True) from None
        if outcome is Outcome.HANDED_BACK:
            raise Reject("the worker is stopping, or a night needs its core", requeue=True)
        if outcome is Outcome.RUNNING_ELSEWHERE:
            # Returning would count the bay as finished, and call the chord's callback too soon.
            raise Ignore

    for name in (BAY_TASK, BLOCK_TASK):
        broker.app.task(
            run,
            name=name,
            bind=True,
            shared=False,
            Request=WatchedRequest,
            acks_late=True,
            reject_on_worker_lost=True,
        )

"""The two Celery tasks. Each carries the id of a row in `tasks`, and the step does the rest."""

from collections.abc import Callable
from typing import Any

from celery.exceptions import Ignore, Reject
from celery.worker.request import Request
from sqlalchemy import Engine

from pipeline.queue.broker import BAY_TASK, BLOCK_TASK
from pipeline.running.steps import Outcome, TaskRunner, process_name


def register_tasks(
    app: Any,
    engine: Engine,
    stopping: Callable[[], bool],
    on_death: Callable[[int, str], None],
) -> None:
    """`on_death` is called in the main process, with a task's id and its dead process's name."""

    class WatchedRequest(Request):  # type: ignore[misc]
        def on_failure(self, exc_info: Any, *arguments: Any, **options: Any) -> None:
            # Before Celery queues the message again, or its next taker would find the task held.
            if self.worker_pid and not issubclass(exc_info.type, Ignore | Reject):
                on_death(self.args[0], process_name(self.worker_pid))
            super().on_failure(exc_info, *arguments, **options)

    def run(task_id: int) -> None:
        outcome = TaskRunner(engine, process_name(), stopping).run(task_id)
        if outcome is Outcome.HANDED_BACK:
            raise Reject("the worker is stopping", requeue=True)
        if outcome is Outcome.RUNNING_ELSEWHERE:
            # Returning would count the bay as finished, and call the chord's callback too soon.
            raise Ignore

    for name in (BAY_TASK, BLOCK_TASK):
        app.task(
            run,
            name=name,
            shared=False,
            Request=WatchedRequest,
            acks_late=True,
            reject_on_worker_lost=True,
        )

"""Runs a stored run's tasks on this machine. The kernels release the GIL, so threads will do."""

import threading
import time
from collections.abc import Callable, Sequence
from itertools import chain

from sqlalchemy import Engine

from pipeline.running.apart import run_apart
from pipeline.running.steps import TaskRunner, process_name
from pipeline.store.runs import INTERRUPTED, stop_run
from pipeline.store.work.tasks import Work, work_of_run

_LOOK_SECONDS = _GRACE_SECONDS = 0.4


def plan_here(
    engine: Engine,
    run_id: int,
    concurrency: int,
    twins: Sequence[int] = (),
    look: Callable[[], None] = lambda: None,
) -> None:
    """Calls `look` now and then. Ctrl-C keeps the blocks that are done, and fails the rest.

    `twins` are runs of the same blocks, which are planned in step with it.
    """
    run_ids, stopping, errors = [*twins, run_id], threading.Event(), list[Exception]()
    with engine.connect() as connection:
        work = chain(*zip(*(work_of_run(connection, run) for run in run_ids), strict=True))
    tasks = [(block, task) for block in work for task in block.bays or [block.stage]]
    # The threads share one iterator, and so take the tasks in their order.
    untaken, cores = iter(tasks), min(concurrency, len(tasks))

    def take_tasks() -> None:
        runner = TaskRunner(engine, process_name(), stopping.is_set, impatient=True, cores=cores)
        try:
            while not stopping.is_set() and (taken := next(untaken, None)):
                _run(runner, *taken)
        except Exception as error:
            errors.append(error)

    threads = [threading.Thread(target=take_tasks, daemon=True) for _ in range(cores)]
    try:
        for thread in threads:
            thread.start()
        while not _have_ended(threads, _LOOK_SECONDS) and not errors:
            look()
        if errors:
            raise errors[0]
    finally:
        stopping.set()
        _have_ended(threads, _GRACE_SECONDS)
        with engine.begin() as connection:
            for run in run_ids:
                stop_run(connection, run, INTERRUPTED)


def _run(runner: TaskRunner, block: Work, task: int) -> None:
    """Whoever ends a block's last bay goes on to its last stage. `block.bays` counts down."""
    if block.is_trial:
        run_apart(runner.engine, block, runner.worker, runner.stopping)
        return
    runner.run(task)
    if task != block.stage:
        block.bays.remove(task)
        # Where two last bays end together, one of the two claims is refused.
        if not block.bays:
            runner.run(block.stage)


def _have_ended(threads: Sequence[threading.Thread], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    for thread in filter(threading.Thread.is_alive, threads):
        thread.join(max(0, deadline - time.monotonic()))
    return not any(thread.is_alive() for thread in threads)

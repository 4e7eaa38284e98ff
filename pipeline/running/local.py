"""Runs a stored run's tasks on this machine. The kernels release the GIL, so threads will do."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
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
    """Whoever ends a block's last bay goes on to its last stage."""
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


class LocalRunner:
    """Takes the blocks longest first. Whoever ends a block's last bay goes on to its last stage."""

    def __init__(self, engine: Engine, work: list[Work], concurrency: int) -> None:
        self._engine = engine
        self._stopping = threading.Event()
        self._errors: list[BaseException] = []
        self._tasks = deque((block, task) for block in work for task in block.bays or [block.stage])
        self._threads = [
            threading.Thread(target=self._work, daemon=True)
            for _ in range(min(concurrency, len(self._tasks)))
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wait(self, seconds: float) -> bool:
        """Whether the work is over within that time. Raises what has stopped any thread."""
        over = self._join(seconds)
        if self._errors:
            raise self._errors[0]
        return over

    def stop(self) -> None:
        self._stopping.set()
        self._join(_GRACE_SECONDS)

    def _join(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(max(0, deadline - time.monotonic()))
        return not any(thread.is_alive() for thread in self._threads)

    def _work(self) -> None:
        name, cores = process_name(), len(self._threads)
        runner = TaskRunner(self._engine, name, self._stopping.is_set, impatient=True, cores=cores)
        try:
            while not self._stopping.is_set() and (taken := self._take()):
                block, task = taken
                if block.is_trial:
                    run_apart(self._engine, block, name, self._stopping.is_set)
                    continue
                runner.run(task)
                # The claim is refused while the block is short of a bay.
                if task != block.stage:
                    runner.run(block.stage)
        except Exception as error:
            self._errors.append(error)

    def _take(self) -> tuple[Work, int] | None:
        with suppress(IndexError):
            return self._tasks.popleft()
        return None


@contextmanager
def planning_here(
    engine: Engine, run_id: int, concurrency: int, twins: Sequence[int] = ()
) -> Iterator[LocalRunner]:
    """Plan in the background. Leaving early keeps the blocks that are done, and fails the rest.

    `twins` are runs of the same blocks, which are planned in step with it.
    """
    run_ids = [*twins, run_id]
    with engine.connect() as connection:
        work = zip(*(work_of_run(connection, run) for run in run_ids), strict=True)
    runner = LocalRunner(engine, list(chain.from_iterable(work)), concurrency)
    try:
        runner.start()
        yield runner
    finally:
        runner.stop()
        with engine.begin() as connection:
            for run in run_ids:
                stop_run(connection, run, INTERRUPTED)

"""Runs a task in a process of its own. A trial is Python, so threads would share one core."""

import multiprocessing
import signal
from collections.abc import Callable

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.running.steps import TaskRunner
from pipeline.store.database import explain, make_engine
from pipeline.store.tasks import Work, fail_block

_POLL_SECONDS = 0.1

# A fork of this process would inherit the locks that its other threads hold.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload([__name__])


def run_apart(engine: Engine, work: Work, worker: str, stopping: Callable[[], bool]) -> None:
    """Run a block's one task to its end, or until `stopping`. If its process dies, it fails."""
    url = engine.url.render_as_string(hide_password=False)
    child = _CONTEXT.Process(target=_run, args=(url, work.stage, worker), daemon=True)
    child.start()
    while child.is_alive() and not stopping():
        child.join(_POLL_SECONDS)
    if child.is_alive():
        child.kill()
        child.join()
    elif child.exitcode:
        cause = f"its process ended with status {child.exitcode}: check this machine's memory"
        with engine.begin() as connection:
            fail_block(connection, work.block_id, cause)


def _run(url: str, task_id: int, worker: str) -> None:
    # Ctrl-C reaches every process, and it is for the parent to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent
    try:
        TaskRunner(make_engine(url), worker, lambda: not parent.is_alive(), impatient=True).run(
            task_id
        )
    except DBAPIError as error:
        raise SystemExit(f"error: {explain(error)}") from None

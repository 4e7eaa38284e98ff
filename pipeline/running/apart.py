"""Runs a task in a process of its own. A trial is Python, so threads would share one core."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.running.steps import TaskRunner
from pipeline.store.server.database import explain, make_engine
from pipeline.store.work.tasks import Work, fail_block
from pipeline.system.environment import for_child, own_fault

_POLL_SECONDS = 0.1
_KILLED = -9


def run_apart(engine: Engine, work: Work, worker: str, stopping: Callable[[], bool]) -> None:
    """Run a block's one task to its end, or until `stopping`. If its process dies, it fails."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=for_child(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        # Ctrl-C would reach every process of the terminal, and it is for the parent to act on.
        start_new_session=True,
    ) as child:
        assert child.stdin and child.stdout
        # Not as an argument, where `ps` would show the password.
        order = [engine.url.render_as_string(hide_password=False), work.stage, worker]
        with suppress(BrokenPipeError):
            child.stdin.write(f"{json.dumps(order)}\n".encode())
        while child.poll() is None and not stopping():
            with suppress(subprocess.TimeoutExpired):
                child.wait(_POLL_SECONDS)
        status = child.poll()
        child.kill()
        said = child.stdout.read().decode(errors="replace").strip()
    if status:
        with engine.begin() as connection:
            fail_block(connection, work.block_id, said or _ending(status))


def _ending(status: int) -> str:
    if status == _KILLED:
        return "its process was killed, by a person or by a system that is short of memory"
    return f"its process ended with status {status}"


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    url, task_id, worker = json.loads(sys.stdin.readline())
    # The pipe closes when the parent ends, however it does.
    parent = threading.Thread(target=os.read, args=(sys.stdin.fileno(), 1), daemon=True)
    parent.start()
    try:
        runner = TaskRunner(make_engine(url), worker, lambda: not parent.is_alive(), impatient=True)
        runner.run(task_id)
    except Exception as error:
        print(explain(error) if isinstance(error, DBAPIError) else own_fault(error))
        raise SystemExit(1) from None


if __name__ == "__main__":
    _main()

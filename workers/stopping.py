"""How a worker's processes learn that they are to hand their work back."""

import multiprocessing
import signal


class Stopping:
    """Made before the pool forks. Call it to learn whether to stop."""

    def __init__(self) -> None:
        # Shared memory with no lock, which a process that is killed could leave held.
        self._worker = multiprocessing.RawValue("b", False)
        self._task = False

    def __call__(self) -> bool:
        return self._task or bool(self._worker.value)

    def stop_worker(self, **_: object) -> None:
        self._worker.value = True

    def process_begins(self, **_: object) -> None:
        """systemd and terminals signal every process, and one that died would count as a loss.

        The pool is about to put its own handlers in place of any others, but respects this.
        """
        for number in (signal.SIGTERM, signal.SIGQUIT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)

    def task_begins(self) -> None:
        """On SIGQUIT, Celery sends its pool SIGTERM and waits, before it tells us anything."""
        self._task = False
        signal.signal(signal.SIGTERM, self._stop_task)

    def _stop_task(self, *_: object) -> None:
        self._task = True

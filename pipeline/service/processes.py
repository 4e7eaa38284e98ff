"""Processes for the slow work. In a thread it would hold the GIL, and keep cranes waiting."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from typing import ParamSpec, TypeVar

from pipeline.operating.logs import start_logging

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_NICENESS = 10


class Processes:
    """They start when they are first needed, and end with the service however that ends."""

    def __init__(self, count: int) -> None:
        self._count, self._lock = count, threading.Lock()
        self._pool: ProcessPoolExecutor | None = None

    def submit(
        self, job: Callable[Arguments, Result], *given: Arguments.args, **named: Arguments.kwargs
    ) -> Future[Result]:
        with self._lock:
            # One process that is killed breaks its whole pool.
            with suppress(BrokenExecutor):
                if self._pool:
                    return self._pool.submit(job, *given, **named)
            # A fork would inherit the locks that other threads hold.
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._count, context, _prepare)
            return self._pool.submit(job, *given, **named)


def end_processes() -> None:
    """A run that one of them was planning is taken up at the next start."""
    for child in multiprocessing.active_children():
        child.kill()


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    start_logging()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

"""Compiles the kernels, or loads them from the cache, before any clock starts."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable

from numba.core import event

from pipeline.search.paper.tree import PaperSearch
from pipeline.search.rerouting.improve import improve
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.kernel import has_cache
from pipeline.search.shared.problem import Problem
from pipeline.yard.block import Container
from pipeline.yard.layout import make_block
from pipeline.yard.settings import Settings

_lock = threading.Lock()
_ready = threading.Event()


class _NotCached(BaseException):
    """Derives from BaseException so that Numba lets it through."""


class _RefuseToCompile(event.Listener):
    def on_start(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"].py_func.__module__.startswith(__package__):
            raise _NotCached

    def on_end(self, compilation: event.Event) -> None:
        """Nothing follows a refusal."""


def compile_kernels(announce: Callable[[str], None] | None = None) -> None:
    """Make the kernels ready in this process. `announce` is told first if that will take long."""
    with _lock:
        if _ready.is_set():
            return
        try:
            with event.install_listener("numba:compile", _RefuseToCompile()):
                _exercise()
        except _NotCached:
            _compile(announce or (lambda _: None))
        _ready.set()


def _compile(announce: Callable[[str], None]) -> None:
    if has_cache():
        announce("Compiling the search. This happens once per install and takes under a minute.")
        # A child can be interrupted at once, and takes the compiler's memory with it when it ends.
        path = os.pathsep.join(filter(None, sys.path))
        subprocess.run(
            [sys.executable, "-P", "-c", f"import {__name__} as warmup; warmup._exercise()"],
            env={**os.environ, "PYTHONPATH": path},
            capture_output=True,
            check=False,
        )
    else:
        announce("Compiling the search. Set NUMBA_CACHE_DIR to a writable folder to do it once.")
    _exercise()


def _exercise() -> None:
    """Call every kernel once, with the types that real blocks have."""
    stacks = {(1, 1): [Container("lower", 1), Container("upper", 2)], (1, 2): []}
    problem = Problem(make_block("warm-up", stacks))
    first = PaperSearch(problem.yard).first_plan()
    assert first is not None
    improve(problem, Settings(), first, Budget(0, iterations=1))

"""Compiles the kernels, or loads them from the cache, before any clock starts."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from numba.core import event

from pipeline.search.exercises import EXERCISES
from pipeline.search.shared.kernel import has_cache
from pipeline.system.environment import for_child
from pipeline.system.machine import usable_cores

_POLL_SECONDS = 0.05

_lock = threading.Lock()
_ready: set[str] = set()


class _NotCached(BaseException):
    """Derives from BaseException so that Numba lets it through."""


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    """Numba tells a listener of every thread's work, and another's is no concern of this one."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, compilation: event.Event) -> None:
        is_ours = compilation.data["dispatcher"].py_func.__module__.startswith(__package__)
        if is_ours and threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, compilation: event.Event) -> None:
        """Nothing follows a refusal."""


def packages_for(cranes: int) -> list[str]:
    """What planning needs. A site with one crane a block does not wait for the rest."""
    return [package for package in EXERCISES if package != "cranes" or cranes > 1]


def compile_kernels(
    announce: Callable[[str], None] | None = None, packages: Iterable[str] = EXERCISES
) -> None:
    """Make these packages ready in this process. `announce` is told first if that takes long."""
    with _lock:
        wanted = [package for package in packages if package not in _ready]
        if missing := [package for package in wanted if not _load(package)]:
            _compile(missing, announce or (lambda _: None))
        _ready.update(wanted)


def _load(package: str) -> bool:
    """Whether the cache had all of a package's kernels."""
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            EXERCISES[package]()
    except _NotCached:
        return False
    return True


def _compile(packages: list[str], announce: Callable[[str], None]) -> None:
    if has_cache():
        announce("Compiling the search. This happens once per install and takes about a minute.")
        _fill_cache(packages)
    else:
        announce("Compiling the search. Set NUMBA_CACHE_DIR to a writable folder to do it once.")
    # Whatever a child failed to compile or to save is compiled here, where an error shows.
    for package in packages:
        EXERCISES[package]()


def _fill_cache(packages: list[str]) -> None:
    """Compile each package in a child process, one to a core.

    A child can be interrupted at once, and takes the compiler's memory with it when it ends.
    """
    waiting, cores = [package for package in EXERCISES if package in packages], usable_cores()
    running: list[subprocess.Popen[bytes]] = []
    try:
        while waiting or running:
            if waiting and len(running) < cores:
                with suppress(OSError):
                    running.append(_start_child(waiting.pop(0)))
            else:
                time.sleep(_POLL_SECONDS)
                running = [child for child in running if child.poll() is None]
    finally:
        for child in running:
            child.kill()
            child.wait()


def _start_child(package: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as w; w.EXERCISES[{package!r}]()"],
        env=for_child(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )

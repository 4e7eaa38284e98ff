"""Compiles the kernels, or loads them from the cache, before any clock starts.

A package of kernels takes part by having a `warmup.py`, whose `exercise()` calls each kernel once
with the types that real blocks give it.
"""

import importlib
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from numba.core import event

from pipeline.search.shared.kernel import has_cache
from pipeline.system.environment import for_child
from pipeline.system.machine import usable_cores

_FOLDER = Path(__file__).parent
PACKAGES = tuple(sorted(path.parent.name for path in _FOLDER.glob("*/warmup.py")))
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
    return [package for package in PACKAGES if package != "cranes" or cranes > 1]


def compile_kernels(
    announce: Callable[[str], None] | None = None, packages: Iterable[str] = PACKAGES
) -> None:
    """Make these packages ready in this process. `announce` is told first if that takes long."""
    with _lock:
        wanted = [package for package in packages if package not in _ready]
        if missing := [package for package in wanted if not _load(package)]:
            _compile(missing, announce or (lambda _: None))
        _ready.update(wanted)


def _exercise(package: str) -> None:
    importlib.import_module(f"{__package__}.{package}.warmup").exercise()


def _load(package: str) -> bool:
    """Whether the cache had all of a package's kernels."""
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            _exercise(package)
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
        _exercise(package)


def _fill_cache(packages: list[str]) -> None:
    """Compile each package in a child process, one to a core.

    A child can be interrupted at once, and takes the compiler's memory with it when it ends.
    """
    # The largest goes first, so that the cores finish together.
    waiting, cores = sorted(packages, key=_source_bytes), usable_cores()
    running: list[subprocess.Popen[bytes]] = []
    try:
        while waiting or running:
            if waiting and len(running) < cores:
                with suppress(OSError):
                    running.append(_start_child(waiting.pop()))
            else:
                time.sleep(_POLL_SECONDS)
                running = [child for child in running if child.poll() is None]
    finally:
        for child in running:
            child.kill()
            child.wait()


def _start_child(package: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as warmup; warmup._exercise({package!r})"],
        env=for_child(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _source_bytes(package: str) -> int:
    return sum(path.stat().st_size for path in (_FOLDER / package).glob("*.py"))

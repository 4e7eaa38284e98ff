"""Background processes that never outlive the test run."""

import contextlib
import os
import signal
import subprocess
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import psutil

from testbed.waiting import wait_until

# Its standard input closes when this interpreter dies, however that happens.
_GUARD = 'read -r _; kill -s KILL -- "-$0"'


def restore_signals() -> None:
    """Let children start with the default handling of the signals that this process ignores.

    A shell starts a background job with SIGINT and SIGQUIT ignored, and nohup does so for SIGHUP.
    An ignored signal is inherited, but a handled one is reset, so we go on ignoring by a handler.
    """
    if threading.current_thread() is not threading.main_thread():
        return
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTERM):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


class Child(Protocol):
    pid: int

    def poll(self) -> int | None: ...

    def wait(self, timeout: float | None = None) -> int: ...

    def send_signal(self, number: int, /) -> None: ...


class Process:
    """A command in a process group of its own, with both its outputs in one log file."""

    def __init__(self, command: Sequence[str | Path], log: Path, **popen_options: Any) -> None:
        restore_signals()
        self.log = log
        self._popen = self._launch(command, **popen_options)
        self.pid = self._popen.pid
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, str(self.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    @property
    def output(self) -> str:
        return self.log.read_text(errors="replace")

    @property
    def running(self) -> bool:
        return self._popen.poll() is None

    def children(self) -> list[psutil.Process]:
        """The live descendants: for a worker, its pool."""
        return psutil.Process(self.pid).children(recursive=True)

    def wait_for_output(self, text: str, *, timeout: float = 60) -> None:
        wait_until(lambda: text in self.output or not self.running, repr(text), timeout=timeout)
        assert text in self.output, f"ended without printing {text!r}:\n{self.output}"

    def send_signal(self, number: int) -> None:
        """Signal the first process alone, as a service manager does."""
        self._popen.send_signal(number)

    def wait(self, timeout: float = 60) -> int:
        return self._popen.wait(timeout)

    def stop(self, number: int = signal.SIGTERM, timeout: float = 60) -> int:
        """Ask for a clean exit, and return its status."""
        self.send_signal(number)
        try:
            return self.wait(timeout)
        finally:
            self.kill()

    def kill(self) -> None:
        """SIGKILL the whole group at once, as a power cut would. Safe to repeat."""
        if self._guard.returncode is not None:
            return
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        self._popen.wait()
        self._guard.kill()
        self._guard.communicate()

    def _launch(self, command: Sequence[str | Path], **popen_options: Any) -> Child:
        with self.log.open("wb") as stream:
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **popen_options,
            )

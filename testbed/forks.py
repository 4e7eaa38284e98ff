"""Starts `yardplan` commands as forks of testbed/template.py: real processes, ready at once."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from testbed.processes import Process, restore_signals
from testbed.waiting import wait_until

# The variables that are read as a command runs, and not as Python or a library loads.
_READ_LATE = ("YARDPLAN_", "PYTEST_", "COLUMNS")


class Forks:
    """The template ends with this process, since its standard input closes."""

    def __init__(self) -> None:
        restore_signals()
        self._env = {**os.environ, "PYTHONUNBUFFERED": "1"}
        self._lock = threading.Lock()
        self._template = subprocess.Popen(
            [sys.executable, "-m", "testbed.template"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=Path(__file__).parents[1],
            env=self._env,
            text=True,
            start_new_session=True,
        )

    def close(self) -> None:
        self._template.communicate()

    def suits(self, env: Mapping[str, str]) -> bool:
        """Whether a fork would behave as a new process with these variables does."""
        changed = {name for name, _ in env.items() ^ self._env.items()}
        return all(name.startswith(_READ_LATE) for name in changed)

    def start(
        self, arguments: Sequence[str], streams: Sequence[Path], cwd: Path, env: Mapping[str, str]
    ) -> "Fork":
        """`streams` are the files of standard input, output and error, which must exist."""
        paths = list(map(str, streams))
        return Fork(self, self.ask(arguments=arguments, streams=paths, cwd=str(cwd), env=env))

    def run(
        self, arguments: Sequence[str], input: str, timeout: float, **place: Any
    ) -> subprocess.CompletedProcess[str]:
        with tempfile.TemporaryDirectory() as folder:
            streams = [Path(folder, name) for name in ("in", "out", "err")]
            for path, text in zip(streams, (input, "", ""), strict=True):
                path.write_text(text)
            fork = self.start(arguments, streams, **place)
            try:
                status = fork.wait(timeout)
            finally:
                fork.send_signal(signal.SIGKILL)
            return subprocess.CompletedProcess(arguments, status, *map(Path.read_text, streams[1:]))

    def ask(self, **request: object) -> Any:
        assert self._template.stdin and self._template.stdout
        with self._lock:
            print(json.dumps(request), file=self._template.stdin, flush=True)
            answer = self._template.stdout.readline()
        assert answer, "the template process has died: see standard error"
        return json.loads(answer)


class ForkedProcess(Process):
    def __init__(self, forks: Forks, arguments: Sequence[str], log: Path, **place: Any) -> None:
        self._forks = forks
        super().__init__(arguments, log, **place)

    def _launch(self, command: Sequence[str | Path], **place: Any) -> "Fork":
        self.log.write_bytes(b"")
        streams = Path(os.devnull), self.log, self.log
        return self._forks.start(list(map(str, command)), streams, **place)


class Fork:
    """As much of Popen as `Process` uses. The template is the parent, so it does the waiting."""

    def __init__(self, forks: Forks, pid: int) -> None:
        self._forks, self.pid = forks, pid
        self._status: int | None = None

    def poll(self) -> int | None:
        if self._status is None:
            self._status = self._forks.ask(poll=self.pid)
        return self._status

    def wait(self, timeout: float | None = None) -> int:
        ending = f"the end of process {self.pid}"
        wait_until(lambda: self.poll() is not None, ending, timeout=timeout or 60, interval=0.01)
        assert self._status is not None
        return self._status

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

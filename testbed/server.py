"""What the Redis and PostgreSQL servers have in common."""

import shutil
import tempfile
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Self

from testbed.ports import LOOPBACK, ReservedPort
from testbed.processes import Process
from testbed.waiting import wait_until


class Server(ABC):
    """Runs for the length of a `with`, and keeps its port and data between stop and start."""

    _stop_signal: int

    def __init__(self, host: str = LOOPBACK) -> None:
        self.host = host
        self._reserved = ReservedPort()
        self.port = self._reserved.number
        # Not under pytest's folder, which only its owner may enter.
        self.folder = Path(tempfile.mkdtemp(prefix="yardplan-server-"))
        self._process: Process | None = None

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._reserved.release()
        shutil.rmtree(self.folder)

    def start(self) -> None:
        """Return once the server answers."""
        process = self._process = self._launch()
        wait_until(lambda: not process.running or self._answers(), f"{type(self).__name__}")
        assert process.running, process.output

    def stop(self) -> None:
        if self._process:
            self._process.stop(self._stop_signal)

    def restart(self) -> None:
        self.stop()
        self.start()

    @abstractmethod
    def _launch(self) -> Process: ...

    @abstractmethod
    def _answers(self) -> bool: ...

"""The installed `yardplan` command, run as a user runs it."""

import json
import os
import subprocess
import sysconfig
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from testbed.forks import ForkedProcess, Forks
from testbed.processes import Process

EXECUTABLE = Path(sysconfig.get_path("scripts")) / "yardplan"


class Yardplan:
    """Runs commands in one folder, with `env` added to the environment."""

    def __init__(self, folder: Path, command: Sequence[str | Path] = (EXECUTABLE,)) -> None:
        self.folder = folder
        self.command = command
        # Wide enough that no message is wrapped in the middle of what a test looks for.
        self.env = {"COLUMNS": "200", "PYTHONUNBUFFERED": "1", "YARDPLAN_TRACEBACK": "1"}
        self.started: list[Process] = []
        # With these, a command is forked ready-loaded, and the executable is not run.
        self.forks: Forks | None = None

    def use(self, *, database: str | None = None, broker: str | None = None) -> None:
        """Point later commands at these URLs."""
        if database:
            self.env["YARDPLAN_DATABASE_URL"] = database
        if broker:
            self.env["YARDPLAN_BROKER_URL"] = broker

    def __call__(
        self,
        *arguments: object,
        status: int | None = 0,
        env: dict[str, str] | None = None,
        input: str = "",
        timeout: float = 120,
    ) -> subprocess.CompletedProcess[str]:
        """Run to the end, expecting no traceback and this exit status (any, if None)."""
        words, place = list(map(str, arguments)), self._place(env)
        if self.forks and self.forks.suits(place["env"]):
            done = self.forks.run(words, input, timeout, **place)
        else:
            done = subprocess.run(
                [*self.command, *words],
                input=input,
                capture_output=True,
                text=True,
                timeout=timeout,
                **place,
            )
        account = f"exit status {done.returncode}\n{done.stdout}\n{done.stderr}"
        assert status in (None, done.returncode), account
        assert "Traceback (most recent call last)" not in done.stderr, account
        return done

    def json(self, *arguments: object, **options: Any) -> Any:
        """Run with --json, and parse standard output."""
        return json.loads(self(*arguments, "--json", **options).stdout)

    def start(self, *arguments: object, env: dict[str, str] | None = None) -> Process:
        """Run in the background, until `close` at the latest."""
        log = self.folder / f"{arguments[0]}-{len(self.started) + 1}.log"
        words, place = list(map(str, arguments)), self._place(env)
        if self.forks and self.forks.suits(place["env"]):
            self.started.append(ForkedProcess(self.forks, words, log, **place))
        else:
            self.started.append(Process([*self.command, *words], log, **place))
        return self.started[-1]

    def worker(
        self, *arguments: object, concurrency: int = 1, env: dict[str, str] | None = None
    ) -> Process:
        """Start a worker, without waiting for it to be ready."""
        return self.start("worker", "--concurrency", concurrency, *arguments, env=env)

    def close(self) -> None:
        for process in self.started:
            process.kill()

    def _place(self, env: dict[str, str] | None) -> dict[str, Any]:
        return {"cwd": self.folder, "env": {**os.environ, **self.env, **(env or {})}}

"""A real Redis server."""

import shutil
import signal
from pathlib import Path
from urllib.parse import quote

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from testbed import binaries
from testbed.ports import LOOPBACK
from testbed.processes import Process
from testbed.server import Server


def redis_binary() -> Path:
    program = binaries.redis_program()
    assert program, f"there is no Redis: {binaries.HOW_TO_GET}"
    return program


class RedisServer(Server):
    """Append-only and never evicting, unless `options` (redis-server's own) say otherwise."""

    _stop_signal = signal.SIGTERM

    def __init__(self, *options: str, password: str | None = None, host: str = LOOPBACK) -> None:
        super().__init__(host)
        self._options = [*options, *(["--requirepass", password] if password else [])]
        credentials = f":{quote(password, safe='')}@" if password else ""
        self.url = f"redis://{credentials}{host}:{self.port}/0"
        self.client = redis.Redis.from_url(self.url, retry=Retry(NoBackoff(), 1))

    def __exit__(self, *_: object) -> None:
        # Its data goes anyway, and Redis looks for SIGTERM only ten times a second.
        if self._process:
            self._process.kill()
        super().__exit__()

    def empty(self) -> None:
        """Lose every key without dropping a connection."""
        self.client.flushall()

    def restart_empty(self) -> None:
        self.stop()
        shutil.rmtree(self.folder / "data")
        self.start()

    def _launch(self) -> Process:
        data = self.folder / "data"
        data.mkdir(exist_ok=True)
        address = ["--bind", self.host, "--port", str(self.port)]
        storage = ["--dir", str(data), "--appendonly", "yes", "--appendfsync", "no", "--save", ""]
        program = redis_binary()
        command = [str(program), *address, *storage, *self._options]
        return Process(command, self.folder / "log", env=binaries.environment(program))

    def _answers(self) -> bool:
        try:
            return bool(self.client.ping())
        except redis.ConnectionError:
            return False

"""A real PostgreSQL server."""

import os
import pwd
import shutil
import signal
import subprocess
import uuid
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psycopg

from testbed import binaries
from testbed.ports import LOOPBACK
from testbed.processes import Process
from testbed.server import Server

_LEAN = ("fsync=off", "jit=off", "shared_buffers=32MB", "unix_socket_directories=")


def _reachable_programs(scratch: Path) -> Path:
    programs, root = binaries.postgres_programs(), binaries.SERVERS / binaries.POSTGRES
    assert programs, f"there is no PostgreSQL: {binaries.HOW_TO_GET}"
    if not (programs.is_relative_to(root) and binaries.is_hidden_from_the_server(programs)):
        return programs
    copy = scratch / root.name
    shutil.copytree(root, copy, symlinks=True, copy_function=_link_or_copy)
    copy.chmod(0o755)
    return copy / programs.relative_to(root)


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _hand_over(folder: Path) -> dict[str, Any]:
    """Popen's options for an account that owns `folder`. PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {"cwd": folder}
    nobody = pwd.getpwnam("nobody")
    os.chown(folder, nobody.pw_uid, nobody.pw_gid)
    return {"cwd": folder, "user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


class PostgresServer(Server):
    """One cluster, which asks its user for a password. `settings` are `name=value`."""

    # PostgreSQL's fast shutdown, which does not wait for clients to leave.
    _stop_signal = signal.SIGINT

    def __init__(
        self, *settings: str, password: str = "pg-s3cret-word", host: str = LOOPBACK
    ) -> None:
        super().__init__(host)
        self.password = password
        self._settings = (*_LEAN, f"listen_addresses={host}", f"port={self.port}", *settings)
        self._binaries = _reachable_programs(self.folder)
        self._account = _hand_over(self.folder)
        self._account["env"] = binaries.environment(self._binaries)

    def new_database(self, name: str | None = None) -> str:
        """Create a database with no tables, and return its SQLAlchemy URL."""
        name = name or f"test_{uuid.uuid4().hex}"
        with self._connect() as connection:
            connection.execute(f'CREATE DATABASE "{name}"')
        return self._url("postgresql+psycopg", name)

    def drop_database(self, url: str) -> None:
        """Files that never reach the disk are far quicker to delete."""
        name = url.rpartition("/")[2]
        with self._connect() as connection:
            connection.execute(f'ALTER DATABASE "{name}" ALLOW_CONNECTIONS false')
            others = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s"
            connection.execute(others, [name])
            connection.execute(f'DROP DATABASE "{name}"')

    def run_client(self, program: str, url: str, *arguments: str | Path) -> None:
        """Run one of PostgreSQL's own programs, such as pg_dump, on a database."""
        address = url.replace("+psycopg", "")
        command = [self._binaries / program, "--dbname", address, *arguments]
        subprocess.run(command, check=True, env=self._account["env"])

    def _url(self, scheme: str, database: str) -> str:
        password = quote(self.password, safe="")
        return f"{scheme}://yardplan:{password}@{self.host}:{self.port}/{database}"

    def _connect(self) -> psycopg.Connection[Any]:
        url = self._url("postgresql", "postgres")
        return psycopg.connect(url, autocommit=True, connect_timeout=5)

    def _create_cluster(self) -> None:
        (self.folder / "password").write_text(self.password)
        options = "-D data -U yardplan --pwfile password -E UTF8 --no-locale --no-sync"
        done = subprocess.run(
            [self._binaries / "initdb", *options.split(), "--auth", "scram-sha-256"],
            capture_output=True,
            text=True,
            **self._account,
        )
        assert done.returncode == 0, done.stderr
        (self.folder / "data" / "pg_hba.conf").write_text("host all all samenet scram-sha-256\n")

    def _launch(self) -> Process:
        if not (self.folder / "data").exists():
            self._create_cluster()
        options = [f"--{setting}" for setting in self._settings]
        command = [str(self._binaries / "postgres"), "-D", "data", *options]
        return Process(command, self.folder / "log", **self._account)

    def _answers(self) -> bool:
        try:
            self._connect().close()
        except psycopg.OperationalError:
            return False
        return True

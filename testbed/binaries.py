"""Where the servers' programs are: on the machine, or else in the checkout's `.servers/`."""

import os
import shutil
import stat
from collections.abc import Iterable
from pathlib import Path

SERVERS = Path(__file__).resolve().parents[1] / ".servers"
# A folder each, so that a server can be replaced or copied with just its own libraries.
REDIS, POSTGRES = "redis", "postgresql"
HOW_TO_GET = "run `python -m testbed.provision`, as `make test` does"
UNPACKED_MARK = "unpacked-packages"
_DEBIAN_POSTGRES = "usr/lib/postgresql/*/bin"


def redis_program() -> Path | None:
    on_path = shutil.which("redis-server") or shutil.which("valkey-server")
    return Path(on_path) if on_path else redis_in(SERVERS / REDIS)


def postgres_programs() -> Path | None:
    """The folder that holds both `postgres` and `initdb`."""
    on_path = shutil.which("postgres")
    if on_path and (folder := Path(on_path).resolve().parent).joinpath("initdb").exists():
        return folder
    # Debian keeps the server off the PATH.
    return _postgres_among(Path("/").glob(_DEBIAN_POSTGRES)) or postgres_in(SERVERS / POSTGRES)


def redis_in(root: Path) -> Path | None:
    """In a conda environment, or among unpacked Debian packages."""
    programs = (root / "bin/redis-server", root / "usr/bin/redis-server")
    return next(filter(Path.exists, programs), None)


def postgres_in(root: Path) -> Path | None:
    return _postgres_among([root / "bin", *root.glob(_DEBIAN_POSTGRES)])


def _postgres_among(folders: Iterable[Path]) -> Path | None:
    whole = (f for f in folders if (f / "postgres").exists() and (f / "initdb").exists())
    return max(whole, default=None)


def is_hidden_from_the_server(path: Path) -> bool:
    """PostgreSQL refuses to run as root, and its account cannot reach a checkout under /root."""
    folders = filter(Path.exists, path.parents)
    return os.geteuid() == 0 and any(not f.stat().st_mode & stat.S_IXOTH for f in folders)


def environment(program: Path) -> dict[str, str]:
    """For running a program. One from an unpacked package must be told where its libraries are."""
    roots = (folder for folder in program.parents if (folder / UNPACKED_MARK).exists())
    if not (root := next(roots, None)):
        return dict(os.environ)
    folders = [*root.glob("usr/lib/*-linux-*"), *root.glob("lib/*-linux-*"), root / "usr/lib"]
    return {**os.environ, "LD_LIBRARY_PATH": os.pathsep.join(map(str, folders))}

"""Where the servers' programs are. Run as a module, it fails unless the machine has both."""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path


def system_redis() -> Path | None:
    found = shutil.which("redis-server") or shutil.which("valkey-server")
    return Path(found) if found else None


def system_postgres() -> Path | None:
    """The folder that holds both `postgres` and `initdb`."""
    on_path = [Path(found).resolve()] if (found := shutil.which("postgres")) else []
    # Debian keeps the server off the PATH.
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"), reverse=True)
    folders = (server.parent for server in on_path + debian)
    return next((folder for folder in folders if (folder / "initdb").exists()), None)


def wheel_folder(package: str) -> Path:
    """Found without importing the package, which would make folders of its own."""
    spec = find_spec(package)
    assert spec and spec.origin, "no server is installed: pip install '.[test-servers]'"
    return Path(spec.origin).parent


if __name__ == "__main__":
    sys.exit(not (system_redis() and system_postgres()))

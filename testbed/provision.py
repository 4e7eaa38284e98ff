"""Puts the servers that the machine lacks into the checkout's `.servers/`. Needs no root."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from testbed import binaries

_CONDA_CLIENTS = ("micromamba", "mamba", "conda")
# Debian's redis-server is only a link, which would dangle if its target were left to the machine.
_LINKS_INTO = {"redis-server": ("redis-tools",)}
_REMEDY = (
    "Install Redis and PostgreSQL (`apt install redis-server postgresql`, or "
    "`brew install redis postgresql`), or put micromamba, mamba or conda on the PATH."
)


class Unavailable(Exception):
    """Why one source cannot give a server."""


@dataclass(frozen=True)
class Need:
    folder: str
    # Debian and conda-forge call it the same.
    package: str
    anywhere: Callable[[], Path | None]
    program_in: Callable[[Path], Path | None]


def _postgres_in(root: Path) -> Path | None:
    folder = binaries.postgres_in(root)
    return folder and folder / "postgres"


NEEDS = (
    Need(binaries.REDIS, "redis-server", binaries.redis_program, binaries.redis_in),
    Need(binaries.POSTGRES, "postgresql", binaries.postgres_programs, _postgres_in),
)


def from_conda_forge(package: str, root: Path) -> None:
    client = next(filter(None, map(shutil.which, _CONDA_CLIENTS)), None)
    if not client:
        raise Unavailable("no micromamba, mamba or conda is on the PATH")
    if root.name == binaries.POSTGRES and binaries.is_hidden_from_the_server(root):
        # Debian's build can be copied elsewhere to run, but this one holds its own path.
        raise Unavailable("it cannot run as root, and no other account can reach the checkout")
    channel = ("--override-channels", "--channel", "conda-forge")
    _run(client, "create", "--yes", "--quiet", "--prefix", root, *channel, package)


def from_debian(package: str, root: Path) -> None:
    """Unpack the package, and whatever it needs that the machine lacks. None of them is run."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        raise Unavailable("there is no apt-get")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "lists/partial").mkdir(parents=True)
        # Lists of our own, since the machine's may be stale or absent, and only root updates them.
        (scratch / "apt.conf").write_text(
            f'Dir::State::Lists "{scratch}/lists";\nDir::Cache "{scratch}";\n'
            'Debug::NoLocking "true";\n'
            "#clear APT::Update::Pre-Invoke;\n#clear APT::Update::Post-Invoke;\n"
            "#clear APT::Update::Post-Invoke-Success;\n"
        )
        apt = ("apt-get", "--quiet", "--config-file", scratch / "apt.conf")
        _run(*apt, "update")
        wanted = (package, *_LINKS_INTO.get(package, ()))
        steps = _run(
            *apt, "install", "--simulate", "--reinstall", "--no-install-recommends", *wanted
        )
        _run(*apt, "download", *re.findall(r"^Inst (\S+)", steps, re.MULTILINE), cwd=scratch)
        for archive in scratch.glob("*.deb"):
            _run("dpkg-deb", "--extract", archive, root)
    (root / binaries.UNPACKED_MARK).touch()


SOURCES = {"conda-forge": from_conda_forge, "Debian": from_debian}


def provide(need: Need, root: Path) -> list[str]:
    """Fill `root` from the first source whose server runs. If none does, say why for each."""
    failures = []
    root.parent.mkdir(exist_ok=True)
    for name, source in SOURCES.items():
        shutil.rmtree(root, ignore_errors=True)
        try:
            source(need.package, root)
            _prove(need.program_in(root))
        except BaseException as error:
            # Half a server would be taken for a whole one by the next run.
            shutil.rmtree(root, ignore_errors=True)
            if not isinstance(error, Unavailable):
                raise
            failures.append(f"  {need.package} from {name}: {error}")
        else:
            print(f"{need.package} from {name} is now in {root}")
            return []
    return failures


def _prove(program: Path | None) -> None:
    if not program:
        raise Unavailable("its package holds no server")
    _run(program, "--version")


def _run(program: str | Path, *arguments: str | Path, cwd: Path | None = None) -> str:
    environment = binaries.environment(Path(program)) | {"LC_ALL": "C"}
    try:
        done = subprocess.run(
            [program, *arguments], capture_output=True, text=True, cwd=cwd, env=environment
        )
    except OSError as error:
        raise Unavailable(f"{Path(program).name} cannot be run: {error.strerror}") from None
    if done.returncode:
        said = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2]
        raise Unavailable(f"{Path(program).name} failed: {said}")
    return done.stdout


def main() -> str | None:
    """The message to end with, if a server cannot be had."""
    failures = []
    for need in NEEDS:
        if not need.anywhere():
            print(
                f"This machine has no {need.package}, so it is fetched for the tests.", flush=True
            )
            failures += provide(need, binaries.SERVERS / need.folder)
    return "\n".join([f"The tests lack a server. {_REMEDY}", *failures]) if failures else None


if __name__ == "__main__":
    sys.exit(main())

"""The settings that come from the environment, and the hiding of their passwords."""

import os
import re
import sys
from datetime import timedelta
from pathlib import Path
from traceback import extract_tb
from urllib.parse import unquote, unquote_plus

from pipeline.yard.errors import InputError, require_number

DATABASE_URL = "YARDPLAN_DATABASE_URL"
BROKER_URL = "YARDPLAN_BROKER_URL"
LEASE_SECONDS = "YARDPLAN_LEASE_SECONDS"
TOKEN = "YARDPLAN_TOKEN"
TRACEBACK = "YARDPLAN_TRACEBACK"
BEATS_PER_LEASE = 10

_ROOT = str(Path(__file__).parents[1])
_PASSWORD = re.compile(r"://[^:/@\s]*:(\S+)@|password=([^&\s]+)")
# Where a URL stands alone on its line, its password may hold a space.
_OWN_PASSWORD = re.compile(r"://[^:/\n]*:(.+)@|password=([^&\n]+)")


def database_url() -> str:
    return os.environ.get(DATABASE_URL) or "sqlite:///yardplan.db"


def broker_url() -> str:
    return os.environ.get(BROKER_URL) or "redis://localhost:6379/0"


def lease() -> timedelta:
    """How long a task may be silent before it is taken for lost."""
    given = os.environ.get(LEASE_SECONDS) or "30"
    try:
        seconds = float(given)
    except ValueError:
        raise InputError(f"{LEASE_SECONDS} must be a number, not {given!r}") from None
    require_number(LEASE_SECONDS, seconds, 1, 3_600)
    return timedelta(seconds=seconds)


def beat_seconds() -> float:
    """The time between a task's heartbeats, and between a worker's sweeps."""
    return lease().total_seconds() / BEATS_PER_LEASE


def for_child() -> dict[str, str]:
    """The environment of a Python that is started with -P, and must import what this one does.

    -P keeps the working folder, and any pipeline.py of the user's, off its path.
    """
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}


def is_host(name: str) -> bool:
    """Whether a resolver can be asked for it."""
    try:
        name.encode("idna")
    except UnicodeError:
        return False
    return bool(re.fullmatch(r"[\w.:%-]+", name))


def unreadable_url(variable: str, example: str) -> InputError:
    """The URL is not quoted: where it cannot be parsed, its password cannot be found to hide."""
    return InputError(
        f"{variable} is not a URL like {example} (in a password, write @ as %40, "
        "/ as %2F, ? as %3F, # as %23, [ as %5B and ] as %5D)"
    )


def hide_passwords(text: str) -> str:
    """Text from a library, less any URL's password and any stray copy of our own."""
    found = _PASSWORD.findall(f"{database_url()} {broker_url()} {text}")
    found += _OWN_PASSWORD.findall(f"{database_url()}\n{broker_url()}")
    written = {password for groups in found for password in groups if password}
    meant = {decode(password) for password in written for decode in (unquote, unquote_plus)}
    meant |= set(os.environ.get(TOKEN, "").split())
    for password in sorted(written | meant, key=len, reverse=True):
        text = text.replace(password, "***")
    return text


def cause(error: BaseException) -> str:
    """A library's error as one line that is safe to show."""
    lines = hide_passwords(str(error)).strip().splitlines()
    return " ".join(lines[0].split()) if lines else type(error).__name__


def own_fault(error: BaseException) -> str:
    """For an error that nobody expected, which must never be laid at the user's door."""
    if isinstance(error, MemoryError):
        return "this machine has run out of memory"
    ours = [frame for frame in extract_tb(error.__traceback__) if frame.filename.startswith(_ROOT)]
    place = f", in {Path(ours[-1].filename).name} line {ours[-1].lineno}" if ours else ""
    return f"a fault in yardplan itself{place}: {type(error).__name__}: {cause(error)}"

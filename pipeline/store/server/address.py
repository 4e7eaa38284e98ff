"""Reads the database's URL. No refusal quotes any of it, since any part may be a password's."""

import re
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from pipeline.system.environment import DATABASE_URL, is_host, unreadable_url
from pipeline.yard.errors import InputError

_EXAMPLE = "postgresql://user:password@host/name or sqlite:///file.db"
_UP_TO_THE_HOST = re.compile(r"^[\w+]+://(?:[^:/]*(?::[^@]*)?@)?")
# With no user, an @ among the options makes a password of all that stands before it.
_OPTIONS_AS_PASSWORD = re.compile(r"\w*/.*\?.*=")
_WHOLE_NUMBERS = (
    *("connect_timeout", "tcp_user_timeout", "keepalives"),
    *("keepalives_idle", "keepalives_interval", "keepalives_count"),
)
_SSL_MODES = ("disable", "allow", "prefer", "require", "verify-ca", "verify-full")


def read_database_url(url: str) -> URL:
    url = url.strip()
    place, _, options = _UP_TO_THE_HOST.sub("", url).partition("?")
    try:
        address = make_url(url)
        backend = address.get_backend_name()
        if backend == "sqlite" and _is_file(address):
            return URL.create("sqlite", database=str(Path(str(address.database)).absolute()))
        if backend in ("postgresql", "postgres") and _is_server(address, url, place):
            _check_options(address, options)
            return address.set(drivername="postgresql+psycopg")
    except (ArgumentError, ValueError):
        pass
    raise unreadable_url(DATABASE_URL, _EXAMPLE)


def _is_file(address: URL) -> bool:
    name = address.database or ""
    return name not in ("", ":memory:") and "\0" not in name


def _is_server(address: URL, url: str, place: str) -> bool:
    """A stray @ means that part of the password has been taken for the host or the name."""
    hosts = (address.host or "").split(",")
    return (
        url.isprintable()
        and "%00" not in url
        and "@" not in place
        and all(not host or host.startswith(("/", "%2F")) or is_host(host) for host in hosts)
        and (address.port is None or 0 < address.port < 2**16)
        and not _OPTIONS_AS_PASSWORD.match(address.password or "")
    )


def _check_options(address: URL, options: str) -> None:
    from psycopg.pq import Conninfo

    pieces = filter(None, options.split("&"))
    known = {option.keyword.decode() for option in Conninfo.get_defaults()}
    if any(piece.partition("=")[0] not in known for piece in pieces):
        raise InputError(
            f"{DATABASE_URL} has an option that PostgreSQL's client does not know: keep to "
            "libpq's, such as sslmode, and in a password write @ as %40 and & as %26"
        )
    if any(len(given) > 1 for name, given in address.normalized_query.items() if name != "host"):
        raise InputError(f"{DATABASE_URL} gives an option twice: keep one")
    for name in _WHOLE_NUMBERS:
        if not re.fullmatch(r"-?[0-9]{1,9}", str(address.query.get(name, 0))):
            raise InputError(f"in {DATABASE_URL}, {name} must be a whole number")
    if address.query.get("sslmode", "prefer") not in _SSL_MODES:
        raise InputError(f"in {DATABASE_URL}, sslmode must be one of {', '.join(_SSL_MODES)}")

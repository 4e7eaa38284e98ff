"""Opens the database that the environment names."""

import json
import sqlite3
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError

from pipeline.store import schema
from pipeline.store.task_tables import InstallationRow
from pipeline.system import environment
from pipeline.yard.errors import YardplanError

_SQLITE_BUSY_SECONDS = 60
# Without these a server that has gone quiet would hold its clients for many minutes.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": 4,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}
# Drivers call these operational, but no wait cures a value that is too large, or a bad statement.
_LASTING_FAULTS = ("54", "SQLITE_ERROR")


class NoDatabaseError(YardplanError):
    """The SQLite file has not been made yet."""


def open_database(url: str | None = None, *, create: bool = False) -> Engine:
    """An engine on a database whose schema is this code's. `create` makes a new SQLite file."""
    engine = make_engine(url)
    embedded = engine.dialect.name == "sqlite"
    if embedded and not create and not Path(str(engine.url.database)).exists():
        raise NoDatabaseError(
            f"there is no database at {describe(engine)}: plan something first, "
            f"or set {environment.DATABASE_URL}"
        )
    try:
        with engine.connect() as connection:
            revision = schema.stored_revision(connection)
        if revision is None and embedded and create:
            schema.upgrade(engine)
        else:
            schema.require_current(revision)
    except DBAPIError as error:
        raise YardplanError(explain(error, engine)) from None
    return engine


def make_engine(url: str | None = None) -> Engine:
    """An engine that has not connected yet, nor checked the schema."""
    address = _parse(url or environment.database_url())
    make = partial(
        create_engine,
        hide_parameters=True,
        json_serializer=partial(json.dumps, separators=(",", ":")),
    )
    if address.get_backend_name() == "postgresql":
        address = address.update_query_dict(
            {key: str(value) for key, value in _POSTGRESQL_TIMEOUTS.items()} | dict(address.query)
        )
        return make(address, pool_pre_ping=True, max_overflow=-1)
    # A transaction takes the write lock at its first write and waits its turn for it; reads before
    # that see the latest commit, as they do on PostgreSQL.
    waiting = {"timeout": _SQLITE_BUSY_SECONDS, "isolation_level": "IMMEDIATE"}
    engine = make(address, connect_args=waiting, max_overflow=-1)
    event.listen(engine, "connect", _enforce_foreign_keys)
    return engine


def describe(engine: Engine) -> str:
    """Where the database is, with no credentials."""
    url = engine.url
    if engine.dialect.name == "sqlite":
        return str(url.database)
    port = f":{url.port}" if url.port else ""
    return f"postgresql://{url.host or ''}{port}/{url.database or ''}"


def explain(error: DBAPIError, engine: Engine | None = None) -> str:
    """A driver's error in one line."""
    where = f" at {describe(engine)}" if engine else ""
    return f"cannot use the database{where}: {environment.cause(error.orig or error)}"


def is_outage(error: BaseException) -> bool:
    """Whether the fault is the server's or the connection's, so that a later try may succeed."""
    if not isinstance(error, DBAPIError):
        return False
    code = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "sqlite_errorname", "")
    passing = isinstance(error, OperationalError | InterfaceError) or error.connection_invalidated
    return passing and not str(code).startswith(_LASTING_FAULTS)


def limit_idle_transactions(engine: Engine, seconds: float) -> None:
    """Have PostgreSQL drop a transaction that falls silent.

    A machine cut off in the middle of one would keep its rows locked against recovery for hours.
    """

    def set_limit(connection: Any, _record: Any) -> None:
        connection.execute(f"SET idle_in_transaction_session_timeout = {round(seconds * 1000)}")
        connection.commit()

    if engine.dialect.name == "postgresql":
        event.listen(engine, "connect", set_limit)
        engine.dispose()


def database_id(connection: Connection) -> str:
    return connection.execute(select(InstallationRow.id)).scalar_one()


def _parse(url: str) -> URL:
    unreadable = environment.unreadable_url(
        environment.DATABASE_URL, "postgresql://user:password@host/name or sqlite:///file.db"
    )
    try:
        address = make_url(url)
    except (ArgumentError, ValueError):
        raise unreadable from None
    backend = address.get_backend_name()
    if backend == "sqlite" and address.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=str(Path(str(address.database)).absolute()))
    # A stray @ means that part of the password has been taken for the host or the name.
    if backend in ("postgresql", "postgres") and "@" not in f"{address.host}{address.database}":
        return address.set(drivername="postgresql+psycopg")
    raise unreadable


def _enforce_foreign_keys(connection: sqlite3.Connection, _record: Any) -> None:
    connection.execute("PRAGMA foreign_keys = ON")

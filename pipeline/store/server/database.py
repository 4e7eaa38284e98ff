"""Opens the database that the environment names."""

import json
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, create_engine, event
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError

from pipeline.store.server import schema, sessions
from pipeline.store.server.address import read_database_url
from pipeline.system import environment
from pipeline.yard.errors import InputError, YardplanError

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
# A read-only server and a missing right; and SQLite's faults, which are those of this machine.
_REFUSALS = (
    *("25006", "42501"),
    *("SQLITE_READONLY", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_NOMEM"),
)
_UNTRANSLATABLE = "22P05"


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
        raise unusable(error, engine) from None
    return engine


def make_engine(url: str | None = None) -> Engine:
    """An engine that has not connected yet, nor checked the schema."""
    address = read_database_url(url or environment.database_url())
    make = partial(
        create_engine,
        hide_parameters=True,
        json_serializer=partial(json.dumps, separators=(",", ":")),
    )
    if address.get_backend_name() == "postgresql":
        address = address.update_query_dict(
            {key: str(value) for key, value in _POSTGRESQL_TIMEOUTS.items()} | dict(address.query)
        )
        address = address.update_query_dict({"client_encoding": "utf8"})
        try:
            engine = make(address, pool_pre_ping=True, max_overflow=-1)
        except ArgumentError:
            raise InputError(
                f"{environment.DATABASE_URL} has hosts and ports that do not pair: "
                "give each as host=NAME:PORT"
            ) from None
        # Ahead of SQLAlchemy's own first queries.
        event.listen(engine, "connect", sessions.prepare_postgresql, insert=True)
        return engine
    sessions.require_sqlite()
    # A transaction takes the write lock at its first write and waits its turn for it; reads before
    # that see the latest commit, as they do on PostgreSQL.
    waiting = {"timeout": _SQLITE_BUSY_SECONDS, "isolation_level": "IMMEDIATE"}
    engine = make(address, connect_args=waiting, max_overflow=-1)
    event.listen(engine, "connect", sessions.prepare_sqlite)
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
    cure = f"; {schema.ENCODING_CURE}" if is_unstorable(error) else ""
    return f"cannot use the database{where}: {environment.cause(error.orig or error)}{cure}"


def unusable(error: DBAPIError, engine: Engine) -> YardplanError:
    """For the first contact, at which the URL is the likeliest cause."""
    return YardplanError(f"{explain(error, engine)} (check {environment.DATABASE_URL})")


def is_unstorable(error: BaseException) -> bool:
    """Whether some text has a character that the database's encoding lacks."""
    return _code(error) == _UNTRANSLATABLE


def is_refusal(error: BaseException) -> bool:
    """Whether this client cannot write, which is no fault of what it was writing."""
    return _code(error).startswith(_REFUSALS)


def is_outage(error: BaseException) -> bool:
    """Whether the fault is the server's or the connection's, so that a later try may succeed."""
    if not isinstance(error, DBAPIError):
        return False
    passing = isinstance(error, OperationalError | InterfaceError) or error.connection_invalidated
    return passing and not _code(error).startswith(_LASTING_FAULTS)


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


def _code(error: BaseException) -> str:
    driver = getattr(error, "orig", None)
    return str(getattr(driver, "sqlstate", None) or getattr(driver, "sqlite_errorname", ""))

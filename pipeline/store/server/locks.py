"""Lets an upgrade wait for other programs' locks without making anyone else wait for long."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Engine, text
from sqlalchemy.exc import OperationalError

# Every reader of a table queues behind whoever waits to alter it. This is also less than the second
# after which PostgreSQL looks for a deadlock, so it is the upgrade that gives way.
_LOCK_MS = 500
# A lock that was not to be had in time, a deadlock, and SQLite's word for either.
_CONTENTION = ("55P03", "40P01", "SQLITE_BUSY")

# A role sees when another's transaction began, and from where, only if it may read all statistics.
_HOLDERS = text("""
    SELECT l.virtualtransaction, concat(
        'role ', coalesce(a.usename, 'unknown'), ' (process ' || l.pid,
        ', ' || nullif(a.application_name, ''), ', from ' || host(a.client_addr),
        ', since ' || to_char(a.xact_start, 'YYYY-MM-DD HH24:MI "UTC"'),
        ') has a transaction open on ', string_agg(DISTINCT c.relname, ', ' ORDER BY c.relname)
    )
    FROM pg_locks AS l
    JOIN pg_database AS d ON d.oid = l.database AND d.datname = current_database()
    JOIN pg_class AS c ON c.oid = l.relation AND c.relkind IN ('r', 'v')
    LEFT JOIN pg_stat_activity AS a USING (pid)
    WHERE l.granted AND l.pid IS DISTINCT FROM pg_backend_pid()
        AND c.relnamespace::regnamespace::text = quote_ident(current_schema())
    GROUP BY l.virtualtransaction, l.pid, a.usename, a.application_name, a.client_addr, a.xact_start
""")


@contextmanager
def brief_waits(connection: Connection) -> Iterator[None]:
    """Within this, a statement that cannot have its lock soon raises instead."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = {_LOCK_MS}")
        yield
        return
    usual = connection.exec_driver_sql("PRAGMA busy_timeout").scalar()
    connection.exec_driver_sql(f"PRAGMA busy_timeout = {_LOCK_MS}").close()
    try:
        yield
    finally:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {usual}").close()


def is_contention(error: OperationalError) -> bool:
    code = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "sqlite_errorname", "")
    return str(code).startswith(_CONTENTION)


def lock_holders(engine: Engine) -> dict[str, str]:
    """Who holds locks on the tables, in words, by transaction. SQLite does not tell."""
    if engine.dialect.name != "postgresql":
        return {}
    with engine.connect() as connection:
        return dict(connection.execute(_HOLDERS).all())

"""The schema's version: checking it, which is quick, and upgrading it, which loads Alembic."""

import time
from functools import cache
from importlib.resources import files
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text
from sqlalchemy.exc import OperationalError

from pipeline.store.sessions import ENCODING_CURE, narrow_encoding
from pipeline.yard.errors import YardplanError

_MIGRATIONS = Path(str(files("yardplan_migrations")))
_UPGRADE_LOCK = int.from_bytes(b"yardplan")
_JOURNAL_TRIES = 50
_DEADLOCK, _DEADLOCK_TRIES = "40P01", 10


@cache
def known_revisions() -> list[str]:
    """Oldest first. A migration's file name starts with its revision.

    Read once: a running worker may have no file to spare, or a newer release installed under it.
    """
    return sorted(path.name.partition("_")[0] for path in _MIGRATIONS.glob("versions/[0-9]*.py"))


def stored_revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.execute(text("SELECT version_num FROM alembic_version")).scalar()


def require_current(revision: str | None) -> None:
    _refuse_newer(revision)
    latest = known_revisions()[-1]
    if revision is None:
        raise YardplanError("the database has no yardplan tables yet: run `yardplan db upgrade`")
    if revision != latest:
        raise YardplanError(
            f"the database's schema is at {revision}, behind this program's {latest}: "
            "run `yardplan db upgrade`"
        )


def upgrade(engine: Engine) -> str | None:
    """Migrate in one transaction, one process at a time. Gives the revision found before."""
    # A worker or an analyst who is still at work may take two tables in the other order.
    for _ in range(_DEADLOCK_TRIES - 1):
        try:
            return _migrate(engine)
        except OperationalError as error:
            if getattr(error.orig, "sqlstate", None) != _DEADLOCK:
                raise
    return _migrate(engine)


def _migrate(engine: Engine) -> str | None:
    from alembic import command
    from alembic.config import Config

    with engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            _use_write_ahead_log(connection)
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _UPGRADE_LOCK})
        before = stored_revision(connection)
        _refuse_newer(before)
        # One that is in use goes on serving the text that it can hold, and `doctor` warns.
        if before is None and (risk := encoding_risk(connection)):
            raise YardplanError(risk)
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, "head")
    return before


def encoding_risk(connection: Connection) -> str | None:
    if connection.dialect.name != "postgresql":
        return None
    encoding = narrow_encoding(connection.connection.driver_connection)
    return (
        encoding and f"the database is in {encoding}, which cannot hold every name: {ENCODING_CURE}"
    )


def _refuse_newer(revision: str | None) -> None:
    known = known_revisions()
    if revision is not None and revision not in known:
        raise YardplanError(
            f"the database's schema is at {revision}, newer than this program's {known[-1]}: "
            "upgrade yardplan on this machine"
        )


def _use_write_ahead_log(connection: Connection) -> None:
    """Let readers and a writer work at once. SQLite does not wait for the lock that this needs."""
    for tries_left in reversed(range(_JOURNAL_TRIES)):
        try:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
            return
        except OperationalError as error:
            if not tries_left or "locked" not in str(error.orig):
                raise
            time.sleep(0.1)

"""The schema's version: checking it, which is quick, and upgrading it, which loads Alembic."""

import logging
import time
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text
from sqlalchemy.exc import OperationalError

from pipeline.store.server.grants import become_owner, extend_rights, rights
from pipeline.store.server.locks import brief_waits, is_contention, lock_holders
from pipeline.yard.errors import YardplanError

PATIENCE_SECONDS = 60.0
VERSION_TABLE = "yardplan_version"
ENCODING_CURE = (
    "make the database with `createdb --encoding UTF8 --locale C --template template0`, "
    "and restore a dump into it if it has data"
)

_USUAL_TABLE = "alembic_version"
_MIGRATIONS = Path(str(files("yardplan_migrations")))
_UPGRADE_LOCK = int.from_bytes(b"yardplan")
_PAUSE_SECONDS = 1

log = logging.getLogger(__name__)


class WrongDatabaseError(YardplanError):
    """It is another release's, or is not the one that this process began with."""


@cache
def known_revisions() -> list[str]:
    """Oldest first. A migration's file name starts with its revision.

    Read once: a running worker may have no file to spare, or a newer release installed under it.
    """
    return sorted(path.name.partition("_")[0] for path in _MIGRATIONS.glob("versions/[0-9]*.py"))


def stored_revision(connection: Connection) -> str | None:
    table = _version_table(connection)
    return table and connection.scalar(text(f"SELECT version_num FROM {table}"))


def _version_table(connection: Connection) -> str | None:
    """Alembic's usual table may be another program's. Up to schema 0008 it was also ours."""
    has = inspect(connection).has_table
    if has(VERSION_TABLE):
        return VERSION_TABLE
    return _USUAL_TABLE if all(map(has, (_USUAL_TABLE, "installation", "bay_results"))) else None


def _take_own_table(connection: Connection) -> None:
    """Renamed and not made anew, so that whoever could read it still can."""
    rename = text(f"ALTER TABLE {_USUAL_TABLE} RENAME TO {VERSION_TABLE}")
    if connection.dialect.name == "sqlite":
        # It would otherwise check every view, and cannot follow the joins of `backtest_trials`.
        connection.execute(text("PRAGMA legacy_alter_table = ON"))
        connection.execute(rename)
        connection.execute(text("PRAGMA legacy_alter_table = OFF"))
    else:
        connection.execute(rename)
        key = f"{_USUAL_TABLE}_pkc RENAME TO {VERSION_TABLE}_pkc"
        connection.execute(text(f"ALTER INDEX IF EXISTS {key}"))


def require_current(revision: str | None) -> None:
    _refuse_newer(revision)
    if revision != (latest := known_revisions()[-1]):
        behind = f"the database's schema is at {revision}, behind this program's {latest}"
        cause = behind if revision else "the database has no yardplan tables yet"
        raise WrongDatabaseError(f"{cause}: run `yardplan db upgrade`")


def upgrade(
    engine: Engine, say: Callable[[str], None] = log.info, patience: float = PATIENCE_SECONDS
) -> str | None:
    """Migrate in one transaction, one process at a time. Gives the revision found before.

    While other programs' locks are in the way it tries again, for `patience` seconds in all.
    """
    deadline, said = time.monotonic() + patience, None
    while True:
        earlier = lock_holders(engine)
        try:
            before, notes = _migrate(engine)
            break
        except OperationalError as error:
            if not is_contention(error):
                raise
        # Only a transaction that has outlasted the try can have been in its way.
        lasting = sorted(who for key, who in lock_holders(engine).items() if key in earlier)
        obstacle = "; ".join(lasting) or "another program is using the database"
        if time.monotonic() >= deadline:
            raise YardplanError(
                f"nothing was upgraded, because {obstacle}. "
                "Once that has ended, run `yardplan db upgrade` again"
            )
        if obstacle != said:
            say(f"the upgrade waits, for {patience:g} s at most: {obstacle}")
        said = obstacle
        time.sleep(_PAUSE_SECONDS)
    for note in notes:
        say(note)
    return before


def _migrate(engine: Engine) -> tuple[str | None, list[str]]:
    """The revision found, and what the user should know."""
    from alembic import command
    from alembic.config import Config

    with engine.begin() as connection:
        if engine.dialect.name == "postgresql":
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _UPGRADE_LOCK})
        with brief_waits(connection):
            if engine.dialect.name == "sqlite":
                # Lets readers and a writer work at once.
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            before = stored_revision(connection)
            _refuse_newer(before)
            # One that is in use goes on serving the text that it can hold, and `doctor` warns.
            if before is None and (risk := encoding_risk(connection)):
                raise YardplanError(risk)
            if _version_table(connection) == _USUAL_TABLE:
                _take_own_table(connection)
            become_owner(connection)
            held = rights(connection)
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")
            return before, extend_rights(connection, held)


def encoding_risk(connection: Connection) -> str | None:
    if connection.dialect.name != "postgresql":
        return None
    encoding = connection.scalar(text("SHOW server_encoding"))
    risk = f"the database is in {encoding}, which cannot hold every name: {ENCODING_CURE}"
    # SQL_ASCII stores the bytes that it is given, and those are UTF-8.
    return None if encoding in ("UTF8", "SQL_ASCII") else risk


def _refuse_newer(revision: str | None) -> None:
    known = known_revisions()
    if revision is not None and revision not in known:
        raise WrongDatabaseError(
            f"the database's schema is at {revision}, newer than this program's {known[-1]}: "
            "upgrade yardplan on this machine"
        )

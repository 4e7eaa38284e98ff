"""Tries the writes that a night needs of the database, and leaves nothing behind."""

import uuid

from sqlalchemy import Engine, delete, false, insert, select, text, update
from sqlalchemy.exc import DBAPIError

from pipeline.store.server.database import explain
from pipeline.store.tables import actuals, nights, scheduler, service, tasks, trials  # noqa: F401
from pipeline.store.tables.runs import Base
from pipeline.store.work import workers
from pipeline.system.environment import DATABASE_URL
from pipeline.yard.errors import YardplanError

_CLOSED_SEQUENCES = text(
    "SELECT name FROM (SELECT pg_get_serial_sequence(owner, 'id') AS name "
    "FROM unnest(ARRAY['runs', 'blocks', 'tasks']) AS owner) AS sequences "
    "WHERE NOT has_sequence_privilege(name, 'USAGE, UPDATE')"
)
_CURE = f"{DATABASE_URL} must name a database that can be written, and its owner"


def try_a_write(engine: Engine) -> None:
    """One real commit, which a standby, a read-only file or a full disk refuses."""
    name = f"rehearsal-{uuid.uuid4().hex}"
    try:
        with engine.begin() as connection:
            workers.report_in(connection, name, 0)
            workers.sign_off(connection, name)
    except DBAPIError as error:
        raise YardplanError(f"{explain(error, engine)} ({_CURE})") from None


def try_every_table(engine: Engine) -> None:
    """Statements that touch no row, for which the server still asks every right."""
    try:
        with engine.connect() as connection:
            # The import of each module of tables has declared them.
            for table in Base.metadata.sorted_tables:
                nothing, key = select(table).where(false()), table.c[0]
                connection.execute(insert(table).from_select(table.c.keys(), nothing))
                connection.execute(update(table).where(false()).values({key: key}))
                connection.execute(delete(table).where(false()))
            closed = engine.dialect.name == "postgresql" and connection.scalar(_CLOSED_SEQUENCES)
    except DBAPIError as error:
        raise YardplanError(f"{explain(error, engine)} ({_CURE})") from None
    if closed:
        raise YardplanError(f"the database denies the use of the sequence {closed} ({_CURE})")

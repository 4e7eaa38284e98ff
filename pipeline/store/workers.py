"""The roll of workers. It informs people; recovery does not depend on it."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import Connection, Row, delete, insert, select

from pipeline.store.columns import clock
from pipeline.store.task_tables import WorkerRow
from pipeline.system.environment import beat_seconds

NO_WORKER = "no worker is listening on this database's queue: start one with `yardplan worker`"

_BEATS_UNTIL_ABSENT = 4


def report_in(connection: Connection, name: str, concurrency: int) -> None:
    now = clock(connection)
    forgotten = WorkerRow.seen_at < now - timedelta(days=1)
    connection.execute(delete(WorkerRow).where((WorkerRow.name == name) | forgotten))
    connection.execute(insert(WorkerRow).values(name=name, concurrency=concurrency, seen_at=now))


def sign_off(connection: Connection, name: str) -> None:
    connection.execute(delete(WorkerRow).where(WorkerRow.name == name))


def live_workers(connection: Connection) -> Sequence[Row[str, int]]:
    """The `name` and `concurrency` of each worker that has just reached both Redis and here."""
    since = clock(connection) - timedelta(seconds=_BEATS_UNTIL_ABSENT * beat_seconds())
    query = select(WorkerRow.name, WorkerRow.concurrency).where(WorkerRow.seen_at >= since)
    return connection.execute(query.order_by(WorkerRow.name)).all()

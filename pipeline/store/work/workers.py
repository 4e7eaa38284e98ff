"""The roll of workers: who is listening, and who has stopped taking work, and why."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import ColumnElement, Connection, Row, delete, insert, select

from pipeline.store.tables.columns import clock
from pipeline.store.tables.tasks import WorkerRow
from pipeline.system.environment import beat_seconds

NO_WORKER = "no worker is listening on this database's queue: start one with `yardplan worker`"

_BEATS_UNTIL_ABSENT = 4


def report_in(
    connection: Connection, name: str, concurrency: int, trouble: str | None = None
) -> None:
    now = clock(connection)
    forgotten = WorkerRow.seen_at < now - timedelta(days=1)
    connection.execute(delete(WorkerRow).where((WorkerRow.name == name) | forgotten))
    row = {"name": name, "concurrency": concurrency, "seen_at": now, "trouble": trouble}
    connection.execute(insert(WorkerRow), row)


def sign_off(connection: Connection, name: str) -> None:
    connection.execute(delete(WorkerRow).where(WorkerRow.name == name))


def live_workers(connection: Connection) -> Sequence[Row[str, int]]:
    """The `name` and `concurrency` of each well worker that has just reached Redis and here."""
    query = select(WorkerRow.name, WorkerRow.concurrency).where(WorkerRow.trouble.is_(None))
    return connection.execute(query.where(_heard(connection)).order_by(WorkerRow.name)).all()


def sick_workers(connection: Connection) -> Sequence[Row[str, str | None]]:
    """The `name` and `trouble` of each worker that runs, and takes no work."""
    query = select(WorkerRow.name, WorkerRow.trouble).where(WorkerRow.trouble.is_not(None))
    return connection.execute(query.where(_heard(connection)).order_by(WorkerRow.name)).all()


def sick_note(name: str, trouble: str | None) -> str:
    return f"{name} takes no work until its machine is well: {trouble}"


def standstill(connection: Connection) -> str | None:
    """Why nothing on the queue can move, if that is so."""
    if live_workers(connection):
        return None
    return "; ".join(sick_note(*worker) for worker in sick_workers(connection)) or NO_WORKER


def absence() -> timedelta:
    """The silence after which a worker is no longer counted on."""
    return timedelta(seconds=_BEATS_UNTIL_ABSENT * beat_seconds())


def _heard(connection: Connection) -> ColumnElement[bool]:
    return WorkerRow.seen_at >= clock(connection) - absence()

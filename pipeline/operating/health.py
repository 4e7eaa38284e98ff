"""Checks everything that a queued night depends on. No finding holds a password."""

import socket
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, Engine

from pipeline.files.lists import some_of
from pipeline.queue.address import read_broker_url
from pipeline.queue.broker import Broker
from pipeline.store.nights.intake import InboxState, inboxes, watched
from pipeline.store.nights.outbox import overdue_plans
from pipeline.store.nights.summaries import tonight
from pipeline.store.server import schema
from pipeline.store.server.address import read_database_url
from pipeline.store.server.database import describe, open_database
from pipeline.store.server.home import queue_owner
from pipeline.store.server.rehearsal import try_a_write, try_every_table
from pipeline.store.tables.runs import DONE
from pipeline.store.work.progress import held_up_tasks
from pipeline.store.work.workers import NO_WORKER, live_workers, sick_note, sick_workers
from pipeline.system.environment import broker_url, database_url, lease_seconds
from pipeline.yard.errors import YardplanError

OK, WARNING, FAILED = "ok", "warning", "failed"

# A scheduler does not report in while it reads a night, which may be a large one.
_LEASES_UNTIL_ABSENT = 4


class Finding(NamedTuple):
    check: str
    status: str
    detail: str


def examine(
    part: Callable[[Connection], Iterator[Finding]] | None = None,
) -> Iterator[Finding]:
    """Redis is checked even when the database is down, so that one look shows every fault.

    `part` checks one process, in place of all the workers and schedulers.
    A URL that cannot be read is no finding: it raises InputError, as in every other command.
    """
    require_urls()
    try:
        engine = open_database()
        try_a_write(engine)
        try_every_table(engine)
    except YardplanError as error:
        yield Finding("database", FAILED, str(error))
        yield from _redis(None)
        return
    with engine.begin() as connection:
        owner = queue_owner(connection)
    with engine.connect() as connection:
        yield from _database(engine, connection)
        yield from _redis(owner)
        for check in [part] if part else [_workers, _schedulers, _night]:
            yield from check(connection)


def require_urls() -> None:
    read_database_url(database_url())
    read_broker_url(broker_url())


def own_worker(connection: Connection) -> Iterator[Finding]:
    """Fails unless a worker on this host is well, however many there are elsewhere."""
    host = socket.gethostname()
    return _workers(connection, f"{host}:", f"none on {host} has reported in")


def own_scheduler(inbox: Path, connection: Connection) -> Iterator[Finding]:
    """Fails unless a scheduler keeps looking into this inbox."""
    key = str(inbox.absolute())
    yield _watch(key, inboxes(connection).get(key, InboxState()), FAILED)


def _database(engine: Engine, connection: Connection) -> Iterator[Finding]:
    yield Finding("database", OK, describe(engine))
    if risk := schema.encoding_risk(connection):
        yield Finding("database", WARNING, risk)
    if held := held_up_tasks(connection):
        blocks = some_of(sorted({task.name for task in held}))
        yield Finding("database", FAILED, f"tasks of {blocks} wait for it: {held[0].trouble}")
    yield Finding("schema", OK, f"at {schema.stored_revision(connection)}, the latest")


def _redis(owner: str | None) -> Iterator[Finding]:
    try:
        broker = Broker(owner or "")
        broker.check(writes=True)
        info = broker.info()
        backlog = f", messages waiting: {broker.waiting()}" if owner else ""
        risks = sorted(broker.strangers()) if owner else []
    except YardplanError as error:
        yield Finding("redis", FAILED, str(error))
        return
    yield Finding("redis", OK, broker.address + backlog)
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        risks.append(f"it may evict queued work ({policy}): set maxmemory-policy noeviction")
    if not info.get("aof_enabled", True):
        risks.append(
            "it has no append-only persistence, so a restart delays work: set appendonly yes"
        )
    yield from (Finding("redis", WARNING, risk) for risk in risks)


def _workers(
    connection: Connection, prefix: str = "", if_none: str = NO_WORKER
) -> Iterator[Finding]:
    well = [worker for worker in live_workers(connection) if worker.name.startswith(prefix)]
    sick = [worker for worker in sick_workers(connection) if worker.name.startswith(prefix)]
    if well:
        listed = ", ".join(f"{worker.name} (concurrency {worker.concurrency})" for worker in well)
        yield Finding("workers", OK, f"{len(well)} live: {listed}")
    elif not sick:
        yield Finding("workers", FAILED, if_none)
    for worker in sick:
        yield Finding("workers", WARNING if well else FAILED, sick_note(*worker))


def _schedulers(connection: Connection) -> Iterator[Finding]:
    """Nobody is expected back at an inbox that was only taken `--once`."""
    known = watched(connection)
    yield from (_watch(path, inbox, WARNING) for path, inbox in known.items())
    if waiting := [name for inbox in known.values() for name in inbox.troubled_files]:
        listed = f"{len(waiting)} ({some_of(waiting)})"
        yield Finding("inbox", WARNING, f"files waiting: {listed}; see `yardplan status`")
    if early := [name for inbox in known.values() for name in inbox.waits if name not in waiting]:
        yield Finding("inbox", OK, f"files for the next intake: {len(early)} ({some_of(early)})")
    if overdue := overdue_plans(connection, patience()):
        yield Finding("outbox", WARNING, f"plans not written: {overdue}; see the scheduler's log")


def _night(connection: Connection) -> Iterator[Finding]:
    if night := tonight(connection):
        troubles, day = night.troubles(), night.snapshot_date
        yield from (Finding("night", WARNING, f"{day}: {trouble}") for trouble in troubles)
        if not troubles:
            planned = f"{len(night.names(DONE))} of {len(night.blocks)} blocks planned"
            yield Finding("night", OK, f"{day}: {planned}")


def _watch(path: str, inbox: InboxState, if_absent: str) -> Finding:
    if inbox.silence <= patience():
        return Finding("scheduler", OK, f"watching {path}")
    minutes = inbox.silence // timedelta(minutes=1)
    since = "yet" if inbox == InboxState() else f"for {minutes:,} min"
    return Finding("scheduler", if_absent, f"none has looked into {path} {since}")


def patience() -> timedelta:
    return timedelta(seconds=_LEASES_UNTIL_ABSENT * lease_seconds())

"""Checks everything that a queued night depends on. No finding holds a password."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from pipeline.queue.broker import Broker
from pipeline.store import schema
from pipeline.store.database import database_id, describe, open_database
from pipeline.store.intake import time_since_look, waiting_files
from pipeline.store.outbox import overdue_plans
from pipeline.store.workers import NO_WORKER, live_workers
from pipeline.system.environment import lease_seconds
from pipeline.yard.errors import YardplanError

OK, WARNING, FAILED = "ok", "warning", "failed"

# A scheduler does not report in while it reads a night, which may be a large one.
_LEASES_UNTIL_ABSENT = 4


class Finding(NamedTuple):
    check: str
    status: str
    detail: str


def examine() -> Iterator[Finding]:
    """Redis is checked even when the database is down, so that one look shows every fault."""
    try:
        engine = open_database()
    except YardplanError as error:
        yield Finding("database", FAILED, str(error))
        yield from _redis(None)
        return
    with engine.connect() as connection:
        yield Finding("database", OK, describe(engine))
        yield Finding("schema", OK, f"at {schema.stored_revision(connection)}, the latest")
        yield from _redis(database_id(connection))
        yield _workers(connection)
        yield from _schedulers(connection)


def _redis(database: str | None) -> Iterator[Finding]:
    try:
        broker = Broker(database or "")
        info = broker.info()
        backlog = f", messages waiting: {broker.waiting()}" if database else ""
        risks = sorted(broker.strangers()) if database else []
    except YardplanError as error:
        yield Finding("redis", FAILED, str(error))
        return
    yield Finding("redis", OK, broker.address + backlog)
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        risks.append(f"it may evict queued work ({policy}): set maxmemory-policy noeviction")
    if not info.get("aof_enabled"):
        risks.append(
            "it has no append-only persistence, so a restart delays work: set appendonly yes"
        )
    yield from (Finding("redis", WARNING, risk) for risk in risks)


def _workers(connection: Connection) -> Finding:
    workers = live_workers(connection)
    if not workers:
        return Finding("workers", FAILED, NO_WORKER)
    listed = ", ".join(f"{worker.name} (concurrency {worker.concurrency})" for worker in workers)
    return Finding("workers", OK, f"{len(workers)} live: {listed}")


def _schedulers(connection: Connection) -> Iterator[Finding]:
    patience = timedelta(seconds=_LEASES_UNTIL_ABSENT * lease_seconds())
    for inbox, silence in time_since_look(connection).items():
        if silence > patience:
            absent = f"none has looked into {inbox} for {silence // timedelta(minutes=1):,} min"
            yield Finding("scheduler", WARNING, absent)
        else:
            yield Finding("scheduler", OK, f"watching {inbox}")
    if waiting := waiting_files(connection):
        yield Finding("inbox", WARNING, f"files waiting: {len(waiting)}; see `yardplan status`")
    if overdue := overdue_plans(connection, patience):
        yield Finding("outbox", WARNING, f"plans not written: {overdue}; see the scheduler's log")

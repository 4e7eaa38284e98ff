"""Checks everything that a queued night depends on. No finding holds a password.

Each check gives findings, for `doctor`, and figures, for `metrics`.
"""

import socket
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from pipeline.files.lists import some_of
from pipeline.queue.address import read_broker_url
from pipeline.queue.broker import Broker, BrokerError
from pipeline.store.nights.intake import InboxState, inboxes, known_as, watched
from pipeline.store.nights.outbox import overdue_plans
from pipeline.store.nights.summaries import STATUSES, Night, tonight
from pipeline.store.server import schema
from pipeline.store.server.address import read_database_url
from pipeline.store.server.database import describe, explain, open_database
from pipeline.store.server.home import queue_owner
from pipeline.store.server.rehearsal import try_a_write, try_every_table
from pipeline.store.tables.runs import DONE
from pipeline.store.work.progress import held_up_tasks, queued_tasks
from pipeline.store.work.workers import NO_WORKER, live_workers, sick_note, sick_workers
from pipeline.system.environment import broker_url, database_url, lease
from pipeline.yard.errors import YardplanError

OK, WARNING, FAILED = "ok", "warning", "failed"

# A scheduler does not report in while it reads a night, which may be a large one.
_LEASES_UNTIL_ABSENT = 4


class Finding(NamedTuple):
    check: str
    status: str
    detail: str


class Metric(NamedTuple):
    name: str
    value: float
    meaning: str
    labels: Mapping[str, str] = {}


Facts = Iterator[Finding | Metric]
Check = Callable[[Connection], Facts]


def examine(part: Check | None = None) -> list[Finding]:
    return [fact for fact in observe(part, rehearse=True) if isinstance(fact, Finding)]


def observe(part: Check | None = None, engine: Engine | None = None, *, rehearse: bool) -> Facts:
    """Redis is checked even when the database is down, so that one look shows every fault.

    `part` checks one process, in place of all the workers and schedulers. `rehearse` tries every
    right that a night needs, which is too much for each scrape of the figures.
    A variable that cannot be read is no finding: it raises InputError, as in every other command.
    """
    read_database_url(database_url())
    read_broker_url(broker_url())
    lease()
    try:
        engine = engine or open_database()
        try_a_write(engine)
        if rehearse:
            try_every_table(engine)
        with engine.begin() as connection:
            owner = queue_owner(connection)
        with engine.connect() as connection:
            facts = [*_database(connection), *_redis(owner, rehearse)]
            for check in [part] if part else [_workers, _schedulers, _night]:
                facts += check(connection)
    except (YardplanError, DBAPIError) as error:
        owner, cause = None, explain(error, engine) if isinstance(error, DBAPIError) else str(error)
        facts = [Finding("database", FAILED, cause), *_redis(None, rehearse)]
    yield Metric("database_up", bool(owner), "1 if the database takes a write.")
    yield from facts


def own_worker(connection: Connection) -> Facts:
    """Fails unless a worker on this host is well, however many there are elsewhere."""
    host = socket.gethostname()
    return _workers(connection, f"{host}:", f"none on {host} has reported in")


def own_scheduler(inbox: Path, connection: Connection) -> Facts:
    """Fails unless a scheduler keeps looking into this inbox."""
    key = known_as(connection, inbox)
    yield _watch(key, inboxes(connection).get(key, InboxState()), FAILED)


def _database(connection: Connection) -> Facts:
    yield Finding("database", OK, describe(connection.engine))
    if risk := schema.encoding_risk(connection):
        yield Finding("database", WARNING, risk)
    if held := held_up_tasks(connection):
        blocks = some_of(sorted({task.name for task in held}))
        yield Finding("database", FAILED, f"tasks of {blocks} wait for it: {held[0].trouble}")
    yield Finding("schema", OK, f"at {schema.stored_revision(connection)}, the latest")
    yield Metric("tasks_queued", queued_tasks(connection), "Tasks that no worker has begun.")
    yield Metric("tasks_held_up", len(held), "Tasks whose result the database does not take.")


def _redis(owner: str | None, rehearse: bool) -> Facts:
    broker, is_up = Broker(owner or ""), True
    try:
        broker.check(writes=rehearse)
        risks, backlog = broker.risks(), ""
        if owner:
            risks, waiting = sorted(broker.strangers()) + risks, broker.waiting()
            backlog = f", messages waiting: {waiting}"
            yield Metric("queue_messages", waiting, "Messages that wait in Redis.")
        yield Finding("redis", OK, broker.address + backlog)
        yield from (Finding("redis", WARNING, risk) for risk in risks)
    except BrokerError as error:
        is_up = False
        yield Finding("redis", FAILED, str(error))
    yield Metric("redis_up", is_up, "1 if Redis can serve the queue.")


def _workers(connection: Connection, prefix: str = "", if_none: str = NO_WORKER) -> Facts:
    well = [worker for worker in live_workers(connection) if worker.name.startswith(prefix)]
    sick = [worker for worker in sick_workers(connection) if worker.name.startswith(prefix)]
    if well:
        listed = ", ".join(f"{worker.name} (concurrency {worker.concurrency})" for worker in well)
        yield Finding("workers", OK, f"{len(well)} live: {listed}")
    elif not sick:
        yield Finding("workers", FAILED, if_none)
    for worker in sick:
        yield Finding("workers", WARNING if well else FAILED, sick_note(*worker))
    cores = sum(worker.concurrency for worker in well)
    yield Metric("workers_live", len(well), "Workers that take work.")
    yield Metric("workers_sick", len(sick), "Workers that take none, for a fault of their machine.")
    yield Metric("worker_cores", cores, "Searches that the live workers can run at once.")


def _schedulers(connection: Connection) -> Facts:
    """Nobody is expected back at an inbox that was only taken `--once`."""
    known = watched(connection)
    for path, inbox in known.items():
        silence, files, own = inbox.silence.total_seconds(), inbox.troubled_files, {"inbox": path}
        yield _watch(path, inbox, WARNING)
        yield Metric("scheduler_silent_seconds", silence, "Time since a scheduler looked in.", own)
        yield Metric("files_waiting", len(files), "Files that are late, or cannot be taken.", own)
    if waiting := [name for inbox in known.values() for name in inbox.troubled_files]:
        listed = f"{len(waiting)} ({some_of(waiting)})"
        yield Finding("inbox", WARNING, f"files waiting: {listed}; see `yardplan status`")
    if early := [name for inbox in known.values() for name in inbox.waits if name not in waiting]:
        yield Finding("inbox", OK, f"files for the next intake: {len(early)} ({some_of(early)})")
    if overdue := overdue_plans(connection, _LEASES_UNTIL_ABSENT * lease()):
        yield Finding("outbox", WARNING, f"plans not written: {overdue}; see the scheduler's log")
    yield Metric("plans_undelivered", overdue, "Plans that should have reached the outbox.")


def _watch(path: str, inbox: InboxState, if_absent: str) -> Finding:
    if inbox.silence <= _LEASES_UNTIL_ABSENT * lease():
        return Finding("scheduler", OK, f"watching {path}")
    minutes = inbox.silence // timedelta(minutes=1)
    since = "yet" if inbox == InboxState() else f"for {minutes:,} min"
    return Finding("scheduler", if_absent, f"none has looked into {path} {since}")


def _night(connection: Connection) -> Facts:
    if night := tonight(connection):
        troubles, day = night.troubles(), night.snapshot_date
        yield from (Finding("night", WARNING, f"{day}: {trouble}") for trouble in troubles)
        if not troubles:
            planned = f"{len(night.names(DONE))} of {len(night.blocks)} blocks planned"
            yield Finding("night", OK, f"{day}: {planned}")
        yield from _night_figures(night)


def _night_figures(night: Night) -> Facts:
    midnight = datetime.combine(night.snapshot_date, time(), UTC)
    for name, moment, meaning in (
        ("date", midnight, "The latest night's date, at midnight UTC."),
        ("due", night.due_at, "When it is due."),
        ("ready", night.ready_at, "When each of its blocks first had a plan."),
    ):
        if moment:
            yield Metric(f"night_{name}_seconds", round(moment.timestamp()), meaning)
    yield Metric("night_missing", night.is_missing, "1 if nothing has come for it.")
    yield Metric("night_late", night.is_late, "1 if it was not ready when it was due.")
    yield Metric("night_overruled", bool(night.overruled), "1 if a later night stays in force.")
    for status in STATUSES:
        names, own = night.names(status), {"status": status}
        yield Metric("night_blocks", len(names), "Its blocks, by status.", own)
        for name in names if status != DONE else ():
            yield Metric("night_block_unplanned", 1, "1 if it has no plan.", {"block": name} | own)

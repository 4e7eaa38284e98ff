"""The figures that a monitor watches. deploy/alerts.yml has the alerts on them."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, time
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from pipeline.operating.health import patience, require_urls
from pipeline.queue.broker import BrokerError
from pipeline.queue.producer import open_broker
from pipeline.store.nights.intake import watched
from pipeline.store.nights.outbox import overdue_plans
from pipeline.store.nights.summaries import MISSING, Night, tonight
from pipeline.store.server.database import open_database
from pipeline.store.server.rehearsal import try_a_write
from pipeline.store.tables.runs import DONE, FAILED, QUEUED, RUNNING
from pipeline.store.work.progress import held_up_tasks, queued_tasks
from pipeline.store.work.workers import live_workers, sick_workers
from pipeline.yard.errors import YardplanError

_MEANINGS = {
    "database_up": "1 if the database takes a write.",
    "redis_up": "1 if Redis answers.",
    "queue_messages": "Messages that wait in Redis.",
    "tasks_queued": "Tasks that no worker has begun.",
    "tasks_held_up": "Tasks that wait for the database to take their result.",
    "workers_live": "Workers that take work.",
    "workers_sick": "Workers that take none, for a fault of their machine.",
    "worker_cores": "Searches that the live workers can run at once.",
    "scheduler_silent_seconds": "Time since a scheduler looked into the inbox.",
    "files_waiting": "Files of the inbox that are late, or cannot be taken.",
    "plans_undelivered": "Plans in force that should have reached the outbox.",
    "night_date_seconds": "The latest night's date, at midnight UTC.",
    "night_due_seconds": "When it is due.",
    "night_ready_seconds": "When each of its blocks first had a plan.",
    "night_missing": "1 if nothing has come for it.",
    "night_late": "1 if it was not ready when it was due.",
    "night_blocks": "Its blocks, by status.",
    "night_block_unplanned": "1 for each of its blocks that has no plan.",
}
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


class Metric(NamedTuple):
    name: str
    value: float
    labels: Mapping[str, str] = {}


def read_metrics(engine: Engine | None = None) -> list[Metric]:
    """Raises InputError only for a URL that cannot be read."""
    require_urls()
    try:
        engine = engine or open_database()
        try_a_write(engine)
        with engine.connect() as connection:
            metrics = [*_work(connection), *_inboxes(connection), *_night(tonight(connection))]
        return [Metric("database_up", 1), *_redis(engine), *metrics]
    except (YardplanError, DBAPIError):
        return [Metric("database_up", 0)]


def as_text(metrics: Iterable[Metric]) -> str:
    lines = []
    for name, samples in groupby(metrics, key=lambda metric: metric.name):
        lines += [f"# HELP yardplan_{name} {_MEANINGS[name]}", f"# TYPE yardplan_{name} gauge"]
        for _, value, labels in samples:
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
            lines.append(f"yardplan_{name}{f'{{{pairs}}}' if pairs else ''} {value:.15g}")
    return "\n".join([*lines, ""])


def _redis(engine: Engine) -> list[Metric]:
    try:
        return [Metric("queue_messages", open_broker(engine).waiting()), Metric("redis_up", 1)]
    except BrokerError:
        return [Metric("redis_up", 0)]


def _work(connection: Connection) -> Iterator[Metric]:
    live = live_workers(connection)
    yield Metric("tasks_queued", queued_tasks(connection))
    yield Metric("tasks_held_up", len(held_up_tasks(connection)))
    yield Metric("workers_live", len(live))
    yield Metric("workers_sick", len(sick_workers(connection)))
    yield Metric("worker_cores", sum(worker.concurrency for worker in live))


def _inboxes(connection: Connection) -> Iterator[Metric]:
    inboxes = watched(connection)
    for path, inbox in inboxes.items():
        yield Metric("scheduler_silent_seconds", inbox.silence.total_seconds(), {"inbox": path})
    for path, inbox in inboxes.items():
        yield Metric("files_waiting", len(inbox.troubled_files), {"inbox": path})
    yield Metric("plans_undelivered", overdue_plans(connection, patience()))


def _night(night: Night | None) -> Iterator[Metric]:
    if night is None:
        return
    midnight = datetime.combine(night.snapshot_date, time(), UTC)
    for name, moment in (("date", midnight), ("due", night.due_at), ("ready", night.ready_at)):
        if moment:
            yield Metric(f"night_{name}_seconds", round(moment.timestamp()))
    yield Metric("night_missing", night.is_missing)
    yield Metric("night_late", night.is_late)
    for status in (DONE, FAILED, MISSING, QUEUED, RUNNING):
        yield Metric("night_blocks", len(night.names(status)), {"status": status})
    for block in (block for block in night.blocks if block.status != DONE):
        yield Metric("night_block_unplanned", 1, {"block": block.block, "status": block.status})

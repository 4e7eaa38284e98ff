"""Redis, as the producer and the workers both see it. It carries task ids and nothing else."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from celery import Celery, chord
from celery.backends.redis import RedisBackend, ResultConsumer
from kombu.exceptions import KombuError
from redis import RedisError

from pipeline.queue import rehearsal, transport
from pipeline.queue.address import Address, read_broker_url
from pipeline.store.work.tasks import Turn, Work
from pipeline.system import environment
from pipeline.yard.errors import YardplanError

# Raise it whenever a worker of one release could mistake the work of another.
MESSAGE_VERSION = 4
BAY_TASK, BLOCK_TASK = "yardplan.plan_bay", "yardplan.plan_block"

# Redis serves the lower number first. Each turn has one for block stages and then one for bays,
# so that a block is finished before the next ones are begun.
_PRIORITIES = range(2 * len(Turn))
_SEPARATOR = ":"
_QUEUE_NAME = re.compile(r"yardplan\.v(\d+)\.(\w+)(?:\.\w+)?")
# The set of every queue that has been published to.
_QUEUES_KEY = "yardplan.queues"
_KEEP = timedelta(days=7)

log = logging.getLogger(__name__)


class BrokerError(YardplanError):
    """Redis cannot be reached, or refuses us."""


class _NoSubscriptions(ResultConsumer):  # type: ignore[misc]
    def consume_from(self, task_id: str) -> None:
        """Results are read from SQL, so a subscription for each task would only cost."""


class ChordCounter(RedisBackend):  # type: ignore[misc]
    """Celery's result backend, used only to count a chord's finished bays."""

    ResultConsumer = _NoSubscriptions

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        ours = self.app.conf.broker_transport_options[transport.CONNECTION_OPTIONS]
        self.connparams: dict[str, Any] = transport.connecting(self.connparams, ours)

    def on_chord_part_return(self, *arguments: Any, **options: Any) -> None:
        try:
            super().on_chord_part_return(*arguments, **options)
        except RedisError as error:
            log.warning("Redis missed a bay's end, which a sweep will make good: %s", error)


class Broker:
    """The queue of one database and one message version, which no other worker takes from."""

    def __init__(self, owner: str, url: str | None = None) -> None:
        """`owner` comes from `store.server.home`, and is set anew when the database moves."""
        address = read_broker_url(url or environment.broker_url())
        self.owner, self.address = owner, address.shown
        self.app = _make_app(address, self.queue)

    @property
    def database_id(self) -> str:
        return self.owner.partition(".")[0]

    @property
    def queue(self) -> str:
        return f"yardplan.v{MESSAGE_VERSION}.{self.owner}"

    def check(self, *, writes: bool = False) -> None:
        """Raise unless this Redis can serve. With `writes`, try every command that a night uses."""
        cure = f" (check {environment.BROKER_URL})"
        with self._reaching(cure) as redis:
            fault = rehearsal.unfitness(redis) or (writes and rehearsal.refused_command(redis))
        if fault:
            raise self._unusable(fault + cure)

    def risks(self) -> list[str]:
        """A sentence on each setting by which Redis may lose work."""
        with self._reaching() as redis:
            return list(rehearsal.risks(redis))

    def publish(self, work: Iterable[Work], queue: str | None = None) -> None:
        """Send a chord for each block: its bays, then its block stage."""
        queue = queue or self.queue
        with self._reaching() as redis:
            redis.sadd(_QUEUES_KEY, queue)
            for block in work:
                self._send(block, queue)
            self._let_expire(queue)

    def retire_earlier_versions(self) -> None:
        """Let earlier releases' messages expire. A sweep has their work, which is all in SQL.

        They are not taken or deleted: this may be a copy on which the upgrade is being tried.
        """
        for queue in self._earlier_queues():
            self._let_expire(queue)

    def waiting(self) -> int:
        """The number of messages that no worker has taken yet."""
        return self._length(self.queue)

    def strangers(self) -> set[str]:
        """A sentence on each other queue with work in it, which this one's workers never take."""
        with self._reaching() as redis:
            others = {name.decode() for name in redis.smembers(_QUEUES_KEY)} - {self.queue}
        others -= self._earlier_queues()
        names = (_QUEUE_NAME.fullmatch(queue) for queue in others if self._length(queue))
        return {self._stranger(int(name[1]), name[2]) for name in names if name}

    def _earlier_queues(self) -> set[str]:
        """In the first version, a queue's name had no home."""
        later = (f"yardplan.v{version}.{self.owner}" for version in range(2, MESSAGE_VERSION))
        return {f"yardplan.v1.{self.database_id}", *later}

    def _send(self, block: Work, queue: str) -> None:
        ahead, behind = 2 * block.turn, 2 * block.turn + 1
        stage = self._message(BLOCK_TASK, block.stage, ahead, queue)
        if block.is_trial and not block.had_its_turn:
            # It takes its turn among the bays, and so never passes a run that was there first.
            self._message(BLOCK_TASK, block.stage, behind, queue).apply_async()
        elif not block.bays:
            stage.apply_async()
        elif block.had_its_turn:
            # No chord could count the bays that still run. The last to end calls the stage.
            for task in block.bays:
                self._message(BAY_TASK, task, ahead, queue).apply_async()
        else:
            bays = [self._message(BAY_TASK, task, behind, queue) for task in block.bays]
            chord(bays, stage, app=self.app).apply_async()

    def _length(self, queue: str) -> int:
        with self._reaching() as redis, redis.pipeline() as together:
            for name in _lists_of(queue):
                together.llen(name)
            return sum(together.execute())

    def _let_expire(self, queue: str) -> None:
        """Or the queue of a database that has moved, or is gone, would stay for ever."""
        with self._reaching() as redis, redis.pipeline() as together:
            for name in _lists_of(queue):
                together.expire(name, _KEEP)
            together.execute()

    def _stranger(self, version: int, database_id: str) -> str:
        cure = f"give the producer and its workers the same {environment.DATABASE_URL}"
        if database_id != self.database_id:
            return (
                f"Redis holds work from another database (id {database_id}, not "
                f"{self.database_id}), which is left alone: {cure}"
            )
        if version == MESSAGE_VERSION:
            return (
                "Redis holds work from another copy of this database, which is left alone: "
                f"{cure}. After a restore or a move nothing is needed"
            )
        remedy = "this worker" if version > MESSAGE_VERSION else "the producer"
        return (
            f"Redis holds work in message version {version}, not {MESSAGE_VERSION}: "
            f"upgrade yardplan on {remedy}"
        )

    def _message(self, task: str, task_id: int, priority: int, queue: str) -> Any:
        options = {"priority": priority, "ignore_result": True, "queue": queue}
        return self.app.signature(task, args=(task_id,), immutable=True, options=options)

    @contextmanager
    def _reaching(self, cure: str = "") -> Iterator[Any]:
        try:
            yield self.app.backend.client
        except (RedisError, KombuError, OSError) as error:
            cause = environment.cause(error)
            # The greeting of redis-py, which came in Redis 6.
            too_old = "unknown command" in cause and "HELLO" in cause
            raise self._unusable((rehearsal.NEEDS if too_old else cause) + cure) from None

    def _unusable(self, cause: str) -> BrokerError:
        return BrokerError(
            f"cannot use Redis at {self.address}: {environment.hide_passwords(cause)}"
        )


def _lists_of(queue: str) -> list[str]:
    return [f"{queue}{_SEPARATOR}{priority}" if priority else queue for priority in _PRIORITIES]


def _make_app(address: Address, queue: str) -> Any:
    # Celery would put another application's variables ahead of our settings.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)
    secure, url = address.shown.startswith("rediss"), address.for_celery
    app = Celery("yardplan", broker=url, backend=f"{__name__}:{ChordCounter.__name__}+{url}")
    app.conf.update(
        broker_transport=f"{transport.__name__}:{transport.Transport.__name__}",
        broker_use_ssl=secure and {"ssl_cert_reqs": "required"},
        accept_content=["json"],
        task_default_queue=queue,
        task_ignore_result=True,
        task_publish_retry_policy={"max_retries": 1},
        result_expires=_KEEP,
        result_backend_transport_options={"retry_policy": {"max_retries": 1, "interval_start": 0}},
        broker_transport_options={
            transport.CONNECTION_OPTIONS: address.options,
            "priority_steps": list(_PRIORITIES),
            "sep": _SEPARATOR,
            # Leases in SQL notice a dead worker, so Redis need never redeliver a long search.
            "visibility_timeout": _KEEP.total_seconds(),
        },
    )
    return app

"""Redis, as the producer and the workers both see it. It carries task ids and nothing else."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from celery import Celery, chord
from celery.backends.redis import RedisBackend, ResultConsumer
from kombu.exceptions import KombuError
from redis import RedisError

from pipeline.store.tasks import Work
from pipeline.system import environment
from pipeline.yard.errors import YardplanError

# Raise it whenever a worker of one release could mistake the work of another.
MESSAGE_VERSION = 1
BAY_TASK, BLOCK_TASK = "yardplan.plan_bay", "yardplan.plan_block"

# Redis serves the lower number first, so a block is finished before the next ones are begun.
_BLOCK_PRIORITY, _BAY_PRIORITY = 0, 1
_SEPARATOR = ":"
_QUEUE_NAME = re.compile(r"yardplan\.v(\d+)\.(\w+)")
# The set of every queue that has been published to.
_QUEUES_KEY = "yardplan.queues"
_TIMEOUTS = {"socket_connect_timeout": 3, "socket_timeout": 4, "socket_keepalive": True}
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

    def on_chord_part_return(self, *arguments: Any, **options: Any) -> None:
        try:
            super().on_chord_part_return(*arguments, **options)
        except RedisError as error:
            log.warning("Redis missed a bay's end, which a sweep will make good: %s", error)


class Broker:
    """The queue of one database and one message version, which no other worker takes from."""

    def __init__(self, database_id: str, url: str | None = None) -> None:
        url = _checked(url or environment.broker_url())
        parts = urlsplit(url)
        self.database_id = database_id
        self.address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
        self.queue = f"yardplan.v{MESSAGE_VERSION}.{database_id}"
        self.app = _make_app(url, self.queue)

    def check(self) -> None:
        with self._reaching() as redis:
            redis.ping()

    def info(self) -> dict[str, Any]:
        """What Redis says of itself: the fields of its INFO command."""
        with self._reaching() as redis:
            return dict(redis.info())

    def publish(self, work: Iterable[Work]) -> None:
        """Send a chord for each block: its bays, then its block stage."""
        with self._reaching() as redis:
            redis.sadd(_QUEUES_KEY, self.queue)
            for block in work:
                stage = self._message(BLOCK_TASK, block.stage, _BLOCK_PRIORITY)
                bays = [self._message(BAY_TASK, task, _BAY_PRIORITY) for task in block.bays]
                (chord(bays, stage, app=self.app) if bays else stage).apply_async()

    def waiting(self) -> int:
        """The number of messages that no worker has taken yet."""
        return self._length(self.queue)

    def strangers(self) -> set[str]:
        """A sentence on each other queue with work in it, which this one's workers never take."""
        with self._reaching() as redis:
            others = {name.decode() for name in redis.smembers(_QUEUES_KEY)} - {self.queue}
        names = (_QUEUE_NAME.match(queue) for queue in others if self._length(queue))
        return {self._stranger(int(name[1]), name[2]) for name in names if name}

    def _length(self, queue: str) -> int:
        with self._reaching() as redis, redis.pipeline() as together:
            return sum(together.llen(queue).llen(f"{queue}{_SEPARATOR}{_BAY_PRIORITY}").execute())

    def _stranger(self, version: int, database_id: str) -> str:
        if database_id != self.database_id:
            return (
                f"Redis holds work from another database (id {database_id}, not "
                f"{self.database_id}), which is left alone: give the producer and its workers "
                f"the same {environment.DATABASE_URL}"
            )
        remedy = "this worker" if version > MESSAGE_VERSION else "the producer"
        return (
            f"Redis holds work in message version {version}, not {MESSAGE_VERSION}: "
            f"upgrade yardplan on {remedy}"
        )

    def _message(self, task: str, task_id: int, priority: int) -> Any:
        options = {"priority": priority, "ignore_result": True}
        return self.app.signature(task, args=(task_id,), immutable=True, options=options)

    @contextmanager
    def _reaching(self) -> Iterator[Any]:
        try:
            yield self.app.backend.client
        except (RedisError, KombuError, OSError) as error:
            cause = environment.cause(error)
            raise BrokerError(f"cannot use Redis at {self.address}: {cause}") from None


def _checked(url: str) -> str:
    unreadable = environment.unreadable_url(environment.BROKER_URL, "redis://:password@host:6379/0")
    try:
        parts = urlsplit(url)
        known = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
    except ValueError:
        raise unreadable from None
    if not known or not re.fullmatch(r"/?\d*", parts.path) or "@" in parts.query + parts.fragment:
        raise unreadable
    if parts.scheme == "redis" and "ssl_" in parts.query:
        raise BrokerError(f"{environment.BROKER_URL} has TLS options, so it must start rediss://")
    if parts.scheme == "rediss" and "ssl_cert_reqs" not in parts.query:
        # Celery would otherwise trust any certificate.
        return f"{url}{'&' if parts.query else '?'}ssl_cert_reqs=required"
    return url


def _make_app(url: str, queue: str) -> Any:
    # Celery would put another application's variables ahead of our settings.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)
    app = Celery("yardplan", broker=url, backend=f"{__name__}:{ChordCounter.__name__}+{url}")
    app.conf.update(
        {f"redis_{name}": value for name, value in _TIMEOUTS.items()},
        accept_content=["json"],
        task_default_queue=queue,
        task_ignore_result=True,
        task_publish_retry_policy={"max_retries": 1},
        result_expires=_KEEP,
        result_backend_transport_options={"retry_policy": {"max_retries": 1, "interval_start": 0}},
        broker_transport_options={
            **_TIMEOUTS,
            "priority_steps": [_BLOCK_PRIORITY, _BAY_PRIORITY],
            "sep": _SEPARATOR,
            # Leases in SQL notice a dead worker, so Redis need never redeliver a long search.
            "visibility_timeout": _KEEP.total_seconds(),
        },
    )
    return app

"""Keeps a worker taking messages after an acknowledgement that Redis was not there to hear."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from kombu.transport import redis, virtual
from redis import RedisError

log = logging.getLogger(__name__)


class _ForgivingQoS(redis.QoS):
    """Kombu counts a message against the prefetch limit until Redis confirms its end.

    With a limit of one a process, one outage would leave that process idle for good.
    """

    def ack(self, delivery_tag: str) -> None:
        with self._freeing(delivery_tag):
            super().ack(delivery_tag)  # type: ignore[no-untyped-call]

    def reject(self, delivery_tag: str, requeue: bool = False) -> None:
        with self._freeing(delivery_tag):
            super().reject(delivery_tag, requeue)  # type: ignore[no-untyped-call]

    @contextmanager
    def _freeing(self, delivery_tag: str) -> Iterator[None]:
        try:
            yield
        except RedisError as error:
            log.warning("Redis missed a message's end, which a sweep will make good: %s", error)
            virtual.QoS.ack(self, delivery_tag)  # type: ignore[no-untyped-call]


def survive_lost_acks() -> None:
    redis.Channel.QoS = _ForgivingQoS

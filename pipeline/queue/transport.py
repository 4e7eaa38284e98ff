"""Our own transport for kombu, which Celery takes through its `broker_transport` setting.

Nothing inside kombu is replaced. The subclasses still lean on how its Redis transport works, so
pyproject.toml bounds its version, and tests/queue/test_transport.py fails if one stops mattering.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kombu.transport import redis, virtual
from redis import RedisError

# The key, among the transport's options, of the arguments for redis-py.
CONNECTION_OPTIONS = "yardplan_connection"

log = logging.getLogger(__name__)


def connecting(theirs: dict[str, Any], ours: dict[str, Any]) -> dict[str, Any]:
    """Celery's arguments for a connection, overruled by those of the URL."""
    for_tcp = ("host", "port", "socket_keepalive", "socket_keepalive_options")
    unwanted = for_tcp if "path" in ours else ()
    return {name: value for name, value in (theirs | ours).items() if name not in unwanted}


class _QoS(redis.QoS):
    def ack(self, delivery_tag: str) -> None:
        with self._freeing(delivery_tag):
            super().ack(delivery_tag)  # type: ignore[no-untyped-call]

    def reject(self, delivery_tag: str, requeue: bool = False) -> None:
        """A message that is handed back keeps its turn. Kombu would put it behind the night."""
        with self._freeing(delivery_tag):
            if requeue:
                self.restore_by_tag(delivery_tag, leftmost=False)  # type: ignore[no-untyped-call]
                # Here alone: in Redis the tag may already stand for the next taker's hold.
                virtual.QoS.ack(self, delivery_tag)  # type: ignore[no-untyped-call]
            else:
                super().reject(delivery_tag)  # type: ignore[no-untyped-call]

    @contextmanager
    def _freeing(self, delivery_tag: str) -> Iterator[None]:
        """Kombu counts a message against the prefetch limit until Redis confirms its end.

        With a limit of one a process, one outage would leave that process idle for good.
        """
        try:
            yield
        except RedisError as error:
            log.warning("Redis missed a message's end, which a sweep will make good: %s", error)
            virtual.QoS.ack(self, delivery_tag)  # type: ignore[no-untyped-call]


class _Channel(redis.Channel):
    QoS = _QoS

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        """Kombu passes on only a few of redis-py's options."""
        ours = self.connection.client.transport_options[CONNECTION_OPTIONS]
        self.connection_class = ours.get("connection_class", self.connection_class)
        theirs = super()._connparams(asynchronous)  # type: ignore[no-untyped-call]
        return connecting(theirs, ours) | {"connection_class": theirs["connection_class"]}


class Transport(redis.Transport):
    Channel = _Channel

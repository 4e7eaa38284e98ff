"""Puts a night on the queue: commit it to SQL first, and only then tell Redis.

    broker = open_broker(engine)
    with engine.begin() as connection:
        run_id = store_run(connection, night)
    publish_run(engine, broker, run_id)

Whatever goes wrong after the commit, a worker's sweep publishes the run.
"""

from collections.abc import Container

from sqlalchemy import Engine

from pipeline.queue.broker import Broker
from pipeline.store.home import queue_owner
from pipeline.store.tasks import work_of_run


def open_broker(engine: Engine, url: str | None = None) -> Broker:
    """This database's queue. Redis is not contacted until it is used, or `check`ed."""
    with engine.begin() as connection:
        owner = queue_owner(connection)
    return Broker(owner, url)


def publish_run(
    engine: Engine, broker: Broker, run_id: int, only: Container[int] | None = None
) -> None:
    """Publish a committed run's blocks, or `only` those ids, longest first. Raises BrokerError."""
    with engine.begin() as connection:
        broker.owner = queue_owner(connection)
        work = work_of_run(connection, run_id)
    broker.publish(block for block in work if only is None or block.block_id in only)

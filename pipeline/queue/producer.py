"""Puts a night on the queue: commit it to SQL first, and only then tell Redis.

Whatever goes wrong after the commit, a worker's sweep publishes the run.
"""

from collections.abc import Container

from sqlalchemy import Engine

from pipeline.queue.broker import Broker, BrokerError
from pipeline.store.server.home import queue_owner
from pipeline.store.work.tasks import work_of_run


def open_broker(engine: Engine, url: str | None = None) -> Broker:
    """This database's queue. Redis is not contacted until it is used, or `check`ed."""
    with engine.begin() as connection:
        owner = queue_owner(connection)
    return Broker(owner, url)


def reach_broker(engine: Engine) -> Broker:
    """The queue, asked before anything is stored, so that a wrong address leaves no run behind."""
    broker = open_broker(engine)
    try:
        broker.check()
    except BrokerError as error:
        raise BrokerError(f"nothing was queued or kept: {error}") from None
    return broker


def hand_over(
    engine: Engine, broker: Broker, run_id: int, only: Container[int] | None = None
) -> str | None:
    """Publish a committed run's blocks, or `only` those ids. Gives a warning if Redis fails."""
    with engine.begin() as connection:
        broker.owner = queue_owner(connection)
        work = work_of_run(connection, run_id)
    try:
        broker.publish(block for block in work if only is None or block.block_id in only)
    except BrokerError as error:
        return f"run {run_id} is kept, and a worker will publish it once Redis is back: {error}"
    return None

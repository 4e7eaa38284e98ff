"""The tasks that wait: for a worker, or for the database to take their result."""

from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from pipeline.store.columns import clock
from pipeline.store.tables import QUEUED, RUNNING, UNFINISHED, BlockRow
from pipeline.store.task_tables import TaskRow
from pipeline.system.environment import lease_seconds

_OF_OPEN_BLOCKS = select(TaskRow.id).join(BlockRow).where(BlockRow.status.in_(UNFINISHED))


class HeldUp(NamedTuple):
    block: str
    cause: str


def queued_tasks(connection: Connection) -> int:
    queued = _OF_OPEN_BLOCKS.where(TaskRow.status == QUEUED)
    return connection.execute(queued.with_only_columns(func.count(TaskRow.id))).scalar_one()


def held_up_tasks(connection: Connection) -> list[HeldUp]:
    """A full disk may refuse a plan's rows, and still take a heartbeat, or `doctor`'s write."""
    alive = TaskRow.heartbeat_at >= clock(connection) - timedelta(seconds=lease_seconds())
    held = _OF_OPEN_BLOCKS.where(TaskRow.status == RUNNING, TaskRow.trouble.is_not(None), alive)
    rows = connection.execute(held.with_only_columns(BlockRow.name, TaskRow.trouble))
    return [HeldUp(name, cause or "") for name, cause in rows]

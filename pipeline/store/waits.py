"""The tasks that wait: for a worker, or for the database to take their result."""

from sqlalchemy import Connection, func, select

from pipeline.store.tables import QUEUED, UNFINISHED, BlockRow
from pipeline.store.task_tables import TaskRow

_OF_OPEN_BLOCKS = select(TaskRow.id).join(BlockRow).where(BlockRow.status.in_(UNFINISHED))


def queued_tasks(connection: Connection) -> int:
    queued = _OF_OPEN_BLOCKS.where(TaskRow.status == QUEUED)
    return connection.execute(queued.with_only_columns(func.count(TaskRow.id))).scalar_one()

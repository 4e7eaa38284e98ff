"""Finds the queued work that has been lost. docs/recovery.md gives the reasoning."""

import logging
from datetime import timedelta

from sqlalchemy import ColumnElement, Connection, exists, select, update

from pipeline.store.columns import clock
from pipeline.store.tables import QUEUE, QUEUED, RUNNING, UNFINISHED, BlockRow, RunRow
from pipeline.store.task_tables import TaskRow
from pipeline.store.tasks import Work, fail_block, task_name, work_of_blocks

MAX_LOSSES = 5

_ON_THE_QUEUE = BlockRow.status.in_(UNFINISHED) & exists().where(
    RunRow.id == BlockRow.run_id, RunRow.mode == QUEUE
)

log = logging.getLogger(__name__)


def take_lost_work(connection: Connection, lease: timedelta, *, queue_is_empty: bool) -> list[Work]:
    """The work to publish again. Of two workers that look at once, only one gets each block."""
    now = clock(connection)
    watched = TaskRow.block_id.in_(select(BlockRow.id).where(_ON_THE_QUEUE))
    lapsed = _lose(connection, watched & (TaskRow.heartbeat_at < now - lease))
    lost: ColumnElement[bool] = BlockRow.id.in_(lapsed)
    if queue_is_empty:
        heard = exists().where(TaskRow.block_id == BlockRow.id, TaskRow.heartbeat_at >= now - lease)
        lost |= (BlockRow.published_at < now - lease) & ~heard
    elif not lapsed:
        return []
    taken = update(BlockRow).where(_ON_THE_QUEUE, lost).values(published_at=now)
    return work_of_blocks(connection, connection.scalars(taken.returning(BlockRow.id)).all())


def lose_task(connection: Connection, task_id: int, worker: str) -> None:
    """Free a task at once, since its worker saw the process die."""
    _lose(connection, (TaskRow.id == task_id) & (TaskRow.worker == worker))


def _lose(connection: Connection, tasks: ColumnElement[bool]) -> list[int]:
    """Queue running tasks again, and give their blocks. One lost too often fails its block."""
    lost = connection.execute(
        update(TaskRow)
        .where(TaskRow.status == RUNNING, tasks)
        .values(status=QUEUED, losses=TaskRow.losses + 1)
        .returning(TaskRow.block_id, TaskRow.bay, TaskRow.losses, TaskRow.worker)
    ).all()
    for block_id, bay, losses, worker in lost:
        log.warning("%s died or fell silent while planning %s", worker, task_name(bay))
        if losses >= MAX_LOSSES:
            cause = (
                f"the process planning {task_name(bay)} died on {losses} attempts, the last on "
                f"{worker}: see that worker's log and memory, then use `yardplan retry`"
            )
            fail_block(connection, block_id, cause)
    return [task.block_id for task in lost]

"""Finds the queued work that has been lost. docs/recovery.md gives the reasoning."""

import logging
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, exists, select, update
from sqlalchemy.orm import aliased

from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import IS_OPEN, QUEUE, QUEUED, RUNNING, BlockRow, RunRow
from pipeline.store.tables.tasks import DueBlockRow, InstallationRow, TaskRow
from pipeline.store.tables.trials import TrialRow
from pipeline.store.work.tasks import Work, fail_block, task_name, waiting_work
from pipeline.store.work.workers import absence, live_workers

# A task fails its block after the first number of losses, once every well worker has tried it. One
# sick machine must not use up the tries while a sound one is busy. The second number is the end.
MAX_LOSSES, MAX_LOSSES_ANYWHERE = 5, 20

_ON_THE_QUEUE = IS_OPEN & exists().where(RunRow.id == BlockRow.run_id, RunRow.mode == QUEUE)

log = logging.getLogger(__name__)


def take_lost_work(connection: Connection, lease: timedelta, *, queue_is_empty: bool) -> list[Work]:
    """The work to publish again. Of two workers that look at once, only one gets each block."""
    now = clock(connection)
    since = now - lease
    watched = TaskRow.block_id.in_(select(BlockRow.id).where(_ON_THE_QUEUE))
    # A deadline cannot wait for the whole lease.
    is_due = TaskRow.block_id.in_(select(DueBlockRow.block_id))
    is_silent = (TaskRow.heartbeat_at < since) | is_due & (TaskRow.heartbeat_at < now - absence())
    lapsed = _lose(connection, watched & is_silent)
    heard = exists().where(TaskRow.block_id == BlockRow.id, TaskRow.heartbeat_at >= since)
    silent = (BlockRow.published_at < since) & ~heard
    overtaken = (BlockRow.status == RUNNING) & silent & _a_bay_began(since)
    interrupted = _take(connection, BlockRow.id.in_(lapsed) | overtaken, now)
    for block in interrupted:
        block.had_its_turn = True
    return interrupted + (_take(connection, silent, now) if queue_is_empty else [])


def take_stranded_work(connection: Connection) -> list[Work]:
    """The work that was published to another queue, before an upgrade or a move."""
    now = clock(connection)
    moved = select(InstallationRow.home_since).where(InstallationRow.home_since <= now)
    return _take(connection, BlockRow.published_at < moved.scalar_subquery(), now)


def lose_task(
    connection: Connection, task_id: int, worker: str, pid: int, fault: str | None
) -> None:
    """Free a task at once: its worker saw the process die, or meet this fault of the machine."""
    is_held = (TaskRow.worker == worker) & (TaskRow.pid == pid)
    _lose(connection, (TaskRow.id == task_id) & is_held, fault)


def _a_bay_began(since: datetime) -> ColumnElement[bool]:
    """A block's bays stand together in the queue, so one that begins has passed any begun block."""
    task, block = aliased(TaskRow), aliased(BlockRow)
    running = select(block.id).where(block.status == RUNNING)
    return exists().where(
        task.block_id.in_(running), task.bay.is_not(None), task.started_at >= since
    )


def _take(connection: Connection, lost: ColumnElement[bool], now: datetime) -> list[Work]:
    taken = update(BlockRow).where(_ON_THE_QUEUE, lost).values(published_at=now)
    block_ids = connection.scalars(taken.returning(BlockRow.id)).all()
    return waiting_work(connection, BlockRow.id.in_(block_ids)) if block_ids else []


def _lose(
    connection: Connection, tasks: ColumnElement[bool], fault: str | None = None
) -> list[int]:
    """Queue running tasks again, and give their blocks. One lost too often fails its block."""
    lost = connection.execute(
        update(TaskRow)
        .where(TaskRow.status == RUNNING, tasks)
        .values(status=QUEUED, losses=TaskRow.losses + 1)
        .returning(*TaskRow.__table__.c)
    ).all()
    for task in lost:
        is_trial = connection.scalar(select(exists().where(TrialRow.block_id == task.block_id)))
        name = task_name(task.bay, bool(is_trial))
        if not fault:
            log.warning("%s died or fell silent while planning %s", task.worker, name)
        # `retry` sets the count back, and the list starts afresh with it.
        tried = {*((task.losses > 1 and task.lost_on) or []), task.worker}
        connection.execute(update(TaskRow).filter_by(id=task.id).values(lost_on=sorted(tried)))
        if _is_hopeless(connection, task.losses, tried):
            ended = f"met a fault of its machine ({fault})" if fault else "died"
            cause = (
                f"the process planning {name} {ended} on {task.losses} attempts, "
                f"the last on {task.worker}: see that worker's log and memory, "
                "then use `yardplan retry`"
            )
            fail_block(connection, task.block_id, cause)
    return [task.block_id for task in lost]


def _is_hopeless(connection: Connection, losses: int, tried: set[str]) -> bool:
    is_tried_by_all = all(worker.name in tried for worker in live_workers(connection))
    return losses >= (MAX_LOSSES if is_tried_by_all else MAX_LOSSES_ANYWHERE)

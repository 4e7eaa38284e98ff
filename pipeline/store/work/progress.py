"""How far runs have come."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, case, exists, func, select

from pipeline.store.tables.columns import clock
from pipeline.store.tables.nights import IS_IN_A_NIGHT
from pipeline.store.tables.runs import (
    DONE,
    IS_OPEN,
    LOCAL,
    QUEUE,
    QUEUED,
    RUNNING,
    BlockRow,
    PlanRow,
    RunRow,
)
from pipeline.store.tables.tasks import TaskRow
from pipeline.system.environment import lease


def block_states(connection: Connection, run_id: int) -> Sequence[Row[Any]]:
    """Each block's row, with its plan's totals where it has one, and its tasks' so far."""
    tasks = (
        select(
            TaskRow.block_id,
            func.count(case((TaskRow.status == DONE, TaskRow.bay))).label("bays_done"),
            func.sum(TaskRow.search_seconds).label("task_search_seconds"),
            func.sum(TaskRow.runtime_seconds).label("task_runtime_seconds"),
            func.sum(TaskRow.iterations).label("task_iterations"),
        )
        .join(BlockRow)
        .where(BlockRow.run_id == run_id)
        .group_by(TaskRow.block_id)
        .subquery()
    )
    totals = [column for column in (*PlanRow.__table__.c, *tasks.c) if column.name != "block_id"]
    query = (
        select(BlockRow.__table__, *totals)
        .outerjoin_from(BlockRow, PlanRow)
        .outerjoin(tasks, tasks.c.block_id == BlockRow.id)
        .where(BlockRow.run_id == run_id)
        .order_by(BlockRow.id)
    )
    return connection.execute(query).all()


def is_unfinished(connection: Connection, run_id: int) -> bool:
    """It reads one row however large the run, since the order holds the server to the index."""
    query = select(BlockRow.status).filter_by(run_id=run_id).where(IS_OPEN)
    return bool(connection.scalar(query.order_by(BlockRow.status).limit(1)))


def queued_tasks(connection: Connection) -> int:
    query = select(func.count(TaskRow.id)).join(BlockRow).where(IS_OPEN)
    return connection.execute(query.where(TaskRow.status == QUEUED)).scalar_one()


def held_up_tasks(connection: Connection) -> Sequence[Row[str, str | None]]:
    """The block's `name`, and the `trouble`, of each that waits for the database to take a write.

    A full disk may refuse a plan's rows, and still take a heartbeat, or `doctor`'s write.
    """
    alive = TaskRow.heartbeat_at >= clock(connection) - lease()
    query = select(BlockRow.name, TaskRow.trouble).join(TaskRow).where(IS_OPEN, alive)
    query = query.where(TaskRow.status == RUNNING, TaskRow.trouble.is_not(None))
    return connection.execute(query).all()


def recent_run_ids(connection: Connection, count: int) -> list[int]:
    """The latest runs and any older one that is unfinished, oldest first."""
    latest = connection.scalars(select(RunRow.id).order_by(RunRow.id.desc()).limit(count))
    unfinished = connection.scalars(select(BlockRow.run_id).where(IS_OPEN))
    return sorted({*latest, *unfinished})


def runs_ahead(connection: Connection, run_id: int) -> list[int]:
    """The runs that the queue serves first: a night's before an experiment, and then by age."""
    is_a_night = connection.scalar(select(exists().where(BlockRow.run_id == run_id, IS_IN_A_NIGHT)))
    is_older = RunRow.id < run_id
    ahead = is_older & IS_IN_A_NIGHT if is_a_night else is_older | IS_IN_A_NIGHT
    query = select(RunRow.id).join(BlockRow).distinct()
    return list(connection.scalars(query.where(ahead, RunRow.mode == QUEUE, IS_OPEN)))


def seconds_until_due(connection: Connection, run_ids: Sequence[int]) -> float | None:
    """Until the last deadline of those runs whose searches take all the time that they have."""
    unlimited = BlockRow.time_limit.is_(None) & BlockRow.iteration_limit.is_(None)
    query = select(func.max(RunRow.due_at)).join(BlockRow).where(RunRow.id.in_(run_ids), unlimited)
    due_at = connection.scalar(query)
    return None if due_at is None else max(0, (due_at - clock(connection)).total_seconds())


def is_abandoned(connection: Connection, run_id: int) -> bool:
    """Whether this is a run of `yardplan plan` whose process died before it could say so."""
    since = clock(connection) - lease()
    blocks = select(BlockRow.id).join(RunRow).where(RunRow.id == run_id, RunRow.mode == LOCAL)
    waiting = blocks.where(IS_OPEN, BlockRow.published_at < since)
    heard = exists().where(TaskRow.block_id.in_(blocks), TaskRow.heartbeat_at >= since)
    return bool(connection.scalar(select(waiting.exists() & ~heard)))

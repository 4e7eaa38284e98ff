"""The blocks that are due at a time, and what competes with them for the cores."""

from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, case, exists, func, select, true, update

from pipeline.store.tables.columns import clock, upsert
from pipeline.store.tables.nights import IS_IN_A_NIGHT
from pipeline.store.tables.runs import IS_OPEN, QUEUE, RUNNING, BlockRow, RunRow
from pipeline.store.tables.tasks import DueBlockRow, TaskRow

# The moves that a block's search has to place, or the containers that it has to weigh.
SIZE = 1 + func.coalesce(BlockRow.moves_lower_bound, 0) + func.coalesce(BlockRow.due_later, 0)

_NEVER = datetime.max.replace(tzinfo=UTC)
# A search that is told to stop has this long to store its own plan.
_GRACE = timedelta(seconds=2)
_DUE = select(DueBlockRow.block_id).join(BlockRow).join(RunRow)


class OpenBlock(NamedTuple):
    id: int
    size: int
    is_in_a_night: bool
    queued_at: datetime
    # These three where it has a deadline.
    due_at: datetime | None
    stop_at: datetime | None
    needs_early_plan: bool | None

    @property
    def urgency(self) -> tuple[bool, datetime]:
        """The lower goes first."""
        return not self.is_in_a_night, self.due_at or _NEVER


class RunningTask(NamedTuple):
    id: int
    block_id: int
    bay: int | None
    worker: str
    started_at: datetime


def slack(span: timedelta) -> timedelta:
    """Searches stop this long before their plans are due, and aim to end as long before that."""
    return min(max(span / 100, timedelta(seconds=0.3)), timedelta(seconds=30))


def stop_blocks_at(connection: Connection, block_ids: Collection[int], moment: datetime) -> None:
    if block_ids:
        row = upsert(connection, DueBlockRow).values(stop_at=moment, needs_early_plan=True)
        row = row.on_conflict_do_update(index_elements=["block_id"], set_={"stop_at": moment})
        connection.execute(row, [{"block_id": block_id} for block_id in block_ids])


def is_due(connection: Connection, block_id: int) -> bool:
    return bool(connection.scalar(select(exists().where(DueBlockRow.block_id == block_id))))


def open_blocks(connection: Connection, run_id: int | None) -> list[OpenBlock]:
    """Those of a run, or else of the queue, in their turn. None of them, unless one is due."""
    if not connection.scalar(select(_DUE.where(_among(run_id)).exists())):
        return []
    due_at = case((DueBlockRow.stop_at.is_not(None), RunRow.due_at))
    # Within one run no block goes before another, as nothing would start that other again.
    goes_first = IS_IN_A_NIGHT if run_id is None else true()
    query = (
        select(BlockRow.id, SIZE, goes_first, BlockRow.queued_at, due_at)
        .add_columns(DueBlockRow.stop_at, DueBlockRow.needs_early_plan)
        .join_from(BlockRow, RunRow)
        .outerjoin(DueBlockRow)
        .where(_among(run_id))
        .order_by(BlockRow.run_id, SIZE.desc(), BlockRow.id)
    )
    return list(map(OpenBlock._make, connection.execute(query)))


def running_tasks(connection: Connection, run_id: int | None) -> list[RunningTask]:
    query = (
        select(TaskRow.id, TaskRow.block_id, TaskRow.bay, TaskRow.worker, TaskRow.started_at)
        .join_from(TaskRow, BlockRow)
        .join(RunRow)
        .where(_among(run_id), BlockRow.status == RUNNING, TaskRow.status == RUNNING)
    )
    return list(map(RunningTask._make, connection.execute(query.order_by(TaskRow.id))))


def take_early_plan(connection: Connection, run_id: int | None) -> int | None:
    """A block whose early plan is the caller's to make. None is given twice, should one kill it."""
    wanted = _DUE.where(_among(run_id), DueBlockRow.needs_early_plan)
    first = wanted.order_by(DueBlockRow.stop_at).limit(1).correlate(None)
    first = first.with_for_update(of=DueBlockRow, skip_locked=True)
    taken = update(DueBlockRow).where(DueBlockRow.block_id == first.scalar_subquery())
    return connection.scalar(taken.values(needs_early_plan=False).returning(DueBlockRow.block_id))


def overdue_blocks(connection: Connection, run_id: int | None, *, planned: bool) -> list[int]:
    """Those that no search is about to finish. With `planned`, only those that have a plan."""
    now = clock(connection)
    is_searched = exists().where(
        TaskRow.block_id == BlockRow.id, TaskRow.bay.is_(None), TaskRow.status == RUNNING
    )
    query = _DUE.where(_among(run_id), DueBlockRow.stop_at <= now)
    query = query.where(~is_searched | (DueBlockRow.stop_at <= now - _GRACE))
    if planned:
        query = query.where(DueBlockRow.best_plan.is_not(None))
    # So that workers who look at the same moment share them out.
    return list(connection.scalars(query.order_by(func.random())))


def _among(run_id: int | None) -> ColumnElement[bool]:
    return IS_OPEN & (RunRow.mode == QUEUE if run_id is None else RunRow.id == run_id)

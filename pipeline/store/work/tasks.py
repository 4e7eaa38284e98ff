"""A task's life: listed, claimed, kept alive, then finished or let go.

Whatever touches a task and its block locks the task first, so that two never deadlock.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, exists, func, insert, select, update
from sqlalchemy.orm import aliased

from pipeline.search.shared.results import BayResult
from pipeline.store.tables.columns import clock
from pipeline.store.tables.nights import IS_IN_A_NIGHT
from pipeline.store.tables.runs import DONE, FAILED, IS_OPEN, QUEUED, RUNNING, UNFINISHED, BlockRow
from pipeline.store.tables.tasks import BayInputRow, BayResultRow, DueBlockRow, TaskRow
from pipeline.store.tables.trials import TrialRow
from pipeline.store.work.deadlines import SIZE, open_blocks
from pipeline.yard.block import Block
from pipeline.yard.codec import block_from_json, moves_from_json, moves_to_json, settings_from_json
from pipeline.yard.settings import Settings

# A block's search budget, in seconds, iterations or shares: all the blocks of a run use the same.
_LIMIT = func.coalesce(BlockRow.iteration_limit, BlockRow.time_limit)
_BUDGET = func.coalesce(BlockRow.bays * _LIMIT, SIZE)

_FINDINGS = [column for column in BayResultRow.__table__.c if not column.primary_key]
_BLOCK_IS_OPEN = exists().where(BlockRow.id == TaskRow.block_id, IS_OPEN)
_SIBLING = aliased(TaskRow)
_BAY_IS_MISSING = exists().where(
    _SIBLING.block_id == TaskRow.block_id, _SIBLING.bay.is_not(None), _SIBLING.status != DONE
)

# Every task runs these, and building a statement takes longer than running it.
_CLAIM = (
    update(TaskRow)
    .where(TaskRow.id == bindparam("task"), TaskRow.status == QUEUED, _BLOCK_IS_OPEN)
    .where(TaskRow.bay.is_not(None) | ~_BAY_IS_MISSING)
    .values(status=RUNNING, attempts=TaskRow.attempts + 1, trouble=None)
    .returning(TaskRow.attempts, TaskRow.block_id, TaskRow.bay)
)
_ITS_BLOCK_AND_BAY = (
    select(BlockRow.run_id, BlockRow.name, BlockRow.status, BlockRow.queued_at)
    .add_columns(BayInputRow.part, BayInputRow.settings, TrialRow.policy, TrialRow.setting)
    .add_columns(BlockRow.time_limit, DueBlockRow.stop_at)
    .outerjoin_from(BlockRow, BayInputRow, BayInputRow.task_id == bindparam("task"))
    .outerjoin(TrialRow, TrialRow.block_id == BlockRow.id)
    .outerjoin(DueBlockRow, DueBlockRow.block_id == BlockRow.id)
    .where(BlockRow.id == bindparam("block"))
)
_WAS_INTERRUPTED = select(
    exists().where(TaskRow.block_id == bindparam("block"), TaskRow.attempts > 1)
)
_FINISH = (
    update(TaskRow)
    .where(TaskRow.id == bindparam("task"), TaskRow.status != DONE, _BLOCK_IS_OPEN)
    .values(status=DONE, trouble=None)
)


class Turn(IntEnum):
    """The queue serves the lower first."""

    # A night that is due before another that is unfinished.
    URGENT = 0
    NIGHT = 1
    # And a backtest.
    EXPERIMENT = 2


@dataclass
class Work:
    """The ids of the tasks that a block still needs somebody to start."""

    block_id: int
    bays: list[int] = field(default_factory=list)
    stage: int = 0
    # Whether it is a backtest's trial, whose one task stands as its `stage`.
    is_trial: bool = False
    turn: Turn = field(default=Turn.NIGHT, compare=False)
    # Whether it was under way when it was lost, and so goes ahead of the others of its turn.
    had_its_turn: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Claim:
    """The right to run a task, until a later attempt takes it over."""

    task_id: int
    attempt: int
    block_id: int
    bay: int | None
    worker: str
    started_at: datetime
    wait_seconds: float
    run_id: int = 0
    title: str = ""
    is_trial: bool = False
    is_due: bool = False
    # The most seconds a bay that a deadline may give it.
    time_limit: float | None = None
    # A bay and its settings as they are stored. They come with the claim, to save a transaction.
    bay_input: Any = field(default=None, repr=False)


def waiting_work(connection: Connection, blocks: ColumnElement[bool]) -> list[Work]:
    """The queued tasks of the chosen blocks, the longest block first."""
    query = (
        select(TaskRow.block_id, TaskRow.id, TaskRow.bay, TrialRow.policy, IS_IN_A_NIGHT)
        .join_from(TaskRow, BlockRow)
        .outerjoin(TrialRow)
        .where(blocks, IS_OPEN)
        .where((TaskRow.status == QUEUED) | TaskRow.bay.is_(None))
        .order_by(BlockRow.run_id, _BUDGET.desc(), BlockRow.retrievals.desc(), TaskRow.id)
    )
    work: dict[int, Work] = {}
    for block_id, task_id, bay, policy, is_in_a_night in connection.execute(query):
        turn = Turn.NIGHT if is_in_a_night else Turn.EXPERIMENT
        block = work.setdefault(block_id, Work(block_id, is_trial=bool(policy), turn=turn))
        if bay is None:
            block.stage = task_id
        else:
            block.bays.append(task_id)
    nights = [block for block in open_blocks(connection, None) if block.is_in_a_night]
    last = max((block.urgency for block in nights), default=())
    for night in nights:
        if night.id in work and night.urgency < last:
            work[night.id].turn = Turn.URGENT
    return list(work.values())


def work_of_run(connection: Connection, run_id: int) -> list[Work]:
    return waiting_work(connection, BlockRow.run_id == run_id)


def claim_task(connection: Connection, task_id: int, worker: str) -> Claim | None:
    """Take a task, unless it is done, taken, unwanted, or a block stage still short of a bay."""
    now = clock(connection)
    taken = {"worker": worker, "pid": os.getpid(), "started_at": now, "heartbeat_at": now}
    task = connection.execute(_CLAIM, taken | {"task": task_id}).first()
    if task is None:
        return None
    block = connection.execute(_ITS_BLOCK_AND_BAY, {"block": task.block_id, "task": task_id}).one()
    if block.status not in UNFINISHED:
        # It has ended between the two statements, and its bays' inputs may be gone.
        connection.execute(update(TaskRow).filter_by(id=task_id).values(status=QUEUED))
        return None
    if block.status == QUEUED:
        first = update(BlockRow).where(BlockRow.id == task.block_id, BlockRow.status == QUEUED)
        connection.execute(first.values(status=RUNNING, started_at=now))
    waited = max(0, (now - block.queued_at).total_seconds())
    part = f"setting {block.setting} ({block.policy})" if block.policy else task_name(task.bay)
    return Claim(
        *(task_id, task.attempts, task.block_id, task.bay, worker, now, waited, block.run_id),
        title=f"run {block.run_id}, block {block.name}, {part}",
        is_trial=bool(block.policy),
        is_due=block.stop_at is not None,
        time_limit=block.time_limit,
        bay_input=None if task.bay is None else (block.part, block.settings),
    )


def stand_in(connection: Connection, block_id: int) -> Claim:
    """A claim with which to finish a block stage for whoever has it, if anybody has."""
    stage = select(TaskRow.__table__).filter_by(block_id=block_id, bay=None)
    task, now = connection.execute(stage).one(), clock(connection)
    # A lost attempt is not charged for the time since its last sign of life.
    started_at = now - (task.heartbeat_at - task.started_at) if task.started_at else now
    return Claim(task.id, task.attempts, block_id, None, task.worker, started_at, 0)


def task_name(bay: int | None, is_trial: bool = False) -> str:
    """A crane's share goes by its first bay."""
    if is_trial:
        return "the trial"
    return "the block stage" if bay is None else f"bay {bay}"


def is_running(connection: Connection, task_id: int) -> bool:
    return connection.scalar(select(TaskRow.status).where(TaskRow.id == task_id)) == RUNNING


def renew(connection: Connection, claim: Claim, trouble: str | None = None) -> bool:
    """Beat, and take back a lease that lapsed unused. False once the work is no longer wanted."""
    beat = {"status": RUNNING, "heartbeat_at": clock(connection), "trouble": trouble}
    return _update_held(connection, claim, _BLOCK_IS_OPEN, **beat)


def release(connection: Connection, claim: Claim) -> bool:
    """Hand a task back unfinished. That counts as no loss."""
    return _update_held(connection, claim, status=QUEUED)


def fail_task(connection: Connection, claim: Claim, cause: str) -> bool:
    """Fail a task's block, if this attempt still holds the task."""
    if held := release(connection, claim):
        fail_block(connection, claim.block_id, cause)
    return held


def fail_block(connection: Connection, block_id: int, cause: str) -> None:
    block = update(BlockRow).where(BlockRow.id == block_id, IS_OPEN)
    connection.execute(block.values(status=FAILED, error=cause, finished_at=clock(connection)))


def finish_task(
    connection: Connection, claim: Claim, search_seconds: float, iterations: int
) -> datetime | None:
    """Mark a task done, and give the time. The first attempt to finish wins; others get None."""
    now = clock(connection)
    account = {
        "task": claim.task_id,
        "worker": claim.worker,
        "started_at": claim.started_at,
        "finished_at": now,
        "heartbeat_at": now,
        "wait_seconds": claim.wait_seconds,
        "runtime_seconds": (now - claim.started_at).total_seconds(),
        "search_seconds": search_seconds,
        "iterations": iterations,
    }
    return now if connection.execute(_FINISH, account).rowcount else None


def uncalled_stage(connection: Connection, block_id: int, in_chord: bool) -> list[Work]:
    """The block stage, if it has all its bays, and no chord can be trusted to call it."""
    if in_chord and not connection.scalar(_WAS_INTERRUPTED, {"block": block_id}):
        return []
    is_ready = TaskRow.bay.is_(None) & (TaskRow.status == QUEUED) & ~_BAY_IS_MISSING
    return waiting_work(connection, (BlockRow.id == block_id) & is_ready)


def count_bays(connection: Connection, claim: Claim) -> tuple[int, int]:
    """A block's tasks before its last stage, and how many of them have been begun."""
    query = select(func.count(), func.count().filter(TaskRow.status != QUEUED))
    bays = query.where(TaskRow.block_id == claim.block_id, TaskRow.bay.is_not(None))
    return connection.execute(bays).one()


def claimed_bay(claim: Claim) -> tuple[Block, Settings]:
    part, settings = claim.bay_input
    return block_from_json(part), settings_from_json(settings)


def store_bay_result(connection: Connection, claim: Claim, result: BayResult) -> bool:
    if not finish_task(connection, claim, result.search_seconds, result.iterations):
        return False
    row = {column.name: getattr(result, column.name) for column in _FINDINGS}
    row |= {"task_id": claim.task_id} | _coded_moves(result, moves_to_json)
    connection.execute(insert(BayResultRow), row)
    return True


def load_bay_results(connection: Connection, block_id: int) -> list[BayResult]:
    query = select(TaskRow.bay, TaskRow.search_seconds, TaskRow.iterations, *_FINDINGS)
    query = query.join_from(TaskRow, BayResultRow).where(TaskRow.block_id == block_id)
    rows = connection.execute(query.order_by(TaskRow.bay))
    return [BayResult(**row._asdict() | _coded_moves(row, moves_from_json)) for row in rows]


def _coded_moves(result: object, code: Callable[[Any], Any]) -> dict[str, Any]:
    lists = {name: getattr(result, name) for name in ("first_moves", "best_moves")}
    return {name: None if moves is None else code(moves) for name, moves in lists.items()}


def _update_held(
    connection: Connection, claim: Claim, *conditions: ColumnElement[bool], **values: object
) -> bool:
    """False, and nothing changes, if another attempt has taken or done the task."""
    held = update(TaskRow).filter_by(id=claim.task_id, attempts=claim.attempt).values(values)
    return connection.execute(held.where(TaskRow.status != DONE, *conditions)).rowcount == 1

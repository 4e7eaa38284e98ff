"""Stores snapshots as a run, and stops or restarts its blocks."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, delete, insert, select, update

from pipeline.planfiles.booked import until_time
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, Refusal
from pipeline.search.shared.split import split
from pipeline.store.hashes import input_hash
from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import (
    DONE,
    FAILED,
    IS_OPEN,
    LOCAL,
    QUEUE,
    QUEUED,
    BlockInputRow,
    BlockRow,
    RunRow,
    WarningRow,
)
from pipeline.store.tables.tasks import BayInputRow, DueBlockRow, TaskRow
from pipeline.store.warned import warned_blocks
from pipeline.store.work.deadlines import slack, stop_blocks_at
from pipeline.store.work.progress import is_abandoned, is_unfinished
from pipeline.yard.codec import block_to_json, settings_to_json
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings

CANCELLED, INTERRUPTED = "cancelled", "interrupted before it was planned"

# Time for a running search to learn that it must end, and to do so in good order.
_NOTICE = timedelta(seconds=1.5)
_LARGEST_ID = 2**31 - 1
# The settings whose column has another name.
_COLUMN_OF = {
    "relocations": "relocation_scope",
    "iterations": "iteration_limit",
    "housekeeping": "housekeeping_minutes",
    "trolley_seconds": "trolley_seconds_per_row",
    "gantry_seconds": "gantry_seconds_per_bay",
    "loaded_gantry_seconds": "loaded_gantry_seconds_per_bay",
    "handling_seconds": "handling_seconds_per_move",
    "hoist_seconds": "hoist_seconds_per_tier",
}


def store_run(
    connection: Connection,
    parsed: ParsedSnapshots,
    *,
    mode: str = QUEUE,
    label: str | None = None,
    snapshot_date: date | None = None,
    due_at: datetime | None = None,
    keeps_time_limit: bool = False,
) -> int:
    """Add a run inside the caller's transaction, and give its id. Publish after the commit.

    `due_at` takes the place of the blocks' time limits, unless it `keeps_time_limit` as their most.
    """
    now = clock(connection)
    run_id = insert_run(connection, mode, label, snapshot_date or parsed.snapshot_date, now, due_at)
    block_ids = [_store_block(connection, read, queued_in(run_id, now)) for read in parsed.blocks]
    insert_warnings(connection, run_id, parsed.warnings, parsed.blocks)
    close_run(connection, run_id, parsed.refusals, now)
    if due_at:
        stop_blocks_at(connection, block_ids, due_at - slack(due_at - now))
        if not keeps_time_limit:
            connection.execute(update(BlockRow).filter_by(run_id=run_id).values(time_limit=None))
    return run_id


def queued_in(run_id: int, now: datetime) -> dict[str, Any]:
    """The state of a new block."""
    return {"run_id": run_id, "status": QUEUED, "queued_at": now, "published_at": now}


def close_run(
    connection: Connection, run_id: int, refusals: Sequence[Refusal], now: datetime
) -> None:
    """The last step in storing a run: its refusals, as blocks that have failed."""
    failed = queued_in(run_id, now) | {"status": FAILED, "finished_at": now}
    for refusal in refusals:
        refused = {"name": refusal.name, "source": refusal.source, "error": refusal.cause}
        connection.execute(insert(BlockRow), failed | refused)
    # However long the storing took, the producer has a whole lease in which to publish.
    blocks = update(BlockRow).filter_by(run_id=run_id)
    connection.execute(blocks.values(published_at=clock(connection)))


def insert_run(
    connection: Connection,
    mode: str,
    label: str | None,
    snapshot_date: date,
    now: datetime,
    due_at: datetime | None = None,
) -> int:
    run = insert(RunRow).values(label=label, snapshot_date=snapshot_date, mode=mode)
    run = run.values(created_at=now, due_at=due_at)
    return connection.execute(run.returning(RunRow.id)).scalar_one()


def insert_warnings(
    connection: Connection, run_id: int, messages: Sequence[str], blocks: Sequence[ReadBlock] = ()
) -> None:
    if messages:
        named = enumerate(zip(messages, warned_blocks(messages, blocks), strict=True), 1)
        warnings = [{"seq": seq, "message": text, "block": name} for seq, (text, name) in named]
        connection.execute(insert(WarningRow).values(run_id=run_id), warnings)


def insert_block(connection: Connection, read: ReadBlock, state: dict[str, Any]) -> int:
    """Add a block and its input, with no tasks. `state` gives its run, status and times."""
    block, encoded = read.block, block_to_json(read.block)
    columns = {
        "name": block.name,
        "source": read.source,
        "input_hash": input_hash(encoded),
        "bays": len(block.bays),
        "containers": block.containers,
        "retrievals": block.retrievals,
        "moves_lower_bound": block.moves_lower_bound,
        "until": until_time(block.bookings),
        "due_later": None if block.bookings.until is None else len(block.bookings.later),
    }
    columns |= state | _setting_columns(read.settings)
    block_id = connection.execute(insert(BlockRow).returning(BlockRow.id), columns).scalar_one()
    stored = {"block_id": block_id, "block": encoded, "settings": settings_to_json(read.settings)}
    connection.execute(insert(BlockInputRow), stored)
    return block_id


def find_run(connection: Connection, run_id: int) -> Row[Any]:
    """The run's row, or an error for the user."""
    query = select(RunRow.__table__).where(RunRow.id == run_id)
    run = connection.execute(query).first() if 0 < run_id <= _LARGEST_ID else None
    if run is None:
        raise InputError(
            f"there is no run {run_id}: it was never made, or has been pruned. "
            "`yardplan status` lists the recent ones"
        )
    return run


def lock_run(connection: Connection, run_id: int) -> bool:
    """Make `prune`, `retry` and `replan` take turns at a run, until the commit. False if gone."""
    # A write that changes nothing locks on both databases; SQLite has no FOR UPDATE.
    touch = update(RunRow).where(RunRow.id == run_id).values(mode=RunRow.mode)
    return connection.execute(touch).rowcount == 1


def hold_run(connection: Connection, run_id: int) -> None:
    """Lock a run that was there a moment ago, or tell the user where it went."""
    if not lock_run(connection, run_id):
        raise InputError(f"run {run_id} has just been deleted by `yardplan prune`")


def stop_run(connection: Connection, run_id: int, cause: str) -> int:
    """Fail a run's unfinished blocks, and count them. Their searches end at the next heartbeat."""
    unfinished = update(BlockRow).where(BlockRow.run_id == run_id, IS_OPEN)
    stopped = unfinished.values(status=FAILED, error=cause, finished_at=clock(connection))
    return connection.execute(stopped).rowcount


def reopen_run(connection: Connection, run_id: int) -> list[int]:
    """Queue again the failed blocks that were read, and give their ids. Bays done are kept.

    Once their deadline has passed, they are planned by their time limits.
    """
    if is_abandoned(connection, run_id):
        stop_run(connection, run_id, "the process that was planning it died")
    elif find_run(connection, run_id).mode == LOCAL and is_unfinished(connection, run_id):
        raise InputError(
            f"run {run_id} is still being planned: if its process has just died, "
            f"`yardplan cancel {run_id}` first"
        )
    block_ids = _reopen(connection, run_id, BlockRow.bays.is_not(None))
    passed = DueBlockRow.block_id.in_(block_ids) & (DueBlockRow.stop_at <= clock(connection))
    late = connection.scalars(delete(DueBlockRow).where(passed).returning(DueBlockRow.block_id))
    limit = select(BlockInputRow.settings["time_limit"].as_float()).filter_by(block_id=BlockRow.id)
    blocks = update(BlockRow).where(BlockRow.id.in_(late.all()))
    connection.execute(blocks.values(time_limit=limit.scalar_subquery()))
    return block_ids


def make_due_now(connection: Connection, run_id: int) -> list[int]:
    """End the searches of the blocks that are unfinished or were stopped, and give their ids."""
    _reopen(connection, run_id, BlockRow.error.in_((CANCELLED, INTERRUPTED)))
    unfinished = select(BlockRow.id).filter_by(run_id=run_id).where(IS_OPEN)
    block_ids = list(connection.scalars(unfinished))
    stop_blocks_at(connection, block_ids, clock(connection) + _NOTICE)
    return block_ids


def _reopen(connection: Connection, run_id: int, chosen: ColumnElement[bool]) -> list[int]:
    hold_run(connection, run_id)
    now = clock(connection)
    reopened = (
        update(BlockRow)
        .where(BlockRow.run_id == run_id, BlockRow.status == FAILED, chosen)
        .values(status=QUEUED, error=None, queued_at=now, published_at=now)
        .values(started_at=None, finished_at=None)
    )
    block_ids = list(connection.scalars(reopened.returning(BlockRow.id)))
    tasks = update(TaskRow).where(TaskRow.block_id.in_(block_ids), TaskRow.status != DONE)
    connection.execute(tasks.values(status=QUEUED, losses=0))
    return block_ids


def _store_block(connection: Connection, read: ReadBlock, state: dict[str, Any]) -> int:
    block_id = insert_block(connection, read, state)
    parts, settings = split(read.block, read.settings), settings_to_json(read.settings)
    add = insert(TaskRow).values(block_id=block_id).returning(TaskRow.id, TaskRow.bay)
    tasks = connection.execute(add, [{"bay": bay} for bay in [*parts, None]])
    inputs = [
        {"task_id": task_id, "part": block_to_json(parts[bay]), "settings": settings}
        for task_id, bay in tasks
        if bay is not None
    ]
    if inputs:
        connection.execute(insert(BayInputRow), inputs)
    return block_id


def _setting_columns(settings: Settings) -> dict[str, Any]:
    """Those that analysts can query. The stored input has them all."""
    given = vars(settings) | vars(settings.crane)
    named = {_COLUMN_OF.get(key, key): value for key, value in given.items()}
    return {name: value for name, value in named.items() if name in BlockRow.__table__.c}


def blocks_by_name(connection: Connection, run_id: int) -> dict[str, int]:
    """A run's blocks by name, in their order."""
    query = select(BlockRow.name, BlockRow.id).filter_by(run_id=run_id).order_by(BlockRow.id)
    return dict(connection.execute(query).all())


def block_names(connection: Connection) -> list[str]:
    """Of every run."""
    return list(connection.scalars(select(BlockRow.name).distinct()))

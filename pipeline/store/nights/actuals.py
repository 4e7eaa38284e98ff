"""Stores move histories, and keeps their comparison with the plans in force up to date."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Date, Engine, Row, delete, func, select, text

from pipeline.actuals.moves import ActualMove, Slot
from pipeline.files.names import loose_name
from pipeline.reading.grouping import grouped
from pipeline.store.nights.comparisons import compare_days, load_moves
from pipeline.store.nights.in_force import plans_in_force
from pipeline.store.plans import load_block
from pipeline.store.tables.actuals import ActualMoveRow
from pipeline.store.tables.columns import clock, upsert
from pipeline.store.tables.runs import BlockRow
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

_MINUTE = timedelta(minutes=1)


def known_blocks(connection: Connection) -> list[tuple[Block, Settings]]:
    """Each block as its plan in force has it, or else as it was last read."""
    was_read = select(BlockRow.name, func.max(BlockRow.id)).where(BlockRow.bays.is_not(None))
    latest = dict(connection.execute(was_read.group_by(BlockRow.name)).all())
    in_force = BlockRow.id.in_([entry.block_id for entry in plans_in_force(connection).values()])
    latest |= dict(connection.execute(was_read.where(in_force).group_by(BlockRow.name)).all())
    return [load_block(connection, latest[name]) for name in sorted(latest)]


def store_history(engine: Engine, moves: Iterable[ActualMove]) -> int:
    """`store_moves` with a transaction for each block, so that workers never wait long."""
    new = 0
    for own in grouped((move.block, move) for move in moves).values():
        with engine.begin() as connection:
            new += store_moves(connection, own)
    return new


def store_moves(connection: Connection, moves: Sequence[ActualMove]) -> int:
    """Add those that are new, inside the caller's transaction, and count them."""
    if connection.dialect.name == "postgresql":
        # Of two loads at once, neither would compare the other's moves.
        connection.execute(text("LOCK TABLE actual_moves IN EXCLUSIVE MODE"))
    if not (moves := _unknown(connection, moves)):
        return 0
    rows = [
        {"block": move.block, "time": move.time.replace(tzinfo=None), "seq": seq}
        | {"container": loose_name(move.container), "action": move.action, "crane": move.crane}
        | {f"from_{part}": getattr(move.source, part, None) for part in Slot._fields}
        | {f"to_{part}": getattr(move.target, part, None) for part in Slot._fields}
        for seq, move in enumerate(moves)
    ]
    add = upsert(connection, ActualMoveRow).values(loaded_at=clock(connection))
    add = add.on_conflict_do_nothing().returning(ActualMoveRow.block, ActualMoveRow.time)
    new = connection.execute(add, rows).all()
    for block, times in grouped((row.block, row.time) for row in new).items():
        compare_days(connection, block, min(times).date(), max(times).date())
    return len(new)


def nights_with(connection: Connection, moves: Sequence[ActualMove]) -> list[Row[Any]]:
    """The rows of `plan_actuals` that cover the blocks and the times of these moves."""
    query = text("SELECT * FROM plan_actuals WHERE last_move_time >= :first")
    first, last = min(move.time for move in moves), max(move.time for move in moves)
    rows = connection.execute(query.columns(snapshot_date=Date), {"first": f"{first:%F %T}"})
    blocks = {move.block for move in moves}
    return sorted(row for row in rows if row.block in blocks and row.snapshot_date <= last.date())


def moves_before(connection: Connection, cutoff: datetime) -> int:
    """How many were loaded before then."""
    query = select(func.count()).where(ActualMoveRow.loaded_at < cutoff)
    return connection.execute(query).scalar_one()


def delete_moves(connection: Connection, cutoff: datetime) -> None:
    """What was made of them stays for as long as its run does."""
    connection.execute(delete(ActualMoveRow).where(ActualMoveRow.loaded_at < cutoff))


def _unknown(connection: Connection, moves: Sequence[ActualMove]) -> list[ActualMove]:
    """A file that has been through a spreadsheet may have the same moves without their seconds."""

    def what(move: ActualMove) -> tuple[object, ...]:
        return move.block, loose_name(move.container), move.source, move.target

    times = [move.time.replace(tzinfo=None) for move in moves]
    near = ActualMoveRow.time.between(min(times) - _MINUTE, max(times) + _MINUTE)
    stored = load_moves(connection, near, ActualMoveRow.block.in_({move.block for move in moves}))
    known = grouped((what(move), move.time) for move in stored)
    return [
        move
        for move, time in zip(moves, times, strict=True)
        if all(abs(time - other) >= _MINUTE for other in known.get(what(move), ()))
    ]

"""Compares each night's plan in force with the moves that were made under it."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from datetime import date, datetime, time
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, delete, exists, select

from pipeline.actuals.comparison import compare_moves
from pipeline.actuals.moves import ActualMove, Slot
from pipeline.actuals.spans import made_before, steps_done, while_followed
from pipeline.store.nights.in_force import Entry, entries
from pipeline.store.plans import load_block, load_plan
from pipeline.store.tables.actuals import ActualMoveRow, ComparisonRow
from pipeline.store.tables.nights import IN_FORCE, EntryRow
from pipeline.store.tables.runs import DONE, BlockInputRow, BlockRow, ReplanRow, put
from pipeline.yard.block import Block
from pipeline.yard.plan import Step


def load_moves(
    connection: Connection, *conditions: ColumnElement[bool], last: int | None = None
) -> list[ActualMove]:
    """In their order: all that meet the conditions on `ActualMoveRow`, or the last so many."""
    order = ActualMoveRow.time.desc(), ActualMoveRow.loaded_at.desc(), ActualMoveRow.seq.desc()
    query = select(ActualMoveRow.__table__).where(*conditions).order_by(*order).limit(last)
    return [_move(row) for row in reversed(connection.execute(query).all())]


def compare_again(connection: Connection, night: date, names: Collection[str]) -> None:
    """Call it once these blocks have another plan in force in a night. Most often it is a look."""
    since = ActualMoveRow.time >= datetime.combine(night, time.min)
    for name in names:
        if connection.scalar(select(exists().where(ActualMoveRow.block == name, since))):
            compare_days(connection, name, night, night)


def compare_planned(connection: Connection, block_id: int) -> None:
    """Call it once a block has its plan, which its history may have come ahead of."""
    for entry in entries(connection, EntryRow.block_id == block_id):
        compare_again(connection, entry.snapshot_date, [entry.name])


def compare_days(connection: Connection, block: str, first: date, last: date) -> None:
    """Compare anew each of a block's nights that can have a move of these days."""
    nights = entries(connection, EntryRow.name == block, EntryRow.standing == IN_FORCE)
    nights.sort(key=lambda entry: entry.snapshot_date)

    def before(entry: Entry, moves: Sequence[ActualMove]) -> int:
        day = entry.snapshot_date
        as_read = select(BlockRow.id).filter_by(run_id=entry.first_run, name=block)
        if moves and (block_id := connection.scalar(as_read.join(BlockInputRow))):
            snapshot, _ = load_block(connection, block_id)
            return made_before(moves, snapshot, day, is_first=entry == nights[0])
        return sum(move.time.date() < day for move in moves)

    for entry, following in zip(nights, [*nights[1:], None], strict=False):
        start, end = entry.snapshot_date, following.snapshot_date if following else date.max
        if start <= last and end >= first:
            days = datetime.combine(start, time.min), datetime.combine(end, time.max)
            own = ActualMoveRow.block == block, ActualMoveRow.time.between(*days)
            moves = load_moves(connection, *own)
            ahead = before(following, moves) if following else None
            _compare(connection, entry, moves[before(entry, moves) : ahead])


def _compare(connection: Connection, entry: Entry, moves: Sequence[ActualMove]) -> None:
    if not moves or entry.status != DONE:
        connection.execute(delete(ComparisonRow).filter_by(block_id=entry.block_id))
        return
    block, settings, plan = load_plan(connection, entry.block_id)
    steps = [*_done_before(connection, entry.run, block), *plan.steps]
    actuals = compare_moves(block, settings, steps, while_followed(moves, steps))
    # As text, which both databases give alike and no client takes for UTC.
    figures = {
        name: f"{figure:%F %T}" if isinstance(figure, datetime) else figure
        for name, figure in asdict(actuals).items()
    }
    put(connection, ComparisonRow, [figures | {"block_id": entry.block_id}])


def _done_before(connection: Connection, run_id: int, block: Block) -> list[Step]:
    """For a replan that starts from `block`, the steps done of each plan before it."""
    query = select(BlockRow.id, BlockRow.run_id, ReplanRow.moves_done).filter_by(name=block.name)
    query = query.where(ReplanRow.run_id == run_id, BlockRow.run_id == ReplanRow.parent_id)
    if not (parent := connection.execute(query).first()):
        return []
    earlier, _, plan = load_plan(connection, parent.id)
    done = steps_done(plan.steps, parent.moves_done, block)
    return _done_before(connection, parent.run_id, earlier) + done


def _move(row: Row[Any]) -> ActualMove:
    source = Slot(row.from_bay, row.from_row, row.from_tier) if row.from_tier else None
    target = Slot(row.to_bay, row.to_row, row.to_tier) if row.to_tier else None
    return ActualMove(row.time, row.block, row.container, source, target, row.crane)

"""Stores a block's plan once, and loads it back through the replay."""

import json
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, text, update

from pipeline.search.shared.results import Solution
from pipeline.store.tables import DONE, BlockInputRow, BlockRow, MoveRow, PlanRow
from pipeline.store.task_tables import BayInputRow, TaskRow
from pipeline.store.tasks import Claim, finish_task
from pipeline.yard.block import Block, Stack
from pipeline.yard.codec import block_from_json, settings_from_json
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.plan import Move, Plan, Step
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

_TOTALS = (
    "moves",
    "relocations",
    "relocations_between_bays",
    "crane_seconds",
    "gantry_seconds",
    "trolley_seconds",
    "handling_seconds",
)
_FINDINGS = (
    *("baseline_moves", "baseline_crane_seconds", "search_seconds", "iterations"),
    *("housekeeping_moves", "housekeeping_seconds", "housekeeping_note"),
    *("expected_day_seconds", "expected_day_seconds_without"),
    *("expected_day_relocations", "expected_day_relocations_without"),
    *("crane_seconds_lower_bound", "optimal"),
)


class StoredPlan(NamedTuple):
    block: Block
    settings: Settings
    plan: Plan


def load_block(connection: Connection, block_id: int) -> tuple[Block, Settings]:
    query = select(BlockInputRow.block, BlockInputRow.settings)
    block, settings = connection.execute(query.where(BlockInputRow.block_id == block_id)).one()
    return block_from_json(block), settings_from_json(settings)


def store_plan(connection: Connection, claim: Claim, block: Block, solution: Solution) -> bool:
    """Store the plan and mark its block done. False if it is there already, or is unwanted."""
    block_id = claim.block_id
    bay_seconds, bay_iterations = connection.execute(
        select(func.sum(TaskRow.search_seconds), func.sum(TaskRow.iterations)).where(
            TaskRow.block_id == block_id, TaskRow.bay.is_not(None)
        )
    ).one()
    own_seconds = max(0, solution.search_seconds - (bay_seconds or 0))
    now = finish_task(
        connection, claim, own_seconds, solution.iterations - int(bay_iterations or 0)
    )
    if now is None:
        return False
    done = update(BlockRow).where(BlockRow.id == block_id)
    started_at = connection.scalar(
        done.values(status=DONE, error=None, finished_at=now).returning(BlockRow.started_at)
    )
    wall_seconds = (now - (started_at or claim.started_at)).total_seconds()
    insert_plan(connection, block_id, block, solution, wall_seconds)
    tasks = select(TaskRow.id).where(TaskRow.block_id == block_id)
    connection.execute(delete(BayInputRow).where(BayInputRow.task_id.in_(tasks)))
    return True


def insert_plan(
    connection: Connection, block_id: int, block: Block, solution: Solution, wall_seconds: float
) -> None:
    connection.execute(
        insert(PlanRow),
        {"block_id": block_id, "wall_seconds": wall_seconds}
        | {total: getattr(solution.plan, total) for total in _TOTALS}
        | {finding: getattr(solution, finding) for finding in _FINDINGS},
    )
    # A plan comes back to most of its slots.
    spell = cache(partial(block.spelling.position, block.name))
    steps = enumerate(solution.plan.steps, 1)
    _insert_moves(connection, [(block_id, seq, *_move_cells(step, spell)) for seq, step in steps])


def load_plan(connection: Connection, block_id: int) -> StoredPlan:
    """A done block's plan, replayed. Raises IllegalPlanError if its rows have been damaged."""
    block, settings = load_block(connection, block_id)
    rows = connection.execute(
        select(
            MoveRow.container, MoveRow.from_bay, MoveRow.from_row, MoveRow.to_bay, MoveRow.to_row
        )
        .where(MoveRow.block_id == block_id)
        .order_by(MoveRow.seq)
    )
    moves = [
        Move(name, Stack(bay, row), _target(to_bay, to_row))
        for name, bay, row, to_bay, to_row in rows
    ]
    night = connection.scalar(select(PlanRow.housekeeping_moves).filter_by(block_id=block_id))
    try:
        plan = replay(block, moves, settings, housekeeping_moves=night or 0)
    except IllegalPlanError as error:
        raise IllegalPlanError(
            f"the stored plan of block {block.name} is not legal: {error}", error.seq
        ) from None
    return StoredPlan(block, settings, plan)


def _target(bay: int | None, row: int | None) -> Stack | None:
    return None if bay is None or row is None else Stack(bay, row)


def _move_cells(step: Step, spell: Callable[[int, int, int], str]) -> tuple[Any, ...]:
    """In the order of the table's columns."""

    def place(stack: Stack | None, tier: int | None) -> tuple[Any, ...]:
        if stack is None or tier is None:
            return None, None, None, None
        return *stack, tier, spell(*stack, tier)

    source, target = place(step.source, step.source_tier), place(step.target, step.target_tier)
    return step.container, step.action, *source, *target, step.start_seconds, step.end_seconds


def _insert_moves(connection: Connection, rows: list[tuple[Any, ...]]) -> None:
    names = MoveRow.__table__.columns.keys()
    moves = [dict(zip(names, row, strict=True)) for row in rows]
    if connection.dialect.name == "postgresql":
        # One value for the whole plan takes a quarter of the time of a statement for each move.
        unpack = "INSERT INTO moves SELECT * FROM json_populate_recordset(NULL::moves, :moves)"
        # A database in SQL_ASCII cannot unpack an escaped letter.
        connection.execute(text(unpack), {"moves": json.dumps(moves, ensure_ascii=False)})
    elif moves:
        connection.execute(insert(MoveRow), moves)

"""A plan's steps as rows: its moves, its travels, and each crane's share of them."""

import json
from collections import Counter
from functools import cache, partial
from typing import Any

from sqlalchemy import Connection, insert, literal, select, text, union_all

from pipeline.store.tables.runs import Base, CraneShareRow, MoveRow, TravelRow
from pipeline.yard.block import Block, Stack
from pipeline.yard.plan import TRAVEL, Job, Move, Plan

_JOB = ("from_bay", "from_row", "to_bay", "to_row", "crane", "start_seconds", "seq")


def insert_steps(connection: Connection, block_id: int, block: Block, plan: Plan) -> None:
    # A plan comes back to most of its slots.
    spell = cache(partial(block.spelling.position, block.name))
    moves, travels = [], []

    def place(stack: Stack | None, tier: int | None) -> tuple[Any, ...]:
        return (*stack, tier, spell(*stack, tier)) if stack and tier else (None,) * 4

    for seq, step in enumerate(plan.steps, 1):
        timing = step.start_seconds, step.end_seconds, step.crane
        if step.action == TRAVEL and step.target:
            travels.append((block_id, seq, *step.source, *step.target, *timing))
        else:
            places = *place(step.source, step.source_tier), *place(step.target, step.target_tier)
            moves.append((block_id, seq, step.container, step.action, *places, *timing))
    _insert(connection, MoveRow, moves)
    _insert(connection, TravelRow, travels)
    if plan.cranes > 1:
        _insert(connection, CraneShareRow, _shares(block_id, block, plan))


def load_jobs(connection: Connection, block_id: int) -> list[Job]:
    """In the order of their starts."""
    moves, travels = (
        select(container, *(getattr(row, name) for name in _JOB)).where(row.block_id == block_id)
        for row, container in ((MoveRow, MoveRow.container), (TravelRow, literal("")))
    )
    rows = connection.execute(union_all(moves, travels).order_by("seq"))
    return [
        Job(Move(name, Stack(bay, row), _target(to_bay, to_row)), crane or 1, start)
        for name, bay, row, to_bay, to_row, crane, start, _ in rows
    ]


def _target(bay: int | None, row: int | None) -> Stack | None:
    return None if bay is None or row is None else Stack(bay, row)


def _shares(block_id: int, block: Block, plan: Plan) -> list[tuple[Any, ...]]:
    steps = Counter((step.crane, step.action == TRAVEL) for step in plan.steps)
    return [
        (
            *(block_id, crane, steps[crane, False], steps[crane, True]),
            *(plan.working_seconds(crane), crane in block.cranes_out),
        )
        for crane in range(1, plan.cranes + 1)
    ]


def _insert(connection: Connection, table: type[Base], rows: list[tuple[Any, ...]]) -> None:
    """Each row has its cells in the order of the table's columns."""
    if not rows:
        return
    name, columns = table.__tablename__, table.__table__.columns.keys()
    records = [dict(zip(columns, row, strict=True)) for row in rows]
    if connection.dialect.name == "postgresql":
        # One value for the whole plan takes a quarter of the time of a statement for each move.
        unpack = f"INSERT INTO {name} SELECT * FROM json_populate_recordset(NULL::{name}, :rows)"
        # A database in SQL_ASCII cannot unpack an escaped letter.
        connection.execute(text(unpack), {"rows": json.dumps(records, ensure_ascii=False)})
    else:
        connection.execute(insert(table), records)

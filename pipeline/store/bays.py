"""What each bay of a planned block holds, and its part of the plan."""

from collections import Counter
from dataclasses import replace

from sqlalchemy import Connection, insert

from pipeline.store.tables.runs import BayFiguresRow
from pipeline.yard.block import Block, Stack
from pipeline.yard.plan import RELOCATE, RETRIEVE, Plan


def insert_bays(connection: Connection, block_id: int, block: Block, plan: Plan) -> None:
    """A move counts for the bay that it lifts from, and a travel for the one nearest its start."""
    moves, work_ms = Counter((step.source.bay, step.action) for step in plan.steps), Counter[int]()
    for step in plan.steps:
        start = step.source.bay
        bay = start if step.container else min(block.bays, key=lambda bay: abs(bay - start))
        work_ms[bay] += step.duration_ms

    def figures(bay: int) -> dict[str, float]:
        stacks = [Stack(bay, row) for row in range(1, block.rows + 1)]
        part = replace(block, stacks={s: block.stacks[s] for s in stacks if s in block.stacks})
        return {
            "bay": bay,
            "slots": sum(block.tiers_at(s) for s in stacks if s not in block.rules.closed),
            "containers": part.containers,
            "blocking": part.moves_lower_bound - part.retrievals,
            "retrievals": moves[bay, RETRIEVE],
            "relocations": moves[bay, RELOCATE],
            "crane_seconds": work_ms[bay] / 1000,
        }

    if rows := list(map(figures, block.bays)):
        connection.execute(insert(BayFiguresRow).values(block_id=block_id), rows)

"""Checks and times housekeeping by itself, with no day to follow."""

from collections.abc import Sequence
from dataclasses import replace

from pipeline.yard.block import Block
from pipeline.yard.plan import Job, Move, Plan
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings


def replay_housekeeping(block: Block, moves: Sequence[Move | Job], settings: Settings) -> Plan:
    """The housekeeping, timed. Raises IllegalPlanError if a move breaks a rule or ends too late."""
    resting = {
        stack: tuple(replace(unit, priority=None) for unit in pile)
        for stack, pile in block.stacks.items()
    }
    return replay(replace(block, stacks=resting), moves, settings, housekeeping_moves=len(moves))

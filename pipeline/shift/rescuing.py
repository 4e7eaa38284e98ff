"""A plan from nothing, for when the usual way of digging runs into a dead end."""

from dataclasses import replace

from pipeline.search.solve import plan_block
from pipeline.yard.block import Block
from pipeline.yard.plan import Move
from pipeline.yard.settings import Settings


def any_plan(block: Block, settings: Settings) -> list[Move]:
    """The planner's first plan, which may clear other stacks to make room. Raises NoPlanError."""
    unsearched = replace(settings, method="paper", iterations=0, housekeeping=0)
    return [step.move for step in plan_block(block, unsearched).plan.steps]

"""A plan from nothing, for when the old one is of no more use."""

from dataclasses import replace

from pipeline.search.shared.results import DeadEndError, Solution
from pipeline.search.solve import plan_block
from pipeline.yard.block import Block
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Move
from pipeline.yard.settings import Settings


def plan_afresh(block: Block, settings: Settings) -> Solution:
    """`plan_block`, with remedies for a dead end that suit the middle of a day."""
    try:
        return plan_block(block, settings)
    except DeadEndError as error:
        raise NoPlanError(f"{error.cause}. Open a stack, or have a container moved aside") from None


def any_plan(block: Block, settings: Settings) -> list[Move]:
    """The planner's baseline, which may clear other stacks to make room. Raises NoPlanError."""
    unsearched = replace(settings, method="paper", iterations=0, housekeeping=0)
    return [step.move for step in plan_afresh(block, unsearched).plan.steps]

"""A plan from nothing, for when the usual way of digging runs into a dead end."""

from dataclasses import replace

from pipeline.search.shared.results import DeadEndError
from pipeline.search.solve import plan_block
from pipeline.yard.block import Block
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Move
from pipeline.yard.settings import Settings


def any_plan(block: Block, settings: Settings) -> list[Move]:
    """The planner's first plan, which may clear other stacks to make room. Raises NoPlanError."""
    unsearched = replace(settings, method="paper", iterations=0, housekeeping=0)
    try:
        return [step.move for step in plan_block(block, unsearched).plan.steps]
    except DeadEndError as error:
        # The planner's remedies are options that cannot be changed in the middle of a day.
        raise NoPlanError(f"{error.cause}. Open a stack, or have a container moved aside") from None

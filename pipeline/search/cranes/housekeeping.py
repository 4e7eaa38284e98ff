"""Housekeeping for several cranes: each tidies its own share."""

from collections.abc import Sequence
from dataclasses import replace

from pipeline.search.cranes.sharing import fit_housekeeping
from pipeline.search.housekeeping.planning import plan_housekeeping
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.crane_shares import reachable_shares
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.split import cut
from pipeline.yard.block import Block
from pipeline.yard.plan import Job, Step
from pipeline.yard.rails import crane_reaches
from pipeline.yard.settings import Settings

# The part of the budget for each share by itself. The rest is for fitting those together.
_APART = 0.95


def plan_shared_housekeeping(block: Block, settings: Settings, budget: Budget) -> Sequence[Step]:
    """The housekeeping's replayed steps."""
    # A share by itself would number only the slots that it has containers in.
    slots = block.slots()
    due = ((block.bookings.later.get(unit.name, unit.priority), unit.name) for unit in block)
    slot_of = {priority: slots[name] for priority, name in due if priority is not None}
    every = cut(block, reachable_shares(block, settings)).values()
    reaches = crane_reaches(block, settings).values()
    parts = [part for part in every if any(reach.covers(*part.bays) for reach in reaches)]
    jobs: list[Job] = []
    apart, bays = budget.part(_APART), sum(len(part.bays) for part in parts)
    for crane, part in enumerate(parts, 1):
        problem = Problem(replace(part, bookings=replace(part.bookings, slots=slot_of)))
        limit = apart.part(len(part.bays) / bays)
        moves = plan_housekeeping(problem, replace(settings, cranes=1), limit)
        jobs += (Job(move, crane) for move in moves)
        bays -= len(part.bays)
    steps, _ = fit_housekeeping(block, settings, jobs, budget)
    return steps

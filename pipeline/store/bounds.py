"""Gives a plan the best lower bound known for its day, whichever search it was that proved it."""

from dataclasses import replace

from sqlalchemy import Connection, func, select

from pipeline.search.shared.results import Solution
from pipeline.store.hashes import day_hash
from pipeline.store.tables import PlanRow
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.plan import Plan
from pipeline.yard.replay import block_after
from pipeline.yard.settings import Settings


def plans_day_hash(block: Block, settings: Settings, plan: Plan) -> str | None:
    """None after a night of several cranes, since the makespan's bound then includes the night."""
    if plan.cranes > 1 and plan.night_steps:
        return None
    return day_hash(block_after(block, plan.steps[: plan.night_steps], settings), settings)


def with_stored_bounds(
    connection: Connection, solution: Solution, settings: Settings, fingerprint: str | None
) -> Solution:
    """Take what the stored plans of the same day have proved."""
    if fingerprint is None:
        return solution
    bounds = PlanRow.crane_seconds_lower_bound, PlanRow.makespan_seconds_lower_bound
    query = select(*map(func.max, bounds)).where(PlanRow.day_hash == fingerprint)
    day, makespan = connection.execute(query).one()
    return with_bounds(solution, settings, day, makespan)


def bound_after(
    block: Block, settings: Settings, plan: Plan, bound: float, done: int
) -> tuple[Block, float]:
    """Where one crane's day goes on from after `done` moves, and a bound on the rest of it.

    A quicker rest would make, with the moves done, a whole day that is quicker than `bound`.
    """
    steps = plan.steps[: max(done, plan.night_steps)]
    spent_ms = sum(step.duration_ms for step in steps[plan.night_steps :])
    return block_after(block, steps, settings), (milliseconds(bound) - spent_ms) / 1000


def with_bounds(
    solution: Solution, settings: Settings, day: float | None, makespan: float | None = None
) -> Solution:
    """The higher of each of these and the solution's own."""
    plan = solution.plan
    day = _higher(solution.crane_seconds_lower_bound, day)
    makespan = _higher(solution.makespan_seconds_lower_bound, makespan)
    cost, least = (plan.day_seconds, day) if plan.cranes == 1 else (plan.makespan_seconds, makespan)
    is_met = least is not None and milliseconds(cost) <= milliseconds(least)
    return replace(
        solution,
        crane_seconds_lower_bound=day,
        makespan_seconds_lower_bound=makespan,
        optimal=solution.optimal or (is_met and settings.objective == "time"),
    )


def _higher(own: float | None, other: float | None) -> float | None:
    return other if other is not None and other > (own or 0) else own

"""Keeps for a replan what was proved of the plan that it continues."""

from collections.abc import Sequence
from dataclasses import replace

from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.plan import Step
from pipeline.yard.replay import block_after
from pipeline.yard.settings import Settings


def with_parents_bounds(
    start: Block, parent: Solution, done: int, block: Block, new: Solution, settings: Settings
) -> Solution:
    """`parent` was for the yard `start`, and `new` is for `block`, after `done` of its steps.

    A quicker rest of the day would make, with the steps done, a day that beats the parent's bound.
    """
    plan, housekeeping = parent.plan, new.plan.steps[: new.plan.housekeeping_steps]
    before = plan.steps[: max(done, plan.housekeeping_steps)]
    # Several cranes' steps overlap, so what is done cannot be taken off their makespan.
    if plan.cranes > 1 and (done or housekeeping != before):
        return new
    if not _is_no_easier(block_after(block, housekeeping, settings), start, before, settings):
        return new
    spent_ms = sum(step.duration_ms for step in before[plan.housekeeping_steps :])
    day = (milliseconds(parent.crane_seconds_lower_bound or 0) - spent_ms) / 1000
    return with_bounds(new, settings, day, parent.makespan_seconds_lower_bound)


def with_bounds(
    solution: Solution, settings: Settings, day: float | None, makespan: float | None
) -> Solution:
    """The higher of each of these and the solution's own."""
    plan = solution.plan
    day = _higher(solution.crane_seconds_lower_bound, day, plan.day_seconds)
    makespan = _higher(solution.makespan_seconds_lower_bound, makespan, plan.makespan_seconds)
    cost, least = (plan.day_seconds, day) if plan.cranes == 1 else (plan.makespan_seconds, makespan)
    is_met = least is not None and milliseconds(cost) <= milliseconds(least)
    return replace(
        solution,
        crane_seconds_lower_bound=day,
        makespan_seconds_lower_bound=makespan,
        optimal=solution.optimal or (is_met and settings.objective == "time"),
    )


def _higher(own: float | None, other: float | None, cost: float) -> float | None:
    """A bound that the plan itself beats was proved under other settings."""
    return other if other is not None and (own or 0) < other <= cost else own


def _is_no_easier(yard: Block, start: Block, steps: Sequence[Step], settings: Settings) -> bool:
    """Whether `yard` is the one that the steps leave, but for more closed stacks."""
    foreseen = block_after(start, steps, settings)
    rules = replace(foreseen.rules, closed=foreseen.rules.closed | yard.rules.closed)
    return replace(foreseen, rules=rules, bookings=yard.bookings) == yard

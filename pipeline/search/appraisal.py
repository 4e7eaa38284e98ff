"""What can be said of a plan beside its totals: its bound, and the day after its housekeeping."""

from dataclasses import replace

import numpy as np

from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.cranes.bound import least_times
from pipeline.search.cranes.parking import spare_note
from pipeline.search.day.expected import ExpectedDay, expected_day
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.replay import block_after
from pipeline.yard.settings import Settings

# Enough days for a mean within some tenths of a percent. A long day is more like any other.
_FEWEST_DAYS, _MOST_DAYS, _TRUCKS = 16, 400, 50_000


def appraise(block: Block, settings: Settings, solution: Solution, budget: Budget) -> Solution:
    """Add both to a solution that was found some other way. The budget is the bound's."""
    plan = solution.plan
    after = block_after(block, plan.steps[: plan.housekeeping_steps], settings)
    day_ms = milliseconds(plan.day_seconds)
    least_ms = crane_bound(after, settings, budget, day_ms) if settings.cranes == 1 else None
    solution = with_bound(solution, settings, least_ms, after.moves_lower_bound)
    if settings.cranes > 1:
        solution = with_cranes(block, settings, solution)
    if not plan.housekeeping_moves:
        return solution
    return with_days(solution, judge_day(block, settings), judge_day(after, settings))


def judge_day(block: Block, settings: Settings) -> ExpectedDay:
    """The same days whatever the housekeeping did, and other days than the search for it draws."""
    days = min(max(_TRUCKS // max(block.retrievals, 1), _FEWEST_DAYS), _MOST_DAYS)
    return expected_day(block, settings, days, np.random.default_rng([settings.seed, 1]))


def is_no_worse(settings: Settings, without: ExpectedDay, after: ExpectedDay) -> bool:
    if after.stuck_days > without.stuck_days:
        return False
    if settings.objective == "moves":
        return (after.relocations, after.seconds) <= (without.relocations, without.seconds)
    return after.seconds <= without.seconds


def with_days(solution: Solution, without: ExpectedDay, after: ExpectedDay) -> Solution:
    return replace(
        solution,
        expected_day_seconds=round(after.seconds, 1),
        expected_day_seconds_without=round(without.seconds, 1),
        expected_day_relocations=round(after.relocations, 2),
        expected_day_relocations_without=round(without.relocations, 2),
    )


def with_bound(
    solution: Solution, settings: Settings, least_ms: int | None, fewest_moves: int
) -> Solution:
    """Both bounds are of the day."""
    plan = solution.plan
    if settings.objective == "moves":
        optimal = plan.moves - plan.housekeeping_moves <= fewest_moves
    else:
        optimal = least_ms is not None and milliseconds(plan.day_seconds) <= least_ms
    seconds = None if least_ms is None else least_ms / 1000
    return replace(solution, crane_seconds_lower_bound=seconds, optimal=optimal)


def with_cranes(block: Block, settings: Settings, solution: Solution) -> Solution:
    """With the bounds that hold for several cranes, and a note on those that are spare."""
    plan = solution.plan
    housekeeping = plan.steps[: plan.housekeeping_steps]
    least = least_times(block_after(block, housekeeping, settings), settings)
    end_ms = least.makespan + milliseconds(plan.dawn_seconds)
    is_soonest = milliseconds(plan.makespan_seconds) <= end_ms
    return replace(
        solution,
        crane_seconds_lower_bound=least.work / 1000,
        makespan_seconds_lower_bound=end_ms / 1000,
        optimal=solution.optimal if settings.objective == "moves" else is_soonest,
        crane_note=spare_note(block, settings, plan),
    )

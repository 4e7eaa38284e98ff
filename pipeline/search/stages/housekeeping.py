"""Housekeeping, and the day from the yard that it leaves."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pipeline.search.appraisal import is_no_worse, judge_day, with_days
from pipeline.search.cranes.housekeeping import plan_shared_housekeeping
from pipeline.search.cranes.sharing import after_housekeeping
from pipeline.search.housekeeping.planning import plan_housekeeping
from pipeline.search.housekeeping.timing import replay_housekeeping
from pipeline.search.shared import shares
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import Solution
from pipeline.search.stages.one_crane import bound_and_search
from pipeline.search.stages.stage import Stage
from pipeline.search.stages.watch import Watch
from pipeline.yard.block import Block
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Step
from pipeline.yard.replay import block_after
from pipeline.yard.settings import Settings


def housekeeping_and_day(
    stage: Stage, plan: Callable[[Block, Settings, Watch], Solution]
) -> Solution:
    """`plan` plans a day with no housekeeping."""
    block, settings, budget = stage.block, stage.settings, stage.budget
    stage.ensure(shares.SURE)
    housekeeping, spent, note = _housekeeping(
        stage.problem, settings, budget.part(shares.HOUSEKEEPING)
    )
    after = block_after(block, housekeeping, settings)
    without, expected = judge_day(block, settings), judge_day(after, settings)

    def with_housekeeping(day: Solution) -> Solution:
        jobs = [step.job for step in day.plan.steps]
        both = after_housekeeping(block, settings, housekeeping, jobs)
        found = stage.solution(both, spent + day.iterations)
        return with_days(_with_bounds_of(day, found), without, expected)

    if housekeeping and not is_no_worse(settings, without, expected):
        note = "the best moves that were found would not shorten the day"
    elif housekeeping:
        seconds = sum(step.duration_ms for step in housekeeping) / 1000
        watch = stage.watch.completing(with_housekeeping, seconds)
        try:
            day = plan(after, _rest(block, settings, budget, spent), watch)
        except NoPlanError:
            note = "the best moves that were found would leave the day no room to dig"
        else:
            return with_housekeeping(day)
    # The stage's own start is known to be legal, and so is the last resort.
    if settings.cranes == 1:
        day = bound_and_search(stage, budget.part(1, spent), shares.BOUND)
        found = replace(day, iterations=spent + day.iterations)
    else:
        day = plan(block, _rest(block, settings, budget, spent), stage.watch)
        found = _with_bounds_of(day, stage.solution(day.plan, spent + day.iterations))
    return with_days(replace(found, housekeeping_note=note), without, without)


def _with_bounds_of(day: Solution, whole: Solution) -> Solution:
    bound = day.crane_seconds_lower_bound
    return replace(whole, crane_seconds_lower_bound=bound, optimal=day.optimal)


def _housekeeping(
    problem: Problem, settings: Settings, budget: Budget
) -> tuple[Sequence[Step], int, str | None]:
    """The housekeeping's replayed steps, the iterations spent, and why there are no steps if so."""
    if settings.cranes > 1:
        return plan_shared_housekeeping(problem.block, settings, budget)
    moves, spent, note = plan_housekeeping(problem, settings, budget)
    return replay_housekeeping(problem.block, moves, settings).steps, spent, note


def _rest(block: Block, settings: Settings, budget: Budget, spent: int) -> Settings:
    """Settings for a day that has only what the housekeeping's search left of the budget."""
    rest, bays = budget.part(1, spent), len(block.bays)
    sure = shares.SURE * (1 - shares.HOUSEKEEPING) * settings.time_limit
    return replace(
        settings,
        housekeeping=0,
        time_limit=max(sure, rest.seconds / bays),
        iterations=None if rest.iterations is None else rest.iterations // bays,
    )

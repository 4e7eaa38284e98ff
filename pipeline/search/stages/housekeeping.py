"""Housekeeping, and the day from the yard that it leaves."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pipeline.search.appraisal import is_no_worse, judge_day, with_days
from pipeline.search.cranes.housekeeping import plan_shared_housekeeping
from pipeline.search.cranes.sharing import after_housekeeping
from pipeline.search.day.expected import ExpectedDay
from pipeline.search.housekeeping.planning import plan_housekeeping, why_none
from pipeline.search.housekeeping.timing import replay_housekeeping
from pipeline.search.shared import portions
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
    block, settings = stage.block, stage.settings
    stage.ensure(portions.SURE)
    problem, budget = stage.problem, stage.budget.part(portions.HOUSEKEEPING)
    if settings.cranes > 1:
        steps = plan_shared_housekeeping(block, settings, budget)
    else:
        moves = plan_housekeeping(problem, settings, budget)
        steps = replay_housekeeping(block, moves, settings).steps
    after = block_after(block, steps, settings)
    without, expected = judge_day(block, settings), judge_day(after, settings)

    def day_after(steps: Sequence[Step], start: Block, expected: ExpectedDay) -> Solution:
        def whole(day: Solution) -> Solution:
            return with_days(_joined(stage, steps, day), without, expected)

        watch = stage.watch.completing(whole, sum(step.duration_ms for step in steps) / 1000)
        return whole(plan(start, _rest(stage), watch))

    if not steps:
        note = why_none(problem, settings, budget)
    elif not is_no_worse(settings, without, expected):
        note = "the best moves that were found would not shorten the day"
    else:
        try:
            return day_after(steps, after, expected)
        except NoPlanError:
            note = "the best moves that were found would leave the day no room to dig"
    if settings.cranes > 1:
        found = day_after((), block, without)
    else:
        # The stage's own start is known to be legal, and so is the last resort.
        found = with_days(bound_and_search(stage, portions.BOUND), without, without)
    return replace(found, housekeeping_note=note)


def _joined(stage: Stage, housekeeping: Sequence[Step], day: Solution) -> Solution:
    jobs = [step.job for step in day.plan.steps]
    both = stage.solution(after_housekeeping(stage.block, stage.settings, housekeeping, jobs))
    return replace(
        both,
        iterations=both.iterations + day.iterations,
        crane_seconds_lower_bound=day.crane_seconds_lower_bound,
        optimal=day.optimal,
    )


def _rest(stage: Stage) -> Settings:
    """Settings for a day that has only what the housekeeping's search left of the budget."""
    rest, bays = stage.budget.part(1), len(stage.block.bays)
    sure = portions.SURE * (1 - portions.HOUSEKEEPING) * stage.settings.time_limit
    return replace(
        stage.settings,
        housekeeping=0,
        time_limit=max(sure, rest.seconds / bays),
        iterations=rest.iterations and rest.iterations // bays,
    )

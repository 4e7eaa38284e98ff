"""The day of several cranes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pipeline.search.baselines import better
from pipeline.search.cranes.bound import least_times
from pipeline.search.cranes.schedule import CraneSchedule
from pipeline.search.cranes.sharing import ANY_CRANE, arrange
from pipeline.search.cranes.timetable import timetable
from pipeline.search.shared import portions
from pipeline.search.shared.crane_shares import can_stand_clear
from pipeline.search.shared.results import Solution
from pipeline.search.shared.split import is_searched_in_shares, without_cranes
from pipeline.search.stages.one_crane import plan_day
from pipeline.search.stages.stage import Stage
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Job
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings


def share_day(stage: Stage) -> Solution:
    """From moves that take one crane little time, search on the makespan."""
    block, settings, results = stage.block, stage.settings, stage.results
    start = stage.start
    in_shares = is_searched_in_shares(block, settings) and not any(r.stuck for r in results)
    # A plan for one crane may carry a container further than any of these can reach.
    if in_shares or not can_stand_clear(settings):
        stage.ensure(portions.SURE)
    else:
        # With a count of iterations this is exactly the plan that one crane would be given.
        alone = replace(
            settings, cranes=1, time_limit=portions.ONE_CRANE_FIRST * settings.time_limit
        )
        whole = Stage(without_cranes(block), alone, results, stage.watch.without_offers())
        found = plan_day(whole, bound_share=0)
        start, stage.iterations = found.plan, found.iterations
        stage.fewest_moves = start.moves if found.optimal else stage.fewest_moves
        stage.ensure(portions.SURE_AFTER_ONE_CRANE)
    jobs = [Job(step.move, ANY_CRANE) for step in start.steps]
    reroutes = settings.method == "search"
    stage.budget.note_best = partial(_offer, stage)
    schedule = arrange(stage.problem, settings, jobs, stage.budget, reroutes=reroutes)
    return stage.solution(replay(block, timetable(schedule), settings))


def _offer(stage: Stage, schedule: CraneSchedule) -> None:
    stage.offer(
        lambda: schedule.work, lambda: replay(stage.block, timetable(schedule), stage.settings)
    )


def or_with_fewer(
    block: Block, settings: Settings, found: Solution, plan: Callable[[Block, Settings], Solution]
) -> Solution:
    """That solution, or else a better one for one crane fewer.

    It is sought unless the bound rules it out, or the clock has left too little time.
    """
    left = settings.time_limit - found.search_seconds / len(block.bays)
    if settings.iterations is None and left < settings.time_limit / 2:
        return found
    fewer = replace(settings, cranes=settings.cranes - 1, time_limit=max(left, 0))
    has_fewest = found.optimal or settings.objective == "time"
    end_ms = milliseconds(found.plan.makespan_seconds)
    if has_fewest and end_ms < least_times(block, fewer).makespan:
        return found
    try:
        other = plan(block, fewer)
    except NoPlanError:
        return found
    best = found if better(settings, found.plan, other.plan) is found.plan else other
    return replace(
        best,
        search_seconds=found.search_seconds + other.search_seconds,
        iterations=found.iterations + other.iterations,
    )

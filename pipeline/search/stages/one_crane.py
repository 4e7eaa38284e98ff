"""The day of one crane."""

from functools import partial

from pipeline.search.baselines import better
from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.exact.fewest import fewest_moves
from pipeline.search.rerouting.improve import improve
from pipeline.search.rerouting.timeline import make_timeline
from pipeline.search.shared import portions
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.crane_times import CraneTimes, crane_times
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import Solution
from pipeline.search.stages.stage import Stage
from pipeline.yard.crane import milliseconds
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

_SLOW_ITERATION_SECONDS = 50e-6


def plan_day(stage: Stage, bound_share: float) -> Solution:
    """The block stage of a block with one crane and no housekeeping."""
    if stage.settings.relocations == "block" and len(stage.block.bays) > 1:
        # Most of the gain is made here.
        stage.ensure(portions.SURE)
    return bound_and_search(stage, bound_share)


def bound_and_search(stage: Stage, bound_share: float) -> Solution:
    """The bound comes first, so that a search that meets it can stop."""
    block, settings, problem, plan = stage.block, stage.settings, stage.problem, stage.start
    allowed = _bound_budget(stage, bound_share * len(block.bays))
    stage.least_ms = least = crane_bound(block, settings, allowed, milliseconds(plan.crane_seconds))
    if settings.method != "search":
        return stage.solution(plan)
    moves, budget = problem.encode(step.move for step in plan.steps), stage.budget.part(1)
    budget.note_best = partial(_offer, stage, crane_times(block, settings)._replace(carry=0))
    budget.note_best(moves)
    moves, stage.fewest_moves = search(problem, settings, moves, budget, least, stage.fewest_moves)
    if owed := _owed_iterations(settings, len(block.bays), len(moves), budget.spent):
        late = stage.watch.budget(0, owed)
        moves = improve(problem, settings, moves, late, least, stage.fewest_moves)
        budget.spend(late.spent)
    found = replay(block, problem.decode(moves), settings)
    # What a plan buries for later days does not show in its totals.
    return stage.solution(found if block.bookings.later else better(settings, plan, found))


def _offer(stage: Stage, times: CraneTimes, moves: Array) -> None:
    stage.offer(
        lambda: int(make_timeline(stage.problem.yard, times, moves).totals["cost"]),
        lambda: replay(stage.block, stage.problem.decode(moves), stage.settings),
    )


def search(
    problem: Problem,
    settings: Settings,
    plan: Array,
    budget: Budget,
    least_ms: int = 0,
    fewest: int = 0,
) -> tuple[Array, int]:
    """The best plan found, and a count of moves that no plan goes below."""
    fewest = max(fewest, problem.block.moves_lower_bound)
    if settings.objective == "moves" and len(plan) > fewest:
        plan, proved = fewest_moves(problem, plan, budget.part(portions.PROOF))
        fewest = max(fewest, proved)
    return improve(problem, settings, plan, budget, least_ms, fewest), fewest


def _owed_iterations(settings: Settings, bays: int, moves: int, spent: int) -> int:
    """One pause of the process can eat a limit of milliseconds, and with it the carries' gain."""
    if settings.iterations is not None or settings.relocations == "bay" or bays == 1:
        return 0
    due = min(moves, int(settings.time_limit * bays / _SLOW_ITERATION_SECONDS))
    return due if spent < due / 2 else 0


def _bound_budget(stage: Stage, share: float) -> Budget:
    """So many times the limit of one bay."""
    settings = stage.settings
    seconds = min(share * settings.time_limit, stage.budget.seconds - stage.budget.elapsed)
    return stage.watch.budget(seconds, settings.iterations and round(share * settings.iterations))

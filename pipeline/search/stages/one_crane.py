"""The day of one crane."""

from collections.abc import Callable

from pipeline.search.appraisal import with_bound
from pipeline.search.baselines import better
from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.exact.fewest import fewest_moves
from pipeline.search.rerouting.improve import improve
from pipeline.search.rerouting.timeline import make_timeline
from pipeline.search.shared import shares
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.crane_times import crane_times
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import Solution
from pipeline.search.stages.stage import Stage
from pipeline.search.stages.watch import Offer
from pipeline.yard.crane import milliseconds
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

_SLOW_ITERATION_SECONDS = 50e-6


def plan_day(stage: Stage, bound_share: float) -> Solution:
    """The block stage of a block with one crane and no housekeeping."""
    if stage.settings.relocations == "block" and len(stage.block.bays) > 1:
        # Most of the gain is made here.
        stage.ensure(shares.SURE)
    return bound_and_search(stage, stage.budget, bound_share)


def bound_and_search(stage: Stage, budget: Budget, bound_share: float) -> Solution:
    """The bound comes first, so that a search that meets it can stop."""
    block, settings, problem = stage.block, stage.settings, stage.problem
    plan, fewest, iterations = stage.start, stage.fewest_moves, 0
    known_ms = milliseconds(plan.crane_seconds)
    allowed = _bound_budget(settings, budget, bound_share * len(block.bays))
    least_ms = crane_bound(block, settings, allowed, known_ms)
    if settings.method == "search":
        start = problem.encode(step.move for step in plan.steps)
        budget.note_best = _offering(stage, least_ms)
        budget.note_best(start)
        moves, iterations, fewest = search(problem, settings, start, budget, least_ms or 0, fewest)
        if owed := _owed_iterations(settings, len(block.bays), len(moves), iterations):
            late = Budget(0, owed, budget.should_stop)
            moves, more = improve(problem, settings, moves, late, least_ms or 0, fewest)
            iterations += more
        found = replay(block, problem.decode(moves), settings)
        # What a plan buries for later days does not show in its totals.
        plan = found if block.bookings.later else better(settings, plan, found)
    return with_bound(stage.solution(plan, iterations), settings, least_ms, fewest)


def _offering(stage: Stage, least_ms: int | None) -> Callable[[Array], None]:
    block, settings, problem = stage.block, stage.settings, stage.problem
    times = crane_times(block, settings)._replace(carry=0)

    def offer(moves: Array) -> None:
        def crane_seconds() -> float:
            return int(make_timeline(problem.yard, times, moves).totals["cost"]) / 1000

        def solution() -> Solution:
            found = stage.solution(replay(block, problem.decode(moves), settings), 0)
            return with_bound(found, settings, least_ms, stage.fewest_moves)

        stage.watch.take(Offer(crane_seconds, solution))

    return offer


def search(
    problem: Problem,
    settings: Settings,
    plan: Array,
    budget: Budget,
    least_ms: int = 0,
    fewest: int = 0,
) -> tuple[Array, int, int]:
    """The best plan found, the iterations spent, and a count of moves that no plan goes below."""
    spent, fewest = 0, max(fewest, problem.block.moves_lower_bound)
    if settings.objective == "moves" and len(plan) > fewest:
        plan, proved, spent = fewest_moves(problem, plan, budget.part(shares.PROOF))
        fewest = max(fewest, proved)
    plan, more = improve(problem, settings, plan, budget.part(1, spent), least_ms, fewest)
    return plan, spent + more, fewest


def _owed_iterations(settings: Settings, bays: int, moves: int, spent: int) -> int:
    """One pause of the process can eat a limit of milliseconds, and with it the carries' gain."""
    if settings.iterations is not None or settings.relocations == "bay" or bays == 1:
        return 0
    due = min(moves, int(settings.time_limit * bays / _SLOW_ITERATION_SECONDS))
    return due if spent < due / 2 else 0


def _bound_budget(settings: Settings, budget: Budget, share: float) -> Budget:
    """So many times the limit of one bay."""
    return Budget(
        min(share * settings.time_limit, budget.seconds - budget.elapsed),
        None if settings.iterations is None else round(share * settings.iterations),
        budget.should_stop,
        budget.clock,
    )

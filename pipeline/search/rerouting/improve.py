"""The default method: the annealing runs that each objective needs."""

from pipeline.search.rerouting.anneal import anneal
from pipeline.search.rerouting.schedule import for_mending, for_moves, for_time
from pipeline.search.rerouting.valuation import for_later_days
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.chance import make_dice
from pipeline.search.shared.crane_times import (
    counting_times,
    crane_times,
    mending_times,
    moves_first_times,
)
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.separation import keeps_apart
from pipeline.yard.crane import milliseconds
from pipeline.yard.plan import Job
from pipeline.yard.settings import Settings

# With `--objective moves`, the part of the budget that counts moves and ignores travel.
_COUNTING_SHARE = 0.9


def improve(
    problem: Problem,
    settings: Settings,
    plan: Array,
    budget: Budget,
    least_ms: int = 0,
    fewest_moves: int = 0,
    *,
    familiar: Array | None = None,
    change_seconds: float = 0.0,
) -> Array:
    """The best plan found from `plan`.

    It stops at `least_ms` of crane time, and stops counting moves at `fewest_moves`.

    With `familiar` moves, the plan is only mended: a relocation that is not among them costs
    `change_seconds` more, and no change is made that saves less than that.
    """
    yard, block, start = problem.yard, problem.block, plan
    if not (is_settled := problem.is_settled(plan)):
        # Its dangerous goods count on others being gone in time, so they keep their moves.
        accepts = yard.accepts.copy()
        accepts[yard.containers["kind"][[unit.hazardous for unit in problem.units]]] = False
        yard = yard._replace(accepts=accepts)
    times = crane_times(block, settings)
    dice = make_dice(settings.seed, block.bays[0], len(block.bays))
    timing, later = for_time(times, len(plan)), for_later_days(problem, times.usual_handling)
    counting = counting_times(times)
    if settings.objective == "moves":
        least_ms = 0
        times = moves_first_times(times, block.rows)
    if familiar is not None:
        change = milliseconds(change_seconds)
        times = mending_times(times, len(yard.containers), familiar, change)
        timing = for_mending(timing, change)
    elif settings.objective == "moves" and len(plan) > fewest_moves:
        floor = counting.handling * fewest_moves
        schedule, share = for_moves(counting, len(plan)), budget.part(_COUNTING_SHARE)
        plan = anneal(yard, counting, schedule, plan, dice, share, floor)
    plan = anneal(yard, times, timing, plan, dice, budget, least_ms, later)
    is_safe = is_settled or keeps_apart(block, settings, map(Job, problem.decode(plan)))
    return plan if is_safe else start

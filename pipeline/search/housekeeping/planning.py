"""Plans one block's housekeeping."""

import numpy as np

from pipeline.search.housekeeping.prices import draw_days, value_day
from pipeline.search.housekeeping.schedule import BURIAL_HANDLINGS, for_day_time
from pipeline.search.housekeeping.sorting import sort_block
from pipeline.search.rerouting.anneal import anneal
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.chance import make_dice
from pipeline.search.shared.crane_times import crane_times
from pipeline.search.shared.problem import STAYS, Problem, YardArrays
from pipeline.yard.crane import milliseconds
from pipeline.yard.plan import Move
from pipeline.yard.settings import Settings


def plan_housekeeping(problem: Problem, settings: Settings, budget: Budget) -> tuple[Move, ...]:
    """Relocations that fit the minutes and shorten the days drawn for the search."""
    times, limit = crane_times(problem.block, settings), milliseconds(60 * settings.housekeeping)
    if _obstacle(problem, settings):
        return ()
    moments = draw_days(problem, settings, np.random.default_rng([settings.seed, 0]))
    yard, dice = _at_rest(problem.yard), make_dice(settings.seed, len(problem.units))
    if settings.objective == "moves":
        plan = sort_block(problem, settings, yard, moments, dice, budget)
    else:
        burial = BURIAL_HANDLINGS * times.usual_handling
        valuation = value_day(problem, settings, times, moments, burial)
        schedule = for_day_time(times, limit, len(problem.units))
        plan = anneal(yard, times, schedule, problem.encode([]), dice, budget, valuation=valuation)
    return problem.decode(plan)


def why_none(problem: Problem, settings: Settings, budget: Budget) -> str:
    """Why the search of a block's housekeeping, which had this budget, has given no moves."""
    if obstacle := _obstacle(problem, settings):
        return obstacle
    if budget.is_spent and not budget.spent:
        return "the time limit left no time to plan the housekeeping"
    return "no move was found that fits the minutes and shortens the day"


def _at_rest(yard: YardArrays) -> YardArrays:
    """The yard during the housekeeping: every container stays, and none has to move."""
    containers = yard.containers.copy()
    containers["rank"], containers["blocking"] = STAYS, False
    return yard._replace(containers=containers)


def _obstacle(problem: Problem, settings: Settings) -> str | None:
    yard, block = problem.yard, problem.block
    times, limit = crane_times(block, settings), milliseconds(60 * settings.housekeeping)
    if not block.retrievals and not block.bookings.later:
        return "no container of the block is due to leave"
    shortest = times.handling + times.hoist + (times.trolley if block.rows > 1 else 0)
    if limit < shortest:
        return (
            f"{limit / 1000:g} s of housekeeping is too short for one move, "
            f"which takes at least {shortest / 1000:g} s"
        )
    if not _can_move(yard, times.within_bay):
        where = "in its own bay" if times.within_bay and len(block.bays) > 1 else "in the block"
        return f"no container can be moved: no other stack {where} has room and may take it"
    return None


def _can_move(yard: YardArrays, within_bay: bool) -> bool:
    piles, numbers = yard.piles, np.arange(len(yard.piles))
    takes = yard.accepts & (piles["height"] < piles["tiers"])
    for stack in np.flatnonzero(piles["height"]):
        kind = yard.containers["kind"][piles["first"][stack] + piles["height"][stack] - 1]
        near = numbers // yard.rows == stack // yard.rows if within_bay else True
        if (takes[kind] & near & (numbers != stack)).any():
            return True
    return False

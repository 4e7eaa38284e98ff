"""Housekeeping for `--objective moves`: the day's fewest relocations, in the fewest moves."""

from pipeline.search.exact.sorting import sort_bay
from pipeline.search.housekeeping.schedule import for_polishing, for_sorting
from pipeline.search.housekeeping.timing import replay_housekeeping
from pipeline.search.rerouting.anneal import anneal
from pipeline.search.rerouting.valuation import burials_only
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.crane_times import CraneTimes, crane_times, moves_first_times
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem, YardArrays
from pipeline.search.shared.split import split
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.plan import Move
from pipeline.yard.settings import Settings

# The part of the budget for sorting each bay by itself: less where bays can lend each other room.
_APART_SHARE, _TOGETHER_SHARE = 0.9, 0.4
# The part of the rest that sorts the block. What then remains shortens the crane's way.
_SORTING_SHARE = 0.8
# Housekeeping is ample if it has time for this many moves for each container that is in the way.
_AMPLE_MOVES = 3


def sort_block(
    problem: Problem,
    settings: Settings,
    yard: YardArrays,
    moments: Array,
    dice: Array,
    budget: Budget,
) -> Array:
    """The moves. `yard` is the problem's, with no truck due."""
    block, limit = problem.block, milliseconds(60 * settings.housekeeping)
    counting = times = crane_times(block, settings)
    moves: list[Move] = []
    # When time is short it is seconds, not moves, that decide how much is dug out.
    if _is_ample(block, times, limit):
        counting = moves_first_times(times, yard.rows)
        if settings.arrivals == "in-order":
            share = budget.part(_APART_SHARE if times.within_bay else _TOGETHER_SHARE)
            moves = _bay_by_bay(block, settings, share)
    sorting = for_sorting(counting, limit, counting.handling - times.handling, len(moments))
    valuation, plan = burials_only(moments, max(counting.usual_handling, 1)), problem.encode(moves)
    for schedule, part in (sorting, _SORTING_SHARE), (for_polishing(sorting, times), 1):
        plan = anneal(yard, counting, schedule, plan, dice, budget.part(part), valuation=valuation)
    return plan


def _is_ample(block: Block, times: CraneTimes, limit: int) -> bool:
    in_the_way = block.moves_lower_bound - block.retrievals
    longest_move = times.usual_handling + 2 * times.trolley * block.rows
    longest_move += 0 if times.within_bay else 2 * times.gantry_start
    return limit >= _AMPLE_MOVES * in_the_way * longest_move


def _bay_by_bay(block: Block, settings: Settings, budget: Budget) -> list[Move]:
    """Moves that sort each bay that the beam can sort. There are none if they take too long."""
    parts = [part for part in split(block).values() if part.moves_lower_bound > part.retrievals]
    moves: list[Move] = []
    for done, part in enumerate(parts):
        problem = Problem(part)
        plan = sort_bay(problem, budget.part(1 / (len(parts) - done)))
        moves += () if plan is None else problem.decode(plan)
    try:
        replay_housekeeping(block, moves, settings)
    except IllegalPlanError:
        return []
    return moves

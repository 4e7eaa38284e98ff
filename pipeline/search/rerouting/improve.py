"""The default method: the annealing runs that each objective needs."""

from pipeline.search.rerouting.anneal import anneal
from pipeline.search.rerouting.schedule import for_moves, for_time
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.chance import make_dice
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.tariff import counting_tariff, crane_tariff, moves_first_tariff
from pipeline.yard.settings import Settings

# With `--objective moves`, the part of the budget that counts moves and ignores travel.
_COUNTING_SHARE = 0.9


def improve(problem: Problem, settings: Settings, plan: Array, budget: Budget) -> tuple[Array, int]:
    """The best plan found from `plan`, and the iterations spent."""
    yard, block = problem.yard, problem.block
    tariff = crane_tariff(block, settings)
    dice = make_dice(settings.seed, block.bays[0], len(block.bays))
    timing = for_time(tariff, len(plan))
    if settings.objective == "time":
        return anneal(yard, tariff, timing, plan, dice, budget)
    counting = counting_tariff(tariff)
    plan, spent = anneal(
        yard,
        counting,
        for_moves(counting, len(plan)),
        plan,
        dice,
        budget.part(_COUNTING_SHARE),
        floor=counting.handling * block.moves_lower_bound,
    )
    polishing = moves_first_tariff(tariff, block.rows)
    plan, more = anneal(yard, polishing, timing, plan, dice, budget.part(1, spent))
    return plan, spent + more

"""The plans that a block has before it is searched as a whole."""

from dataclasses import replace

from pipeline.search.merge import merge
from pipeline.search.paper.rescue import rescue
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import BayResult, DeadEndError
from pipeline.search.shared.split import without_cranes
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Move, Plan
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

_REMEDY = "free a slot, raise --max-tiers, or add a bay or relax that rule in the config file"


def starting_plans(
    problem: Problem, settings: Settings, results: list[BayResult], budget: Budget
) -> tuple[Plan, Plan]:
    """The block's baseline, and the best that its tasks' plans give. Both are for one crane."""
    block, keeps_merged = problem.block, settings.method == "paper" or settings.cranes > 1
    if settings.cranes > 1:
        block, settings = without_cranes(block), replace(settings, cranes=1)
    if stuck := [result.stuck for result in results if result.stuck]:
        baseline = replay(block, _rescue_block(problem, settings, stuck[0], budget), settings)
        return baseline, baseline
    baseline = replay(block, merge(block, (bay.first_moves or () for bay in results)), settings)
    if all(bay.best_moves == bay.first_moves for bay in results):
        return baseline, baseline
    budget.check_stop()
    merged = replay(block, merge(block, (bay.best_moves or () for bay in results)), settings)
    return baseline, merged if keeps_merged else better(settings, baseline, merged)


def better(settings: Settings, known: Plan, found: Plan) -> Plan:
    """The better of two plans for the objective. Of equals, the one that was `found`."""

    def score(plan: Plan) -> tuple[int, float, float]:
        penalty = settings.carry_penalty_seconds * plan.relocations_between_bays / settings.cranes
        moves = plan.moves if settings.objective == "moves" else 0
        return moves, plan.makespan_seconds + penalty, plan.crane_seconds * (settings.cranes > 1)

    return min(found, known, key=score)


def _rescue_block(problem: Problem, settings: Settings, stuck: str, budget: Budget) -> list[Move]:
    failure = f"no plan was found for block {problem.block.name}"
    if settings.relocations == "bay":
        elsewhere = "use --relocations block, " if len(problem.block.bays) > 1 else ""
        raise DeadEndError(f"{failure} within each bay: {stuck}", elsewhere + _REMEDY)
    try:
        return rescue(problem, settings.seed, budget)
    except NoPlanError as error:
        raise DeadEndError(f"{failure}: {error}", _REMEDY) from None

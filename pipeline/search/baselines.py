"""The plans that a block has before it is searched as a whole."""

from dataclasses import replace

from pipeline.search.merge import merge
from pipeline.search.paper.rescue import rescue
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.crane_shares import can_stand_clear
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import BayResult, DeadEndError
from pipeline.search.shared.split import without_cranes
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Move, Plan
from pipeline.yard.rails import Span, crane_reaches
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

_REMEDY = "free a slot, raise --max-tiers, or add a bay or relax that rule in the config file"
# Segregation is no rule to relax for the sake of a plan.
_FOR_HAZARDS = "give its dangerous goods more room with hazardous_bays or class_bays in the config"


def starting_plans(
    problem: Problem, settings: Settings, results: list[BayResult], budget: Budget
) -> tuple[Plan, Plan]:
    """The block's baseline, and the best that its tasks' plans give. Both are for one crane."""
    block, keeps_merged = problem.block, settings.method == "paper" or settings.cranes > 1
    stuck = next((result.stuck for result in results if result.stuck), None)
    rescued = _rescue_block(problem, settings, stuck, budget) if stuck else None
    if settings.cranes > 1:
        block, settings = without_cranes(block), replace(settings, cranes=1)
    if rescued is not None:
        baseline = replay(block, rescued, settings)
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
    block, within_bay = problem.block, settings.relocations == "bay"
    reaches = [] if can_stand_clear(settings) else list(crane_reaches(block, settings).values())
    if within_bay:
        reaches = [Span(bay, bay) for bay in block.bays]
    # Within its bay, a task has tried all but lending a stack from one class to another.
    tries = [True] * (not within_bay) + [False] * bool(problem.settled.rules.kept_out)
    for is_settled in tries:
        try:
            return rescue(problem, settings.seed, budget, reaches=reaches, is_settled=is_settled)
        except NoPlanError as error:
            stuck = str(error)
    failure = f"no plan was found for block {block.name}"
    remedy = _FOR_HAZARDS if "by the segregation rule" in stuck else _REMEDY
    if within_bay:
        elsewhere = "use --relocations block, " if len(block.bays) > 1 else ""
        raise DeadEndError(f"{failure} within each bay: {stuck}", elsewhere + remedy)
    raise DeadEndError(f"{failure}: {stuck}", "raise run_off_bays, " * bool(reaches) + remedy)

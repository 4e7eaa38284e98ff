"""A block's two stages: each bay by itself, then the bays merged and searched together."""

from collections.abc import Sequence

from pipeline.search.merge import merge
from pipeline.search.paper.rescue import rescue
from pipeline.search.paper.tree import PaperSearch
from pipeline.search.rerouting.improve import improve
from pipeline.search.shared.budget import Budget, ShouldStop
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import BayResult, Solution
from pipeline.search.warmup import compile_kernels
from pipeline.yard.block import Block
from pipeline.yard.errors import NoPlanError, YardplanError
from pipeline.yard.plan import Move, Plan
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

_REMEDY = "free a slot, raise --max-tiers, or add a bay or relax that rule in the config file"


def solve_bay(part: Block, settings: Settings, should_stop: ShouldStop | None = None) -> BayResult:
    """Plan one of the bays that `split` gives."""
    compile_kernels()
    budget = Budget(settings.time_limit, settings.iterations, should_stop)
    problem, (bay,) = Problem(part), part.bays
    tree = PaperSearch(problem.yard)
    first = tree.first_plan()
    if first is None:
        try:
            # Where the block stage can lend a hand, it is the better place to try hard.
            patience = 1.0 if settings.relocations == "bay" else 0.02
            first = problem.encode(rescue(problem, settings.seed, budget, patience))
        except NoPlanError as error:
            return BayResult(
                bay=bay,
                first_moves=None,
                best_moves=None,
                stuck=str(error),
                search_seconds=budget.elapsed,
            )
    if settings.method == "paper":
        tree.deepen(budget)
        found, iterations = tree.best, tree.iterations
        best = first if found is None or len(found) > len(first) else found
    else:
        best, iterations = improve(
            problem, settings, first, budget.part(_bay_share(part, settings))
        )
    return BayResult(
        bay=bay,
        first_moves=problem.decode(first),
        best_moves=problem.decode(best),
        search_seconds=budget.elapsed,
        iterations=iterations,
    )


def _bay_share(part: Block, settings: Settings) -> float:
    """The part of its limit that a bay spends by itself. The block stage gets the rest."""
    if settings.relocations == "block":
        return 0.05
    # Here the block stage can only reorder equal priorities, and polish where bays meet.
    has_ties = len({unit.priority for unit in part} - {None}) < part.retrievals
    return 0.3 if has_ties else 0.9


def assemble(
    block: Block,
    settings: Settings,
    bay_results: Sequence[BayResult],
    should_stop: ShouldStop | None = None,
) -> Solution:
    """Merge the bays, search the whole block with what they left of its limit, and replay."""
    results = sorted(bay_results, key=lambda result: result.bay)
    if tuple(result.bay for result in results) != block.bays:
        raise YardplanError(f"block {block.name} needs exactly one result for each of its bays")
    compile_kernels()
    seconds = sum(result.search_seconds for result in results)
    iterations = sum(result.iterations for result in results)
    bays = len(block.bays)
    budget = Budget(
        settings.time_limit * bays - seconds,
        None if settings.iterations is None else max(0, settings.iterations * bays - iterations),
        should_stop,
    )
    problem = Problem(block)
    baseline, plan = _starting_plans(problem, settings, results, budget)
    if settings.method == "search":
        start = problem.encode(step.move for step in plan.steps)
        # Getting here took two replays, so the same again is ample for the one still to come.
        budget.seconds -= budget.elapsed / 2
        found, more = improve(problem, settings, start, budget)
        plan = _better(settings, plan, replay(block, problem.decode(found), settings))
        iterations += more
    return Solution(
        plan=plan,
        baseline_moves=baseline.moves,
        baseline_crane_seconds=baseline.crane_seconds,
        search_seconds=seconds + budget.elapsed,
        iterations=iterations,
    )


def _starting_plans(
    problem: Problem, settings: Settings, results: list[BayResult], budget: Budget
) -> tuple[Plan, Plan]:
    """The block's first plan, and the best that is known before the block is searched."""
    block = problem.block
    if stuck := [result.stuck for result in results if result.stuck]:
        baseline = replay(block, _rescue_block(problem, settings, stuck[0], budget), settings)
        return baseline, baseline
    baseline = replay(block, merge(block, (bay.first_moves or () for bay in results)), settings)
    budget.check_stop()
    merged = replay(block, merge(block, (bay.best_moves or () for bay in results)), settings)
    return baseline, merged if settings.method == "paper" else _better(settings, baseline, merged)


def _rescue_block(problem: Problem, settings: Settings, stuck: str, budget: Budget) -> list[Move]:
    failure = f"no plan was found for block {problem.block.name}"
    if settings.relocations == "bay":
        elsewhere = "use --relocations block, " if len(problem.block.bays) > 1 else ""
        raise NoPlanError(f"{failure} within each bay: {stuck}. To plan it, {elsewhere}{_REMEDY}")
    try:
        return rescue(problem, settings.seed, budget)
    except NoPlanError as error:
        raise NoPlanError(f"{failure}: {error}. To plan it, {_REMEDY}") from None


def _better(settings: Settings, known: Plan, found: Plan) -> Plan:
    def score(plan: Plan) -> tuple[int, float]:
        penalty = settings.carry_penalty_seconds * plan.relocations_between_bays
        return plan.moves if settings.objective == "moves" else 0, plan.crane_seconds + penalty

    return min(found, known, key=score)

"""A block's two stages: each bay by itself, then the bays merged and searched together."""

from collections.abc import Sequence
from dataclasses import replace

from pipeline.search.appraisal import is_no_worse, judge_day, with_bound, with_days
from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.exact.fewest import fewest_moves
from pipeline.search.first_plans import better, starting_plans
from pipeline.search.housekeeping.night import plan_night
from pipeline.search.housekeeping.timing import replay_night
from pipeline.search.paper.rescue import rescue
from pipeline.search.paper.tree import PaperSearch
from pipeline.search.rerouting.improve import improve
from pipeline.search.shared import shares
from pipeline.search.shared.budget import Budget, ShouldStop
from pipeline.search.shared.ground import ceded_ground
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import BayResult, Solution
from pipeline.search.shared.split import split
from pipeline.search.warmup import compile_kernels
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import NoPlanError, YardplanError
from pipeline.yard.plan import Plan
from pipeline.yard.replay import block_after, replay
from pipeline.yard.settings import Settings

_SLOW_ITERATION_SECONDS = 50e-6


def plan_stages(
    block: Block,
    settings: Settings,
    should_stop: ShouldStop | None = None,
    bound_share: float = shares.BOUND,
) -> Solution:
    """Both stages, one after the other."""
    bays = [solve_bay(part, settings, should_stop) for part in split(block).values()]
    return assemble(block, settings, bays, should_stop, bound_share)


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
    fewest = None
    if settings.housekeeping:
        # The day is planned from the yard that the night leaves, so this plan is only a yardstick.
        best, iterations = first, 0
    elif settings.method == "paper":
        budget.seconds *= shares.of_task(part, settings)
        tree.deepen(budget)
        found, iterations = tree.best, tree.iterations
        best = first if found is None or len(found) > len(first) else found
    else:
        share = budget.part(shares.of_task(part, settings))
        best, iterations, fewest = _search(problem, settings, first, share)
    return BayResult(
        bay=bay,
        first_moves=problem.decode(first),
        best_moves=problem.decode(best),
        search_seconds=budget.elapsed,
        iterations=iterations,
        moves_lower_bound=fewest,
    )


def _search(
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


def assemble(
    block: Block,
    settings: Settings,
    bay_results: Sequence[BayResult],
    should_stop: ShouldStop | None = None,
    bound_share: float = shares.BOUND,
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
    baseline, plan = starting_plans(problem, settings, results, budget)
    # Getting here took a replay or two, so the same again is ample for what follows the search.
    budget.seconds -= budget.elapsed / 2
    if settings.housekeeping or (settings.relocations == "block" and bays > 1):
        # Most of the gain is made here, and a very short limit would be gone before it starts.
        sure = shares.SURE * settings.time_limit * bays
        budget.seconds = max(budget.seconds, budget.elapsed + sure)
    if settings.housekeeping:
        found = _night_and_day(problem, settings, plan, budget)
    else:
        fewest = _proved_by_bays(block, settings, results)
        found = _day(problem, settings, plan, budget, bound_share, fewest)
    return replace(
        found,
        baseline_moves=baseline.moves,
        baseline_crane_seconds=baseline.crane_seconds,
        search_seconds=seconds + budget.elapsed,
        iterations=iterations + found.iterations,
    )


def _proved_by_bays(block: Block, settings: Settings, results: list[BayResult]) -> int:
    """Their bounds on moves add up only if no bay can lend another room or ground."""
    apart = len(block.bays) == 1 or (settings.relocations == "bay" and not ceded_ground(block))
    return sum(result.moves_lower_bound or 0 for result in results) if apart else 0


def _day(
    problem: Problem,
    settings: Settings,
    plan: Plan,
    budget: Budget,
    bound_share: float,
    fewest: int = 0,
) -> Solution:
    """The bound comes first, so that a search that meets it can stop."""
    block, iterations = problem.block, 0
    known_ms = milliseconds(plan.crane_seconds)
    allowed = _bound_budget(settings, budget, bound_share * len(block.bays))
    least_ms = crane_bound(block, settings, allowed, known_ms)
    if settings.method == "search":
        start = problem.encode(step.move for step in plan.steps)
        moves, iterations, fewest = _search(problem, settings, start, budget, least_ms or 0, fewest)
        if owed := _owed_iterations(settings, len(block.bays), len(moves), iterations):
            late = Budget(0, owed, budget.should_stop)
            moves, more = improve(problem, settings, moves, late, least_ms or 0, fewest)
            iterations += more
        found = replay(block, problem.decode(moves), settings)
        # What a plan buries for later days does not show in its totals.
        plan = found if block.bookings.later else better(settings, plan, found)
    fewest = max(fewest, block.moves_lower_bound)
    return with_bound(_bare(plan, iterations), settings, least_ms, fewest)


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
    )


def _night_and_day(problem: Problem, settings: Settings, plan: Plan, budget: Budget) -> Solution:
    """`plan` has no night. It is known to be legal, and so is the last resort."""
    block = problem.block
    moves, spent, note = plan_night(problem, settings, budget.part(shares.NIGHT))
    after = block_after(block, replay_night(block, moves, settings).steps, settings)
    without, expected = judge_day(block, settings), judge_day(after, settings)
    if moves and not is_no_worse(settings, without, expected):
        note = "the best moves that were found would not shorten the day"
    elif moves:
        rest = _rest(block, settings, budget, spent)
        try:
            day = plan_stages(after, rest, budget.should_stop, shares.BOUND_AFTER_NIGHT)
        except NoPlanError:
            note = "the best moves that were found would leave the day no room to dig"
        else:
            both = (*moves, *(step.move for step in day.plan.steps))
            plan = replay(block, both, settings, housekeeping_moves=len(moves))
            day = replace(day, plan=plan, iterations=spent + day.iterations)
            return with_days(day, without, expected)
    day = _day(problem, settings, plan, budget.part(1, spent), shares.BOUND)
    day = replace(day, iterations=spent + day.iterations, housekeeping_note=note)
    return with_days(day, without, without)


def _rest(block: Block, settings: Settings, budget: Budget, spent: int) -> Settings:
    """Settings for a day that has only what the night's search left of the budget."""
    rest, bays = budget.part(1, spent), len(block.bays)
    sure = shares.SURE * (1 - shares.NIGHT) * settings.time_limit
    return replace(
        settings,
        housekeeping=0,
        time_limit=max(sure, rest.seconds / bays),
        iterations=None if rest.iterations is None else rest.iterations // bays,
    )


def _bare(plan: Plan, iterations: int) -> Solution:
    """With no yardstick and no clock yet."""
    return Solution(
        plan=plan,
        baseline_moves=plan.moves,
        baseline_crane_seconds=plan.crane_seconds,
        search_seconds=0,
        iterations=iterations,
    )

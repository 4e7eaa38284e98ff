"""A block's two stages: each bay or zone by itself, then all merged and searched together."""

from collections.abc import Sequence
from dataclasses import replace

from pipeline.search.appraisal import is_no_worse, judge_day, with_bound, with_cranes, with_days
from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.cranes.bound import least_times
from pipeline.search.cranes.night import plan_nights
from pipeline.search.cranes.parking import with_spares
from pipeline.search.cranes.sharing import ANY_CRANE, after_night, arrange
from pipeline.search.exact.fewest import fewest_moves
from pipeline.search.first_plans import better, starting_plans
from pipeline.search.housekeeping.night import plan_night
from pipeline.search.housekeeping.timing import replay_night
from pipeline.search.merge import merge
from pipeline.search.paper.rescue import rescue
from pipeline.search.paper.tree import PaperSearch
from pipeline.search.rerouting.improve import improve
from pipeline.search.shared import shares
from pipeline.search.shared.budget import Budget, ShouldStop
from pipeline.search.shared.ground import ceded_ground
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import BayResult, DeadEndError, Solution
from pipeline.search.shared.split import is_searched_in_zones, split, task_bays, without_cranes
from pipeline.search.shared.zones import working_cranes
from pipeline.search.warmup import compile_kernels, packages_for
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import NoPlanError, YardplanError
from pipeline.yard.plan import Job, Plan, Step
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
    bays = [solve_bay(part, settings, should_stop) for part in split(block, settings).values()]
    return assemble(block, settings, bays, should_stop, bound_share)


def solve_bay(part: Block, settings: Settings, should_stop: ShouldStop | None = None) -> BayResult:
    """Plan one of the parts that `split` gives."""
    compile_kernels(packages=packages_for(1))
    if len(part.bays) > 1:
        return _solve_zone(part, settings, should_stop)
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


def _solve_zone(zone: Block, settings: Settings, should_stop: ShouldStop | None) -> BayResult:
    """Plan one crane's zone as a block of its own."""
    own = replace(
        settings,
        cranes=1,
        time_limit=shares.ZONES * settings.time_limit,
        iterations=settings.iterations and round(shares.ZONES * settings.iterations),
    )
    clock = Budget(0, None)
    bays = [solve_bay(part, own, should_stop) for part in split(zone).values()]
    try:
        found = _for_one_crane(zone, own, bays, should_stop, bound_share=0)
    except DeadEndError:
        stuck = next(bay for bay in bays if bay.stuck)
        return replace(stuck, bay=zone.bays[0], search_seconds=clock.elapsed)
    best = tuple(step.move for step in found.plan.steps)
    firsts = [bay.first_moves for bay in bays if bay.first_moves is not None]
    return BayResult(
        bay=zone.bays[0],
        first_moves=tuple(merge(zone, firsts)) if len(firsts) == len(bays) else best,
        best_moves=best,
        search_seconds=clock.elapsed,
        iterations=found.iterations,
        moves_lower_bound=_proved_by_bays(zone, own, bays),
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
    """Merge the parts, search the whole block with what they left of its limit, and replay."""
    results = sorted(bay_results, key=lambda result: result.bay)
    if [result.bay for result in results] != [bays[0] for bays in task_bays(block, settings)]:
        raise YardplanError(f"block {block.name} needs exactly one result for each of its bays")
    compile_kernels(packages=packages_for(1))
    if settings.cranes == 1:
        return _for_one_crane(block, settings, results, should_stop, bound_share)
    # Cranes that stand somewhere already may have to give way, even if they get no work.
    is_placed = any(block.crane_starts)
    working = settings if is_placed else replace(settings, cranes=working_cranes(block, settings))
    if working.cranes == 1:
        found = _for_one_crane(block, working, results, should_stop, bound_share)
    else:
        compile_kernels(packages=packages_for(working.cranes))
        found = _for_cranes(block, working, results, should_stop)
        if not is_placed and not settings.housekeeping:
            found = _or_with_fewer(block, working, found, should_stop)
    found = replace(found, plan=with_spares(block, settings, found.plan))
    return with_cranes(block, settings, found)


def _for_one_crane(
    block: Block,
    settings: Settings,
    results: list[BayResult],
    should_stop: ShouldStop | None,
    bound_share: float,
) -> Solution:
    budget, problem = _left_by(results, block, settings, should_stop), Problem(block)
    baseline, plan = starting_plans(problem, settings, results, budget)
    # Getting here took a replay or two, so the same again is ample for what follows the search.
    budget.seconds -= budget.elapsed / 2
    if settings.housekeeping or (settings.relocations == "block" and len(block.bays) > 1):
        # Most of the gain is made here, and a very short limit would be gone before it starts.
        _ensure(budget, shares.SURE, block, settings)
    if settings.housekeeping:
        found = _night_and_day(problem, settings, plan, budget)
    else:
        fewest = _proved_by_bays(block, settings, results)
        found = _day(problem, settings, plan, budget, bound_share, fewest)
    return _with_totals(found, _bare(baseline, 0), results, budget)


def _for_cranes(
    block: Block, settings: Settings, results: list[BayResult], should_stop: ShouldStop | None
) -> Solution:
    """First find moves that take little time, then search on the makespan from there."""
    budget, problem = _left_by(results, block, settings, should_stop), Problem(block)
    is_zoned = is_searched_in_zones(block, settings) and not any(part.stuck for part in results)
    if is_zoned or settings.housekeeping:
        baseline, plan = starting_plans(problem, settings, results, budget)
        first, start = _bare(baseline, 0), _bare(plan, 0)
        # The cranes' jobs take longer to list and to replay than those two plans did.
        budget.seconds -= budget.elapsed
    else:
        # With a count of iterations this is exactly the plan that one crane would be given.
        alone = replace(settings, cranes=1, time_limit=shares.ONE_CRANE_FIRST * settings.time_limit)
        first = start = _for_one_crane(without_cranes(block), alone, results, should_stop, 0)
    if settings.housekeeping:
        _ensure(budget, shares.SURE, block, settings)
        found = _night_and_day(problem, settings, start.plan, budget)
        return _with_totals(found, first, results, budget)
    _ensure(budget, shares.SURE_FOR_MAKESPAN, block, settings)
    reroutes = settings.method == "search"
    jobs = [Job(step.move, ANY_CRANE) for step in start.plan.steps]
    jobs, spent = arrange(problem, settings, jobs, budget, reroutes=reroutes)
    spent += max(0, start.iterations - sum(result.iterations for result in results))
    found = _bare(replay(block, jobs, settings), spent)
    fewest = max(_proved_by_bays(block, settings, results), block.moves_lower_bound)
    found = with_bound(found, settings, None, start.plan.moves if start.optimal else fewest)
    return _with_totals(found, first, results, budget)


def _or_with_fewer(
    block: Block, settings: Settings, found: Solution, should_stop: ShouldStop | None
) -> Solution:
    """The plan for one crane fewer, if that is better. It is tried where it may be, given time."""
    left = settings.time_limit - found.search_seconds / len(block.bays)
    if settings.iterations is None and left < settings.time_limit / 2:
        return found
    fewer = replace(settings, cranes=settings.cranes - 1, time_limit=max(left, 0))
    has_fewest = found.optimal or settings.objective == "time"
    end_ms = milliseconds(found.plan.makespan_seconds)
    if has_fewest and end_ms < least_times(block, fewer).makespan:
        return found
    try:
        other = plan_stages(block, fewer, should_stop)
    except NoPlanError:
        return found
    best = found if better(settings, found.plan, other.plan) is found.plan else other
    return replace(
        best,
        search_seconds=found.search_seconds + other.search_seconds,
        iterations=found.iterations + other.iterations,
    )


def _left_by(
    results: list[BayResult], block: Block, settings: Settings, should_stop: ShouldStop | None
) -> Budget:
    """What the tasks have left of the block's limit."""
    seconds = sum(result.search_seconds for result in results)
    iterations, bays = sum(result.iterations for result in results), len(block.bays)
    return Budget(
        settings.time_limit * bays - seconds,
        None if settings.iterations is None else max(0, settings.iterations * bays - iterations),
        should_stop,
    )


def _ensure(budget: Budget, share: float, block: Block, settings: Settings) -> None:
    """Leave the budget at least this share of the block's limit."""
    sure = share * settings.time_limit * len(block.bays)
    budget.seconds = max(budget.seconds, budget.elapsed + sure)


def _with_totals(
    found: Solution, first: Solution, results: list[BayResult], budget: Budget
) -> Solution:
    """With the yardstick of `first`, and the time and iterations of both stages."""
    return replace(
        found,
        baseline_moves=first.baseline_moves,
        baseline_crane_seconds=first.baseline_crane_seconds,
        search_seconds=sum(result.search_seconds for result in results) + budget.elapsed,
        iterations=sum(result.iterations for result in results) + found.iterations,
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
    night, spent, note = _night(problem, settings, budget.part(shares.NIGHT))
    after = block_after(block, night, settings)
    without, expected = judge_day(block, settings), judge_day(after, settings)
    if night and not is_no_worse(settings, without, expected):
        note = "the best moves that were found would not shorten the day"
    elif night:
        rest = _rest(block, settings, budget, spent)
        try:
            day = plan_stages(after, rest, budget.should_stop, shares.BOUND_AFTER_NIGHT)
        except NoPlanError:
            note = "the best moves that were found would leave the day no room to dig"
        else:
            plan = after_night(block, settings, night, [step.job for step in day.plan.steps])
            day = replace(day, plan=plan, iterations=spent + day.iterations)
            return with_days(day, without, expected)
    if settings.cranes == 1:
        day = _day(problem, settings, plan, budget.part(1, spent), shares.BOUND)
    else:
        day = plan_stages(block, _rest(block, settings, budget, spent), budget.should_stop)
    day = replace(day, iterations=spent + day.iterations, housekeeping_note=note)
    return with_days(day, without, without)


def _night(
    problem: Problem, settings: Settings, budget: Budget
) -> tuple[Sequence[Step], int, str | None]:
    """The night's replayed steps, the iterations spent, and why there are no steps if so."""
    if settings.cranes > 1:
        return plan_nights(problem.block, settings, budget)
    moves, spent, note = plan_night(problem, settings, budget)
    return replay_night(problem.block, moves, settings).steps, spent, note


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

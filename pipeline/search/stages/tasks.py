"""The first stage: one bay, or one crane's share, by itself."""

from dataclasses import replace

from pipeline.search.paper.rescue import rescue
from pipeline.search.paper.tree import PaperSearch
from pipeline.search.shared import portions
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import BayResult, DeadEndError
from pipeline.search.shared.split import split
from pipeline.search.stages.one_crane import plan_day, search
from pipeline.search.stages.stage import Stage
from pipeline.search.stages.watch import UNWATCHED, Watch
from pipeline.search.warmup import compile_kernels, packages_for
from pipeline.yard.block import Block
from pipeline.yard.errors import NoPlanError
from pipeline.yard.settings import Settings


def solve_bay(part: Block, settings: Settings, watch: Watch = UNWATCHED) -> BayResult:
    """Plan one of the parts that `split` gives."""
    compile_kernels(packages=packages_for(1))
    if len(part.bays) > 1:
        return _solve_share(part, settings, watch.without_offers())
    budget = watch.budget(settings.time_limit, settings.iterations)
    problem, (bay,) = Problem(part), part.bays
    tree = PaperSearch(problem.yard)
    first = tree.first_plan()
    if first is None:
        try:
            # Where the block stage can lend a hand, it is the better place to try hard.
            patience = 1.0 if settings.relocations == "bay" else 0.02
            first = problem.encode(rescue(problem, settings.seed, budget, patience))
        except NoPlanError as error:
            return BayResult(bay=bay, stuck=str(error), search_seconds=budget.elapsed)
    fewest = None
    if settings.housekeeping:
        # The day is planned from the yard after the housekeeping, so this plan is only a yardstick.
        best = first
    elif settings.method == "paper":
        budget.seconds *= portions.of_task(part, settings)
        tree.deepen(budget)
        found = tree.best
        best = first if found is None or len(found) > len(first) else found
    else:
        share = budget.part(portions.of_task(part, settings))
        best, fewest = search(problem, settings, first, share)
    return BayResult(
        bay=bay,
        first_moves=problem.decode(first),
        best_moves=problem.decode(best),
        search_seconds=budget.elapsed,
        iterations=budget.spent,
        moves_lower_bound=fewest,
    )


def _solve_share(share: Block, settings: Settings, watch: Watch) -> BayResult:
    """Plan one crane's share as a block of its own."""
    own = replace(
        settings,
        cranes=1,
        time_limit=portions.CRANE_SHARES * settings.time_limit,
        iterations=settings.iterations and round(portions.CRANE_SHARES * settings.iterations),
    )
    clock = watch.budget(0, None)
    bays = [solve_bay(part, own, watch) for part in split(share).values()]
    try:
        stage = Stage(share, own, bays, watch)
    except DeadEndError:
        stuck = next(bay for bay in bays if bay.stuck)
        return replace(stuck, bay=share.bays[0], search_seconds=clock.elapsed)
    found = plan_day(stage, bound_share=0)
    return BayResult(
        bay=share.bays[0],
        first_moves=tuple(step.move for step in stage.baseline.steps),
        best_moves=tuple(step.move for step in found.plan.steps),
        search_seconds=clock.elapsed,
        iterations=found.iterations,
        moves_lower_bound=stage.fewest_moves,
    )

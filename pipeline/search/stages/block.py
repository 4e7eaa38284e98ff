"""The second stage: the tasks' plans merged, and the block searched as a whole."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from pipeline.search.appraisal import with_cranes
from pipeline.search.cranes.parking import with_spares
from pipeline.search.shared import portions
from pipeline.search.shared.crane_shares import can_stand_clear, working_cranes
from pipeline.search.shared.results import BayResult, Solution
from pipeline.search.shared.split import split, task_bays
from pipeline.search.stages.housekeeping import housekeeping_and_day
from pipeline.search.stages.one_crane import plan_day
from pipeline.search.stages.several_cranes import or_with_fewer, share_day
from pipeline.search.stages.stage import Stage
from pipeline.search.stages.tasks import solve_bay
from pipeline.search.stages.watch import UNWATCHED, Watch
from pipeline.search.warmup import compile_kernels, packages_for
from pipeline.yard.block import Block
from pipeline.yard.errors import YardplanError
from pipeline.yard.settings import Settings


def plan_stages(
    block: Block, settings: Settings, watch: Watch = UNWATCHED, bound_share: float = portions.BOUND
) -> Solution:
    """Both stages, one after the other."""
    bays = [solve_bay(part, settings, watch) for part in split(block, settings).values()]
    return assemble(block, settings, bays, watch, bound_share)


def assemble(
    block: Block,
    settings: Settings,
    bay_results: Sequence[BayResult],
    watch: Watch = UNWATCHED,
    bound_share: float = portions.BOUND,
) -> Solution:
    """Merge the parts, search the whole block with what they left of its limit, and replay."""
    results = sorted(bay_results, key=lambda result: result.bay)
    if [result.bay for result in results] != [bays[0] for bays in task_bays(block, settings)]:
        raise YardplanError(f"block {block.name} needs exactly one result for each of its bays")
    # Cranes that stand somewhere already may have to give way, even if they get no work.
    is_placed = any(block.crane_starts)
    working = settings if is_placed else replace(settings, cranes=working_cranes(block, settings))
    compile_kernels(packages=packages_for(working.cranes))
    for_all_cranes = partial(_for_all_cranes, block, settings)
    stage = Stage(block, working, results, watch.completing(for_all_cranes))
    if settings.housekeeping:
        plan = partial(plan_stages, bound_share=portions.BOUND_AFTER_HOUSEKEEPING)
        found = housekeeping_and_day(stage, plan)
    elif working.cranes == 1:
        found = plan_day(stage, bound_share)
    elif is_placed or not can_stand_clear(settings):
        found = share_day(stage)
    else:
        plan = partial(plan_stages, watch=watch.without_offers())
        found = or_with_fewer(block, working, share_day(stage), plan)
    return for_all_cranes(found)


def _for_all_cranes(block: Block, settings: Settings, found: Solution) -> Solution:
    if settings.cranes == 1:
        return found
    found = replace(found, plan=with_spares(block, settings, found.plan))
    return with_cranes(block, settings, found)

"""Makes a block's best plan so far its plan: at its deadline, or when its run is ended early."""

import logging
import math
import time
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Engine, Row

from pipeline.search.shared.budget import ShouldStop
from pipeline.store import plans
from pipeline.store.nights.comparisons import compare_planned
from pipeline.store.runs import make_due_now
from pipeline.store.work import deadlines
from pipeline.store.work.best_plans import BestPlan, load_best
from pipeline.store.work.progress import block_states, is_unfinished
from pipeline.store.work.tasks import Claim, fail_block, stand_in
from pipeline.yard.block import Block
from pipeline.yard.errors import IllegalPlanError, NoPlanError
from pipeline.yard.settings import Settings

_NO_HOUSEKEEPING = "the plan was due before its housekeeping had been planned"
_POLL_SECONDS = 0.1

log = logging.getLogger(__name__)


def early_plan(block: Block, settings: Settings, should_stop: ShouldStop | None = None) -> BestPlan:
    """The baseline, shared out where there are several cranes."""
    # Imported here so that only a command that has to plan waits for Numba.
    from pipeline.search.stages import Watch, plan_stages

    at_once = replace(settings, time_limit=0, iterations=None, housekeeping=0)
    found = plan_stages(block, at_once, Watch(should_stop))
    return BestPlan(replace(found, search_seconds=0))


def store_best(connection: Connection, claim: Claim, block: Block, best: BestPlan) -> bool:
    """Make it the block's plan. False if the block has ended."""
    if stored := plans.store_plan(connection, claim, block, *best):
        compare_planned(connection, claim.block_id)
    return stored


def keep_best(connection: Connection, block_id: int, best: BestPlan | None = None) -> bool:
    """Store that plan, or else the one saved, or else the baseline."""
    block, settings = plans.load_block(connection, block_id)
    best = best or load_best(connection, block_id, block, settings) or early_plan(block, settings)
    solution = best.solution
    if settings.housekeeping and solution.housekeeping_moves is None:
        solution = replace(solution, housekeeping_note=_NO_HOUSEKEEPING)
    claim = stand_in(connection, block_id)
    return store_best(connection, claim, block, best._replace(solution=solution))


def keep_overdue(
    engine: Engine, run_id: int | None = None, *, seconds: float = math.inf, may_plan: bool = False
) -> None:
    """For a run or the whole queue, keep the plans that no search is left to store.

    Unless it `may_plan`, a block with no early plan is left to its own tasks.
    """
    enough = time.monotonic() + seconds
    with engine.connect() as connection:
        overdue = deadlines.overdue_blocks(connection, run_id, planned=not may_plan)
    for block_id in overdue:
        with engine.begin() as connection:
            try:
                if deadlines.is_due(connection, block_id) and keep_best(connection, block_id):
                    log.info("a block's time is up, and its best plan so far is kept")
            except (IllegalPlanError, NoPlanError) as error:
                fail_block(connection, block_id, str(error))
        if time.monotonic() > enough:
            return


def end_early(engine: Engine, run_id: int) -> list[Row[Any]]:
    """Give each block that a run has not finished its best plan so far, and give their states.

    It needs no worker, and waits only the moment that a running search needs to store its own.
    """
    with engine.begin() as connection:
        block_ids = set(make_due_now(connection, run_id))
    while True:
        keep_overdue(engine, run_id, may_plan=True)
        with engine.connect() as connection:
            if not is_unfinished(connection, run_id):
                return [row for row in block_states(connection, run_id) if row.id in block_ids]
        time.sleep(_POLL_SECONDS)

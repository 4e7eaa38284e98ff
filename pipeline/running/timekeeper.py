"""Holds one task to the deadlines: its own block's, and those of the nights that it delays.

A search plans its parts by a limit that is fixed when it begins. When its share changes, it is
given a clock that runs faster or slower, so that it still cools fully and ends on time.
"""

import logging
import math
import time
from contextlib import suppress
from dataclasses import replace

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from pipeline.running.overdue import early_plan
from pipeline.running.sharing import Outlook
from pipeline.search.shared import portions
from pipeline.search.shared.budget import ShouldStop
from pipeline.search.shared.results import BayResult, Stopped
from pipeline.store import plans
from pipeline.store.tables.columns import clock
from pipeline.store.work import deadlines, tasks
from pipeline.store.work.best_plans import BestPlan, save_best
from pipeline.store.work.workers import live_workers
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

# Of a block's share: what its last stage gets, whatever its bays have taken.
_LEAST_STAGE_SHARE = 0.1
_LONGEST_LIMIT, _INSTANT = 86_400, 1e-3

log = logging.getLogger(__name__)


class Timekeeper:
    """`look` is for the heartbeat's thread, and the rest for the search's."""

    def __init__(
        self, engine: Engine, claim: tasks.Claim, stopping: ShouldStop, local_cores: int | None
    ) -> None:
        """With `local_cores` only the task's own run counts, and otherwise the whole queue."""
        self._engine, self._claim, self._stopping = engine, claim, stopping
        self._local_cores, self._run_id = local_cores, claim.run_id if local_cores else None
        self._most = _LONGEST_LIMIT if claim.time_limit is None else claim.time_limit
        self._outlook: Outlook | None = None
        self._stop_at = math.inf
        self._early_plans_wanted = self.gives_way = False
        # When the clock was last set, what it showed then, and its speed.
        self._setting = time.perf_counter(), 0.0, 1.0
        self._stage_limit = self._stage_share = self._least_speed = 0.0

    @property
    def is_overdue(self) -> bool:
        return time.monotonic() >= self._stop_at

    def clock(self) -> float:
        set_at, shown, speed = self._setting
        return shown + speed * (time.perf_counter() - set_at)

    def should_stop(self) -> bool:
        """Asked between two slices of a search, which is when a late file gets its early plans."""
        self.make_early_plans()
        return self._stopping() or self.is_overdue or self.gives_way

    def look(self, connection: Connection) -> None:
        self._outlook = outlook = self._read_outlook(connection)
        if outlook is None:
            return
        if stop_at := outlook.block.stop_at:
            self._stop_at = time.monotonic() + (stop_at - outlook.now).total_seconds()
        self._early_plans_wanted = any(block.needs_early_plan for block in outlook.blocks)
        self.gives_way = outlook.must_give_way(self._claim.task_id)
        if (left := self._stage_limit - self.clock()) > 0:
            seconds = outlook.stage_seconds(self._stage_share * left / self._stage_limit)
            speed = max(left / max(seconds, _INSTANT), self._least_speed)
            self._setting = time.perf_counter(), self.clock(), speed

    def make_early_plans(self) -> bool:
        """Of any block that lacks one. False if none did at the last look."""
        if not self._early_plans_wanted:
            return False
        while not (self._stopping() or self.is_overdue):
            try:
                with self._engine.begin() as connection:
                    if not (block_id := deadlines.take_early_plan(connection, self._run_id)):
                        break
                    block, settings = plans.load_block(connection, block_id)
            except DBAPIError:
                break
            try:
                self.save(early_plan(block, settings, self._stopping), block_id)
            except Stopped:
                break
            except Exception:
                # It is no fault of this task's block. That block's own tasks will tell of it.
                log.debug("block %s has no early plan", block.name, exc_info=True)
        self._early_plans_wanted = False
        return True

    def save(self, best: BestPlan, early_for: int | None = None) -> None:
        """The search goes on through an outage."""
        with suppress(DBAPIError), self._engine.begin() as connection:
            save_best(connection, early_for or self._claim.block_id, best, is_early=bool(early_for))

    def for_bay(self, part: Block, settings: Settings, bays: int, begun: int) -> Settings:
        """With the time limit that is this task's share."""
        if not self._outlook or settings.iterations is not None:
            return settings
        seconds = self._outlook.block_seconds(portions.of_task(part, settings), bays, begun - 1)
        return replace(settings, time_limit=min(seconds / bays / len(part.bays), self._most))

    def for_stage(
        self, block: Block, settings: Settings, results: list[BayResult]
    ) -> tuple[Settings, list[BayResult]]:
        """With a time limit that is all the block stage's own, and by `clock` from now."""
        if not self._outlook or settings.iterations is not None:
            return settings, results
        spent, bays = sum(result.search_seconds for result in results), len(block.bays)
        whole = max(self._outlook.block_seconds(), _INSTANT)
        share = max(1 - spent / whole, _LEAST_STAGE_SHARE)
        most = max(self._most * bays - spent, _LEAST_STAGE_SHARE * self._most * bays, _INSTANT)
        limit = min(max(self._outlook.stage_seconds(share), _INSTANT), most)
        self._setting = time.perf_counter(), 0.0, 1.0
        self._stage_share, self._least_speed, self._stage_limit = share, limit / most, limit
        unspent = [replace(result, search_seconds=0) for result in results]
        return replace(settings, time_limit=limit / bays), unspent

    def _read_outlook(self, connection: Connection) -> Outlook | None:
        """None while no deadline bears on this task."""
        blocks = deadlines.open_blocks(connection, self._run_id)
        own = next((block for block in blocks if block.id == self._claim.block_id), None)
        if own is None:
            return None
        running, cores = deadlines.running_tasks(connection, self._run_id), self._local_cores
        if not cores:
            roll = {worker.name: worker.concurrency for worker in live_workers(connection)}
            running = [task for task in running if task.worker in {*roll, self._claim.worker}]
            cores = max(sum(roll.values()), len(running), 1)
        return Outlook(clock(connection), own, blocks, running, cores)

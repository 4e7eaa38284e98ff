"""Has a run planned, on this machine or by the workers."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from sqlalchemy import Engine

from pipeline.cli.following import Follower
from pipeline.nightly.by_hand import RunRequest
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.report.exporting import PlanFolder
from pipeline.report.terminal import tell, warn
from pipeline.store.server.database import open_database
from pipeline.store.tables.runs import LOCAL, QUEUE
from pipeline.system.interrupts import heeding_ctrl_c


class Planner:
    """Make it before the run is stored. Celery and Numba are slow to load, so it imports one."""

    def __init__(self, engine: Engine, queue: bool, concurrency: int, cranes: int = 0) -> None:
        """`cranes` is the most of any block that is to be searched."""
        self.mode, self._concurrency = QUEUE if queue else LOCAL, concurrency
        if queue:
            from pipeline.queue.producer import reach_broker

            self._broker = reach_broker(engine)
        else:
            load_kernels(cranes)

    def plan(self, follower: Follower, wait: bool, block_ids: list[int] | None = None) -> None:
        """The run's blocks, or only those. Only a run on the queue can be left to itself."""
        if self.mode == LOCAL:
            if block_ids != []:
                follower.plan_here(self._concurrency)
            return
        from pipeline.queue.producer import hand_over

        run_id = follower.run_id
        if fault := hand_over(follower.engine, self._broker, run_id, block_ids):
            warn(fault)
        elif block_ids != []:
            tell(f"run {run_id} is queued: `yardplan status {run_id}` shows how far it is")
        if wait or follower.folder:
            follower.wait_for_workers()


def load_kernels(cranes: int) -> None:
    """For so many cranes, if any, so that no search is charged for compiling or loading them."""
    if cranes:
        with heeding_ctrl_c():
            from pipeline.search.warmup import compile_kernels, packages_for

            compile_kernels(tell, packages_for(cranes))


def plan_new_run(
    read: Callable[[ReadOptions], ParsedSnapshots],
    *,
    out: Path | None,
    plan_format: str,
    as_json: bool,
    queue: bool = False,
    wait: bool = False,
    concurrency: int = 1,
    **asked: Any,
) -> NoReturn:
    """All of `plan`, `submit` and `rerun`, but for where the blocks come from."""
    request = RunRequest(**asked)
    yard, engine = read(request.options), open_database(create=True)
    folder = PlanFolder(out, plan_format, [own.block.name for own in yard.blocks]) if out else None
    cranes = max((own.settings.cranes for own in yard.blocks), default=0)
    planner = Planner(engine, queue, concurrency, cranes)
    with engine.begin() as connection:
        run_id, notes = request.store(connection, yard, planner.mode)
    for note in notes:
        warn(note)
    follower = Follower(engine, run_id, folder, as_json)
    if yard.blocks:
        planner.plan(follower, wait)
    follower.finish()

"""A replan is a finished run of one block, which names the run that it was made from."""

from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, insert

from pipeline.files.display import inert
from pipeline.files.lists import some_of
from pipeline.files.names import loose_name
from pipeline.reading.parsed import ReadBlock
from pipeline.replanning.replan import Replan
from pipeline.search.shared.results import Solution
from pipeline.store.backtests import require_plans
from pipeline.store.nights.entering import enter_replan
from pipeline.store.plans import insert_plan, load_plan, load_solution
from pipeline.store.runs import hold_run, insert_block, insert_run, insert_warnings, queued_in
from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import DONE, FAILED, LOCAL, ReplanRow
from pipeline.store.tables.tasks import TaskRow
from pipeline.store.work.progress import block_states
from pipeline.yard.block import Block
from pipeline.yard.errors import InputError
from pipeline.yard.plan import Plan
from pipeline.yard.settings import Settings

_NAMES_SHOWN = 40
_FIGURES = (
    *("moves_done", "moves_changed", "extra_crane_seconds"),
    *("extra_night_seconds", "extra_day_seconds", "extra_makespan_seconds"),
)


class Parent(NamedTuple):
    """A planned block of a stored run, with its plan replayed."""

    run: Row[Any]
    source: str
    block: Block
    settings: Settings
    plan: Plan
    # The plan with its bounds, which a replan keeps where they still hold.
    solution: Solution


def load_parent(connection: Connection, run_id: int, block_name: str) -> Parent:
    """Raises InputError unless the run has a plan for the block. Call it in a `steady_view`."""
    run, row = require_plans(connection, run_id), _find_block(connection, run_id, block_name)
    where = f"block {inert(row.name)} of run {run_id}"
    if row.status == FAILED:
        raise InputError(f"{where} has no plan to start from, as it failed: {row.error}")
    if row.status != DONE:
        raise InputError(f"{where} has no plan to start from yet: it is still {row.status}")
    block, settings, plan = load_plan(connection, row.id)
    return Parent(run, row.source, block, settings, plan, load_solution(connection, row.id, plan))


def store_replan(connection: Connection, parent: Parent, new: Replan, label: str | None) -> int:
    """Add the run inside the caller's transaction, and give its id."""
    block, solution = new.block, new.solution
    hold_run(connection, parent.run.id)
    now = clock(connection)
    began = now - timedelta(seconds=solution.search_seconds)
    run_id = insert_run(
        connection, LOCAL, label or parent.run.label, parent.run.snapshot_date, began
    )
    row = {figure: getattr(new, figure) for figure in _FIGURES} | {
        "events": "\n".join(map(inert, new.events)),
        "last_done": "\n".join(map(inert, new.last_done)) or None,
    }
    connection.execute(insert(ReplanRow).values(run_id=run_id, parent_id=parent.run.id), row)
    insert_warnings(connection, run_id, new.warnings)
    ended = {"status": DONE, "started_at": began, "finished_at": now}
    state = queued_in(run_id, began) | ended
    block_id = insert_block(connection, ReadBlock(block, new.settings, parent.source), state)
    seconds = dict.fromkeys(("runtime_seconds", "search_seconds"), solution.search_seconds)
    task = insert(TaskRow).values(block_id=block_id, worker="replan", attempts=1, wait_seconds=0)
    connection.execute(task.values(iterations=solution.iterations), ended | seconds)
    insert_plan(connection, block_id, block, solution, solution.search_seconds)
    # Replayed from its rows before the commit, so that no chain gets a link that cannot be opened.
    load_plan(connection, block_id)
    enter_replan(connection, run_id)
    return run_id


def _find_block(connection: Connection, run_id: int, name: str) -> Row[Any]:
    rows = block_states(connection, run_id)
    found = [row for row in rows if row.name == name]
    found = found or [row for row in rows if loose_name(row.name) == loose_name(name)]
    if len(found) != 1:
        names = some_of([inert(row.name) for row in rows], _NAMES_SHOWN)
        raise InputError(f"run {run_id} has no block {inert(name)}: it has {names}")
    return found[0]

"""Stores a block's plan once, and loads it back through the replay."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, update

from pipeline.files.display import inert
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, Refusal
from pipeline.replanning.bounds import with_bounds
from pipeline.search.shared.results import Solution
from pipeline.store.bays import insert_bays
from pipeline.store.hashes import day_hash
from pipeline.store.steps import insert_steps, load_jobs
from pipeline.store.tables.runs import DONE, BlockInputRow, BlockRow, PlanRow
from pipeline.store.tables.tasks import BayInputRow, DueBlockRow, SearchPointRow, TaskRow
from pipeline.store.work.tasks import Claim, finish_task
from pipeline.yard.block import Block
from pipeline.yard.codec import block_from_json, settings_from_json
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.plan import Job, Plan
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

FINDINGS = [field.name for field in fields(Solution) if field.name != "plan"]


class Point(NamedTuple):
    """The crane time of the best whole plan after so much search."""

    search_seconds: float
    crane_seconds: float


class StoredPlan(NamedTuple):
    block: Block
    settings: Settings
    plan: Plan


def load_block(connection: Connection, block_id: int) -> tuple[Block, Settings]:
    query = select(BlockInputRow.block, BlockInputRow.settings)
    block, settings = connection.execute(query.where(BlockInputRow.block_id == block_id)).one()
    return block_from_json(block), settings_from_json(settings)


def load_night(connection: Connection, runs: Mapping[str, int]) -> ParsedSnapshots:
    """Blocks as they were read, each from the run given for it. One with no plan is refused."""
    night = ParsedSnapshots()
    query = select(BlockRow.__table__).where(BlockRow.run_id.in_(set(runs.values())))
    for row in connection.execute(query.order_by(BlockRow.id)).all():
        if runs.get(row.name) != row.run_id:
            continue
        if row.status == DONE:
            night.blocks.append(ReadBlock(*load_block(connection, row.id), row.source))
        else:
            cause = f"block {inert(row.name)} has no plan in run {row.run_id}"
            night.refusals.append(Refusal(row.name, row.source, cause))
    return night


def store_plan(
    connection: Connection,
    claim: Claim,
    block: Block,
    solution: Solution,
    points: Sequence[Point] = (),
) -> bool:
    """Store the plan and mark its block done. False if it is there already, or is unwanted."""
    block_id = claim.block_id
    bay_seconds, bay_iterations = connection.execute(
        select(func.sum(TaskRow.search_seconds), func.sum(TaskRow.iterations)).where(
            TaskRow.block_id == block_id, TaskRow.bay.is_not(None)
        )
    ).one()
    own_seconds = max(0, solution.search_seconds - (bay_seconds or 0))
    own_iterations = max(0, solution.iterations - int(bay_iterations or 0))
    now = finish_task(connection, claim, own_seconds, own_iterations)
    if now is None:
        return False
    done = update(BlockRow).where(BlockRow.id == block_id)
    started_at = connection.scalar(
        done.values(status=DONE, error=None, finished_at=now).returning(BlockRow.started_at)
    )
    wall_seconds = (now - (started_at or claim.started_at)).total_seconds()
    connection.execute(delete(DueBlockRow).filter_by(block_id=block_id))
    insert_plan(connection, block_id, block, solution, wall_seconds, points)
    tasks = select(TaskRow.id).where(TaskRow.block_id == block_id)
    connection.execute(delete(BayInputRow).where(BayInputRow.task_id.in_(tasks)))
    return True


def insert_plan(
    connection: Connection,
    block_id: int,
    block: Block,
    solution: Solution,
    wall_seconds: float,
    points: Sequence[Point] = (),
) -> None:
    """Its bounds are raised to the best that any stored plan of the same day has proved."""
    stored = connection.scalar(select(BlockInputRow.settings).filter_by(block_id=block_id))
    settings, plan = settings_from_json(stored), solution.plan
    fingerprint = day_hash(block, settings, plan)
    proved = select(
        func.max(PlanRow.crane_seconds_lower_bound), func.max(PlanRow.makespan_seconds_lower_bound)
    )
    day, makespan = connection.execute(proved.where(PlanRow.day_hash == fingerprint)).one()
    solution = with_bounds(solution, settings, day, makespan)
    row = {"block_id": block_id, "wall_seconds": wall_seconds, "day_hash": fingerprint}
    # Every other column is the solution's figure of that name, or else its plan's.
    for name in PlanRow.__table__.c.keys() - row.keys():
        row[name] = getattr(solution if hasattr(solution, name) else plan, name)
    connection.execute(insert(PlanRow), row)
    insert_bays(connection, block_id, block, plan)
    insert_steps(connection, block_id, block, plan)
    store_points(connection, block_id, solution, points)


def store_points(
    connection: Connection, block_id: int, solution: Solution, points: Sequence[Point]
) -> None:
    """Those that led to a solution, and then its own."""
    points = [*points, Point(solution.search_seconds, solution.plan.crane_seconds)]
    rows = [point._asdict() | {"seq": seq} for seq, point in enumerate(points, 1)]
    connection.execute(delete(SearchPointRow).filter_by(block_id=block_id))
    connection.execute(insert(SearchPointRow).values(block_id=block_id), rows)


def load_plan(connection: Connection, block_id: int) -> StoredPlan:
    """A done block's plan, replayed. Raises IllegalPlanError if its rows have been damaged."""
    block, settings = load_block(connection, block_id)
    prepared = connection.scalar(select(PlanRow.housekeeping_moves).filter_by(block_id=block_id))
    plan = replay_stored(block, settings, load_jobs(connection, block_id), prepared or 0)
    return StoredPlan(block, settings, plan)


def replay_stored(
    block: Block, settings: Settings, jobs: Sequence[Job], housekeeping_moves: int
) -> Plan:
    if settings.cranes == 1:
        # One crane never waits, so its moves alone give its times.
        jobs = [job._replace(start_seconds=None) for job in jobs]
    try:
        return replay(block, jobs, settings, housekeeping_moves=housekeeping_moves)
    except IllegalPlanError as error:
        raise IllegalPlanError(
            f"the stored plan of block {block.name} is not legal: {error}", error.seq
        ) from None


def load_solution(connection: Connection, block_id: int, plan: Plan) -> Solution:
    """What was found of a plan that `load_plan` gave."""
    row = connection.execute(select(PlanRow.__table__).filter_by(block_id=block_id)).one()
    return Solution(plan=plan, **{finding: getattr(row, finding) for finding in FINDINGS})

"""A due block's best plan so far. Drivers never see it, unless it becomes the block's plan."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select, update

from pipeline.search.shared.results import Solution
from pipeline.store.plans import FINDINGS, Point, replay_stored, store_points
from pipeline.store.tables.tasks import DueBlockRow, SearchPointRow
from pipeline.yard.block import Block
from pipeline.yard.codec import jobs_from_json, jobs_to_json
from pipeline.yard.settings import Settings


class BestPlan(NamedTuple):
    solution: Solution
    # Of the search that led to it, without its own.
    points: Sequence[Point] = ()


def save_best(connection: Connection, block_id: int, best: BestPlan, *, is_early: bool) -> None:
    """An early plan never replaces another, and nothing is saved for a block that has ended."""
    solution, plan = best.solution, best.solution.plan
    value = {
        "jobs": jobs_to_json(step.job for step in plan.steps),
        "housekeeping_moves": plan.housekeeping_moves,
        "findings": {finding: getattr(solution, finding) for finding in FINDINGS},
    }
    row = update(DueBlockRow).filter_by(block_id=block_id).values(best_plan=value)
    if is_early:
        row = row.where(DueBlockRow.best_plan.is_(None))
    if connection.execute(row).rowcount:
        store_points(connection, block_id, solution, best.points)


def load_best(
    connection: Connection, block_id: int, block: Block, settings: Settings
) -> BestPlan | None:
    """Replayed. Raises IllegalPlanError if it has been damaged."""
    value = connection.scalar(select(DueBlockRow.best_plan).filter_by(block_id=block_id))
    if value is None:
        return None
    jobs = jobs_from_json(value["jobs"])
    plan = replay_stored(block, settings, jobs, value["housekeeping_moves"])
    query = select(SearchPointRow.search_seconds, SearchPointRow.crane_seconds)
    points = connection.execute(query.filter_by(block_id=block_id).order_by(SearchPointRow.seq))
    return BestPlan(Solution(plan=plan, **value["findings"]), list(map(Point._make, points))[:-1])

"""Estimates how much of a run is done, and how long the rest will take."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import Connection, Row

from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import DONE, QUEUE, UNFINISHED
from pipeline.store.work.deadlines import running_tasks
from pipeline.store.work.progress import (
    block_states,
    is_abandoned,
    runs_ahead,
    seconds_until_due,
)
from pipeline.store.work.workers import live_workers

# Stands in for a limit of nought, and for the speed of a search that has not reported yet.
_LEAST_BAY_SECONDS = 0.01
# By transaction and run, since a list of runs asks for it again with each that waits behind.
_WORK_LEFT = WeakKeyDictionary[object, dict[int, float]]()


@dataclass(frozen=True)
class Estimate:
    share_done: float
    # None while nobody is there to do the work, or nothing tells how fast it goes.
    seconds_left: float | None


@dataclass(frozen=True)
class _Load:
    """A run's work, in seconds of one core."""

    total: float
    left_by_block: list[float]
    running: int
    is_known: bool


def estimate(connection: Connection, run: Row[Any], blocks: Sequence[Row[Any]]) -> Estimate:
    if not any(block.status in UNFINISHED for block in blocks):
        return Estimate(1, 0)
    if (due_in := seconds_until_due(connection, [run.id])) is not None:
        # Its searches take all the time that there is.
        whole = (run.due_at - run.created_at).total_seconds()
        return Estimate(max(0, 1 - due_in / max(whole, _LEAST_BAY_SECONDS)), due_in)
    load = _load(connection, run.id, blocks)
    left, ahead = sum(load.left_by_block), 0.0
    if run.mode == QUEUE:
        cores = sum(worker.concurrency for worker in live_workers(connection))
        if cores and load.is_known:
            others = runs_ahead(connection, run.id)
            ahead = sum(_work_left(connection, other) for other in others)
            ahead = max(ahead, cores * (seconds_until_due(connection, others) or 0))
    else:
        cores = 0 if is_abandoned(connection, run.id) else max(1, load.running)
    share_done = max(0, 1 - left / load.total)
    if not cores or not load.is_known:
        return Estimate(share_done, None)
    # Most of a block's time goes to its last stage, which no number of cores can share.
    return Estimate(share_done, ahead / cores + max(left / cores, *load.left_by_block))


def _work_left(connection: Connection, run_id: int) -> float:
    known = _WORK_LEFT.setdefault(connection.get_transaction(), {})
    if run_id not in known:
        load = _load(connection, run_id, block_states(connection, run_id))
        known[run_id] = sum(load.left_by_block)
    return known[run_id]


def _load(connection: Connection, run_id: int, blocks: Sequence[Row[Any]]) -> _Load:
    blocks = [block for block in blocks if block.status in (*UNFINISHED, DONE)]
    running, spent = running_tasks(connection, run_id), defaultdict[int, float](float)
    now = clock(connection)
    for task in running:
        spent[task.block_id] += (now - task.started_at).total_seconds()
    pace = _seconds_an_iteration(blocks)
    expected = _expected_seconds(blocks, pace)
    left = [
        max(0, expected[block.id] - spent[block.id] - (block.task_runtime_seconds or 0))
        for block in blocks
        if block.status != DONE
    ]
    is_known = bool(pace) or all(block.iteration_limit is None for block in blocks)
    return _Load(sum(expected.values()), left, len(running), is_known)


def _seconds_an_iteration(blocks: Sequence[Row[Any]]) -> float:
    iterations = sum(int(block.task_iterations or 0) for block in blocks)
    seconds: float = sum(block.task_search_seconds or 0 for block in blocks)
    return seconds / iterations if iterations else 0


def _expected_seconds(blocks: Sequence[Row[Any]], pace: float) -> dict[int, float]:
    """Each block's limit, scaled by how much of theirs the finished blocks really took."""

    def limit(block: Row[Any]) -> float:
        a_bay = block.time_limit if block.iteration_limit is None else block.iteration_limit * pace
        return float(max(1, block.bays) * max(a_bay or 0, _LEAST_BAY_SECONDS))

    done = [block for block in blocks if block.status == DONE]
    taken = sum(block.task_runtime_seconds or 0 for block in done)
    # One limit's worth of doubt, so that a block which ends at once does not speak for all.
    doubt = max(map(limit, blocks), default=1)
    scale = (taken + doubt) / (sum(map(limit, done)) + doubt)
    return {block.id: scale * limit(block) for block in blocks}

"""Deletes old runs, a whole night at a time. What belongs to a run goes with its row."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from sqlalchemy import Connection, Row, delete, exists, func, select

from pipeline.store.nights.in_force import plans_in_force
from pipeline.store.nights.taken import drop_copies
from pipeline.store.runs import lock_run
from pipeline.store.tables.nights import EntryRow, NightRow
from pipeline.store.tables.runs import DONE, IS_OPEN, BlockRow, ReplanRow, RunRow
from pipeline.store.tables.scheduler import TakenFileRow

_NOT_ENDED = "it has not ended: `yardplan cancel {}` ends it"
_IN_FORCE = "it has the plan in force for block {}: `yardplan withdraw {}` ends that"
_HAS_REPLAN = "its replan, run {}, is kept"
_IN_RUN = BlockRow.run_id == RunRow.id
_RUNS = select(
    RunRow.__table__,
    select(func.count()).where(_IN_RUN).scalar_subquery().label("blocks"),
    exists().where(_IN_RUN, IS_OPEN).label("unfinished"),
    # A retry moves this on.
    select(func.max(BlockRow.queued_at)).where(_IN_RUN).scalar_subquery().label("queued_at"),
)


def runs_before(
    connection: Connection, cutoff: datetime
) -> tuple[Sequence[Row[Any]], dict[int, str]]:
    """The older runs that can go, each with its count of `blocks`; and why the others cannot.

    Delete them last to first, so that each replan goes before its parent.
    """
    runs = connection.execute(_RUNS.where(RunRow.created_at < cutoff).order_by(RunRow.id)).all()
    old = {run.id for run in runs}
    kept = {run.id: _NOT_ENDED.format(run.id) for run in runs if run.unfinished}
    for entry in plans_in_force(connection).values():
        if entry.run in old and entry.status == DONE:
            kept.setdefault(entry.run, _IN_FORCE.format(entry.name, entry.run))
    needs = _needs(connection)
    unvisited = [run for run in needs if run not in old or run in kept]
    while unvisited:
        for needed, reason in needs[unvisited.pop()].items():
            if needed in old and needed not in kept:
                kept[needed] = reason
                unvisited.append(needed)
    return [run for run in runs if run.id not in kept], dict(sorted(kept.items()))


def delete_run(connection: Connection, listed: Row[Any]) -> str | None:
    """Delete a run that `runs_before` gave, unless it has been used since: then say how."""
    # On PostgreSQL a statement that waits for a lock still sees other rows as they were before.
    # So lock first, and only then look.
    if not lock_run(connection, listed.id):
        return None
    run = connection.execute(_RUNS.where(RunRow.id == listed.id)).one()
    if run.unfinished or run.queued_at != listed.queued_at:
        return "it has just been retried"
    if replan := connection.scalar(select(func.max(ReplanRow.run_id)).filter_by(parent_id=run.id)):
        return _HAS_REPLAN.format(replan)
    connection.execute(delete(RunRow).where(RunRow.id == run.id))
    return None


def delete_empty_nights(connection: Connection, cutoff: datetime) -> None:
    """Those whose runs have gone, or for which nothing came, and the copies of their files."""
    has_entries = exists().where(EntryRow.snapshot_date == NightRow.snapshot_date)
    connection.execute(delete(NightRow).where(NightRow.opened_at < cutoff, ~has_entries))
    drop_copies(connection, TakenFileRow.snapshot_date.not_in(select(NightRow.snapshot_date)))


def _needs(connection: Connection) -> dict[int, dict[int, str]]:
    """For each run, those that must stay with it, and why. Part of a night would be a false one."""
    needs: dict[int, dict[int, str]] = defaultdict(dict)
    nights, latest = defaultdict[date, set[int]](set), dict[str, int]()
    entered = select(EntryRow.snapshot_date, EntryRow.first_name, BlockRow.run_id).join(BlockRow)
    for night, name, run in connection.execute(entered.order_by(EntryRow.snapshot_date.desc())):
        nights[night].add(run)
        reason = f"an older plan of block {name} is kept, and would be in force again"
        needs[run].setdefault(latest.setdefault(name, run), reason)
    for night, runs in nights.items():
        # In a ring, so that each leads to all the others.
        for run, other in pairwise([*sorted(runs), min(runs)]):
            needs[run][other] = f"another run of its night, {night}, is kept"
    for replan, parent in connection.execute(select(ReplanRow.run_id, ReplanRow.parent_id)):
        needs[replan][parent] = _HAS_REPLAN.format(replan)
    return needs

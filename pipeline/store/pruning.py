"""Deletes old runs. Everything that belongs to a run goes with its row."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, delete, exists, func, select

from pipeline.store.runs import lock_run
from pipeline.store.tables import UNFINISHED, BlockRow, ReplanRow, RunRow

_IN_RUN = BlockRow.run_id == RunRow.id
_RUNS = select(
    RunRow.__table__,
    select(func.count()).where(_IN_RUN).scalar_subquery().label("blocks"),
    exists().where(_IN_RUN, BlockRow.status.in_(UNFINISHED)).label("unfinished"),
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
    kept = {run.id: _not_ended(run.id) for run in runs if run.unfinished}
    # A replan is younger than its parent, so one pass from the youngest covers a whole chain.
    links = select(ReplanRow.run_id, ReplanRow.parent_id).order_by(ReplanRow.run_id.desc())
    for replan, parent in connection.execute(links):
        if parent in old and (replan not in old or replan in kept):
            kept.setdefault(parent, _needed_by(replan))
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
        return _needed_by(replan)
    connection.execute(delete(RunRow).where(RunRow.id == run.id))
    return None


def _not_ended(run_id: int) -> str:
    return f"it has not ended: `yardplan cancel {run_id}` ends it"


def _needed_by(replan: int) -> str:
    return f"its replan, run {replan}, is kept"

"""Deletes old runs. Everything that belongs to a run goes with its row."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, delete, exists, func, select

from pipeline.store.tables import UNFINISHED, BlockRow, RunRow

_IN_RUN = BlockRow.run_id == RunRow.id
_UNFINISHED = exists().where(_IN_RUN, BlockRow.status.in_(UNFINISHED))


def runs_before(connection: Connection, cutoff: datetime) -> Sequence[Row[Any]]:
    """Each older run's row, with its count of `blocks` and whether it is `unfinished`."""
    blocks = select(func.count()).where(_IN_RUN).scalar_subquery()
    query = select(RunRow.__table__, blocks.label("blocks"), _UNFINISHED.label("unfinished"))
    return connection.execute(query.where(RunRow.created_at < cutoff).order_by(RunRow.id)).all()


def delete_run(connection: Connection, run_id: int) -> bool:
    """False if the run has gone, or has been retried since it was listed."""
    return connection.execute(delete(RunRow).where(RunRow.id == run_id, ~_UNFINISHED)).rowcount == 1

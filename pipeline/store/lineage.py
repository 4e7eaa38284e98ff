"""Finds the plan that a block's drivers are likely to be working from."""

from sqlalchemy import Connection, func, select

from pipeline.files.display import inert
from pipeline.files.names import loose_name
from pipeline.store.tables import BlockRow, ReplanRow, RunRow
from pipeline.store.trial_tables import BacktestRow
from pipeline.yard.errors import InputError

# The word that stands for a run's number.
LATEST = "latest"


def current_runs(connection: Connection) -> dict[str, int]:
    """For each block's name, the newest run that has it, a replan or not.

    That block may have failed, or still be queued. An older plan is not current for that.
    """
    newest = select(BlockRow.name, func.max(BlockRow.run_id)).group_by(BlockRow.name)
    planned = BlockRow.run_id.not_in(select(BacktestRow.run_id))
    return dict(connection.execute(newest.where(planned)).all())


def current_run(connection: Connection, block_name: str | None = None) -> int:
    """The run that `latest` means: the newest with this block, or with None the newest of all."""
    if block_name is None:
        if run_id := connection.scalar(select(func.max(RunRow.id))):
            return int(run_id)
        raise InputError("there is no run yet")
    runs = current_runs(connection)
    alike = (run for name, run in runs.items() if loose_name(name) == loose_name(block_name))
    if run_id := runs.get(block_name) or max(alike, default=None):
        return run_id
    raise InputError(f"no run has a block {inert(block_name)}")


def latest_replan(connection: Connection, run_id: int, block_name: str) -> int | None:
    """The end of the chain of latest replans that starts at this run's block, if it has any."""
    newest = (
        select(func.max(ReplanRow.run_id))
        .join(BlockRow, BlockRow.run_id == ReplanRow.run_id)
        .where(BlockRow.name == block_name)
    )
    latest = None
    while child := connection.scalar(newest.where(ReplanRow.parent_id == (latest or run_id))):
        latest = child
    return latest

"""Follows a block's replans to the one that a driver is likely to be working from."""

from sqlalchemy import Connection, func, select

from pipeline.store.tables import BlockRow, ReplanRow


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

"""`yardplan export`."""

from pathlib import Path

import click
from sqlalchemy import Engine

from pipeline.cli import BLOCK_FAILED, run_options
from pipeline.cli.following import Follower
from pipeline.cli.options import FOLDER
from pipeline.report.backtest.files import TrialFolder
from pipeline.report.exporting import PlanFolder
from pipeline.report.terminal import inert, tell, warn
from pipeline.store.backtests import is_backtest
from pipeline.store.nights.in_force import plans_in_force
from pipeline.store.server.database import open_database
from pipeline.store.tables.runs import DONE
from pipeline.store.work.progress import block_states


@click.command()
@run_options.run_argument
@click.option(
    "--out", metavar="DIR", type=FOLDER, required=True, help="The folder to write them in."
)
@run_options.format_option
@click.option(
    "--force", is_flag=True, help="Let a plan that is not in force replace a later plan's file."
)
@click.option(
    "--snapshot", is_flag=True, help="Write the blocks as they were read, and their config."
)
def export(run_id: int, out: Path, plan_format: str, force: bool, snapshot: bool) -> None:
    """Write a run's plans as files, each checked again on its way out."""
    engine = open_database()
    if snapshot:
        _export_snapshot(engine, run_id, out)
        return
    with engine.connect() as connection:
        has_trials = is_backtest(connection, run_id)
        blocks = block_states(connection, run_id)
        current = plans_in_force(connection)
    if has_trials:
        Follower(engine, run_id, TrialFolder(out), as_json=False).finish()
    planned = [block.name for block in blocks if block.status == DONE]
    folder = PlanFolder(out, plan_format, planned, force=force)
    folder.finish(engine, blocks)
    for block in blocks:
        if block.status != DONE:
            reason = block.error or f"it is still {block.status}"
            warn(f"{inert(block.name)} has no plan: {reason}")
        elif not (held := current.get(block.name)) or held.run != run_id:
            since = f", since run {held.run} has the block" if held else ""
            warn(f"{inert(block.name)}: this plan is not in force{since}")
    if folder.written < len(blocks):
        raise SystemExit(BLOCK_FAILED)


def _export_snapshot(engine: Engine, run_id: int, out: Path) -> None:
    # Imported here so that exporting plans does not wait for the reader.
    from pipeline.report.snapshots import write_snapshot
    from pipeline.store.experiments import stored_blocks

    with engine.connect() as connection:
        blocks = stored_blocks(connection, run_id)
    for warning in write_snapshot(blocks, out):
        warn(warning)
    tell(f"wrote the snapshot of run {run_id} to {out}")

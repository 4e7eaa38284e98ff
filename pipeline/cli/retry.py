"""`yardplan retry`."""

from pathlib import Path

import click

from pipeline.cli import run_options
from pipeline.cli.following import Follower
from pipeline.cli.planning import Planner
from pipeline.report.backtest.files import TrialFolder
from pipeline.report.exporting import PlanFolder
from pipeline.report.figures import counted
from pipeline.report.terminal import tell, warn
from pipeline.store.backtests import is_backtest
from pipeline.store.runs import find_run, reopen_run
from pipeline.store.server.database import open_database
from pipeline.store.tables.runs import QUEUE
from pipeline.store.work.progress import block_states


@click.command()
@run_options.run_argument
@run_options.output_options
@run_options.wait_option
@run_options.concurrency_option
def retry(
    run_id: int, out: Path | None, plan_format: str, as_json: bool, wait: bool, concurrency: int
) -> None:
    """Plan a run's failed, cancelled or interrupted blocks again.

    A run made by `submit` goes back on the queue; one made by `plan` is planned here.
    """
    engine = open_database()
    with engine.connect() as connection:
        run, has_trials = find_run(connection, run_id), is_backtest(connection, run_id)
        blocks = block_states(connection, run_id)
    cranes = max((block.cranes or 1 for block in blocks), default=1)
    names, folder = [block.name for block in blocks if block.bays is not None], None
    if out:
        folder = TrialFolder(out) if has_trials else PlanFolder(out, plan_format, names)
    follower = Follower(engine, run_id, folder, as_json)
    planner = Planner(engine, run.mode == QUEUE, concurrency, 0 if has_trials else cranes)
    with engine.begin() as connection:
        block_ids = reopen_run(connection, run_id)
    parts = counted(len(block_ids), "trial" if has_trials else "block")
    tell(f"retrying {parts}" if block_ids else "nothing to retry")
    if unread := len(blocks) - len(names):
        warn(f"{counted(unread, 'block')} could not be read: mend the file, and plan it anew")
    planner.plan(follower, wait, block_ids)
    follower.finish()
